"""Counts of what befell the points of each source."""

from collections import defaultdict
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from datasheets.regions.sampling import REPLICATES
from datasheets.variables import Floats, Indices, distinct, sums

_PARTS_BEFORE_MERGING = 64
_FEW_ENTRIES = 256


class Event(Enum):
    """What a point did at a node. Each remark says what the event's code is."""

    PASS = auto()  # the way that it took at glue or a condition
    ARRIVE = auto()  # the call that it came from, plus 1; or 0 for the start
    VISIT = auto()  # its cell
    ENTER = auto()  # the cell, in which basic draws it afresh
    ANSWER = auto()  # its cell, whose failure rate applies
    RIGHT = auto()  # its cell; an oracle accepted the answer
    WRONG = auto()  # its cell; an oracle rejected the answer
    CRASH = auto()  # its cell; the call gave no answer
    VOTER_CRASH = auto()  # its cell, times the number of voters, plus the voter
    UNSPECIFIED = auto()
    GLUE_FAULT = auto()
    ENDLESS = auto()
    DISPUTED = auto()  # oracles differed on the answer
    FAILED_USE = auto()  # at the exit, once for a use that met any wrong answer or loss
    UNJUDGED_USE = auto()  # likewise, for any other use with an answer that its oracles could not judge
    REFUSAL = auto()  # the answer that was just counted was a refusal
    REFUSED_USE = auto()  # at the exit, for a use that ended in a refusal and met no wrong answer
    REJECTED = auto()  # at the way out of an inner design, whose answer its rivals' oracles rejected


ANSWERS = (Event.ANSWER, Event.RIGHT, Event.WRONG)
FAULTS = (Event.CRASH, Event.UNSPECIFIED, Event.GLUE_FAULT, Event.REJECTED)
ENDINGS = (*FAULTS, Event.ENDLESS)


class Entries(NamedTuple):
    """An origin is a source's number times REPLICATES, plus the replicate."""

    origin: Indices
    code: Indices
    failure_free: Floats
    surviving: Floats

    @property
    def source(self) -> Indices:
        return self.origin // REPLICATES


_NO_ENTRIES = Entries(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))


class EventCounts:
    """The numerators of equation 2: how many points of each source met each event, by node and code."""

    def __init__(self) -> None:
        self._parts: dict[tuple[int, Event], list[Entries]] = defaultdict(list)

    def add(self, node: int, event: Event, entries: Entries) -> None:
        if len(entries.origin):
            parts = self._parts[node, event]
            parts.append(_merged(entries) if len(entries.origin) > _FEW_ENTRIES else entries)
            # The first part is left alone while it is the larger, so that merging stays linear overall.
            if len(parts) > _PARTS_BEFORE_MERGING:
                keep = int(len(parts[0].origin) > sum(len(part.origin) for part in parts[1:]))
                parts[keep:] = [_merged(_joined(parts[keep:]))]

    def entries(self, node: int, event: Event) -> Entries:
        parts = self._parts.get((node, event))
        if not parts:
            return _NO_ENTRIES
        if len(parts) > 1:
            parts[:] = [_merged(_joined(parts))]
        return parts[0]

    def nodes(self, event: Event) -> list[int]:
        return sorted(node for node, found in self._parts if found is event)


def _joined(parts: list[Entries]) -> Entries:
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))


def _merged(entries: Entries) -> Entries:
    table, keys, rows = tabulate(entries.origin, entries.code, entries.failure_free)
    return Entries(*table, sums(rows[keys], entries.surviving))


class Table(NamedTuple):
    first: Indices
    second: Indices
    total: Floats


class Counted(NamedTuple):
    """Each pair that was counted went to the row `rows[key]` of the table."""

    table: Table
    keys: Indices
    rows: Indices


def tabulate(first: Indices, second: Indices | None, weight: Floats | None) -> Counted:
    """The total weight of each distinct pair."""
    least, least_second = int(first.min()), 0 if second is None else int(second.min())
    width = 1 if second is None else int(second.max()) - least_second + 1
    if second is not None and (int(first.max()) - least + 1) * width > 4 * len(first) + 1024:
        examples, keys = distinct([first, second])
        table = Table(first[examples], second[examples], np.bincount(keys, weight).astype(np.float64))
        return Counted(table, keys, np.arange(len(examples)))
    keys = first - least if least else first
    if second is not None and width > 1:
        keys = keys * width
        keys += second
        keys -= least_second
    totals = np.bincount(keys, weight)
    used = totals > 0 if weight is None else np.bincount(keys) > 0
    found = np.flatnonzero(used)
    table = Table(found // width + least, found % width + least_second, totals[found].astype(np.float64))
    return Counted(table, keys, np.cumsum(used) - 1)
