"""Correct Python, as people write it, gives its answers however it has to be called."""

import os
import sys
import textwrap

import pytest

from datasheets import limits, parse_sheet
from datasheets.errors import ComponentError
from datasheets.files.sources import Bundle
from datasheets.sandbox import launchers
from tests.datasheets.executables.components import (
    COLOUR,
    INTEGER,
    REAL,
    answers,
    program,
    python,
    run,
    zipped,
)
from tests.support.documents import python_sheet

TWO = {"a": INTEGER, "b": INTEGER}
DECORATORS = """
import functools, operator
def passing(inner):
    def wrapper(*args, **kwargs): return inner(*args, **kwargs)
    return wrapper
def positional(inner):
    def wrapper(*args): return inner(*args)
    return wrapper
def remembering(inner):
    memo = {}
    def wrapper(*args, **kwargs):
        if args not in memo: memo[args] = inner(*args, **kwargs)
        return memo[args]
    return wrapper
def checking(inner):
    def wrapper(*args, **kwargs):
        assert args[0] > 0 and kwargs.get("mode") is None
        return inner(*args, **kwargs)
    return wrapper
def forgiving(inner):
    def wrapper(*args, **kwargs):
        try: return inner(*args, **kwargs)
        except Exception: return 0
    return wrapper
def wrapping(decorator):
    return lambda inner: functools.wraps(inner)(decorator(inner))
class Counting:
    def __init__(self, inner): self.inner = inner
    def __call__(self, *args): return self.inner(*args)
"""
SWAPPED = "\ndef f(b, a): return a - b"


def subtracts(source, **spec):
    outcome = run(python(DECORATORS + source, TWO, **spec), a=[7, 20, 9], b=[2, 3, 1])
    return answers(outcome) == [5, 17, 8]


@pytest.mark.parametrize(
    "source",
    [
        "def f(b, a, /): return a - b",
        "def f(b, /, *, a): return a - b",
        "def f(scale=1, b=0, a=0, /): return scale * (a - b)",
        "def f(left, right, scale=1): return scale * (left - right)",
        "def f(left, right, **options): return left - right",
        "def f(*numbers): return numbers[0] - numbers[1]",
        "def f(*args, **kwargs): return operator.sub(*args)",
        "def f(b, *others): return others[0] - b",
        "def f(*others, a): return a - others[0]",
        "f = operator.sub",
        "f = functools.partial(lambda scale, p, q, /: scale * (p - q), 1)",
        "@functools.singledispatch\ndef f(b, a): return 0\n@f.register\ndef _(b: int, a): return a - b",
        "@functools.singledispatch\ndef f(p, q): return p - q",
        "@functools.cache\ndef f(b, a, /): return a - b",
        "@functools.lru_cache(9)\ndef f(p, q): return p - q",
        "@passing\ndef f(b, a, /): return a - b",
        "@passing\nasync def f(p, q): return p - q",
        "@wrapping(forgiving)\ndef f(p, q): return p - q",
        "@positional" + SWAPPED,
        "@remembering" + SWAPPED,
        "@checking" + SWAPPED,
        "@Counting" + SWAPPED,
        "@wrapping(passing)\n@wrapping(remembering)" + SWAPPED,
        "@wrapping(positional)\n@passing" + SWAPPED,
        "import asyncio\nasync def f(a, b): return await asyncio.to_thread(operator.sub, a, b)",
        "import asyncio\ndef f(a, b): return asyncio.run(asyncio.sleep(0.001, a - b))",
    ],
)
def test_each_input_reaches_its_parameter(source):
    assert subtracts(source)


@pytest.mark.parametrize(
    "source",
    [
        "def f(*args, **kwargs): return kwargs.get('a', 0) - kwargs.get('b', 0)",
        "def f(unused=0, **given): return given['a'] - given['b']",
        "def g(b, a): return a - b\ndef f(*args, **kwargs): return len(args) + g(*args, **kwargs)",
        "def g(scale, b, a): return scale * (a - b)\n"
        "@functools.wraps(g)\ndef f(*args, **kwargs): return g(1, *args, **kwargs)",
        "def g(a, b): return a + b\n"
        "@functools.wraps(g)\ndef f(*args, **kwargs): return g(*args, **kwargs | {'b': -kwargs['b']})",
        "def g(a, b): return a - b\n@functools.wraps(g)\ndef f(*args, **kwargs):\n"
        "    if args: raise TypeError('keywords only')\n    return g(*args, **kwargs)",
    ],
)
def test_a_function_that_relies_on_keywords_still_gets_them(source):
    assert subtracts(source)


