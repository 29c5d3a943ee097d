"""The result of a comparison. docs/comparison.md says what each field means."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from composition.designs.profiles import Log
from composition.procurement.break_even import crossings
from composition.procurement.evaluated import Evaluated
from composition.procurement.evaluator import Evaluator
from composition.procurement.market import Combination, Exclusion, Market
from composition.procurement.search import frontier
from composition.results import ErratumMet, OracleUsed, Stopping
from datasheets.errors import Problem
from datasheets.remedies import Remedy
from datasheets.sheets.evidence import Grade

_GRAVE = ("contradicted", "yanked")  # Of the cheapest's warnings, release 0.1.0 repeated only these.
_OF_ORACLES = ("weak-oracle", "oracle-failed")
_NAMED = 3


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
    basis: str = "sheets"
    confirmed: bool = True
    spike_failure_bound: float | None = None
    ranked_by: float | None = None
    refused: float = 0.0
    errata: list[ErratumMet] = field(default_factory=list)


@dataclass(frozen=True)
class Confirmed:
    """One test of a combination on fresh uses."""

    choice: Mapping[str, str]
    risk_share: float
    verdict: str | None
    stopping: Stopping

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Confirmed":
        return cls(data["choice"], data["risk_share"], data["verdict"], Stopping(**data["stopping"]))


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
    cut_to: int | None = None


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
    confirmations: list[Confirmed] = field(default_factory=list)
    oracles: list[OracleUsed] = field(default_factory=list)
    log_size: float | None = None
    complete_log: bool = False
    seed_chosen: bool = False

    def to_json(self) -> dict[str, Any]:
        """What `hamlet compare --json` prints."""
        return asdict(self)


def best_for_price(ranked: Sequence[Evaluated]) -> list[Evaluated]:
    bounds, prices = [one.rank[0] for one in ranked], [one.price for one in ranked]
    return [ranked[at] for at in frontier(np.array(bounds), np.array(prices))]


@dataclass(frozen=True)
class Outcome:
    """The combinations as they were selected, and in `tested` those that were then tested on fresh uses.

    The `undecided` cost less than `cheapest`, and may yet reach the target.
    """

    ranked: Sequence[Evaluated]
    cheapest: Evaluated | None
    undecided: Sequence[Evaluated]
    tested: Mapping[Combination, Evaluated]
    confirmations: list[Confirmed]

    def latest(self, one: Evaluated) -> Evaluated:
        return self.tested.get(one.combination, one)


def comparison_of(evaluator: Evaluator, outcome: Outcome, search: SearchReport, top: int) -> Comparison:
    market, options, ranked, cheapest = evaluator.market, evaluator.options, outcome.ranked, outcome.cheapest
    steps, rows = best_for_price(ranked), ranked[0].result.profile
    recommended = outcome.latest(cheapest or ranked[0]).result
    listed = [*ranked[:top], *([cheapest] if cheapest else []), *steps]
    warnings = [
        *_repeated(evaluator, outcome),
        *_cautions(market, ranked, listed, search, options.target),
        *_left_undecided(market, outcome),
    ]
    return Comparison(
        design=evaluator.base.name,
        slots=[slot for slot in market.slots if slot in market.contested] or list(market.slots),
        ranking=[_entry(market, outcome, one) for one in ranked[:top]],
        frontier=[_entry(market, outcome, one) for one in steps],
        cheapest=_entry(market, outcome, cheapest) if cheapest else None,
        break_even=[
            BreakEven(
                rows[row].name, rows[row].weight, at, market.names(one.combination), one.result.evidence
            )
            for row, at, place in crossings([one.weighed for one in ranked])
            for one in [ranked[place]]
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
        executions=evaluator.scheduler.executions,
        samples=ranked[0].result.samples,
        seed=options.seed,
        warnings=list(dict.fromkeys(warnings)),
        confirmations=outcome.confirmations,
        oracles=list(recommended.oracles),
        log_size=recommended.log_size,
        complete_log=isinstance(evaluator.base.profile, Log) and not recommended.log_size,
        seed_chosen=recommended.seed_chosen,
    )


def _entry(market: Market, outcome: Outcome, selected: Evaluated) -> Entry:
    one, best = outcome.latest(selected), outcome.ranked[0]
    result, confirmed = one.result, one is not selected or not one.is_provisional
    return Entry(
        choice=market.names(one.combination),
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
        tied_with_best=selected is not best and selected.overlaps(best),
        # Of one that had only the first stage of uses, `undecided` would advise a longer time in vain.
        warnings=[found for found in result.warnings if confirmed or found.code != "undecided"],
        basis=result.basis,
        confirmed=confirmed,
        spike_failure_bound=result.spike_failure_bound.total if one.cross_checked else None,
        ranked_by=selected.bound,
        refused=result.refused,
        errata=list(result.errata),
    )


def _repeated(evaluator: Evaluator, outcome: Outcome) -> Iterator[Problem]:
    """The warnings of the design, its combinations and its sheets that concern the comparison as a whole."""
    of_sheets = [warning for sheet in evaluator.market.sheets for warning in sheet.warnings]
    yield from (warning for warning in evaluator.base.warnings if warning not in of_sheets)
    of_winner = outcome.latest(outcome.ranked[0]).result.warnings
    yield from (one for one in of_winner if not (outcome.cheapest and one.code == "undecided"))
    of_cheapest = outcome.latest(outcome.cheapest).result.warnings if outcome.cheapest else ()
    if evaluator.policy.as_release_0_1:
        yield from (one for one in of_cheapest if one.code in _GRAVE)
        return
    yield from of_cheapest
    judges = (
        warning for rivals in evaluator.policy.rivals.values() for one in rivals for warning in one.warnings
    )
    yield from (warning for warning in (*judges, *of_sheets) if warning.code in _OF_ORACLES)
    # Oracles may agree on every answer of the winner, and still differ on a rival's.
    disputes: dict[str, Problem] = {}
    for warning in (
        *of_winner,
        *of_cheapest,
        *(found for one in outcome.ranked for found in one.result.warnings),
    ):
        if warning.code == "oracles-disagree":
            disputes.setdefault(warning.where, warning)
    yield from disputes.values()


def _left_undecided(market: Market, outcome: Outcome) -> Iterator[Problem]:
    if not outcome.undecided:
        return
    named = [" with ".join(one.name for one in found.combination) for found in outcome.undecided[:_NAMED]]
    others = len(outcome.undecided) - len(named)
    message = (
        f"what costs less was not ruled out, and may reach the target too: {'; '.join(named)}"
        f"{f'; and {others} more' if others else ''}. Evaluate it alone to see what would decide it."
    )
    yield Problem("cheaper-undecided", market.draft.spec.name, message)


def _cautions(
    market: Market,
    ranked: Sequence[Evaluated],
    listed: Sequence[Evaluated],
    search: SearchReport,
    target: float | None,
) -> Iterator[Problem]:
    where, best = market.draft.spec.name, ranked[0]
    shown = [one for one in listed if one.result.evidence == Grade.CLAIMED]
    if claims := dict.fromkeys(
        one.name for entry in shown for one in entry.combination if one.grade is Grade.CLAIMED
    ):
        message = (
            f"the figures for {', '.join(list(claims)[:10])} rest on a stated rate or proof and not on "
            "tests, and a claim ranks as if it were certain."
        )
        yield Problem("claimed", where, message, remedy=Remedy.REQUIRE_TESTS)
    if len(ranked) > 1 and ranked[1].overlaps(best):
        pairs = [
            f"{a.name} from {b.name} as {slot}"
            for slot, a, b in zip(market.slots, best.combination, ranked[1].combination, strict=True)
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
    if unpriced and target is not None:
        message = (
            f"without a price, {', '.join(unpriced[:10])} can be neither the cheapest nor on the frontier."
        )
        yield Problem("no-price", where, message)
