"""A combination's bound as the weight of one row of the profile moves, and where another takes the lead."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from composition.assurance.bounds import Bounds, FailureBound, InPlaceBounds
from composition.assurance.evidence import RateEvidence, failure_bound
from composition.assurance.exposure import Exposure
from composition.propagation.cells import Cells
from composition.propagation.flow import Flow
from datasheets.variables import Floats

_WEIGHED_ROWS = 8
_STEPS = 64
_ZOOMS = 3
_ROUNDING = 1e-8


def weighed_rows(weights: Floats) -> list[int]:
    """The heaviest rows, of those whose weight can move both ways."""
    heaviest = np.argsort(-weights, kind="stable")[:_WEIGHED_ROWS].tolist()
    return [row for row in heaviest if 0 < weights[row] < 1]


class _RowAlone(NamedTuple):
    """A row that has `weight`, taken as all of the use."""

    weight: float
    exposed: Floats
    vote_visits: list[Floats]


class WeighedBound:
    """One of the sums that `failure_bound` bounds, which came to `reported` under the profile's `weights`.

    `exposed` has the visits to each entry of `evidence`, and last the losses that no entry accounts for.
    The entries are those of the sheets' `table` and then, in place, the sources of the uses.
    """

    def __init__(
        self, bounds: Bounds, cells: Mapping[int, Cells], weights: Floats, reported: FailureBound
    ) -> None:
        flow, exposure = bounds.flow, bounds.exposure
        self.table, self.alpha, self.votes, self.reported = (
            bounds.table,
            bounds.alpha,
            exposure.votes,
            reported,
        )
        self.uses = bounds.uses if isinstance(bounds, InPlaceBounds) else None
        self.evidence: RateEvidence = self.table.joined(self.uses.evidence) if self.uses else self.table
        self.exposed = _exposed(exposure, flow)
        self.by_row = {}
        for row in weighed_rows(weights):
            shares = np.array([source.share * (source.row == row) for source in flow.sources]) / weights[row]
            of_row = Flow(flow.graph, flow.counts, flow.sources, flow.rates, shares)
            alone = Exposure(of_row, cells, self.table.sheets, in_place=exposure.in_place)
            vote_visits = [voters.visits for voters in alone.votes]
            self.by_row[row] = _RowAlone(float(weights[row]), _exposed(alone, of_row), vote_visits)

    def with_weights(self, row: int, weights: Floats) -> Floats:
        """The bound if one row had each of these weights, and the others shared the rest as they do now."""
        sums = self._sums(row, np.append(weights, self.by_row[row].weight))
        moved, now, reported = sums[:-1], sums[-1], self.reported
        if self.uses:
            return np.asarray(np.minimum(moved + reported.total - min(now, 1.0), 1.0))
        # The reported bound may have been raised to the estimate, or for spikes.
        scale = reported.evidence / now if now > 0 and reported.evidence < 1 else 1.0
        return np.minimum(moved * scale + reported.sampling, 1.0)

    def _sums(self, row: int, weights: Floats) -> Floats:
        alone = self.by_row[row]

        def moved(whole: Floats, part: Floats) -> Floats:
            others = (whole - alone.weight * part) / (1 - alone.weight)
            return np.outer(weights, part) + np.outer(1 - weights, others)

        def bounds(exposed: Floats) -> Floats:
            return failure_bound(np.maximum(exposed[:, :-1], 0), self.evidence, self.alpha, exposed[:, -1])

        plain = moved(self.exposed, alone.exposed)
        if not self.votes:
            return bounds(plain)
        balanced = plain.copy()
        for voters, part in zip(self.votes, alone.vote_visits, strict=True):
            visits = np.maximum(moved(voters.visits, part).T, 0)
            change = (
                voters.balanced(self.table.tests, visits) - voters.coefficients[..., np.newaxis]
            ) * visits
            np.add.at(balanced.T, voters.entries[voters.specified], change[voters.specified])
        return np.minimum(bounds(plain), bounds(balanced))


def _exposed(exposure: Exposure, flow: Flow) -> Floats:
    shares = flow.masses() if exposure.in_place else np.zeros(0)
    return np.concatenate([exposure.visits()[:, 0], shares, exposure.unaccounted[:1]])


class Crossing(NamedTuple):
    """At this `weight` of the row, the combination that now has the `place` takes the lead."""

    row: int
    weight: float
    place: int


def crossings(ranked: Sequence[Sequence[WeighedBound]]) -> Iterator[Crossing]:
    """For each row, the nearest weights below and above its own at which another takes the lead.

    Each combination is ranked by the least of its bounds.
    """
    for row, alone in sorted(ranked[0][0].by_row.items()):
        for end in (0.0, 1.0):
            start, crossing = alone.weight, None
            for _ in range(_ZOOMS):
                weights = np.linspace(start, end, _STEPS + 1)
                bounds = np.array(
                    [np.min([one.with_weights(row, weights) for one in own], axis=0) for own in ranked]
                )
                beaten = np.flatnonzero(bounds.min(axis=0)[1:] < bounds[0, 1:] * (1 - _ROUNDING))
                if not len(beaten):
                    break
                start, end = weights[beaten[0]], weights[beaten[0] + 1]
                crossing = Crossing(row, float(end), int(bounds[:, beaten[0] + 1].argmin()))
            # At exactly 0 or 1 a subdomain drops out, and the bound jumps to another formula.
            if crossing and 0 < crossing.weight < 1:
                yield crossing
