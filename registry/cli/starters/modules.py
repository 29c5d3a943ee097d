"""Finds a function's definition by following names through a package's source. None of it runs."""

import ast
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

Definition = ast.FunctionDef | ast.AsyncFunctionDef
Words = tuple[str, ...]

_MOST_STEPS = 5_000  # names may refer to each other in a circle, and `import *` makes one name many lookups
_DEEPEST = 40


def parsed(source: bytes) -> ast.Module:
    with warnings.catch_warnings(action="ignore"):  # about the vendor's style, such as odd escapes
        return ast.parse(source)


@dataclass(frozen=True)
class Module:
    name: Words
    path: str
    tree: ast.Module = field(compare=False)


@dataclass(frozen=True)
class Found:
    """A function or a class. A method has the class that it was looked up in as its `owner`."""

    module: Module
    node: Definition | ast.ClassDef
    is_instance: bool = False  # of the class `node`
    owner: "Found | None" = None


def statements_of(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    """With those inside `if` and `try`, where packages choose between implementations."""
    for statement in body:
        if isinstance(statement, ast.If):
            yield from statements_of([*statement.body, *statement.orelse])
        elif isinstance(statement, ast.Try):
            handled = [line for handler in statement.handlers for line in handler.body]
            yield from statements_of([*statement.body, *handled, *statement.orelse])
        else:
            yield statement


def dotted(node: ast.expr) -> Words:
    if isinstance(node, ast.Attribute) and (before := dotted(node.value)):
        return (*before, node.attr)
    return (node.id,) if isinstance(node, ast.Name) else ()


class Modules:
    """The modules among some files. A stub (.pyi) is preferred, since it also describes compiled code."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self._files = files
        self._paths: dict[Words, list[str]] = {}
        for path in sorted(files, key=lambda path: not path.endswith(".pyi")):
            name = path.rpartition(".")[0].removesuffix("/__init__")
            self._paths.setdefault(tuple(name.split("/")), []).append(path)
        self._parsed: dict[str, Module] = {}
        self._steps = 0

    @property
    def names(self) -> list[Words]:
        return sorted(self._paths, key=lambda name: (len(name), name))

    def mentions(self, name: Words, word: str) -> bool:
        return any(word.encode() in self._files[path] for path in self._paths[name])

    def read(self, name: Words) -> Iterator[Module]:
        for path in self._paths.get(name, ()):
            if path not in self._parsed:
                try:
                    self._parsed[path] = Module(name, path, parsed(self._files[path]))
                except SyntaxError as error:
                    error.filename = path
                    raise
            yield self._parsed[path]

    def find(self, words: Words, depth: int = 0) -> Found | None:
        """What `package.module.Class.method` means."""
        for cut in range(len(words) - 1, 0, -1):
            for module in self.read(words[:cut]):
                if found := self.find_in(module, words[cut:], depth + 1):
                    return found
        return None

    def find_in(self, module: Module, words: Words, depth: int = 0) -> Found | None:
        self._steps = self._steps + 1 if depth else 0
        if not words or depth > _DEEPEST or self._steps > _MOST_STEPS:
            return None
        meanings = (
            self._meaning(module, statement, words, depth + 1) for statement in _candidates(module.tree.body)
        )
        return next(filter(None, meanings), None)

    def _meaning(self, module: Module, statement: ast.stmt, words: Words, depth: int) -> Found | None:
        name, rest = words[0], words[1:]
        match statement:
            case ast.FunctionDef() | ast.AsyncFunctionDef() if statement.name == name:
                return None if rest else Found(module, statement)
            case ast.ClassDef() if statement.name == name:
                return self.member(Found(module, statement), rest, depth)
            case (
                ast.Assign(targets=[target], value=value)
                | ast.AnnAssign(target=target, value=ast.expr() as value)
            ):
                assigned = dotted(target)
                if assigned and words[: len(assigned)] == assigned:
                    return self._value(module, value, words[len(assigned) :], depth)
            case ast.Import():
                for alias in statement.names:
                    if alias.asname == name:
                        return self.find((*alias.name.split("."), *rest), depth)
                    if not alias.asname and alias.name.partition(".")[0] == name:
                        return self.find(words, depth)
            case ast.ImportFrom():
                package = tuple(module.path.split("/")[:-1])
                above = package[: len(package) - statement.level + 1] if statement.level else ()
                source = (*above, *(statement.module.split(".") if statement.module else ()))
                for alias in statement.names:
                    if alias.name == "*":
                        return self.find((*source, *words), depth)
                    if (alias.asname or alias.name) == name:
                        return self.find((*source, alias.name, *rest), depth)
        return None

    def _value(self, module: Module, value: ast.expr, rest: Words, depth: int) -> Found | None:
        """Follow `g = f`, and `default = Class(...)`."""
        if not isinstance(value, ast.Call):
            return self.find_in(module, (*dotted(value), *rest), depth) if dotted(value) else None
        made = self.find_in(module, dotted(value.func), depth)
        if made and isinstance(made.node, ast.ClassDef):
            return self.member(replace(made, is_instance=True), rest or ("__call__",), depth)
        return None

    def member(self, owner: Found, words: Words, depth: int = 0) -> Found | None:
        """An attribute of a class or of its instance, which it may have inherited."""
        if not words:
            return owner
        assert isinstance(owner.node, ast.ClassDef)
        for statement in _candidates(owner.node.body):
            is_binding = not isinstance(statement, ast.Import | ast.ImportFrom)
            if is_binding and (found := self._meaning(owner.module, statement, words, depth + 1)):
                return replace(found, owner=found.owner or owner)
        for base in owner.node.bases:
            parent = self.find_in(owner.module, dotted(base), depth + 1)
            is_class = parent and isinstance(parent.node, ast.ClassDef) and depth < _DEEPEST
            if parent and is_class and (found := self.member(parent, words, depth + 1)):
                return replace(found, owner=owner)
        return None


def _candidates(body: list[ast.stmt]) -> list[ast.stmt]:
    """The last statement first, since it decides what a name means.

    Then come overloads, of which the first is the usual one, and `import *`.
    """
    statements = list(statements_of(body))
    overloads = [each for each in statements if _is_overload(each)]
    stars = [each for each in statements if isinstance(each, ast.ImportFrom) and each.names[0].name == "*"]
    later = {*overloads, *stars}
    return [*(each for each in statements[::-1] if each not in later), *overloads, *stars[::-1]]


def _is_overload(statement: ast.stmt) -> bool:
    marks = statement.decorator_list if isinstance(statement, Definition) else []
    return any(dotted(mark)[-1:] == ("overload",) for mark in marks)
