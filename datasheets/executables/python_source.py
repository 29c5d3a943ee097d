"""What a Python function consists of, read from its source. None of it runs.

A function's *outline* is the text of every definition that it needs, with the names of the definitions and of
local variables replaced by numbers. Comments, docstrings, annotations, layout and unused definitions are no
part of it. So two functions with equal outlines are copies of each other.
"""

import ast
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

Dotted = tuple[str, ...]

_MOST_SOURCE_BYTES = 1 << 18  # a syntax tree takes hundreds of times the memory of its text
_MOST_LOOKUPS = 200_000  # `import *` makes one name many lookups
_UNSPOKEN = {"annotation", "returns", "type_comment", "ctx", "kind"}
# Calling one of these on a function, or on its answer, leaves the answer as it is.
_WRAPPERS = {"vectorize", "partial", "cache", "asarray", "array"}
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


class Symbol(NamedTuple):
    """A name that is defined at the top level of a module."""

    module: Dotted
    name: str


class Outline(NamedTuple):
    """`entry` is the function itself, past any aliases, and `needs` are the definitions that it uses."""

    text: str
    entry: Symbol
    needs: frozenset[Symbol]


def outline(files: Mapping[str, bytes], function: str) -> Outline | None:
    """None where the source does not tell, as when it is too large, faulty or compiled."""
    with suppress(SyntaxError, ValueError, RecursionError, MemoryError, _UnreadableError):
        program = _Program(files)
        entry, attributes = program.past_aliases(*program.entry(function))
        writer = _Writer(program, entry)
        return Outline(ascii([attributes, *writer.definitions()]), entry, frozenset(writer.needs))
    return None


def entry(files: Mapping[str, bytes], function: str) -> tuple[Symbol, Dotted] | None:
    """Where a function is defined, by whichever name it is given. None where the source does not tell."""
    with suppress(SyntaxError, ValueError, RecursionError, MemoryError, _UnreadableError):
        program = _Program(files)
        return program.past_aliases(*program.entry(function))
    return None


def definitions(files: Mapping[str, bytes], function: str) -> list[ast.stmt]:
    """The statements that define a function, and then what it needs, as far as the source tells."""
    found: list[ast.stmt] = []
    with suppress(SyntaxError, ValueError, RecursionError, MemoryError, _UnreadableError):
        program = _Program(files)
        symbols = [program.entry(function)[0]]
        for module, name in symbols:  # which grows
            statements = program.module(module).statements[name]
            found += statements
            for words in (_dotted(node) for statement in statements for node in ast.walk(statement)):
                if words and (meaning := program.resolve(module, words)) and meaning[0] not in symbols:
                    symbols.append(meaning[0])
    return found


def script_outline(content: bytes) -> str | None:
    """A whole script without its comments, docstrings and layout."""
    with suppress(SyntaxError, ValueError, RecursionError, MemoryError, _UnreadableError):
        tree = _parse(content, _MOST_SOURCE_BYTES)
        for node in ast.walk(tree):
            if isinstance(node, (ast.Module, *_DEFINITIONS)):
                node.body = [statement for statement in node.body if not _is_docstring(statement)]
        return ast.dump(tree)
    return None


class _UnreadableError(Exception):
    pass


def _parse(content: bytes, most_bytes: int) -> ast.Module:
    if len(content) > most_bytes:
        raise _UnreadableError
    # Given bytes, the parser would use whichever codec the file names.
    codec = "utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    source = content.decode(codec, errors="backslashreplace")
    with warnings.catch_warnings(action="ignore"):  # they would quote the vendor's code in a log
        return ast.parse(source)


@dataclass
class _Module:
    """For each top-level name, the statements that make it, or else what it was imported as."""

    statements: dict[str, list[ast.stmt]] = field(default_factory=dict)
    imports: dict[str, Dotted] = field(default_factory=dict)
    star_imports: list[Dotted] = field(default_factory=list)

    @classmethod
    def of(cls, tree: ast.Module, package: Dotted) -> "_Module":
        module = cls()
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                for alias in node.names:
                    parts = tuple(alias.name.split("."))
                    module.imports[alias.asname or parts[0]] = parts if alias.asname else parts[:1]
            elif isinstance(node, ast.ImportFrom):
                above = package[: len(package) - node.level + 1] if node.level else ()
                source = (*above, *(node.module.split(".") if node.module else ()))
                for alias in node.names:
                    if alias.name == "*":
                        module.star_imports.append(source)
                    else:
                        module.imports[alias.asname or alias.name] = (*source, alias.name)
        for statement in filter(_runs_on_import, tree.body):
            for name in _defined_by(statement) | (_changed_by(statement) - module.imports.keys()):
                module.statements.setdefault(name, []).append(statement)
        return module


