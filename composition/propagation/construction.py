"""The two methods, which differ in one rule.

`basic`, the basic composition construction, stops a point that reaches a tested component, and goes on with
a uniform sample of the cell that it reached. `trace` lets every point go on as it is.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from composition.designs.design import Design
from composition.designs.graph import Graph
from composition.options import Options
from composition.propagation.arrivals import Arrivals, room_for_arrivals
from composition.propagation.compiled import CompiledDesign, Examples
from composition.propagation.events import Entries, Event, EventCounts
from composition.propagation.flow import Flow
from composition.propagation.interpreter import Interpreter
from composition.propagation.rates import CellRates
from composition.propagation.recorders import PathCounts, Survival
from composition.propagation.scheduler import Scheduler, Task
from composition.propagation.sources import Source, profile_sources
from composition.propagation.unit_results import UnitResult
from composition.propagation.units import Unit, UnitRunner, units_of
from composition.reuse.packing import key_of
from datasheets import limits
from datasheets.errors import InputError
from datasheets.progress import Progress
from datasheets.regions.sampling import REPLICATES
from datasheets.variables import Floats, Indices, Mask, distinct

_DROPPED = -1
_DENSE_CODES = 2**16


class _BasicInterpreter(Interpreter):
    """Stops a point at a tested component. `cell` gives the source that stands for it from there on."""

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


class Construction:
    """One method applied to one design. After `run`, `flow` has the outcome."""

    flow: Flow

    def __init__(
        self,
        design: Design,
        graph: Graph,
        scheduler: Scheduler,
        options: Options,
        *,
        method: str,
        samples: int,
        spikes: bool,
    ) -> None:
        self.method, self.graph, self.scheduler = method, graph, scheduler
        self.samples, self.seed = samples, options.seed
        self.progress = Progress(None)
        self.compiled = CompiledDesign(graph, options.max_passes)
        self.sources = profile_sources(
            design.profile, design.space, graph, redraw=method == "basic", samples=samples, seed=self.seed
        )
        self.arrivals = Arrivals(room_for_arrivals(graph) if spikes else 0)
        self.examples = Examples()
        interpreter = partial(_BasicInterpreter, self._cell) if method == "basic" else Interpreter
        self._runner = UnitRunner(self.compiled, self.rates, interpreter, self.arrivals.room)
        # What a cell is, and so whether basic redraws it, is in the graph's key and these.
        self._key = key_of(
            graph.key,
            dict(design.inputs),
            options.max_passes,
            method == "basic" and (samples, self.seed),
            self.arrivals.room,
        )
        self.history: str | None = self._key
        """Names all that has been run, unless some of it might come out otherwise next time."""
        self._pending = list(range(len(self.sources)))
        self._paths: list[tuple[Indices, PathCounts]] = []
        self._cells: dict[tuple[int, int], Source | None] = {}
        self._reached: set[tuple[int, int]] = set()
        self._crash_rates: dict[int, tuple[Indices, Floats]] = {}

    def run(self, progress: Progress) -> None:
        self.progress = progress
        self._run_pending()
        self.allow_for_crashes()

    def resample(self, samples: dict[int, int]) -> None:
        """Run some sources again, each with a new number of points."""
        for numbers, _ in self._paths:
            numbers[np.isin(numbers, list(samples))] = _DROPPED
        self._paths = [(numbers, paths) for numbers, paths in self._paths if numbers.max() != _DROPPED]
        self.arrivals.forget(list(samples))
        for number, count in samples.items():
            self.sources[number].resize(count)
        self._pending += samples
        self._run_pending()

    def allow_for_crashes(self) -> None:
        """A cell's share of crashes is known only after it has run, and may change its other points' rate."""
        counts, changed = self.flow.counts, False
        for at in {*counts.nodes(Event.CRASH), *counts.nodes(Event.VOTER_CRASH)}:
            rates = CellRates.of(self.flow, at, self.compiled.cells[at])
            changed |= bool(
                (rates.among_answers != self.rates(at, Event.ANSWER, rates.codes))[
                    rates.unanswered[:, 0] < 1
                ].any()
            )
            self._crash_rates[at] = rates.codes, rates.among_answers
        if changed:
            rated = {n for numbers, paths in self._paths if paths.has_rates for n in numbers.tolist()}
            self.resample({number: self.sources[number].samples for number in sorted(rated - {_DROPPED})})

    @property
    def has_crashes(self) -> bool:
        return bool(self._crash_rates)

    def _run_pending(self) -> None:
        """In waves: each runs all the sources that the one before it reached."""
        stages = 1 + len(self.graph.calls) * (self.method == "basic")
        places = {at: stage for stage, at in enumerate(self.graph.calls, 1)}
        crash_rates = [array for at in sorted(self._crash_rates) for array in self._crash_rates[at]]
        stated = [array for cells in self.compiled.cells.values() for array in cells.rates]
        rates_key = key_of(sorted(self._crash_rates), arrays=stated + crash_rates)
        while self._pending:
            units, self._pending = units_of(self.sources, self._pending), []
            stage = places.get(units[0].node, 0)
            keys = [key_of(self._key, unit.key) for unit in units]
            self.history = self.history and key_of(
                self.history, keys, [[piece.number for piece in unit.pieces] for unit in units]
            )
            tasks = [
                Task(key, key_of(key, rates_key), unit.points, partial(self._runner.run, unit, key))
                for key, unit in zip(keys, units, strict=True)
            ]
            results = self.scheduler.results(tasks, self.progress.part(stage / stages, (stage + 1) / stages))
            for result, unit in zip(results, units, strict=True):
                self._absorb(unit, result)
        self.flow = Flow(self.graph, self._counts(), self.sources, self.rates)

    def _absorb(self, unit: Unit, result: UnitResult) -> None:
        numbers = np.array([piece.number for piece in unit.pieces])
        for piece, watched in zip(unit.pieces, result.watched.tolist(), strict=True):
            piece.source.watched += watched
        for at, points in result.arrivals.items():
            self.arrivals.add(at, points._replace(source=numbers[points.source]))
        self.examples.add(result.examples)
        self.history = self.history if result.repeatable else None
        for paths in result.paths:
            self._paths.append((numbers.copy(), paths))
            for at, codes in paths.codes(Event.ENTER):
                for code in np.unique(codes).tolist():
                    if (at, code) not in self._reached and (source := self._cell(at, code)):
                        self._reached.add((at, code))
                        self._pending.append(len(self.sources))
                        self.sources.append(source)

    def _counts(self) -> EventCounts:
        counts = EventCounts()
        for numbers, paths in self._paths:
            for at, event, entries in Survival(paths, self.rates).entries():
                source = numbers[entries.source]
                renumbered = entries._replace(origin=source * REPLICATES + entries.origin % REPLICATES)
                kept = (source != _DROPPED) & (entries.failure_free > 0)
                counts.add(at, event, Entries(*(column[kept] for column in renumbered)))
        return counts

    def _cell(self, at: int, code: int) -> Source | None:
        """The source for a cell, unless it is too thin to sample and must keep its arrivals."""
        if (at, code) not in self._cells:
            if len(self._cells) >= limits.CELLS:
                message = f"basic would need more than {limits.CELLS:,} cells. Use the method trace."
                raise InputError("too-many-cells", self.graph.calls[at].path, message)
            last = self.graph.nodes[at].next[0] == self.graph.exit
            self._cells.setdefault(
                (at, code),
                Source.of_cell(self.compiled.cells[at], at, code, self.samples, self.seed, settled=last),
            )
        return self._cells[at, code]

    def rates(self, at: int, event: Event, codes: Indices) -> Floats:
        """f in equation 1, for the points that a cell answered."""
        stated = self.compiled.cells[at].stated_rate(codes)
        if at not in self._crash_rates:
            return stated
        known, rates = self._crash_rates[at]
        places = np.minimum(np.searchsorted(known, codes), len(known) - 1)
        return np.where(known[places] == codes, rates[places], stated)
