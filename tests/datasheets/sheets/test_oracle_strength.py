import json

import pytest

from datasheets import certify, limits
from datasheets.sheets.evidence import Counts
from datasheets.sheets.oracle_strength import evident_weakness, needs_vendor_code, weakness
from tests.builders import codes, hamlet, integer, real, sheet, sheet_document

WIDE, UNIT = integer(0, 60000), real(0, 1)
INTEGER, REAL, BOOLEAN = {"type": "integer"}, {"type": "real"}, {"type": "boolean"}
BAND = {"type": "category", "values": ["low", "middle", "high"]}
BANDS = "'low' if x < 10 else 'middle' if x < 5000 else 'high'"
PARTS = {"x == 0": (1, 0), "x > 0 and x < 1000": (900, 0), "x >= 1000": (900, 0)}
DIVISION = {"formulas": {"q": "x // 7", "r": "x % 7"}}


def made(oracle, formula="3 * x", *, x=WIDE, y=INTEGER, formulas=None, subdomains=None):
    formulas = formulas or {"y": formula}
    return sheet(
        subdomains or (PARTS if x is WIDE else {"true": (900, 0)}),
        x=x,
        outputs=dict.fromkeys(formulas, y),
        executable={"kind": "expression", "outputs": formulas},
        oracle={"accept": oracle} if isinstance(oracle, str) else oracle,
    )


def reference(formula, **tolerances):
    return {"kind": "expression", "outputs": {"y": formula}} | tolerances


def coded(code, oracle, **keys):
    executable = {"kind": "python", "file": "a.py", "function": "f"}
    oracle = {"accept": oracle} if isinstance(oracle, str) else executable | {"function": "g"} | oracle
    files = {"a.py": code.encode()}
    return sheet(
        PARTS, x=WIDE, outputs={"y": INTEGER}, executable=executable, oracle=oracle, files=files, **keys
    )


