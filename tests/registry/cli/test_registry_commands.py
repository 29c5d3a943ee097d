"""The commands that talk to a registry, against a live one."""

import socket

from tests.support.documents import MODEL, design, python_sheet, sheet
from tests.support.processes import eventually
from tests.support.tolerance import approx


def test_a_vendors_day(hamlet, embedded, tmp_path):
    ada = embedded.member("cli-one")
    (tmp_path / "rates.csv").write_text("name;where;failure_rate\nlow;x < 50;0,01\nhigh;x >= 50;0\n")
    part = sheet(
        "cli-one/double",
        subdomains="rates.csv",
        summary="[red]Twice[/red] \u202eas much",
        oracle={"accept": "y == x"},
    )

    assert "Nothing was stored" in hamlet("publish part.yaml --dry-run", by=ada, part=part)
    assert "No sheet matches" in hamlet("search --vendor cli-one")
    assert "Published cli-one/double@1.0.0" in hamlet("publish part.yaml", by=ada)
    assert not hamlet("publish part.yaml --json", by=ada)["created"]
    assert "new number" in hamlet("publish other.yaml", by=ada, status=2, other=sheet("cli-one/double"))
    assert "HAMLET_TOKEN" in hamlet("publish part.yaml", status=2)
    assert "[red]Twice[/red] \\u202eas much" in hamlet("search twice --vendor cli-one")

    assert "99 of 100 tests failed" in hamlet("audit cli-one/double", by=ada)
    assert "contradicted" in hamlet("show cli-one/double")
    assert "which version" in hamlet("yank cli-one/double --reason Wrong", by=ada, status=2)
    hamlet("yank cli-one/double@1.0.0 --reason Miscounted", by=ada)
    assert "Miscounted" in hamlet("show cli-one/double", status=2)
    assert "Miscounted" in hamlet("show cli-one/double@1.0.0")
    hamlet("yank cli-one/double@1.0.0 --undo", by=ada)
    assert "sheet.unyank" in hamlet("journal cli-one/double")


def test_a_closed_component_runs_remotely_and_an_open_one_here_too(hamlet, embedded, sandbox):
    ada, dee = embedded.member("cli-two"), embedded.signed_up("cli-dee")
    ada.publish(
        *python_sheet(
            "def f(x):\n    return 2 * x + (x < 10)\n", "cli-two/coded", oracle={"accept": "y == 2 * x"}
        )
    )
    hamlet("audit cli-two/coded", by=dee)
    hamlet("yank cli-two/coded@1.0.0 --reason Wrong", by=ada)
    trial = design("cli-two/coded@1.0.0")

    assert "--remote" in hamlet("evaluate trial.yaml", by=dee, status=2, trial=trial)
    remote = hamlet("evaluate trial.yaml --remote --json", by=dee)
    hamlet("open cli-two/coded@1.0.0", by=ada)

    assert hamlet("evaluate trial.yaml --json") == remote
    assert remote["failure_probability"] == approx(0.1)
    assert {"yanked", "contradicted"} <= {warning["code"] for warning in remote["warnings"]}
    hamlet("evaluate trial.yaml --remote --target 0.99", by=dee, status=3)
    assert "cli-two/coded" in hamlet(
        "evaluate wrong.yaml --remote", by=dee, status=2, wrong=design("cli-two/code")
    )


def test_jobs_are_listed_shown_and_shared(hamlet, embedded, tmp_path):
    dee = embedded.signed_up("cli-jobs")
    (tmp_path / "weeks.csv").write_text("T,FC\n1,20\n2,10\n")
    assert (
        hamlet("growth weeks.csv --remote --json", by=dee)["fits"]
        == hamlet("growth weeks.csv --json")["fits"]
    )
    assert hamlet("model shop.yaml --remote --json", by=dee, shop=MODEL)["composite"] == approx(0.81)

    job = hamlet("job list --json", by=dee)["results"][0]["id"]
    assert job in hamlet("job list", by=dee)
    assert "0.81" in hamlet(f"job show {job}", by=dee)
    assert "nothing to cancel" in hamlet(f"job cancel {job}", by=dee, status=2)
    assert embedded.calls().get(hamlet(f"job share {job}", by=dee).strip())["id"] == job
    assert "not an id" in hamlet("job show ../tokens", by=dee, status=2)