def test_a_fault_gets_no_second_try_in_another_order():
    source = """
        def g(b, a): return a - b if a > b else abs(a, b)
        def f(*args, **kwargs): return g(*args, **kwargs)
    """
    assert answers(run(python(source, TWO), a=[7, 2], b=[2, 7])) == [5, None]


@pytest.mark.parametrize(
    "source",
    [
        "def f(b, other): pass",
        "@positional\ndef f(b, other): pass",
        "def f(only): pass",
        "def f(p, q, r): pass",
        "def f(*, p, q): pass",
    ],
)
def test_an_order_is_never_guessed(source):
    with pytest.raises(ComponentError, match="cannot be called with the inputs a, b"):
        subtracts(source)


@pytest.mark.parametrize(
    ("function", "expected"),
    [("math.hypot", 5), ("max", 4), ("pow", 81), ("math.gcd", 1), ("np.subtract", -1), ("int.__sub__", -1)],
)
def test_compiled_functions_take_the_sheets_order(function, expected):
    source = f"import {'numpy as np' if 'np' in function else 'math'}\nf = {function}"
    assert answers(run(python(source, TWO), a=[3], b=[4])) == [expected]


CLASSES = """
class Tool:
    def __init__(self): self.calls = 0
    def once(self, b, a):
        self.calls += 1
        return self.calls * (a - b)
    def renamed(self, p, q): return p - q
    @wrapping(remembering)
    def remembered(self, b, a): return a - b
    @functools.singledispatchmethod
    def dispatched(self, b, a): return a - b
    @classmethod
    def of_class(cls, b, a, /): return a - b
    @staticmethod
    def static(p, q): return p - q
Tool.STANDARD = Tool()
class Account:
    def __init__(self, a): self.a = a
    def less(self, b): return self.a - b
class Span:
    def __init__(self, end, start): self.end, self.start = end, start
    def length(self): return self.end - self.start
"""


@pytest.mark.parametrize(
    "function",
    [
        *("Tool.once", "Tool.renamed", "Tool.remembered", "Tool.of_class", "Tool.static"),
        *("Tool.STANDARD.renamed", "Tool.STANDARD.remembered", "Tool.STANDARD.dispatched"),
        *("Account.less", "Span.length"),
    ],
)
def test_methods_of_classes_and_of_instances(function):
    assert subtracts(CLASSES, function=function)


def test_an_input_is_the_instance_of_a_built_in_type():
    component = python("text = str", {"colour": COLOUR}, {"y": COLOUR}, function="text.strip")
    assert answers(run(component, colour=["red", "dark blue"])) == ["red", "dark blue"]


def test_an_annotation_counts_for_a_parameter_of_another_name():
    source = "import enum\nHue = enum.Enum('Hue', 'RED GREEN')\ndef f(hue: Hue, /): return hue.value"
    assert answers(run(python(source, {"colour": COLOUR}), colour=["green", "red"])) == [2, 1]


@pytest.mark.skipif(sys.version_info < (3, 14), reason="annotations are evaluated lazily from 3.14 on")
@pytest.mark.parametrize("other", ["Unimported", "enum.Absent", "int | 'Text'"])
def test_an_annotation_that_cannot_be_evaluated_does_no_harm(other):
    source = f"import enum\nHue = enum.Enum('Hue', 'RED')\ndef f(c: Hue, /, o: {other} = 0): return c.value"
    assert answers(run(python(source, {"c": COLOUR}), c=["red"])) == [1]


def test_an_array_of_one_element_is_that_element():
    returned = {
        "np.array([3])": 3,
        "np.array([[3.0]])": 3,
        "np.ma.array([3], mask=[False])": 3,
        "np.ma.array([3], mask=[True])": None,
        "np.array([3.5])": None,
        "np.array([3, 3])": None,
        "np.array([])": None,
    }
    source = f"import numpy as np\ndef f(x): return [{', '.join(returned)}][x]"
    assert answers(run(python(source), x=range(len(returned)))) == list(returned.values())


