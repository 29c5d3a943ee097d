"""The uses that were tested in place, as evidence.

Each source is one more entry of the sum that `failure_bound` bounds: its share of use stands for the visits,
and its uses for the tests. A source that was run whole has a known rate.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from composition.assurance import weighted_sums
from composition.assurance.evidence import RateEvidence
from composition.propagation.events import Event
from composition.propagation.flow import Flow
from datasheets.variables import Floats, sums


@dataclass(frozen=True)
class UsesInPlace:
    """By source. `failed` and `unjudged` count uses, and `drawn` marks the sources that are samples."""

    shares: Floats
    uses: Floats
    failed: Floats
    unjudged: Floats
    drawn: Floats

    @classmethod
    def of(cls, flow: Flow) -> "UsesInPlace":
        found = (
            flow.counts.entries(flow.graph.exit, event) for event in (Event.FAILED_USE, Event.UNJUDGED_USE)
        )
        failed, unjudged = (sums(one.source, one.failure_free, len(flow.sources)) for one in found)
        uses = np.array([source.total for source in flow.sources], dtype=np.float64)
        drawn = np.array([not source.complete for source in flow.sources], dtype=np.float64)
        return cls(flow.masses(), uses, failed, unjudged, drawn)

    @property
    def evidence(self) -> RateEvidence:
        """For an upper bound. An oracle may be silent just where its component is wrong, so that counts."""
        doubtful = self.failed + self.unjudged
        return RateEvidence(doubtful / self.uses, self.uses * self.drawn, doubtful * self.drawn)

    @property
    def as_if_complete(self) -> RateEvidence:
        """What no number of further draws could improve on, if they went as these did."""
        return replace(self.evidence, tests=np.zeros(len(self.uses)))

    @property
    def failure(self) -> float:
        """The share of use that was seen to fail."""
        return float(self.shares @ (self.failed / self.uses))

    @property
    def standard_error(self) -> float:
        rates = self.failed / self.uses
        return math.sqrt(float((self.shares**2 * self.drawn) @ (rates * (1 - rates) / self.uses)))

    def least_failure(self, alpha: float) -> float:
        known = float((self.shares * (1 - self.drawn)) @ (self.failed / self.uses))
        return known + weighted_sums.lower_bound(self.shares * self.drawn, self.uses, self.failed, alpha)

    def most_failure(self, alpha: float) -> float:
        known = float((self.shares * (1 - self.drawn)) @ (self.failed / self.uses))
        return known + weighted_sums.upper_bound(self.shares * self.drawn, self.uses, self.failed, alpha)
