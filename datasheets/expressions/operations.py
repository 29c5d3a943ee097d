"""The types of operations on texts, dates, decimals, lists, records and None. `pointwise` computes them."""

import itertools
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NoReturn

from datasheets import limits
from datasheets.errors import suggestion
from datasheets.expressions.arithmetic import REAL_FUNCTIONS, ROUNDINGS
from datasheets.expressions.evaluation import values_of
from datasheets.expressions.pointwise import DATE_PARTS, TIME_PARTS
from datasheets.expressions.tree import NUMERIC, Node, constant, operation
from datasheets.values import FixedPoint, List, Optional, Record, Text, patterns
from datasheets.values.records import NOTHING, can_hold
from datasheets.values.sequences import EMPTY_LIST
from datasheets.variables import Type, Variable

FUNCTIONS = ("len", "sum", "sorted", "matches", "str", "date", "datetime", "Decimal")
NONE = operation("none", Optional(present=NOTHING), [])

_INTEGER, _REAL, _BOOLEAN = Variable(Type.INTEGER), Variable(Type.REAL), Variable(Type.BOOLEAN)
_TEXTS = (Type.TEXT, Type.CATEGORY)
_MOMENTS = (Type.DATE, Type.DATETIME)
_NUMBERS = (*NUMERIC, Type.DECIMAL)


def present(node: Node) -> Node:
    """An optional value where Python needs a value: None is then a fault."""
    variable = node.as_variable()
    is_optional = isinstance(variable, Optional) and variable.present is not NOTHING
    return operation("present", variable.present, [node]) if is_optional else node  # type: ignore[attr-defined]


def common(first: Variable, second: Variable) -> Variable | None:
    """The type that can hold the values of both, if there is one."""
    if first is NOTHING or second is NOTHING:
        return second if first is NOTHING else first
    if isinstance(first, Optional) or isinstance(second, Optional):
        inner = common(*(one.present if isinstance(one, Optional) else one for one in (first, second)))
        return inner and Optional(present=inner)
    if isinstance(first, List) and isinstance(second, List):
        items = common(first.items, second.items)
        return items and List(items=items)
    if (
        isinstance(first, Record)
        and isinstance(second, Record)
        and first.by_name.keys() == second.by_name.keys()
    ):
        fields = {name: both for name, one in first.fields if (both := common(one, second.by_name[name]))}
        return Record(fields=tuple(fields.items())) if len(fields) == len(first.fields) else None
    words = tuple(sorted({*first.values, *second.values}))
    wider = (one for one, other in ((first, second), (second, first)) if can_hold(one, other))
    return next((one.unbounded(words) for one in wider), None)


