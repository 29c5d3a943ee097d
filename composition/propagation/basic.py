"""`basic`, the basic composition construction (section 4.3).

A point that reaches a tested component stops there. A uniform sample of the cell that it reached, which is
the S_i of equation 2, goes on in its place.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from composition.propagation.compiled import CompiledDesign
from composition.propagation.construction import Construction
from composition.propagation.events import Event
from composition.propagation.interpreter import Interpreter
from composition.propagation.scheduler import Scheduler
from composition.propagation.sources import START, Source
from composition.propagation.unit_results import UnitResult
from composition.propagation.units import Unit
from datasheets import limits
from datasheets.errors import InputError
from datasheets.variables import Indices, Mask, distinct

_DENSE_CODES = 2**16


class BasicConstruction(Construction):
    method = "basic"

    def __init__(
        self,
        compiled: CompiledDesign,
        scheduler: Scheduler,
        sources: list[Source],
        *,
        spikes: bool,
        samples: int,
        seed: int,
    ) -> None:
        self.samples, self.seed = samples, seed
        self._cells: dict[tuple[int, int], Source | None] = {}
        self._reached: set[tuple[int, int]] = set()
        super().__init__(compiled, scheduler, sources, spikes=spikes)

    def interpreter(self) -> Callable[..., Interpreter]:
        return partial(_BasicInterpreter, self._cell)

    def settings(self) -> object:
        """They decide whether a cell is too thin to sample."""
        return self.samples, self.seed

    def span_of_wave(self, first: Unit) -> tuple[float, float]:
        places = [START, *self.graph.calls]
        stage = places.index(first.node)
        return stage / len(places), (stage + 1) / len(places)

    def absorb(self, unit: Unit, result: UnitResult) -> None:
        """Each cell that is reached for the first time becomes a source."""
        super().absorb(unit, result)
        for at, codes in (entered for paths in result.paths for entered in paths.codes(Event.ENTER)):
            for code in np.unique(codes).tolist():
                if (at, code) not in self._reached and (source := self._cell(at, code)):
                    self._reached.add((at, code))
                    self.pending.append(len(self.sources))
                    self.sources.append(source)

    def _cell(self, at: int, code: int) -> Source | None:
        """The source for a cell, unless it is too thin to sample and must keep its arrivals."""
        if (at, code) not in self._cells:
            if len(self._cells) >= limits.CELLS:
                message = f"basic would need more than {limits.CELLS:,} cells. Use the method trace."
                raise InputError("too-many-cells", self.graph.calls[at].path, message)
            last = self.graph.is_last(at)
            source = Source.of_cell(self.compiled.cells[at], at, code, self.samples, self.seed, settled=last)
            self._cells.setdefault((at, code), source)
        return self._cells[at, code]


class _BasicInterpreter(Interpreter):
    """`cell` gives the source that stands for a point from its cell on."""

    def __init__(self, cell: Callable[[int, int], Source | None], *arguments: Any) -> None:
        super().__init__(*arguments)
        self.cell = cell

    def stopping(self, at: int, codes: Indices) -> Mask | None:
        if self.graph.calls[at].proved:
            return None  # It extends the step before it (section 4.6).
        dense = codes.max() < _DENSE_CODES
        reached = np.flatnonzero(np.bincount(codes)) if dense else codes[distinct([codes])[0]]
        thin = [code for code in reached.tolist() if not self.cell(at, code)]
        return np.isin(codes, thin, invert=True) if thin else np.ones(len(codes), dtype=bool)
