"""The one bound on a failure probability, as a function of visits and evidence.

With failure-free visits v_i to subdomains that fail at rates f_i, a system fails with probability at most
sum(v_i * f_i), plus its losses, however the failures depend on each other (Boole's inequality).
"""

from dataclasses import dataclass, field

import numpy as np

from composition.assurance import weighted_sums
from datasheets.sheets.evidence import Grade
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Floats, Indices

_RULE_OF_THREE = 3  # n clean tests still allow a rate of about 3 / n


@dataclass(frozen=True)
class RateEvidence:
    """Failure rates, one an *entry*, with the counts behind them. Where `tests` is 0, the rate is known."""

    rates: Floats
    tests: Floats
    failures: Floats
    gamma_alone: bool = field(default=False, kw_only=True)
    """Take the gamma interval as it is, as certified results of release 0.1.0 and the models do."""

    def joined(self, other: "RateEvidence") -> "RateEvidence":
        pairs = (self.rates, other.rates), (self.tests, other.tests), (self.failures, other.failures)
        return RateEvidence(*map(np.concatenate, pairs), gamma_alone=self.gamma_alone)

    def doubt(self, entries: Indices) -> Floats:
        """Roughly how far above its estimate each rate may be."""
        tests = self.tests[entries]
        return np.where(tests > 0, _RULE_OF_THREE / np.maximum(tests, 1), 0.0)


def failure_bound(
    visits: Floats, evidence: RateEvidence, alpha: float, losses: Floats | float = 0.0
) -> Floats:
    """An upper bound on failure that is wrong with probability at most `alpha`.

    The last axis of `visits` has the entries of `evidence`, and each row gets a bound of its own.
    `losses` are failures that no entry accounts for.
    """
    known = visits @ np.where(evidence.tests > 0, 0.0, evidence.rates)
    counts = np.atleast_2d(visits), evidence.tests, evidence.failures, alpha
    tested = weighted_sums.upper_bounds(*counts)
    if evidence.failures.any() and not evidence.gamma_alone:
        tested = np.maximum(tested, weighted_sums.one_at_a_time(*counts))
    return np.asarray(losses + known + tested.reshape(np.shape(known)))


@dataclass(frozen=True)
class EvidenceTable(RateEvidence):
    """An entry for each subdomain of each sheet. `offsets` has a sheet's first, by its digest."""

    sheets: tuple[Sheet, ...]
    offsets: dict[str, int]
    grades: list[Grade]

    @classmethod
    def of(cls, sheets: tuple[Sheet, ...]) -> "EvidenceTable":
        starts = np.cumsum([0, *(len(sheet.subdomains) for sheet in sheets)]).tolist()
        evidence = [found for sheet in sheets for found in sheet.require_evidence()]
        counts = [
            (found.sampled.tests, found.sampled.failures) if found.sampled else (0, 0) for found in evidence
        ]
        tests, failures = np.array(counts, dtype=np.float64).reshape(-1, 2).T
        firsts: dict[object, int] = {}
        offsets = {
            sheet.digest: firsts.setdefault(sheet.identity, start)
            for sheet, start in zip(sheets, starts, strict=False)
        }
        rates = np.array([found.rate for found in evidence])
        return cls(rates, tests, failures, sheets, offsets, [found.grade for found in evidence])