def test_designs_and_profiles_are_saved(hamlet, embedded, tmp_path):
    dee = embedded.member("cli-three")
    dee.publish(sheet("cli-three/double"))
    (tmp_path / "use.csv").write_text("where,weight\nx < 50,90%\nx >= 50,10%\n")
    (tmp_path / "log.csv").write_text("x\n1\n60\n70\n80\n")

    assert "trial@1" in hamlet("design save trial.yaml", by=dee, trial=design("cli-three/double"))
    assert "use@1" in hamlet("profile save use.csv", by=dee)
    assert "use@2" in hamlet("profile save log.csv --name use --design trial.yaml", by=dee)

    (tmp_path / "back.json").write_text(hamlet("design show trial", by=dee))
    for version, share in ((1, 0.9), (2, 0.25)):
        (tmp_path / "use.json").write_text(hamlet(f"profile show use@{version}", by=dee))
        result = hamlet("evaluate back.json --profile use.json --json", by=dee)
        assert result["failure_probability"] == approx(share * 0.01)
    hamlet("yank cli-three/double@1.0.0 --reason Wrong", by=dee)
    assert "cli-three/double@1.0.0 is yanked" in hamlet("design list", by=dee)
    assert embedded.calls().get(hamlet("design share trial", by=dee).strip())["name"] == "trial"
    hamlet("design delete trial", by=dee)
    assert "no designs" in hamlet("design list", by=dee)


def test_accounts_tokens_and_vendors(hamlet, embedded):
    embedded.signed_up("cli-friend")
    hamlet("signup cli-nia", stdin="correct horse battery\n")
    nia = hamlet("login cli-nia", stdin="correct horse battery\n").strip()
    hamlet("vendor create cli-four", by=nia)
    assert "cli-friend (owner)" in hamlet("vendor add cli-four cli-friend --owner", by=nia)
    hamlet("vendor remove cli-four cli-friend", by=nia)
    assert "cli-friend" not in hamlet("vendor show cli-four", by=nia)

    narrow = hamlet("token issue --scope read --name laptop --json", by=nia)
    assert "cli-four (owner)" in hamlet("account show", by=narrow["token"])
    assert narrow["id"] in hamlet("token list", by=nia)
    hamlet(f"token revoke {narrow['id']}", by=nia)
    assert "revoked" in hamlet("account show", by=narrow["token"], status=2)

    hamlet("account password", by=nia, stdin="correct horse battery\nstaple of another kind\n")
    embedded.hamlet("user", "password", "cli-nia", stdin="set by the operator\n")
    hamlet("login cli-nia", stdin="set by the operator\n")
    embedded.hamlet("user", "disable", "cli-nia")
    hamlet("login cli-nia", stdin="set by the operator\n", status=2)


def test_a_registry_that_is_unset_wrong_or_down_is_explained(hamlet, embedded, monkeypatch):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        monkeypatch.setenv("HAMLET_REGISTRY", f"http://127.0.0.1:{silent.getsockname()[1]}")
        assert "gave no answer" in hamlet("search", status=1)
    monkeypatch.setenv("HAMLET_REGISTRY", f"{embedded.url}/api/v1/")
    assert "count" in hamlet("search --json")
    monkeypatch.delenv("HAMLET_REGISTRY")
    assert hamlet("search --json", status=2)["errors"][0]["where"] == "HAMLET_REGISTRY"


def test_a_weak_oracle_is_told_to_its_vendor_and_found_by_a_worker(
    hamlet, either_registry, monkeypatch, tmp_path, sandbox
):
    monkeypatch.setenv("HAMLET_REGISTRY", either_registry.url)
    ada = either_registry.member("cli-lax")
    part, files = python_sheet(
        "def f(x):\n    return 2 * x\n", "cli-lax/coded", oracle={"accept": "3 * x <= 2 * y <= 6 * x"}
    )
    (tmp_path / "code.py").write_bytes(files["code.py"])

    assert "accepts both" in hamlet("publish part.yaml --json", by=ada, part=part)["warnings"][0]["message"]

    eventually(lambda: ada.get("sheets/cli-lax/coded/1.0.0/")["weak_oracle"], what="the oracle's trial")
    assert "accept (weak)" in hamlet("show cli-lax/coded")
    here = hamlet("evaluate trial.yaml --json", by=ada, trial=design("cli-lax/coded"))
    assert [warning["code"] for warning in here["warnings"]].count("weak-oracle") == 1


def test_a_design_is_certified_with_its_own_oracle(hamlet, embedded):
    ada = embedded.member("cli-judge")
    parts = {"part": sheet("cli-judge/part"), "judge": sheet("cli-judge/judge")}
    for part in parts.values():
        ada.publish(part)
    trial = design("part.yaml", oracles={"A": {"component": "judge.yaml"}})
    hamlet("evaluate trial.yaml --remote --certificate c.json", by=ada, trial=trial, **parts)
    hamlet("verify c.json --design trial.yaml")
    edited = parts["judge"] | {"price": 1}
    assert "other content of cli-judge/judge" in hamlet(
        "verify c.json --design trial.yaml", status=2, judge=edited
    )
