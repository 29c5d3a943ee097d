"""Batches of points: one column for each variable, all of one length.

`datasheets.values` says how a column holds each type.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from datasheets.errors import excerpt
from datasheets.values import Type as Type
from datasheets.values import Variable as Variable
from datasheets.values.base import data_of
from datasheets.values.plain import INTEGER_MAX as INTEGER_MAX
from datasheets.values.plain import INTEGER_MIN as INTEGER_MIN

Array = NDArray[Any]
Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Columns = dict[str, Array]
Scalar = bool | int | float | str | list[Any] | dict[str, Any] | None
"""One variable's value at one point, fit for JSON."""
Variables = Mapping[str, Variable]

_LONGEST_SHOWN = 200


def count_of(points: Columns) -> int:
    return len(next(iter(points.values())))


def select(points: Columns, which: Array | slice) -> Columns:
    return {name: column[which] for name, column in points.items()}


def join(batches: list[Columns]) -> Columns:
    """Several batches as one, with the variables that all of them have."""
    if len(batches) == 1:
        return batches[0]
    shared = [name for name in batches[0] if all(name in batch for batch in batches)]
    return {name: np.concatenate([batch[name] for batch in batches]) for name in shared}


def point_at(points: Columns, index: int) -> dict[str, Scalar]:
    return {name: data_of(column[[index]])[0] for name, column in points.items()}


def encoded_bytes(column: Array) -> int:
    """What a column takes beyond 8 bytes a value."""
    return sum(map(len, column.tolist())) if column.dtype == object else 0


def describe(point: Mapping[str, Scalar]) -> str:
    """Control characters are escaped, so a vendor's text cannot act on a terminal."""
    return ", ".join(f"{name} = {excerpt(repr(value), _LONGEST_SHOWN)}" for name, value in point.items())


def sums(places: Indices, amounts: Floats, count: int = 0) -> Floats:
    """The total amount at each place."""
    return np.asarray(np.bincount(places, amounts, count), dtype=np.float64)


def distinct(columns: list[Array]) -> tuple[Indices, Indices]:
    """One index for each distinct row, in sorted order, and each row's place among those."""
    columns = [_ranks(column) if column.dtype == object else column for column in columns]
    order = np.argsort(columns[0]) if len(columns) == 1 else np.lexsort(columns[::-1])
    starts = np.zeros(len(order), dtype=bool)
    starts[:1] = True
    for column in columns:
        ordered = column[order]
        starts[1:] |= ordered[1:] != ordered[:-1]
    places = np.empty(len(order), dtype=np.int64)
    places[order] = np.cumsum(starts) - 1
    return order[starts], places


def _ranks(column: Array) -> Indices:
    """Python sorts texts several times quicker than NumPy sorts objects."""
    texts = column.tolist()
    ranks = {text: rank for rank, text in enumerate(sorted(set(texts)))}
    return np.fromiter(map(ranks.__getitem__, texts), dtype=np.int64, count=len(texts))
