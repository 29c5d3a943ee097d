"""Confidence bounds on a system's failure probability, and the verdict that they give on a target."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from composition.assurance import weighted_sums
from composition.assurance.evidence import failure_bound
from composition.assurance.exposure import Exposure, Visits
from composition.assurance.spikes import Concentrations
from composition.propagation.flow import Flow, standard_error
from composition.propagation.precision import student_t
from datasheets.variables import Floats

# Of the risk 1 - confidence, the part spent on each of our two sampling allowances, where they are needed.
_SAMPLING_RISK = 0.05
_ROUNDING = 1e-11


@dataclass(frozen=True)
class FailureBound:
    """`evidence` is the bound if the visits were known exactly; `sampling` is the allowance for them."""

    evidence: float
    sampling: float

    @property
    def total(self) -> float:
        return min(1.0, self.evidence + self.sampling)

    @property
    def reliability(self) -> float:
        """1 - total, rounded down, so that it is still a bound."""
        nearest = 1 - self.total
        return math.nextafter(nearest, 0) if Fraction(nearest) > 1 - Fraction(self.total) else nearest


class Bounds:
    def __init__(self, exposure: Exposure, flow: Flow, confidence: float) -> None:
        self.exposure, self.table, self.flow = exposure, exposure.table, flow
        alpha = 1 - confidence
        self.sampling_alpha = alpha * _SAMPLING_RISK
        per_point = float(flow.mass_per_point().max())
        self.is_exact = per_point == 0 and not self._varies(exposure.unaccounted)
        self.alpha = alpha if self.is_exact else alpha - 2 * self.sampling_alpha
        # A region that none of n points hit may hold up to ln(1 / alpha) / n of the mass, and fail outright.
        self.unseen = -math.log(self.sampling_alpha) * per_point

    @staticmethod
    def _varies(amount: Floats) -> bool:
        return bool(standard_error(amount) > _ROUNDING * amount[0])

    def _scatter(self, amount: Floats) -> float:
        return standard_error(amount) * student_t(1 - self.sampling_alpha) if self._varies(amount) else 0.0

    def upper(self) -> FailureBound:
        """If arrivals are uniform within each subdomain, as its tests were."""
        return self.upper_with_spikes({})

    def upper_with_spikes(self, concentrations: Concentrations) -> FailureBound:
        """Arrivals r times denser than uniform fail at most r times as often, and at worst always."""
        weighings = [self.exposure.plain]
        if self.exposure.votes:
            weighings.append(self.exposure.balanced)
        return min(
            (self._spiked(parts, concentrations) for parts in weighings), key=lambda bound: bound.total
        )

    def _spiked(self, parts: list[Visits], concentrations: Concentrations) -> FailureBound:
        factors, lost = [], self.exposure.unaccounted
        for part in parts:
            found = concentrations.get((part.node, part.version))
            ratio = found.harmful_ratio[part.subdomains] if found else np.ones(len(part.entries))
            atoms = found.harmful_atoms[part.subdomains] if found else np.zeros(len(part.entries))
            saturated = (ratio > 1) & (
                ratio * (self.table.rates[part.entries] + self.table.doubt(part.entries)) >= 1
            )
            failing = np.where(saturated, 1.0, atoms)
            factors.append(ratio * (1 - failing))
            lost = lost + failing @ part.visits
        return self._upper(self.exposure.visits(factors, parts), lost)

    def _upper(self, visits: Floats, lost: Floats) -> FailureBound:
        if self.is_exact:
            return FailureBound(
                min(1.0, float(failure_bound(visits[:, 0], self.table, self.alpha, lost[0]))), 0.0
            )
        bounds = failure_bound(visits.T, self.table, self.alpha, lost)
        return FailureBound(min(1.0, float(bounds[0])), min(1.0, self._scatter(bounds) + self.unseen))

    def lower(self, estimate: Floats) -> float:
        """A failure probability that the evidence shows the system to have at least, by either method.

        The estimate is lowered by what its tested rates, weighed by their slopes, may owe to bad luck.
        """
        table, tested = self.table, self.table.tests > 0
        slopes = self.exposure.slopes[tested]
        least = weighted_sums.lower_bound(slopes, table.tests[tested], table.failures[tested], self.alpha)
        sure = min(amount[0] - self._scatter(amount) for amount in (estimate, self.flow.failure))
        return max(0.0, float(sure - (slopes @ table.rates[tested] - least)))


def allowed_failure(target: float) -> float:
    """1 - target, taking the target as the decimal that was written, with a hair's allowance for rounding."""
    return float(1 - Fraction(repr(target))) * (1 + _ROUNDING)


def verdict(target: float, *, at_least: float, uniform: FailureBound, spiked: FailureBound) -> str:
    allowed = allowed_failure(target)
    if spiked.total <= allowed:
        return "met"
    if uniform.total <= allowed:
        return "met-if-uniform"
    return "missed" if at_least > allowed else "undecided"
