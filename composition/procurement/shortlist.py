"""Which combinations of a market deserve a full evaluation."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from composition.designs.design import Design
from composition.designs.graph import Graph
from composition.designs.profiles import Log
from composition.methods import lost_variable
from composition.options import Options
from composition.policy import Policy
from composition.procurement.market import Combination, Market, Slots, varied
from composition.procurement.pairwise import PairwiseTransfers
from composition.procurement.screen import Screen
from composition.procurement.search import Found, Search
from composition.procurement.tracing import Tracing, probes_of
from composition.propagation.scheduler import Scheduler
from composition.sample_sizes import default_samples
from datasheets.progress import Progress
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Floats, Indices

_MOST_PAIRS_OF_CELLS = 4_000_000
_VALUES_A_SLOT = 2**29
_MOST_CHOICES = 2**21
_QUICK_WORK = 2**25  # points traced, where they are expressions or few distinct ones
_SLOW_WORK = 2**21
_QUICK_PROBES = 1024
_SLOW_PROBES = 256
_SAMPLES = 4096
_MOST_POINTS = 2**24
_LEAST_WIDTH = 64
_STRIDES = (1 / 16, 1 / 4, 1 / 2, 1)  # of the way from a row's weight to 0 or 1
WEIGHED_ROWS = 8

Rated = list[tuple[Combination, float]]
Bounder = Callable[[Indices, Floats], Floats]


@dataclass(frozen=True)
class Screening:
    """What the shortlists of a market's parts share. Each has its `share` of the work."""

    market: Market
    base: Design
    options: Options
    scheduler: Scheduler
    top: int
    share: float


def obstacle(slots: Slots, graph: Graph) -> str | None:
    """Why this market cannot be screened."""
    if any(
        len(group) > 1 and not isinstance(one.component, Sheet) for group in slots.values() for one in group
    ):
        return "some candidates are designs"
    return "the design has a vote" if any(call.is_vote for call in graph.calls.values()) else None


