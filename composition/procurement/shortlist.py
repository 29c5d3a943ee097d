"""The pruning search of a large market: which of its combinations deserve a full evaluation."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from composition.designs.design import Design
from composition.procurement.break_even import weighed_rows
from composition.procurement.evaluator import Evaluator
from composition.procurement.market import Combination, Slots, size_of, varied
from composition.procurement.probes import Probes, probes_of, row_weights
from composition.procurement.search import Found, Search, rounded
from composition.procurement.tracing import Tracing
from datasheets.variables import Floats, Indices

_QUICK_WORK = 2**25  # points traced through expressions
_SLOW_WORK = 2**21  # and through code
_MORE_IF_WHOLE = 8  # The search can then be complete, and code runs each distinct input only once.
_FEW_POINTS = 1024  # a profile of no more is traced whole
_LEAST_QUICK_PROBES = 512
_LEAST_SLOW_PROBES = 256
_LEAST_WIDTH = 64
_STRIDES = (1 / 16, 1 / 4, 1 / 2, 1)  # of the way from a row's weight to 0 or 1


class Rated(NamedTuple):
    """`bound` is the one that the probes give."""

    combination: Combination
    bound: float
    price: float


class Shortlist:
    """For one part of a market, which has `share` of the work: the `count` `best`, and the `frontier`."""

    def __init__(self, evaluator: Evaluator, slots: Slots, count: int, share: float) -> None:
        self.market, self.slots = evaluator.market, slots
        design = self.market.design(varied(tuple(slots.values())), evaluator.base.profile)
        work = (_SLOW_WORK if self.market.has_code else _QUICK_WORK) * share * evaluator.share_of_points
        self.probes = self._probes(evaluator, design, work)
        self.tracing = Tracing(evaluator, design, slots, self.probes)
        self.weights = row_weights(design.profile)
        self.search = self._search_under(self.weights)
        known = self.search.beam(count)
        work *= _MORE_IF_WHOLE if self.probes.whole else 1
        # The first two slots have too few combinations to count.
        affordable = (
            work * self.search.examined / max(self.tracing.work, 1) / max(len(self.tracing.order) - 2, 1)
        )
        self.width = max(int(affordable) // max(map(len, slots.values())), count, _LEAST_WIDTH)
        found = self.search.run(count, self.width, known)
        self._best = found.pick(found.best(count))
        self.best, self.frontier = self._rated(self._best), self._rated(found.pick(found.frontier()))

    @property
    def doubts(self) -> Iterator[str]:
        """Why something may be missing."""
        if not self.probes.whole:
            yield f"the search traced only {len(self.probes.rows):,} points through each combination"
        if not self.search.complete:
            yield "there were too many promising combinations to follow them all"
        if self.tracing.capped:
            yield "a loop ran too long for the search to follow it"

    def best_within(self, bound: float, most: int) -> list[Rated]:
        found = self.search.where(lambda bounds, _: bounds <= bound, self.width)
        return self._rated(found.pick(found.best(most)))

    def cheapest_within(self, bound: float, price: float, most: int) -> list[Rated]:
        """Of those that cost less than `price`."""
        below = rounded(np.array(price))
        found = self.search.where(lambda bounds, prices: (bounds <= bound) & (prices < below), self.width)
        return self._rated(found.pick(np.lexsort([found.bounds, rounded(found.prices)])[:most]))

    def challengers(self) -> Iterator[Rated]:
        """Those that first take the lead as a row's weight moves, which is where break-even weights lie."""
        for row in weighed_rows(self.weights):
            now, only = self.weights[row], np.eye(1, len(self.weights), row)[0]
            others = self.weights * (1 - only) / (1 - now)
            for end in (0.0, 1.0):
                for share in now + (end - now) * np.array(_STRIDES):
                    if ahead := self._ahead_of_the_best(share * only + (1 - share) * others):
                        yield from ahead
                        break

    def _ahead_of_the_best(self, weights: Floats) -> list[Rated]:
        search = self._search_under(weights)
        known = search.rated(self._best.combinations)
        found = known.joined(search.beam(1))
        leaders = found.pick(found.best(2))
        return self._rated(leaders.pick(leaders.bounds < known.bounds[0]))

    def _probes(self, evaluator: Evaluator, design: Design, work: float) -> Probes:
        """Never more than a full evaluation takes, so that one is exact if they are the whole profile."""
        seed, most = evaluator.options.seed, evaluator.points
        if (probes := probes_of(design, min(_FEW_POINTS, most), seed)).whole:
            return probes
        least = _LEAST_SLOW_PROBES if self.market.has_code else _LEAST_QUICK_PROBES
        count = min(max(int(work / size_of(self.slots) / 2), least), most)
        return probes_of(design, 1 << (count.bit_length() - 1), seed)

    def _search_under(self, weights: Floats) -> Search:
        prices = [
            np.array([self.market.price_in(slot, one) for one in group]) for slot, group in self.slots.items()
        ]
        order = list(dict.fromkeys([*self.tracing.order, *range(len(self.slots))]))
        return Search(partial(self.tracing.bounds, weights), prices, order)

    def _rated(self, found: Found) -> list[Rated]:
        def candidates(row: Indices) -> Combination:
            return tuple(group[at] for group, at in zip(self.slots.values(), row.tolist(), strict=True))

        pairs = zip(map(candidates, found.combinations), found.bounds.tolist(), strict=True)
        return [Rated(combination, bound, self.market.price(combination)) for combination, bound in pairs]
