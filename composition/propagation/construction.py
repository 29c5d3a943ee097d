"""Applying one method to one design: run its sources, and solve for the flow.

As it stands this is `trace`, which lets every point go on as it is. `basic` and `in-place` extend it.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from composition.propagation.arrivals import Arrivals, room_for_arrivals
from composition.propagation.compiled import CompiledDesign, Examples
from composition.propagation.events import Entries, Event, EventCounts
from composition.propagation.flow import Flow
from composition.propagation.interpreter import Interpreter
from composition.propagation.rates import CellRates
from composition.propagation.recorders import PathCounts, Survival
from composition.propagation.scheduler import Scheduler, Task
from composition.propagation.sources import Source
from composition.propagation.unit_results import UnitResult
from composition.propagation.units import Unit, UnitRunner, units_of
from composition.reuse.packing import key_of
from datasheets.progress import Progress
from datasheets.regions.sampling import REPLICATES
from datasheets.variables import Floats, Indices

_DROPPED = -1


class Construction:
    """After `run`, `flow` has the outcome. With `spikes`, arrivals are kept, to measure how they bunch."""

    method = "trace"
    flow: Flow

    def __init__(
        self, compiled: CompiledDesign, scheduler: Scheduler, sources: list[Source], *, spikes: bool
    ) -> None:
        self.compiled, self.graph, self.scheduler, self.sources = compiled, compiled.graph, scheduler, sources
        self.progress, self.examples, self.seconds = Progress(None), Examples(), 0.0
        self.arrivals = Arrivals(room_for_arrivals(self.graph) if spikes else 0)
        self._key = key_of(compiled.key, self.method, self.settings(), self.arrivals.room)
        self.history: str | None = self._key
        """Names all that has been run, unless some of it might come out otherwise next time."""
        self.pending = list(range(len(sources)))
        self.paths: list[tuple[Indices, PathCounts]] = []
        """What has been counted, each with the numbers of its sources."""
        self._adjusted: dict[tuple[int, Event], tuple[Indices, Floats]] = {}

    def interpreter(self) -> Callable[..., Interpreter]:
        return Interpreter

    def settings(self) -> object:
        """Whatever decides the counts of this method, besides the design and the points."""
        return None

    def span_of_wave(self, first: Unit) -> tuple[float, float]:
        """The part of the method's progress that a wave of units makes."""
        return 0.0, 1.0

    def run(self, progress: Progress) -> None:
        self.progress, began = progress, time.monotonic()
        self._run_pending()
        self.allow_for_observed_failures()
        self.seconds += time.monotonic() - began

    def resample(self, samples: dict[int, int]) -> None:
        """Run some sources again, each with a new number of points."""
        self.forget(list(samples))
        for number, count in samples.items():
            self.sources[number].resize(count)
        self.pending += samples
        self._run_pending()

    def forget(self, sources: list[int]) -> None:
        kept = [
            (np.where(np.isin(numbers, sources), _DROPPED, numbers), paths) for numbers, paths in self.paths
        ]
        self.paths = [(numbers, paths) for numbers, paths in kept if numbers.max() != _DROPPED]
        self.arrivals.forget(sources)

    def allow_for_observed_failures(self) -> None:
        """A stated rate includes the failures that were seen in its cell, so the other points fail less.

        Those failures are known only once the cell has run.
        """
        counts, changed = self.flow.counts, False
        for at in {
            at for event in (Event.CRASH, Event.VOTER_CRASH, Event.WRONG) for at in counts.nodes(event)
        }:
            cell_rates = CellRates.of(self.flow, at, self.compiled.cells[at])
            for event, rates in cell_rates.of_the_others().items():
                differ = rates != self.rates(at, event, cell_rates.codes)
                changed |= bool(differ[cell_rates.observed[:, 0] < 1].any())
                self._adjusted[at, event] = cell_rates.codes, rates
        if changed:
            rated = {n for numbers, paths in self.paths if paths.has_rates for n in numbers.tolist()}
            self.resample({number: self.sources[number].samples for number in sorted(rated - {_DROPPED})})

    @property
    def has_crashes(self) -> bool:
        return bool(self.flow.counts.nodes(Event.CRASH) or self.flow.counts.nodes(Event.VOTER_CRASH))

    def rates(self, at: int, event: Event, codes: Indices) -> Floats:
        """f in equation 1, for the points that a cell answered."""
        if event is Event.WRONG:
            return np.ones(len(codes))
        cells = self.compiled.cells[at]
        stated = cells.stated_rate(codes) if event is Event.RIGHT else cells.sheets_rate(codes)
        if (at, event) not in self._adjusted:
            return stated
        known, rates = self._adjusted[at, event]
        places = np.minimum(np.searchsorted(known, codes), len(known) - 1)
        return np.where(known[places] == codes, rates[places], stated)

    def _rates_key(self) -> str:
        places = sorted(self._adjusted, key=repr)
        adjusted = [array for place in places for array in self._adjusted[place]]
        cells = self.compiled.cells.values()
        stated = [array for one in cells for array in (*one.sheets_rates, *one.rates)]
        return key_of(places, [one.call.same_code for one in cells], arrays=stated + adjusted)

    def _run_pending(self) -> None:
        """In waves: each runs all the sources that the one before it reached."""
        runner = UnitRunner(self.compiled, self.rates, self.interpreter(), self.arrivals.room)
        rates_key = self._rates_key()
        while self.pending:
            units, self.pending = units_of(self.sources, self.pending), []
            keys = [key_of(self._key, unit.key) for unit in units]
            numbers = [[piece.number for piece in unit.pieces] for unit in units]
            self.history = self.history and key_of(self.history, keys, numbers)
            tasks = [
                Task(key, key_of(key, rates_key), unit.points, partial(runner.run, unit, key))
                for key, unit in zip(keys, units, strict=True)
            ]
            results = self.scheduler.results(tasks, self.progress.part(*self.span_of_wave(units[0])))
            for result, unit in zip(results, units, strict=True):
                self.absorb(unit, result)
        self.flow = Flow(self.graph, self._counts(), self.sources, self.rates)

    def absorb(self, unit: Unit, result: UnitResult) -> None:
        numbers = np.array([piece.number for piece in unit.pieces])
        for piece, watched in zip(unit.pieces, result.watched.tolist(), strict=True):
            piece.source.watched += watched
        for at, points in result.arrivals.items():
            self.arrivals.add(at, points._replace(source=numbers[points.source]))
        self.examples.add(result.examples)
        self.history = self.history if result.repeatable else None
        self.paths += [(numbers, paths) for paths in result.paths]

    def _counts(self) -> EventCounts:
        counts = EventCounts()
        for numbers, paths in self.paths:
            for at, event, entries in Survival(paths, self.rates).entries():
                source = numbers[entries.source]
                renumbered = entries._replace(origin=source * REPLICATES + entries.origin % REPLICATES)
                kept = (source != _DROPPED) & (entries.failure_free > 0)
                counts.add(at, event, Entries(*(column[kept] for column in renumbered)))
        return counts
