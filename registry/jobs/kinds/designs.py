"""The kinds of job that work on one design. A comparison shares their request."""

from collections.abc import Callable
from typing import Any

from pydantic import Field

from composition import Design, parse_design
from composition.designs.graph import Graph
from composition.designs.profiles import check_complete_log
from composition.evaluation import evaluate_under
from composition.measurement import (
    MeasuringOptions,
    RepeatableMeasuringOptions,
    measure_under,
    require_oracles,
)
from composition.options import Options, PlanOptions
from composition.policy import Policy
from composition.procurement.planning import plan_under
from composition.propagation.scheduler import Scheduler
from composition.results import Stopping
from datasheets.files.validation import Strict, validate
from datasheets.progress import Progress
from registry.basis import predates_testing_in_place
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


def policy_of(kind: str, work: Work) -> Policy:
    """A rerun follows the rules that made the certified result, and stops where that did."""
    if (certified := work.certified) is None:
        return Policy()
    if predates_testing_in_place(kind, certified):
        return Policy(as_release_0_1=True)
    evaluation = certified.get("evaluation", certified)
    return Policy(repeat=Stopping(**evaluation["stopping"])) if kind in ("evaluation", "plan") else Policy()


def _runner(kind: str, options: type[Strict], compute: Callable[..., Any]) -> Callable[[Work], Json]:
    """The `run` of a job that applies a function such as `evaluate_under` to its design."""

    def run(work: Work) -> Json:
        design, policy = _design_of(work.request, work.catalogue), policy_of(kind, work)
        chosen = validate(options, options_asked(work.request), where="options")
        with Scheduler(work.workspace, trust=False) as scheduler:
            return dict(compute(policy, design, chosen, scheduler, Progress(work.progress)).to_json())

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
    run=_runner("evaluation", Options, evaluate_under),
    divisible=True,
)
MEASUREMENT = JobKind(
    name="measurement",
    description="Run an assembled design against its components' oracles, as `hamlet measure` does.",
    request=MeasurementRequest,
    prepare=_prepare_measurement,
    run=_runner("measurement", RepeatableMeasuringOptions, measure_under),
)
PLAN = JobKind(
    name="plan",
    description="Find the fewest further clean tests that would show a target, as `hamlet plan` does.",
    request=PlanRequest,
    prepare=_prepare,
    run=_runner("plan", PlanOptions, plan_under),
    divisible=True,
)
