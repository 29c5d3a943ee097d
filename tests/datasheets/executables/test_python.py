import itertools
import math
import subprocess
import sys

import numpy as np
import pytest

from datasheets.errors import ComponentError, InputError
from datasheets.variables import Type, Variable
from tests.datasheets.executables.components import (
    BOOLEAN,
    COLOUR,
    INTEGER,
    NAME,
    REAL,
    answers,
    python,
    run,
    start,
)

BOTH = pytest.mark.parametrize("vectorized", [False, True])


def test_a_batch_larger_than_the_buffer_is_answered_in_order():
    outcome = run(python("import math\ndef f(x): return math.isqrt(x)"), x=np.arange(70_000)[::-1])
    assert answers(outcome) == [math.isqrt(x) for x in reversed(range(70_000))]


@BOTH
def test_every_type_passes_through_by_keyword(vectorized):
    variables = {"i": INTEGER, "r": REAL, "b": BOOLEAN, "c": COLOUR}
    points = {
        "i": [-(2**63), 2**63 - 1, 2**53 + 1],
        "r": [5e-324, -1.7e308, 0.1],
        "b": [True, False, True],
        "c": ["dark blue", "red", "green"],
    }
    source = "def f(c, b, *, r, i, unused=0): return i, r, b, c"
    outcome = run(python(source, variables, variables, vectorized=vectorized), **points)
    assert {name: answers(outcome, name) for name in points} == points
    assert [column.dtype.kind for column in outcome.outputs.values()] == list("ifbU")


def test_a_scalar_function_gets_builtin_values():
    source = "def f(**given): return [type(v) for v in given.values()] == [int, float, bool, str]"
    inputs = {"i": INTEGER, "class": REAL, "größe": BOOLEAN, "c": COLOUR}
    points = dict(zip(inputs, ([1], [1.0], [True], ["red"]), strict=True))
    assert answers(run(python(source, inputs, {"y": BOOLEAN}), **points)) == [True]


RETURNED = [
    (INTEGER, {
        "3.0": 3, "np.int8(3)": 3, "np.float32(3)": 3, "np.array(3)": 3, "True": 1, "Decimal(3)": 3,
        "2**63 - 1": 2**63 - 1, "-2.0**63": -(2**63), "Fraction(2**60 + 1)": 2**60 + 1, "{'y': 3}": 3,
        "2**63": None, "-2**63 - 1": None, "2.0**63": None, "np.uint64(2**63)": None, "3.5": None,
        "nan": None, "inf": None, "None": None, "'3'": None, "3j": None, "10**5000": None,
        "Fraction(2**61 + 1, 2)": None, "np.ma.masked": None, "np.timedelta64(3)": None, "{'z': 3}": None,
    }),
    (REAL, {
        "3": 3.0, "2**70": 2.0**70, "np.float32(0.5)": 0.5, "Fraction(1, 4)": 0.25, "np.longdouble(0.5)": 0.5,
        "nan": None, "-inf": None, "10**400": None, "'0.5'": None, "np.complex128(1)": None,
        "Decimal('NaN')": None, "None": None,
    }),
    (BOOLEAN, {"np.True_": True, "0": False, "2": None, "0.5": None, "'true'": None, "None": None}),
    (COLOUR, {"'red'": "red", "np.str_('green')": "green", "'Red'": None, "0": None, "b'red'": None}),
    (Variable(Type.INTEGER, 0, 10), {"0": 0, "10": 10, "11": None, "-1": None}),
    (Variable(Type.REAL, 0, 1), {"1.0": 1.0, "1.0000001": None}),
]  # fmt: skip
PRELUDE = "import numpy as np\nfrom math import nan, inf\nfrom decimal import *\nfrom fractions import *\n"


@pytest.mark.parametrize(("variable", "expected"), RETURNED)
def test_returned_values_are_converted_only_without_loss(variable, expected):
    source = f"{PRELUDE}def f(x): return [{', '.join(expected)}][x]"
    outcome = run(python(source, outputs={"y": variable}), x=range(len(expected)))
    assert dict(zip(expected, answers(outcome), strict=True)) == expected
    assert {fault.cause for fault in outcome.faults} == {"bad-value"}


