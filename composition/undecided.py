"""Saying what would decide a target that is neither met nor missed."""

import math

from composition.assurance.assessment import Assessment
from composition.assurance.bounds import InPlaceBounds, allowed_failure
from composition.methods import Propagation
from composition.propagation.events import Event
from datasheets import limits
from datasheets.errors import Problem
from datasheets.remedies import Remedy
from datasheets.sheets import evidence

_MOST_USES = 1e18
_LISTED = 5


def what_would_decide(done: Propagation, found: Assessment, target: float) -> Problem:
    message, remedy = _obstacle(done, found, target)
    return Problem("undecided", done.design.name, message, remedy=remedy)


def _obstacle(done: Propagation, found: Assessment, target: float) -> tuple[str, Remedy | None]:
    allowed, risks = allowed_failure(target), done.risks
    best, seen = (
        found.without_draws[0],
        found.bounds.uses.failure if isinstance(found.bounds, InPlaceBounds) else 0.0,
    )
    if done.cut.points:
        return (
            f"there was time for only {done.cut.points:,} points of each part of the profile.",
            Remedy.RAISE_TIME_BUDGET,
        )
    if allowed == 0 and found.uniform.evidence == 0:
        return "no sample can show that nothing ever fails. That takes a proof, or a test of every use.", None
    if risks.log_size and (best <= allowed or seen > allowed):
        longer = _uses_to_decide(max(best, seen), allowed, risks.alpha / risks.picked_from)
        message = f"a log of {risks.log_size:,.0f} uses is too short a sample to tell. {_deciding(longer)}"
        return message, Remedy.COMPLETE_LOG
    if found.draws_may_decide(target):
        drawn = sum(source.total for source in found.bounds.flow.sources)
        # Half of the risk is the most that a stage has.
        needed = _uses_to_decide(seen if seen > allowed else best, allowed, risks.alpha / 2)
        needed = max(needed, 2 * drawn)
        message = f"{drawn:,.0f} uses were tested in place, which is too few to tell. {_deciding(needed)}"
        if needed > limits.TESTS:
            return f"{message} That is more than can be drawn: it takes a proof, or a narrower profile.", None
        return message, Remedy.RAISE_TIME_BUDGET
    if best <= allowed:
        return "the allowance for our own sampling is all that stands in the way.", Remedy.RAISE_SAMPLES
    if found.bounds.flow.counts.nodes(Event.UNJUDGED_USE):
        return "some answers could not be judged. An oracle that covers them would decide it.", None
    judged = done.in_place.compiled.cells if done.in_place else {}
    calls = (
        done.graph.calls[at]
        for at in found.bounds.flow.counts.nodes(Event.VISIT)
        if not (judged and judged[at].judged)
    )
    names = list(dict.fromkeys(call.component for call in calls if not call.proved))
    if not names:
        return (
            "the rates that the sheets state leave no room. Counts of tests in their place might.",
            None,
        )
    return (
        f"the sheets of {', '.join(names[:_LISTED])} cannot tell, and their answers were not judged.",
        Remedy.JUDGE_OR_PLAN,
    )


def _uses_to_decide(rate: float, allowed: float, alpha: float) -> float:
    """About how many uses, failing at this rate, would put a confidence bound on one side of the target."""
    uses = 1.0
    while uses < _MOST_USES:
        counts = rate * uses, uses, 1 - alpha
        if evidence.upper_bound(*counts) <= allowed or evidence.lower_bound(*counts) > allowed:
            return uses
        uses *= 1.05
    return math.inf


def _deciding(uses: float) -> str:
    if math.isinf(uses):
        return (
            "They fail at the very rate that the target allows, so no number of them is likely to decide it."
        )
    return f"About {math.ceil(float(f'{uses * 1.05:.2g}')):,} like these would decide it."
