"""Bounds for many combinations at once, by tracing probes through all of them and judging the answers.

A point is run once for all the combinations that agree on the slots that it has met, and is copied where they
part. If the probes are the whole profile, a full evaluation gives the same bound, or a higher one.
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
from composition.in_place.judging import judge
from composition.in_place.oracles import with_panel
from composition.procurement.evaluator import Evaluator
from composition.procurement.market import Slots
from composition.procurement.probes import Probes
from composition.procurement.search import OPEN
from composition.propagation.batches import Batch, States
from composition.propagation.cells import Cells
from composition.propagation.compiled import CompiledDesign, Examples
from composition.propagation.events import ENDINGS, Event
from composition.propagation.execution import Executor
from composition.propagation.interpreter import Interpreter
from composition.propagation.scheduler import Task
from composition.propagation.unit_results import UnitResult
from composition.reuse.packing import key_of
from datasheets.progress import Progress
from datasheets.regions.partition import OUTSIDE
from datasheets.sheets import evidence
from datasheets.variables import Columns, Floats, Indices, select

_VALUES_AT_ONCE = 2**19
_MOST_PASSES = 1000


class _Placed(NamedTuple):
    """One candidate at one node. `columns` are those of its subdomains in what is recorded."""

    cells: Cells
    columns: slice


class Tracing:
    """`slot_at` numbers the slot of each node that has candidates, and `order` has those slots as met.

    `work` counts the points that have met a component or an oracle. `capped` says that a loop was cut short.
    """

    def __init__(self, evaluator: Evaluator, design: Design, slots: Slots, probes: Probes) -> None:
        self.evaluator, self.probes, self.scheduler = evaluator, probes, evaluator.scheduler
        options, graph, profile = evaluator.options, Graph(design.steps), design.profile
        self.compiled = CompiledDesign(design, graph, min(options.max_passes, _MOST_PASSES))
        self.log_size = profile.size if isinstance(profile, Log) and not options.complete_log else None
        self.slot_at: dict[int, int] = {}
        self.placed: dict[int, list[_Placed]] = {}
        self.width = 0
        for at, call in graph.calls.items():
            sheets, alias = call.sheets, call.aliases[0]
            if "/" not in call.path and len(slots[alias]) > 1:
                self.slot_at[at] = list(slots).index(alias)
                sheets = tuple(one.sheets[0] for one in slots[alias])
            for sheet in sheets:
                judged = with_panel(replace(call, sheets=(sheet,)), self.scheduler, evaluator.policy)
                cells = Cells(judged, graph.nodes[at], judged=bool(judged.panel))
                start, self.width = self.width, self.width + len(sheet.subdomains)
                self.placed.setdefault(at, []).append(_Placed(cells, slice(start, self.width)))
        self.order = list(dict.fromkeys(self.slot_at.values()))
        calls = [one.cells.call for found in self.placed.values() for one in found]
        self.table = table = EvidenceTable.of(
            tuple({call.sheets[0].digest: call.sheets[0] for call in calls}.values())
        )
        self.work, self.capped = 0.0, False
        self._key = key_of(
            "judged tracing",
            self.compiled.key,
            self.slot_at,
            [(call.path, call.sheets[0].digest, call.panel.key) for call in calls],
            (options.confidence, self.log_size, evaluator.policy.picked_from),
            list(probes.points),
            arrays=[table.rates, table.tests, table.failures, *probes.points.values()],
        )

    def bounds(self, weights: Floats, combinations: Indices) -> Floats:
        """The bound on the failure probability of each combination, under these weights of the profile."""
        masses, progress = weights[self.probes.rows] * self.probes.shares, self.evaluator.progress
        order = (
            np.lexsort(combinations[:, self.order[::-1]].T) if self.order else np.arange(len(combinations))
        )
        step = max(1, _VALUES_AT_ONCE // max(len(masses), self.width))
        bounds = np.zeros(len(combinations))
        for rows in (order[start : start + step] for start in range(0, len(order), step)):
            key = key_of(self._key, arrays=[combinations[rows], masses])
            task = Task(
                key, key, len(rows) * len(masses), partial(self._trace, combinations[rows], masses, key)
            )
            # One at a time, since all use the scheduler's own executor, which has every candidate running.
            (result,) = self.scheduler.results([task], Progress(lambda _: progress.tick()))
            bounds[rows] = result.watched[:-1]
            self.work += result.watched[-1]
            is_our_cap = self.compiled.max_passes < self.evaluator.options.max_passes
            self.capped |= bool(result.examples.capped) and is_our_cap
        return bounds

    def _trace(
        self, combinations: Indices, masses: Floats, key: str, _: Executor, tick: Callable[[], None]
    ) -> UnitResult:
        """A result, so that it is cached and counted as others are. It holds the bounds, then the work."""
        executor = self.scheduler.executor
        executor.begin(key, cache=False)
        recorder = _FamilyRecorder(combinations[:, self.order], masses, self.width)
        interpreter = _FamilyInterpreter(self, combinations, recorder, tick)
        # With weights, no pilot sample goes ahead in a loop: it could not speak for other combinations.
        interpreter.run(
            Batch(self.probes.points, self.probes.rows, masses, np.zeros(len(masses), dtype=bool))
        )
        bounds = self._bounds(*self._exposure(recorder))
        return UnitResult(
            executor.run,
            np.append(bounds, recorder.work + len(combinations) * self.width / 4),
            examples=Examples(capped=interpreter.examples.capped),
            executions=executor.executions,
            warnings=executor.warnings,
            repeatable=executor.repeatable,
        )

    def _exposure(self, recorder: "_FamilyRecorder") -> tuple[Floats, Floats]:
        """For each combination, the visits to each entry of the table, and what fails besides the rates."""
        visits, failures = recorder.total(recorder.visits), recorder.total(recorder.failures)
        losses = recorder.total(recorder.failed_uses)[:, 0]
        pooled = np.zeros((len(visits), len(self.table.rates)))
        # A fault too rare for a sample of probes to show is still a reason to prefer another candidate.
        unseen = 0.0 if self.probes.whole else 1 / len(self.probes.rows)
        for cells, columns in (one for found in self.placed.values() for one in found):
            charged, rates = cells.charged[0][:-1], cells.sheets_rates[0][:-1]
            start = self.table.offsets[cells.call.sheets[0].digest]
            pooled[:, start : start + len(rates)] += visits[:, columns] * charged
            # A rate that is charged includes the failures that were seen.
            losses -= np.minimum(failures[:, columns], visits[:, columns] * rates * charged).sum(axis=1)
            losses += visits[:, columns] @ (np.minimum(rates, unseen) * ~charged)
        return pooled, losses

    def _bounds(self, visits: Floats, losses: Floats) -> Floats:
        """The risk is divided as `assess` divides it."""
        alpha, size = 1 - self.evaluator.options.confidence, self.log_size
        if not size:
            return np.clip(failure_bound(visits, self.table, alpha, losses), 0.0, 1.0)
        of_log = np.clip(failure_bound(visits, self.table, alpha / 2, losses), 0.0, 1.0)
        risks = np.where(visits @ self.table.tests > 0, alpha / 2, alpha) / self.evaluator.policy.picked_from
        return np.asarray(np.vectorize(evidence.upper_bound)(of_log * size, size, 1 - risks))


class _FamilyRecorder:
    """Of sorted combinations, those that agree on their first d slots are a *family* of depth d.

    A point stands for a whole family. Its id is the place of the family's first member times the number of
    probes, plus its probe. `visits` and `failures` are by subdomain, and `failed_uses` count a use once.
    """

    def __init__(self, combinations: Indices, masses: Floats, subdomains: int) -> None:
        self.masses, self.everyone, self.work = masses, np.arange(len(masses)), 0
        parted = np.zeros((len(combinations), combinations.shape[1] + 1), dtype=bool)
        parted[0] = True
        parted[1:, 1:] = np.logical_or.accumulate(combinations[1:] != combinations[:-1], axis=1)
        self.family = np.cumsum(parted.T, axis=1) - 1
        self.firsts = [np.flatnonzero(column) for column in parted.T]
        self.last = np.array(
            [
                np.append(firsts[1:], len(combinations))[of] - 1
                for firsts, of in zip(self.firsts, self.family, strict=True)
            ]
        )
        self.depth = np.zeros(len(combinations) * len(masses), dtype=np.int16)
        self.has_failed = np.zeros(len(self.depth), dtype=bool)
        self.visits, self.failures, self.failed_uses = (
            [np.zeros((len(firsts), width)) for firsts in self.firsts]
            for width in (subdomains, subdomains, 1)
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
        self.has_failed[new] = self.has_failed[ids[places]]
        return places, new

    def add(self, amounts: list[Floats], ids: Indices, columns: Indices) -> None:
        (first, probe), depths = np.divmod(ids, len(self.masses)), self.depth[ids]
        found = np.flatnonzero(np.bincount(depths))
        for depth in found:
            at = depths == depth if len(found) > 1 else slice(None)
            places = self.family[depth][first[at]] * amounts[depth].shape[1] + columns[at]
            np.add.at(amounts[depth].reshape(-1), places, self.masses[probe[at]])

    def total(self, amounts: list[Floats]) -> Floats:
        total: Floats = amounts[0][self.family[0]]
        for of_depth, family in zip(amounts[1:], self.family[1:], strict=True):
            if of_depth.any():
                total += of_depth[family]
        return total

    def record(self, at: int, event: Event, ids: Indices, codes: Indices | None = None) -> None:
        if event in ENDINGS:
            self.fail(ids)

    def fail(self, ids: Indices) -> None:
        fresh = ids[~self.has_failed[ids]]
        self.add(self.failed_uses, fresh, np.zeros_like(fresh))
        self.has_failed[fresh] = True

    def arrive(self, at: int, ids: Indices) -> None:
        """Where a point came from is of no use here."""

    def within_limits(self) -> "_FamilyRecorder":
        return self


class _FamilyInterpreter(Interpreter):
    """Sends each point through its family's candidate, and drops it at a slot that is still open."""

    def __init__(
        self, tracing: Tracing, combinations: Indices, recorder: _FamilyRecorder, tick: Callable[[], None]
    ) -> None:
        super().__init__(tracing.compiled, tracing.scheduler.executor, recorder, tick)  # type: ignore[arg-type]
        self.tracing, self.combinations, self.families = tracing, combinations, recorder
        self._passes = np.zeros(len(recorder.depth) if self.graph.repeat else 0, dtype=np.int64)

    def enter(self, at: int, states: States, inputs: Columns) -> None:
        slot, candidates = self.tracing.slot_at.get(at), self.tracing.placed[at]
        if slot is None:
            self._run_in(at, candidates[0], states, inputs)
        elif self.combinations[0, slot] != OPEN:
            places, ids = self.families.part(states.ids, self.tracing.order.index(slot) + 1)
            if len(self._passes):
                self._passes[ids] = self._passes[states.ids[places]]
            numbers = self.combinations[ids // len(self.families.masses), slot].astype(np.int16)
            groups = np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])
            for candidate, group in zip(candidates, groups, strict=False):
                if len(taken := places[group]):
                    copies = States(select(states.values, taken), ids[group])
                    self._run_in(at, candidate, copies, select(inputs, taken))

    def _run_in(self, at: int, candidate: _Placed, states: States, inputs: Columns) -> None:
        recorder, call = self.families, candidate.cells.call
        recorder.work += len(states.ids) * (1 + len(call.panel.members))
        subdomains = call.sheets[0].partition.locate(inputs)
        if not (inside := subdomains != OUTSIDE).all():
            recorder.fail(states.ids[~inside])
            states, inputs, subdomains = states.only(inside), select(inputs, inside), subdomains[inside]
        if not len(subdomains):
            return
        columns = candidate.columns.start + subdomains
        recorder.add(recorder.visits, states.ids, columns)
        outputs, refused, crashed, _ = self.executor.answer(candidate.cells, inputs, subdomains)
        wrong, unjudged, answered = crashed.copy(), np.zeros_like(crashed), ~crashed
        if call.panel and answered.any():
            found = judge(
                call,
                select(inputs, answered),
                select(outputs, answered),
                refused[answered],
                self.executor,
            )
            wrong[answered] = found.wrong
            unjudged[answered] = ~(found.right | found.wrong | call.proved)
        self.tick()
        if (doubtful := wrong | unjudged).any():
            recorder.add(recorder.failures, states.ids[wrong], columns[wrong])
            recorder.fail(states.ids[doubtful])
        if crashed.any():
            states, outputs, refused = states.only(answered), select(outputs, answered), refused[answered]
        self.pass_on(at, states, outputs, refused)
