"""A sheet's figures: each subdomain's rate and bound, and its reliability under a reader's profile."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from composition.assurance.evidence import EvidenceTable, failure_bound
from composition.equations import reliability_mapping
from datasheets import Sheet
from datasheets.regions.sampling import generator, lucky_draws
from datasheets.sheets.sheet import Subdomain
from datasheets.variables import count_of
from registry.pages.drawing.axes import log_axis
from registry.reports.report import Slider

CONFIDENCE = 0.95

_DRAWS = 1000


@dataclass(frozen=True)
class Rating:
    """`rate_at` and `bound_at` are places on the chart."""

    subdomain: Subdomain
    bound: float
    rate_at: float
    bound_at: float


def ratings(subdomains: Sequence[Subdomain]) -> dict[str, Any]:
    found = [
        (one, one.evidence.rate, one.evidence.upper_bound(CONFIDENCE)) for one in subdomains if one.evidence
    ]
    axis = log_axis("Failure rate", [value for _, *values in found for value in values])
    rows = [Rating(one, bound, axis.place(rate), axis.place(bound)) for one, rate, bound in found]
    return {"rows": rows, "axis": axis, "confidence": CONFIDENCE}


@dataclass(frozen=True)
class UnderProfile:
    sliders: list[Slider]
    failure_probability: float
    failure_bound: float


def first_shares(sheet: Sheet) -> list[float]:
    """Equal for its subdomains. An erratum may be only a few inputs, so it has its share of uniform use."""
    shares = np.zeros(len(sheet.subdomains))
    if errata := len(sheet.errata):
        points = lucky_draws(sheet.partition.domain, _DRAWS, generator("first shares"))
        met = sheet.partition.locate(points) if count_of(points) else np.zeros(0)
        shares[:errata] = [np.sum(met == index) / max(len(met), 1) for index in range(errata)]
    shares[errata:] = (1 - shares.sum()) / max(len(shares) - errata, 1)
    return list(shares.tolist())


def in_use(sheet: Sheet, shares: Sequence[float]) -> UnderProfile:
    table = EvidenceTable.of((sheet,))
    estimate = reliability_mapping(np.array(shares), table.rates).failure.sum()
    bound = failure_bound(np.array(shares), table, 1 - CONFIDENCE)
    sliders = [
        Slider(subdomain.name, share, rate)
        for subdomain, share, rate in zip(sheet.subdomains, shares, table.rates.tolist(), strict=True)
    ]
    return UnderProfile(sliders, min(float(estimate), 1.0), min(float(bound), 1.0))
