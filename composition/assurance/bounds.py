"""Confidence bounds on the failure probability of one flow, allowing for spikes and for our sampling."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from composition.assurance import weighted_sums
from composition.assurance.evidence import failure_bound
from composition.assurance.exposure import Exposure, Visits
from composition.assurance.spikes import Concentrations
from composition.assurance.uses_in_place import UsesInPlace
from composition.propagation.events import Event
from composition.propagation.flow import COLUMNS, Flow, standard_error
from composition.propagation.precision import student_t
from datasheets.sheets.evidence import lower_bound
from datasheets.variables import Floats

SAMPLING_RISK = 0.05
"""Of the risk alpha, the part spent on each allowance for sampled visits, where one is needed."""
_ROUNDING = 1e-11


@dataclass(frozen=True)
class FailureBound:
    """`evidence` is the bound if all use had been run; `sampling` allows for having run a sample."""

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


class _Bunch(NamedTuple):
    """Arrivals at one entry of the evidence that are up to `ratio` times denser than uniform."""

    entry: int
    slope: float
    ratio: float

    def least_failure(self, rate: float) -> float:
        """They succeed at most `ratio` times as often as uniform tests, and are sure to fail otherwise."""
        return self.slope * max(0.0, 1 - self.ratio * (1 - rate))


class Bounds:
    """From the sheets alone. Each bound is wrong with probability at most `alpha`."""

    def __init__(self, exposure: Exposure, flow: Flow, alpha: float) -> None:
        self.exposure, self.table, self.flow = exposure, exposure.table, flow
        self.sampling_alpha = alpha * SAMPLING_RISK
        per_point = float(flow.mass_per_point().max())
        self.is_exact = per_point == 0 and not _varies(exposure.unaccounted)
        self.alpha = alpha if self.is_exact else alpha - 2 * self.sampling_alpha
        # A region that none of n points hit may hold up to ln(1 / alpha) / n of the mass, and fail outright.
        self.unseen = -math.log(self.sampling_alpha) * per_point

    def upper(self, concentrations: Concentrations) -> FailureBound:
        """Arrivals r times denser than uniform fail at most r times as often, and at worst always.

        Without `concentrations`, they are taken to be uniform within each subdomain, as its tests were.
        """
        weighings = [self.exposure.plain]
        if self.exposure.votes:
            weighings.append(self.exposure.balanced)
        bounds = (self._upper(*self._with_spikes(parts, concentrations)) for parts in weighings)
        return min(bounds, key=lambda bound: bound.total)

    def lower(self, estimate: Floats, concentrations: Concentrations) -> float:
        """A failure probability that the system is shown to have at least, by its flow and by `estimate`."""
        sure = min(self._least(amount) for amount in (estimate, self.flow.failure))
        return max(0.0, sure - self._owed_to_chance(concentrations, self.alpha))

    def _with_spikes(self, parts: list[Visits], concentrations: Concentrations) -> tuple[Floats, Floats]:
        """The visits to each entry, multiplied by their ratios, and the losses."""
        factors, lost = [], self.exposure.unaccounted
        for part in parts:
            found = None if part.judged else concentrations.get((part.node, part.version))
            ratio = found.harmful_ratio[part.subdomains] if found else np.ones(len(part.entries))
            atoms = found.harmful_atoms[part.subdomains] if found else np.zeros(len(part.entries))
            highest_rates = self.table.rates[part.entries] + self.table.doubt(part.entries)
            failing = np.where((ratio > 1) & (ratio * highest_rates >= 1), 1.0, atoms)
            factors.append(ratio * (1 - failing))
            lost = lost + failing @ part.visits
        return self.exposure.visits(factors, parts), lost

    def _upper(self, visits: Floats, lost: Floats) -> FailureBound:
        if self.is_exact:
            bound = failure_bound(visits[:, 0], self.table, self.alpha, lost[0])
            return FailureBound(min(1.0, float(bound)), 0.0)
        bounds = failure_bound(visits.T, self.table, self.alpha, lost)
        return FailureBound(min(1.0, float(bounds[0])), min(1.0, self._scatter(bounds) + self.unseen))

    def _owed_to_chance(self, concentrations: Concentrations, alpha: float) -> float:
        """How much of the estimate may be owed to unlucky tests, or to faults that bunched arrivals avoid."""
        table, (slopes, even_slopes) = self.table, np.zeros((2, len(self.table.rates)))
        tested, bunches = table.tests > 0, list[_Bunch]()
        always_fails = ~tested & (table.rates == 1)
        for part in self.exposure.plain:
            uneven = np.zeros(len(part.entries), dtype=bool)
            # Under a judged step a stated rate is a floor, which holds wherever the arrivals lie.
            if not part.judged and (found := concentrations.get((part.node, part.version))):
                ratio, atoms = found.harmful_ratio[part.subdomains], found.harmful_atoms[part.subdomains]
                uneven = ((ratio > 1) | (atoms > 0)) & ~always_fails[part.entries]
                spread = part.slopes * (1 - atoms)
                bunches += map(_Bunch, part.entries[uneven], spread[uneven], ratio[uneven])
            np.add.at(slopes, part.entries, part.slopes)
            np.add.at(even_slopes, part.entries, part.slopes * ~uneven)
        # The rate under a bunch needs a limit of its own. Those limits get half of the risk between them.
        in_doubt = {bunch.entry for bunch in bunches if tested[bunch.entry]}
        bunches = [bunch for bunch in bunches if bunch.least_failure(table.rates[bunch.entry]) > 0]
        least_rates = table.rates.copy()
        if entries := in_doubt & {bunch.entry for bunch in bunches}:
            alpha /= 2
            for at in entries:
                least_rates[at] = lower_bound(table.failures[at], table.tests[at], 1 - alpha / len(in_doubt))
        least = sum(bunch.least_failure(least_rates[bunch.entry]) for bunch in bunches)
        least += weighted_sums.lower_bound(
            even_slopes[tested], table.tests[tested], table.failures[tested], alpha
        )
        return float((slopes - even_slopes * ~tested) @ table.rates - least)

    def _scatter(self, amount: Floats) -> float:
        return standard_error(amount) * student_t(1 - self.sampling_alpha) if _varies(amount) else 0.0

    def _least(self, amount: Floats) -> float:
        return float(amount[0] - self._scatter(amount))

    def least_losses(self) -> float:
        """What is sure to fail whatever the sheets say."""
        lost = self.flow.everywhere(Event.CRASH, Event.UNSPECIFIED, Event.GLUE_FAULT)
        return self._least(sum(self.flow.endless().values(), start=lost))


class InPlaceBounds(Bounds):
    """From the uses that were tested in place, and the sheets for whatever was not judged.

    Both are counts of failures in independent tests, so one sum is bounded. That also covers any region which
    no use has hit, and so it needs no allowance of its own.
    """

    def __init__(self, exposure: Exposure, flow: Flow, alpha: float) -> None:
        super().__init__(exposure, flow, alpha)
        self.uses = UsesInPlace.of(flow)
        self.alpha = alpha - self.sampling_alpha if flow.sampled and exposure.has_rates else alpha

    def _upper(self, visits: Floats, lost: Floats) -> FailureBound:
        visits = np.vstack([visits, self.uses.shares[:, np.newaxis].repeat(COLUMNS, axis=1)]).T
        bounds = failure_bound(visits, self.table.joined(self.uses.evidence), self.alpha, lost)
        complete = float(
            failure_bound(visits[0], self.table.joined(self.uses.as_if_complete), self.alpha, lost[0])
        )
        complete = min(max(complete, 0.0), float(bounds[0]), 1.0)
        return FailureBound(complete, min(1.0, float(bounds[0]) - complete + self._scatter(bounds)))

    def lower(self, estimate: Floats, concentrations: Concentrations) -> float:
        if not self.exposure.has_rates:
            return self.uses.least_failure(self.alpha)
        alpha = self.alpha / 2 if self.exposure.has_counts else self.alpha
        unseen = self.flow.failure - self.flow.total(self.flow.graph.exit, Event.FAILED_USE)
        by_rates = max(0.0, self._least(unseen) - self._owed_to_chance(concentrations, alpha))
        return self.uses.least_failure(alpha) + by_rates

    def least_losses(self) -> float:
        """They are among the uses that were seen to fail."""
        return 0.0


def _varies(amount: Floats) -> bool:
    return bool(standard_error(amount) > _ROUNDING * abs(amount[0]))


def allowed_failure(target: float) -> float:
    """1 - target, taking the target as the decimal that was written, with a hair's allowance for rounding."""
    return float(1 - Fraction(repr(target))) * (1 + _ROUNDING)
