"""Refusals of texts and records, through votes, `except`, testing in place and the cache.

The inputs are the 64 texts 00 to 77, which are equally likely, so every share is counted by hand.
"""

import pytest

from composition import Workspace, evaluate, measure
from datasheets import InputError
from tests.builders import design
from tests.datasheets.values.declared import DAY, optional, record_of, sheet
from tests.support.tolerance import approx

pytestmark = pytest.mark.usefixtures("sandbox")

CODE = {"type": "text", "pattern": "[0-7]{2}"}
ENTRY = record_of(day=DAY, note=optional({"type": "text", "max_length": 2}))
# A right parser refuses the 15 texts that have a 0.
RIGHT = {
    "accept": "entry.day == date(2024, round(Decimal(x[0])), round(Decimal(x[1]))) and entry.note is None",
    "refuse": "'0' in x",
}
PARSER = """
import datetime
def f(x):
    if x in {refuses}:
        raise ValueError
    if x in {crashes}:
        raise KeyError
    return {{"day": datetime.date(2024, int(x[0]), int(x[1])) if x not in {errs} else datetime.date.min}}
"""


def parser(name, refuses=(), crashes=(), errs=(), **keys):
    code = PARSER.format(refuses=list(refuses), crashes=list(crashes), errs=list(errs))
    keys = {"raises": ["ValueError"], "oracle": RIGHT} | keys
    return sheet({"x": CODE}, {"entry": ENTRY}, "f", {"otherwise": (1, 0)}, code=code, name=name, **keys)


def voters():
    """Two are wrong at 11, 22, 01 and 33, and only one at 44, 55 and 02."""
    return {
        "A": parser("a", refuses=["11", "44"], errs=["22", "01", "33"]),
        "B": parser("b", refuses=["11"], errs=["22", "01", "55"]),
        "C": parser("c", crashes=["33", "02"]),
    }


def month_check():
    """Wrong in December, which only the handler of a refusal gives, and for 7 July."""
    formula = {"n": "0 if entry.day.month == 12 or entry.day == date(2024, 7, 7) else entry.day.month"}
    oracle = {"accept": "n == entry.day.month"}
    return sheet({"entry": ENTRY}, {"n": {"type": "integer"}}, formula, {"otherwise": (1, 0)}, oracle=oracle)


HANDLER = [{"set": {"entry": "{'day': date(2024, 12 if x[0] == '0' else 1, 1), 'note': x}"}}]


@pytest.mark.parametrize(
    ("step", "failures", "refusals"),
    [
        ({"run": "A"}, 5 + 1, 14),
        ({"vote": ["A", "B", "C"]}, 4 + 1, 14),
        ({"vote": ["A", "B", "C"], "except": HANDLER}, 4 + 1 + 7, 0),
    ],
    ids=["run", "vote", "except"],
)
def test_in_place_counts_each_text_once_with_or_without_the_cache(tmp_path, step, failures, refusals):
    parts = {alias: part for alias, part in voters().items() if alias in step.get("vote", ["A"])}
    system = design([step, "M"], parts | {"M": month_check()}, x=CODE)
    first, again = (evaluate(system, seed=1, workspace=Workspace.cached_in(tmp_path)).to_json() for _ in "12")
    assert (first["method"], first["basis"]) == ("in-place", "in-place")
    assert (first["failure_probability"], first["refused"]) == approx((failures / 64, refusals / 64))
    assert first["executions"] > 0
    assert again == first | {"executions": 0}
    measured = measure(system, tests=20_000, seed=1).to_json()
    assert measured["failures"] / measured["tests"] == approx(failures / 64, abs=0.012)


def test_the_cache_tells_a_refusal_from_the_same_code_crashing(tmp_path):
    def failure(raises):
        system = design(["A"], {"A": parser("a", crashes=["11"], raises=raises, oracle=None)}, x=CODE)
        found = evaluate(system, method="trace", seed=1, workspace=Workspace.cached_in(tmp_path)).to_json()
        return found["failure_probability"], found["refused"]

    assert failure(["ValueError"]) == approx((1 / 64, 15 / 64))
    assert failure(["KeyError"]) == approx((15 / 64, 1 / 64))


def reader():
    """Refuses the 8 texts that start with 0, and gives the number otherwise."""
    code = "def f(x):\n    if x[0] == '0': raise ValueError\n    return int(x)"
    return sheet({"x": CODE}, {"n": {"type": "integer"}}, "f", code=code, raises=["ValueError"])


NO_NUMBER = {"set": {"n": "None"}}


@pytest.mark.parametrize("method", ["basic", "trace"])
@pytest.mark.parametrize(
    ("steps", "condition", "texts", "refusals"),
    [
        ([{"run": "R", "except": [NO_NUMBER]}], "n is None or n == 77", 8 + 1, 0),
        ([NO_NUMBER, {"if": "x[1] == '7'", "then": [{"run": "R"}]}], "n is not None and n > 50", 3, 1),
        ([NO_NUMBER, {"while": "n is None", "do": [{"run": "R"}]}], "n < 20", 8, 8),
        ([{"run": "R", "except": [{"set": {"n": "Decimal('0.5')"}}]}], "n == 0.5 or n == 10", 8 + 1, 0),
        ([{"set": {"n": "'none'"}}, {"if": "x > '70'", "then": [{"set": {"n": "x"}}]}], "n == 'none'", 57, 0),
        (
            [
                {"set": {"n": "0"}},
                {"while": "n < 2", "do": [{"run": "R", "except": [NO_NUMBER, {"set": {"x": "str('11')"}}]}]},
            ],
            "n == 11",
            8 + 1,  # `n < 2` has no value after a refusal
            0,
        ),
    ],
    ids=["except", "if", "while", "decimal", "text", "except-in-a-loop"],
)
def test_a_variable_widens_where_paths_meet(steps, condition, texts, refusals, method):
    fail_where = {"set": {"z": f"1 // (0 if {condition} else 1)"}}
    found = evaluate(design([*steps, fail_where], {"R": reader()}, x=CODE), method=method, seed=1).to_json()
    assert (found["failure_probability"], found["refused"]) == approx((texts / 64, refusals / 64))


@pytest.mark.parametrize("formula", ["[n]", "{" + ", ".join(f"'f{place}': n" for place in range(50)) + "}"])
def test_a_type_cannot_grow_without_end(formula):
    grow = {"set": {"n": formula}}
    for steps in ([grow] * 40, [{"while": "true", "do": [grow]}]):
        with pytest.raises(InputError, match="more than"):
            design([NO_NUMBER, *steps], x=CODE)
