"""The fewest further tests that would show a target if they all pass, or why no testing can."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from composition.assurance.bounds import Bounds, allowed_failure
from composition.designs.design import Design
from composition.evaluation import summarise
from composition.methods import propagate
from composition.options import PlanOptions
from composition.policy import Policy
from composition.procurement.allotment import MOST_TESTS, ample, fewest
from composition.procurement.projection import Projection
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

_BEYOND_DOUBT = 1 - 1e-6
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
class Plan:
    """Where no testing can show the target, `total_tests` is None and `reason` says why."""

    design: str
    target: float
    confidence: float
    total_tests: int | None
    tests: list[FurtherTests]
    reason: str | None
    warnings: list[Problem]
    evaluation: Evaluation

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
    policy: Policy, design: Design, chosen: PlanOptions, scheduler: Scheduler, overall: Progress
) -> Plan:
    """A rerun gives as `policy.repeat` the `stopping` of the earlier plan's evaluation."""
    allowed = allowed_failure(chosen.target)
    done = propagate(design, chosen, scheduler, overall.part(0, 0.3), policy)
    now, projection, notes = summarise(done), Projection(done, overall), []
    if now.failure_bound.total > allowed and (samples := _samples_needed(projection, allowed)):
        done = propagate(
            design,
            chosen.model_copy(update={"samples": samples}),
            scheduler,
            overall.part(0.3, 0.9),
            policy,
        )
        now, projection = summarise(done), Projection(done, overall)
        message = f"this target takes a finer sample than usual: {samples} points a cell."
        notes.append(Problem("more-samples", design.name, message, remedy=Remedy.SET_SAMPLES))
    found = np.zeros(0) if now.failure_bound.total <= allowed else _further(projection, now, allowed)
    overall(1)
    reason, rows = (found, []) if isinstance(found, str) else (None, list(_rows(projection, found)))
    warnings = [
        *(one for one in now.warnings if one.code != "undecided"),
        *notes,
        *(() if reason else _cautions(design, projection, now, rows, allowed)),
    ]
    total = None if reason else sum(row.additional for row in rows)
    return Plan(design.name, chosen.target, chosen.confidence, total, rows, reason, warnings, now)


def _samples_needed(projection: Projection, allowed: float) -> int | None:
    """Our own samples cost less than a vendor's tests, so take more where their allowance is in the way."""
    done, at_best = projection.done, projection.bounds(ample(projection.table)).upper({})
    room = allowed - at_best.evidence
    if done.options.samples or done.options.precision or not 0 < _COSTLY_SAMPLING * room < at_best.sampling:
        return None
    quick = all(isinstance(sheet.executable, ExpressionExecutable) for sheet in done.design.sheets)
    points = sum(source.total for run in done.runs.values() for source in run.sources)
    affordable = (_MOST_QUICK_POINTS if quick else _MOST_SLOW_POINTS) / points
    doublings = min(
        math.ceil(math.log2(at_best.sampling / (_SLIGHT_SAMPLING * room))), math.floor(math.log2(affordable))
    )
    return done.samples << doublings if doublings > 0 else None


def _further(projection: Projection, now: Evaluation, allowed: float) -> Floats | str:
    """The tests to add to each entry of the table, or why none would do."""
    at_best = projection.bounds(ample(projection.table))
    table, visits = at_best.table, at_best.exposure.visits()[:, 0]
    claimed = float(visits @ (table.rates * (table.tests == 0)))
    lost, sampling = float(at_best.exposure.unaccounted[0]), at_best.upper({}).sampling
    limit = f"the target allows a failure probability of {allowed:.3g}"
    used_up = allowed * (1 - 1e-10)  # or tests would be planned to fit into the allowance for rounding
    if lost and lost >= used_up:
        return (
            f"{limit}, but {lost:.3g} of uses are unspecified, crash or never end. "
            "No test changes that; mend the design or the component."
        )
    if claimed and claimed + lost >= used_up:
        return (
            f"{limit}, but stated rates, exhaustive tests and losses already account for "
            f"{claimed + lost:.3g}. Further tests do not change those; choose better components."
        )
    exposure = projection.exposure(np.zeros(len(visits)))
    if Bounds(exposure, projection.flow, 1 - _BEYOND_DOUBT).lower(projection.flow.failure, {}) > allowed:
        return (
            f"{limit}, and the failures already seen put it higher beyond doubt, at about "
            f"{now.failure_probability:.3g}. Further tests would fail too; the faults must be mended."
        )
    if allowed == 0:
        return "random tests cannot show that nothing ever fails. That takes a proof or exhaustive tests."
    floor = claimed + lost + sampling
    if floor >= allowed:
        return f"{limit}, and our own sampling takes {sampling:.3g} of it. Take more samples."
    aim = allowed
    for _ in range(_MOST_CORRECTIONS):
        added = fewest(projection, aim, aim - floor) if aim > floor else None
        if added is None:
            break
        # A bound is never put below the estimate, which may be basic's and a little above trace's.
        if (excess := projection.evaluated(added) - allowed) <= 0:
            return added
        aim -= 2 * excess
    if aim < allowed or not (visits * table.tests).any():
        return f"{limit}, and the estimate is as high without any rate that tests could lower."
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
    if (
        rows
        and (sampling := projection.bounds(ample(projection.table)).upper({}).sampling)
        > _COSTLY_SAMPLING * allowed
    ):
        message = (
            f"our own sampling takes {sampling / allowed:.0%} of the failure probability that the target "
            "allows. With a finer sample, fewer tests would do."
        )
        yield Problem("few-samples", design.name, message, remedy=Remedy.RAISE_SAMPLES)
