"""The kinds of result. A new one is a module beside these and a line below."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from registry.reports.kinds import (
    certification,
    comparison,
    evaluation,
    failure_report,
    growth_fit,
    measurement,
    model,
    plan,
    rerun,
)
from registry.reports.refusals import with_refusals
from registry.reports.report import Json, Origin, Report


class ResultKind(NamedTuple):
    name: str
    telling_field: str  # which no kind listed later has
    report: Callable[[Json, Origin | None], Report]


RESULT_KINDS = {
    "evaluation": ResultKind("Evaluation", "product_form", evaluation.report),
    "comparison": ResultKind("Comparison", "frontier", comparison.report),
    "plan": ResultKind("Test plan", "total_tests", plan.report),
    "measurement": ResultKind("Measurement", "predicted", measurement.report),
    "failure-report": ResultKind("Failure report", "reported", failure_report.report),
    "certification": ResultKind("Audit", "subdomains", certification.report),
    "growth-fit": ResultKind("Reliability growth", "fits", growth_fit.report),
    "model": ResultKind("Model", "assumptions", model.report),
    "rerun": ResultKind("Rerun", "reproduced", rerun.report),
}


def report_of(kind: str, result: Json, origin: Origin | None = None) -> Report:
    """Without an `origin`, it shows the result alone and offers nothing to do."""
    report = with_refusals(RESULT_KINDS[kind].report(result, origin), result)
    return replace(report, warnings=result["warnings"])


def kind_of(result: Json) -> str:
    """Which kind of job gives such a result. Raises KeyError for what is no result."""
    for kind, known in RESULT_KINDS.items():
        if known.telling_field in result:
            return kind
    raise KeyError("kind")
