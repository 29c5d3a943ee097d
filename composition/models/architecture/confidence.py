"""What counts of tests and of transfers leave uncertain."""

from collections.abc import Iterable

import numpy as np

from composition.assurance.evidence import RateEvidence, failure_bound
from composition.models.architecture.document import Fallible
from composition.models.flow import Rows
from datasheets.sheets import evidence

ASSUMPTION = (
    "The lower bound covers the chance in the counts of tests, taken as independent draws from real use. "
    "Transitions, and reliabilities that come without counts, are taken as exact."
)


def system_failure_bound(uses: Iterable[tuple[float, Fallible | None, float]], confidence: float) -> float:
    """An upper bound on failure, from each part's expected uses, its counts and its failure probability.

    A run fails with at most the sum of uses times failure probability, which is bounded as a whole.
    """
    entries = [
        (times, failure, *((part.tests, part.failures) if part and part.tests else (0, 0)))
        for times, part, failure in uses
    ]
    visits, *known = np.array(entries, dtype=float).T
    return min(float(failure_bound(visits, RateEvidence(*known, gamma_alone=True), 1 - confidence)), 1.0)


def transition_intervals(counts: Rows, confidence: float) -> dict[str, dict[str, tuple[float, float]]]:
    """A two-sided interval for each probability that was estimated from counts."""
    one_sided, totals = (1 + confidence) / 2, {name: round(sum(row.values())) for name, row in counts.items()}
    return {
        name: {
            target: (
                evidence.lower_bound(round(count), totals[name], one_sided),
                evidence.upper_bound(round(count), totals[name], one_sided),
            )
            for target, count in row.items()
        }
        for name, row in counts.items()
        if row
    }