WEAK = {
    "anything": ("True", {}),
    "a sign": ("y >= 0", {}),
    "a sign, of a constant": ("y >= 0", {"formula": "0"}),
    "a loose range": ("0 <= y <= 180000", {}),
    "a range around the input": ("x <= y <= 5 * x", {}),
    "a narrow range far from 0": ("738000 <= y <= 738100", {"formula": "738000 + x % 100"}),
    "only an upper limit": ("y * y <= x", {"formula": "floor(sqrt(x))"}),
    "only a lower limit": ("y >= 3 * x", {}),
    "only its type": ("y == floor(y)", {"y": REAL}),
    "only its remainder": ("y % 3 == 0", {}),
    "only its parity": ("y % 2 == x % 2", {}),
    "only the input": ("x >= 0", {}),
    "the declared range": ("0 <= y <= 1", {"formula": "x % 2", "y": integer(0, 1)}),
    "a way out": ("y == 3 * x or y == 0", {}),
    "a way out that the component takes": ("y == 3 * x or y == 0", {"formula": "0"}),
    "an odd way out that it takes": ("abs(y - 3 * x) <= 1 or y == -7", {"formula": "-7"}),
    "one output of two": ("q == x // 7", DIVISION),
    "one equation for two outputs": ("7 * q + r == x", DIVISION),
    "nothing in a subdomain": ("0 < x < 1000 or y == 3 * x", {}),
    "nothing at a subdomain's one point": ("x == 0 or y == 3 * x", {}),
    "nothing in half of a subdomain": ("x > 30000 or y == 3 * x", {}),
    "any boolean": ("y or not y", {"formula": "x % 4 == 0", "y": BOOLEAN}),
    "one direction of a boolean": ("not y or x % 4 == 0", {"formula": "x % 4 == 0", "y": BOOLEAN}),
    "two categories alike": ("(y == 'low') == (x < 10)", {"formula": BANDS, "y": BAND}),
    "a probability": ("0 <= y <= 1", {"formula": "x * x", "x": UNIT, "y": REAL}),
    "a factor of two": (
        "0.5 * exp(x) <= y <= 2 * exp(x)",
        {"formula": "exp(x)", "x": real(0, 50), "y": REAL},
    ),
    "a relative tolerance": (reference("x * 3", tolerance=0.5), {}),
    "an absolute tolerance": (reference("x * 3", absolute_tolerance=50000), {}),
    "an absolute tolerance on reals": (
        reference("x ** 2", absolute_tolerance=1),
        {"formula": "x * x", "x": UNIT, "y": REAL},
    ),
    "a tolerance wider than all answers": (
        reference("x + 290", tolerance=0.05),
        {"formula": "290 + x", "x": real(0, 10), "y": REAL},
    ),
    "the same expression": (reference("(3*x)"), {}),
}
SOUND = {
    "an equation": ("y == x + x + x", {}),
    "an integer root": ("y * y <= x < (y + 1) ** 2", {"formula": "floor(sqrt(x))"}),
    "a real root": (
        "abs(y * y - x) <= 1e-9 * x",
        {"formula": "sqrt(x)", "x": real(0, 100), "y": REAL, "subdomains": {"x == 1": 0, "otherwise": 0}},
    ),
    "off by one": ("abs(y - x / 7) <= 1", {"formula": "x // 7", "x": integer(0, 99)}),
    "a few units in thousands": ("abs(y - 3 * x) <= 5", {}),
    "a component that is nearly always wrong": ("abs(y - 3 * x) <= 5", {"formula": "0"}),
    "a component that is wild": ("abs(y - 3 * x) <= 5", {"formula": "3 * x if x % 3 else 10 ** 17"}),
    "a component that always crashes": ("y == 3 * x", {"formula": "x // (x - x)"}),
    "a constant": ("y == 0", {"formula": "0"}),
    "both outputs": ("7 * q + r == x and 0 <= r < 7", DIVISION),
    "a boolean": ("y == (x % 4 < 1)", {"formula": "x % 4 == 0", "y": BOOLEAN}),
    "a boolean that is rarely true": ("y == (x == 777)", {"formula": "False", "y": BOOLEAN}),
    "a category": (f"y == ({BANDS})", {"formula": BANDS, "y": BAND}),
    "another spelling": (reference("x + x"), {"formula": "2 * x"}),
    "five percent": (reference("x * 3", tolerance=0.05), {}),
    "a tolerance that a category ignores": (reference(BANDS, tolerance=9), {"formula": "'low'", "y": BAND}),
    "answers around 0": (
        reference("sin(x + 0)", absolute_tolerance=0.01),
        {
            "formula": "sin(x)",
            "x": real(-3, 3),
            "y": REAL,
            "subdomains": {"abs(x) < 1e-6": 0, "otherwise": 0},
        },
    ),
    "answers that die away": (
        reference("exp(0 - x)", absolute_tolerance=1e-9),
        {"formula": "exp(-x)", "x": real(0, 100), "y": REAL},
    ),
    "answers that underflow": (
        "abs(y - exp(-x)) < 1e-9",
        {"formula": "exp(-x)", "x": real(0, 1e6), "y": REAL},
    ),
    "answers that differ only by rounding": (
        reference("sin(x) ** 2 + cos(x) ** 2", tolerance=1e-9),
        {"formula": "1", "x": UNIT, "y": REAL},
    ),
    "the largest integers": ("y == x", {"formula": "x", "x": integer(-(2**63), 2**63 - 1)}),
    "the largest reals": (
        reference("x + 0", tolerance=1e-9),
        {"formula": "x", "x": real(-1e307, 1e307), "y": REAL},
    ),
    "a reference that often crashes": (reference("3 * x // (x % 2)", tolerance=1e-3), {}),
}


@pytest.mark.parametrize(("oracle", "keys"), WEAK.values(), ids=WEAK)
def test_an_oracle_that_shows_nothing_is_weak(oracle, keys):
    found = weakness(made(oracle, **keys))
    assert (found.code, found.component) == ("weak-oracle", "invented/a@1.0.0")
    assert found == weakness(made(oracle, **keys)) == evident_weakness(made(oracle, **keys))


@pytest.mark.parametrize(("oracle", "keys"), SOUND.values(), ids=SOUND)
def test_an_honest_oracle_is_not(oracle, keys):
    assert weakness(made(oracle, **keys)) is None


def test_the_warning_names_the_subdomain_and_a_wrong_answer():
    message = weakness(made("x == 0 or y == 3 * x")).message
    assert "in the subdomain s1. For x = 0 it accepts both (y = 0) and (y = " in message


TRIPLE = "def f(x):\n    return 3 * x\n"


