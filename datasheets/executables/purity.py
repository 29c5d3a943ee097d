"""Asks a component some questions twice, since the theory takes it for a pure function."""

import numpy as np

from datasheets.executables.exchange import Exchange
from datasheets.executables.isolation import Answers, Isolator
from datasheets.sandbox.child.buffer import HUNG
from datasheets.variables import Array, Mask

_FEWEST, _MOST = 2, 256
_CHECK_SECONDS = 0.05
_CHEAP_LOAD_SECONDS = 0.5


class PurityCheck:
    """Each time the work done has doubled, repeats a few points of this batch and of earlier ones."""

    def __init__(self, isolator: Isolator, exchange: Exchange, *, load_seconds: float, exact: bool) -> None:
        self._isolator, self._exchange, self._exact = isolator, exchange, exact
        self._restarts_left = 2 if load_seconds < _CHEAP_LOAD_SECONDS else 0
        self._points = self._due = 0
        self._earlier: list[Array] = []

    def contradiction(self, inputs: list[Array], answers: Answers, seconds: float) -> list[Array] | None:
        """The inputs of a point that was answered in two ways, if one is found now."""
        count = len(answers.status)
        self._points += count
        if self._points < self._due or not len(finished := np.flatnonzero(answers.status < HUNG)):
            return None
        self._due = 2 * self._points
        size = min(len(finished), _MOST, max(_FEWEST, int(_CHECK_SECONDS * count / max(seconds, 1e-6))))
        chosen = np.random.default_rng(self._points).choice(finished, size, replace=False)
        record = [column[np.sort(chosen)[::-1]] for column in (*inputs, answers.status, *answers.outputs)]
        if self._earlier:
            record = [
                np.concatenate([old[:size], new]) for old, new in zip(self._earlier, record, strict=True)
            ]
        self._earlier = [column[::2] for column in record]
        asked, (status, *outputs) = record[: len(inputs)], record[len(inputs) :]

        differs = self._differences(asked, Answers(status, outputs))
        if not differs.any() and self._restarts_left:
            self._restarts_left -= 1
            self._exchange.retire()
            differs = self._differences(asked, Answers(status, outputs))
        return [column[differs][:1] for column in asked] if differs.any() else None

    def _differences(self, asked: list[Array], before: Answers) -> Mask:
        after = self._isolator.answer(asked)
        differs: Mask = before.status != after.status
        for old, new in zip(before.outputs, after.outputs, strict=True):
            if self._exact or old.dtype.kind != "f":
                differs |= old != new
            else:  # NumPy and BLAS round differently as an array's length and alignment change
                with np.errstate(over="ignore"):
                    differs |= ~np.isclose(old, new, rtol=1e-9, atol=1e-12 * np.abs(old).max())  # noqa: TID251
        return differs
