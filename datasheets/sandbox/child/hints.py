"""What a parameter's annotation asks for in place of a plain value: an enum's member, a tuple, a dataclass.

An annotation's *choices* are the members, literals, types and containers that it names.
"""

import contextlib
import sys
import types
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from . import shadowing
from .binding import Binding
from .plan import Field
from .values import is_member, spellings

_DEEPEST = 10
_CONTAINERS = ("builtins.tuple", "builtins.set", "builtins.frozenset", "collections.deque")


class Container(NamedTuple):
    """How to make what an annotation such as `tuple[Mode, ...]` asks for, and the choices for its items."""

    make: Callable[[list[Any]], Any]
    items: list[Any]


def container_for(choices: list[Any]) -> Container:
    """Of several, a list is best, and a set is worst, since it loses order and repeats."""
    containers = [choice for choice in choices if isinstance(choice, Container)] or [Container(list, choices)]
    return min(containers, key=lambda one: (one.make is not list, one.make in (set, frozenset)))


def _maker(kind: Any) -> Callable[[list[Any]], Any] | None:
    """None for a class that is no container. A list serves for the abstract ones."""
    if not isinstance(kind, type):
        return None
    module, name = kind.__module__, kind.__name__
    if (module, name) == ("numpy", "ndarray"):
        return sys.modules["numpy"].array  # type: ignore[no-any-return]
    if f"{module}.{name}" in _CONTAINERS:
        return kind
    if (module, name) == ("collections.abc", "Iterator"):
        return iter
    return list if kind is list or module == "collections.abc" else None


def category_arguments(binding: Binding, field: Field) -> list[Any]:
    """What to pass for each value of a category."""
    return arguments_for(field[2], choices_of(binding, field[0]))


def arguments_for(words: Sequence[str], choices: list[Any]) -> list[Any]:
    members = [choice for choice in choices if is_member(choice)]
    known: dict[str, Any] = {str(choice): choice for choice in choices if type(choice) in (int, float, str)}
    known |= {spellings(member)[which]: member for which in (1, 0) for member in members}
    loosely = {member.name.casefold(): member for member in members}
    for word in words if int in choices and str not in choices else ():
        with contextlib.suppress(ValueError):
            known.setdefault(word, int(word))
    return [known.get(word, loosely.get(word.casefold(), word)) for word in words]


def members_by_number(choices: Iterable[Any]) -> dict[int, Any]:
    members = filter(is_member, choices)
    return {member.value: member for member in members if type(member.value) is int}


def choices_of(binding: Binding, name: str) -> list[Any]:
    inner: Any
    inner, parameter = binding.parameters[name]
    for _ in range(_DEEPEST):
        if hasattr(inner, "__wrapped__"):
            inner = inner.__wrapped__
        elif isinstance(inner, types.FunctionType | types.MethodType):
            return list(_alternatives(_annotations(inner).get(parameter), inner.__globals__, _DEEPEST))  # type: ignore[union-attr]
        elif hasattr(inner, "func") and hasattr(inner, "keywords"):  # functools.partial
            inner = inner.func
        else:
            inner = getattr(inner, "__init__" if isinstance(inner, type) else "__call__")
    return []


def field_choices(record: type, name: str) -> list[Any]:
    """The same for a field of a class."""
    for base in record.__mro__:
        with contextlib.suppress(AttributeError, KeyError, TypeError):
            return list(_alternatives(_annotations(base)[name], vars(sys.modules[base.__module__]), _DEEPEST))
    return []


def _annotations(function: Any) -> Any:
    if sys.version_info >= (3, 14):  # Reading `__annotations__` evaluates them all, and raises if one fails.
        annotationlib = shadowing.standard("annotationlib")
        with contextlib.suppress(Exception):
            return annotationlib.get_annotations(function, format=annotationlib.Format.FORWARDREF)
        return annotationlib.get_annotations(function, format=annotationlib.Format.STRING)
    return function.__annotations__


def _alternatives(hint: Any, scope: dict[str, Any], depth: int) -> Iterator[Any]:
    """The choices of an annotation such as `Optional["Mode"]`."""
    hint = getattr(hint, "__forward_arg__", hint)
    if not depth:
        return
    if isinstance(hint, str):
        with contextlib.suppress(Exception):  # It may name what is imported only for a type checker.
            yield from _alternatives(eval(hint, scope), scope, depth - 1)
    elif getattr(getattr(hint, "__origin__", None), "_name", None) == "Literal":
        yield from hint.__args__
    elif hasattr(hint, "__members__"):
        yield from hint.__members__.values()
    elif isinstance(hint, type):
        yield Container(make, []) if (make := _maker(hint)) else hint
    else:
        with contextlib.suppress(NameError):  # A `type` statement is evaluated only now.
            parts = [hint.__value__] if hasattr(hint, "__value__") else getattr(hint, "__args__", ())
            inner = [choice for part in parts for choice in _alternatives(part, scope, depth - 1)]
            # `Annotated[list, ...]` has what it annotates as its origin, and as its one part.
            origin = getattr(hint, "__origin__", None)
            if not hasattr(hint, "__metadata__") and (make := _maker(origin)):
                yield Container(make, inner)
                inner = [choice for choice in inner if not isinstance(choice, Container)]
            yield from inner
