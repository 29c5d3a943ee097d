"""Where the result of a rerun departs from the one that was certified."""

import math
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from datasheets.errors import Problem

Path = tuple[str | int, ...]

_ROUNDING = 1e-6  # another processor adds in another order, which moves a fitted optimum by about 1e-8
_WORK_DONE = {("executions",), ("predicted", "executions"), ("evaluation", "executions")}  # a cache lowers it
_WORDING = {"message", "cause", "remedy"}
# A problem as the first release wrote it, and as it is now. A user may call a component "message" too.
_PROBLEM_KEYS = [{"code", "where", "message"}, {field.name for field in fields(Problem)}]


def differences(certified: Any, found: Any, path: Path = ()) -> Iterator[dict[str, Any]]:
    """The wording of messages, and fields that only a later release gives, do not count."""
    if path in _WORK_DONE:
        return
    if isinstance(certified, dict) and isinstance(found, dict):
        for key in certified:
            if not _immaterial(key, certified, found):
                yield from differences(certified[key], found.get(key), (*path, key))
    elif isinstance(certified, list) and isinstance(found, list) and len(certified) == len(found):
        for index, pair in enumerate(zip(certified, found, strict=True)):
            yield from differences(*pair, (*path, index))
    elif certified != found and not _close(certified, found):
        yield {"field": ".".join(map(str, path)), "certified": certified, "found": found}


def _immaterial(key: str, certified: dict[str, Any], found: dict[str, Any]) -> bool:
    if key in _WORDING:
        return certified.keys() in _PROBLEM_KEYS and isinstance(certified["message"], str)
    errors, failure = (certified[key], found.get(key)), certified.get("failure_probability")
    if key == "sampling_error" and isinstance(failure, float) and isinstance(errors[0], float):
        # Where the samples agree, their spread is nothing but the rounding of the estimate.
        return isinstance(errors[1], float) and abs(errors[0] - errors[1]) <= _ROUNDING * failure
    return False


def _close(certified: Any, found: Any) -> bool:
    if not (isinstance(certified, float) and isinstance(found, float)):
        return False
    # Near 1, what matters of a reliability is its distance from 1.
    scale = min(abs(certified), abs(1 - certified))
    return abs(certified - found) <= max(_ROUNDING * scale, 4 * math.ulp(certified))