class Shortlist:
    """One part of a market, screened by basic, and by trace too unless basic is sure to be right.

    `best` is by rising bound and `frontier` by rising price, each with the screen's bound. `others` are
    what basic favours, since it sees rare paths better, and what would lead under other weights.
    """

    def __init__(self, screening: Screening, slots: Slots, progress: Progress) -> None:
        self.screening, self.slots, self.progress = screening, slots, progress
        market, top = screening.market, screening.top
        self.design = market.design(varied(tuple(slots.values())), screening.base.profile)
        self.graph = graph = Graph(self.design.steps)
        names, self.candidates = list(slots), list(slots.values())
        own = {at: call.aliases[0] for at, call in graph.calls.items() if "/" not in call.path}
        self.columns = {at: names.index(slot) for at, slot in own.items() if len(slots[slot]) > 1}
        sheets = {at: call.sheets for at, call in graph.calls.items() if not call.proved}
        sheets |= {
            at: tuple(one.sheets[0] for one in self.candidates[slot]) for at, slot in self.columns.items()
        }
        self.sheets = dict(sorted(sheets.items()))
        profile = self.design.profile
        self.weights = np.array([1.0] if isinstance(profile, Log) else [row.weight for row in profile])
        self.prices = [np.array([market.price_in(name, one) for one in slots[name]]) for name in names]
        self.order = list(dict.fromkeys([*self.columns.values(), *range(len(names))]))
        self._doubts: list[str] = []
        self._tracing: Tracing | None = None
        self._earlier = 0

        basic, certain = self._by_basic()
        found, favoured = None, []
        if basic:
            found = self.search.run(top, self.width, self.search.beam(top))
            favoured = [] if certain else list(found.choices[found.best(2)])
        leading = basic
        if not (certain and leading and found):
            leading, found = self._by_trace(found)
        self.best, self.frontier = self._rated(found, found.best(top)), self._rated(found, found.frontier())
        rivals = self._rivals(found.choices[found.best(top)], leading, basic or leading)
        self.others = [self._choice(row) for row in (*favoured, *rivals)]

    @property
    def examined(self) -> int:
        return self._earlier + self.search.examined

    @property
    def doubts(self) -> list[str]:
        """Why something may be missing."""
        doubts = list(self._doubts)
        if not self.search.complete:
            doubts.append("there were too many promising combinations to follow them all")
        if self._tracing and self._tracing.capped:
            doubts.append("a loop ran too long for the search to follow it")
        return doubts

    def within(self, bound: float, price: float, most: int) -> Rated:
        """The cheapest few that the screen puts within a bound, for less than a price."""
        found = self.search.within(bound, price, self.width if self.search.complete else _LEAST_WIDTH)
        return self._rated(found, np.arange(min(most, len(found.bounds))))

    def _by_basic(self) -> tuple[Bounder | None, bool]:
        """The screen if there can be one, and whether trace is sure to agree with it."""
        graph, options = self.graph, self.screening.options
        cells = [sum(len(sheet.subdomains) for sheet in found) for found in self.sheets.values()]
        if (
            lost_variable(graph)
            or any(graph.nodes[at].lost for at in self.columns)
            or max(cells, default=0) ** 2 > _MOST_PAIRS_OF_CELLS
            or (sum(cells) + len(self.weights)) * _SAMPLES > _MOST_POINTS
        ):
            return None, False
        # Unless that is all of each cell, basic has only to give trace a good start, and a small sample does.
        samples = min(options.samples or _SAMPLES, _SAMPLES)
        pairwise = PairwiseTransfers(self.design, graph, self.sheets, options)
        pairwise.sample(self.screening.scheduler, samples, self.progress.part(0, 0.5))
        screen = Screen(pairwise, self.columns, len(self.weights), 1 - options.confidence)
        self.search = self._searching(screen.bounds, self.weights)
        choices = min(_VALUES_A_SLOT // screen.cost, _MOST_CHOICES) * self.screening.share
        self.width = self._width(choices if pairwise.certain else choices / 64)
        return screen.bounds, pairwise.certain

    def _by_trace(self, start: Found | None) -> tuple[Bounder, Found]:
        screening, options, top = self.screening, self.screening.options, self.screening.top
        quick = not screening.market.has_code
        probes = probes_of(self.design, _QUICK_PROBES, options.seed)
        # Few points are soon all known, as a batch runs each distinct one once.
        work = (_QUICK_WORK if quick else _SLOW_WORK * (4 if probes.whole else 1)) * screening.share
        in_full = options.samples or default_samples(self.design, self.graph, options, Policy())
        if not probes.whole:
            affordable = int(work / math.prod(map(len, self.candidates)) / 2)
            most = max(min(affordable, in_full), _QUICK_PROBES // 2 if quick else _SLOW_PROBES)
            probes = probes_of(self.design, 1 << (most.bit_length() - 1), options.seed)
        if not probes.whole and len(probes.rows) < in_full:
            self._doubts.append(
                f"the search traced only {len(probes.rows):,} points through each combination"
            )
        self._tracing = tracing = Tracing(
            self.design, self.graph, self.sheets, self.columns, probes, options, screening.scheduler
        )

        def bounds(choices: Indices, weights: Floats) -> Floats:
            return tracing.bounds(choices, weights, self.progress)

        self._earlier = self.search.examined if start else 0
        self.search = self._searching(bounds, self.weights)
        known = self.search.beam(top)
        self.width = self._width(
            work * self.search.examined / max(tracing.work, 1) / max(len(tracing.order) - 2, 1)
        )
        known = known.joined(self.search.rated(start.choices)) if start else known
        return bounds, self.search.run(top, self.width, known)

    def _width(self, choices: float) -> int:
        return max(int(choices) // max(map(len, self.candidates)), self.screening.top, _LEAST_WIDTH)

    def _searching(self, bounder: Bounder, weights: Floats) -> Search:
        def bounds(choices: Indices) -> Floats:
            self.progress.tick()
            return bounder(choices, weights)

        return Search(bounds, self.prices, self.order)

    def _rivals(self, best: Indices, judge: Bounder, beam: Bounder) -> Iterator[Indices]:
        """Those that first take the lead as a row's weight moves, which is where break-even weights lie."""
        for row in np.argsort(-self.weights, kind="stable")[:WEIGHED_ROWS]:
            now, only = self.weights[row], np.eye(1, len(self.weights), row)[0]
            for end in (0.0, 1.0) if 0 < now < 1 else ():
                pool = best
                for share in now + (end - now) * np.array(_STRIDES):
                    weights = share * only + (1 - share) * self.weights * (1 - only) / (1 - now)
                    found = self._searching(beam, weights).beam(1)
                    pool = np.concatenate([pool, found.choices[found.best(2)]])
                    bounds = self._searching(judge, weights).rated(pool).bounds
                    if bounds.min() < bounds[0]:
                        ahead = np.argsort(bounds, kind="stable")[:2]
                        yield from pool[ahead[bounds[ahead] < bounds[0]]]
                        break

    def _choice(self, row: Indices) -> Combination:
        return tuple(group[index] for group, index in zip(self.candidates, row.tolist(), strict=True))

    def _rated(self, found: Found, which: Indices) -> Rated:
        return [(self._choice(found.choices[at]), float(found.bounds[at])) for at in which]
