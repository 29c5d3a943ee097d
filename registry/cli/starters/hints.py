"""What a Python annotation or expression shows of a variable's type, from its syntax alone."""

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from registry.cli.starters.modules import Found, Module, Modules, dotted, statements_of

# Types are named as in a sheet.
_NAMED_TYPES = {
    **dict.fromkeys(("int", "integer", "int_", "int8", "int16", "int32", "int64", "uint8"), "integer"),
    **dict.fromkeys(("float", "floating", "float32", "float64", "double"), "real"),
    **dict.fromkeys(("bool", "bool_"), "boolean"),
    **dict.fromkeys(("str", "str_", "AnyStr", "LiteralString"), "text"),
    "date": "date",
    "datetime": "datetime",
    "Decimal": "decimal",
}
_CONSTANT_TYPES = {bool: "boolean", int: "integer", float: "real", str: "text"}
_CALLED_TYPES = {
    **_NAMED_TYPES,
    **dict.fromkeys(("len", "floor", "ceil", "isqrt", "gcd"), "integer"),
    **dict.fromkeys(("join", "format", "lower", "upper", "strip", "title", "sub"), "text"),
}
_ARRAYS = ("NDArray", "ndarray", "ArrayLike")
_LISTS = ("list", "List", "Sequence", "MutableSequence", "Iterable", "Collection", "Iterator", "Generator")
_BYTES = ("bytes", "bytearray")
_MAPPINGS = ("dict", "Dict", "Mapping", "MutableMapping")
_FOREIGN = ("set", "frozenset", "tuple", "callable", "complex")
_MOST_ALIASES = 20  # aliases may refer to each other in a circle
_DEEPEST = 8  # and so may records


@dataclass(frozen=True)
class Hint:
    """The `values` of a text are only some that the code mentions. Those of a category are all."""

    type: str | None = None
    values: tuple[str, ...] = ()
    ends: tuple[int, int] | None = None
    items: "Hint | None" = None
    fields: tuple[tuple[str, "Hint"], ...] = ()
    is_optional: bool = False
    length: int | None = None  # of a list that stands for a tuple
    is_bytes: bool = False  # a text that the function has as bytes
    is_array: bool = False
    is_foreign: bool = False  # a type that no variable can have, such as a set

    def parts(self) -> Iterator["Hint"]:
        """Itself, and all that is nested in it."""
        yield self
        for part in (*([self.items] if self.items else ()), *(field for _, field in self.fields)):
            yield from part.parts()

    @property
    def is_guessed(self) -> bool:
        """Whether the code leaves a type open, or a category's values, or a record's fields."""
        return any(
            part.type is None or (part.type in ("category", "record") and not (part.values or part.fields))
            for part in self.parts()
        )


def last_name(node: ast.expr | None) -> str:
    """`float64` for `np.float64`, and `NDArray` for `NDArray[...]`."""
    if isinstance(node, ast.Subscript):
        return last_name(node.value)
    return node.id if isinstance(node, ast.Name) else node.attr if isinstance(node, ast.Attribute) else ""


def arguments_of(node: ast.expr | None) -> list[ast.expr]:
    """What stands in the square brackets of an annotation."""
    if not isinstance(node, ast.Subscript):
        return []
    return list(node.slice.elts) if isinstance(node.slice, ast.Tuple) else [node.slice]


def merged(hints: Iterable[Hint]) -> Hint:
    """One hint that covers all those that say anything."""
    hints = list(hints)
    known = [hint for hint in hints if replace(hint, is_optional=False) != Hint()]
    types = {hint.type for hint in known}
    if len(known) == 1:
        common = known[0]
    elif len(types) == 1:
        values = tuple(dict.fromkeys(value for hint in known for value in hint.values))
        common = replace(known[0], values=values, ends=None, is_bytes=all(hint.is_bytes for hint in known))
    else:
        common = Hint("real") if types == {"integer", "real"} else Hint()
    return replace(common, is_optional=any(hint.is_optional for hint in hints))


def _of_union(hints: list[Hint]) -> Hint:
    """Where no type covers all the members, the first that a sheet can have."""
    usable = [hint for hint in hints if not hint.is_foreign]
    typed = [hint for hint in usable if hint.type]
    common = merged(usable if typed else hints)
    return common if common.type or not typed else replace(typed[0], is_optional=common.is_optional)


def of_expression(node: ast.expr | None) -> Hint:
    match node:
        case ast.JoinedStr():
            return Hint("text")
        case ast.Constant(value=value):
            return Hint(_CONSTANT_TYPES.get(type(value)), (value,) if isinstance(value, str) else ())
        case ast.Compare() | ast.UnaryOp(op=ast.Not()):
            return Hint("boolean")
        case ast.UnaryOp(operand=operand):
            return of_expression(operand)
        case ast.IfExp(body=body, orelse=orelse):
            return merged([of_expression(body), of_expression(orelse)])
        case ast.BoolOp(values=items) | ast.Tuple(elts=items) | ast.List(elts=items) | ast.Set(elts=items):
            return merged(map(of_expression, items))
        case ast.Call(func=called):
            return Hint(_CALLED_TYPES.get(last_name(called)))
    return Hint()