def _runs_on_import(statement: ast.stmt) -> bool:
    match statement:
        case ast.If(test=ast.Compare(left=ast.Name(id="__name__"), ops=[ast.Eq()]), orelse=[]):
            return False
    return True


def _defined_by(statement: ast.stmt) -> set[str]:
    nodes = list(ast.walk(statement))
    if isinstance(statement, _DEFINITIONS):
        return {
            statement.name,
            *(name for node in nodes if isinstance(node, ast.Global) for name in node.names),
        }
    stored = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    return stored | {node.name for node in nodes if isinstance(node, _DEFINITIONS)}


def _changed_by(statement: ast.stmt) -> set[str]:
    """As `TABLE[3] = 5` and `TABLE.sort()` change TABLE."""
    changed: set[str] = set()
    for node in () if isinstance(statement, _DEFINITIONS) else ast.walk(statement):
        match node:
            case ast.Subscript(ctx=ast.Store()) | ast.Attribute(ctx=ast.Store()):
                changed.update(part.id for part in ast.walk(node.value) if isinstance(part, ast.Name))
            case ast.Expr(value=ast.Call(func=ast.Attribute(value=ast.Name(id=name)))):
                changed.add(name)
    return changed


class _Program:
    """The modules of one file or archive. Each is parsed when it is first needed."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self._files = files
        self._paths = {
            tuple(path.removesuffix(".py").removesuffix("/__init__").split("/")): path
            for path in sorted(files, key=lambda path: (path.count("/"), path))
            if path.endswith(".py")
        }
        # Packages may lie inside wrapping folders, so a module is known by every ending of its path.
        self._by_ending = {parts[cut:]: parts for parts in reversed(self._paths) for cut in range(len(parts))}
        self._modules: dict[Dotted, _Module] = {}
        self._bytes_left = _MOST_SOURCE_BYTES
        self._lookups = 0
        self._being_resolved: set[tuple[Dotted, str]] = set()
        self._absent: set[tuple[Dotted, str]] = set()

    def module(self, name: Dotted) -> _Module:
        if name not in self._modules:
            path = self._paths[name]
            tree = _parse(self._files[path], self._bytes_left)
            self._bytes_left -= len(self._files[path])
            self._modules[name] = _Module.of(tree, tuple(path.split("/")[:-1]))
        return self._modules[name]

    def has_module(self, name: Dotted) -> bool:
        return name in self._by_ending

    def entry(self, function: str) -> tuple[Symbol, Dotted]:
        """What a sheet's `function` names."""
        words = tuple(function.replace(":", ".").split("."))
        if found := self._imported(words):
            return found
        homes = [name for name, path in self._paths.items() if words[0].encode() in self._files[path]]
        meanings = {meaning for name in homes or self._paths if (meaning := self.resolve(name, words))}
        if len(meanings) != 1:
            raise _UnreadableError
        return meanings.pop()

    def resolve(self, name: Dotted, words: Dotted) -> tuple[Symbol, Dotted] | None:
        """The definition that `a.b.c` means in a module, and the attributes that follow it."""
        module, key = self.module(name), (name, words[0])
        if words[0] in module.statements:
            return Symbol(name, words[0]), words[1:]
        if key in self._being_resolved or key in self._absent:
            return None
        self._being_resolved.add(key)
        try:
            if words[0] in module.imports:
                return self._imported((*module.imports[words[0]], *words[1:]))
            meanings = (self._imported((*source, *words)) for source in reversed(module.star_imports))
            if not (found := next(filter(None, meanings), None)):
                self._absent.add(key)
            return found
        finally:
            self._being_resolved.remove(key)

    def _imported(self, words: Dotted) -> tuple[Symbol, Dotted] | None:
        for cut in range(len(words) - 1, 0, -1):
            self._lookups += 1
            if self._lookups > _MOST_LOOKUPS:
                raise _UnreadableError
            if words[:cut] in self._by_ending:
                return self.resolve(self._by_ending[words[:cut]], words[cut:])
        return None

    def past_aliases(self, symbol: Symbol, attributes: Dotted) -> tuple[Symbol, Dotted]:
        """Follow `g = f` and `def g(x): return f(x)` to f."""
        statements = self.module(symbol.module).statements[symbol.name]
        target = _alias_of(statements[0]) if len(statements) == 1 and not attributes else None
        found = self.resolve(symbol.module, target) if target else None
        return self.past_aliases(*found) if found else (symbol, attributes)