@pytest.mark.parametrize(
    ("code", "oracle", "is_evident"),
    [
        (TRIPLE, "y >= 0", True),
        (TRIPLE, "x < 1000 or y == 3 * x", True),
        (TRIPLE, "2 * x <= y <= 4 * x", False),
        (TRIPLE + "def g(x):\n    return x * 3\n", {"tolerance": 1}, True),
        (TRIPLE + "def g(x):\n    return x * 3\n", {"absolute_tolerance": 1e6}, False),
        (TRIPLE + "g = f\n", {}, True),
        (TRIPLE + "def g(x):\n    y = f(x)\n    return int(y) + 0\n", {}, False),
    ],
)
def test_what_shows_without_running_the_vendors_code(code, oracle, is_evident, sandbox):
    subject = coded(code, oracle)
    assert bool(evident_weakness(subject)) == is_evident
    assert is_evident or needs_vendor_code(subject)
    assert weakness(subject).code == "weak-oracle"


@pytest.mark.parametrize(
    "code",
    [
        TRIPLE + "def g(x):\n    return x + x + x\n",
        "def g(x):\n    return 3 * x\ndef f(x):\n    return g(x) + (x == 500)\n",
        "def g(x):\n    return 3 * x\ndef f(x):\n    return int(g(x))\n",
        "def f(x):\n    return 3 * x + x % 2\ndef g(x):\n    return f(x) // 3 * 3\n",
    ],
    ids=["independent", "called by the component", "converted by the component", "mends the component"],
)
def test_another_function_in_the_same_file_is_sound(code, sandbox):
    assert weakness(coded(code, {})) is None


@pytest.mark.parametrize("trouble", ["raise KeyError('trade secret')", "os._exit(1)", "time.sleep(99)"])
def test_points_that_crash_or_hang_are_left_out(trouble, monkeypatch, sandbox):
    monkeypatch.setattr(limits, "COMPONENT_POINT_SECONDS", 0.3)
    body = f"(x):\n    if x % 50 == 7:\n        {trouble}\n    return 3 * x\n"
    code = f"import os, time\ndef f{body}def g{body.replace('3 * x', 'x * 3')}"
    assert weakness(coded(code, "y == 3 * x")) is None
    assert weakness(coded(code, {"tolerance": 1e-6})) is None
    assert "secret" not in weakness(coded(code, "2 * x <= y <= 4 * x")).message


def test_a_weak_oracle_leaves_the_counts_as_a_claim():
    tested = made("y >= 0")
    marked = tested.with_weak_oracle(weakness(tested))
    assert (tested.grade, marked.grade, marked.oracle, codes(marked)) == (
        "vendor-tested",
        "claimed",
        None,
        ["weak-oracle"],
    )
    assert [part.evidence.counts.tests for part in marked.subdomains] == [1, 900, 900]
    assert marked.describe()["oracle"] == {"kind": "accept", "weak": True}
    assert codes(marked.with_weak_oracle(weakness(marked))) == ["weak-oracle"]


def test_an_audit_against_a_weak_oracle_can_only_contradict():
    stated = made("y >= 0", subdomains={"x < 10": 0.5, "otherwise": 0})
    audits, weak = [{"s1": Counts(10, 0, exhaustive=True), "s2": Counts(1000, 100)}], weakness(stated)
    for audited in (
        stated.with_audits(audits).with_weak_oracle(weak),
        stated.with_weak_oracle(weak).with_audits(audits),
    ):
        found = [(part.evidence.rate, part.evidence.grade) for part in audited.subdomains]
        assert found == [(0.5, "claimed"), (0.1, "claimed")]
        assert sorted(codes(audited)) == ["contradicted", "weak-oracle"]


def test_certify_warns_and_still_counts_failures():
    result = certify(made("y >= 0", "x - 10", x=integer(0, 99), subdomains={"true": {}}))
    assert (codes(result), result.counts["s1"]) == (["weak-oracle"], Counts(100, 10, exhaustive=True))


def test_the_commands_report_it(tmp_path, capsys):
    path = tmp_path / "a.json"
    path.write_text(json.dumps(sheet_document({"true": (50, 0)}, oracle={"accept": "x_out >= 0"})))
    for command in ("certify", "check"):
        status, result = hamlet(capsys, command, path, "--json")
        assert (status, [warning["code"] for warning in result["warnings"]]) == (0, ["weak-oracle"])
    assert result["sheet"]["evidence"] == "claimed"
