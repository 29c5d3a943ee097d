"""The report of a measurement, beside what was predicted."""

from collections.abc import Iterator

from registry import basis
from registry.figures import at_confidence, bound_text, most_reliable_text, reliability_text
from registry.reports.cells import Shares
from registry.reports.data import DataTable, DataTables, Fields, data_tables
from registry.reports.kinds import evaluation, signing_off
from registry.reports.report import Beside, Facts, Figure, Headline, Json, Origin, Report, Row, Table


def report(result: Json, origin: Origin | None) -> Report:
    predicted = result["predicted"]
    steps: list[Row] = [
        {
            "Step": evaluation.step_cell(step) if step is measured else "",
            "Source": "measured" if step is measured else "predicted",
            "Visits a use": evaluation.visits_text(step),
            "Reliability": reliability_text(step["failure_probability"]),
            "What arrives": Shares(step["profile"]),
        }
        for measured, foreseen in zip(result["steps"], predicted["steps"], strict=True)
        for step in (measured, foreseen)
    ]
    return Report(
        result["design"],
        headline=_headline(result),
        figures=list(_figures(result)),
        sections=[
            Table("Steps", steps if _shows_anything(result) else []),
            evaluation.failing_inputs(result),
        ],
        details=[
            Beside(Facts("How it was computed", list(_method(result))), evaluation.oracles(result)),
            evaluation.components(predicted) if origin else None,
        ],
        data=data_tables(result, _take_tables),
    )


def _shows_anything(result: Json) -> bool:
    return bool(result.get("unjudged", 0) < result["tests"])


def _headline(result: Json) -> Headline:
    uses, unjudged = basis.uses_text(result["tests"]), result.get("unjudged", 0)
    remedy = "Give the design `oracles` that can judge them."
    if not _shows_anything(result):
        return Headline(f"This measurement shows nothing: none of its {uses} was judged", remedy, "caution")
    bound = signing_off.shown_bound(1 - result["lower_bound"])
    claim = f"reliability is at least {bound} {at_confidence(result['confidence'])}"
    sentence = f"{result['failures']:,} of {uses} failed: {claim if bound else signing_off.NOTHING}"
    if basis.predates_testing_in_place("measurement", result):
        note = (
            "Release 0.1.0 measured it. That took the vendors' oracles on trust, and a log for all the use "
            "there is. Its prediction was not tested in place."
        )
        return Headline(sentence, note, "caution")
    notes = [
        f"It was tested in place, judging {basis.judges(result['oracles'])}." if result["oracles"] else "",
        basis.log_text(result),
        f"The bound counts {basis.uses_text(unjudged)} that no sound oracle judged as failed. {remedy}"
        if unjudged
        else "",
    ]
    return Headline(sentence, " ".join(filter(None, notes)), "plain" if bound else "caution")


def _figures(result: Json) -> Iterator[Figure]:
    label = "Bound" if basis.predates_testing_in_place("measurement", result) else "May be signed"
    yield signing_off.bound_figure(label, 1 - result["lower_bound"], result["confidence"])
    if _shows_anything(result):
        note = "if all that were not judged were right" if result.get("unjudged") else ""
        yield Figure("Measured reliability", reliability_text(result["failure_probability"]), note)
    yield Figure(
        "Predicted", reliability_text(result["predicted"]["failure_probability"]), "by the sheets alone"
    )


def _method(result: Json) -> Iterator[Figure]:
    predicted = result["predicted"]
    most = most_reliable_text(1 - result["upper_bound"])
    yield Figure("Reliability is at most", most, at_confidence(result["confidence"]))
    yield Figure("Method of the prediction", predicted["method"])
    yield Figure("Its lower bound", bound_text(predicted["failure_bound"]["total"]))
    yield Figure("Its spike bound", bound_text(predicted["spike_failure_bound"]["total"]))
    yield Figure("Seed", str(result["seed"]), basis.seed_text(result))


def _take_tables(result: Fields) -> DataTables:
    failing = {"failing_inputs": DataTable.of(result.pop("failing_inputs"))}
    return evaluation.take_steps(result) | failing | evaluation.take_tables_within(result, "predicted")
