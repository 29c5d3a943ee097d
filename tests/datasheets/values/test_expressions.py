"""Expressions over the encoded types mean what they mean in Python, and oracles judge them."""

import datetime
import re
from decimal import Decimal
from random import Random
from types import SimpleNamespace

import pytest

from datasheets import InputError, certify
from datasheets.expressions.evaluation import evaluate
from datasheets.expressions.parsing import parse
from datasheets.sheets.oracle_strength import weakness
from tests.datasheets.values.declared import (
    DAY,
    DIGIT,
    LEAVES,
    MOMENT,
    MONEY,
    TEXT,
    list_of,
    optional,
    random_value,
    record_of,
    sheet,
    variables,
)

INTEGER, REAL = LEAVES[:2]
DECLARED = {"s": TEXT, "t": TEXT, "d": DAY, "m": MOMENT, "p": MONEY, "xs": list_of(INTEGER, 3), "n": INTEGER}
DECLARED |= {"o": optional(INTEGER), "r": record_of(a=optional(TEXT), b=list_of(TEXT, 3)), "c": LEAVES[3]}
PYTHON = {
    "date": datetime.date,
    "datetime": lambda *parts: datetime.datetime(*parts, tzinfo=datetime.UTC),
    "Decimal": Decimal,
    "matches": lambda text, pattern: bool(re.fullmatch(pattern, text)),
}
EXPRESSIONS = """
len(s) + len(xs); s[0]; s[-2:] + t[::2]; s[n]; xs[1:][::-1]; xs[-1] // 2; s == ''; xs != []; s < t
'1' in s; t not in s; s.startswith((' ', ',')); s.endswith(t); s.strip().upper(); matches(s, '[^,]*,.?')
s in ('', '1', 'e'); c + s; s == c; sum(xs) > 0; sorted(xs); min(xs); max(xs + [n]); 0 in xs; n in xs
sorted(s); xs == sorted(xs); len(xs) > 0 and xs[0] > 0; d.year * 100 + d.month - d.day; d.weekday()
d < date(2024, 2, 29); date(d.year, 2, 29); min(d, m.date()); str(d); m.hour + m.minute + m.microsecond
m >= datetime(2000, 1, 1, 12); p * 3 - 1; p // 7; round(p / 3, 2); round(p); -abs(p); p > Decimal('0.99')
float(p); (p if n > 0 else 1) / 4; p / 0; o is None; o == 0; o != 0; o > 0; o // 2; o in (0, 5)
5 if o is None else o; n if n > 0 else None; r.a is not None and len(r.a) > 2; r.b[0][0]; r.a in r.b
s if n > 0 else 'x'
"""


@pytest.mark.parametrize("text", [one.strip() for one in re.split("[;\n]", EXPRESSIONS.strip())])
def test_it_agrees_with_python(text):
    random, known = Random(0), variables(**DECLARED)
    values = {name: [random_value(random, kind) for _ in range(200)] for name, kind in DECLARED.items()}
    node = parse(text, known, where="test")
    column, faults = evaluate(node, {name: known[name].column(values[name]) for name in known}, 200)
    for at, found in enumerate(node.as_variable().values_in(column)):
        point = {name: one[at] for name, one in values.items()}
        try:
            expected = eval(text, PYTHON | point | {"r": SimpleNamespace(**point["r"])})
        except (ArithmeticError, LookupError, TypeError, ValueError):
            assert faults[at]
        else:
            assert (found, faults[at]) == (expected, False)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "s + 1",
            "s * 9",
            "not s",
            "o or 5",
            "d < '2024-01-01'",
            "d < m",
            "p * float(n)",
            "n is None",
            "r.z",
        ),
        *(
            "s.__class__",
            "s.format(t)",
            "n[0]",
            "date(2023, 2, 29)",
            "matches(s, t)",
            "1 in s",
            "[s, 1]",
            "[][0]",
        ),
    ],
)
def test_a_misuse_is_refused(text):
    with pytest.raises(InputError):
        parse(text, variables(**DECLARED), where="test")


@pytest.mark.parametrize(("tolerance", "failures"), [(0, 9), (0.03, 6), (0.09, 0)])
def test_a_tolerance_reaches_the_numbers_inside(tolerance, failures):
    output = {"r": record_of(name={"type": "text"}, sums=list_of({"type": "decimal", "places": 2}, 1))}
    oracle = {
        "kind": "expression",
        "outputs": {"r": "{'name': 'a', 'sums': [100]}"},
        "absolute_tolerance": tolerance,
    }
    formula = {"r": "{'name': 'a', 'sums': [100 + Decimal(n) / 100]}"}
    assert certify(sheet({"n": DIGIT}, output, formula, oracle=oracle)).counts["s1"].failures == failures


@pytest.mark.parametrize(
    ("declaration", "formula", "accept", "is_weak"),
    [
        (list_of(DIGIT, 6), "sorted(x)", "y == sorted(y)", True),
        (list_of(DIGIT, 6), "sorted(x)", "sorted(y) == sorted(x)", True),
        (list_of(DIGIT, 6), "sorted(x)", "y == sorted(x)", False),
        (TEXT, "x.lower()", "len(y) == len(x)", True),
        (TEXT, "x.lower()", "y == x.lower()", False),
        (DAY, "x", "y >= x", True),
        (MONEY, "x", "abs(y - x) <= 0.01", False),
        (record_of(a=DIGIT, b=TEXT), "x", "y.a == x.a", True),
        (optional(DIGIT), "x", "y is None or y == x", True),
    ],
)
def test_a_weak_oracle_is_found(declaration, formula, accept, is_weak):
    tried = sheet({"x": declaration}, {"y": declaration}, {"y": formula}, oracle={"accept": accept})
    assert bool(weakness(tried)) == is_weak


@pytest.mark.parametrize(
    ("output", "right", "way_out", "condition"),
    [
        ({"type": "text"}, "s + '!'", "'n/a'", "y == {}"),
        (DAY, "max(d, date(2, 1, 1))", "date(1999, 9, 9)", "y == {}"),
        (MONEY, "Decimal(len(s) + 100)", "Decimal('-7.5')", "y == {}"),
        (list_of(TEXT, 2), "[s, s]", "['?']", "y == {}"),
        (optional(record_of(n=INTEGER)), "{'n': len(s) + 100}", "{'n': -7}", "y.n == {}['n']"),
    ],
)
def test_an_oracle_with_a_way_out_is_weak(output, right, way_out, condition):
    def found(formula, *accepted):
        oracle = {"accept": " or ".join(map(condition.format, accepted))}
        return weakness(sheet({"s": TEXT, "d": DAY}, {"y": output}, {"y": formula}, oracle=oracle))

    assert found(right, right) is None
    assert found(right, right, way_out).code == "weak-oracle"
    assert found(way_out, right, way_out).code == "weak-oracle"
