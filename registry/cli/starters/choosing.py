"""Which function of a source a starter sheet is for."""

import ast
from dataclasses import dataclass

from datasheets.errors import InputError, suggestion
from registry.cli.starters.modules import Definition, Found, Modules, Words, statements_of
from registry.cli.starters.sources import Source

_MOST_LISTED = 20


@dataclass(frozen=True)
class Choice:
    """`function` is as the sheet names it. Nothing is `found` of one that is compiled, or made at import."""

    function: str
    found: Found | None


def choose(modules: Modules, source: Source, name: str | None, *, where: str) -> Choice:
    """The function of this name; or else the only public one, or the one named like its module."""
    homes = [tuple(source.home.split("."))] if source.home else _packages(modules, source)
    if source.is_one_file:
        homes = modules.names
    words = tuple(name.replace(":", ".").split(".")) if name else _only_function(modules, homes, where)
    readings = [(*home, *words) for home in homes]
    if source.is_one_file:
        if found := modules.find(readings[0]):
            return Choice(".".join(words), found)
        raise _missing(words, modules, homes, where)
    tops = source.wheel.top_names if source.wheel else {module[0] for module in modules.names}
    is_in_full = len(words) > 1 and words[0] in tops
    for reading in [words, *readings] if is_in_full else readings:
        if found := modules.find(reading):
            return Choice(".".join(reading), found)
    if is_in_full and _may_exist(modules, words):
        return Choice(".".join(words), None)
    defining = [module for module in modules.names if _defines(modules, module, words[0])]
    if len(defining) > 1:
        places = " or ".join(".".join((*module, *words)) for module in defining[:_MOST_LISTED])
        raise InputError("missing-function", where, f"it could be {places}. Choose one with --function.")
    if defining and (found := modules.find((*defining[0], *words))):
        return Choice(".".join((*defining[0], *words)), found)
    if len(homes) == 1 and not is_in_full and _may_exist(modules, readings[0]):
        return Choice(".".join(readings[0]), None)
    raise _missing(words, modules, homes, where)


def _packages(modules: Modules, source: Source) -> list[Words]:
    tops: list[Words] = [name for name in modules.names if len(name) == 1 and name[0].isidentifier()]
    return [name for name in tops if not name[0].startswith(("_", "test"))] or tops


def _may_exist(modules: Modules, words: Words) -> bool:
    """Whether a function without a definition may be compiled or made at import, and not just misspelt."""
    home = next((words[:cut] for cut in range(len(words) - 1, 0, -1) if words[:cut] in modules.names), None)
    if home is None:
        return True
    is_open = modules.mentions(home, "import *") or modules.mentions(home, "__getattr__")
    return is_open or len(words) > len(home) + 1 or modules.mentions(home, words[-1])


def _defines(modules: Modules, module: Words, name: str) -> bool:
    return any(modules.mentions(module, f"{keyword} {name}") for keyword in ("def", "class")) and any(
        isinstance(statement, Definition | ast.ClassDef) and statement.name == name
        for each in modules.read(module)
        for statement in statements_of(each.tree.body)
    )


def _offered(modules: Modules, homes: list[Words]) -> list[str]:
    """The functions and methods that modules define, and the names that they import from their package."""
    names: list[str] = []
    for module in (module for home in homes for module in modules.read(home)):
        for statement in statements_of(module.tree.body):
            if isinstance(statement, Definition):
                names.append(statement.name)
            elif isinstance(statement, ast.ClassDef):
                methods = [each.name for each in statement.body if isinstance(each, Definition)]
                names += [f"{statement.name}.{each}" for each in methods if not each.startswith("_")]
            elif isinstance(statement, ast.ImportFrom) and "__init__" in module.path:
                imported = [alias.asname or alias.name for alias in statement.names]
                names += [each for each in imported if modules.find_in(module, (each,))]
    return list(dict.fromkeys(names))


def _only_function(modules: Modules, homes: list[Words], where: str) -> Words:
    offered = _offered(modules, homes)
    if not offered:
        message = "it defines no function at its top level. Name one with --function, as package.module.name."
        raise InputError("missing-function", where, message)
    public = [each for each in offered if not each.startswith("_") and each != "main"] or offered
    public = [each for each in public if "." not in each] or public
    named_alike = [home[-1] for home in homes if home[-1] in public]
    if len(public) > 1 and not named_alike:
        listed = ", ".join(public[:_MOST_LISTED]) + (" and others" if len(public) > _MOST_LISTED else "")
        message = f"it has the functions {listed}. Choose one with --function."
        raise InputError("missing-function", where, message)
    return tuple((named_alike or public)[0].split("."))


def _missing(words: Words, modules: Modules, homes: list[Words], where: str) -> InputError:
    name, known = ".".join(words), _offered(modules, homes)
    if words[:-1] in modules.names:
        known = [".".join((*words[:-1], each)) for each in _offered(modules, [words[:-1]])]
    return InputError("missing-function", where, f"there is no function {name}. {suggestion(name, known)}")
