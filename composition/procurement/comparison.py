"""Comparing the combinations of a market by their lower bounds, under the buyer's profile.

The combinations are ranked on common uses (`selection`), and those to be recommended are then tested on
fresh ones (`confirmation`).
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from composition.designs.profiles import check_complete_log
from composition.in_place.oracles import leave_untried, vetted
from composition.options import CompareOptions, Options
from composition.policy import Policy
from composition.procurement import released_search
from composition.procurement.confirmation import Confirmation
from composition.procurement.evaluator import Evaluator
from composition.procurement.market import Candidate, Market, Slots, size_of, varied
from composition.procurement.results import Comparison, Confirmed, SearchReport, comparison_of
from composition.procurement.selection import LISTED_WHOLE, Selection
from composition.propagation.scheduler import Scheduler
from composition.results import Stopping
from composition.reuse.packing import key_of
from composition.reuse.stores import MemoryStore
from composition.reuse.workspace import Workspace
from composition.sample_sizes import Cut, largest_in_time
from datasheets.errors import ComponentError, Problem
from datasheets.files.validation import validate
from datasheets.progress import Progress
from datasheets.remedies import Remedy
from datasheets.sheets.evidence import Grade

_LISTED = 10
_NO_TIME_FOR_ORACLE = "oracle-failed", Remedy.RAISE_TIME_BUDGET
_OPEN_PROCESSES = 128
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
    ends = time.monotonic() + chosen.time_budget if chosen.time_budget and not earlier else None
    workspace = workspace or Workspace(MemoryStore(_SHARED_SAMPLES_BYTES))
    with Scheduler(workspace, trust=trust, processes=_OPEN_PROCESSES) as scheduler:
        if not policy.as_release_0_1:
            told = earlier["warnings"] if earlier else ()
            late = [one["where"] for one in told if (one["code"], one["remedy"]) == _NO_TIME_FOR_ORACLE]
            leave_untried(market.sheets, late, scheduler)
            with scheduler.deadline.at(_halfway_to(ends)):
                market = market.with_sheets(lambda sheet: vetted(sheet, scheduler))
        # Those that are left out below still judge, so that no filter changes the figures of the others.
        # The uses depend on every executable, so that none can be written to pass exactly those.
        executables = sorted(sheet.executable.digest for sheet in market.sheets)
        policy = replace(policy, rivals=market.rivals, draws=key_of("selection", executables))
        comparer = _Comparer(policy, chosen, scheduler, overall, ends, earlier)
        market = _usable(market, chosen.evidence, scheduler)
        while True:
            try:
                result = comparer.compare(market)
            except ComponentError as error:
                market = _without_broken(market, error)
            else:
                overall(1)
                return result


@dataclass(frozen=True)
class _Comparer:
    """What stays the same when a broken candidate is left out, and the comparison begins again."""

    policy: Policy
    chosen: CompareOptions
    scheduler: Scheduler
    progress: Progress
    ends: float | None
    earlier: Mapping[str, Any] | None

    def compare(self, market: Market) -> Comparison:
        earlier = self.earlier
        if earlier and self.policy.as_release_0_1 and earlier["search"]["combinations"] > LISTED_WHOLE:
            return self._compare_those_listed(market, earlier)
        market, parts = market.fitting()
        size = sum(map(size_of, parts))
        top = self.chosen.top or (size if size <= LISTED_WHOLE else _LISTED)
        evaluator, search = self._select(self._evaluator(market, parts), parts, top)
        tests = None if earlier is None else list(map(Confirmed.from_json, earlier.get("confirmations", ())))
        return comparison_of(evaluator, Confirmation(evaluator, self.ends, tests).run(), search, top)

    def _compare_those_listed(self, market: Market, earlier: Mapping[str, Any]) -> Comparison:
        evaluator = self._evaluator(*released_search.without_those_left_out(market, earlier).fitting())
        search = released_search.evaluate_those_listed(evaluator, earlier)
        outcome = Confirmation(evaluator, None, []).run()
        result = comparison_of(evaluator, outcome, search, self.chosen.top or _LISTED)
        return released_search.with_its_runner_up(result, earlier)

    def _evaluator(self, market: Market, parts: list[Slots]) -> Evaluator:
        base = market.design(varied(tuple(parts[0].values())))
        check_complete_log(base.profile, self.chosen.complete_log)
        options = Options(**self.chosen.model_dump(exclude={"evidence", "top"}, exclude_unset=True))
        policy = replace(
            self.policy, picked_from=1 if self.policy.as_release_0_1 else sum(map(size_of, parts))
        )
        return Evaluator(policy, market, base, options, self.scheduler, self.progress.part(0, 0.9))

    def _select(self, blank: Evaluator, parts: list[Slots], top: int) -> tuple[Evaluator, SearchReport]:
        """Where time is short, every combination is cut to the same points, so that the order stays fair."""

        def run(cut: Cut) -> tuple[Evaluator, SearchReport]:
            progress = blank.progress.part(0, 0) if cut.points else blank.progress
            evaluator = replace(blank, cut_to=cut.points, progress=progress, evaluated={})
            return evaluator, _with_untried(Selection(evaluator, parts, top).run(), blank.market)

        cut_to = self.earlier["search"].get("cut_to") if self.earlier else None
        repeat = Stopping(1, cut_to, out_of_time=True) if cut_to else None
        deadline, ends = self.scheduler.deadline, _halfway_to(self.ends)
        return largest_in_time(run, blank.base, blank.samples, deadline, ends, repeat)


def _halfway_to(moment: float | None) -> float | None:
    return moment and (time.monotonic() + moment) / 2


def _usable(market: Market, least: Grade, scheduler: Scheduler) -> Market:
    contested = market.contested
    market = market.without(lambda slot, one: _too_weak(one, least) if slot in contested else None)
    for sheet in market.sheets:
        try:
            scheduler.require_loading(sheet)
        except ComponentError as error:
            market = _without_broken(market, error)
    return market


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


def _with_untried(search: SearchReport, market: Market) -> SearchReport:
    codes = {left.code for left in market.excluded}
    if untried := [reason for code, reason in _UNTRIED.items() if code in codes]:
        reason = "; ".join(filter(None, [search.reason, *untried]))
        return replace(search, complete=False, reason=reason, whole_frontier=False)
    return search
