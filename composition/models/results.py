"""What the results of all models have in common."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, ClassVar, TypeVar

import numpy as np

from composition.markov.graph import UnsolvableChainError
from composition.models.fields import Place
from datasheets.errors import Problem

_MOST_WARNINGS = 50


@dataclass(frozen=True, kw_only=True)
class ModelResult:
    """A field that is None does not apply to the document, and is left out of the JSON."""

    kind: ClassVar[str]
    name: str | None
    assumptions: list[str]
    warnings: list[Problem]

    def to_json(self) -> dict[str, Any]:
        found = _plain(self)
        notes = {"assumptions": found.pop("assumptions"), "warnings": found.pop("warnings")}
        if (more := len(self.warnings) - _MOST_WARNINGS) > 0:
            summary = Problem("more-problems", self.warnings[-1].where, f"and {more:,} more warnings.")
            notes["warnings"][_MOST_WARNINGS:] = [summary.to_json()]
        return {"kind": self.kind, **found, **notes}


_Result = TypeVar("_Result", bound=ModelResult)


def guarded(solve: Callable[[Any, Place], _Result], model: Any, where: str) -> _Result:
    """A model's result, or an InputError if its numbers leave the range of floating point."""
    place = Place(where, [])
    try:
        with np.errstate(all="ignore"):
            result = solve(model, place)
        result.to_json()
    except UnsolvableChainError as error:
        raise place.error("unsolvable", f"{error}. Merge components, or use less extreme values.") from None
    except OverflowError:
        message = "a result is beyond the range of floating point. Use other units, or less extreme values."
        raise place.error("unsolvable", message) from None
    return result


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        if not math.isfinite(value):
            raise OverflowError
        return float(value) + 0.0  # no negative zero
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Problem):
        return value.to_json()
    if is_dataclass(value):
        items = ((field.name, getattr(value, field.name)) for field in fields(value))
        return {key: _plain(item) for key, item in items if item is not None}
    return value
