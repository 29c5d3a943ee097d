"""From text to a typed tree. Only what is listed here is accepted, and nothing reaches `eval`."""

import ast
import math
import re
import warnings
from collections.abc import Sequence
from typing import NoReturn

from datasheets import limits
from datasheets.errors import InputError, excerpt, suggestion
from datasheets.expressions.arithmetic import REAL_FUNCTIONS, ROUNDINGS
from datasheets.expressions.evaluation import values_of
from datasheets.expressions.operations import FUNCTIONS, NONE, Operations, present
from datasheets.expressions.tree import NUMERIC, Node, constant, name_of, negation
from datasheets.values.records import can_hold
from datasheets.variables import INTEGER_MAX, INTEGER_MIN, Type, Variable, Variables

_OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.FloorDiv: "//",
    ast.Mod: "%",
    ast.Pow: "**",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
}
_INSTEAD: dict[type[ast.AST], str] = {
    ast.BitXor: "Write ** for a power.",
    ast.BitAnd: "Write `and` to join conditions, or % to keep low bits.",
    ast.BitOr: "Write `or` to join conditions.",
    ast.LShift: "Multiply by a power of 2.",
    ast.RShift: "Divide by a power of 2 with //.",
    ast.Is: "Write == to compare. `is` takes only None.",
    ast.IsNot: "Write != to compare. `is not` takes only None.",
}
NAMED_CONSTANTS: dict[str, bool | float] = {"true": True, "false": False, "pi": math.pi}
_FUNCTIONS = ("abs", "min", "max", *ROUNDINGS, *REAL_FUNCTIONS, *FUNCTIONS)
_MODULES = ("math", "np", "numpy")
_PLAIN_SIGNS = str.maketrans(
    {"\u2264": "<=", "\u2265": ">=", "\u2260": "!=", "\u2212": "-", "\u00d7": "*", "\u00a0": " ", "\n": " "}
)
_OUTSIDE_QUOTES = re.compile(r"""('[^']*'|"[^"]*")|[^'"]+""")
_NODES_PER_CHARACTER = 4  # chained comparisons repeat their middle, which nesting could multiply


def parse(text: str, variables: Variables, *, where: str) -> Node:
    """Check an expression's syntax, names and types."""
    return _Parser(text, variables, where).parse()


def check_syntax(text: str, *, where: str) -> None:
    """As much as can be checked without knowing the variables."""
    _Parser(text, {}, where).syntax()


def parse_condition(text: str, variables: Variables, *, where: str) -> Node:
    node = parse(text, variables, where=where)
    if node.type is not Type.BOOLEAN:
        message = (
            f"`{excerpt(text)}` gives {_a(node.as_variable())}, not true or false. Compare it with something."
        )
        raise InputError("wrong-type", where, message)
    return node


def check_fits(node: Node, name: str, variable: Variable, *, where: str) -> None:
    """Refuse a value that a variable cannot hold. An integer may stand in for a real, for one."""
    if can_hold(variable, node.as_variable()):
        return
    remedy = {
        (Type.REAL, Type.INTEGER): "Round it with floor, ceil or round, or divide with //.",
        (Type.BOOLEAN, Type.INTEGER): "Convert it with int(...).",
        (Type.BOOLEAN, Type.REAL): "Convert it with float(...).",
        (Type.DECIMAL, Type.REAL): "Convert it with float(...).",
        (Type.REAL, Type.DECIMAL): "Convert it with round(Decimal(...), PLACES).",
    }.get((node.type, variable.type), "Change one of the two.")
    message = f"{name} is {_a(variable)}, but is given {_a(node.as_variable())}. {remedy}"
    raise InputError("wrong-type", where, message)


def _a(variable: Variable) -> str:
    return f"an {variable.shape}" if variable.shape[0] in "io" else f"a {variable.shape}"


