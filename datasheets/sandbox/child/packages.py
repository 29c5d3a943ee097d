"""Which module of an unpacked archive a sheet's `function` means."""

import os

from .buffer import AMBIGUOUS, NO_FUNCTION, LoadError

Parts = tuple[str, ...]
Place = tuple[str, str, list[str]]
"""The folder to import from, the module, and the attributes that lead to the function."""


def locate(folder: str, function: str) -> Place:
    """Resolve `pkg.module:name`, `pkg.module.name` or a bare name.

    The packages may lie inside wrapping folders, such as `project-1.0/src`.
    """
    modules = _modules(folder)
    module, colon, attributes = function.partition(":")
    words = function.split(".")
    if colon:
        readings = [(module.split("."), attributes.split("."))]
    else:
        readings = [(words[:cut], words[cut:]) for cut in range(len(words) - 1, 0, -1)]
    for dotted, rest in readings:
        matches = [parts for parts in modules if parts[-len(dotted) :] == tuple(dotted)]
        if matches:
            depth = min(map(len, matches))
            parts = _only([parts for parts in matches if len(parts) == depth], function)
            return _place(folder, modules, parts, len(dotted), rest)
    if colon:
        raise LoadError(NO_FUNCTION, f"the archive has no module {module}")
    return _place(folder, modules, _home_of(words[0], modules), 1, words)


def _modules(folder: str) -> dict[Parts, str]:
    modules = {}
    for parent, _, names in sorted(os.walk(folder)):
        above = () if parent == folder else tuple(os.path.relpath(parent, folder).split(os.sep))
        for name in sorted(names):
            stem = name.partition(".")[0]
            if name.endswith((".py", ".so", ".pyd")) and stem.isidentifier():
                parts = above if stem == "__init__" and above else (*above, stem)
                modules[parts] = os.path.join(parent, name)
    return modules


def _place(folder: str, modules: dict[Parts, str], parts: Parts, named: int, rest: list[str]) -> Place:
    start = len(parts) - named
    if (
        named == 1
        and start
        and parts[start - 1].isidentifier()
        and _imports_from(parts[start - 1], modules[parts], modules)
    ):
        start -= 1  # its folder is a package, though it may have no __init__.py
    while start and parts[:start] in modules and parts[start - 1].isidentifier():
        start -= 1  # the folder above is a package, so relative imports need it in the name
    return os.path.join(folder, *parts[:start]), ".".join(parts[start:]), rest


def _imports_from(folder: str, path: str, modules: dict[Parts, str]) -> bool:
    """Whether a module takes its folder for a package."""
    starts = [] if os.path.basename(path) == "__init__.py" else ["from ."]  # Those stay in its own package.
    if not any(parts[-1] == folder for parts in modules):
        starts += [f"from {folder}.", f"from {folder} import", f"import {folder}."]
    wanted = tuple(map(str.encode, starts))
    with open(path, "rb") as stream:
        return any(line.lstrip().startswith(wanted) for line in stream)


def _home_of(name: str, modules: dict[Parts, str]) -> Parts:
    """The package that offers a name, if it holds all its definitions, or else the one definition."""
    bindings: dict[Parts, str | None] = dict.fromkeys(modules)
    broken = None
    for parts, path in modules.items():
        try:
            bindings[parts] = _binding(name, path)
        except (SyntaxError, UnicodeError) as error:  # An old script beside the package does no harm.
            broken = broken or error
    if broken and "defined" not in bindings.values():
        raise broken
    defining = [parts for parts, binding in bindings.items() if binding == "defined"]
    for parts in sorted(modules, key=len):
        if bindings[parts] and defining and all(home[: len(parts)] == parts for home in defining):
            return parts
    return _only(defining or [parts for parts, binding in bindings.items() if binding], name)


def _binding(name: str, path: str) -> str | None:
    """Whether a module has `defined` or `imported` a name at its top level."""
    if not path.endswith(".py"):
        return None
    with open(path, "rb") as stream:
        source = stream.read()
    if name.isascii() and name.encode() not in source:
        return None
    import symtable
    from importlib.util import decode_source

    try:
        symbol = symtable.symtable(decode_source(source), path, "exec").lookup(name)
    except KeyError:
        return None
    return "defined" if symbol.is_assigned() else "imported" if symbol.is_imported() else None


def _only(candidates: list[Parts], function: str) -> Parts:
    if not candidates:
        raise LoadError(NO_FUNCTION, f"no module of the archive defines {function}")
    if len(candidates) > 1:
        raise LoadError(AMBIGUOUS, f"{function} could be in {' or '.join(map('/'.join, candidates))}")
    return candidates[0]
