"""Which parameter of a signature each input goes to.

An input goes to the parameter of its name. If no input has a parameter's name, they go in the sheet's order.
"""

import sys
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from . import shadowing

if TYPE_CHECKING:
    from inspect import Parameter, Signature

Function = Callable[..., Any]


class Constant(NamedTuple):
    value: Any
    is_fixed: bool = False  # from the sheet's `arguments`, and so plain data


class Arrangement(NamedTuple):
    """The arguments of a call. Each is an input's name or a constant."""

    positional: list[str | Constant]
    keywords: dict[str, str | Constant]
    renamed: dict[str, str]  # the parameter of each input that goes to one of another name


def of(function: Function) -> "Signature | None":
    """Its own, and not that of a function that it wraps. Much compiled code has none."""
    inspect = shadowing.standard("inspect")
    options: dict[str, Any] = {"follow_wrapped": False}
    if sys.version_info >= (3, 14):  # or it evaluates annotations, which may name what is never imported
        options["annotation_format"] = shadowing.standard("annotationlib").Format.STRING
    try:
        signature: Signature = inspect.signature(function, **options)
    except (TypeError, ValueError):
        return None
    return signature


def matching(signature: "Signature | None", names: Iterable[str]) -> set[str]:
    """The names that are also a parameter's. `*args` and `**kwargs` match none."""
    parameters = signature.parameters.values() if signature else ()
    single = {each.name for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)}
    return single.intersection(names)


def has_star_args(signature: "Signature") -> bool:
    return any(each.kind is each.VAR_POSITIONAL for each in signature.parameters.values())


def is_open(signature: "Signature", names: list[str]) -> bool:
    """Whether `*args` may be meant for some of the inputs."""
    return has_star_args(signature) and matching(signature, names) != set(names)


def accepts(signature: "Signature", way: Arrangement) -> bool:
    # Python 3.14's `bind` lets a keyword pass for a positional-only parameter that has a default.
    if any(each.kind is each.POSITIONAL_ONLY and each.name in way.keywords for each in _slots(signature)):
        return False
    try:
        signature.bind(*way.positional, **way.keywords)
    except TypeError:
        return False
    return True


def by_keyword(names: list[str], fixed: Mapping[str, Any]) -> Arrangement:
    return Arrangement([], {name: name for name in names} | _constants(fixed), {})


def by_position(
    signature: "Signature | None", names: list[str], fixed: Mapping[str, Any]
) -> Arrangement | None:
    """As much by position as can go so. None if the inputs do not fit."""
    if signature is None:
        return None
    slots = _slots(signature)
    renamed = {}
    if not matching(signature, names):
        renamed = dict(zip(names, [slot.name for slot in slots if slot.name not in fixed], strict=False))
    waiting: dict[str, str | Constant] = {renamed.get(name, name): name for name in names}
    unmatched = [name for name in waiting if name in names and not matching(signature, [name])]
    surplus = [waiting.pop(name) for name in unmatched] if has_star_args(signature) else []
    waiting |= _constants(fixed)

    positional: list[str | Constant] = []
    for index, slot in enumerate(slots):
        later = [each for each in slots[index:] if each.kind is each.POSITIONAL_ONLY]
        if slot.name in waiting:
            positional.append(waiting.pop(slot.name))
        elif slot.default is not slot.empty and any(each.name in waiting for each in later):
            positional.append(Constant(slot.default))
        elif surplus:
            return None  # it would land in a parameter of another name
        else:
            break
    way = Arrangement(positional + surplus, waiting, renamed)
    return way if accepts(signature, way) else None


def in_order(signature: "Signature | None", names: list[str], fixed: Mapping[str, Any]) -> Arrangement | None:
    """All inputs by position, for a signature that is unknown, or whose other parameters a decorator fills.

    None if only some of the names match, since the order would be a guess.
    """
    ordered = names
    if signature and matching(signature, names):
        ordered = [slot.name for slot in _slots(signature) if slot.name in names]
        left_out = [slot for slot in _slots(signature) if slot.name not in names]
        if len(ordered) < len(names) or any(slot.default is not slot.empty for slot in left_out):
            return None
    return Arrangement(list(ordered), _constants(fixed), {})


def _slots(signature: "Signature") -> "list[Parameter]":
    """The parameters that can be given by position."""
    return [each for each in signature.parameters.values() if each.kind <= each.POSITIONAL_OR_KEYWORD]


def _constants(fixed: Mapping[str, Any]) -> dict[str, str | Constant]:
    return {name: Constant(value, is_fixed=True) for name, value in fixed.items()}
