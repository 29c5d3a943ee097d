"""Rerunning a comparison of release 0.1.0, whose search of large markets no longer exists.

The combinations that its result lists are evaluated again. What the search said of itself is taken over.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from composition.procurement.evaluator import Evaluator
from composition.procurement.market import Exclusion, Market
from composition.procurement.results import Comparison, SearchReport
from datasheets.errors import Problem

Json = Mapping[str, Any]


def without_those_left_out(market: Market, earlier: Json) -> Market:
    """Its search may have found a candidate broken in a combination that is not listed."""
    left_out = [Exclusion(**one) for one in earlier["excluded"]]
    names = {(one.slot, one.component) for one in left_out}
    slots = {
        slot: tuple(one for one in group if (slot, one.name) not in names)
        for slot, group in market.slots.items()
    }
    return replace(market, slots=slots, excluded=tuple(left_out))


def evaluate_those_listed(evaluator: Evaluator, earlier: Json) -> SearchReport:
    cheapest = [earlier["cheapest"]] if earlier["cheapest"] else []
    for entry in (*earlier["ranking"], *earlier["frontier"], *cheapest, *earlier["break_even"]):
        if combination := evaluator.market.named(entry["choice"]):
            evaluator.enter(combination, cross_check=entry.get("cross_checked", False))
    return SearchReport(**earlier["search"])


def with_its_runner_up(found: Comparison, earlier: Json) -> Comparison:
    """A ranking of one does not list the runner-up, of which a warning may speak."""
    if len(earlier["ranking"]) > 1:
        return found
    warnings = [one for one in found.warnings if one.code != "indistinguishable"]
    for place, one in enumerate(earlier["warnings"]):
        if one["code"] == "indistinguishable":
            warnings.insert(place, Problem.from_json(one))
    return replace(found, warnings=warnings)