class Operations:
    def __init__(self, refuse: Callable[[str, str], NoReturn]) -> None:
        self.refuse = refuse

    def misfit(self, what: str, args: Sequence[Node], remedy: str = "Use it as Python does.") -> NoReturn:
        shapes = " and ".join(arg.as_variable().shape for arg in args) or "nothing"
        self.refuse("wrong-type", f"`{what}` cannot take {shapes}. {remedy}")

    def build(self, op: str, result: Variable, args: Sequence[Node]) -> Node:
        """A node, or a constant date or decimal, so that `d < date(2024, 1, 1)` is a box."""
        node = operation(op, result, args)
        if node.size > 4 * limits.EXPRESSION_LENGTH:
            self.refuse("limit", "there are too many operations. Simplify it.")
        if result.type not in (*_MOMENTS, Type.DECIMAL) or any(arg.op != "constant" for arg in args):
            return node
        folded = values_of(node, {})
        if folded.faults.any():
            shown = ", ".join(repr(arg.value) for arg in args)
            self.refuse("bad-expression", f"{op}({shown}) is no {result.type}. Correct it.")
        return Node("constant", result.type, value=folded.data[0], variable=result)

    def as_decimals(self, args: Sequence[Node]) -> list[Node]:
        """Beside a decimal, 0.1 means a tenth, and not the float nearest to it."""
        if all(present(arg).type is not Type.DECIMAL for arg in args):
            return list(args)
        return [
            Node("constant", Type.DECIMAL, value=Decimal(repr(arg.value)), variable=FixedPoint())
            if arg.op == "constant" and arg.type is Type.REAL
            else arg
            for arg in args
        ]

    def arithmetic(self, op: str, args: list[Node]) -> Node:
        args = self.as_decimals(args)
        kinds = {arg.type for arg in args}
        if kinds <= {Type.DECIMAL, Type.INTEGER, Type.BOOLEAN}:
            return self.build(op, FixedPoint(), args)
        both = common(args[0].as_variable(), args[-1].as_variable())
        if both and op == "+" and both.type in (Type.TEXT, Type.LIST):
            return self.build("join", both, args)
        if both and op in ("min", "max") and both.type in (Type.TEXT, *_MOMENTS):
            return self.build(op, both, args)
        if kinds <= set(_NUMBERS):
            self.misfit(op, args, "Convert one of them with float(...) or Decimal(...).")
        self.misfit(op, args)

    def call(self, function: str, args: list[Node]) -> Node:
        kinds = [arg.type for arg in args]
        whole = args[0].as_variable() if args else None
        items = whole.items if isinstance(whole, List) and whole.items is not NOTHING else None
        match function, kinds:
            case "len", [Type.TEXT | Type.CATEGORY | Type.LIST]:
                return self.build(function, _INTEGER, args)
            case "sum", [Type.LIST] if items and items.type in _NUMBERS:
                return self.build(
                    function, _INTEGER if items.type is Type.BOOLEAN else items.unbounded(), args
                )
            case "sorted", [Type.LIST] if whole:
                return self.build(function, whole.unbounded(), args)
            case "sorted", [Type.TEXT]:
                return self.build(function, List(items=Text()), args)
            case "min" | "max", [Type.LIST] if items:
                return self.build("least" if function == "min" else "greatest", items, args)
            case "min" | "max", [_, _, *_]:
                rest = args[1] if len(args) == 2 else self.call(function, args[1:])
                return self.arithmetic(function, [args[0], rest])
            case "str", [Type.TEXT | Type.CATEGORY | Type.INTEGER | Type.DATE]:
                return self.build(function, Text(), args)
            case "Decimal", [Type.TEXT | Type.CATEGORY | Type.INTEGER | Type.REAL | Type.DECIMAL]:
                return self.build(function, FixedPoint(), args)
            case "date", [Type.INTEGER, Type.INTEGER, Type.INTEGER]:
                return self.build(function, Variable(Type.DATE), args)
            case "datetime", _ if 3 <= len(kinds) <= 7 and set(kinds) == {Type.INTEGER}:
                return self.build(function, Variable(Type.DATETIME), args)
            case ("abs", [Type.DECIMAL]) | ("round", [Type.DECIMAL, Type.INTEGER]):
                return self.build(function, FixedPoint(), args)
            case _, [Type.DECIMAL] if function in ROUNDINGS:
                return self.build(function, _INTEGER, args)
            case _ if function in REAL_FUNCTIONS and len(args) == REAL_FUNCTIONS[function][2]:
                if set(kinds) <= set(_NUMBERS):
                    return self.build(function, _REAL, args)
        self.misfit(function, args)

    def matches(self, text: Node, pattern: str) -> Node:
        if text.type not in _TEXTS:
            self.misfit("matches", [text])
        try:
            patterns.compiled(pattern)
        except patterns.PatternError as error:
            self.refuse("bad-pattern", str(error))
        return self.build("matches", _BOOLEAN, [text, constant(pattern)])

    def distinct(self, subject: Node) -> Node:
        """`len(set(...))`, which is the only use of a set."""
        whole = subject.as_variable()
        if not (subject.type is Type.TEXT or (isinstance(whole, List) and whole.nesting == 1)):
            self.misfit("set", [subject], "Give it a text, or a list that holds no lists or records.")
        return self.build("distinct", _INTEGER, [subject])

    def attribute(self, subject: Node, name: str) -> Node:
        record = subject.as_variable()
        if isinstance(record, Record):
            if name not in record.by_name:
                self.refuse(
                    "unknown-variable", f"there is no field {name}. {suggestion(name, record.by_name)}"
                )
            return self.build("field", record.by_name[name], [subject, constant(name)])
        if (name in DATE_PARTS and subject.type in _MOMENTS) or (
            name in TIME_PARTS and subject.type is Type.DATETIME
        ):
            return self.build(name, _INTEGER, [subject])
        self.no_attribute(name)

    def no_attribute(self, name: str) -> NoReturn:
        self.refuse("bad-expression", f"the attribute .{name} is not allowed. Remove it.")

    def method(self, subject: Node, name: str, args: list[Node]) -> Node:
        if name == "weekday" and subject.type in _MOMENTS and not args:
            return self.build(name, _INTEGER, [subject])
        if name == "date" and subject.type is Type.DATETIME and not args:
            return self.build("date-of", Variable(Type.DATE), [subject])
        if name in ("lower", "upper", "strip") and subject.type in _TEXTS and not args:
            return self.build(name, Text(), [subject])
        if name in ("startswith", "endswith") and subject.type in _TEXTS:
            if not args or any(arg.type not in _TEXTS for arg in args):
                self.misfit(name, args, "Give it a text, or a tuple of texts.")
            return self.build(name, _BOOLEAN, [subject, *args])
        self.no_attribute(name)

    def index(self, subject: Node, place: Node) -> Node:
        whole = subject.as_variable()
        if isinstance(whole, Record) and place.op == "constant" and isinstance(place.value, str):
            return self.attribute(subject, place.value)
        item = whole.items if isinstance(whole, List) else Text() if subject.type is Type.TEXT else NOTHING
        if item is NOTHING or place.type is not Type.INTEGER:
            self.no_subscript()
        return self.build("index", item, [subject, place])

    def slice(self, subject: Node, ends: list[Node]) -> Node:
        are_whole = all(end is NONE or end.type is Type.INTEGER for end in ends)
        if subject.type not in (Type.TEXT, Type.LIST) or not are_whole:
            self.no_subscript()
        return self.build("slice", subject.as_variable().unbounded(), [subject, *ends])

    def no_subscript(self) -> NoReturn:
        message = "only a text or a list can be indexed, and only by integers. Remove the brackets."
        self.refuse("bad-expression", message)

    def listing(self, items: list[Node]) -> Node:
        items = self.as_decimals(items)
        variable = self.within_limits(List(items=self.holding("[...]", items))) if items else EMPTY_LIST
        return self.build("list", variable, items)

    def record(self, fields: dict[str, Node]) -> Node:
        ordered = sorted(fields.items())
        variable = self.within_limits(
            Record(fields=tuple((name, node.as_variable()) for name, node in ordered))
        )
        return self.build(
            "record", variable, [part for name, node in ordered for part in (constant(name), node)]
        )

    def within_limits(self, made: Variable) -> Variable:
        """Steps such as `x = {'a': x, 'b': x}` would otherwise double a type until memory runs out."""
        if next(itertools.islice(made.parts(), limits.INPUT_BULK, None), None):
            self.refuse("limit", f"a value has more than {limits.INPUT_BULK:,} fields. Keep fewer.")
        if made.nesting > limits.VALUE_NESTING:
            self.refuse(
                "limit", f"lists and records nest more than {limits.VALUE_NESTING} deep. Flatten them."
            )
        return made

    def holding(self, what: str, args: Sequence[Node]) -> Variable:
        found: Variable = NOTHING
        for arg in args:
            found = common(found, arg.as_variable()) or self.misfit(what, args, "Make them alike.")
        return found

    def conditional(self, condition: Node, sides: list[Node]) -> Node:
        sides = self.as_decimals(sides)
        result = self.holding("if", sides)
        if result.type is Type.DECIMAL:
            sides = [self.call("Decimal", [side]) for side in sides]
        return operation("if", result, [condition, *sides])

    def is_none(self, subject: Node) -> Node:
        if subject.type is not Type.OPTIONAL:
            self.misfit("is None", [subject], "Only a value with `optional: true` can be None.")
        return self.build("is-none", _BOOLEAN, [subject])

    def comparison(self, op: str, left: Node, right: Node) -> Node:
        args, is_equality = self.as_decimals([left, right]), op in ("==", "!=")
        values = [present(arg) for arg in args]
        for subject, other in (args, args[::-1]) if is_equality else ():
            if subject.type in (Type.TEXT, Type.LIST) and _is_empty(other, subject.type):
                return Node(op, Type.BOOLEAN, (self.call("len", [subject]), constant(0)))  # which is a box
            words = present(subject).words
            if words and other.op == "constant" and isinstance(other.value, str) and other.value not in words:
                hint = suggestion(other.value, sorted(words))
                self.refuse("unknown-value", f"{other.value!r} is not a value of the category. {hint}")
        if not all(value.type in _NUMBERS for value in values):
            both = common(*(value.as_variable() for value in values))
            if not both or not (is_equality or both.type in (Type.TEXT, Type.LIST, *_MOMENTS)):
                is_moment = any(value.type in _MOMENTS for value in values)
                remedy = "Write date(2024, 2, 29) or datetime(2024, 2, 29, 12, 30)."
                self.misfit(op, args, remedy if is_moment else "Compare values of one type.")
        return self.build(op, _BOOLEAN, args if is_equality else values)

    def contains(self, container: Node, member: Node) -> Node:
        whole = container.as_variable()
        if isinstance(whole, List):
            if whole.items.type is Type.DECIMAL:
                member = self.as_decimals([member, operation("index", whole.items, [container])])[0]
            fits = common(whole.items, member.as_variable()) is not None
        else:
            member = present(member)
            fits = container.type in _TEXTS and member.type in _TEXTS
        if not fits:
            self.misfit("in", [member, container])
        return self.build("contains", _BOOLEAN, [container, member])


def _is_empty(node: Node, kind: Type) -> bool:
    return node.key == ("''" if kind is Type.TEXT else "(list )")
