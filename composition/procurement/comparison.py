"""Comparing the combinations of a market by their lower bounds, under the buyer's profile."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from composition.in_place.oracles import vetted
from composition.options import CompareOptions, Options
from composition.policy import Policy
from composition.procurement.evaluator import Evaluator
from composition.procurement.market import Candidate, Market, varied
from composition.procurement.results import Comparison, SearchReport, comparison_of
from composition.procurement.selection import Selection
from composition.propagation.scheduler import Scheduler
from composition.reuse.stores import MemoryStore
from composition.reuse.workspace import Workspace
from datasheets.errors import ComponentError, Problem
from datasheets.files.validation import validate
from datasheets.progress import Progress
from datasheets.sheets.evidence import Grade

SMALL_MARKET = 64
_LISTED = 10
_OPEN_PROCESSES = 64
_SHARED_SAMPLES_BYTES = 384 * 2**20
# Exclusions that say nothing against a candidate, which might thus have won.
_UNTRIED = {
    "limit": "candidates with unusual variables were left out",
    "crowded": "some providers got no place",
    "closed-executable": "candidates with private executables were left out",
}


def compare(
    market: Market,
    *,
    progress: Callable[[float], None] | None = None,
    trust: bool = False,
    workspace: Workspace | None = None,
    **options: Any,
) -> Comparison:
    """Rank a market's combinations. The options are those of `hamlet compare`."""
    return compare_under(Policy(), market, progress=progress, trust=trust, workspace=workspace, **options)


def compare_under(
    policy: Policy,
    market: Market,
    *,
    earlier: Mapping[str, Any] | None = None,
    progress: Callable[[float], None] | None = None,
    trust: bool = False,
    workspace: Workspace | None = None,
    **options: Any,
) -> Comparison:
    """`earlier` is the result that a rerun is to repeat."""
    chosen, overall = validate(CompareOptions, options, where="options"), Progress(progress)
    workspace = workspace or Workspace(MemoryStore(_SHARED_SAMPLES_BYTES))
    with Scheduler(workspace, trust=trust, processes=_OPEN_PROCESSES) as scheduler:
        if not policy.as_release_0_1:
            market = market.with_sheets(lambda sheet: vetted(sheet, scheduler))
        policy = replace(policy, rivals=market.rivals)
        contested = market.contested
        market = market.without(
            lambda slot, one: _too_weak(one, chosen.evidence) if slot in contested else None
        )
        for sheet in market.sheets:
            try:
                scheduler.require_loading(sheet)
            except ComponentError as error:
                market = _without_broken(market, error)
        while True:
            try:
                result = _compare(policy, market, chosen, scheduler, overall)
            except ComponentError as error:
                market = _without_broken(market, error)
            else:
                overall(1)
                return result


def _too_weak(one: Candidate, least: Grade) -> Problem | None:
    if one.grade.strength >= least.strength:
        return None
    return Problem("weak-evidence", one.name, f"its evidence is {one.grade}, and {least} was asked for.")


def _without_broken(market: Market, error: ComponentError) -> Market:
    """One vendor's broken executable must not stop the comparison of the others."""
    (problem, *_), found = error.problems, []

    def objection(slot: str, one: Candidate) -> Problem | None:
        if len(market.slots[slot]) > 1 and any(sheet.reference == problem.component for sheet in one.sheets):
            found.append(one)
            return problem
        return None

    remaining = market.without(objection)
    if not found:
        raise error
    return remaining


def _compare(
    policy: Policy, market: Market, chosen: CompareOptions, scheduler: Scheduler, progress: Progress
) -> Comparison:
    market, parts = market.fitting()
    base = market.design(varied(tuple(parts[0].values())))
    options = Options(**chosen.model_dump(exclude={"evidence", "top"}))
    evaluator = Evaluator(policy, market, base, options, scheduler, progress)
    size = sum(math.prod(map(len, slots.values())) for slots in parts)
    top = chosen.top or (size if size <= SMALL_MARKET else _LISTED)
    if size <= SMALL_MARKET:
        everything = [choice for slots in parts for choice in itertools.product(*slots.values())]
        evaluator.enter_all(everything, progress, cross_check=True)
        search = SearchReport(size, size, True, None, True)
    else:
        search = Selection(evaluator, parts, top, progress).run(size)
    codes = {left.code for left in market.excluded}
    if untried := [reason for code, reason in _UNTRIED.items() if code in codes]:
        reason = "; ".join(filter(None, [search.reason, *untried]))
        search = replace(search, complete=False, reason=reason, whole_frontier=False)
    return comparison_of(
        market, base, evaluator.ranked, top, evaluator.cheapest, search, options, scheduler.executions
    )
