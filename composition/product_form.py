"""`product_form`: the steps' reliabilities multiplied and averaged, as the paper's section 5.1 does by hand.

It is shown beside the reported figure, which comes from `propagation`. It ignores that an input which
survived one component is more likely to survive the next. Failure probabilities stand in for reliabilities
throughout, so that tiny ones survive rounding.
"""

import math

import numpy as np

from composition.designs.steps import Assign, Block, Call, Conditional, Loop, Step
from composition.propagation.events import Event
from composition.propagation.flow import Flow

_TRUE, _FALSE = 0, 1


def product_form(flow: Flow) -> float:
    return 1 - _Algebra(flow).sequence(flow.graph.steps)


def call_failure(flow: Flow, at: int) -> float:
    """1 - R of a call taken alone, under the profile that reaches it."""
    lost = flow.failure_at(at)[0]
    lost += sum(flow.total(at, event)[0] for event in (Event.CRASH, Event.UNSPECIFIED, Event.GLUE_FAULT))
    return _ratio(lost + flow.failure_in_traps(at), flow.total(at, Event.ARRIVE)[0])


class _Algebra:
    def __init__(self, flow: Flow) -> None:
        self.flow, self.graph, self.endless = flow, flow.graph, flow.endless()

    def sequence(self, block: Block) -> float:
        """R = R_1 * R_2 * ... * R_n"""
        return _in_series([(self.step(step), 1.0) for step in block])

    def conditional(self, step: Conditional) -> float:
        """R = w_T * R_T + w_F * R_F"""
        true, false, faults = self._ways(self.graph.first[step])
        return _ratio(
            true * self.sequence(step.then) + false * self.sequence(step.otherwise) + faults,
            true + false + faults,
        )

    def loop(self, step: Loop) -> float:
        """R = w_T * R_C ** k + w_F, with k the mean number of passes, and R_C taken over all of them."""
        first = self.graph.first[step]
        entered, skipped, faults = self._ways(first)
        repeated, _, later_faults = self._ways(self.graph.repeat[step])
        stuck = self.endless[first][0] if first in self.endless else 0.0
        if not entered:
            return _ratio(faults + stuck, skipped + faults + stuck)
        passes = (entered + repeated) / entered
        inside = _in_series(
            [(self.sequence(step.body), passes), (_ratio(stuck + later_faults, entered), 1.0)]
        )
        return _ratio(entered * inside + faults, entered + skipped + faults)

    def step(self, step: Step) -> float:
        at = self.graph.first[step]
        match step:
            case Call():
                return call_failure(self.flow, at)
            case Conditional():
                return self.conditional(step)
            case Loop():
                return self.loop(step)
            case Assign():
                passed, _, faults = self._ways(at)
                lost = faults + self.flow.total(at, Event.UNSPECIFIED)[0]
                return _ratio(lost, passed + lost)

    def _ways(self, at: int) -> tuple[float, float, float]:
        true, false = self.flow.by_code(at, Event.PASS).at(np.array([_TRUE, _FALSE]))[:, 0]
        return true, false, self.flow.total(at, Event.GLUE_FAULT)[0]


def _ratio(part: float, whole: float) -> float:
    return min(1.0, float(part / whole)) if whole > 0 else 0.0


def _in_series(parts: list[tuple[float, float]]) -> float:
    """The failure probability of parts that must all work, each some number of times."""
    if any(failure >= 1 for failure, _ in parts):
        return 1.0
    return -math.expm1(sum(times * math.log1p(-failure) for failure, times in parts))
