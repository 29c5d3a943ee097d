"""Encoded values, into and out of the shared buffer's heaps. Nothing that the worker wrote is trusted."""

from collections.abc import Sequence

import numpy as np

from datasheets.sandbox.child.buffer import HEAP_BYTES, VALUE_BYTES
from datasheets.values.base import objects
from datasheets.variables import Array, Mask, Variable


def write(inputs: list[Array], heap: memoryview) -> list[Array]:
    """Columns of 8-byte entries, for as many leading points as fit."""
    lengths = {
        place: np.fromiter(map(len, column.tolist()), np.int64, len(column))
        for place, column in enumerate(inputs)
        if column.dtype == object
    }
    if not lengths:
        return inputs
    count = int(np.searchsorted(np.cumsum(np.sum(list(lengths.values()), axis=0)), HEAP_BYTES, side="right"))
    columns, used = [column[:count] for column in inputs], 0
    for place, length in lengths.items():
        text = "".join(columns[place].tolist()).encode("ascii")
        heap[used : used + len(text)] = text
        starts = used + np.cumsum(length[:count]) - length[:count]
        columns[place], used = starts << 32 | length[:count], used + len(text)
    return columns


def read(
    variables: Sequence[Variable], sources: Sequence[memoryview], heap: memoryview, answered: Mask
) -> list[Array]:
    """Copies of the outputs. An entry that points anywhere but at a value of its own gives an empty text."""
    columns, room = [], HEAP_BYTES
    for variable, source in zip(variables, sources, strict=True):
        column = np.frombuffer(
            source, np.int64 if variable.is_encoded else variable.wire, len(answered)
        ).copy()
        if variable.is_encoded:
            starts, lengths = np.divmod(column, 2**32)
            lengths[~answered | (starts < 0) | (lengths > VALUE_BYTES)] = 0
            lengths[np.cumsum(lengths) > room] = (
                0  # entries that overlap could ask for far more than the heap
            )
            room -= int(lengths.sum())
            spans = zip(starts.tolist(), (starts + lengths).tolist(), strict=True)
            column = objects([str(heap[start:end], "latin-1") for start, end in spans])
        columns.append(column)
    return columns
