"""Bounds for many combinations at once, by tracing a few points through all of them.

This stands in for the screen where basic's uniformity could mislead it. A point is run once for all the
combinations that agree on the slots that it has met, and is copied where they part.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from composition.assurance.evidence import EvidenceTable, failure_bound
from composition.designs.design import Design
from composition.designs.graph import Graph
from composition.designs.profiles import Log
from composition.options import Options
from composition.procurement.screen import OPEN
from composition.propagation.batches import Batch, States
from composition.propagation.cells import Cells
from composition.propagation.compiled import CompiledDesign, Examples
from composition.propagation.events import ENDINGS, Event
from composition.propagation.execution import Executor
from composition.propagation.interpreter import Interpreter
from composition.propagation.scheduler import Scheduler, Task
from composition.propagation.sources import Source, profile_sources
from composition.propagation.unit_results import UnitResult
from composition.reuse.packing import key_of
from datasheets.progress import Progress
from datasheets.regions.partition import OUTSIDE
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Columns, Floats, Indices, join, select

_VALUES_AT_ONCE = 2**19
_MOST_PASSES = 1000
_LEAST_A_ROW = 8


class Probes(NamedTuple):
    """Points, each with its row of the profile and its share of that row. `whole` if they are all of it."""

    points: Columns
    rows: Indices
    shares: Floats
    whole: bool


def probes_of(design: Design, most: int, seed: int) -> Probes:
    profile = design.profile
    weights = np.array([1.0] if isinstance(profile, Log) else [row.weight for row in profile])

    def sources(samples: int) -> list[Source]:
        return profile_sources(design, None, redraw=False, samples=samples, seed=seed)

    found = sources(most)
    if not all(source.complete for source in found) or sum(s.points_in(0) for s in found) > 2 * most:
        found = sources(max(most // len(found), _LEAST_A_ROW))
    points, rows, shares = [], [], []
    for source in found:
        for batch in (batch for part in range(source.parts) for batch in source.batches(0, part)):
            points.append(batch.points)
            rows.append(np.full(len(batch.origin), source.row))
            shares.append(
                (np.ones(len(batch.origin)) if batch.weight is None else batch.weight) / source.total
            )
    probes = Probes(
        join(points), np.concatenate(rows), np.concatenate(shares), all(source.complete for source in found)
    )
    if len(probes.rows) <= 2 * most:
        return probes
    # A long log, or a great many rows: take points at even steps through their weight.
    reached = np.cumsum(weights[probes.rows] * probes.shares)
    kept, times = np.unique(
        np.searchsorted(reached, (np.arange(most) + 0.5) / most * reached[-1]), return_counts=True
    )
    return Probes(
        select(probes.points, kept), probes.rows[kept], times / most / weights[probes.rows[kept]], False
    )


class Tracing:
    """`slots` says which column of a choice decides each node that has candidates.

    `work` counts the points that have met a component. `capped` says that a loop was cut short.
    """

    def __init__(
        self,
        design: Design,
        graph: Graph,
        options: dict[int, tuple[Sheet, ...]],
        slots: dict[int, int],
        probes: Probes,
        chosen: Options,
        scheduler: Scheduler,
    ) -> None:
        self.slots, self.probes, self.chosen, self.scheduler = slots, probes, chosen, scheduler
        self.compiled = CompiledDesign(design, graph, min(chosen.max_passes, _MOST_PASSES))
        self.order = list(dict.fromkeys(slots.values()))
        self.cells = {
            at: [Cells(replace(call, sheets=(sheet,)), graph.nodes[at]) for sheet in options[at]]
            if at in slots
            else [self.compiled.cells[at]]
            for at, call in graph.calls.items()
        }
        sheets = {at: [cells.call.sheets[0] for cells in found] for at, found in self.cells.items()}
        self.table = table = EvidenceTable.of(
            tuple({sheet.digest: sheet for found in sheets.values() for sheet in found}.values())
        )
        self.work, self.capped = 0.0, False
        self._key = key_of(
            "tracing",
            graph.key,
            slots,
            {at: [sheet.digest for sheet in found] for at, found in sheets.items()},
            self.compiled.max_passes,
            chosen.confidence,
            list(probes.points),
            arrays=[table.rates, table.tests, table.failures, *probes.points.values()],
        )

    def bounds(self, choices: Indices, weights: Floats, progress: Progress) -> Floats:
        """The bound on the failure probability of each row of choices, under these weights of the profile."""
        masses = weights[self.probes.rows] * self.probes.shares
        order = np.lexsort(choices[:, self.order[::-1]].T) if self.order else np.arange(len(choices))
        step = max(1, _VALUES_AT_ONCE // max(len(masses), len(self.table.rates)))
        bounds = np.zeros(len(choices))
        for rows in (order[start : start + step] for start in range(0, len(order), step)):
            key = key_of(self._key, arrays=[choices[rows], masses])
            task = Task(key, key, len(rows) * len(masses), partial(self._trace, choices[rows], masses, key))
            # One at a time, since all use the scheduler's own executor, which has every candidate running.
            (result,) = self.scheduler.results([task], Progress(lambda _: progress.tick()))
            bounds[rows] = result.watched[:-1]
            self.work += result.watched[-1]
            self.capped |= bool(result.examples.capped) and self.compiled.max_passes < self.chosen.max_passes
        return bounds

    def _trace(
        self, choices: Indices, masses: Floats, key: str, _: Executor, tick: Callable[[], None]
    ) -> UnitResult:
        """A result, so that it is cached and counted as others are. It holds the bounds, then the work."""
        executor, table = self.scheduler.executor, self.table
        executor.begin(key, cache=False)
        recorder = _FamilyRecorder(choices[:, self.order], masses, len(table.rates))
        interpreter = _FamilyInterpreter(self, choices, recorder, tick)
        # With weights, no pilot sample goes ahead in a loop: it could not speak for other combinations.
        interpreter.run(
            Batch(self.probes.points, self.probes.rows, masses, np.zeros(len(masses), dtype=bool))
        )
        visits, crashes = recorder.total(recorder.visits), recorder.total(recorder.crashes)
        beyond_rates = np.maximum(crashes - visits * table.rates, 0).sum(axis=1)
        losses = recorder.total(recorder.losses)[:, 0] + beyond_rates
        bounds = np.minimum(failure_bound(visits, table, 1 - self.chosen.confidence, losses), 1.0)
        return UnitResult(
            executor.run,
            np.append(bounds, recorder.work + visits.size / 4),
            examples=Examples(capped=interpreter.examples.capped),
            executions=executor.executions,
            warnings=executor.warnings,
            repeatable=executor.repeatable,
        )


class _FamilyRecorder:
    """The recorder of sorted choices. Those that agree on their first d slots are a *family* of depth d.

    A point stands for a whole family. Its id is the family's first choice times the probes, plus its probe.
    """

    def __init__(self, choices: Indices, masses: Floats, entries: int) -> None:
        self.masses, self.everyone, self.work = masses, np.arange(len(masses)), 0
        parted = np.zeros((len(choices), choices.shape[1] + 1), dtype=bool)
        parted[0] = True
        parted[1:, 1:] = np.logical_or.accumulate(choices[1:] != choices[:-1], axis=1)
        self.family = np.cumsum(parted.T, axis=1) - 1
        self.firsts = [np.flatnonzero(column) for column in parted.T]
        self.last = np.array(
            [
                np.append(firsts[1:], len(choices))[of] - 1
                for firsts, of in zip(self.firsts, self.family, strict=True)
            ]
        )
        self.depth = np.zeros(len(choices) * len(masses), dtype=np.int16)
        self.visits, self.crashes, self.losses = (
            [np.zeros((len(firsts), width)) for firsts in self.firsts] for width in (entries, entries, 1)
        )

    def part(self, ids: Indices, depth: int) -> tuple[Indices, Indices]:
        """Copy points for each family of this depth. Gives each copy's place among `ids`, and its id."""
        first, probe = np.divmod(ids, len(self.masses))
        now, family = self.depth[ids], self.family[depth]
        copies = family[self.last[now, first]] - family[first] + 1
        places = np.repeat(np.arange(len(ids)), copies)
        families = np.arange(len(places)) + (family[first] - np.cumsum(copies) + copies)[places]
        first = np.where(now[places] >= depth, first[places], self.firsts[depth][families])
        new = first * len(self.masses) + probe[places]
        self.depth[new] = np.maximum(now[places], depth)
        return places, new

    def add(self, amounts: list[Floats], ids: Indices, entries: Indices) -> None:
        (first, probe), depths = np.divmod(ids, len(self.masses)), self.depth[ids]
        found = np.flatnonzero(np.bincount(depths))
        for depth in found:
            at = depths == depth if len(found) > 1 else slice(None)
            places = self.family[depth][first[at]] * amounts[depth].shape[1] + entries[at]
            np.add.at(amounts[depth].reshape(-1), places, self.masses[probe[at]])

    def total(self, amounts: list[Floats]) -> Floats:
        total: Floats = amounts[0][self.family[0]]
        for of_depth, family in zip(amounts[1:], self.family[1:], strict=True):
            if of_depth.any():
                total += of_depth[family]
        return total

    def record(self, at: int, event: Event, ids: Indices, codes: Indices | None = None) -> None:
        if event in ENDINGS:
            self.add(self.losses, ids, np.zeros_like(ids))

    def arrive(self, at: int, ids: Indices) -> None:
        """Where a point came from is of no use here."""

    def within_limits(self) -> "_FamilyRecorder":
        return self