class Annotations:
    """Reads the annotations of one module, through its aliases and the classes of its package.

    In an answer any object can be a record, since it is only read, and never made from its fields.
    """

    def __init__(self, module: Module, modules: Modules, *, of_answer: bool = False) -> None:
        self._module, self._modules, self._of_answer = module, modules, of_answer
        self.aliases: dict[str, ast.expr] = {}
        for node in statements_of(module.tree.body):
            match node:
                case ast.Assign(targets=[ast.Name(id=name)], value=value):
                    self.aliases.setdefault(name, value)
                case ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value):
                    self.aliases.setdefault(name, value)

    def resolve(self, node: ast.expr | None) -> ast.expr | None:
        """The annotation behind quotes and aliases."""
        for _ in range(_MOST_ALIASES):
            if isinstance(node, ast.Name) and node.id in self.aliases:
                node = self.aliases[node.id]
            elif isinstance(node, ast.Call) and last_name(node.func) == "NewType" and node.args:
                node = node.args[-1]
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                try:
                    node = ast.parse(node.value, mode="eval").body
                except (SyntaxError, ValueError):
                    return None
            else:
                return node
        return None

    def _class(self, node: ast.expr | None) -> Found | None:
        found = self._modules.find_in(self._module, dotted(node)) if node else None
        return found if found and isinstance(found.node, ast.ClassDef) else None

    def fields(self, node: ast.expr | None, depth: int = 0) -> dict[str, Hint]:
        """The fields of a NamedTuple, TypedDict or dataclass."""
        home = self._class(node)
        if not (home and isinstance(found := home.node, ast.ClassDef)):
            return {}
        marks = [mark.func if isinstance(mark, ast.Call) else mark for mark in found.decorator_list]
        if not {"NamedTuple", "TypedDict", "dataclass"} & set(map(last_name, [*found.bases, *marks])):
            return {}
        declared = (line for line in found.body if isinstance(line, ast.AnnAssign))
        there = Annotations(home.module, self._modules, of_answer=self._of_answer)
        return {last_name(line.target): there.hint(line.annotation, depth + 1) for line in declared}

    def _attributes(self, home: Found) -> dict[str, Hint]:
        """A class's public properties and annotated attributes, but for those that are objects in turn."""
        there, found = Annotations(home.module, self._modules), {}
        for line in home.node.body:
            if isinstance(line, ast.AnnAssign) and last_name(line.annotation) != "ClassVar":
                found[last_name(line.target)] = line.annotation
            elif isinstance(line, ast.FunctionDef) and line.returns and _is_property(line):
                found[line.name] = line.returns
        hints = {name: there.hint(found[name], _DEEPEST - 2) for name in found if not name.startswith("_")}
        return {name: hint for name, hint in hints.items() if not (hint.is_foreign or hint.is_guessed)}

    def hint(self, annotation: ast.expr | None, depth: int = 0) -> Hint:
        node = self.resolve(annotation)
        name, inner = last_name(node), arguments_of(node)
        if depth > _DEEPEST:
            return Hint(is_foreign=True)
        if isinstance(node, ast.Constant) and node.value is None:
            return Hint(is_optional=True)
        if isinstance(node, ast.BinOp) or name in ("Optional", "Union"):
            hints = [self.hint(member, depth + 1) for member in _members(node)]
            return _of_union([*hints, Hint(is_optional=name == "Optional")])
        if name in ("Annotated", "dtype") and inner:
            return self.hint(inner[0], depth + 1)
        if name in _ARRAYS:
            return Hint(self.hint(inner[-1], depth + 1).type if inner else None, is_array=True)
        if name == "Literal":
            return _of_literal(inner)
        if name in _NAMED_TYPES:
            return Hint(_NAMED_TYPES[name])
        if name in _BYTES:
            return Hint("text", is_bytes=True)
        if name in _MAPPINGS:
            return Hint("record")
        if name in _LISTS or is_open_tuple(node):
            items = self.hint(inner[0], depth + 1) if inner else Hint()
            return items if items.is_foreign else Hint("list", items=items)
        if name.lower() == "tuple" and len(alike := {self.hint(item, depth + 1) for item in inner}) == 1:
            items = alike.pop()
            return items if items.is_foreign else Hint("list", items=items, length=len(inner))
        if fields := self.fields(node, depth):
            is_foreign = any(hint.is_foreign for hint in fields.values())
            return Hint(is_foreign=True) if is_foreign else Hint("record", fields=tuple(fields.items()))
        if (home := self._class(node)) and isinstance(found := home.node, ast.ClassDef):
            if any(last_name(base) == "str" for base in found.bases) and len(found.bases) == 1:
                return Hint("text")
            lines = [line for line in found.body if isinstance(line, ast.Assign)]
            members = [line.value for line in lines]
            if not all(
                isinstance(member, ast.Constant | ast.UnaryOp) for member in members
            ):  # as with auto()
                members = [ast.Constant(last_name(line.targets[0])) for line in lines]
            is_enum = any(last_name(base).endswith("Enum") for base in found.bases)
            if is_enum:
                return _of_literal(members)
            if self._of_answer:
                return Hint("record", fields=tuple(self._attributes(home).items()))
            return Hint(is_foreign=True)
        return Hint(is_foreign=name.lower() in _FOREIGN)


def _is_property(method: ast.FunctionDef) -> bool:
    return any(last_name(mark) in ("property", "cached_property") for mark in method.decorator_list)


def is_open_tuple(node: ast.expr | None) -> bool:
    """Whether it is like `tuple[int, ...]`."""
    ends = [each.value for each in arguments_of(node)[1:] if isinstance(each, ast.Constant)]
    return last_name(node).lower() == "tuple" and ends == [...]


def _members(union: ast.expr | None) -> list[ast.expr]:
    if not isinstance(union, ast.BinOp):
        return arguments_of(union)
    return [*(_members(union.left) if isinstance(union.left, ast.BinOp) else [union.left]), union.right]


def _of_literal(items: list[ast.expr]) -> Hint:
    hint = merged(map(of_expression, items))
    if hint.type != "integer":
        return replace(hint, type="category") if hint.values else hint
    try:
        numbers = [int(ast.literal_eval(item)) for item in items]
    except (ValueError, TypeError):
        return hint
    return replace(hint, ends=(min(numbers), max(numbers)))
