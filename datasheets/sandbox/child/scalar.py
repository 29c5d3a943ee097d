"""Calls a Python function once for each point."""

import contextlib
from collections.abc import Callable, Iterable
from typing import Any

from . import awaiting, encoded, functions, hints, refusals, values
from .binding import Binding
from .buffer import ANSWERED, BAD_VALUE, RAISED, REFUSED, HeapFullError, SharedBuffer
from .plan import Field, Plan
from .signatures import Function

# The loop is written out for the signature, since building a list for each call would cost
# more than a small function does.
_LOOP = """
def loop(function, status, raised, fail, store, columns, {outputs}):
    for point, {arguments} in zip(range(len(status)), *columns):
        try:
            result = function({arguments})
            is_plain = {is_plain}
            if not is_plain:
                result = finished(result)
        except BaseException as error:
            raised(point, error)
            continue
        try:
            if is_plain:
                {targets} = result
            else:
                store(point, result)
            status[point] = {answered}
        except BaseException as error:
            fail(point, error)
"""
_IS_PLAIN = {
    "integer": "type({0}) is int and -0x8000000000000000 <= {0} <= 0x7FFFFFFFFFFFFFFF",
    "real": "type({0}) is float",
    "boolean": "type({0}) is bool",
    "category": "False",
    "encoded": "False",
}


def load(plan: Plan, buffer: SharedBuffer) -> Callable[[int], None]:
    loop = _compile_loop(plan)
    binding = functions.find(plan)
    is_refusal = refusals.recogniser(plan, buffer)
    names = [name for name, _, _ in plan.outputs]
    call = encoded.decoding(binding, plan, buffer)
    readers = [_reader(binding, field) for field in plan.inputs]
    inputs = list(map(values.typed, buffer.inputs, plan.inputs))
    outputs = list(map(values.typed, buffer.outputs, plan.outputs))
    converters = [
        encoded.writer(field, plan, buffer) if field[1] == "encoded" else values.converter(field)
        for field in plan.outputs
    ]
    is_one_encoded = [field[1] for field in plan.outputs] == ["encoded"]

    def store(point: int, result: Any) -> None:
        if is_one_encoded:  # A tuple, a dict or an object may be the output itself, or may hold it.
            try:
                outputs[0][point] = converters[0](result)
                return
            except values.BadValueError:
                if values.split(result, names)[0] is result:
                    raise
        for output, convert, value in zip(outputs, converters, values.split(result, names), strict=True):
            output[point] = convert(value)

    def fail(point: int, error: BaseException) -> None:
        if isinstance(error, HeapFullError):
            raise error
        bad_value = isinstance(error, values.BadValueError)
        if buffer.notes_left:
            buffer.note(point, str(error) if bad_value else functions.explain(error))
        buffer.status[point] = BAD_VALUE if bad_value else RAISED

    def fail_late(point: int, error: BaseException) -> None:
        """A generator runs, and so may refuse, only while its answer is stored."""
        (fail if isinstance(error, HeapFullError | values.BadValueError) else raised)(point, error)

    def raised(point: int, error: BaseException) -> None:
        if is_refusal(error):
            buffer.status[point] = REFUSED
        else:
            fail(point, error)

    on_storing = fail_late if any(field[1] == "encoded" for field in plan.outputs) else fail

    def answer(count: int) -> None:
        columns = [read(column[:count]) for read, column in zip(readers, inputs, strict=True)]
        buffer.heap_used = 0
        with contextlib.suppress(HeapFullError):
            loop(call, buffer.status[:count], raised, on_storing, store, columns, *outputs)

    return answer


def _reader(binding: Binding, field: Field) -> Callable[[Iterable[Any]], Iterable[Any]]:
    """Turns the shared buffer's numbers into arguments."""
    if field[1] == "category":
        choose = hints.category_arguments(binding, field).__getitem__
        return lambda numbers: map(choose, numbers)
    if field[1] == "integer" and (members := hints.members_by_number(hints.choices_of(binding, field[0]))):
        return lambda numbers: (members.get(number, number) for number in numbers)
    return (lambda numbers: map(bool, numbers)) if field[1] == "boolean" else iter


def _compile_loop(plan: Plan) -> Function:
    checks = [_IS_PLAIN[type_] for _, type_, _ in plan.outputs]
    if len(checks) == 1:
        is_plain = checks[0].format("result")
    else:
        parts = [check.format(f"result[{index}]") for index, check in enumerate(checks)]
        is_plain = " and ".join([f"type(result) is tuple and len(result) == {len(checks)}", *parts])
    source = _LOOP.format(
        outputs=", ".join(f"out{index}" for index in range(len(checks))),
        targets=", ".join(f"out{index}[point]" for index in range(len(checks))),
        arguments=", ".join(f"in{index}" for index in range(len(plan.inputs))),
        is_plain=is_plain,
        answered=ANSWERED,
    )
    scope: dict[str, Function] = {"finished": awaiting.finished}
    exec(source, scope)
    return scope["loop"]
