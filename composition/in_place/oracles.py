"""Deciding which oracles may judge each call of a design."""

from collections.abc import Container, Iterable
from dataclasses import replace
from functools import partial

from composition.designs.design import Design
from composition.designs.panels import Panel
from composition.designs.steps import Assign, Call, Step, every_step, rewritten
from composition.policy import Policy
from composition.propagation.deadline import OutOfTimeError
from composition.propagation.execution import Executor, Runnable
from composition.propagation.scheduler import Scheduler
from composition.reuse.packing import key_of, pack, unpack
from datasheets.errors import ComponentError, Problem
from datasheets.executables.base import Outcome
from datasheets.executables.expression import ExpressionExecutable
from datasheets.remedies import Remedy
from datasheets.sheets.oracle import Reference
from datasheets.sheets.oracle_strength import weakness
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Columns


def with_panels(design: Design, scheduler: Scheduler, policy: Policy) -> Design:
    """The design with weak oracles set aside, a panel for each call, and voters of the same code marked."""
    if policy.as_release_0_1:
        return design.with_calls(lambda call: replace(call, panel=Panel.in_order(call.sheets)))
    if policy.repeat:
        leave_untried(design.sheets, policy.repeat.untried_oracles, scheduler)
    found = design.with_calls(lambda call: with_panel(call, scheduler, policy))
    calls = [step for step in every_step(found.steps) if isinstance(step, Call)]
    found = replace(found, steps=rewritten(found.steps, partial(_before_rivals, calls, scheduler, policy)))
    warnings = [warning for sheet in found.sheets for warning in sheet.warnings]
    return replace(found, warnings=tuple(dict.fromkeys([*design.warnings, *warnings])))


def with_panel(call: Call, scheduler: Scheduler, policy: Policy) -> Call:
    sheets = tuple(vetted(sheet, scheduler) for sheet in call.sheets)
    rivals = _rivals(call.path, call.aliases, sheets[0].types, scheduler, policy)
    panel = Panel.of_design(filter(None, call.oracles)) or Panel.of_vendors(
        [*rivals, *sheets], own=None if call.is_vote else sheets[0]
    )
    return replace(call, sheets=sheets, panel=panel, same_code=_same_code(sheets))


def _before_rivals(calls: list[Call], scheduler: Scheduler, policy: Policy, step: Assign | Call) -> Step:
    """An inner design that competes for a slot is judged as a whole, by the oracles of the sheets there."""
    if isinstance(step, Call) or not (inner := step.leaves):
        return step
    types = [{name: kind.shape for name, kind in side.items()} for side in (inner.inputs, inner.outputs)]
    panel = Panel.of_vendors(_rivals(step.path, [inner.alias], types, scheduler, policy))
    parts = [call for call in calls if call.path.startswith(f"{step.path}/")]
    panel = replace(panel, vouched_for=bool(parts) and all(call.panel for call in parts))
    return replace(step, leaves=replace(inner, panel=panel))


def _rivals(
    path: str, aliases: Iterable[str], types: list[dict[str, str]], scheduler: Scheduler, policy: Policy
) -> list[Sheet]:
    if "/" in path:  # An inner design's aliases are not slots.
        return []
    rivals = (sheet for alias in aliases for sheet in policy.rivals.get(alias, ()))
    return [vetted(rival, scheduler) for rival in rivals if rival.types == types]


def _same_code(sheets: tuple[Sheet, ...]) -> tuple[int, ...]:
    """An expression only says what a component computes, so equal ones may stand for code written apart."""
    if len(sheets) == 1:
        return ()
    codes = [
        place if isinstance(sheet.executable, ExpressionExecutable) else sheet.executable.code_digest
        for place, sheet in enumerate(sheets)
    ]
    return tuple(map(codes.index, codes))


def vetted(sheet: Sheet, scheduler: Scheduler) -> Sheet:
    """The sheet, without its oracle if that is weak or does not load. A warning then says so."""
    if sheet.oracle is None:
        return sheet
    if sheet.digest not in scheduler.oracle_problems:
        scheduler.oracle_problems[sheet.digest] = _problem_of(sheet, scheduler)
    problem = scheduler.oracle_problems[sheet.digest]
    if problem is None or problem.code == "weak-oracle":
        return sheet.with_weak_oracle(problem)
    return replace(sheet, oracle=None, warnings=(*sheet.warnings, problem))


def owner_of(sheet: Sheet | None) -> str:
    return sheet.reference if sheet else "the design"


def runnable_of(oracle: Reference, sheet: Sheet | None) -> Runnable:
    name = owner_of(sheet)
    return Runnable(f"{name} {oracle.digest}", oracle.executable, partial(oracle.running, name=name))


def failed_oracle(sheet: Sheet, error: ComponentError) -> Problem:
    message = f"its oracle cannot be used, and so judges nothing: {error.problems[0].message}"
    return Problem("oracle-failed", sheet.reference, message, component=sheet.reference)


def _untried(sheet: Sheet) -> Problem:
    message = "there was no time to try its oracle on wrong answers, so it judges nothing."
    return Problem("oracle-failed", sheet.reference, message, remedy=Remedy.RAISE_TIME_BUDGET)


def untried_oracles(design: Design) -> list[str]:
    """The sheets whose oracles `with_panels` had no time to try."""
    return [sheet.reference for sheet in design.sheets if _untried(sheet) in sheet.warnings]


def leave_untried(sheets: Iterable[Sheet], references: Container[str], scheduler: Scheduler) -> None:
    """Have a rerun do without the oracles that the earlier run had no time for."""
    for sheet in sheets:
        if sheet.reference in references:
            scheduler.oracle_problems[sheet.digest] = _untried(sheet)


def _problem_of(sheet: Sheet, scheduler: Scheduler) -> Problem | None:
    key, executor = key_of("oracle", sheet.digest), scheduler.executor
    if known := unpack(scheduler.store.get(key)):
        return known[0] and Problem.from_json(known[0])
    executor.begin(key, cache=False, listed=True)
    try:
        if isinstance(sheet.oracle, Reference):
            executor.load(runnable_of(sheet.oracle, sheet))
        runner = _SharedRunner(executor, sheet)
        problem = weakness(
            sheet, trust=scheduler.trust, runner=runner, progress=lambda _: scheduler.deadline.check()
        )
    except ComponentError as error:
        return failed_oracle(sheet, error)
    except OutOfTimeError:
        return _untried(sheet)
    finally:
        scheduler.count(executor.executions, executor.warnings)
    if executor.repeatable:
        scheduler.store.put(key, pack(problem and problem.to_json(), []))
    return problem


class _SharedRunner:
    """A sheet's executable as the evaluation runs it, so that the inputs of the trial do not run again."""

    def __init__(self, executor: Executor, sheet: Sheet) -> None:
        self._executor, self._runnable = executor, Runnable.of(sheet)
        self.warnings: list[Problem] = []

    def run(self, points: Columns) -> Outcome:
        return self._executor.outcome(self._runnable, points)
