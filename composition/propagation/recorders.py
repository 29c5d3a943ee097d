"""Counting what befalls the points of a batch, so that any failure rates can be applied afterwards.

A *path* is a sequence of cells that have answered a point. Events are counted by path, as a path profiler
does, and the chance of surviving a path is a product of rates that can be worked out later. Where paths
grow too many, as in a very long design, the rates are applied at once, and the counts hold for those alone.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from composition.equations import reliability_mapping
from composition.propagation.events import (
    ANSWERS,
    Counted,
    Entries,
    Event,
    EventCounts,
    Table,
    tabulate,
)
from datasheets.variables import Floats, Indices

_MOST_ROWS = 2**19

Rates = Callable[[int, Event, Indices], Floats]
"""The failure rates f_i of answers of one kind, in some cells of a node."""


class PathCounts(NamedTuple):
    """Rows of (path, code, weight), in segments of (node, event, end).

    The first paths are the `origins`, which are empty. Each row that counts answers begins the next path.
    If the rates were applied, then `surviving` has a value for each row, and the origins are the only paths.
    """

    origins: Indices
    segments: Indices
    path: Indices
    code: Indices
    weight: Floats
    surviving: Floats

    @classmethod
    def of(
        cls, origins: Indices, segments: list[tuple[int, Event]], tables: list[Table], surviving: list[Floats]
    ) -> "PathCounts":
        ends = np.cumsum([len(table.first) for table in tables], dtype=np.int64)
        described = np.array(
            [(at, event.value, end) for (at, event), end in zip(segments, ends, strict=True)]
        )
        path, code, weight = (np.concatenate(column) for column in zip(*tables, strict=True))
        return cls(origins, described, path, code, weight, np.concatenate([np.zeros(0), *surviving]))

    @property
    def has_rates(self) -> bool:
        return len(self.surviving) > 0

    def codes(self, event: Event) -> Iterator[tuple[int, Indices]]:
        """For each segment of an event, its node and codes."""
        for index in np.flatnonzero(self.segments[:, 1] == event.value).tolist():
            start = self.segments[index - 1, 2] if index else 0
            yield int(self.segments[index, 0]), self.code[start : self.segments[index, 2]]


class Survival:
    """Path counts at some rates. Reading `entries` works out each path's `origin` and `chance` to survive."""

    def __init__(self, counts: PathCounts, rates: Rates) -> None:
        self.counts, self.rates = counts, rates
        self.origin = np.resize(counts.origins, len(counts.origins) + len(counts.code))
        self.chance = np.ones(len(self.origin))

    def entries(self) -> Iterator[tuple[int, Event, Entries]]:
        counts, start, paths = self.counts, 0, len(self.counts.origins)
        for at, number, end in counts.segments.tolist():
            event, path = Event(number), counts.path[start:end]
            origin, code, weight = self.origin[path], counts.code[start:end], counts.weight[start:end]
            surviving = counts.surviving[start:end] if counts.has_rates else weight * self.chance[path]
            if event in ANSWERS and not counts.has_rates:
                longer = slice(paths, paths + end - start)
                terms = reliability_mapping(self.chance[path], self.rates(at, event, code))
                self.origin[longer], self.chance[longer], paths = origin, terms.reliability, longer.stop
            start = end
            yield at, event, Entries(origin, code, weight, surviving)


