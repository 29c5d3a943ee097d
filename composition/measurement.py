"""Measuring the assembled design (section 8.1): a fixed number of independent uses, tested in place."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from composition.assurance.uses_in_place import UsesInPlace
from composition.designs.design import Design
from composition.designs.graph import Graph
from composition.designs.panels import Panel
from composition.designs.profiles import Log, Profile, independent_uses
from composition.designs.steps import Call
from composition.evaluation import evaluate_under
from composition.findings import loss_findings, refusal_findings
from composition.in_place.construction import InPlaceConstruction
from composition.in_place.findings import oracle_findings
from composition.in_place.oracles import with_panels
from composition.options import DEFAULT_PASSES, CompleteLog, Options, Passes
from composition.policy import Policy
from composition.propagation.batches import Batch
from composition.propagation.compiled import CompiledDesign
from composition.propagation.events import Event
from composition.propagation.scheduler import Scheduler
from composition.propagation.sources import Source
from composition.results import Evaluation, OracleUsed
from composition.reuse.workspace import Workspace
from composition.step_results import oracles_of, profile_at, refused_at
from datasheets.certification import Seed, TestingOptions
from datasheets.errors import InputError, Problem
from datasheets.files.validation import validate
from datasheets.progress import Progress
from datasheets.regions.sampling import generator
from datasheets.remedies import Remedy
from datasheets.sheets import evidence
from datasheets.variables import Scalar, count_of

_CLEARLY = 0.9995


class MeasuringOptions(TestingOptions):
    max_passes: Passes = DEFAULT_PASSES
    complete_log: CompleteLog = False


class RepeatableMeasuringOptions(MeasuringOptions):
    """For the command and the API, which give the same result each time unless a seed is chosen."""

    seed: Seed | None = 0


@dataclass(frozen=True)
class Measurement:
    """Each of the bounds on reliability is one-sided, at the given confidence."""

    design: str
    tests: int
    failures: int
    unjudged: int
    reliability: float
    failure_probability: float
    refused: float
    lower_bound: float
    upper_bound: float
    confidence: float
    log_size: float | None
    seed: int
    seed_chosen: bool
    oracles: list[OracleUsed]
    failing_inputs: list[dict[str, Scalar]]
    steps: list[Mapping[str, Any]]
    warnings: list[Problem]
    predicted: Evaluation

    def to_json(self) -> dict[str, Any]:
        """What `hamlet measure --json` prints."""
        return asdict(self) | {"predicted": self.predicted.to_json()}


def measure(
    design: Design,
    *,
    progress: Callable[[float], None] | None = None,
    trust: bool = False,
    workspace: Workspace | None = None,
    **options: Any,
) -> Measurement:
    """Test a design under its profile. The options are those of `hamlet measure`, with a fresh `seed`."""
    chosen = validate(MeasuringOptions, options, where="options")
    with Scheduler(workspace, trust=trust) as scheduler:
        return measure_under(Policy(), design, chosen, scheduler, Progress(progress))


def measure_repeatably(
    design: Design,
    *,
    progress: Callable[[float], None] | None = None,
    trust: bool = False,
    workspace: Workspace | None = None,
    **options: Any,
) -> Measurement:
    chosen = validate(RepeatableMeasuringOptions, options, where="options")
    with Scheduler(workspace, trust=trust) as scheduler:
        return measure_under(Policy(), design, chosen, scheduler, Progress(progress))


def measure_under(
    policy: Policy, design: Design, options: MeasuringOptions, scheduler: Scheduler, progress: Progress
) -> Measurement:
    require_oracles(Graph(design.steps))
    seed, tests, confidence = options.seed_or_fresh(), options.tests, options.confidence
    predicting = Options(
        seed=seed, confidence=confidence, max_passes=options.max_passes, complete_log=options.complete_log
    )
    predicted = evaluate_under(
        replace(policy, sheets_only=True), design, predicting, scheduler, progress.part(0, 0.3)
    )
    design, unreliable = _with_any_oracles(design, scheduler, policy)
    graph, source = Graph(design.steps), _Uses(design.profile, tests, seed)
    compiled = CompiledDesign(design, graph, options.max_passes, judging=True)
    run = InPlaceConstruction(compiled, scheduler, [source])
    run.run(Progress(lambda _: progress(0.3 + 0.7 * source.drawn / tests)))
    uses = UsesInPlace.of(run.flow)
    failures, unjudged = round(uses.failed[0]), round(uses.unjudged[0])
    if policy.as_release_0_1:
        failures, unjudged = failures + unjudged, 0
    elif any(graph.calls[at].path in unreliable for at in run.flow.counts.nodes(Event.VISIT)):
        unjudged = tests - failures
    # Draws from a log tell no more of future use than the log itself holds.
    size = predicted.log_size
    share = 1 / (1 + tests / size) if size else 1.0
    losses = [
        problem for problem in loss_findings(run.flow, compiled, run.examples) if problem.code != "unreached"
    ]
    judging = () if policy.as_release_0_1 else oracle_findings(run)
    seed_chosen = options.seed is not None and "seed" in options.model_fields_set
    return Measurement(
        design=design.name,
        tests=tests,
        failures=failures,
        unjudged=unjudged,
        reliability=1 - failures / tests,
        failure_probability=failures / tests,
        refused=_refused(run) / tests,
        lower_bound=1 - evidence.upper_bound((failures + unjudged) * share, tests * share, confidence),
        upper_bound=1 - evidence.lower_bound(failures * share, tests * share, confidence),
        confidence=confidence,
        log_size=size,
        seed=seed,
        seed_chosen=seed_chosen,
        oracles=list(oracles_of(run)),
        failing_inputs=run.examples.failing_uses,
        steps=[_observed(run, at) for at in graph.calls],
        warnings=[
            *design.warnings,
            *losses,
            *judging,
            *refusal_findings(run.flow),
            *scheduler.warnings,
            *_mismatch(predicted, failures, tests),
        ],
        predicted=replace(predicted, seed_chosen=seed_chosen),
    )


def require_oracles(graph: Graph) -> None:
    for call in graph.calls.values():
        if not (call.proved or any(call.oracles) or any(sheet.stated_oracle for sheet in call.sheets)):
            message = f"{call.component} has no oracle, so its answers cannot be judged."
            raise InputError("no-oracle", call.path, message, remedy=Remedy.ADD_ORACLE_OR_EVALUATE)


def _with_any_oracles(design: Design, scheduler: Scheduler, policy: Policy) -> tuple[Design, set[str]]:
    """Where a step has only a weak oracle, that is asked: what it rejects is wrong, though it proves nothing.

    Gives the paths of those steps too. An oracle that cannot be used is an error here.
    """
    stated = {
        call.path: [replace(sheet, oracle=sheet.stated_oracle) for sheet in call.sheets]
        for call in Graph(design.steps).calls.values()
    }
    unreliable = set()

    def judged(call: Call) -> Call:
        if not (call.panel or call.proved):
            unreliable.add(call.path)
        return replace(call, panel=replace(call.panel or Panel.of_vendors(stated[call.path]), required=True))

    return with_panels(design, scheduler, policy).with_calls(judged), unreliable


class _Uses(Source):
    """So many independent draws from a whole profile, as the binomial bounds need."""

    def __init__(self, profile: Profile, tests: int, seed: int) -> None:
        self.profile, self.share, self.seed, self.drawn = profile, 1.0, (seed,), 0
        self.resize(tests)

    def resize(self, samples: int) -> None:
        self.samples = self.total = samples
        self.complete, self.parts, self.parts_counted, self.is_split, self.watched = True, 1, 0, True, 0.0
        profile = self.profile
        rows = profile.key if isinstance(profile, Log) else [(row.region.key, row.weight) for row in profile]
        self.key = "measure", self.seed, rows

    @property
    def is_sample(self) -> bool:
        return True

    def points_in(self, part: int) -> float:
        return self.total

    def batches(self, number: int, part: int) -> Iterator[Batch]:
        for points in independent_uses(self.profile, self.samples, generator("measure", *self.seed)):
            count = count_of(points)
            yield Batch(points, np.zeros(count, dtype=np.int64), None, np.zeros(count, dtype=bool))
            self.drawn += count


def _refused(run: InPlaceConstruction) -> int:
    """Counted as failures are: by what the oracles said, with no rate of a sheet applied."""
    return round(float(run.flow.counts.entries(run.graph.exit, Event.REFUSED_USE).failure_free.sum()))


def _observed(run: InPlaceConstruction, at: int) -> dict[str, Any]:
    flow = run.flow
    call, visits = flow.graph.calls[at], float(flow.total(at, Event.ARRIVE)[0])
    seen = (Event.WRONG, Event.CRASH, Event.UNSPECIFIED, Event.GLUE_FAULT)
    failure = min(1.0, sum(float(flow.total(at, event)[0]) for event in seen) / visits) if visits else None
    return {
        "path": call.path,
        "alias": ", ".join(call.aliases),
        "component": call.component,
        "visits": visits,
        "profile": profile_at(flow, at, run.compiled.cells[at]),
        "reliability": None if failure is None else 1 - failure,
        "failure_probability": failure,
        "refused": refused_at(flow, at),
    }


def _mismatch(predicted: Evaluation, failures: int, tests: int) -> Iterator[Problem]:
    least, most = (
        evidence.lower_bound(failures, tests, _CLEARLY),
        evidence.upper_bound(failures, tests, _CLEARLY),
    )
    expected, slack = (
        predicted.failure_probability,
        0.1 * predicted.failure_probability + 3 * predicted.sampling_error,
    )
    if least - slack <= expected <= most + slack or math.isclose(expected, failures / tests):
        return
    spiked = [warning.where for warning in predicted.warnings if warning.code == "spike"]
    if spiked:
        cause = f"The spike at {', '.join(dict.fromkeys(spiked))} may explain it."
    elif least > predicted.failure_bound.total:
        cause = "That is beyond the prediction's bound, so a sheet may be wrong or failures may coincide."
    else:
        cause = "A sheet may rest on too few tests, or several steps may fail on the same inputs."
    message = (
        f"the measured failure probability is {failures / tests:.3g} and the predicted {expected:.3g}. "
        f"{cause}"
    )
    yield Problem("mismatch", predicted.design, message)
