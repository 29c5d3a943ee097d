"""The report of a measurement, beside what was predicted."""

from datasheets.variables import describe
from registry.figures import at_confidence, bound_text, reliability_text
from registry.reports.cells import Shares
from registry.reports.data import DataTable, DataTables, Fields, data_tables
from registry.reports.kinds import evaluation
from registry.reports.report import Bullets, Figure, Json, Origin, Report, Row, Table


def report(result: Json, origin: Origin | None) -> Report:
    predicted, confidence = result["predicted"], at_confidence(result["confidence"])
    counts = f"{result['failures']:,} of {result['tests']:,} uses failed, with seed {result['seed']}"
    prediction = (
        f"by {predicted['method']}, with lower bound {bound_text(predicted['failure_bound']['total'])} "
        f"and spike bound {bound_text(predicted['spike_failure_bound']['total'])}"
    )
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
        figures=[
            Figure("Measured reliability", reliability_text(result["failure_probability"]), counts),
            Figure("At least", bound_text(1 - result["lower_bound"]), confidence),
            Figure("At most", reliability_text(1 - result["upper_bound"]), confidence),
            Figure("Predicted", reliability_text(predicted["failure_probability"]), prediction),
        ],
        sections=[
            Table("Steps", steps),
            Bullets("Inputs that failed", [describe(inputs) for inputs in result["failing_inputs"]]),
        ],
        details=[evaluation.components(predicted) if origin else None],
        data=data_tables(result, _take_tables),
    )


def _take_tables(result: Fields) -> DataTables:
    failing = {"failing_inputs": DataTable.of(result.pop("failing_inputs"))}
    return evaluation.take_steps(result) | failing | evaluation.take_tables_within(result, "predicted")
