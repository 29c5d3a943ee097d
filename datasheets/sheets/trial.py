"""A brief trial of a sheet's executable, to show its vendor a mistake before any long work."""

import itertools
import time
from collections.abc import Iterator

import numpy as np

from datasheets.errors import ComponentError, Problem
from datasheets.executables.base import Fault, Outcome, Runner
from datasheets.regions.sampling import generator
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Columns, count_of, describe, select

_POINTS = 256
_SECONDS_FOR_WARNINGS = 1.0
_SECONDS_FOR_AN_ANSWER = 10.0
_FAULTS = {
    "raised": "raises an error",
    "hung": "hangs",
    "died": "ends its process",
    "bad-value": "gives a value that its outputs cannot hold",
}


def try_executable(sheet: Sheet, runner: Runner, *, seconds: float = _SECONDS_FOR_WARNINGS) -> list[Problem]:
    """Warnings for the vendor's eyes, or `ComponentError` if it answers none of the trial's inputs.

    A refusal is an answer. After the first answer, the trial goes on until the first fault or for `seconds`.
    """
    began = time.monotonic()
    outcomes: list[Outcome] = []
    fault: Fault | None = None
    has_answered = False
    for point in _points(sheet):
        try:
            outcome = runner.run(point)
        except ComponentError:  # It hangs or dies wherever it is asked.
            if fault is None:
                raise
            break
        outcomes.append(outcome)
        fault = fault or next(iter(outcome.faults), None)
        has_answered |= not outcome.crashed[0]
        spent = time.monotonic() - began
        if has_answered and (fault or spent > seconds):
            break
        if spent > _SECONDS_FOR_AN_ANSWER:
            if len(outcomes) < len(sheet.subdomains):  # It may yet answer in one that was not reached.
                return _warnings(sheet, fault, outcomes)
            break
    if fault and not has_answered:
        raise _no_answers(sheet, fault, len(outcomes))
    return _warnings(sheet, fault, outcomes)


def _points(sheet: Sheet) -> Iterator[Columns]:
    """From the subdomains by turns, and one at a time, since each may cost a hang."""
    count = min(len(sheet.subdomains), _POINTS)
    spread = [turn * len(sheet.subdomains) // count for turn in range(count)]
    waiting = [_points_of(sheet, index, _POINTS // count) for index in spread]
    for _ in range(_POINTS // max(count, 1)):
        for points in waiting:
            yield from itertools.islice(points, 1)


def _points_of(sheet: Sheet, index: int, wanted: int) -> Iterator[Columns]:
    whole = sheet.partition.every_point(index, wanted)
    batches = (
        (points for points, _ in whole.batches) if whole else sheet.draw_tests(index, wanted, generator())
    )
    for points in batches or ():
        for at in range(count_of(points)):
            yield select(points, np.array([at]))


def _no_answers(sheet: Sheet, fault: Fault, tried: int) -> ComponentError:
    message = (
        f"the executable answered none of its trial inputs ({tried} were tried). At {describe(fault.point)} "
        f"it {_FAULTS[fault.cause]}. Check that the sheet's inputs and outputs are the function's. If it "
        "answers only rare inputs, give those a subdomain of their own."
    )
    return ComponentError("no-answers", sheet.reference, message, fault.private)


def _warnings(sheet: Sheet, fault: Fault | None, outcomes: list[Outcome]) -> list[Problem]:
    warnings = sheet.executable.doubts(outcomes, name=sheet.reference)
    if not fault:
        return warnings
    message = f"at {describe(fault.point)} it {_FAULTS[fault.cause]}. Such an input counts as a failure."
    return [Problem("crashed", sheet.reference, f"{message}\n{fault.private}".strip()), *warnings]
