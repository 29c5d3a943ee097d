"""The report of a test plan."""

from dataclasses import replace

from registry import basis
from registry.figures import at_confidence, count_text
from registry.reports.cells import Sheets
from registry.reports.data import DataTable, DataTables, Fields, data_tables
from registry.reports.kinds import evaluation, signing_off
from registry.reports.report import Figure, Headline, Json, Origin, Report, Row, Table

_ALL_PASS = "Every one of them must pass."


def report(result: Json, origin: Origin | None) -> Report:
    now = result["evaluation"]
    tests: list[Row] = [
        {
            "Component": Sheets([one["component"]]),
            "Subdomain": one["subdomain"],
            "Tests so far": count_text(one["existing"]),
            "To add": count_text(one["additional"]),
            "Or instead": f"test all {count_text(one['points'])} points" if one["points"] else "",
        }
        for one in result["tests"]
    ]
    return Report(
        result["design"],
        headline=_headline(result),
        figures=[*evaluation.figures(now), *_signed_afterwards(result)],
        sections=[Table("Further tests", tests), evaluation.failing_inputs(now.get("in_place"))],
        details=[
            evaluation.flow(now, origin),
            evaluation.steps(now),
            evaluation.errata(now),
            evaluation.oracles(now),
        ],
        data=data_tables(result, _take_tables),
    )


def _headline(result: Json) -> Headline:
    now, goal = result["evaluation"], f"{result['target']!r} {at_confidence(result['confidence'])}"
    is_released = basis.predates_testing_in_place("plan", result)
    caveat = signing_off.RELEASED if is_released else ""
    if reason := result["reason"]:
        return Headline(f"{_no_way(now)} {goal}", f"{reason[0].upper()}{reason[1:]} {caveat}".strip(), "bad")
    if not result["tests"]:
        verdict = signing_off.headline(now)
        if now["verdict"] == "met":
            return replace(verdict, sentence=f"{verdict.sentence}, with no further tests")
        sentence = f"The lower bound already reaches {goal}, but the bound that may be signed does not"
        return replace(verdict, sentence=sentence)
    tests = f"{count_text(result['total_tests'])} more clean tests"
    if is_released or result["projected"]["verdict"] == "met":
        return Headline(f"{tests} would show {goal}", f"{_ALL_PASS} {caveat}".strip(), "caution")
    sentence = f"{tests} would lift the lower bound to {goal}, but not the bound that may be signed"
    note = (
        f"{_ALL_PASS} They would show the target only if use were uniform within each subdomain, and that is "
        "not shown. Give the design `oracles` for the steps that have none, to test it in place."
    )
    return Headline(sentence, note, "caution")


def _no_way(now: Json) -> str:
    if now.get("stopping", {}).get("cut_to"):
        return "There was no time to plan for"
    if now["verdict"] == "undecided" and (now.get("in_place") or now.get("log_size")):
        return "No further tests by the vendors can show"
    return "No testing can show"


def _signed_afterwards(result: Json) -> list[Figure]:
    if not (result["tests"] and (after := result.get("projected"))):
        return []
    return [signing_off.bound_figure("If the tests pass", after["spike_failure_bound"], result["confidence"])]


def _take_tables(result: Fields) -> DataTables:
    tests = DataTable.of(result.pop("tests"), "component", "subdomain", "additional")
    return {"tests": tests} | evaluation.take_tables_within(result, "evaluation")
