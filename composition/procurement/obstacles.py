"""Why no further tests of the vendors' could show a target, and what would help."""

from dataclasses import replace

from composition.assurance.bounds import InPlaceBounds, allowed_failure
from composition.findings import percent
from composition.procurement.projection import Projection
from composition.results import Evaluation
from composition.undecided import what_would_decide
from datasheets.remedies import Remedy
from datasheets.variables import describe

_BEYOND_DOUBT = 1e-6
_ROUNDING = 1e-10
# A reason is shown by the command and on pages alike, and so names no control.
_REMEDIES: dict[Remedy | None, str] = {
    Remedy.COMPLETE_LOG: "If the log is all the use there will be, declare it complete.",
    Remedy.RAISE_TIME_BUDGET: "Give it a larger time budget.",
    Remedy.RAISE_SAMPLES: "Take more samples.",
}


def allowance_text(target: float) -> str:
    return f"the target allows a failure probability of {allowed_failure(target):.3g}"


def obstacle(projection: Projection, now: Evaluation, target: float) -> str | None:
    done, at_best, allowed = projection.done, projection.at_best(), allowed_failure(target)
    bounds, limit = at_best.bounds, allowance_text(target)
    if done.cut.points:
        return "the time ran out before the design was evaluated in full. Give it a larger time budget."
    seen = bounds.uses.failure if isinstance(bounds, InPlaceBounds) else 0.0
    if now.in_place and now.verdict == "missed" and seen > allowed:
        example = "".join(f", for example at {describe(one)}" for one in now.in_place.failing_inputs[:1])
        return (
            f"{limit}, but {percent(seen)} of uses fail in place{example}. "
            "No test changes that; mend the fault, or choose another component."
        )
    table, visits = bounds.table, bounds.exposure.visits()[:, 0]
    claimed = float(visits @ (table.rates * (table.tests == 0)))
    lost = 0.0 if done.in_place else float(bounds.exposure.unaccounted[0])
    used_up = allowed * (1 - _ROUNDING)  # or tests would be planned to fit into the allowance for rounding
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
    present = done.assessment().bounds
    surest = type(present)(present.exposure, present.flow, _BEYOND_DOUBT)
    if (present.exposure.has_counts or not done.in_place) and surest.lower(
        present.flow.failure, {}
    ) > allowed:
        return (
            f"{limit}, and the failures already seen put it higher beyond doubt, at about "
            f"{now.failure_probability:.3g}. Further tests would fail too; the faults must be mended."
        )
    if allowed == 0:
        return "random tests cannot show that nothing ever fails. That takes a proof or exhaustive tests."
    if at_best.uniform.total < allowed:
        return None
    if not (done.in_place or done.risks.log_size):
        return f"{limit}, and our own sampling takes {at_best.uniform.sampling:.3g} of it. Take more samples."
    # With the tests that are imagined here, nothing has been seen that would show a miss.
    undecided = what_would_decide(done, replace(at_best, at_least=0.0), target)
    return f"{undecided.cause or undecided.message} {_REMEDIES.get(undecided.remedy, '')}".strip()
