"""Branch and bound over combinations: the best few, and all that are the best for their price.

Slots are filled one after another. A partial combination is dropped when its bound, which further slots
can only raise, already rules it out of what is sought.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from datasheets.variables import Floats, Indices, Mask

OPEN = -1
"""A slot that is not yet filled. What reaches it is dropped, so the bound can only grow when it is."""

_BEAM_WIDTH = 32
_POLISHED = 3
_POLISHINGS = 4


def rounded(values: Floats) -> Floats:
    """To about 10 digits, so that figures that differ only by rounding are equal."""
    fractions, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.round(fractions * 2**33) / 2**33, exponents))


class Found(NamedTuple):
    """Combinations, each a row of its candidates' numbers, with their bounds and prices."""

    combinations: Indices
    bounds: Floats
    prices: Floats

    def pick(self, which: Indices | Mask) -> "Found":
        return Found(self.combinations[which], self.bounds[which], self.prices[which])

    def joined(self, other: "Found") -> "Found":
        both = Found._make(map(np.concatenate, zip(self, other, strict=True)))
        return both.pick(np.unique(both.combinations, axis=0, return_index=True)[1])

    def best(self, count: int) -> Indices:
        return np.lexsort([rounded(self.prices), self.bounds])[:count]

    def frontier(self) -> Indices:
        return frontier(self.bounds, self.prices)

    def best_for(self, prices: Floats) -> Floats:
        """The least bound that each price buys."""
        steps = self.pick(self.frontier())
        places = np.searchsorted(rounded(steps.prices), rounded(prices), side="right")
        return np.asarray(np.concatenate([[np.inf], steps.bounds])[places])

    def narrowed(self, width: int) -> "Found":
        """The best, and those nearest to being the best for their price."""
        behind = np.where(np.isfinite(self.prices), self.bounds - self.best_for(self.prices), np.inf)
        places = np.empty((2, len(behind)))
        places[0, self.best(len(behind))] = places[1, np.lexsort([self.bounds, behind])] = np.arange(
            len(behind)
        )
        return self.pick(np.argsort(places.min(axis=0), kind="stable")[:width])


def frontier(bounds: Floats, prices: Floats) -> Indices:
    """By rising price, those with a better bound than all that are no dearer."""
    order = np.lexsort([bounds, rounded(prices)])
    order = order[np.isfinite(prices[order])]
    before = np.minimum.accumulate(np.concatenate([[np.inf], bounds[order]]))[:-1]
    return order[bounds[order] < before]


class Search:
    """`prices` lists each slot's candidates. `order` has the slots in the order that control meets them.

    At most `width` partial combinations are followed. `complete` is false once one is dropped for that.
    """

    def __init__(self, bounds: Callable[[Indices], Floats], prices: list[Floats], order: list[int]) -> None:
        self.bounds, self.prices, self.order = bounds, prices, order
        self.examined, self.complete = 0, True

    def rated(self, combinations: Indices) -> Found:
        self.examined += len(combinations)
        prices = np.zeros(len(combinations))
        for slot, listed in enumerate(self.prices):
            prices += np.where(combinations[:, slot] == OPEN, 0.0, listed[combinations[:, slot]])
        return Found(combinations, rounded(self.bounds(combinations)), prices)

    def beam(self, top: int) -> Found:
        """A quick look, which follows only the most promising combinations."""
        return self._descend(_BEAM_WIDTH + top, None)[0]

    def run(self, top: int, width: int, known: Found) -> Found:
        """The `top` best and the frontier. The better that `known` is, the more can be dropped."""
        found, complete = self._descend(width, partial(_promising, known, top))
        found, self.complete = known.joined(found), self.complete and complete
        for _ in range(0 if complete else _POLISHINGS):
            leaders = found.combinations[found.best(_POLISHED)]
            found = found.joined(self.rated(self._neighbours(leaders)))
            if np.array_equal(leaders, found.combinations[found.best(_POLISHED)]):
                break
        return found.pick(np.union1d(found.best(top), found.frontier()))

    def where(self, wanted: Callable[[Floats, Floats], Mask], width: int) -> Found:
        """All whose bound and price are `wanted`, as any lower ones must be too."""
        found, complete = self._descend(width, wanted)
        self.complete &= complete
        return found

    def _descend(self, width: int, promising: Callable[[Floats, Floats], Mask] | None) -> tuple[Found, bool]:
        found = Found(np.full((1, len(self.prices)), OPEN), np.zeros(1), np.zeros(1))
        complete = True
        for depth, slot in enumerate(self.order):
            if len(found.bounds) > width:
                found, complete = found.narrowed(width), False
            options = len(self.prices[slot])
            combinations = found.combinations.repeat(options, axis=0)
            combinations[:, slot] = np.tile(np.arange(options), len(found.bounds))
            found = self.rated(combinations)
            if promising:
                rest = sum(self.prices[later].min() for later in self.order[depth + 1 :])
                found = found.pick(promising(found.bounds, rounded(found.prices + rest)))
        return found, complete

    def _neighbours(self, combinations: Indices) -> Indices:
        """All that differ from one of these in one slot."""
        changed = []
        for slot, prices in enumerate(self.prices):
            changed.append(combinations.repeat(len(prices), axis=0))
            changed[-1][:, slot] = np.tile(np.arange(len(prices)), len(combinations))
        return np.unique(np.concatenate(changed), axis=0)


def _promising(known: Found, top: int, bounds: Floats, prices: Floats) -> Mask:
    if len(known.bounds) < top:
        return np.ones(len(bounds), dtype=bool)
    last = known.pick(known.best(top)[-1:])
    ranks = (bounds < last.bounds) | ((bounds == last.bounds) & (prices < rounded(last.prices)))
    return np.asarray(ranks | (np.isfinite(prices) & (bounds < known.best_for(prices))))
