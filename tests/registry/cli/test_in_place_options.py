"""--strict, complete logs and chosen seeds, here and on a live registry."""

import json

import openpyxl
import pytest

from tests.support.documents import design, sheet
from tests.support.tolerance import approx

JUDGED = sheet("whole/double", rate=0, oracle={"accept": "y == 2 * x"})
TESTED = sheet(subdomains=[{"name": "all", "where": "x >= 0", "tests": 1000, "failures": 0}])
LOG = {"log": {"x": [1, 2, 3]}}
WHERE = ["", "--remote"]


@pytest.fixture(scope="module")
def vendor(embedded):
    member = embedded.member("whole")
    member.publish(JUDGED)
    return member


@pytest.fixture
def run(hamlet, vendor, tmp_path):
    """Runs a command on a design of a faultless, judged component."""
    (tmp_path / "log.csv").write_text("x\n1\n2\n3\n")
    (tmp_path / "rows.csv").write_text("where,weight\nx < 5,1\n")

    def run(command, options, profile=None, **more):
        trial = design("part.yaml", profile=profile)
        return hamlet(f"{command} trial.yaml {options} --json", by=vendor, trial=trial, part=JUDGED, **more)

    return run


@pytest.mark.parametrize("where", WHERE)
@pytest.mark.parametrize(
    ("profile", "options"),
    [
        (LOG, "--complete-log"),
        (LOG | {"complete": True}, ""),
        ({"file": "log.csv", "complete": True}, ""),
        (None, "--profile inline.yaml"),
        (None, "--profile named.yaml"),
        ("named.yaml", ""),
    ],
)
def test_three_rows_show_a_target_only_if_they_are_all_the_use_there_is(run, profile, options, where):
    files = {
        "inline": {"profile": LOG | {"complete": True}},
        "named": {"profile": {"file": "log.csv", "complete": True}},
    }
    whole = run("evaluate", f"--target 0.999999 --strict {options} {where}", profile, **files)
    assert (whole["verdict"], whole["spike_bound"], whole["log_size"]) == ("met", 1, None)


@pytest.mark.parametrize("where", WHERE)
def test_a_log_is_otherwise_a_sample(run, where):
    sample = run("evaluate", f"--target 0.999999 {where}", {"file": "log.csv"}, status=3)
    assert (sample["verdict"], sample["log_size"]) == ("undecided", 3)
    assert sample["spike_bound"] == approx(0.05 ** (1 / 3))  # three clean uses, by the binomial bound

    assert run("measure", f"--tests 1000 {where}", LOG)["lower_bound"] <= 0.05 ** (1 / 3)
    assert run("measure", f"--tests 1000 --complete-log {where}", LOG)["lower_bound"] > 0.997


def test_a_complete_log_may_be_a_sheet_of_a_workbook(run, tmp_path):
    book = openpyxl.Workbook()
    for title, values in {"May": [1, 2], "June": [4, 5, 6]}.items():
        page = book.create_sheet(title)
        for cell in ["x", *values]:
            page.append([cell])
    book.save(tmp_path / "log.xlsx")
    result = run("evaluate", "", {"file": "log.xlsx", "sheet": "June", "complete": True})
    assert (result["in_place"]["uses"], result["log_size"]) == (3, None)


@pytest.mark.parametrize("where", WHERE)
@pytest.mark.parametrize(
    ("command", "profile", "options", "place"),
    [
        ("evaluate", {"file": "rows.csv", "complete": True}, "", "trial.yaml: profile.complete"),
        ("evaluate", None, "--complete-log", "options: complete_log"),
        ("measure", "rows.csv", "--complete-log", "options: complete_log"),
        ("plan", "rows.csv", "--complete-log --target 0.9", "options: complete_log"),
    ],
)
def test_only_a_log_can_be_complete(run, command, profile, options, place, where):
    [error] = run(command, f"{options} {where}", profile, status=2)["errors"]
    assert (error["code"], error["where"]) == ("not-a-log", place)


def test_saved_documents_and_certificates_keep_that_a_log_is_complete(run, hamlet, vendor):
    named = {"file": "log.csv", "complete": True}
    run("evaluate", "--remote --certificate c.json", named, whole={"profile": named})
    hamlet("design save trial.yaml", by=vendor)
    hamlet("profile save whole.yaml --design trial.yaml", by=vendor)

    assert vendor.wait(vendor.evaluate("trial"))["result"]["log_size"] is None
    assert json.loads(hamlet("profile show whole", by=vendor)) == {"profile": LOG | {"complete": True}}
    hamlet("check whole.yaml")
    hamlet("verify c.json --design trial.yaml")
    refusal = hamlet("verify c.json --design trial.yaml --profile log.csv --json", status=2)
    assert [error["code"] for error in refusal["errors"]] == ["other-profile"]


def test_a_registry_reads_no_file_that_a_profile_names(vendor):
    named = {"file": "log.csv"}
    for route, body in {
        "evaluations/": {"design": design("whole/double"), "profile": named},
        "plans/": {"design": design("whole/double", profile=named), "target": 0.9},
        "profiles/": {"name": "named", "profile": named},
    }.items():
        assert vendor.post(route, body, 400)["errors"][0]["code"] == "file-not-allowed"


def test_a_profile_cannot_name_itself(run):
    refusal = run("evaluate", "--profile own.yaml", own={"profile": {"file": "own.yaml"}}, status=2)
    assert refusal["errors"][0]["code"] == "wrong-document"


@pytest.mark.parametrize("where", WHERE)
@pytest.mark.parametrize("command", ["evaluate", "measure"])
def test_a_seed_counts_as_chosen_only_if_it_was_given(run, command, where):
    default, given = run(command, where), run(command, f"--seed 0 {where}")
    assert (default["seed"], default["seed_chosen"]) == (0, False)
    assert (given["seed"], given["seed_chosen"]) == (0, True)


@pytest.mark.parametrize("command", ["evaluate", "plan"])
def test_strict_refuses_a_target_that_is_met_only_if_use_is_uniform(hamlet, command):
    # 1,000 clean tests show 0.997 for uniform use. All use is at one of 100 points, where they show 0.74.
    trial = design("part.yaml", profile=[{"where": "x == 7", "weight": 1}])
    result = hamlet(f"{command} trial.yaml --target 0.99 --strict --json", status=3, trial=trial, part=TESTED)
    assert result.get("evaluation", result)["verdict"] == "met-if-uniform"
    hamlet(f"{command} trial.yaml --target 0.99")
    hamlet(f"{command} trial.yaml --target 0.5 --strict")


@pytest.mark.parametrize("where", WHERE)
def test_a_comparison_takes_a_complete_log_a_budget_and_strictness(run, where):
    options = f"--target 0.999999 --strict --time-budget 60 {where}"
    assert run("compare", options, LOG, status=3)["cheapest"] is None
    assert run("compare", f"{options} --complete-log", LOG)["ranking"][0]["verdict"] == "met"


@pytest.mark.parametrize("command", ["evaluate", "compare"])
def test_strict_needs_a_target(run, command):
    [error] = run(command, "--strict", status=2)["errors"]
    assert (error["code"], error["where"]) == ("usage", "--strict")
