"""The runner of every executable that lives in a child process."""

import time
from typing import Literal

import numpy as np

from datasheets.errors import Problem
from datasheets.executables.base import Fault, Outcome, Signature
from datasheets.executables.exchange import Exchange
from datasheets.executables.isolation import Answers, Isolator, LostPoints
from datasheets.executables.purity import PurityCheck
from datasheets.sandbox.child import buffer
from datasheets.values.base import data_of
from datasheets.variables import Array, Columns, Mask, Scalar, describe

_CAUSES: dict[int, Literal["raised", "hung", "died", "bad-value"]] = {
    buffer.RAISED: "raised",
    buffer.BAD_VALUE: "bad-value",
    buffer.HUNG: "hung",
    buffer.DIED: "died",
}


class ChildRunner:
    """For one thread at a time, which need not be the one that started it."""

    def __init__(self, exchange: Exchange, signature: Signature, *, name: str, exact: bool = True) -> None:
        """Without `exact`, reals that differ only by rounding do not count as impure."""
        self.warnings: list[Problem] = []
        self._name = name
        self._inputs, self._outputs = signature.inputs, signature.outputs
        self._isolator = Isolator(exchange, signature, name=name)
        self._purity = PurityCheck(self._isolator, exchange, load_seconds=exchange.ready(), exact=exact)

    def share(self, lost: LostPoints) -> None:
        """Before running: pool the points that hang or die with other runners of the same executable."""
        self._isolator.lost = lost

    def run(self, points: Columns) -> Outcome:
        inputs = [variable.to_wire(points[key]) for key, variable in self._inputs.items()]
        began = time.monotonic()
        answers = self._isolator.answer(inputs)
        seconds = time.monotonic() - began
        if not self.warnings and (found := self._purity.contradiction(inputs, answers, seconds)):
            message = (
                f"it answered {describe(self._point(found, 0))} in two different ways. The method assumes "
                "a pure function, so the result may be wrong and may not repeat. Remove any use of "
                "randomness, time, or state kept between points."
            )
            self.warnings.append(Problem("impure", self._name, message, component=self._name))
        outputs = {
            key: variable.from_wire(column)
            for (key, variable), column in zip(self._outputs.items(), answers.outputs, strict=True)
        }
        refused = answers.status == buffer.REFUSED
        crashed = (answers.status != buffer.ANSWERED) & ~refused
        faults = self._faults(inputs, answers, crashed) if crashed.any() else ()
        return Outcome(outputs, crashed, refused, faults)

    def _faults(self, inputs: list[Array], answers: Answers, crashed: Mask) -> tuple[Fault, ...]:
        """The first few points that crashed, and the first of each cause."""
        points = np.flatnonzero(crashed)
        _, firsts = np.unique(answers.status[points], return_index=True)
        examples = sorted({*points[: buffer.NOTES].tolist(), *points[firsts].tolist()})
        return tuple(
            Fault(self._point(inputs, index), _CAUSES[answers.status[index]], answers.notes.get(index, ""))
            for index in examples
        )

    def _point(self, inputs: list[Array], index: int) -> dict[str, Scalar]:
        return {
            key: data_of(variable.from_wire(column[index : index + 1]))[0]
            for (key, variable), column in zip(self._inputs.items(), inputs, strict=True)
        }