class _Parser:
    def __init__(self, text: str, variables: Variables, where: str) -> None:
        self.text = text
        self.variables = variables
        self.where = where
        self.operations = Operations(self.refuse)

    def refuse(self, code: str, message: str) -> NoReturn:
        raise InputError(code, self.where, f"in `{excerpt(self.text)}`, {message}")

    def parse(self) -> Node:
        return self.convert(self.syntax(), 0)

    def syntax(self) -> ast.expr:
        if len(self.text) > limits.EXPRESSION_LENGTH:
            self.refuse("limit", f"there are more than {limits.EXPRESSION_LENGTH:,} characters. Shorten it.")
        plain = _OUTSIDE_QUOTES.sub(lambda part: part[1] or part[0].translate(_PLAIN_SIGNS), self.text)
        if "#" in _OUTSIDE_QUOTES.sub(lambda part: "" if part[1] else part[0], plain):
            self.refuse("bad-expression", "a # would hide the rest. Move the comment out of the expression.")
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(plain.strip(), mode="eval")
        except (RecursionError, MemoryError):
            self.too_deep()
        except (SyntaxError, ValueError) as error:
            self.refuse("bad-expression", f"{getattr(error, 'msg', error)}. {_syntax_remedy(plain)}")
        return tree.body

    def too_deep(self) -> NoReturn:
        self.refuse("limit", f"operations nest more than {limits.EXPRESSION_DEPTH} deep. Simplify it.")

    def convert(self, tree: ast.expr, depth: int) -> Node:
        if depth > limits.EXPRESSION_DEPTH:
            self.too_deep()
        depth += 1
        match tree:
            case ast.Constant(value=bool() | int() | float() | str() as value):
                return self.literal(value)
            case ast.Constant(value=None):
                return NONE
            case ast.Name(id=name):
                return self.name(name)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return self.arithmetic("negative", [self.convert(operand, depth)])
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self.arithmetic("*", [self.convert(operand, depth), constant(1)])
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return self.build("not", Type.BOOLEAN, self.numbers("not", [self.convert(operand, depth)]))
            case ast.BinOp(left=left, op=op, right=right):
                symbol = self.symbol(op)
                return self.arithmetic(symbol, [self.convert(left, depth), self.convert(right, depth)])
            case ast.BoolOp(op=op, values=values):
                word = "and" if isinstance(op, ast.And) else "or"
                args = self.numbers(word, [self.convert(value, depth) for value in values])
                return self.build(word, _widest(args), args)
            case ast.Compare():
                return self.comparisons(tree, depth)
            case ast.IfExp(test=condition, body=body, orelse=orelse):
                return self.conditional(*(self.convert(part, depth) for part in (condition, body, orelse)))
            case ast.Call(
                func=ast.Name(id="matches"), args=[text, ast.Constant(value=str() as pattern)], keywords=[]
            ):
                return self.operations.matches(self.value(text, depth), pattern)
            case ast.Call(
                func=ast.Name(id="len"),
                args=[ast.Call(func=ast.Name(id="set"), args=[whole], keywords=[])],
                keywords=[],
            ):
                return self.operations.distinct(self.value(whole, depth))
            case ast.Call(func=ast.Name(id=function), args=parts, keywords=[]):
                return self.call(function, [self.value(part, depth) for part in parts])
            case (
                ast.Attribute(value=ast.Name(id=name), attr=word)
                | ast.Call(func=ast.Attribute(value=ast.Name(id=name), attr=word))
            ) if name not in self.variables and (word in _FUNCTIONS or name in _MODULES):
                remedy = f"Write {word}(...) alone." if word in _FUNCTIONS else "Remove it."
                self.refuse("bad-expression", f"the attribute .{word} is not allowed. {remedy}")
            case ast.Attribute(value=subject, attr=word):
                return self.operations.attribute(self.value(subject, depth), word)
            case ast.Call(func=ast.Attribute(value=subject, attr=word), args=parts, keywords=[]) if (
                len(parts) < 2
            ):
                parts = parts[0].elts if parts and isinstance(parts[0], ast.Tuple) else parts
                args = [self.value(part, depth) for part in parts]
                return self.operations.method(self.value(subject, depth), word, args)
            case ast.Subscript(value=subject, slice=ast.Slice(lower=start, upper=stop, step=step)):
                ends = [self.value(end, depth) if end else NONE for end in (start, stop, step)]
                return self.operations.slice(self.value(subject, depth), ends)
            case ast.Subscript(value=subject, slice=place):
                return self.operations.index(self.value(subject, depth), self.value(place, depth))
            case ast.List(elts=items):
                return self.operations.listing([self.convert(item, depth) for item in items])
            case ast.Dict(keys=keys, values=values) if keys and (names := _field_names(keys)):
                fields = {name: self.convert(value, depth) for name, value in zip(names, values, strict=True)}
                return self.operations.record(fields)
            case ast.Tuple():
                remedy = "Write decimals with a point, and join conditions with `and`."
                self.refuse("bad-expression", f"a comma makes a list, which may only follow `in`. {remedy}")
        self.refuse(
            "bad-expression",
            f"{type(tree).__name__.lower()} syntax is not allowed here. Use arithmetic, comparisons, "
            f"and, or, not, in, `a if c else b` and the functions {', '.join(_FUNCTIONS)}.",
        )

    def value(self, tree: ast.expr, depth: int) -> Node:
        """For a place where None would be an error."""
        return present(self.convert(tree, depth))

    def symbol(self, op: ast.AST) -> str:
        if type(op) not in _OPERATORS:
            self.refuse(
                "bad-expression", f"an operator is not allowed. {_INSTEAD.get(type(op), 'Remove it.')}"
            )
        return _OPERATORS[type(op)]

    def literal(self, value: bool | int | float | str) -> Node:
        if isinstance(value, str):
            if len(value) > limits.NAME_LENGTH or "\0" in value:
                self.refuse("limit", f"text must be at most {limits.NAME_LENGTH} characters, without NUL.")
        elif value.bit_length() > limits.INTEGER_BITS if isinstance(value, int) else math.isinf(value):
            self.refuse("limit", "a number is too large. Use a smaller one.")
        return constant(value)

    def name(self, name: str) -> Node:
        if name in self.variables:
            return name_of(name, self.variables[name])
        if name.lower() in NAMED_CONSTANTS:
            return constant(NAMED_CONSTANTS[name.lower()])
        if any(name in variable.values for variable in self.variables.values()):
            self.refuse("unknown-variable", f"{name} is not a variable. Quote a category's value: '{name}'.")
        self.refuse(
            "unknown-variable", f"there is no variable {name} here. {suggestion(name, self.variables)}"
        )

    def numbers(self, op: str, args: list[Node]) -> list[Node]:
        if encoded := [arg for arg in args if arg.variable]:
            self.operations.misfit(op, encoded, "Compare it, as in `len(s) > 0` or `x is not None`.")
        if any(arg.type not in NUMERIC for arg in args):
            self.refuse("wrong-type", f"`{op}` is given a category. Compare categories with ==, != or in.")
        return args

    def arithmetic(self, op: str, args: list[Node]) -> Node:
        args = list(map(present, args))
        if any(arg.variable for arg in args):
            return self.operations.arithmetic(op, args)
        self.numbers(op, args)
        fraction = op == "/" or (op == "**" and args[1].op == "constant" and str(args[1].value)[0] == "-")
        return self.build(op, Type.REAL if fraction or _widest(args) is Type.REAL else Type.INTEGER, args)

    def call(self, function: str, args: list[Node]) -> Node:
        if function == "pow" and len(args) == 2:
            return self.arithmetic("**", args)
        if function not in _FUNCTIONS:
            self.refuse(
                "bad-expression", f"there is no function {function}. {suggestion(function, _FUNCTIONS)}"
            )
        if function == "matches":
            self.refuse("bad-expression", "write matches(text, 'PATTERN'), with the pattern in quotes.")
        if function in FUNCTIONS or any(arg.variable for arg in args):
            return self.operations.call(function, args)
        self.numbers(function, args)
        match function, len(args):
            case "abs", 1:
                return self.arithmetic(function, args)
            case "min" | "max", count if count >= 2:
                halves = [args[: count // 2], args[count // 2 :]]
                pair = [half[0] if len(half) == 1 else self.call(function, half) for half in halves]
                return self.arithmetic(function, pair)
            case "log", 2:
                return self.arithmetic("/", [self.call("log", [arg]) for arg in args])
            case "round", 2 if args[1].type is Type.INTEGER:
                return self.arithmetic(function, args)
            case _, 1 if function in ROUNDINGS:
                return self.build(function, Type.INTEGER, args)
            case _, count if function in REAL_FUNCTIONS and count == REAL_FUNCTIONS[function][2]:
                return self.build(function, Type.REAL, args)
        self.refuse("bad-expression", f"{function} cannot take these arguments. Call it as Python does.")

    def conditional(self, condition: Node, when_true: Node, when_false: Node) -> Node:
        args = [*self.numbers("if", [condition]), when_true, when_false]
        if when_true.variable or when_false.variable:
            return self.operations.conditional(condition, args[1:])
        if when_true.type is when_false.type is Type.CATEGORY:
            return Node("if", Type.CATEGORY, tuple(args), words=when_true.words | when_false.words)
        if Type.CATEGORY in (when_true.type, when_false.type):
            self.refuse("wrong-type", "one side of `if` is a category and the other is not. Make them alike.")
        return self.build("if", _widest(args[1:]), args)

    def comparisons(self, tree: ast.Compare, depth: int) -> Node:
        left = self.convert(tree.left, depth)
        links = []
        for op, comparator in zip(tree.ops, tree.comparators, strict=True):
            if isinstance(op, ast.In | ast.NotIn):
                if len(tree.ops) > 1:
                    self.refuse("bad-expression", "`in` cannot be chained. Join the parts with `and`.")
                found = self.membership(left, comparator, depth)
                return found if isinstance(op, ast.In) else negation(found)
            right = self.convert(comparator, depth)
            if (
                right is NONE
                and len(tree.ops) == 1
                and isinstance(op, ast.Is | ast.IsNot | ast.Eq | ast.NotEq)
            ):
                found = self.operations.is_none(left)
                return found if isinstance(op, ast.Is | ast.Eq) else negation(found)
            links.append(self.comparison(self.symbol(op), left, right))
            left = right
        return links[0] if len(links) == 1 else self.build("and", Type.BOOLEAN, links)

    def comparison(self, op: str, left: Node, right: Node) -> Node:
        if left.variable or right.variable:
            return self.operations.comparison(op, left, right)
        if Type.CATEGORY in (left.type, right.type):
            if left.type is not right.type or op not in ("==", "!="):
                self.refuse("wrong-type", "a category can only be compared with text, by ==, != or in.")
            for word, other in ((left, right), (right, left)):
                if word.op == "constant" and other.op != "constant" and word.value not in other.words:
                    hint = suggestion(str(word.value), sorted(other.words))
                    self.refuse("unknown-value", f"{word.value!r} is not a value of the category. {hint}")
        return self.build(op, Type.BOOLEAN, [left, right])

    def membership(self, subject: Node, listing: ast.expr, depth: int) -> Node:
        if not isinstance(listing, ast.List | ast.Tuple | ast.Set) or not listing.elts:
            is_range = isinstance(listing, ast.Call) and getattr(listing.func, "id", "") == "range"
            if not (is_range or isinstance(listing, ast.List | ast.Tuple | ast.Set)):
                container = self.value(listing, depth)
                if container.variable or subject.variable:
                    return self.operations.contains(container, subject)
            remedy = "Write a range as `0 <= x < 10`."
            self.refuse("bad-expression", f"`in` needs a list of values, such as [1, 2] or ['a']. {remedy}")
        members = [self.convert(item, depth) for item in listing.elts]
        equalities = [self.comparison("==", subject, member) for member in members]
        if not subject.variable and all(_is_plain_constant(member, subject.type) for member in members):
            return self.build("in", Type.BOOLEAN, [subject, *members])
        return equalities[0] if len(equalities) == 1 else self.build("or", Type.BOOLEAN, equalities)

    def build(self, op: str, kind: Type, args: Sequence[Node]) -> Node:
        """A node, or its value if that is constant, so that `x < 2**31` is a plain interval."""
        node = Node(op, kind, tuple(args))
        if node.size > _NODES_PER_CHARACTER * limits.EXPRESSION_LENGTH:
            self.refuse("limit", "there are too many operations. Simplify it.")
        if any(arg.op != "constant" for arg in args):
            return node
        folded = values_of(node, {})
        if not folded.faults.any():
            return constant(folded.data.tolist()[0])
        if op == "**":
            self.refuse(
                "limit", f"a power is undefined or over {limits.INTEGER_BITS} bits. Use a smaller one."
            )
        return node


def _field_names(keys: Sequence[ast.expr | None]) -> list[str] | None:
    names = [key.value for key in keys if isinstance(key, ast.Constant) and isinstance(key.value, str)]
    return names if len(set(names)) == len(keys) and all(map(str.isidentifier, names)) else None


def _widest(args: Sequence[Node]) -> Type:
    kinds = {arg.type for arg in args}
    return next(kind for kind in (Type.REAL, Type.INTEGER, Type.BOOLEAN) if kind in kinds)


def _is_plain_constant(node: Node, kind: Type) -> bool:
    too_large = isinstance(node.value, int) and not INTEGER_MIN <= node.value <= INTEGER_MAX
    return node.op == "constant" and node.type is kind and not too_large


def _syntax_remedy(text: str) -> str:
    if text.strip().lower() in ("else", "*"):
        return "For all that no other row takes, write `otherwise`."
    if re.search(r"(?<![<>=!])=(?!=)|<>", text):
        return "Compare with ==, !=, <= or >=."
    if re.search(r"&&|\|\||!(?!=)|\b(AND|OR|NOT)\b", text):
        return "Join conditions with and, or and not, in lower case."
    return "Write it as in Python, such as `0 <= x < 10`."
