"""An expression as a typed tree, and the rewrites that need no values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from datasheets.values.axes import length_of
from datasheets.variables import Type, Variable

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
NUMERIC = (Type.INTEGER, Type.REAL, Type.BOOLEAN)


@dataclass(frozen=True)
class Node:
    """An operator or function with its arguments, a `constant`, or a `name`.

    `value` is the constant or the name. `words` are the values that a category may take. `variable` is
    the full type of a value that is encoded, such as a list. A `pointwise` node is computed by Python itself.
    """

    op: str
    type: Type
    args: tuple["Node", ...] = ()
    value: Any = 0
    words: frozenset[str] = field(default=frozenset(), repr=False)
    variable: Variable | None = field(default=None, repr=False)
    pointwise: bool = field(default=False, repr=False)

    @cached_property
    def names(self) -> frozenset[str]:
        if self.op == "name":
            return frozenset([str(self.value)])
        return frozenset().union(*(arg.names for arg in self.args))

    @cached_property
    def size(self) -> int:
        return 1 + sum(arg.size for arg in self.args)

    @cached_property
    def key(self) -> str:
        """A spelling that does not depend on how the expression was laid out."""
        if self.op == "name":
            return str(self.value)
        if self.op == "constant":
            return repr(self.value)
        return f"({self.op} {' '.join(arg.key for arg in self.args)})"

    @cached_property
    def path(self) -> str | None:
        """The name of its axis, if it is a variable, a field of one, or the length of either."""
        if self.op == "name":
            return str(self.value)
        if self.op not in ("present", "field", "len") or not (inner := self.args[0].path):
            return None
        if self.op == "field":
            return f"{inner}.{self.args[1].value}"
        return length_of(inner) if self.op == "len" else inner

    def walk(self) -> Iterator["Node"]:
        yield self
        for arg in self.args:
            yield from arg.walk()

    def as_variable(self) -> Variable:
        return self.variable or Variable(self.type, values=tuple(sorted(self.words)))


def constant(value: bool | int | float | str) -> Node:
    if isinstance(value, str):
        return Node("constant", Type.CATEGORY, value=value, words=frozenset([value]))
    kind = Type.BOOLEAN if isinstance(value, bool) else Type.INTEGER if isinstance(value, int) else Type.REAL
    return Node("constant", kind, value=value)


def name_of(name: str, variable: Variable) -> Node:
    return replace(operation("name", variable, []), value=name, pointwise=False)


def operation(op: str, result: Variable, args: Sequence[Node]) -> Node:
    variable = result.unbounded() if result.is_encoded else None
    return Node(
        op, result.type, tuple(args), words=frozenset(result.values), variable=variable, pointwise=True
    )


def negation(condition: Node) -> Node:
    if condition.op == "not" and condition.args[0].type is Type.BOOLEAN:
        return condition.args[0]
    return Node("not", Type.BOOLEAN, (condition,))


def conjuncts(condition: Node) -> list[Node]:
    """The conditions that all hold wherever this one does."""
    if all(arg.type is Type.BOOLEAN for arg in condition.args):
        if condition.op == "and":
            return [part for arg in condition.args for part in conjuncts(arg)]
        if condition.op == "not" and condition.args[0].op == "or":
            return [part for arg in condition.args[0].args for part in conjuncts(negation(arg))]
    return [condition]


def substitute(node: Node, meanings: Mapping[str, Node]) -> Node:
    if node.op == "name":
        return meanings.get(str(node.value), node)
    return replace(node, args=tuple(substitute(arg, meanings) for arg in node.args)) if node.args else node


def isolate(name: str, side: Node, other_side: Node) -> Node | None:
    """What `name` equals where the two sides are equal, if that can be undone without rounding."""
    if side.op == "name":
        return other_side if side.value == name else None
    holders = [index for index, arg in enumerate(side.args) if name in arg.names]
    if side.type is not Type.INTEGER or other_side.type is not Type.INTEGER or len(holders) != 1:
        return None
    inner = side.args[holders[0]]
    if inner.type is not Type.INTEGER:
        return None
    match side.op, holders[0]:
        case "negative", _:
            undone = Node("negative", Type.INTEGER, (other_side,))
        case "+", index:
            undone = Node("-", Type.INTEGER, (other_side, side.args[1 - index]))
        case "-", 0:
            undone = Node("+", Type.INTEGER, (other_side, side.args[1]))
        case "-", _:
            undone = Node("-", Type.INTEGER, (side.args[0], other_side))
        case _:
            return None
    return isolate(name, inner, undone)
