"""Kinds of value that the models' documents share."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, ValidatorFunctionWrapHandler, WrapValidator

from datasheets import limits
from datasheets.errors import InputError, Problem, excerpt, suggestion
from datasheets.files.numerals import read_numeral
from datasheets.files.places import describe
from datasheets.files.validation import Format, Number, Strict, Text, Whole
from datasheets.remedies import Remedy

_Key = TypeVar("_Key")

END = "end"
SUM_TOLERANCE = 0.002
SUM_ROUNDING = 1e-12


class Reliability(float):
    """A reliability that keeps its complement as written: 0.9999999999 fails with exactly 1e-10."""

    failure: float


def _with_complement(value: Any, handler: ValidatorFunctionWrapHandler) -> Reliability:
    if isinstance(value, Reliability):
        return value
    kept = Reliability(handler(value))
    numeral = read_numeral(str(getattr(value, "spelling", value)))
    if numeral and float(numeral.value()) == kept:
        kept.failure = max(float(1 - numeral.value()), 0.0)
    else:
        kept.failure = float(1 - Decimal(repr(float(kept))))
    return kept


def _moderate(value: float) -> float:
    if value and not 1e-100 <= value <= 1e100:
        raise ValueError(f"{value:g} is outside 1e-100 to 1e100. Use another unit.")
    return value


def one_or_shares(value: Any) -> Any:
    """A lone name stands for that name with probability 1, and nothing for no names."""
    if isinstance(value, str | int | float):
        return {str(getattr(value, "spelling", value)): 1}
    return {} if value is None else value


Name = Annotated[Text, Field(min_length=1, max_length=4 * limits.NAME_LENGTH)]
Probability = Annotated[Number, Field(ge=0, le=1)]
Success = Annotated[Number, Field(ge=0, le=1), WrapValidator(_with_complement)]
Amount = Annotated[Number, Field(ge=0), AfterValidator(_moderate)]
Positive = Annotated[Number, Field(gt=0), AfterValidator(_moderate)]
Count = Annotated[Whole, Field(ge=0, le=10**18)]
Times = Annotated[list[Amount], Field(max_length=limits.MODEL_TIMES)]
Shares = Annotated[dict[Name, Amount], BeforeValidator(one_or_shares)]


class Document(Strict):
    format: Format = 1
    name: Text | None = None
    summary: Text | None = None


@dataclass(frozen=True)
class Place:
    """A part of a document, and the warnings gathered about the whole of it."""

    source: str
    warnings: list[Problem]
    path: tuple[int | str, ...] = ()

    def __truediv__(self, step: int | str) -> "Place":
        return Place(self.source, self.warnings, (*self.path, step))

    def __str__(self) -> str:
        return describe(self.path, self.source)

    def error(self, code: str, message: str, remedy: Remedy | None = None) -> InputError:
        return InputError(code, str(self), message, remedy=remedy)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Problem(code, str(self), message))

    def require_known(self, names: Iterable[str], known: Mapping[str, Any]) -> None:
        for name in names:
            if name not in known:
                message = f"{excerpt(name)!r} is not among the components. {suggestion(name, known)}"
                raise self.error("unknown-name", message)


def normalised(shares: Mapping[_Key, float], what: str, place: Place) -> dict[_Key, float]:
    """Shares that sum to 1. `what` names them, as in "the transitions from c1"."""
    total = math.fsum(shares.values())
    if abs(total - 1) > SUM_TOLERANCE + SUM_ROUNDING:
        parts = excerpt(", ".join(f"{key}: {share:g}" for key, share in shares.items()), 200)
        remedy = (
            "Write percentages with %." if abs(total - 100) < 1 else "Correct them, or add the missing one."
        )
        message = f"{what} sum to {total:.10g}, not 1 ({parts}). {remedy}"
        raise place.error("bad-sum", message)
    if abs(total - 1) > SUM_ROUNDING:
        place.warn("normalised", f"{what} sum to {total:.13g}, and were scaled to sum to 1.")
    return {key: share / total for key, share in shares.items()}


def listed(names: Iterable[object], most: int = 12) -> str:
    """Names for a message, with a count in place of the rest if there are many."""
    shown = [excerpt(str(name)) for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if len(shown) > most else "")
