"""Random expressions, against Python's own evaluation of the same text."""

import math
import random

import numpy as np
import pytest

from datasheets.errors import InputError
from datasheets.expressions.arithmetic import REAL_FUNCTIONS
from datasheets.expressions.evaluation import evaluate
from datasheets.expressions.intervals import Ranges
from datasheets.expressions.parsing import parse
from datasheets.variables import INTEGER_MAX, INTEGER_MIN, Type, Variable
from tests.support.tolerance import approx

VARIABLES = {
    "i": Variable(Type.INTEGER),
    "j": Variable(Type.INTEGER),
    "r": Variable(Type.REAL),
    "b": Variable(Type.BOOLEAN),
    "c": Variable(Type.CATEGORY, values=("on", "off", "idle")),
}
SMALL = [0, 1, -1, 2, 3, -7, 10, 100, -1000]
LARGE = [2**31, 2**53, 2**53 + 1, -(2**53) - 1, 2**62, INTEGER_MAX, INTEGER_MIN, 3037000500]
REALS = [0.0, 0.5, -0.5, 1.5, 2.5, -3.0, 0.1, 1e-9, 1e18, 2.0**53, -(2.0**63)]
PYTHON = {"abs": abs, "min": min, "max": max, "round": round, "int": int, "float": float}
PYTHON |= {name: getattr(math, name) for name in ("floor", "ceil", "sqrt")}


def expression(rng, kind, depth):
    """Text of one type throughout, since a mixture of branches is real here and either in Python."""

    def sub(wanted=kind):
        return expression(rng, wanted, depth - 1)

    def number():
        return sub(rng.choice(["int", "real"]))

    if depth <= 0 or rng.random() < 0.1:
        leaves = {
            "int": ["i", "j", f"({rng.choice(SMALL + LARGE)})"],
            "real": ["r", f"({rng.choice(REALS)})"],
            "bool": ["b", "(c == 'on')", "(c not in ('on', 'idle'))"],
        }
        return rng.choice(leaves[kind])
    forms = [
        lambda: f"{sub()} if {sub('bool')} else {sub()}",
        lambda: f"{sub()} {rng.choice(['and', 'or'])} {sub()}",
    ]
    if kind == "bool":
        signs = ["<", "<=", ">", ">=", "==", "!="]
        forms += [
            lambda: f"{number()} {rng.choice(signs)} {number()}",
            lambda: f"{number()} {rng.choice(signs)} {number()} {rng.choice(signs)} {number()}",
            lambda: f"not {rng.choice([sub, number])()}",
            lambda: f"{number()} in [{rng.choice(SMALL)}, {rng.choice(LARGE + REALS)}]",
        ]
    else:
        forms += [
            lambda: f"{rng.choice(['min', 'max'])}({sub()}, {sub()}, {sub()})",
            lambda: f"{rng.choice(['abs', '-', '+'])}({sub()})",
        ]
        forms += [
            lambda: (
                f"{sub()} {rng.choice(['+', '-', '*', '//', '%'])} {sub(rng.choice([kind, 'int', 'bool']))}"
            )
        ] * 4
    if kind == "int":
        forms += [
            lambda: f"{rng.choice(['floor', 'ceil', 'round', 'int'])}({number()})",
            lambda: f"{sub()} ** {rng.randint(0, 3)}",
            lambda: f"round({sub()}, {rng.randint(-3, 1)})",
        ]
    if kind == "real":
        forms += [
            lambda: f"{number()} / {number()}",
            lambda: f"{rng.choice(['sqrt', 'float'])}({number()})",
            lambda: f"round({sub()}, {rng.randint(-1, 3)})",
        ]
    return f"({rng.choice(forms)()})"


def random_points(rng, count):
    pool = rng.choice([SMALL, SMALL + LARGE])  # the first alone keeps to NumPy's fast path
    choices = {"i": pool, "j": pool, "r": REALS, "b": [False, True], "c": VARIABLES["c"].values}
    return {name: np.array([rng.choice(values) for _ in range(count)]) for name, values in choices.items()}


def in_python(code, point):
    try:
        value = eval(code, {"__builtins__": {}} | PYTHON, point)
    except (ArithmeticError, ValueError):
        return None
    return (
        value
        if math.isfinite(value) and (isinstance(value, float) or INTEGER_MIN <= value <= INTEGER_MAX)
        else None
    )


