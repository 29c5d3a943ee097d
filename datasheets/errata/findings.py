"""A published sheet never changes, so the errata that a registry finds are kept beside it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from datasheets.errata.splitting import Erratum, split_by
from datasheets.errors import Problem
from datasheets.regions.sampling import generator
from datasheets.sheets import audits
from datasheets.sheets.evidence import ALWAYS_FAILS, Counts, Evidence, Grade, lower_bound
from datasheets.sheets.sheet import Sheet, Subdomain
from datasheets.sheets.subdomains import read_point

_SHARE_DRAWS = 4096
_MOST_TESTED_WHOLE = 100_000


@dataclass(frozen=True)
class Finding:
    """What one audit adds to the registry's `known` errata, with fresh `counts` of the sheet split by all.

    `shares` says how much of each published subdomain they leave at the least.
    """

    known: int
    errata: list[Erratum]
    counts: dict[str, Counts]
    shares: dict[str, float]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        counts = {name: Counts(**one) for name, one in data["counts"].items()}
        return cls(data["known"], [Erratum(**one) for one in data["errata"]], counts, data["shares"])


def shares_left(published: Sheet, split: Sheet, seed: int) -> dict[str, float]:
    """Of each subdomain's tests, a lower bound on the share that would meet no new erratum. No code runs."""
    shares, added = {}, len(split.subdomains) - len(published.subdomains)
    for index in range(len(published.errata), len(published.subdomains)):
        batches = published.draw_tests(index, _SHARE_DRAWS, generator("shares", seed, index)) or ()
        left = sum(int(np.sum(split.partition.locate(points) == index + added)) for points in batches)
        shares[published.subdomains[index].name] = lower_bound(left, _SHARE_DRAWS, 1 - audits.FALSE_ALARM)
    return shares


def to_test_whole(published: Sheet) -> dict[str, int]:
    """The sizes of the subdomains whose failures were all counted. What errata leave is counted again."""
    counted = {
        one.name: one.evidence and one.evidence.counts for one in published.subdomains if not one.erratum
    }
    return {
        name: counts.tests
        for name, counts in counted.items()
        if counts and counts.exhaustive and counts.failures and counts.tests <= _MOST_TESTED_WHOLE
    }


def with_findings(published: Sheet, findings: Sequence[Finding]) -> Sheet:
    """The sheet with a registry's errata as subdomains. Each finding began from those before it."""
    errata = [erratum for finding in findings for erratum in finding.errata]
    if not errata:
        return published
    split = split_by(published, errata)
    latest = [finding for finding in findings if finding.known + len(finding.errata) == len(errata)]
    stated = {subdomain.name: subdomain for subdomain in published.subdomains}
    refuted = _refuted(published, errata)
    subdomains = []
    for subdomain in split.subdomains:
        name = subdomain.name
        if name not in stated:  # later errata take nothing from an earlier one, so all of its tests count
            subdomain = replace(subdomain, evidence=_tested(name, findings, published) or ALWAYS_FAILS)
        elif subdomain.evidence is None:
            fresh, share = _tested(name, latest, published), latest[0].shares[name]
            before = None if name in refuted else stated[name].evidence
            # Passing a weak oracle shows nothing. It can only move counted failures to an erratum.
            stays = published.weak_oracle and before and not (before.counts and before.counts.failures)
            evidence = before if stays else _of_the_rest(before, share, fresh)
            subdomain = replace(subdomain, evidence=evidence, profile_independent=False)
        subdomains.append(subdomain)
    return replace(
        split,
        subdomains=tuple(subdomains),
        contradictions=(*published.contradictions, *refuted.values()),
        warnings=(*published.warnings, *refuted.values()),
        published=published,
    )


def _tested(name: str, findings: Sequence[Finding], sheet: Sheet) -> Evidence | None:
    counts = [finding.counts[name] for finding in findings if name in finding.counts]
    grade = Grade.CLAIMED if sheet.weak_oracle else Grade.REGISTRY_VERIFIED
    return Evidence.counted(audits.pool(counts), grade) if counts else None


def _never_fails(evidence: Evidence | None) -> bool:
    """By a proof, a claim, or a test of every input."""
    return bool(evidence and not evidence.rate and not evidence.sampled)


def _refuted(published: Sheet, errata: Sequence[Erratum]) -> dict[str, Problem]:
    """The subdomains that were said never to fail, and hold an erratum's example."""
    refuted = {}
    for erratum in errata:
        point = read_point(erratum.example, published.inputs, where=published.reference)
        subdomain: Subdomain = published.subdomains[published.partition.locate(point)[0]]
        if _never_fails(subdomain.evidence):
            message = f"the sheet says that {subdomain.name} never fails, but an erratum lies in it."
            reference = published.reference
            refuted[subdomain.name] = Problem("contradicted", reference, message, component=reference)
    return refuted


def _of_the_rest(before: Evidence | None, share: float, fresh: Evidence | None) -> Evidence:
    """The evidence for what errata leave of a subdomain, from that of all of it `before`, and `fresh` tests.

    At worst the earlier failures were all in the rest, and only its `share` of the tests. Those counts stay
    if they are the larger and the fresh tests agree, so that a small audit cannot displace a large one.
    """
    found = fresh and fresh.counts
    if fresh and found and (found.exhaustive or (found.failures and _never_fails(before))):
        return fresh
    if before and _never_fails(before):
        return before
    counts = before and before.counts
    if not (before and counts) or (tests := math.floor(counts.tests * share)) <= counts.failures:
        return fresh or ALWAYS_FAILS
    earlier = Evidence.counted(Counts(tests, counts.failures), before.grade)
    if not (fresh and found and earlier.counts):
        return earlier
    disagree = audits.contradicts(found, earlier, audits.FALSE_ALARM) or audits.contradicts(
        earlier.counts, fresh, audits.FALSE_ALARM
    )
    return (
        fresh
        if disagree or tests <= found.tests
        else Evidence.counted(audits.pool([earlier.counts, found]), before.grade)
    )
