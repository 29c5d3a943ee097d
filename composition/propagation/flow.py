"""The flow: equations 1 and 2 applied to what the interpreter counted, with their sampling error.

Each source S_i has a *mass* h_i, the expected number of times that a use starts from it. Equation 2 gives
the weight that the sources bring to each cell, and `failure_at` applies equation 1 to that profile.

An amount is an array whose last axis has 1 + REPLICATES columns. The first is the estimate. The others
are the estimate moved, to first order, by each replicate's deviation, scaled so that their scatter is
the standard error. Any function of amounts, applied column by column, thus carries its error along.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from composition.designs.graph import Graph
from composition.equations import profile_transformation, reliability_mapping
from composition.markov.chain import AbsorbingChain, trapped_states
from composition.propagation.events import ANSWERS, ENDINGS, FAULTS, Entries, Event, EventCounts
from composition.propagation.recorders import Rates
from composition.propagation.sources import START, Source
from datasheets.regions.sampling import REPLICATES
from datasheets.variables import Floats, Indices, sums

COLUMNS = 1 + REPLICATES
_UNIT_ERROR = np.array([0, *[1, -1] * (REPLICATES // 2)]) * math.sqrt(1 - 1 / REPLICATES)


def standard_error(amount: Floats) -> float:
    return math.hypot(*(amount[1:] - amount[0])) / math.sqrt(REPLICATES - 1)


def share(part: Floats, whole: Floats) -> Floats:
    """part / whole, taken as 0 where the whole is nothing."""
    with np.errstate(all="ignore"):
        return np.clip(np.where(whole > 0, part / whole, 0.0), 0.0, 1.0)


class Amounts(NamedTuple):
    """An amount for each of some rising codes."""

    codes: Indices
    values: Floats

    def at(self, codes: Indices) -> Floats:
        if not len(self.codes):
            return np.zeros((len(codes), COLUMNS))
        places = np.minimum(np.searchsorted(self.codes, codes), len(self.codes) - 1)
        return np.where((self.codes[places] == codes)[:, np.newaxis], self.values[places], 0.0)


class Flow:
    def __init__(
        self,
        graph: Graph,
        counts: EventCounts,
        sources: Sequence[Source],
        rates: Rates,
        shares: Floats | None = None,
    ) -> None:
        """`shares` stand in for the sources' own shares of use."""
        self.graph, self.counts, self.sources, self.rates = graph, counts, sources, rates
        self._totals = np.array([source.total for source in sources], dtype=np.float64)
        self._noisy = np.array([not source.complete for source in sources])
        self._start = np.array([source.share for source in sources]) if shares is None else shares
        self._edges = self._find_edges()
        leaks = self._sum_by_source(self._endings(), surviving=False)
        edges = self._edges
        self._trapped = trapped_states(
            edges.source, edges.code, edges.failure_free / self._totals[edges.source], leaks
        )
        # What enters a closed class never leaves the loop, so nothing moves on from there.
        self._edges = Entries(*(column[~self._trapped[edges.source]] for column in edges))  # type: ignore[arg-type]
        self._chains: dict[bool, AbsorbingChain | None] = {}
        self._masses = {surviving: self._solve(surviving) for surviving in (False, True)}

    @property
    def sampled(self) -> bool:
        return bool(self._noisy.any())

    def _find_edges(self) -> Entries:
        """Moves from source to source: entries whose code is the number of the cell entered."""
        numbers: dict[int, dict[int, int]] = {}
        for number, source in enumerate(self.sources):
            if source.node != START:
                numbers.setdefault(source.node, {})[source.code] = number
        parts = [self.counts.entries(START, Event.ENTER)]
        for at in self.counts.nodes(Event.ENTER):
            entries = self.counts.entries(at, Event.ENTER)
            codes, places = np.unique(entries.code, return_inverse=True)
            parts.append(
                entries._replace(code=np.array([numbers[at][code] for code in codes.tolist()])[places])
            )
        return Entries(*map(np.concatenate, zip(*parts, strict=True)))

    def _entries(self, *events: Event) -> Iterator[Entries]:
        return (self.counts.entries(at, event) for event in events for at in self.counts.nodes(event))

    @cached_property
    def _failing(self) -> dict[tuple[int, Event], Entries]:
        """The part of each source's answers that is wrong."""
        found = {}
        for at, event in [(node, kind) for kind in ANSWERS for node in self.counts.nodes(kind)]:
            origin, code, *weights = self.counts.entries(at, event)
            terms = reliability_mapping(np.array(weights), self.rates(at, event, code))
            found[at, event] = Entries(origin, code, *terms.failure)
        return found

    def _losses(self) -> list[Entries]:
        return [*self._failing.values(), *self._entries(*ENDINGS)]

    def _endings(self) -> list[Entries]:
        return [self.counts.entries(self.graph.exit, Event.ARRIVE), *self._entries(*ENDINGS)]

    def _sum_by_source(self, parts: Sequence[Entries], *, surviving: bool) -> Floats:
        totals = np.zeros(len(self.sources))
        for entries in parts:
            np.add.at(totals, entries.source, entries.surviving if surviving else entries.failure_free)
        return totals / self._totals

    def _solve(self, surviving: bool) -> Floats:
        """The masses h. A profile row's is its share of use, and a cell's is what equation 2 brings to it.

        The paper applies that equation step after step, and pass after pass. Here all those applications
        are one linear system, that of an absorbing chain, so a loop need not be unrolled.
        """
        edges, count = self._edges, len(self.sources)
        masses = np.repeat(self._start[:, np.newaxis], COLUMNS, axis=1)
        if not len(edges.code):
            self._chains[surviving] = None
            return masses
        leaks = self._sum_by_source(
            [*self._endings(), *(self._failing.values() if surviving else ())], surviving=surviving
        )
        chances = (edges.surviving if surviving else edges.failure_free) / self._totals[edges.source]
        chain = AbsorbingChain(edges.source, edges.code, chances, np.where(self._trapped, 1.0, leaks))
        self._chains[surviving] = chain
        masses[:] = chain.visits(self._start)[:, np.newaxis]
        if self.sampled:
            masses[:, 1:] += chain.visits(
                self._deviations(edges, edges.code, count, masses[edges.source, 0] * chances)
            )
        return masses

    def _deviations(self, entries: Entries, places: Indices, count: int, amounts: Floats) -> Floats:
        slots = places * REPLICATES + entries.origin % REPLICATES
        totals = np.bincount(slots, amounts * self._noisy[entries.source], count * REPLICATES).reshape(
            count, -1
        )
        return np.asarray((REPLICATES * totals - totals.sum(axis=1, keepdims=True)) / math.sqrt(REPLICATES))

    def by_code(self, at: int, event: Event, *, surviving: bool = False) -> Amounts:
        """The profile k of an event at a node: for a visit or an answer, the weight in each cell."""
        entries = self.counts.entries(at, event)
        codes, places = np.unique(entries.code, return_inverse=True)
        return Amounts(codes, self._amounts(entries, places, len(codes), surviving))

    def total(self, at: int, event: Event, *, surviving: bool = False) -> Floats:
        entries = self.counts.entries(at, event)
        return np.asarray(self._amounts(entries, np.zeros_like(entries.code), 1, surviving)[0])

    def _amounts(self, entries: Entries, places: Indices, count: int, surviving: bool) -> Floats:
        values = np.zeros((count, COLUMNS))
        if not len(places):
            return values
        source, masses = entries.source, self._masses[surviving]
        points = entries.surviving if surviving else entries.failure_free
        fraction = points / self._totals[source] * ~self._trapped[source]
        values[:] = profile_transformation(masses[:, 0], source, places, fraction, count)[:, np.newaxis]
        if self.sampled:
            for column in range(1, COLUMNS):
                values[:, column] = profile_transformation(masses[:, column], source, places, fraction, count)
            values[:, 1:] += self._deviations(entries, places, count, masses[source, 0] * fraction)
        return values

    def failure_at(self, at: int, *, surviving: bool = False) -> Floats:
        """The weight of a call's wrong answers: equation 1, on the profile that equation 2 brings to it."""
        failure = np.zeros(COLUMNS)
        for event in (event for event in ANSWERS if (at, event) in self._failing):
            codes, h = self.by_code(at, event, surviving=surviving)
            failure += reliability_mapping(h, self.rates(at, event, codes)[:, np.newaxis]).failure.sum(axis=0)
        return failure

    def everywhere(self, *events: Event, surviving: bool = False) -> Floats:
        amounts = (
            self.total(at, event, surviving=surviving) for event in events for at in self.counts.nodes(event)
        )
        return sum(amounts, start=np.zeros(COLUMNS))

    def failure_in_traps(self, at: int) -> float:
        """What `failure_at` leaves out: wrong answers of the call at which a use became trapped."""
        entries = self._failing.get((at, Event.ANSWER))
        if entries is None:
            return 0.0
        trapped = entries.source[here := self._trapped[entries.source]]
        first = [self.sources[number].node == at for number in trapped.tolist()]
        return float(self.masses()[trapped] / self._totals[trapped] * entries.failure_free[here] @ first)

    def endless(self, *, surviving: bool = False) -> dict[int, Floats]:
        """The mass that never leaves each loop, by the loop's first node."""
        found: dict[int, Floats] = {}
        for at in self.counts.nodes(Event.ENDLESS):
            first = self.graph.first[self.graph.nodes[at].step]
            found[first] = found.get(first, 0.0) + self.total(at, Event.ENDLESS, surviving=surviving)
        for number in np.flatnonzero(self._trapped).tolist():
            first = self._trapping_loop(self.sources[number].node)
            found[first] = found.get(first, 0.0) + self._masses[surviving][number]
        return found

    @property
    def nontermination(self) -> float:
        """The chance that a use survives to be caught in a loop for ever."""
        return float(sum(amount[0] for amount in self.endless(surviving=True).values()))

    def _trapping_loop(self, at: int) -> int:
        """The outermost loop around a trapped cell that trapped points go round."""
        loops = self.graph.nodes[at].loops
        return next(
            (self.graph.first[loop] for loop in loops if self.graph.repeat[loop] in self._trapping), at
        )

    @cached_property
    def _trapping(self) -> set[int]:
        passes = {at: self.counts.entries(at, Event.PASS) for at in self.graph.repeat.values()}
        return {
            at for at, entries in passes.items() if self._trapped[entries.source[entries.code == 0]].any()
        }

    @cached_property
    def failure(self) -> Floats:
        """The system's failure probability, summed from its losses so that tiny ones survive rounding."""
        lost = self.everywhere(*FAULTS, surviving=True)
        lost = sum((self.failure_at(at, surviving=True) for at in self.graph.calls), start=lost)
        lost = sum(self.endless(surviving=True).values(), start=lost)
        failure = lost if lost[0] <= 0.5 else 1 - self.success
        # Even samples can agree by luck, so the error is never less than the part that one point plays.
        if (per_point := self.mass_per_point(surviving=True)).any():
            least = float((per_point * self._worst_rates()).max())
            if standard_error(failure) < least:
                failure = failure[0] + least * _UNIT_ERROR
        return np.asarray(np.clip(failure, 0.0, 1.0))

    def _worst_rates(self) -> Floats:
        """For each source, about the highest chance of failing that any of its points met."""
        worst = self.risks.copy()
        np.maximum.at(worst, self._edges.source, self.risks[self._edges.code])
        for entries in self._entries(*ENDINGS):
            worst[entries.source] = 1.0
        for (at, event), failing in self._failing.items():
            # Its rate over all the points that a cell ran, those that crashed included.
            crashed = self.counts.entries(at, Event.CRASH)
            codes, places = np.unique(np.concatenate([failing.code, crashed.code]), return_inverse=True)
            ran = sums(
                places, np.concatenate([self.counts.entries(at, event).failure_free, crashed.failure_free])
            )
            cells = places[: len(failing.code)]
            np.maximum.at(
                worst, failing.source, share(sums(cells, failing.failure_free, len(codes)), ran)[cells]
            )
        return worst

    @cached_property
    def success(self) -> Floats:
        return np.clip(self.total(self.graph.exit, Event.ARRIVE, surviving=True), 0.0, 1.0)

    @cached_property
    def refused(self) -> float:
        """The part of `success` that is uses which end in a refusal."""
        ending = (at for at in self.counts.nodes(Event.REFUSAL) if self.graph.after_refusal(at) is None)
        return min(1.0, math.fsum(self.total(at, Event.REFUSAL, surviving=True)[0] for at in ending))

    def masses(self) -> Floats:
        return np.asarray(self._masses[False][:, 0])

    def mass_per_point(self, *, surviving: bool = False) -> Floats:
        """What one sampled point stands for, in each source where a region that no point hit could matter."""
        doubtful = self._noisy & ~np.array([source.settled for source in self.sources])
        return np.where(doubtful, self._masses[surviving][:, 0] / self._totals, 0.0)

    @cached_property
    def risks(self) -> Floats:
        """The chance of failing from each source on."""
        risk = np.where(self._trapped, 1.0, self._sum_by_source(self._losses(), surviving=True))
        chain = self._chains[True]
        return np.minimum(chain.expected(risk) if chain else risk, 1.0)

    def variances(self) -> Floats:
        """What each source's sampling adds to the variance of the failure probability."""
        totals = np.zeros(len(self.sources) * REPLICATES)
        for entries in self._losses():
            np.add.at(totals, entries.origin, entries.surviving)
        np.add.at(totals, self._edges.origin, self._edges.surviving * self.risks[self._edges.code])
        scale = REPLICATES * self._masses[True][:, 0] * (self._noisy & ~self._trapped) / self._totals
        return np.asarray(
            (totals.reshape(-1, REPLICATES) * scale[:, np.newaxis]).var(axis=1, ddof=1) / REPLICATES
        )
