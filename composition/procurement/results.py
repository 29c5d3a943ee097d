"""The result of a comparison. docs/comparison.md says what each field means."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from composition.designs.design import Design
from composition.options import Options
from composition.procurement.evaluated import Evaluated, crossings
from composition.procurement.market import Exclusion, Market
from composition.procurement.search import frontier
from datasheets.errors import Problem
from datasheets.remedies import Remedy
from datasheets.sheets.evidence import Grade

_GRAVE = ("contradicted", "yanked")  # Of the cheapest, these are told as well as the winner's warnings.


@dataclass(frozen=True)
class Entry:
    choice: Mapping[str, str]
    reliability: float
    failure_probability: float
    lower_bound: float
    failure_bound: float
    spike_bound: float | None
    verdict: str | None
    price: float | None
    evidence: str
    method: str
    cross_checked: bool
    tied_with_best: bool
    warnings: list[Problem]


@dataclass(frozen=True)
class BreakEven:
    """Once the weight of `row` moves from `weight` to `at`, `choice` leads."""

    row: str
    weight: float
    at: float
    choice: Mapping[str, str]
    evidence: str


@dataclass(frozen=True)
class SearchReport:
    combinations: int
    examined: int
    complete: bool
    reason: str | None
    whole_frontier: bool


@dataclass(frozen=True)
class Comparison:
    design: str
    slots: list[str]
    ranking: list[Entry]
    frontier: list[Entry]
    cheapest: Entry | None
    break_even: list[BreakEven]
    excluded: list[Exclusion]
    search: SearchReport
    components: list[Mapping[str, Any]]
    target: float | None
    confidence: float
    executions: int
    samples: int | None
    seed: int
    warnings: list[Problem]

    def to_json(self) -> dict[str, Any]:
        """What `hamlet compare --json` prints."""
        return asdict(self)


def best_for_price(ranked: Sequence[Evaluated]) -> list[Evaluated]:
    bounds, prices = [one.rank[0] for one in ranked], [one.price for one in ranked]
    return [ranked[at] for at in frontier(np.array(bounds), np.array(prices))]


def comparison_of(
    market: Market,
    base: Design,
    ranked: Sequence[Evaluated],
    top: int,
    cheapest: Evaluated | None,
    search: SearchReport,
    options: Options,
    executions: int,
) -> Comparison:
    best = ranked[0]

    def names(one: Evaluated) -> dict[str, str]:
        return {slot: one.name for slot, one in zip(market.slots, one.choice, strict=True)}

    def entry(one: Evaluated) -> Entry:
        result = one.result
        return Entry(
            choice=names(one),
            reliability=result.reliability,
            failure_probability=result.failure_probability,
            lower_bound=result.lower_bound,
            failure_bound=one.bound,
            spike_bound=result.spike_bound if one.cross_checked else None,
            verdict=result.verdict if one.cross_checked else None,
            price=one.price if math.isfinite(one.price) else None,
            evidence=result.evidence,
            method=result.method,
            cross_checked=one.cross_checked,
            tied_with_best=one is not best and one.overlaps(best),
            warnings=list(result.warnings),
        )

    steps = best_for_price(ranked)
    rows = best.result.profile
    inherited = {warning for sheet in market.sheets for warning in sheet.warnings}
    warnings = [warning for warning in base.warnings if warning not in inherited]
    listed = [*ranked[:top], *([cheapest] if cheapest else []), *steps]
    bargain = cheapest.result.warnings if cheapest else ()
    warnings += [*best.result.warnings, *(found for found in bargain if found.code in _GRAVE)]
    warnings += [*_cautions(market, ranked, listed, search, options)]
    return Comparison(
        design=base.name,
        slots=[slot for slot in market.slots if slot in market.contested] or list(market.slots),
        ranking=[entry(one) for one in ranked[:top]],
        frontier=[entry(one) for one in steps],
        cheapest=entry(cheapest) if cheapest else None,
        break_even=[
            BreakEven(rows[row].name, rows[row].weight, at, names(one), one.result.evidence)
            for row, at, one in crossings(ranked)
        ],
        excluded=list(market.excluded),
        search=search,
        components=[
            {
                "component": sheet.reference,
                "digest": sheet.digest,
                "evidence": str(sheet.grade),
                "price": sheet.price,
            }
            for sheet in market.sheets
        ],
        target=options.target,
        confidence=options.confidence,
        executions=executions,
        samples=best.result.samples,
        seed=options.seed,
        warnings=list(dict.fromkeys(warnings)),
    )


def _cautions(
    market: Market,
    ranked: Sequence[Evaluated],
    listed: Sequence[Evaluated],
    search: SearchReport,
    options: Options,
) -> Iterator[Problem]:
    where, best = market.draft.spec.name, ranked[0]
    shown = [one for one in listed if one.result.evidence == Grade.CLAIMED]
    if claims := dict.fromkeys(
        one.name for entry in shown for one in entry.choice if one.grade is Grade.CLAIMED
    ):
        message = (
            f"the figures for {', '.join(list(claims)[:10])} rest on a stated rate or proof and not on "
            "tests, and a claim ranks as if it were certain."
        )
        yield Problem("claimed", where, message, remedy=Remedy.REQUIRE_TESTS)
    if len(ranked) > 1 and ranked[1].overlaps(best):
        pairs = [
            f"{a.name} from {b.name} as {slot}"
            for slot, a, b in zip(market.slots, best.choice, ranked[1].choice, strict=True)
            if a is not b
        ]
        message = (
            f"the evidence cannot tell {', or '.join(pairs)}. The first has the better bound, "
            "but either may be the more reliable."
        )
        yield Problem("indistinguishable", where, message)
    if not search.complete:
        yield Problem("incomplete", where, f"a better combination may have been missed: {search.reason}.")
    unpriced = [
        one.name for slot in sorted(market.contested) for one in market.slots[slot] if math.isinf(one.price)
    ]
    if unpriced and options.target is not None:
        message = (
            f"without a price, {', '.join(unpriced[:10])} can be neither the cheapest nor on the frontier."
        )
        yield Problem("no-price", where, message)