def test_several_outputs_come_as_a_tuple_or_a_dict():
    source = """
        from collections import namedtuple
        def f(x):
            return [(1, 2), [1, 2], dict(b=2, a=1), namedtuple("R", "b a")(2, 1), (1,), (1, 2, 3),
                    dict(a=1), 1, (1, None), "12"][x]
    """
    outcome = run(python(source, outputs={"a": INTEGER, "b": REAL}), x=range(10))
    assert answers(outcome, "a") == [1] * 4 + [None] * 6
    assert answers(outcome, "b") == [2.0] * 4 + [None] * 6


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("return 7", lambda x: 7),
        ("return np.where(x % 5, x, np.nan)", lambda x: x if x % 5 else None),
        ("return x / 2", lambda x: None if x % 2 else x // 2),
        ("x += 1; assert (x % 97).all(); return x", lambda x: x + 1 if (x + 1) % 97 else None),
        ("return x[x != 300]", lambda x: None if x == 300 else x),
        ("return None if 300 in x else x", lambda x: None if x == 300 else x),
        ("return np.nan if 300 in x else x", lambda x: None if x == 300 else x),
        ("return np.ma.masked_equal(x, 300)", lambda x: None if x == 300 else x),
        ("return [2**60 + int(v) if v else 'no' for v in x]", lambda x: 2**60 + x if x else None),
        ("return x.astype('u8') + (2**63 - 2)", lambda x: x + 2**63 - 2 if x < 2 else None),
        ("return 1 if x > 3 else 0", lambda x: int(x > 3)),
    ],
)
def test_a_vectorized_function_is_judged_point_by_point(body, expected):
    with start(python(f"import numpy as np\ndef f(x): {body}", vectorized=True)) as runner:
        assert answers(runner.run({"x": np.arange(1000)})) == list(map(expected, range(1000)))
        assert runner.warnings == []


@BOTH
def test_raising_everywhere_is_only_counted(vectorized):
    outcome = run(python("def f(x): raise SystemExit('no luck')", vectorized=vectorized), x=range(20_000))
    assert outcome.crashed.all()
    assert (outcome.faults[0].point, outcome.faults[0].cause) == ({"x": 0}, "raised")
    assert "no luck" in outcome.faults[0].private


def test_streams_cannot_disturb_the_exchange():
    source = """
        import os, sys
        print("loading")
        def f(x):
            if x < 50:
                print("7\\n" * 5000, "\\udcff")
                os.write(1, b"\\0" * 70_000), os.write(2, b"x" * 70_000)
                assert sys.stdin.read() == ""
            for descriptor in range(3, 128) if x == 60 else ():
                try: os.write(descriptor, b"junk")
                except OSError: pass
            if x == 70:
                os.closerange(0, 1024)
            return x
    """
    with start(python(source)) as runner:
        for batch in (range(100), range(60, 100), range(70, 71), range(5)):
            assert answers(runner.run({"x": np.array(batch)})) == list(batch)


@pytest.mark.parametrize(
    ("source", "reason", "private"),
    [
        ("def f(x) SECRET", "not valid Python", "SyntaxError"),
        ("import SECRET", "import failed", "SECRET"),
        ("print('SECRET'); raise ValueError('SECRET')", "raised an error", "ValueError: SECRET"),
        ("import os; os.write(2, b'SECRET'); os._exit(3)", "process ended", "SECRET"),
        ("def SECRET(x): pass", "no function 'f'", "'f'"),
        ("f = 'SECRET'", "no function 'f'", "str"),
        ("def f(x, SECRET): pass", "inputs x", "SECRET"),
        ("import django", "import failed", "django"),
    ],
)
def test_a_load_error_keeps_the_vendors_words_private(source, reason, private):
    with pytest.raises(ComponentError, match=reason) as raised:
        run(python(source), x=[1])
    assert raised.value.problems[0].where == NAME
    assert "SECRET" not in str(raised.value)
    assert private in raised.value.private


def test_the_standard_library_and_scipy_work():
    source = """
        import dataclasses, datetime, decimal, hashlib, json, os, statistics, uuid, zlib
        from concurrent.futures import ThreadPoolExecutor
        from scipy.special import gamma
        @dataclasses.dataclass
        class Box: value: "float"
        def f(x):
            with ThreadPoolExecutor(2) as pool, open(os.devnull, "w") as nowhere:
                print(hashlib.sha256(b"").hexdigest(), file=nowhere)
                return Box(pool.submit(gamma, x).result()).value
    """
    assert answers(run(python(source), x=[5, 6])) == [24, 120]


