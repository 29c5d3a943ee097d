"""The fewest further tests that would show a target if they all pass, or why no testing can."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from composition.assurance.bounds import InPlaceBounds, allowed_failure
from composition.designs.design import Design
from composition.evaluation import summarise
from composition.methods import propagate
from composition.options import PlanOptions
from composition.policy import Policy
from composition.procurement.allotment import fewest
from composition.procurement.obstacles import allowance_text, obstacle
from composition.procurement.projection import MOST_TESTS, Projection
from composition.propagation.scheduler import Scheduler
from composition.results import Evaluation
from composition.reuse.workspace import Workspace
from datasheets import limits
from datasheets.errors import Problem
from datasheets.executables.expression import ExpressionExecutable
from datasheets.files.validation import validate
from datasheets.progress import Progress
from datasheets.remedies import Remedy
from datasheets.sheets.evidence import Grade
from datasheets.variables import Floats

_MOST_LISTED = 2**16  # points of a curved subdomain, which are counted one by one
_COSTLY_SAMPLING = 0.1  # of the failure probability allowed
_SLIGHT_SAMPLING = 0.02
_MOST_QUICK_POINTS = 2**26
_MOST_SLOW_POINTS = 2**23
_MOST_CORRECTIONS = 4


@dataclass(frozen=True)
class FurtherTests:
    """`points` is the subdomain's size, where it has never failed and testing all of it takes no more."""

    component: str
    subdomain: str
    additional: int
    existing: int
    points: int | None


@dataclass(frozen=True)
class Projected:
    """These fields are as in an evaluation. A plan lifts `lower_bound`, and `spike_bound` may stay behind."""

    lower_bound: float
    spike_bound: float
    spike_failure_bound: float
    verdict: str | None

    @classmethod
    def of(cls, after: Evaluation) -> "Projected":
        return cls(after.lower_bound, after.spike_bound, after.spike_failure_bound.total, after.verdict)


@dataclass(frozen=True)
class Plan:
    """Where no testing can show the target, `total_tests` is None and `reason` says why.

    `evaluation` is of the design as it stands, and `projected` as it would be if all the tests passed.
    """

    design: str
    target: float
    confidence: float
    total_tests: int | None
    tests: list[FurtherTests]
    reason: str | None
    warnings: list[Problem]
    evaluation: Evaluation
    projected: Projected | None = None

    def to_json(self) -> dict[str, Any]:
        """What `hamlet plan --json` prints."""
        return asdict(self) | {"evaluation": self.evaluation.to_json()}


def plan(
    design: Design,
    *,
    progress: Callable[[float], None] | None = None,
    trust: bool = False,
    workspace: Workspace | None = None,
    **options: Any,
) -> Plan:
    """Plan for `target`. The other options are those of `evaluate`."""
    chosen = validate(PlanOptions, options, where="options")
    with Scheduler(workspace, trust=trust) as scheduler:
        return plan_under(Policy(), design, chosen, scheduler, Progress(progress))


def plan_under(
    policy: Policy, design: Design, options: PlanOptions, scheduler: Scheduler, progress: Progress
) -> Plan:
    """A rerun gives as `policy.repeat` the `stopping` of the earlier plan's evaluation."""
    allowed, notes = allowed_failure(options.target), []
    ends = time.monotonic() + (options.time_budget or policy.sampling_seconds)
    done = propagate(design, options, scheduler, progress.part(0, 0.3), policy)
    projection = Projection(done, design.profile, progress)
    if done.draws and not policy.repeat:
        # Checking the plan may take as many uses again.
        draws_end = (time.monotonic() + ends) / 2
        done.draws.draw_while(lambda: _needs_draws(projection, allowed), draws_end, progress.part(0.3, 0.6))
    now = summarise(done)
    if now.failure_bound.total > allowed and (samples := _samples_needed(projection, allowed)):
        finer = options.model_copy(update={"samples": samples})
        done = propagate(design, finer, scheduler, progress.part(0.3, 0.9), policy)
        now, projection = summarise(done), Projection(done, design.profile, progress)
        message = f"this target takes a finer sample than usual: {samples} points a cell."
        notes.append(Problem("more-samples", design.name, message, remedy=Remedy.SET_SAMPLES))
    found: tuple[Floats, Evaluation] | str = np.zeros(0), now
    if now.failure_bound.total > allowed:
        found = obstacle(projection, now, options.target) or _further(projection, options.target)
    progress(1)
    warnings = [*(one for one in now.warnings if one.code != "undecided"), *notes]
    goal = design.name, options.target, options.confidence
    if isinstance(found, str):
        return Plan(*goal, None, [], found, warnings, now)
    rows, after = list(_rows(projection, found[0])), found[1]
    warnings += _cautions(done.design, projection, now, rows, allowed)
    return Plan(*goal, sum(row.additional for row in rows), rows, None, warnings, now, Projected.of(after))


