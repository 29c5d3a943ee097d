"""Sampling each candidate once, to see where its outputs land in every candidate that may follow it.

In basic, what happens between two tested steps depends on those two components alone. So these pairwise
transfers are all that is needed to work out any combination.
"""

import copy
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from composition.designs.design import Design
from composition.designs.graph import Graph
from composition.options import Options
from composition.propagation.batches import States
from composition.propagation.cells import Cells
from composition.propagation.compiled import CompiledDesign
from composition.propagation.events import ENDINGS, Event
from composition.propagation.interpreter import Interpreter
from composition.propagation.recorders import Survival
from composition.propagation.scheduler import Scheduler, Task
from composition.propagation.sources import START, Source, profile_sources
from composition.propagation.unit_results import UnitResult
from composition.propagation.units import Unit, UnitRunner, units_of
from composition.reuse.packing import key_of
from datasheets.progress import Progress
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Columns, Floats, Indices

UNSPECIFIED = -1
"""The cell of whatever falls in no subdomain."""

_ROUNDING = 1e-12


class State(NamedTuple):
    """A cell of one candidate at one node. At START, `cell` is a row of the profile."""

    node: int
    option: int
    cell: int


class PairwiseTransfers:
    """`options` has the candidates of each node that is redrawn.

    `moves` are the chances of going from state to state, `crashes` of a state's own component crashing, and
    `losses` of any other loss on the way. `thin` says that a cell could not be sampled, and so leads nowhere.
    """

    def __init__(
        self, design: Design, graph: Graph, options: dict[int, tuple[Sheet, ...]], chosen: Options
    ) -> None:
        self.design, self.graph, self.options, self.chosen = design, graph, options, chosen
        self.compiled = CompiledDesign(design, graph, chosen.max_passes)
        self.cells = {
            at: [Cells(replace(graph.calls[at], sheets=(sheet,)), graph.nodes[at]) for sheet in sheets]
            for at, sheets in options.items()
        }
        self.moves: dict[tuple[State, State], float] = defaultdict(float)
        self.crashes: dict[State, float] = defaultdict(float)
        self.losses: dict[State, float] = defaultdict(float)
        self.reached: set[State] = set()
        self.thin, self.enumerated = False, True
        partitions = {at: [sheet.partition.key for sheet in sheets] for at, sheets in options.items()}
        self._key = key_of("pairwise", graph.key, dict(design.inputs), partitions, chosen.max_passes)

    @property
    def certain(self) -> bool:
        """Whether all the points of each cell go the same way, so that uniformity does not matter.

        A sample cannot show that: all of the use may lie in a corner of a cell that it missed.
        """
        chances = [
            *(chance for (state, _), chance in self.moves.items() if state.node != START),
            *(
                chance
                for state, chance in [*self.crashes.items(), *self.losses.items()]
                if state.node != START
            ),
        ]
        return self.enumerated and not self.thin and all(chance > 1 - _ROUNDING for chance in chances)

    def sample(self, scheduler: Scheduler, samples: int, progress: Progress) -> None:
        design, seed = self.design, self.chosen.seed
        rows = profile_sources(design, None, redraw=True, samples=samples, seed=seed)
        wave = {(START, 0): rows}
        stages = {at: stage for stage, at in enumerate([START, *self.options])}
        while wave:
            self.enumerated &= all(source.complete for sources in wave.values() for source in sources)
            work = [
                item
                for (at, option), sources in sorted(wave.items())
                for item in self._tasks(at, option, sources)
            ]
            stage, known = stages[min(wave)[0]], set(self.reached)
            part = progress.part(stage / len(stages), (stage + 1) / len(stages))
            results = scheduler.results([task for task, _, _ in work], part)
            for result, (_, unit, option) in zip(results, work, strict=True):
                self._absorb(result, unit, option)
            wave = defaultdict(list)
            for at, option, cell in sorted(self.reached - known):
                if cell != UNSPECIFIED:
                    source = Source.of_cell(self.cells[at][option], at, cell, samples, seed, settled=False)
                    self.thin |= source is None
                    wave[at, option] += [source] if source else []
            wave = {place: sources for place, sources in wave.items() if sources}

    def _tasks(self, at: int, option: int, sources: list[Source]) -> Iterator[tuple[Task, Unit, int]]:
        compiled, executable = copy.copy(self.compiled), None
        if at != START:
            compiled.cells = compiled.cells | {at: self.cells[at][option]}
            executable = self.options[at][option].executable.digest
        runner = UnitRunner(compiled, _no_failures, partial(_PairwiseInterpreter, self.cells), 0)
        for unit in units_of(sources, list(range(len(sources)))):
            key = key_of(self._key, executable, option, unit.key)
            yield Task(key, key, unit.points, partial(runner.run, unit, key)), unit, option

    def _absorb(self, result: UnitResult, unit: Unit, option: int) -> None:
        sources = [piece.source for piece in unit.pieces]
        states = [State(unit.node, option, s.row if unit.node == START else s.code) for s in sources]
        for counts in result.paths:
            for at, event, entries in Survival(counts, _no_failures).entries():
                if event is not Event.ENTER and event not in ENDINGS:
                    continue
                for piece, code, weight in zip(
                    entries.source.tolist(), entries.code.tolist(), entries.failure_free.tolist(), strict=True
                ):
                    state, chance = states[piece], weight / sources[piece].total
                    if event is Event.ENTER:
                        cell, target = divmod(code, len(self.options[at]))
                        self.moves[state, State(at, target, cell)] += chance
                        self.reached.add(State(at, target, cell))
                    else:
                        (self.crashes if (at, event) == (unit.node, Event.CRASH) else self.losses)[state] += (
                            chance
                        )


def _no_failures(at: int, event: Event, codes: Indices) -> Floats:
    return np.zeros(len(codes))


class _PairwiseInterpreter(Interpreter):
    """Stops at the next tested step, and finds each point's cell in every one of its candidates."""

    def __init__(self, candidates: dict[int, list[Cells]], *arguments: Any) -> None:
        super().__init__(*arguments)
        self.candidates = candidates

    def enter(self, at: int, states: States, inputs: Columns) -> None:
        if at not in self.candidates:
            super().enter(at, states, inputs)
            return
        for option, cells in enumerate(self.candidates[at]):
            codes, specified = cells.locate(inputs)
            codes[~specified] = UNSPECIFIED
            self.recorder.record(at, Event.ENTER, states.ids, codes * len(self.candidates[at]) + option)
