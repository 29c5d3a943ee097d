import io
import zipfile

import pytest

from tests.builders import integer, sheet

ORIGINAL = """
import math
RATE = 19
def helper(v):
    return math.floor(v * RATE / 100)
def f(x):
    tax = helper(x)
    return tax
def unused(x):
    return 0
"""
RENAMED = '''
"""A module."""
from math import floor

PERCENT = 19  # the rate

def g(x: int) -> int:
    """Independent, honestly."""
    due = part( x )

    return due

def part(v):
    return floor((v * PERCENT) / 100)

if __name__ == "__main__":
    PERCENT = 7
'''


def executable(content, function="f", file="a.py", x=None, kind="python", **keys):
    spec = {"kind": kind, "file": file} | ({"function": function} if function else {}) | keys
    content = content.encode() if isinstance(content, str) else content
    return sheet(executable=spec, files={file: content}, x=x).executable


def digest(*arguments, **keys):
    return executable(*arguments, **keys).code_digest


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize(
    "copy",
    [
        {"content": ORIGINAL, "file": "other.py"},
        {"content": ORIGINAL, "vectorized": True},
        {"content": ORIGINAL, "x": integer(-5, 5)},
        {"content": ORIGINAL.replace("\n", "\r\n").encode("utf-16")},
        {"content": RENAMED, "function": "g"},
        {"content": ORIGINAL + "g = f", "function": "g"},
        {"content": ORIGINAL + "g = lambda x: f(x)", "function": "g"},
        {"content": ORIGINAL + "import numpy\ng = numpy.vectorize(f)", "function": "g"},
        {"content": ORIGINAL + "def g(x):\n    'Right.'\n    return f(x=x)", "function": "g"},
        {"content": ORIGINAL + "def g(**inputs):\n    y = f(**inputs)\n    return y", "function": "g"},
        {"content": zipped({"tax-1.0/tax/rates.py": ORIGINAL}), "file": "a.zip", "function": "tax.rates:f"},
        {"content": zipped({"rates.py": ORIGINAL}), "file": "a.zip"},
        *(
            {
                "content": zipped({"tax/__init__.py": "", "tax/rates.py": ORIGINAL, "tax/check.py": check}),
                "file": "a.zip",
                "function": "tax.check:g",
            }
            for check in (
                "from .rates import f as g",
                "from tax.rates import *\ng = f",
                "import tax.rates\ndef g(x):\n    return tax.rates.f(x)",
                "def g(x):\n    from . import rates\n    return rates.f(x)",
            )
        ),
    ],
    ids=lambda copy: "",
)
def test_a_copy_is_the_same_code(copy):
    assert digest(**copy) == digest(ORIGINAL)


@pytest.mark.parametrize(
    "other",
    [
        ORIGINAL.replace("19", "20"),
        ORIGINAL.replace("floor", "ceil"),
        ORIGINAL.replace("import math", "import numpy as math"),
        ORIGINAL + "RATE += 1",
        ORIGINAL + "def f(x):\n    return 1",
        ORIGINAL.replace("helper(x)", "unused(x)"),
    ],
    ids=lambda other: "",
)
def test_a_change_to_anything_that_it_uses_is_other_code(other):
    assert digest(other) != digest(ORIGINAL)


def test_tables_and_modules_beside_the_function_count():
    table = "T = [1, 2]\nT[0] = {}\ndef f(x):\n    return T[x]"
    assert digest(table.format(3)) != digest(table.format(4))
    for main, name in [
        ("def f(x):\n    return int(open('rate.txt').read())", "rate.txt"),
        ("import rates\ndef f(x):\n    return rates.R", "rates.py"),
        ("import rates\ndef f(x):\n    return getattr(rates, 'R')", "rates.py"),
    ]:
        first, second = (zipped({"main.py": main, name: f"R = {rate}"}) for rate in (1, 2))
        assert digest(first, file="a.zip") != digest(second, file="a.zip")


@pytest.mark.parametrize(
    "source",
    ["def f(:", "f = g\ng = f", "f = " + "(" * 5000, "f = " + "1 + " * 50_000 + "1", "\0", "#" * 2**21],
    ids=lambda source: source[:8].strip("\0"),
)
def test_source_that_cannot_be_read_is_compared_by_its_bytes(source):
    assert digest(source) == digest(source, file="b.py") != digest(source, "g")


def test_webassembly_text_and_scripts_are_compared_without_comments():
    module = '(module (func (export "f") (param $x i64) (result i64) local.get $x))'
    copy = ';; Mine.\n(module\n  (func (export "g") (param $n i64) (result i64) (; so ;) local.get $n))'
    wat = {"file": "a.wat", "kind": "wasm"}
    assert digest(module, **wat) == digest(copy, "g", **wat)
    assert digest(module, **wat) != digest(module.replace("local.get $x", "i64.const 0"), **wat)
    for script in ("#!/bin/sh\ncat -u\n", "#!/usr/bin/python3\nprint(-1)\n"):
        program = {"function": None, "file": "a", "kind": "program"}
        assert digest(script, **program) == digest(script + "\n# Mine.\n", **program)
        assert digest(script, **program) != digest(script.replace("-", "--"), **program)


def test_expressions_are_the_same_code_only_as_written():
    first, spaced, other = (
        sheet(formula=formula, x=integer(0, top)).executable.code_digest
        for formula, top in (("2 * x", 9), ("(2*x)", 99), ("x + x", 9))
    )
    assert first == spaced != other