def _needs_draws(projection: Projection, allowed: float) -> bool:
    """Our own uses cost less than a vendor's tests, so draw more while too few of them are in the way."""
    now = projection.done.assessment()
    if now.uniform.total <= allowed or now.at_least > allowed or not now.bounds.exposure.has_counts:
        return False
    at_best = projection.at_best()
    assert isinstance(at_best.bounds, InPlaceBounds)
    # Doubts about clean counts do not add up: the largest sets the bound. With failures they share the room.
    has_failures = (
        now.bounds.exposure.visits()[:, 0] @ now.bounds.table.failures
    ) or at_best.bounds.uses.failure
    room = allowed - at_best.uniform.evidence
    return 0 < (room / 2 if has_failures else room) < at_best.uniform.sampling


def _samples_needed(projection: Projection, allowed: float) -> int | None:
    """Likewise for the samples of a design that is not tested in place, unless the user has set a limit."""
    done, options = projection.done, projection.done.options
    is_timed = options.time_budget and not done.policy.as_release_0_1
    if options.samples or options.precision or is_timed or done.in_place:
        return None
    at_best = projection.at_best().bounds.upper({})
    room = allowed - at_best.evidence
    if not 0 < _COSTLY_SAMPLING * room < at_best.sampling:
        return None
    quick = all(isinstance(sheet.executable, ExpressionExecutable) for sheet in done.design.sheets)
    points = sum(source.total for run in done.runs.values() for source in run.sources)
    affordable = (_MOST_QUICK_POINTS if quick else _MOST_SLOW_POINTS) / points
    doublings = min(
        math.ceil(math.log2(at_best.sampling / (_SLIGHT_SAMPLING * room))), math.floor(math.log2(affordable))
    )
    return done.samples << doublings if doublings > 0 else None


def _further(projection: Projection, target: float) -> tuple[Floats, Evaluation] | str:
    """The tests to add to each entry of the table and the evaluation with them, or why none were found."""
    at_best, allowed = projection.at_best(), allowed_failure(target)
    aim, floor = allowed, at_best.uniform.total
    for _ in range(_MOST_CORRECTIONS):
        added = fewest(projection, aim, aim - floor) if aim > floor else None
        if added is None:
            break
        # A bound is never put below the estimate, which may be basic's and a little above trace's.
        after = projection.evaluated(added)
        if (excess := after.failure_bound.total - allowed) <= 0:
            return added, after
        aim -= 2 * excess
    if aim < allowed and projection.done.in_place:
        return f"{allowance_text(target)}, and the uses tested in place take all of it. Take more samples."
    if aim < allowed or not at_best.bounds.exposure.visits()[:, 0] @ projection.table.tests:
        return (
            f"{allowance_text(target)}, and the estimate is as high without any rate that tests could lower."
        )
    return f"it would take more than {MOST_TESTS:.0e} tests. Choose a lower target."


def _rows(projection: Projection, added: Floats) -> Iterator[FurtherTests]:
    table = projection.table
    # Copies of a sheet share their entries.
    for start, sheet in {table.offsets[sheet.digest]: sheet for sheet in table.sheets}.items():
        for index in np.flatnonzero(added[start : start + len(sheet.subdomains)]).tolist():
            entry, sampler = start + index, sheet.partition.sampler(index)
            count, most = int(added[entry]), limits.TESTS if sampler.region.exact else _MOST_LISTED
            points = None if table.failures[entry] else sampler.size(min(count, most))
            name = sheet.subdomains[index].name
            yield FurtherTests(sheet.reference, name, count, int(table.tests[entry]), points)


def _cautions(
    design: Design, projection: Projection, now: Evaluation, rows: list[FurtherTests], allowed: float
) -> Iterator[Problem]:
    if rows and now.failure_probability > allowed:
        message = (
            "the failures so far point to a rate above the target, so these tests are unlikely all to pass."
        )
        yield Problem("unlikely", design.name, message)
    if now.evidence == Grade.CLAIMED and design.sheets:
        names = [sheet.reference for sheet in design.sheets if sheet.grade is Grade.CLAIMED]
        message = f"stated rates or proofs of {', '.join(names[:10])} are taken as true, and get no tests."
        yield Problem("claimed", design.name, message, remedy=Remedy.CERTIFY_FIRST)
    sampling = projection.at_best().bounds.upper({}).sampling
    if rows and not now.in_place and sampling > _COSTLY_SAMPLING * allowed:
        message = (
            f"our own sampling takes {sampling / allowed:.0%} of the failure probability that the target "
            "allows. With a finer sample, fewer tests would do."
        )
        yield Problem("few-samples", design.name, message, remedy=Remedy.RAISE_SAMPLES)
