"""`product_form`: the steps' reliabilities multiplied and averaged, as the paper's section 5.1 does by hand.

It is shown beside the reported figure, which comes from `propagation`. It ignores that an input which
survived one component is more likely to survive the next. Failure probabilities stand in for reliabilities
throughout, so that tiny ones survive rounding.

A step that refuses a share r of what it gets right skips what follows, or runs its `except` instead:
R = R_1 * (r * R_except + (1 - r) * R_rest). With no `except`, R_except is 1.
"""

import math
from typing import NamedTuple

import numpy as np

from composition.designs.steps import Assign, Block, Call, Conditional, Loop, Step, Try
from composition.propagation.events import ANSWERS, Event
from composition.propagation.flow import Flow

_TRUE, _FALSE = 0, 1


def product_form(flow: Flow) -> float:
    return 1 - _Algebra(flow).sequence(flow.graph.steps).failure


def call_failure(flow: Flow, at: int) -> float:
    """1 - R of a call taken alone, under the profile that reaches it."""
    lost = flow.failure_at(at)[0]
    lost += sum(flow.total(at, event)[0] for event in (Event.CRASH, Event.UNSPECIFIED, Event.GLUE_FAULT))
    return _ratio(lost + flow.failure_in_traps(at), flow.total(at, Event.ARRIVE)[0])


class _Chances(NamedTuple):
    """Of some steps: that they fail, and that they end in a refusal if they do not."""

    failure: float
    refusing: float = 0.0

    @property
    def refusal(self) -> float:
        return (1 - self.failure) * self.refusing

    @classmethod
    def of(cls, failure: float, refusal: float) -> "_Chances":
        return cls(failure, _ratio(refusal, 1 - failure))


class _Algebra:
    def __init__(self, flow: Flow) -> None:
        self.flow, self.graph, self.endless = flow, flow.graph, flow.endless()

    def sequence(self, block: Block) -> _Chances:
        """R = R_1 * R_2 * ... * R_n, where a step counts only for the uses that no earlier one refused."""
        parts, going_on, refusal = [], 1.0, 0.0
        for chances in map(self.step, block):
            parts.append((going_on * chances.failure, 1.0))
            # Both shares are of the uses that have not failed so far.
            refusal += going_on * chances.refusal
            if refusal:
                refusal = _ratio(refusal, 1 - going_on * chances.failure)
                going_on = 1 - refusal
        return _Chances(_in_series(parts), refusal)

    def handled(self, step: Try) -> _Chances:
        body, handler = self.sequence(step.body), self.sequence(step.handler)
        return _Chances.of(body.failure + body.refusal * handler.failure, body.refusal * handler.refusal)

    def conditional(self, step: Conditional) -> _Chances:
        """R = w_T * R_T + w_F * R_F"""
        true, false, faults = self._ways(self.graph.first[step])
        then, otherwise = self.sequence(step.then), self.sequence(step.otherwise)
        return _Chances.of(
            _ratio(true * then.failure + false * otherwise.failure + faults, true + false + faults),
            _ratio(true * then.refusal + false * otherwise.refusal, true + false + faults),
        )

    def loop(self, step: Loop) -> _Chances:
        """R = w_T * R_C ** k + w_F, with k the mean number of passes, and R_C taken over all of them."""
        first = self.graph.first[step]
        entered, skipped, faults = self._ways(first)
        repeated, _, later_faults = self._ways(self.graph.repeat[step])
        stuck = self.endless[first][0] if first in self.endless else 0.0
        if not entered:
            return _Chances(_ratio(faults + stuck, skipped + faults + stuck))
        passes, body = (entered + repeated) / entered, self.sequence(step.body)
        inside = _in_series([(body.failure, passes), (_ratio(stuck + later_faults, entered), 1.0)])
        refusals = entered * (1 - inside) * min(1.0, passes * body.refusing)
        arrivals = entered + skipped + faults
        return _Chances.of(_ratio(entered * inside + faults, arrivals), _ratio(refusals, arrivals))

    def step(self, step: Step) -> _Chances:
        if isinstance(step, Try):
            return self.handled(step)
        at = self.graph.first[step]
        match step:
            case Call():
                answers = sum(self.flow.total(at, event)[0] for event in ANSWERS)
                refusing = _ratio(self.flow.total(at, Event.REFUSAL)[0], answers)
                return _Chances(call_failure(self.flow, at), refusing)
            case Conditional():
                return self.conditional(step)
            case Loop():
                return self.loop(step)
            case Assign():
                passed, _, faults = self._ways(at)
                lost = faults + sum(
                    self.flow.total(at, one)[0] for one in (Event.UNSPECIFIED, Event.REJECTED)
                )
                return _Chances(_ratio(lost, passed + lost))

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
