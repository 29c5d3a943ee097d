"""Looks through decorators, which take `*args` and `**kwargs`, to the function that names its parameters."""

import contextlib
import functools
import itertools
import types
from collections.abc import Iterator
from typing import Any, NamedTuple

from . import shadowing, signatures
from .signatures import Function

_DEEPEST = 20
_STAR_ARGS, _STAR_KEYWORDS = 0x04, 0x08  # among a code object's flags


class _Uses(NamedTuple):
    """How often a function's code mentions its `*args` and `**kwargs`."""

    positions: int
    keywords: int
    keywords_passed_on: int


def naming(function: Function, names: list[str]) -> Function:
    """The outermost layer that has a parameter named like an input, or else the innermost."""
    for layer in _layers(function):
        if signatures.matching(signatures.of(layer), names):
            break
    return layer


def drops_keywords(function: Function) -> bool:
    """Whether it takes `**kwargs` only to ignore them."""
    uses = _uses(function)
    return uses is not None and uses.positions > 0 and uses.keywords == 0


def reads_positions(function: Function) -> bool:
    """Whether a layer looks into its `*args`, as a cache or `singledispatch` does. Keywords slip past it."""
    return any(uses and uses.positions > uses.keywords for uses in map(_uses, _layers(function)))


def reads_keywords(function: Function) -> bool:
    """Whether a layer does more with its `**kwargs` than pass them on."""
    return any(uses and uses.keywords > uses.keywords_passed_on for uses in map(_uses, _layers(function)))


def _layers(function: Function) -> Iterator[Function]:
    layer: Function | None = function
    for _ in range(_DEEPEST):
        if layer is None:
            return
        yield layer
        layer = _wrapped(layer)


def _wrapped(function: Function) -> Function | None:
    if isinstance(function, types.MethodType):
        inner = _wrapped(function.__func__)
        return inner and types.MethodType(inner, function.__self__)
    if isinstance(function, functools.partial):
        inner = _wrapped(function.func)
        return inner and functools.partial(inner, *function.args, **function.keywords)
    if callable(declared := getattr(function, "__wrapped__", None)):
        return declared  # type: ignore[no-any-return]
    # A decorator written without `functools.wraps` still holds its function somewhere.
    code = _code(function)
    if code is None or not code.co_flags & _STAR_ARGS:
        return None
    held = [each for each in _held(function) if isinstance(each, types.FunctionType) and each is not function]
    return held[0] if len(held) == 1 else None


def _held(function: Function) -> Iterator[Any]:
    if not isinstance(function, types.FunctionType):
        yield from getattr(function, "__dict__", {}).values()
        return
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # it is empty
            yield cell.cell_contents


def _code(function: Function) -> types.CodeType | None:
    """The Python code that a call runs first."""
    if isinstance(function, functools.partial):
        function = function.func
    if not isinstance(function, types.FunctionType | types.MethodType):
        function = type(function).__call__
    function = getattr(function, "__func__", function)
    return function.__code__ if isinstance(function, types.FunctionType) else None


def _uses(function: Function) -> _Uses | None:
    code = _code(function)
    if code is None or not (code.co_flags & _STAR_ARGS and code.co_flags & _STAR_KEYWORDS):
        return None
    args, kwargs, *_ = code.co_varnames[code.co_argcount + code.co_kwonlyargcount :]
    if "locals" in code.co_names:
        return _Uses(0, 1, 0)
    positions = keywords = passed_on = 0
    for instruction, following in itertools.pairwise(shadowing.standard("dis").get_instructions(code)):
        if "LOAD_FAST" in instruction.opname or instruction.opname in ("LOAD_DEREF", "LOAD_CLOSURE"):
            # From Python 3.13 on, one instruction may load two variables.
            loaded = instruction.argval if isinstance(instruction.argval, tuple) else (instruction.argval,)
            positions += loaded.count(args)
            keywords += loaded.count(kwargs)
            passed_on += loaded[-1] == kwargs and following.opname == "DICT_MERGE"
    return _Uses(positions, keywords, passed_on)
