"""What is known of a subdomain's failure rate, and who says so."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from math import expm1, log1p
from typing import Any


class Grade(StrEnum):
    """From weakest to strongest."""

    CLAIMED = "claimed"
    VENDOR_TESTED = "vendor-tested"
    REGISTRY_VERIFIED = "registry-verified"

    @property
    def strength(self) -> int:
        return list(Grade).index(self)


def weakest(grades: Iterable[Grade]) -> Grade:
    """The grade of whatever rests on all of these. With nothing to rest on, nothing was tested."""
    return min(set(grades), key=lambda grade: grade.strength, default=Grade.CLAIMED)


@dataclass(frozen=True)
class Counts:
    """Independent uniform tests of a subdomain or, if `exhaustive`, one test of each of its points."""

    tests: int
    failures: int
    exhaustive: bool = False


@dataclass(frozen=True)
class Evidence:
    """A failure rate, with the counts behind it unless it is a bare claim."""

    rate: float
    counts: Counts | None = None
    grade: Grade = Grade.CLAIMED

    @classmethod
    def counted(cls, counts: Counts, grade: Grade = Grade.VENDOR_TESTED) -> "Evidence":
        return cls(counts.failures / counts.tests, counts, grade)

    @property
    def sampled(self) -> Counts | None:
        """The counts, where the rate is an estimate from them and not taken as known."""
        return self.counts if self.counts and not self.counts.exhaustive else None

    def upper_bound(self, confidence: float) -> float:
        counts = self.sampled
        return upper_bound(counts.failures, counts.tests, confidence) if counts else self.rate

    def to_json(self) -> dict[str, Any]:
        return {
            "failure_rate": self.rate,
            "tests": self.counts and self.counts.tests,
            "failures": self.counts and self.counts.failures,
            "exhaustive": bool(self.counts and self.counts.exhaustive),
            "evidence": str(self.grade),
        }


ALWAYS_FAILS = Evidence(1.0)


def upper_bound(failures: float, tests: float, confidence: float) -> float:
    """Clopper and Pearson's one-sided bound on a failure rate."""
    if failures == 0:
        return -expm1(log1p(-confidence) / tests)
    if failures >= tests:
        return 1.0
    from scipy.special import betaincinv

    return float(betaincinv(failures + 1, float(tests - failures), confidence))


def lower_bound(failures: float, tests: float, confidence: float) -> float:
    if failures == 0:
        return 0.0
    from scipy.special import betaincinv

    return float(betaincinv(failures, float(tests - failures + 1), 1 - confidence))
