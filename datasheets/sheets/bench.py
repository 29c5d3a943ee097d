"""A component beside its oracle. Every test of a certification passes through `Bench.test`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from datasheets.errors import InputError, Problem
from datasheets.executables.base import Runner
from datasheets.sheets.oracle import Judge
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Columns, Mask, count_of, point_at, select

EXAMPLES = 5

_LOSSES = {"hung": 10, "died": 1}
_TOLERATED_LOSS = 30
_GROWTH, _LARGEST_GROUP = 3, 2048


class Verdicts(NamedTuple):
    """A point that is not `judged` has not `failed`. `examples` are the first few failures, fit for JSON.

    `loss` is the time that went to a hang or a dead process, in units of one restart.
    """

    failed: Mask
    rightly_refused: Mask
    judged: Mask
    examples: list[dict[str, Any]]
    loss: int = 0


class Bench:
    """`tracebacks` are for the vendor alone."""

    def __init__(self, runner: Runner, judge: Judge) -> None:
        self.runner, self.judge = runner, judge
        self.tracebacks: list[str] = []

    @property
    def warnings(self) -> list[Problem]:
        return self.runner.warnings

    def test(self, points: Columns) -> Verdicts:
        outcome = self.runner.run(points)
        for fault in outcome.faults:
            if fault.private and fault.private not in self.tracebacks and len(self.tracebacks) < EXAMPLES:
                self.tracebacks.append(fault.private)
        failed = outcome.crashed.copy()
        answered = np.flatnonzero(~failed)
        expected: Columns = {}
        to_be_refused, judged = np.zeros_like(failed), np.ones_like(failed)
        if len(answered):
            asked = select(points, answered), select(outcome.outputs, answered), outcome.refused[answered]
            right, expected, judged[answered], to_be_refused[answered] = self.judge(*asked)
            failed[answered] = ~right & judged[answered]
        examples: list[dict[str, Any]] = []
        for at in np.flatnonzero(failed)[: 20 * EXAMPLES].tolist():
            inputs = point_at(points, at)
            if len(examples) < EXAMPLES and all(example["inputs"] != inputs for example in examples):
                example: dict[str, Any] = {"inputs": inputs, "outputs": None, "expected": None}
                if outcome.refused[at]:
                    example["refused_by"] = "component"
                elif not outcome.crashed[at]:
                    example["outputs"] = point_at(outcome.outputs, at)
                if to_be_refused[at]:
                    example["refused_by"] = "oracle"
                elif not outcome.crashed[at]:
                    example["expected"] = point_at(expected, int(np.searchsorted(answered, at))) or None
                examples.append(example)
        loss = sum(_LOSSES.get(fault.cause, 0) for fault in outcome.faults)
        rightly_refused = outcome.refused & judged & ~failed
        return Verdicts(failed, rightly_refused, judged, examples, loss)

    def warily(self, points: Columns) -> Iterator[tuple[slice, Verdicts]]:
        """Test points of which many may hang: in growing groups, and no further once a few have."""
        start, size, loss = 0, 1, 0
        while start < count_of(points) and loss < _TOLERATED_LOSS:
            places = slice(start, min(start + size, count_of(points)))
            verdicts = self.test(select(points, places))
            yield places, verdicts
            start, loss = start + size, loss + verdicts.loss
            size = 1 if verdicts.loss else min(_GROWTH * size, _LARGEST_GROUP)


@contextmanager
def open_bench(sheet: Sheet, *, trust: bool, partial: bool) -> Iterator[Bench]:
    """An input at which the oracle has no answer is an error, or with `partial` is just not judged."""
    oracle = sheet.stated_oracle
    if oracle is None:
        message = (
            "the sheet has no oracle to test against. Add `oracle`: a reference executable, or `accept`."
        )
        raise InputError("no-oracle", sheet.reference, message)
    with (
        sheet.executable.start(name=sheet.reference, trust=trust) as runner,
        oracle.start(name=sheet.reference, trust=trust, partial=partial) as judge,
    ):
        yield Bench(runner, judge)
