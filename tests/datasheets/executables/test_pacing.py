"""The search for bad points at full scale and with the real limits, against a simulated clock."""

import numpy as np
import pytest

from datasheets import limits
from datasheets.executables.base import Signature
from datasheets.executables.exchange import Attempt
from datasheets.executables.isolation import Isolator
from datasheets.sandbox.child.buffer import ANSWERED, DIED, HUNG
from datasheets.variables import Type, Variable

POINTS = np.random.default_rng(1).permutation(65_536)
SIGNATURE = Signature({"x": Variable(Type.INTEGER, 0, 65_535)}, {"y": Variable(Type.INTEGER)})


class AllOrNothing:
    """Answers a whole group, unless it holds a point below `bad` or takes too long."""

    pinned = frozenset()

    def __init__(self, bad, trouble, seconds_of, buffered=False):
        self.bad, self.trouble, self.seconds_of, self.buffered = bad, trouble, seconds_of, buffered
        self.clock, self.alive = 0.0, False

    def ready(self):
        seconds, self.alive = 0.0 if self.alive else 0.01, True
        self.clock += seconds
        return seconds

    def attempt(self, inputs, patience):
        (x,) = inputs
        seconds = self.seconds_of(x)
        trouble = self.trouble if (x < self.bad).any() else HUNG if seconds > patience else None
        seconds = patience if trouble == HUNG else seconds
        self.clock += seconds
        self.alive = trouble is None and not self.buffered
        x = x if trouble is None else x[:0]
        status = np.full(len(x), ANSWERED, np.uint8)
        return Attempt(status, [x], trouble=trouble, seconds=seconds, spent_worker=self.buffered)


@pytest.mark.parametrize("buffered", [False, True])
@pytest.mark.parametrize(("bad", "trouble"), [(24, HUNG), (300, DIED)])
def test_two_dozen_hangs_or_three_hundred_deaths_fit_the_budget(bad, trouble, buffered):
    exchange = AllOrNothing(bad, trouble, lambda x: 0.002 + 2e-6 * len(x), buffered)
    answers = Isolator(exchange, SIGNATURE, name="c").answer([POINTS])
    assert (answers.status == np.where(bad > POINTS, trouble, ANSWERED)).all()
    assert exchange.clock < limits.COMPONENT_FAULT_SECONDS


@pytest.mark.parametrize(
    "seconds_of",
    [
        lambda x: 0.003 * len(x),
        lambda x: 1.0 + 2e-4 * len(x),
        lambda x: 1e-4 + 1.5 * (x < 100).sum(),
        lambda x: 1e-4 + 0.01 * (x < 10_000).sum(),
    ],
    ids=["every-point", "every-call", "a-few-points", "many-points"],
)
def test_slowness_loses_no_point_and_wastes_little(seconds_of):
    exchange = AllOrNothing(0, None, seconds_of)
    assert (Isolator(exchange, SIGNATURE, name="c").answer([POINTS]).status == ANSWERED).all()
    assert exchange.clock < 2.5 * seconds_of(POINTS)