@pytest.mark.parametrize("seed", range(4))
def test_values_and_faults_are_pythons(seed):
    rng, faults_seen = random.Random(seed), 0
    for _ in range(400):
        text = expression(rng, rng.choice(["int", "real", "bool"]), 3)
        points = random_points(rng, 24)
        values, faults = evaluate(parse(text, VARIABLES, where="test"), points, 24)
        code = compile(text, "test", "eval")
        for at in range(24):
            point = {name: column[at].item() for name, column in points.items()}
            assert (None if faults[at] else values[at].item()) == in_python(code, point), (text, point)
        faults_seen += faults.sum()
    assert faults_seen > 100


@pytest.mark.parametrize("seed", range(3))
def test_ranges_enclose_every_value(seed):
    rng, narrow = random.Random(seed), 0
    for _ in range(500):
        text = expression(rng, rng.choice(["int", "real", "bool"]), 2)
        node, points = parse(text, VARIABLES, where="test"), random_points(rng, 3)
        points["c"][:] = "on"
        known = {
            name: (np.array([float(points[name].min())]), np.array([float(points[name].max())]))
            for name in "ijrb"
        }
        low, high = Ranges(known | {"c": (np.zeros(1), np.zeros(1))}, ["on", "off", "idle"].index).of(node)
        values, faults = evaluate(node, points, 3)
        assert all(float(low[0]) <= value <= float(high[0]) for value in values[~faults].tolist()), (
            text,
            points,
        )
        narrow += bool(np.isfinite(high - low)[0])
    assert narrow > 250


@pytest.mark.parametrize("name", sorted(REAL_FUNCTIONS.keys() - {"float", "atan2", "hypot"}))
def test_functions_match_the_math_module(name):
    reals = [-800.0, -2.0, -1.0, -0.3, 0.0, 0.3, 1.0, 2.0, 800.0]
    values, faults = evaluate(
        parse(f"{name}(r)", VARIABLES, where="test"), {"r": np.array(reals)}, len(reals)
    )
    for real, value, fault in zip(reals, values, faults, strict=True):
        expected = in_python("function(r)", {"function": getattr(math, name), "r": real})
        assert fault if expected is None else value == approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "i", "expected"),
    [
        ("i * i % 1000", 2**62 + 7, (2**62 + 7) ** 2 % 1000),
        ("i + 1", INTEGER_MAX, None),
        ("-i", INTEGER_MIN, None),
        ("i // -1", INTEGER_MIN, None),
        ("i % -1", INTEGER_MIN, 0),
        ("i ** i", 10**15, None),
        ("2 ** i < 0.3", -2, True),
        ("2 ** i", -2, None),
        ("i ** -1", 4, 0.25),
        ("(-1) ** i", 10**15 + 1, -1),
        ("round(i, -(10 ** 30))", 5, 0),
        ("log(i, 2)", 8, 3.0),
        ("i != 0 and 10 // i > 1", 0, False),
        ("1e308 * i > 5", 10, True),
        ("1e308 * i", 10, None),
        ("0 \u2264 i \u2212 1", 1, True),
    ],
)
def test_edges(text, i, expected):
    values, faults = evaluate(parse(text, VARIABLES, where="test"), {"i": np.array([i])}, 1)
    assert (None if faults[0] else values[0].item()) == expected


def test_mangled_text_is_refused_or_evaluated_but_never_crashes():
    rng, outcomes = random.Random(0), set()
    pieces = [
        *"()[],.'\"=<>!*/%-+ \\\n\0:#",
        "lambda",
        "c",
        "not",
        "in",
        "1e999",
        "None",
        "9" * 400,
        "\ud800",
    ]
    for _ in range(3000):
        text = expression(rng, rng.choice(["int", "real", "bool"]), 2)
        at = rng.randrange(len(text))
        try:
            node = parse(
                text[:at] + rng.choice(pieces) + text[at + rng.randrange(3) :], VARIABLES, where="test"
            )
        except InputError:
            outcomes.add("refused")
        else:
            assert len(evaluate(node, random_points(rng, 4), 4)[0]) == 4
            outcomes.add("evaluated")
    assert outcomes == {"refused", "evaluated"}
