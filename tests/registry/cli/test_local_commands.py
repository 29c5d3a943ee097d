import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from datasheets import load_sheet
from tests.builders import design_document, hamlet, sheet_document

PAPER = Path(__file__).parents[3] / "examples" / "paper"
UNTESTED = """\
# Kept by certify.
format: 1
name: invented/half
version: 1.10
inputs:
  x: {type: integer, min: 0, max: 99}  # so is this
outputs:
  x: {type: integer}
executable: {kind: python, file: half.py, function: half}
oracle: {kind: expression, outputs: {x: x // 2}}
subdomains:
  - {name: even, where: x % 2 == 0}
  - {name: odd, where: otherwise}
"""


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("half.py").write_text("def half(x):\n    return round(x / 2)\n")
    Path("half.yaml").write_text(UNTESTED)
    return tmp_path


def test_the_report_of_the_papers_example(capsys):
    status, report = hamlet(capsys, "evaluate", PAPER / "design.yaml")
    assert status == 0
    for words in (
        "reliability  0.98126",
        "acme/root@1.0.0",
        "0.9964",
        "0.9848",
        "high 76%",
        "Reliability is at least 0.9812 at 95% confidence",
        "tested in place on all 131,071 uses",
    ):
        assert words in report
    assert "Warning (spike)" not in report
    assert "Warning (spike)" in hamlet(capsys, "evaluate", PAPER / "design.yaml", "--method", "basic")[1]


def test_a_report_keeps_nines_and_shows_users_text_as_text(files, capsys):
    rows = [{"name": "[bold]all[/bold]", "where": "true", "failure_rate": 3e-7}]
    Path("a.json").write_text(json.dumps(sheet_document({"true": 0}) | {"subdomains": rows}))
    Path("d.json").write_text(json.dumps(design_document(["A"], {"A": "a.json"}, name="x\x1b[2Jy")))
    _, report = hamlet(capsys, "evaluate", "d.json")
    assert "reliability  0.9999997" in report
    assert "[bold]all[/bold]" in report
    assert "\x1b" not in report


@pytest.mark.parametrize(("target", "status"), [("0.1", 0), ("98%", 0), ("0.99", 3)])
def test_a_target_sets_the_exit_status(capsys, target, status):
    assert hamlet(capsys, "evaluate", PAPER / "design.yaml", "--target", target, "--json")[0] == status


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["evaluate"], "usage"),
        (["evaluate", "half.yaml", "--sampels", "5"], "usage"),
        (["evaluate", "half.yaml"], "wrong-document"),
        (["evaluate", "."], "unreadable-file"),
        (["certify", PAPER / "design.yaml"], "wrong-document"),
        (["certify", "half.yaml", "--out", "no/such/folder.yaml"], "unwritable-file"),
    ],
)
def test_bad_input_has_one_shape(files, capsys, arguments, code):
    status, result = hamlet(capsys, *arguments, "--json")
    assert (status, result["errors"][0]["code"], list(result["errors"][0])) == (
        2,
        code,
        ["code", "where", "message", "component", "remedy", "cause"],
    )


def test_check_loads_the_executable(files, capsys):
    status, result = hamlet(capsys, "check", "half.yaml", "--json")
    assert (status, result["kind"], result["warnings"][0]["code"]) == (0, "sheet", "no-evidence")
    Path("half.py").write_text("import no_such_module")
    status, report = hamlet(capsys, "check", "half.yaml")
    assert (status, "no_such_module" in report) == (2, True)


@pytest.mark.parametrize("out", ["half.yaml", "out/certified.yaml", "out/certified.json"])
def test_certify_writes_a_sheet_that_is_ready_to_use(files, capsys, out):
    """Python rounds halves to even, so 3, 7, 11 ... come out one too high."""
    Path("out").mkdir()
    status, report = hamlet(capsys, "certify", "half.yaml", "--out", out)
    assert (status, "25 of 100 tests failed" in report, "x = 3" in report) == (0, True, True)
    written = load_sheet(out)
    assert (written.version, [found.rate for found in written.require_evidence()]) == ("1.10.0", [0, 0.5])
    assert ("# so is this" in Path(out).read_text()) == out.endswith(".yaml")
    Path("d.json").write_text(json.dumps(design_document(["A"], {"A": out})))
    status, report = hamlet(capsys, "measure", "d.json", "--tests", "1e4", "--seed", "1")
    assert (status, "0.75 (by the sheets" in report, "of 10,000 uses failed" in report) == (0, True, True)


def test_a_local_evaluation_loads_no_django():
    program = (
        "import sys, registry.cli as c; c.run_guarded(c.build_app(), sys.argv[1:]); "
        "print('django' in sys.modules)"
    )
    command = [sys.executable, "-c", program, "evaluate", str(PAPER / "design.yaml")]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "0.98126" in output
    assert output.endswith("False\n")


@pytest.mark.parametrize("out", ["half.py", "rates.csv"])
def test_certify_never_writes_over_code_or_a_table(files, capsys, out):
    status, result = hamlet(capsys, "certify", "half.yaml", "--out", out, "--json")
    assert (status, result["errors"][0]["code"]) == (2, "unwritable-file")
    assert Path("half.py").read_text().startswith("def half")


def test_check_refuses_a_component_that_never_answers(files, capsys):
    Path("half.py").write_text("def half(x):\n    return x.half\n")
    status, result = hamlet(capsys, "check", "half.yaml", "--json")
    assert (status, result["errors"][0]["code"]) == (2, "no-answers")
    assert "AttributeError" in result["errors"][0]["message"]


def test_check_says_why_an_input_has_no_answer(files, capsys):
    Path("half.py").write_text("def half(x):\n    return 1 // (x - 7)\n")
    status, report = hamlet(capsys, "check", "half.yaml")
    assert status == 0
    for words in ("at x = 7", "ZeroDivisionError", "half.py, line 2", "none yet for 2 of 2"):
        assert words in report
    assert " \n" not in report


@pytest.mark.parametrize(
    ("profile", "error"),
    [
        ("[{where: x < 5, weight: 0.3}, {where: otherwise, weight: 0.6}]", "bad-weight"),
        ("[{where: x = 5, weight: 1}]", "bad-expression"),
        ("[{where: x < 5, weight: 0.4}, {where: otherwise, weight: 0.6}]", None),
        ("[{x: 3, count: 2}, {x: 4, count: 1}]", None),
    ],
)
def test_check_reads_a_profile_without_its_design(files, capsys, profile, error):
    Path("use.yaml").write_text(profile)
    _, result = hamlet(capsys, "check", "use.yaml", "--json")
    assert [found["code"] for found in result.get("errors", [])] == ([error] if error else [])


def test_the_version_is_that_of_the_project(capsys):
    project = tomllib.loads((PAPER.parents[1] / "pyproject.toml").read_text())["project"]
    assert hamlet(capsys, "--version") == (0, f"hamlet {project['version']}\n")


def test_a_failure_history_is_checked(capsys, tmp_path):
    (path := tmp_path / "history.yaml").write_text("failure_times: [3, 30, 113]")
    assert hamlet(capsys, "check", path, "--json") == (0, {"valid": True, "kind": "history", "warnings": []})
    path.write_text("failure_times: [3, 30, 11]")
    status, result = hamlet(capsys, "check", path, "--json")
    assert (status, result["errors"][0]["code"]) == (2, "invalid-history")
