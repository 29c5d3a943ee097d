"""One combination, evaluated in full, and what can be said of it beside others."""

from dataclasses import dataclass

import numpy as np

from composition.assurance import weighted_sums
from composition.assurance.bounds import FailureBound
from composition.assurance.evidence import RateEvidence
from composition.evaluation import summarise
from composition.methods import Propagation
from composition.procurement.break_even import WeighedBound
from composition.procurement.market import Combination
from composition.procurement.probes import row_weights
from composition.results import Evaluation

_ROUNDING = 1e-8


@dataclass(frozen=True)
class Evaluated:
    """Its lower bound is the best of `weighed`: its own, and any second one from the vendors' tests.

    It `may_reach` the target if it does, or if further uses or more time could bring it there.
    """

    combination: Combination
    price: float
    result: Evaluation
    cross_checked: bool
    may_reach: bool
    weighed: tuple[WeighedBound, ...]

    @classmethod
    def of(cls, combination: Combination, price: float, done: Propagation) -> "Evaluated":
        result, found, target = summarise(done), done.assessment(), done.options.target
        weights, cells = row_weights(done.design.profile), (done.in_place or done.traced).compiled.cells
        parts = result.failure_bound
        reported = found.bounds.upper({}) if done.in_place else FailureBound(parts.evidence, parts.sampling)
        weighed = [WeighedBound(found.bounds, cells, weights, reported)]
        if vendors := found.by_vendors:
            weighed.append(WeighedBound(vendors.bounds, done.traced.compiled.cells, weights, vendors.upper))
        is_open = bool(target and (done.cut.points or found.draws_may_decide(target)))
        may_reach = _reaches(result) or (is_open and result.verdict != "missed")
        return cls(combination, price, result, done.policy.cross_check, may_reach, tuple(weighed))

    @property
    def bound(self) -> float:
        return self.result.failure_bound.total

    @property
    def reaches(self) -> bool:
        """Whether its lower bound reaches the target."""
        return _reaches(self.result)

    @property
    def is_provisional(self) -> bool:
        """Whether it rests on uses that were drawn, or on a sample that was cut short."""
        in_place = self.result.in_place
        return bool(self.result.stopping.cut_to or (in_place and not in_place.complete))

    @property
    def rank(self) -> tuple[float, float, float]:
        """Figures that differ only by rounding leave the order to the price."""
        return float(f"{self.bound:.9g}"), float(f"{self.result.failure_probability:.9g}"), self.price

    def interval_beside(self, other: "Evaluated") -> tuple[float, float]:
        """Limits on its failure probability, leaving aside doubt about visits that the other has too."""
        own, theirs = self.weighed[0], other.weighed[0]
        evidence, visits = own.evidence, own.exposed[:-1]
        if own.uses and (size := self.result.log_size):
            rates = own.uses.evidence.rates
            evidence = own.table.joined(RateEvidence(rates, np.full(len(rates), size), rates * size))
        shared = np.zeros(len(visits))
        for sheet in own.table.sheets:
            if (there := theirs.table.offsets.get(sheet.digest)) is not None:
                here, count = own.table.offsets[sheet.digest], len(sheet.subdomains)
                shared[here : here + count] = theirs.exposed[there : there + count]
        doubtful = np.where((evidence.tests > 0) & (visits > shared * (1 + _ROUNDING)), visits - shared, 0.0)
        counts = doubtful, evidence.tests, evidence.failures, own.alpha
        certain = float(own.exposed[-1] + (visits - doubtful) @ evidence.rates)
        # The error of uses that were drawn is in their counts already.
        noise = (0 if own.uses else 2 * self.result.sampling_error) + _ROUNDING * certain
        low, high = weighted_sums.lower_bound(*counts), weighted_sums.upper_bound(*counts)
        return certain + low - noise, certain + high + noise

    def overlaps(self, other: "Evaluated") -> bool:
        (low, high), (other_low, other_high) = self.interval_beside(other), other.interval_beside(self)
        return low <= other_high and other_low <= high


def _reaches(result: Evaluation) -> bool:
    return result.verdict in ("met", "met-if-uniform")
