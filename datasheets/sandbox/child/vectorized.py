"""Calls a Python function with whole NumPy arrays, and splits a batch for which it raises."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import awaiting, functions, refusals, values
from .buffer import ANSWERED, BAD_VALUE, RAISED, REFUSED, SharedBuffer
from .plan import Plan

_PARTS = 16  # wider than halving, so that raising everywhere costs about one call a point


def load(plan: Plan, buffer: SharedBuffer) -> Callable[[int], None]:
    return _Vectorized(plan, buffer).answer


class _Vectorized:
    def __init__(self, plan: Plan, buffer: SharedBuffer) -> None:
        self._plan, self._buffer = plan, buffer
        self._call = functions.find(plan).call
        self._is_refusal = refusals.recogniser(plan, buffer)
        self._names = [name for name, _, _ in plan.outputs]
        self._inputs = [np.asarray(view) for view in map(values.typed, buffer.inputs, plan.inputs)]
        self._outputs = [np.asarray(view) for view in map(values.typed, buffer.outputs, plan.outputs)]
        self._categories = [np.array(categories) for _, _, categories in plan.inputs]
        self._converters = list(map(values.converter, plan.outputs))
        self._status = np.asarray(buffer.status)

    def answer(self, count: int) -> None:
        columns = {}
        for index, (name, type_, _) in enumerate(self._plan.inputs):
            column = self._inputs[index][:count]
            if type_ == "category":
                column = self._categories[index][column]
            columns[name] = column != 0 if type_ == "boolean" else column
        self._settle(columns, 0, count)

    def _settle(self, columns: dict[str, NDArray[Any]], start: int, stop: int) -> None:
        has_returned = False
        try:
            # Copies, because the function may write to its inputs and then raise.
            arguments = [column[start:stop].copy() for column in columns.values()]
            result = awaiting.finished(self._call(*arguments))
            has_returned = True
            good = np.ones(stop - start, dtype=bool)
            for index, column in enumerate(_columns(result, self._names, stop - start)):
                good &= self._store(index, column, start, stop)
            self._status[start:stop] = ANSWERED if good.all() else np.where(good, ANSWERED, BAD_VALUE)
            return
        except BaseException as error:
            if stop - start == 1 and not has_returned and self._is_refusal(error):
                self._status[start] = REFUSED
                return
            if stop - start == 1:
                bad_value = isinstance(error, values.BadValueError)
                if self._buffer.notes_left:
                    self._buffer.note(start, str(error) if bad_value else functions.explain(error))
                self._status[start] = BAD_VALUE if bad_value else RAISED
                return
        step = -(-(stop - start) // _PARTS)
        for part in range(start, stop, step):
            self._settle(columns, part, min(part + step, stop))

    def _store(self, index: int, column: Any, start: int, stop: int) -> NDArray[np.bool_] | bool:
        """Write one output, and say where it was of the right type."""
        target, convert = self._outputs[index][start:stop], self._converters[index]
        type_ = self._plan.outputs[index][1]
        # As objects, or one text among a list's numbers would turn them all into text.
        array = np.asanyarray(column, dtype=object if isinstance(column, list | tuple) else None)
        if array.ndim == 0:
            target[:] = constant = convert(column)
            if constant != constant:
                raise values.BadValueError(column, "a number")
            return True
        if array.shape not in ((len(target),), (len(target), 1), (1, len(target))):
            raise values.BadValueError(column, f"an array of length {len(target)}")
        present = ~np.ma.getmaskarray(array).ravel() if hasattr(array, "mask") else True
        array = np.asarray(array).ravel()
        if array.dtype.kind in "biuf" and type_ != "category":
            return _store_numbers(array, target, type_) & present
        good = np.zeros(len(target), dtype=bool)
        if array.dtype.kind in "iuUTO":
            for point, value in enumerate(array.tolist()):
                with contextlib.suppress(values.BadValueError):
                    target[point] = convert(value)
                    good[point] = True
        return good & present


def _columns(result: Any, names: list[str], count: int) -> Sequence[Any]:
    """One column for each output. A table may have them as its rows, its columns or its named fields."""
    fields = result.dtype.names if isinstance(result, np.ndarray) else getattr(result, "columns", None)
    if hasattr(result, "shape") and fields is not None and set(names) <= set(fields):
        return [result[name] for name in names]
    if len(names) == 1 or not isinstance(result, np.ndarray):
        return values.split(result, names, one_point=False)
    # A square table may lie either way. It is refused, and so its points are asked in smaller batches.
    if count != len(names) and result.shape == (len(names), count):
        return list(result)
    if count != len(names) and result.shape == (count, len(names)):
        return list(result.T)
    if count == 1 and result.shape == (len(names),):
        return list(result)
    raise values.BadValueError(result, f"a table of {', '.join(names)}")


def _store_numbers(array: NDArray[Any], target: NDArray[Any], type_: str) -> NDArray[np.bool_] | bool:
    good: NDArray[np.bool_] | bool = True
    with np.errstate(all="ignore"):
        if type_ != "real" and array.dtype.kind == "f":
            wide = array.astype(np.promote_types(array.dtype, np.float64))
            good = (wide == np.floor(wide)) & (wide >= -(2.0**63)) & (wide < 2.0**63)
        elif type_ != "real" and array.dtype.kind == "u":
            good = array.astype(np.uint64) < 2**63
        target[:] = array
    return good
