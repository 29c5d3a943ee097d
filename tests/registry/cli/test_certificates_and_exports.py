"""A buyer's commands against a live registry: compare, plan, keep a record, and check it later."""

import csv
import json
import subprocess
import sys

import openpyxl
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from registry.certificates import signing
from registry.cli.verification import changes_to
from tests.support.documents import MODEL, design, python_sheet, sheet
from tests.support.tolerance import approx

LOW = [{"where": "x < 50", "weight": 1}]


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def codes(answer, key="warnings"):
    return [each["code"] for each in answer[key]]


def test_a_certificate_is_kept_and_checked_after_the_catalogue_has_moved_on(
    hamlet, embedded, tmp_path, monkeypatch
):
    ada, dee = embedded.member("signed"), embedded.signed_up("signed-dee")
    part = sheet("signed/double", oracle={"accept": "y == max(40, 2 * x)"})
    ada.publish(part)
    files = {"trial": design("part.yaml"), "part": part, "low": LOW}
    assert "--remote" in hamlet("evaluate trial.yaml --certificate c.json", status=2, **files)
    hamlet("evaluate trial.yaml --profile low.yaml --remote --certificate c.json", by=dee)
    saved = (tmp_path / "c.json").read_text()
    assert hamlet(f"job certificate {json.loads(saved)['job']}", by=dee) == saved
    assert "no sheet has been yanked" in hamlet("verify c.json --design trial.yaml --profile low.yaml")
    assert codes(hamlet("verify c.json --design trial.yaml --json", status=2), "errors") == ["other-profile"]
    edited = {"trial": design("part.yaml", name="other"), "part": part | {"price": 1}}
    refusal = hamlet("verify c.json --design trial.yaml --profile low.yaml --json", status=2, **edited)
    assert codes(refusal, "errors") == ["other-design", "other-sheet"]
    assert codes(hamlet("evaluate trial.yaml --remote --json", by=dee)) == [
        "differs-in-place",  # the oracle rejects the answers below 20
        "contradicted",
        "not-as-published",
    ]

    hamlet("audit signed/double", by=dee)
    hamlet("yank signed/double@1.0.0 --reason Miscounted", by=ada)
    later = hamlet("verify c.json --rerun --json", by=ada)
    assert (codes(later), later["rerun"]["reproduced"]) == (["yanked", "new-errata", "contradicted"], True)
    assert "valid, but a component has since been" in hamlet("verify c.json")

    hamlet("key list --out keys.json")
    monkeypatch.delenv("HAMLET_REGISTRY")
    assert "--key" in hamlet("verify c.json", status=2)
    assert "not checked, as this was offline" in hamlet("verify c.json --key keys.json")
    forged = json.loads(saved)
    forged["result"]["reliability"] = 0.999
    (tmp_path / "forged.json").write_text(json.dumps(forged))
    assert "not what was signed" in hamlet("verify forged.json --key keys.json", status=2)


def test_the_operator_rotates_and_revokes_keys_while_the_registry_runs(hamlet, embedded):
    dee = embedded.signed_up("keyed-dee")
    job = dee.wait(dee.post("models/", {"model": MODEL}, 202))["id"]
    hamlet(f"job certificate {job} --out c.json", by=dee)
    old = hamlet("verify c.json --json")["key"]

    embedded.hamlet("key", "revoke", old, "--reason", "It leaked")

    assert "It leaked" in hamlet("verify c.json", status=2)
    hamlet(f"job certificate {job} --out c.json", by=dee)
    assert hamlet("verify c.json --json")["key"] != old


def test_a_market_is_compared_there_and_as_far_as_it_is_open_here(hamlet, embedded, tmp_path):
    ada, dee = embedded.member("market"), embedded.signed_up("market-dee")
    for name, rate in (("good", 0.01), ("fair", 0.02)):
        ada.publish(sheet(f"market/{name}", rate=rate, provides="cli-doubling", price=1 / rate))

    def ranking(line, **files):
        result = hamlet(f"compare wanted.yaml --json {line}", by=dee, **files)
        return [entry["choice"]["A"].partition("@")[0] for entry in result["ranking"]], codes(result)

    assert "--remote" in hamlet(
        "compare wanted.yaml", by=dee, status=2, wanted=design({"provides": "cli-doubling"})
    )
    assert ranking("--remote --export ranking.csv")[0] == ["market/good", "market/fair"]
    assert [float(row["price"]) for row in rows_of(tmp_path / "ranking.csv")] == [100, 50]
    ada.put("sheets/market/fair/1.0.0/open/")
    assert ranking("") == (["market/fair"], ["closed-executable", "claimed", "incomplete"])
    ada.put("sheets/market/good/1.0.0/open/")
    here, there = (hamlet(f"compare wanted.yaml --json {where}", by=dee) for where in ("", "--remote"))
    assert here["ranking"] == there["ranking"]
    assert "ranked by lower bound" in hamlet(f"job show {dee.get('jobs/')['results'][0]['id']}", by=dee)
    mine = sheet("home/made", rate=0.015, provides="cli-doubling")
    assert ranking("", mine=mine)[0] == ["market/good", "home/made", "market/fair"]
    faulty = hamlet("compare wanted.yaml --json", by=dee, mine=mine | {"name": "no vendor"})
    assert len(faulty["ranking"]) == 2
    assert [left["component"] for left in faulty["excluded"]] == ["mine.yaml"]


