"""One combination, evaluated in full, and what can be said of it beside others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from composition.assurance import weighted_sums
from composition.assurance.bounds import Bounds
from composition.assurance.evidence import EvidenceTable, failure_bound
from composition.assurance.exposure import Exposure, Voters
from composition.designs.profiles import Log
from composition.evaluation import summarise
from composition.methods import Propagation
from composition.procurement.market import Combination
from composition.procurement.shortlist import WEIGHED_ROWS
from composition.propagation.flow import Flow
from composition.results import Evaluation
from datasheets.variables import Floats

_STEPS = 64
_ZOOMS = 3
_ROUNDING = 1e-8


class _RowAlone(NamedTuple):
    exposed: Floats
    vote_visits: list[Floats]


@dataclass(frozen=True)
class Evaluated:
    """`exposed` has the visits to each entry of the table, and last the losses that no sheet paths for.

    `by_row` has the same for the heaviest rows of the profile, each taken as all of the use.
    """

    choice: Combination
    price: float
    result: Evaluation
    cross_checked: bool
    table: EvidenceTable
    alpha: float
    exposed: Floats
    votes: list[Voters]
    by_row: Mapping[int, _RowAlone]

    @classmethod
    def of(cls, choice: Combination, price: float, done: Propagation, *, cross_checked: bool) -> "Evaluated":
        flow, cells, sheets = done.traced.flow, done.traced.compiled.cells, done.design.sheets
        exposure = Exposure(flow, cells, sheets)
        weights = [] if isinstance(done.design.profile, Log) else [row.weight for row in done.design.profile]
        by_row = {}
        for row in (
            row
            for row in np.argsort(-np.array(weights), kind="stable")[:WEIGHED_ROWS].tolist()
            if 0 < weights[row] < 1
        ):
            shares = np.array([source.share * (source.row == row) for source in flow.sources]) / weights[row]
            alone = Exposure(Flow(flow.graph, flow.counts, flow.sources, flow.rates, shares), cells, sheets)
            by_row[row] = _RowAlone(_exposed(alone), [voters.visits for voters in alone.votes])
        alpha = Bounds(exposure, flow, 1 - done.options.confidence).alpha
        return cls(
            choice,
            price,
            summarise(done),
            cross_checked,
            exposure.table,
            alpha,
            _exposed(exposure),
            exposure.votes,
            by_row,
        )

    @property
    def bound(self) -> float:
        return self.result.failure_bound.total

    @property
    def rank(self) -> tuple[float, float, float]:
        """Figures that differ only by rounding leave the order to the price."""
        return float(f"{self.bound:.9g}"), float(f"{self.result.failure_probability:.9g}"), self.price

    def _evidence_bounds(self, row: int, weights: Floats) -> Floats:
        now, alone, table = self.result.profile[row].weight, self.by_row[row], self.table

        def moved(whole: Floats, part: Floats) -> Floats:
            others = np.maximum(whole - now * part, 0) / (1 - now)
            return np.outer(weights, part) + np.outer(1 - weights, others)

        def bounds(exposed: Floats) -> Floats:
            return failure_bound(exposed[:, :-1], table, self.alpha, exposed[:, -1])

        plain = moved(self.exposed, alone.exposed)
        if not self.votes:
            return bounds(plain)
        balanced = plain.copy()
        for voters, part in zip(self.votes, alone.vote_visits, strict=True):
            visits = moved(voters.visits, part).T
            change = (voters.balanced(table.tests, visits) - voters.coefficients[..., np.newaxis]) * visits
            np.add.at(balanced.T, voters.entries[voters.specified], change[voters.specified])
        return np.minimum(bounds(plain), bounds(np.maximum(balanced, 0)))

    def bounds_with(self, row: int, weights: Floats) -> Floats:
        """Its bound if one row had each of these weights, and the others shared the rest as they do now.

        It is scaled to meet the reported bound, which is never below the estimate.
        """
        parts, now = self.result.failure_bound, self.result.profile[row].weight
        plain = self._evidence_bounds(row, np.append(weights, now))
        scale = parts.evidence / plain[-1] if plain[-1] > 0 and parts.evidence < 1 else 1.0
        return np.minimum(plain[:-1] * scale + parts.sampling, 1.0)

    def interval_beside(self, other: "Evaluated") -> tuple[float, float]:
        """Limits on its failure probability, with doubt only about the visits that the other lacks."""
        table, visits = self.table, self.exposed[:-1]
        shared = np.zeros(len(visits))
        for sheet in table.sheets:
            if (theirs := other.table.offsets.get(sheet.digest)) is not None:
                mine, count = table.offsets[sheet.digest], len(sheet.subdomains)
                shared[mine : mine + count] = other.exposed[theirs : theirs + count]
        doubtful = np.where((table.tests > 0) & (visits > shared * (1 + _ROUNDING)), visits - shared, 0.0)
        counts = doubtful, table.tests, table.failures, self.alpha
        certain = float(self.exposed[-1] + (visits - doubtful) @ table.rates)
        noise = 2 * self.result.sampling_error + _ROUNDING * certain
        low, high = weighted_sums.lower_bound(*counts), weighted_sums.upper_bound(*counts)
        return certain + low - noise, certain + high + noise

    def overlaps(self, other: "Evaluated") -> bool:
        (low, high), (other_low, other_high) = self.interval_beside(other), other.interval_beside(self)
        return low <= other_high and other_low <= high


def _exposed(exposure: Exposure) -> Floats:
    return np.append(exposure.visits()[:, 0], exposure.unaccounted[0])


class Crossing(NamedTuple):
    row: int
    weight: float
    winner: Evaluated


def crossings(ranked: Sequence[Evaluated]) -> Iterator[Crossing]:
    """For each row, the nearest weights below and above its own at which another takes the lead."""
    for row in sorted(ranked[0].by_row):
        for end in (0.0, 1.0):
            start, crossing = ranked[0].result.profile[row].weight, None
            for _ in range(_ZOOMS):
                weights = np.linspace(start, end, _STEPS + 1)
                bounds = np.array([one.bounds_with(row, weights) for one in ranked])
                beaten = np.flatnonzero(bounds.min(axis=0)[1:] < bounds[0, 1:] * (1 - _ROUNDING))
                if not len(beaten):
                    break
                start, end = weights[beaten[0]], weights[beaten[0] + 1]
                crossing = Crossing(row, float(end), ranked[int(bounds[:, beaten[0] + 1].argmin())])
            # At exactly 0 or 1 a subdomain drops out, and the bound jumps to another formula.
            if crossing and 0 < crossing.weight < 1:
                yield crossing