class PathRecorder:
    """`ids` say which points of the batch an event befell. Without `weight`, each point counts 1."""

    def __init__(self, origin: Indices, weight: Floats | None, rates: Rates) -> None:
        self._origins, self._path = np.arange(origin.max() + 1), origin.copy()
        self._weight, self._rates = weight, rates
        self._came_from = np.zeros(len(self._origins), dtype=np.int64)
        self._paths, self._rows = len(self._origins), 0
        self._segments: list[tuple[int, Event]] = []
        self._tables: list[Table] = []
        self.everyone = np.arange(len(origin))
        self._last: tuple[Indices, Indices | None, Counted] | None = None

    def _count(self, ids: Indices, codes: Indices | None) -> Counted:
        """Several events in a row usually befall the same points, which are then counted once."""
        if not (self._last and self._last[0] is ids and self._last[1] is codes):
            which = slice(None) if ids is self.everyone else ids
            weight = None if self._weight is None else self._weight[which]
            self._last = ids, codes, tabulate(self._path[which], codes, weight)
        return self._last[2]

    def _append(self, at: int, event: Event, table: Table) -> None:
        self._segments.append((at, event))
        self._tables.append(table)
        self._rows += len(table.first)

    def record(self, at: int, event: Event, ids: Indices, codes: Indices | None = None) -> None:
        if len(ids):
            self._append(at, event, self._count(ids, codes).table)

    def arrive(self, at: int, ids: Indices) -> None:
        table = self._count(ids, None).table
        self._append(at, Event.ARRIVE, table._replace(second=self._came_from[table.first]))

    def answer(self, at: int, event: Event, ids: Indices, codes: Indices) -> "Recorder":
        """Record that a call answered, and give the recorder to go on with."""
        table, keys, rows = self._count(ids, codes)
        self._append(at, event, table)
        first, self._paths = self._paths, self._paths + len(table.first)
        longer = (rows + first).take(keys)
        if ids is self.everyone:
            self._path = longer
        else:
            self._path[ids] = longer
        new = np.arange(first, self._paths)
        self._last = ids, None, Counted(Table(new, np.zeros_like(new), table.total), keys, rows)
        if self._paths > len(self._came_from):
            self._came_from = np.resize(self._came_from, 2 * self._paths)
        self._came_from[first : self._paths] = at + 1
        return self.within_limits()

    def within_limits(self) -> "Recorder":
        if self._rows <= _MOST_ROWS:
            return self
        survival, events = Survival(self.counts(), self._rates), EventCounts()
        for entry in survival.entries():
            events.add(*entry)
        recorder = PointRecorder(survival.origin[self._path], self._weight, self._rates, events)
        recorder.survival, recorder.came_from = survival.chance[self._path], self._came_from[self._path]
        return recorder

    def counts(self) -> PathCounts:
        return PathCounts.of(self._origins, self._segments, self._tables, [])


class PointRecorder:
    """Applies the rates at once, and keeps each point's own chance of survival."""

    def __init__(self, origin: Indices, weight: Floats | None, rates: Rates, events: EventCounts) -> None:
        self._origin, self._rates, self._events = origin, rates, events
        self._weight = np.ones(len(origin)) if weight is None else weight
        self.survival = np.ones(len(origin))
        self.came_from = np.zeros(len(origin), dtype=np.int64)
        self.everyone = np.arange(len(origin))

    def record(self, at: int, event: Event, ids: Indices, codes: Indices | None = None) -> None:
        weight, codes = self._weight[ids], np.zeros_like(ids) if codes is None else codes
        self._events.add(at, event, Entries(self._origin[ids], codes, weight, weight * self.survival[ids]))

    def arrive(self, at: int, ids: Indices) -> None:
        self.record(at, Event.ARRIVE, ids, self.came_from[ids])

    def answer(self, at: int, event: Event, ids: Indices, codes: Indices) -> "Recorder":
        self.record(at, event, ids, codes)
        self.survival[ids] = reliability_mapping(
            self.survival[ids], self._rates(at, event, codes)
        ).reliability
        self.came_from[ids] = at + 1
        return self

    def within_limits(self) -> "Recorder":
        return self

    def counts(self) -> PathCounts:
        segments = [(at, event) for event in Event for at in self._events.nodes(event)]
        entries = [self._events.entries(*segment) for segment in segments]
        tables = [Table(found.origin, found.code, found.failure_free) for found in entries]
        origins = np.arange(self._origin.max() + 1)
        return PathCounts.of(origins, segments, tables, [found.surviving for found in entries])


Recorder = PathRecorder | PointRecorder