def test_a_design_is_a_candidate_there_as_it_is_here(hamlet, embedded):
    ada, part = embedded.member("nested"), sheet("nested/part", rate=0.01)
    ada.publish(part)
    files = {"part": part, "inner": design("part.yaml") | {"name": "wrapped"}}
    files["outer"] = design(["part.yaml", "inner.yaml"])
    here, there = (
        hamlet(f"compare outer.yaml --json {where}", by=ada, **files) for where in ("", "--remote")
    )
    assert {entry["choice"]["A"] for entry in there["ranking"]} == {"nested/part@1.0.0", "wrapped"}
    assert here["ranking"] == there["ranking"]


@pytest.mark.parametrize("command", ["evaluate", "measure", "plan --target 0.999 --method trace"])
def test_local_and_remote_agree_by_default_and_export_alike(hamlet, embedded, tmp_path, command):
    vendor = f"alike-{command.split()[0]}"
    ada, wide = embedded.member(vendor), {"x": {"type": "integer", "min": 0, "max": 10**9}}
    tested = [{"name": "=all", "where": "x >= 0", "tests": 100, "failures": 0}]
    part = sheet(
        f"{vendor}/double", inputs=wide, subdomains=tested, oracle={"accept": "y == 2 * x + (x % 7 == 0)"}
    )
    ada.publish(part)
    trial = design("part.yaml", inputs=wide, steps=[{"if": "x * x % 11 < 4", "then": [{"run": "A"}]}])
    for name, where in (("here", ""), ("there", "--remote")):
        hamlet(
            f"{command} trial.yaml {where} --export {name}.csv --export {name}.json",
            by=ada,
            trial=trial,
            part=part,
        )

    assert rows_of(tmp_path / "here.csv") == rows_of(tmp_path / "there.csv") != []
    here, there = (json.loads((tmp_path / f"{name}.json").read_text()) for name in ("here", "there"))
    assert here["components"] == there["components"] != []


def test_a_saved_result_is_converted_without_django(hamlet, tmp_path):
    result = hamlet("evaluate trial.yaml --json", trial=design("part.yaml"), part=sheet())
    (tmp_path / "result.json").write_text(json.dumps(result), encoding="utf-16")
    script = """if True:
        import sys
        from registry.cli import build_app, run_guarded
        for line in ("convert result.json p.csv --table profiles", "evaluate trial.yaml --export all.xlsx"):
            assert run_guarded(build_app(), line.split()) == 0
        import registry.cli.verification
        assert "django" not in sys.modules"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)

    assert [(row["subdomain"], float(row["share"])) for row in rows_of(tmp_path / "p.csv")] == [
        ("low", 0.5),
        ("high", 0.5),
    ]
    assert dict(openpyxl.load_workbook(tmp_path / "all.xlsx")["summary"].values)["reliability"] == approx(
        0.995
    )
    assert "not a whole result" in hamlet("convert trial.yaml out.csv", status=2)
    assert "names no format" in hamlet("evaluate trial.yaml --export out.pdf", status=2)
    assert "Choose another name" in hamlet("evaluate trial.yaml --profile p.csv --export p.csv", status=2)


def test_verify_says_when_a_rerun_differs_or_a_sheet_is_gone(hamlet, embedded, tmp_path, sandbox):
    ada = embedded.member("fickle")
    ada.publish(
        *python_sheet("import time\ndef f(x):\n    return time.time_ns() // 1000 % 1009\n", "fickle/clock")
    )
    steps = [{"run": "A"}, {"run": "A", "with": {"x": "y % 100"}}]
    hamlet(
        "evaluate t.yaml --method trace --remote --certificate c.json",
        by=ada,
        t=design("fickle/clock", steps=steps),
    )
    assert "a rerun gives another result" in hamlet("verify c.json --rerun", by=ada, status=1)

    key, certificate = Ed25519PrivateKey.generate(), json.loads((tmp_path / "c.json").read_text())
    certificate["sheets"][0]["component"] = "fickle/clock@9.0.0"
    (tmp_path / "c.json").write_text(signing.written(signing.sign(certificate, key)))
    assert codes(hamlet("verify c.json --json", status=2), "errors") == ["unknown-key"]
    assert [change.code for change in changes_to(certificate["sheets"][0])] == ["not-in-registry"]
