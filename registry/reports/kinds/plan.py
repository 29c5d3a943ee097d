"""The report of a test plan."""

from registry.figures import at_confidence, count_text
from registry.reports.cells import Sheets
from registry.reports.data import DataTable, DataTables, Fields, data_tables
from registry.reports.kinds import evaluation
from registry.reports.report import Headline, Json, Origin, Report, Row, Table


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
        figures=evaluation.figures(now),
        sections=[Table("Further tests", tests)],
        details=[evaluation.flow(now, origin), evaluation.steps(now)],
        data=data_tables(result, _take_tables),
    )


def _headline(result: Json) -> Headline:
    goal = f"{result['target']!r} {at_confidence(result['confidence'])}"
    if reason := result["reason"]:
        return Headline(f"No testing can show {goal}", reason[0].upper() + reason[1:], "bad")
    if result["tests"]:
        sentence = f"{count_text(result['total_tests'])} more clean tests would show {goal}"
        condition = "They would raise the lower bound to the target only if every one of them passes."
        return Headline(sentence, condition, "caution")
    sentence = f"The lower bound already reaches {goal}"
    if verdict := evaluation.verdict(result["evaluation"]):
        return Headline(sentence, f"{verdict.sentence}. {verdict.note}", verdict.tone)
    return Headline(sentence)


def _take_tables(result: Fields) -> DataTables:
    tests = DataTable.of(result.pop("tests"), "component", "subdomain", "additional")
    return {"tests": tests} | evaluation.take_tables_within(result, "evaluation")
