"""Operations on texts, dates, decimals, lists, records and None, by Python itself at each point.

A point at which Python would raise is a fault, and holds a placeholder.
"""

import math
import operator
from collections.abc import Callable
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any

import numpy as np

from datasheets import limits
from datasheets.expressions.arithmetic import NO_FAULT, PYTHON_FUNCTIONS, Values
from datasheets.values import patterns
from datasheets.values.base import NOT_A_VALUE, objects, require
from datasheets.variables import INTEGER_MAX, INTEGER_MIN, Array, Type, Variable

DATE_PARTS = ("year", "month", "day")
TIME_PARTS = ("hour", "minute", "second", "microsecond")


def _present(value: Any) -> Any:
    require(value is not None)
    return value


def _joined(first: Any, second: Any) -> Any:
    """Limited, or a loop could double a text until memory runs out."""
    require(len(first) + len(second) <= limits.INPUT_BULK)
    return first + second


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **PYTHON_FUNCTIONS,
    **{part: operator.attrgetter(part) for part in (*DATE_PARTS, *TIME_PARTS)},
    **{method: operator.methodcaller(method) for method in ("weekday", "lower", "upper", "strip")},
    "none": lambda: None,
    "is-none": lambda value: value is None,
    "present": _present,
    "widened": lambda value: value,
    "contains": operator.contains,
    "len": len,
    "distinct": lambda whole: len(set(whole)),
    "index": operator.getitem,
    "field": operator.getitem,
    "slice": lambda whole, *ends: whole[slice(*ends)],
    "join": _joined,
    "startswith": lambda text, *starts: text.startswith(starts),
    "endswith": lambda text, *ends: text.endswith(ends),
    "matches": lambda text, pattern: patterns.compiled(pattern).matches(text),
    "sum": sum,
    "sorted": sorted,
    "least": min,
    "greatest": max,
    "list": lambda *items: list(items),
    "record": lambda *parts: dict(zip(parts[::2], parts[1::2], strict=True)),
    "str": str,
    "Decimal": Decimal,
    "date": date,
    "datetime": lambda *parts: datetime(*parts, tzinfo=UTC),  # type: ignore[misc]
    "date-of": datetime.date,
}


def apply(op: str, result: Variable, arguments: list[Array]) -> Values:
    function = _FUNCTIONS[op]
    rows = zip(*(one.tolist() for one in np.broadcast_arrays(*arguments)), strict=True) if arguments else [()]
    settle = _SETTLED.get(result.type)
    values, faulty = [], []
    for index, row in enumerate(rows):
        try:
            values.append(settle(function(*row)) if settle else function(*row))
        except NOT_A_VALUE:
            values.append(result.placeholder)
            faulty.append(index)
    faults = np.isin(np.arange(len(values)), faulty) if faulty else NO_FAULT
    is_huge = result.type is Type.INTEGER and not all(INTEGER_MIN <= one <= INTEGER_MAX for one in values)
    return Values(objects(values) if result.is_encoded or is_huge else result.column(values), faults)


def _decimal(value: Any) -> Decimal:
    number = Decimal(value)
    require(number.is_finite() and number.adjusted() < limits.INTEGER_BITS // 4)
    return number


def _real(value: Any) -> float:
    require(not math.isnan(value))
    return float(value)


_SETTLED: dict[Type, Callable[[Any], Any]] = {Type.DECIMAL: _decimal, Type.REAL: _real}
