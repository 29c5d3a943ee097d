"""The quantities of which conditions are made: the inputs, and their parts, sums, differences and remainders.

A quantity is an expression, and the engine's own evaluator gives its values. So a condition means in a sheet
exactly what it meant while it was learned.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from datasheets.errata.wording import literal
from datasheets.expressions.pointwise import DATE_PARTS, TIME_PARTS
from datasheets.values import Boolean, Category, Date, DateTime, List, Optional, Record, Text
from datasheets.variables import Type, Variable, Variables

INTEGER, BOOLEAN = Variable(Type.INTEGER), Variable(Type.BOOLEAN)

OBSCURE = 8
"""The complexity of a quantity that may explain failures, but is too hard to read to merely narrow them."""

_MOST_QUANTITIES, _MOST_PAIRS = 100, 15
_MOST_WORDS = 40  # of a category
_KINDS_OF_TEXT = (
    ("not matches({0}, '[\\t-~]*')", "matches({0}, '[\\t-~]*')"),  # not ASCII
    ("not matches({0}, '[^0-9]*')", "matches({0}, '[^0-9]*')"),
    ("matches({0}, '[0-9]+')", ""),
    ("matches({0}, ' +')", ""),
    ("{0} != {0}.lower()", "{0} == {0}.lower()"),
    ("{0} != {0}.upper()", "{0} == {0}.upper()"),
    ("{0} != {0}.strip()", "{0} == {0}.strip()"),
)


@dataclass(frozen=True)
class Quantity:
    """It has a value, of the type `variable`, only where its `guards` hold.

    `complexity` breaks ties in favour of what a person would write. A remainder has its `period`, counted
    in positions, and a boolean may have a `negation` that reads better than `not`. One that is `of` an input
    or a field, as its value, length or greatest item is, may be compared with those of another.
    """

    text: str
    variable: Variable
    guards: tuple[str, ...] = ()
    complexity: int = 0
    period: int = 0
    negation: str = ""
    of: str = ""

    def part(self, text: str, variable: Variable, complexity: int) -> "Quantity":
        return replace(self.derived(text, variable, complexity), of=self.of)

    def derived(self, text: str, variable: Variable, complexity: int = 1, negation: str = "") -> "Quantity":
        """`text` has {0} for this quantity."""
        spelled = (one.format(self.text) for one in (text, negation))
        return Quantity(next(spelled), variable, self.guards, self.complexity + complexity, 0, next(spelled))

    def guarded(self, guard: str) -> "Quantity":
        return replace(self, guards=(*self.guards, guard.format(self.text)))

    def remainder(self, period: int) -> "Quantity":
        divisor = literal(self.variable.value_at(period))
        subject = "({0})" if " " in self.text else "{0}"
        return replace(self.derived(f"{subject} % {divisor}", self.variable, 2), period=period)

    @property
    def is_ordered(self) -> bool:
        """Whether a condition can be a range of it. The others only give rise to such quantities."""
        return self.variable.is_number or isinstance(self.variable, Boolean | Date | DateTime)


def quantities_of(inputs: Variables) -> list[Quantity]:
    """All that need no knowledge of the failures. Where they are many, the simplest are taken."""
    parts = [part for name, variable in inputs.items() for part in _parts(Quantity(name, variable, of=name))]
    pairs = (pair for pair in itertools.combinations(parts, 2) if _are_comparable(*pair))
    simplest = sorted(pairs, key=lambda pair: sum(one.complexity for one in pair))[:_MOST_PAIRS]
    parities = [
        part.remainder(2)
        for part in parts
        if part.of and part.variable.type is Type.INTEGER and part.complexity < 2
    ]
    every = [*parts, *parities, *(one for pair in simplest for one in _of_both(*pair))]
    kept = set(sorted(every, key=lambda one: one.complexity)[:_MOST_QUANTITIES])
    return [one for one in every if one in kept or not one.complexity]


def _parts(whole: Quantity) -> Iterator[Quantity]:
    match variable := whole.variable:
        case Optional():
            yield whole.derived("{0} is None", BOOLEAN, 0, "{0} is not None")
            present = replace(whole.guarded("{0} is not None"), variable=variable.present)
            if isinstance(variable.present, Boolean):  # which is no condition by itself
                present = whole.derived("{0} == True", BOOLEAN, 0, "{0} != True")
                yield whole.derived("{0} == False", BOOLEAN, 0, "{0} != False")
            yield from _parts(present)
            return
        case Record():
            for name, field in variable.fields:
                yield from _parts(
                    replace(whole.derived(f"{{0}}.{name}", field, 0), of=f"{whole.text}.{name}")
                )
            return
    yield whole
    match variable:
        case Category():
            for word in map(in_template, variable.values[:_MOST_WORDS]):
                yield whole.derived(f"{{0}} == {word}", BOOLEAN, 1, f"{{0}} != {word}")
        case Date() | DateTime():
            for part in (*DATE_PARTS, "weekday()", *(TIME_PARTS if isinstance(variable, DateTime) else ())):
                yield whole.derived(f"{{0}}.{part}", INTEGER)
            yield from (whole.derived("{0}.year", INTEGER).remainder(years) for years in (4, 100, 400))
        case Text():
            yield whole.part("len({0})", INTEGER, 1)
            yield from (whole.derived(text, BOOLEAN, 2, negation) for text, negation in _KINDS_OF_TEXT)
            yield whole.derived("len(set({0})) < len({0})", BOOLEAN, 3, "len(set({0})) == len({0})")
        case List():
            yield from _of_list(whole, variable.items)
        case _ if variable.is_number:
            if variable.min is not None and variable.min < 0 < variable.max:
                yield whole.derived("abs({0})", variable)
            if variable.type is Type.REAL and variable.max - variable.min > 2:
                yield whole.remainder(1)


def _of_list(whole: Quantity, item: Variable) -> Iterator[Quantity]:
    yield whole.part("len({0})", INTEGER, 1)
    filled = whole.guarded("len({0}) > 0")
    if whole.complexity == 0:
        for end in (0, -1):
            yield from _parts(filled.part(f"{{0}}[{end}]", item, 3))
    if item.is_number:
        yield whole.part("sum({0})", item, 2)
    if item.is_number or isinstance(item, Date | DateTime):
        yield from (filled.part(f"{end}({{0}})", item, 2) for end in ("min", "max"))
    if not item.nesting:
        yield whole.derived("len(set({0})) < len({0})", BOOLEAN, 2, "len(set({0})) == len({0})")
        yield whole.derived("len(set({0}))", INTEGER, 3)
    if not (item.nesting or isinstance(item, Optional)):
        yield whole.derived("{0} == sorted({0})", BOOLEAN, 2, "{0} != sorted({0})")
    if isinstance(item, Optional):
        yield whole.derived("None in {0}", BOOLEAN, 2, "None not in {0}")


def _are_comparable(first: Quantity, second: Quantity) -> bool:
    return (
        bool(first.of and second.of)
        and first.of != second.of
        and (first.variable.shape == second.variable.shape != BOOLEAN.shape)
    )


def _of_both(first: Quantity, second: Quantity) -> Iterator[Quantity]:
    """Only what could mean something: no year is added to a month, and only large products are tried."""
    guards = tuple(dict.fromkeys(first.guards + second.guards))
    both = replace(first, guards=guards, complexity=first.complexity + second.complexity)
    one, other = first.variable, second.variable
    variable = max(one, other, key=lambda either: getattr(either, "places", 0))
    is_ranged = one.min is not None and other.min is not None
    if not is_ranged or (one.min <= other.max and other.min <= one.max):
        for op, opposite in (("==", "!="), ("<", ">="), (">", "<="))[: 3 if first.is_ordered else 1]:
            yield both.derived(f"{{0}} {op} {second.text}", BOOLEAN, 1, f"{{0}} {opposite} {second.text}")
        if variable.is_number:
            yield both.derived(f"{{0}} - {second.text}", variable, 2)
        if variable.is_number and not both.complexity:
            yield both.derived(f"{{0}} + {second.text}", variable, 2)
            yield both.derived(f"abs({{0}} - {second.text})", variable, 3)
    if both.complexity or variable.type not in (Type.INTEGER, Type.REAL):
        return
    if max(-one.min, one.max) * max(-other.min, other.max) >= 2**31:
        yield both.derived(f"{{0}} * {second.text}", variable, 3)
    for dividend, divisor in ((first, second), (second, first)) if variable.type is Type.INTEGER else ():
        yield Quantity(f"{dividend.text} % {divisor.text}", variable, (*guards, f"{divisor.text} != 0"), 3)


def in_template(value: Any) -> str:
    """As a literal in the text that `Quantity.derived` takes."""
    return literal(value).replace("{", "{{").replace("}", "}}")
