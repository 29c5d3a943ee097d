"""Checking each method against the next truer one, and finding the step at which basic's uniformity broke."""

import math

import numpy as np

from composition.assurance.spikes import Concentrations
from composition.assurance.uses_in_place import UsesInPlace
from composition.propagation.construction import Construction
from composition.propagation.events import ENDINGS, Event
from composition.propagation.flow import Flow, standard_error
from datasheets.errors import Problem
from datasheets.remedies import Remedy
from datasheets.variables import Floats

_TOLERANCE = 0.05
_STANDARD_ERRORS = 3
_ONE_STANDARD_ERROR = 0.16  # the chance beyond it, on one side
_ROUNDING = 1e-9
_UNSEEN_POINTS = 3  # what a sample may have missed, in points


def _differ(first: Floats, second: Floats, allowance: float = 0.0) -> bool:
    noise = _STANDARD_ERRORS * math.hypot(standard_error(first), standard_error(second))
    return bool(abs(first[0] - second[0]) > _TOLERANCE * second[0] + noise + allowance)


def agree(basic: Construction, trace: Construction) -> bool:
    """Within 5% plus sampling error. That error includes paths so rare that only basic may have seen them."""
    unseen = 0.0
    if basic.flow.failure[0] > trace.flow.failure[0]:
        unseen = _UNSEEN_POINTS * float(trace.flow.mass_per_point().max()) * _worst_rate(basic)
    return not _differ(basic.flow.failure, trace.flow.failure, unseen)


def confirms(in_place: Construction, predicted: Construction, bound: float) -> bool:
    """Whether the sheets' figure is what was found in place, to within one standard error of that.

    It is then the finer estimate. It is not if it exceeds the `bound`, or is charged with crashes on inputs
    that the profile never brings.
    """
    figure, flow, uses = float(predicted.flow.failure[0]), in_place.flow, UsesInPlace.of(in_place.flow)
    if not flow.sampled:
        return math.isclose(figure, flow.failure[0], rel_tol=_ROUNDING)
    if figure > bound or (predicted.has_crashes and not in_place.has_crashes):
        return False
    by_rates = flow.failure - flow.total(flow.graph.exit, Event.FAILED_USE)
    error = standard_error(by_rates) if by_rates[0] > _ROUNDING * figure else 0.0
    least, most = uses.least_failure(_ONE_STANDARD_ERROR), uses.most_failure(_ONE_STANDARD_ERROR)
    return bool(least - error <= figure - by_rates[0] + _ROUNDING * figure <= most + error)


def _worst_rate(construction: Construction) -> float:
    flow = construction.flow
    if flow.everywhere(*ENDINGS)[0] or flow.endless():
        return 1.0
    visited = (
        (cells, flow.counts.entries(at, Event.VISIT).code)
        for at, cells in construction.compiled.cells.items()
    )
    return max((float(cells.stated_rate(codes).max(initial=0)) for cells, codes in visited), default=0.0)


def non_uniformity(redrawn: Construction, traced: Construction, concentrations: Concentrations) -> Problem:
    basic, trace = redrawn.flow, traced.flow
    call = trace.graph.calls[_culprit(basic, trace, concentrations)]
    gap = abs(trace.failure[0] - basic.failure[0])
    remedy = None
    if traced.examples.capped and trace.nontermination - basic.nontermination > gap / 2:
        cause, remedy = "Trace is reported, and stopped some uses at the cap.", Remedy.RAISE_MAX_PASSES
    else:
        cause = (
            f"What reaches {', '.join(call.aliases)} here is not uniform within its subdomains, "
            "as basic takes it to be, so trace is reported. Finer subdomains would bring the two together."
        )
    figures = f"basic gives a failure probability of {basic.failure[0]:.3g} and trace {trace.failure[0]:.3g}."
    return Problem("non-uniform", call.path, f"{figures} {cause}", remedy=remedy)


def _culprit(basic: Flow, trace: Flow, concentrations: Concentrations) -> int:
    """The last tested step before the two flows part, preferring one whose arrivals are uneven."""
    graph = trace.graph
    tested = [at for at, call in graph.calls.items() if not call.proved]
    parted = next((at for at in graph.calls if _flows_differ(basic, trace, at)), None)
    suspects = tested
    if parted is not None:
        loops = graph.nodes[parted].loops
        # In a loop, the step before may be written after.
        again = [at for at in tested if at >= parted and loops and loops[0] in graph.nodes[at].loops]
        earlier = [at for at in tested if at < parted]
        entry_agrees = not loops or not _entries_differ(basic, trace, graph.first[loops[0]])
        suspects = (again[::-1] + earlier[::-1] if entry_agrees else earlier[::-1] + again[::-1]) or tested
    uneven = {at for (at, _), found in concentrations.items() if found.is_uneven}
    return next((at for at in suspects if at in uneven), suspects[0])


def _flows_differ(basic: Flow, trace: Flow, at: int) -> bool:
    for event in (Event.VISIT, Event.UNSPECIFIED, Event.CRASH):
        first, second = basic.by_code(at, event), trace.by_code(at, event)
        codes = np.union1d(first.codes, second.codes)
        unseen = _UNSEEN_POINTS * float(trace.mass_per_point().max())
        if any(_differ(a, b, unseen) for a, b in zip(first.at(codes), second.at(codes), strict=True)):
            return True
    return False


def _entries_differ(basic: Flow, trace: Flow, loop: int) -> bool:
    """Whether the flows had parted already at the condition that opens a loop."""
    entered = [flow.by_code(loop, Event.PASS).at(np.array([0]))[0] for flow in (basic, trace)]
    return _differ(*entered)