def test_a_row_or_a_column_holds_several_outputs():
    returned = "np.array([[1, 2]]), np.array([[1], [2]]), np.matrix([1, 2]), (np.ones(1), 2), np.eye(2)"
    source = f"import numpy as np\ndef f(x): return [{returned}][x]"
    outcome = run(python(source, outputs={"p": INTEGER, "q": REAL}), x=range(5))
    assert (answers(outcome, "p"), answers(outcome, "q")) == ([1, 1, 1, 1, None], [2, 2, 2, 2, None])


@pytest.mark.parametrize(
    "table", ["np.array([n, -n])", "np.column_stack([n, -n])", "np.rec.fromarrays([-n, n], names='b,a')"]
)
def test_a_vectorized_table_may_lie_either_way_even_when_it_is_square(table):
    component = python(f"import numpy as np\ndef f(n, /): return {table}", None, TWO, vectorized=True)
    for points in ([1, 2], list(range(1, 40))):
        outcome = run(component, x=points)
        assert (answers(outcome, "a"), answers(outcome, "b")) == (points, [-x for x in points])


def test_a_package_can_look_for_its_settings_on_import():
    source = """
        import getpass, os, pathlib, tempfile
        SETTINGS = pathlib.Path.home() / f".{getpass.getuser()}", os.environ["HOME"], tempfile.gettempdir()
        def f(x): return x + SETTINGS[0].exists()
    """
    assert answers(run(python(source), x=[4])) == [4]


def test_a_script_has_a_home_and_an_event_loop_too():
    script = """#!/usr/bin/env python3
import asyncio, pathlib, sys
SETTINGS = pathlib.Path.home() / ".settings"
for line in sys.stdin: print(asyncio.run(asyncio.sleep(0, int(line))))
"""
    assert answers(run(program(script), x=[4])) == [4]


def test_an_async_function_can_refuse():
    document, files = python_sheet("async def f(x): return {0: 0}[x]", raises=["KeyError"])
    parsed = parse_sheet(document, Bundle(files), where="a.yaml")
    assert run(parsed.executable, x=[0, 1]).refused.tolist() == [False, True]


def test_vendors_modules_do_not_disturb_the_workers_own_imports():
    files = dict.fromkeys(("token.py", "queue.py", "socket.py", "inspect.py"), "OWN = 1")
    files["main.py"] = (
        "import queue\nasync def f(n, /):\n    import socket\n    return n + socket.OWN + queue.OWN"
    )
    assert answers(run(python(zipped(files), file="c.zip", function="main:f"), x=[1])) == [3]


@pytest.mark.parametrize("name", ["time", "stat"])
def test_a_module_may_be_named_like_one_that_every_python_has_built_in(name):
    files = {f"{name}.py": f"import {name}\ndef f(x): return x + hasattr({name}, 'f')"}
    assert answers(run(python(zipped(files), file="c.zip", function=f"{name}:f"), x=[1])) == [1]


@pytest.mark.parametrize("function", ["select:f", "main:f"])
def test_a_module_may_be_named_like_one_that_debians_python_has_built_in(function, monkeypatch):
    debians = "/usr/bin/python{}.{}".format(*sys.version_info)
    if not os.path.exists(debians):
        pytest.skip(f"needs {debians}")
    monkeypatch.setattr(launchers, "interpreter", lambda: debians)
    files = {
        "select.py": "import asyncio\ndef f(x): return asyncio.run(asyncio.sleep(0, 2 * x))",
        "main.py": "import select\nfrom select import f as same\ndef f(x): return select.f(x) + same(0)",
    }
    assert answers(run(python(zipped(files), file="c.zip", function=function), x=[4])) == [8]


@pytest.mark.parametrize("kind", ["python", "program"])
def test_a_hang_is_reported_as_a_hang(kind, monkeypatch):
    monkeypatch.setattr(limits, "COMPONENT_POINT_SECONDS", 0.2)
    source = textwrap.dedent("""
        import os, sys
        def f(x):
            if x == 2: os.abort()
            if x == 1: print("stuck", file=sys.stderr, flush=True)
            while x == 1: pass
            return x
    """)
    script = f"#!/usr/bin/env python3{source}for line in sys.stdin: print(f(int(line)))"
    hang, death = run(python(source) if kind == "python" else program(script), x=range(4)).faults
    assert hang.private == "It hung, and was stopped at the time limit. It printed:\nstuck"
    assert "signal 6" in death.private
