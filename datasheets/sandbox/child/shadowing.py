"""Keeps a vendor's modules apart from those of the standard library that have the same names."""

import builtins
import functools
import importlib
import os
import sys
import types
from collections.abc import Mapping, Sequence
from importlib.machinery import BuiltinImporter, FrozenImporter
from typing import Any

_ALIAS = "__vendor__"
# In every build of Python, so `import time` never means a vendor's module on the vendor's machine either.
_ALWAYS_BUILT_IN = "atexit builtins errno faulthandler gc itertools marshal posix pwd sys time"
_STANDARD_PATH = tuple(sys.path)


@functools.cache
def standard(name: str) -> Any:
    """Import a module of the standard library for the worker's own use, after the vendor's code has loaded.

    It would break on meeting a vendor's `token.py` or `queue.py`, so those are out of sight meanwhile.
    """
    path = sys.path[:]
    added = [folder for folder in path if folder not in _STANDARD_PATH]
    offered = {
        each.partition(".")[0] for folder in filter(os.path.isdir, added) for each in os.listdir(folder)
    }
    taken = {each for each in offered & sys.stdlib_module_names if not _is_built_in(each)}
    vendors = _forget(taken)
    sys.path[:] = _STANDARD_PATH
    try:
        return importlib.import_module(name)
    finally:
        sys.path[:] = path
        _forget(taken)
        sys.modules.update(vendors)


def import_vendors(root: str, module: str) -> types.ModuleType:
    """Import a module from a vendor's folder, whose modules come before the standard library's."""
    sys.path.insert(0, root)
    tops = {name.removesuffix(".py") for name in os.listdir(root) if name.endswith(".py")} - {"__main__"}
    tops.add(top := module.partition(".")[0])
    built_in = set(filter(_is_built_in, tops))
    _forget(tops - built_in)
    if built_in:
        _alias(root, {name for name in built_in if not _is_frozen(name)} - set(_ALWAYS_BUILT_IN.split()))
    return importlib.import_module(f"{_ALIAS}.{module}" if top in built_in else module)


def _is_built_in(name: str) -> bool:
    """Python looks in no folder for these. Which they are depends on the build: Debian's has `select`."""
    return BuiltinImporter.find_spec(name) is not None or _is_frozen(name)


def _is_frozen(name: str) -> bool:
    return FrozenImporter.find_spec(name) is not None


def _forget(tops: set[str]) -> dict[str, types.ModuleType]:
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in tops}


def _alias(root: str, names: set[str]) -> None:
    """Make the folder a package too, and send the vendor's own imports of these names there."""
    package = sys.modules[_ALIAS] = types.ModuleType(_ALIAS)
    package.__path__ = [root]
    ordinary = builtins.__import__

    def redirecting(
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        top, importer = name.partition(".")[0], str((globals or {}).get("__file__"))
        is_vendors = importer.startswith(root + os.sep) and importer != os.path.join(root, f"{top}.py")
        if level or top not in names or not is_vendors:
            return ordinary(name, globals, locals, fromlist, level)
        found = ordinary(f"{_ALIAS}.{name}", globals, locals, fromlist, 0)
        return found if fromlist else getattr(found, top)

    builtins.__import__ = redirecting