def _alias_of(statement: ast.stmt) -> Dotted | None:
    """The name of the function that this statement only gives another name."""
    match statement:
        case ast.Assign(targets=[ast.Name()], value=value):
            value = _unwrapped(value)
            return _forwarded(value.args, value.body) if isinstance(value, ast.Lambda) else _dotted(value)
        case ast.FunctionDef(args=parameters, body=body, decorator_list=[]):
            match [part for part in body if not _says_nothing(part)]:
                case [ast.Return(value=ast.expr() as value)]:
                    return _forwarded(parameters, value)
                case [ast.Assign(targets=[ast.Name(id=name)], value=value), ast.Return(ast.Name(id=given))]:
                    return _forwarded(parameters, value) if name == given else None
    return None


def _forwarded(parameters: ast.arguments, answer: ast.expr) -> Dotted | None:
    """The function that is called with just these parameters, unchanged and in their order."""
    call = _unwrapped(answer)
    if not isinstance(call, ast.Call) or parameters.defaults or any(parameters.kw_defaults):
        return None
    own = [*parameters.posonlyargs, *parameters.args, parameters.vararg, *parameters.kwonlyargs]
    names = [(parameter.arg,) for parameter in (*own, parameters.kwarg) if parameter]
    passed = [_dotted(part.value if isinstance(part, ast.Starred) else part) for part in call.args]
    for keyword in call.keywords:
        name = _dotted(keyword.value)
        passed.append(name if keyword.arg is None or name == (keyword.arg,) else None)
    return _dotted(_unwrapped(call.func)) if passed == names else None


def _unwrapped(node: ast.expr) -> ast.expr:
    while isinstance(node, ast.Call) and len(node.args) == 1 and not node.keywords:
        if (_dotted(node.func) or ("",))[-1] not in _WRAPPERS:
            break
        node = node.args[0]
    return node


def _dotted(node: object) -> Dotted | None:
    if isinstance(node, ast.Attribute) and (before := _dotted(node.value)):
        return (*before, node.attr)
    return (node.id,) if isinstance(node, ast.Name) else None


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _says_nothing(node: object) -> bool:
    """An import is left out because each imported name is written as what it stands for."""
    return _is_docstring(node) or isinstance(node, ast.Pass | ast.Import | ast.ImportFrom)


class _Writer:
    """Writes out the definitions that a function needs, numbered in the order in which they are met."""

    def __init__(self, program: _Program, entry: Symbol) -> None:
        self._program = program
        self.needs = {entry: 0}
        self._waiting = [entry]
        self._written: set[ast.stmt] = set()

    def definitions(self) -> Iterator[str]:
        for symbol in self._waiting:  # which grows as they are written
            self._module = symbol.module
            for statement in self._program.module(symbol.module).statements[symbol.name]:
                if statement not in self._written:
                    self._written.add(statement)
                    self._locals = _locals_of(statement)
                    yield self._text(statement)

    def _text(self, node: object) -> str:
        if isinstance(node, list):
            return f"[{' '.join(self._text(part) for part in node if not _says_nothing(part))}]"
        if not isinstance(node, ast.AST):
            return ascii(node)
        if words := _dotted(node):
            return self._name(words)
        parts = [
            self._name((value,)) if key == "name" and isinstance(node, _DEFINITIONS) else self._text(value)
            for key, value in ast.iter_fields(node)
            if key not in _UNSPOKEN
        ]
        return f"({type(node).__name__} {' '.join(parts)})"

    def _name(self, words: Dotted) -> str:
        if words[0] in self._locals:
            return ".".join((self._locals[words[0]], *words[1:]))
        if found := self._program.resolve(self._module, words):
            symbol, attributes = found
            if symbol not in self.needs:
                self.needs[symbol] = len(self.needs)
                self._waiting.append(symbol)
            return ".".join((f"#{self.needs[symbol]}", *attributes))
        imports = self._program.module(self._module).imports
        imported = imports.get(words[0], words[:1])
        if words[0] in imports and self._program.has_module((*imported, *words[1:])):
            raise _UnreadableError  # a module that is passed around whole could be used in any way
        return ".".join((*imported, *words[1:]))


def _locals_of(statement: ast.stmt) -> dict[str, str]:
    """How to write each local name of a function. Parameters keep theirs, since inputs go by name."""
    nodes = list(ast.walk(statement))
    parameters = {node.arg: node.arg for node in nodes if isinstance(node, ast.arg)}
    if not isinstance(statement, ast.FunctionDef):
        return parameters
    shared = {name for node in nodes if isinstance(node, ast.Global) for name in node.names}
    stored = (node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store))
    own = dict.fromkeys(name for name in stored if name not in shared)
    return {name: f"${number}" for number, name in enumerate(own)} | parameters
