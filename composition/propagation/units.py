"""Units: shares of the work that can be done by anyone, in any order, and remembered."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from composition.propagation.arrivals import ArrivalRecorder, Arrivals
from composition.propagation.batches import Batch, gathered
from composition.propagation.compiled import CompiledDesign
from composition.propagation.execution import Executor
from composition.propagation.interpreter import Interpreter
from composition.propagation.recorders import PathRecorder, Rates
from composition.propagation.sources import START, Source
from composition.propagation.unit_results import UnitResult
from datasheets.regions.sampling import BATCH, REPLICATES
from datasheets.variables import Indices, sums

_SEPARATE_SOURCES = 16
_LEAST_POINTS = 4096
_GROUP_POINTS = 2 * BATCH


class Piece(NamedTuple):
    number: int
    source: Source
    part: int


@dataclass(frozen=True)
class Unit:
    node: int
    pieces: list[Piece]

    @property
    def points(self) -> float:
        return sum(piece.source.points_in(piece.part) for piece in self.pieces)

    @property
    def key(self) -> object:
        return self.node, [
            (piece.source.key, piece.part, piece.source.points_in(piece.part)) for piece in self.pieces
        ]


def units_of(sources: Sequence[Source], numbers: list[int]) -> list[Unit]:
    """Few sources get a unit each, which any later profile can use again. Many small ones share units."""
    units = []
    ordered = sorted(numbers, key=lambda number: (sources[number].node, sources[number].code, number))
    for node, alike in itertools.groupby(ordered, key=lambda number: sources[number].node):
        members = list(alike)
        few = len(members) <= _SEPARATE_SOURCES
        group, points = list[Piece](), 0.0
        for number in members:
            source = sources[number]
            for part in range(source.parts_counted, source.parts):
                size = source.points_in(part)
                if source.is_split or (few and (node == START or size >= _LEAST_POINTS)):
                    units.append(Unit(node, [Piece(number, source, part)]))
                    continue
                if not group or points + size > _GROUP_POINTS:
                    group, points = [], 0.0
                    units.append(Unit(node, group))
                group.append(Piece(number, source, part))
                points += size
    return units


def batches_of(unit: Unit) -> Iterator[Batch]:
    pieces = enumerate(unit.pieces)
    return gathered(batch for index, piece in pieces for batch in piece.source.batches(index, piece.part))


def cell_of(unit: Unit, batch: Batch) -> tuple[int, Indices] | None:
    """Where a batch starts: in its cells, or else at the start of the design."""
    codes = np.array([piece.source.code for piece in unit.pieces])
    if unit.node == START:
        return None
    return unit.node, codes[batch.origin // REPLICATES] if len(codes) > 1 else codes.repeat(len(batch.origin))


@dataclass(frozen=True)
class UnitRunner:
    """`interpreter` is that of a method. `room` is how many arrivals to keep for each call."""

    compiled: CompiledDesign
    rates: Rates
    interpreter: Callable[..., Interpreter]
    room: int

    def run(self, unit: Unit, key: str, executor: Executor, tick: Callable[[], None]) -> UnitResult:
        sources = [piece.source for piece in unit.pieces]
        result = UnitResult(executor.run, np.zeros(len(sources)))
        # The parts of one enumeration are all watched, and share the room.
        arrivals = Arrivals(self.room // (sources[0].parts if sources[0].complete else 1))
        is_sample = np.array([source.is_sample for source in sources])
        is_small = not sources[0].is_split
        executor.begin(key, cache=is_small, listed=is_small and any(source.complete for source in sources))
        for batch in batches_of(unit):
            recorder = PathRecorder(batch.origin, batch.weight, self.rates)
            interpreter = self.interpreter(self.compiled, executor, recorder, tick)
            if self.room and batch.watched.any():
                interpreter.arrivals = watch = ArrivalRecorder(arrivals, batch, is_sample)
                result.watched += sums(watch.source[batch.watched], watch.weight[batch.watched], len(sources))
            interpreter.run(batch, cell_of(unit, batch))
            result.paths.append(interpreter.recorder.counts())
            result.examples.add(interpreter.examples)
        result.arrivals = arrivals.compacted()
        result.executions, result.warnings = executor.executions, executor.warnings
        result.repeatable = executor.repeatable
        return result
