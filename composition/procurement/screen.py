"""Bounds for thousands of combinations at once, from the candidates' pairwise transfers."""

import numpy as np

from composition.assurance.evidence import EvidenceTable, failure_bound
from composition.procurement.pairwise import UNSPECIFIED, PairwiseTransfers, State
from composition.propagation.sources import START
from datasheets.variables import Floats, Indices, sums

OPEN = -1
"""A slot that is not yet chosen. What reaches it is dropped, so the bound can only grow when it is."""

_VALUES_AT_ONCE = 2**21
_LEAK = 1e-12  # a pass; it makes an endless loop solvable, and its weight then counts as lost
_ENDLESS_VISITS = 1e4  # with fewer, counting the leak would only drown tiny rates


class Screen:
    """`slots` says which column of a choice decides each node that has candidates."""

    def __init__(self, pairwise: PairwiseTransfers, slots: dict[int, int], rows: int, alpha: float) -> None:
        self.slots, self.alpha, self.nodes = slots, alpha, list(pairwise.options)
        sheets = {sheet.digest: sheet for options in pairwise.options.values() for sheet in options}
        self.table = EvidenceTable.of(tuple(sheets.values()))
        places = {State(START, 0, row): row for row in range(rows)}
        counts = {at: [0] * len(options) for at, options in pairwise.options.items()}
        for state in sorted(pairwise.reached):
            places[state] = counts[state.node][state.option]
            counts[state.node][state.option] += 1
        self.shapes = {START: (1, rows)} | {at: (len(found), max(*found, 1)) for at, found in counts.items()}
        # For each state: the loss that is certain, and the entry of the evidence table whose rate applies.
        self.certain = {at: np.zeros(shape) for at, shape in self.shapes.items()}
        self.entries = {at: np.full(self.shapes[at], len(self.table.rates)) for at in self.nodes}
        for state, place in places.items():
            self._describe(pairwise, state, place)
        self.blocks: dict[tuple[int, int], Floats] = {}
        for (source, target), chance in pairwise.moves.items():
            pair, (a, m), (b, n) = (
                (source.node, target.node),
                self.shapes[source.node],
                self.shapes[target.node],
            )
            if pair not in self.blocks:
                self.blocks[pair] = np.zeros((a, b, m, n))
            self.blocks[pair][source.option, target.option, places[source], places[target]] = chance
        self.has_loops = any(source >= target for source, target in self.blocks)
        self.size = sum(self.shapes[at][1] for at in self.nodes)
        moves = self.size**2 if self.has_loops else sum(block[0, 0].size for block in self.blocks.values())
        self.cost = moves + 4 * len(self.table.rates) + 1
        """About how many values one combination's bound takes."""

    def _describe(self, pairwise: PairwiseTransfers, state: State, place: int) -> None:
        at, option, cell = state
        loss = 1.0 if cell == UNSPECIFIED else pairwise.losses.get(state, 0.0)
        if at != START and cell != UNSPECIFIED:
            subdomain = int(pairwise.cells[at][option].subdomains(np.array([cell]))[0][0])
            entry = self.table.offsets[pairwise.options[at][option].digest] + subdomain
            loss += max(pairwise.crashes.get(state, 0.0) - self.table.rates[entry], 0.0)
            self.entries[at][option, place] = entry
        self.certain[at][option, place] = loss

    def bounds(self, choices: Indices, weights: Floats) -> Floats:
        """The bound on the failure probability of each row of choices, under these weights of the profile."""
        step = max(1, _VALUES_AT_ONCE // self.cost)
        parts = (
            self._bounds(choices[start : start + step], weights) for start in range(0, len(choices), step)
        )
        return np.concatenate([np.zeros(0), *parts])

    def _bounds(self, choices: Indices, weights: Floats) -> Floats:
        count, width = len(choices), len(self.table.rates) + 1
        fixed = np.zeros(count, dtype=np.int64)
        options = {at: choices[:, self.slots[at]] if at in self.slots else fixed for at in self.shapes}
        visits = self._visits(options, weights)
        bound = np.full(count, weights @ self.certain[START][0])
        pooled = np.zeros(count * width)
        for at, found in visits.items():
            endless = _LEAK * (found > _ENDLESS_VISITS)
            bound += (found * (self.certain[at][options[at]] + endless)).sum(axis=1)
            places = self.entries[at][options[at]] + width * np.arange(count)[:, np.newaxis]
            pooled += sums(places.ravel(), found.ravel(), len(pooled))
        counted = pooled.reshape(count, width)[:, :-1]
        return np.minimum(failure_bound(counted, self.table, self.alpha, bound), 1.0)

    def _visits(self, options: dict[int, Indices], weights: Floats) -> dict[int, Floats]:
        """Failure-free visits to the cells of each node that has been chosen."""
        count = len(options[START])
        visits = {at: np.zeros((count, self.shapes[at][1])) for at in self.nodes if options[at][0] != OPEN}
        pairs = sorted(
            (source, target)
            for source, target in self.blocks
            if target in visits and source in (START, *visits)
        )
        for source, target in pairs:
            if source == START:
                visits[target] += (weights @ self.blocks[source, target][0])[options[target]]
            elif not self.has_loops:
                block = self.blocks[source, target][options[source], options[target]]
                visits[target] += np.einsum("nm,nmk->nk", visits[source], block)
        if not self.has_loops or not visits:
            return visits
        ends = np.cumsum([found.shape[1] for found in visits.values()]).tolist()
        spans = {at: slice(end - visits[at].shape[1], end) for at, end in zip(visits, ends, strict=True)}
        system = np.tile(np.eye(ends[-1]) * (1 + _LEAK), (count, 1, 1))
        for source, target in (pair for pair in pairs if pair[0] != START):
            block = self.blocks[source, target][options[source], options[target]]
            system[:, spans[target], spans[source]] -= block.transpose(0, 2, 1)
        solved = np.linalg.solve(system, np.hstack(list(visits.values()))[..., np.newaxis])[..., 0]
        return {at: np.maximum(solved[:, span], 0) for at, span in spans.items()}