def test_a_scalar_component_pays_for_no_numpy_and_hashes_alike_each_time():
    executable = python("import sys\ndef f(x): return 'numpy' in sys.modules if x else hash('word')")
    first, second = (answers(run(executable, x=[0, 1])) for _ in range(2))
    assert first == second
    assert first[1] == 0


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_source_in_another_encoding_loads(encoding):
    source = "# coding: cp1252\r\ndef f(x):\r\n\treturn ord('€')\r\n".encode(encoding)
    assert answers(run(python(source, function="c:f"), x=[0])) == [0x20AC]


@pytest.mark.parametrize(
    "spec", [{"file": "c.txt"}, {"function": "f(x)"}, {"function": ""}, {"function": "other:f"}]
)
def test_a_mistaken_spec_is_refused_before_anything_runs(spec):
    with pytest.raises(InputError, match=f"executable.{next(iter(spec))}"):
        python("def f(x): return x", **spec)


def test_the_digest_covers_all_that_decides_the_answers():
    source = "f = g = abs"
    variants = [
        python(source),
        python(source + " "),
        python(source, function="g"),
        python(source, vectorized=True),
        python(source, outputs={"y": Variable(Type.INTEGER, 0)}),
    ]
    assert all(a.digest != b.digest for a, b in itertools.combinations(variants, 2))
    assert python(source, file="renamed.py").digest == variants[0].digest


def test_importing_the_kinds_leaves_wasmtime_alone():
    check = "import sys, datasheets.executables.kinds; sys.exit('wasmtime' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


SHAPES = """
from __future__ import annotations
import dataclasses, enum, functools, types, typing, numpy as np
class Colour(enum.Enum):
    RED = "red"
    green = 7
class Level(enum.Enum):
    LOW = 1
    HIGH = 2
@dataclasses.dataclass
class Pair:
    b: int
    a: int
"""


@pytest.mark.parametrize(
    "returned",
    ["Pair(a=x, b=x + 1)", "np.array([x, x + 1])", "Level(x), Level.HIGH", "types.SimpleNamespace(b=2, a=x)"],
)
def test_several_outputs_in_other_ordinary_shapes(returned):
    outcome = run(python(f"{SHAPES}def f(x): return {returned}", None, {"a": INTEGER, "b": INTEGER}), x=[1])
    assert (answers(outcome, "a"), answers(outcome, "b")) == ([1], [2])


def test_enums_are_passed_and_returned_by_value_or_by_name():
    body = "Colour.green if c is Colour.RED and n is Level.LOW else Colour.RED"
    source = f"{SHAPES}def f(c: Colour, n: Level): return {body}"
    component = python(source, {"c": COLOUR, "n": INTEGER}, {"y": COLOUR})
    assert answers(run(component, c=["red", "red", "green"], n=[1, 2, 1])) == ["green", "red", "red"]


@pytest.mark.parametrize(
    "source",
    [
        "def f(c: typing.Optional[Colour] = None): return c is Colour.RED",
        "def f(c: Colour | None): return c is Colour.RED",
        "def f(c: typing.Annotated['Colour', 'hue']): return c is Colour.RED",
        "def f(c: typing.Literal[Colour.RED, Colour.green]): return c is Colour.RED",
        "paint = types.SimpleNamespace(Colour=Colour)\ndef f(c: paint.Colour): return c is Colour.RED",
        "def g(c: Colour, same): return c is same\nf = functools.partial(g, same=Colour.RED)",
        "class G:\n    def __call__(self, c: Colour): return c is Colour.RED\nf = G()",
        "Auto = enum.Enum('Auto', 'RED GREEN')\ndef f(c: Auto): return c is Auto.RED",
        "def f(c: Unimported): return c == 'red'",
    ],
)
def test_an_enum_is_found_however_it_is_annotated(source):
    assert answers(run(python(SHAPES + source, {"c": COLOUR}), c=["red", "green"])) == [1, 0]


@pytest.mark.parametrize(("hint", "two"), [("int", 2), ("typing.Literal[1, 2]", 2), ("str", "2")])
def test_a_numbered_category_arrives_as_annotated(hint, two):
    gear = Variable(Type.CATEGORY, values=("1", "2"))
    component = python(f"{SHAPES}def f(g: {hint}): return g == {two!r}", {"g": gear})
    assert answers(run(component, g=["1", "2"])) == [0, 1]


def test_errors_name_the_vendors_file_which_hides_no_module():
    source = "import calendar\ndef f(x): return calendar.leapdays(0, 8) // x"
    outcome = run(python(source, file="calendar.py"), x=[1, 0])
    assert answers(outcome) == [2, None]
    assert "(calendar.py, line 2)" in outcome.faults[0].private
