"""The kinds of job that work on one design. A comparison shares their request."""

from collections.abc import Callable
from typing import Any

from pydantic import Field

from composition import Design, evaluate, parse_design, plan
from composition.designs.graph import Graph
from composition.designs.profiles import check_complete_log
from composition.measurement import MeasuringOptions, measure_repeatably, require_oracles
from composition.options import Options, PlanOptions
from registry.jobs.kinds.base import Catalogue, JobKind, JobRequest, Json, Submission, Work
from registry.saved.models import Kind
from registry.saved.selectors import content_of
from registry.storage import as_stored

_BUDGET_OF_RELEASE_0_1 = 30  # stored with each of its jobs, where it limited only sampling for a precision


class DesignRequest(JobRequest):
    design: dict[str, Any] | str = Field(description="A design, or NAME[@VERSION] of one that you saved.")
    profile: list[Any] | dict[str, Any] | str | None = Field(
        None, description="Replaces the design's own: rows, a log, or NAME[@VERSION] of a saved profile."
    )


class EvaluationRequest(Options, DesignRequest):
    pass


class MeasurementRequest(MeasuringOptions, DesignRequest):
    pass


class PlanRequest(PlanOptions, DesignRequest):
    pass


def in_full(request: DesignRequest, submission: Submission) -> Json:
    """The design and profile themselves, and the request's other fields as `options`."""
    options = request.model_dump(mode="json", exclude=set(DesignRequest.model_fields), exclude_none=True)
    return {
        "design": as_stored(content_of(submission.owner, Kind.DESIGN, request.design)),
        "profile": as_stored(content_of(submission.owner, Kind.PROFILE, request.profile)),
        "options": {"seed": 0} | options,
        "seed_chosen": "seed" in request.model_fields_set,
    }


def options_asked(request: Json) -> Json:
    """A stored request's options, without the defaults that would mean something else if they were given."""
    options = dict(request["options"])
    if "seed_chosen" not in request and options.get("time_budget") == _BUDGET_OF_RELEASE_0_1:
        del options["time_budget"]
    if not request.get("seed_chosen", options["seed"] != 0):
        del options["seed"]
    return options


def _prepare(request: DesignRequest, submission: Submission) -> Json:
    prepared = in_full(request, submission)
    _design_of(prepared, submission.catalogue)
    return prepared


def _prepare_measurement(request: MeasurementRequest, submission: Submission) -> Json:
    prepared = in_full(request, submission)
    require_oracles(Graph(_design_of(prepared, submission.catalogue).steps))
    return prepared


def _runner(compute: Callable[..., Any]) -> Callable[[Work], Json]:
    """The `run` of a job that applies a function of the library, such as `evaluate`, to its design."""

    def run(work: Work) -> Json:
        design, options = _design_of(work.request, work.catalogue), options_asked(work.request)
        return dict(compute(design, progress=work.progress, workspace=work.workspace, **options).to_json())

    return run


def _design_of(request: Json, catalogue: Catalogue) -> Design:
    design = parse_design(request["design"], catalogue=catalogue, profile=request["profile"])
    check_complete_log(design.profile, request["options"].get("complete_log", False))
    return design


EVALUATION = JobKind(
    name="evaluation",
    description="Compute the reliability of a design, as `hamlet evaluate` does.",
    request=EvaluationRequest,
    prepare=_prepare,
    run=_runner(evaluate),
    divisible=True,
)
MEASUREMENT = JobKind(
    name="measurement",
    description="Run an assembled design against its components' oracles, as `hamlet measure` does.",
    request=MeasurementRequest,
    prepare=_prepare_measurement,
    run=_runner(measure_repeatably),
)
PLAN = JobKind(
    name="plan",
    description="Find the fewest further clean tests that would show a target, as `hamlet plan` does.",
    request=PlanRequest,
    prepare=_prepare,
    run=_runner(plan),
    divisible=True,
)
