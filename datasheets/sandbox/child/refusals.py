"""Finds the exceptions that a sheet's `raises` names. To raise one of them is to refuse an input."""

import builtins
import sys
from collections.abc import Callable, Iterator

from .buffer import KNOWN_EXCEPTIONS, SharedBuffer
from .plan import Plan


def recogniser(plan: Plan, buffer: SharedBuffer) -> Callable[[BaseException], bool]:
    """Call it once the vendor's code is loaded. A name may match nothing here, and be the oracle's alone."""
    found = [_named(name, plan.file) for name in plan.raises]
    buffer.header[KNOWN_EXCEPTIONS] = sum(1 << place for place, classes in enumerate(found) if classes)
    refusals = tuple(kind for classes in found for kind in classes)
    # Memory runs out at the sandbox's limit, which says nothing about the input.
    return lambda error: isinstance(error, refusals) and not isinstance(error, MemoryError)


def _named(name: str, file: str) -> list[type[BaseException]]:
    """A bare name is a built-in exception, or else any loaded one. A dotted name is imported."""
    name = name.removeprefix(file.removesuffix("py")) if file else name
    if "." in name:
        found = _imported(name)
    elif hasattr(builtins, name):
        found = getattr(builtins, name)
    else:
        return [kind for kind in _subclasses(BaseException) if kind.__name__ == name]
    return [found] if isinstance(found, type) and issubclass(found, BaseException) else []


def _imported(name: str) -> object:
    path, *attributes = name.split(".")
    try:
        __import__(path)
        found: object = sys.modules[path]
        for attribute in attributes:
            path += f".{attribute}"
            if not hasattr(found, attribute):
                __import__(path)
            found = getattr(found, attribute)
    except Exception:
        return None
    return found


def _subclasses(kind: type[BaseException]) -> Iterator[type[BaseException]]:
    for subclass in type.__subclasses__(kind):
        yield subclass
        yield from _subclasses(subclass)