class _FamilyInterpreter(Interpreter):
    """Sends each point through the candidate that its family chose, and drops it at a slot still open."""

    def __init__(
        self, tracing: Tracing, choices: Indices, recorder: _FamilyRecorder, tick: Callable[[], None]
    ) -> None:
        super().__init__(tracing.compiled, tracing.scheduler.executor, recorder, tick)  # type: ignore[arg-type]
        self.tracing, self.choices, self.families = tracing, choices, recorder
        self._passes = np.zeros(len(recorder.depth) if self.graph.repeat else 0, dtype=np.int64)

    def enter(self, at: int, states: States, inputs: Columns) -> None:
        slot, candidates = self.tracing.slots.get(at), self.tracing.cells[at]
        if slot is None:
            self._run_in(at, candidates[0], states, inputs)
        elif self.choices[0, slot] != OPEN:
            places, ids = self.families.part(states.ids, self.tracing.order.index(slot) + 1)
            if len(self._passes):
                self._passes[ids] = self._passes[states.ids[places]]
            options = self.choices[ids // len(self.families.masses), slot].astype(np.int16)
            groups = np.split(np.argsort(options, kind="stable"), np.cumsum(np.bincount(options))[:-1])
            for cells, group in zip(candidates, groups, strict=False):
                if len(taken := places[group]):
                    self._run_in(
                        at, cells, States(select(states.values, taken), ids[group]), select(inputs, taken)
                    )

    def _run_in(self, at: int, cells: Cells, states: States, inputs: Columns) -> None:
        recorder, (sheet,) = self.families, cells.call.sheets
        recorder.work += len(states.ids)
        subdomains = sheet.partition.locate(inputs)
        if not (inside := subdomains != OUTSIDE).all():
            recorder.record(at, Event.UNSPECIFIED, states.ids[~inside])
            states, inputs, subdomains = states.only(inside), select(inputs, inside), subdomains[inside]
        if not len(subdomains):
            return
        entries = self.tracing.table.offsets[sheet.digest] + subdomains
        recorder.add(recorder.visits, states.ids, entries)
        outputs, crashed, _ = self.executor.answer(cells, inputs, subdomains)
        self.tick()
        if crashed.any():
            recorder.add(recorder.crashes, states.ids[crashed], entries[crashed])
        written = {name: outputs[output] for output, name in cells.call.into.items()}
        self.send(self.graph.nodes[at].next[0], States(states.values | written, states.ids).only(~crashed))
