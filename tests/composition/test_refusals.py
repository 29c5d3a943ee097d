"""Refusals in sheets, designs, comparisons and reports. Each expected share is counted by hand."""

import itertools
import json
import random

import pytest

import composition
import datasheets
from composition import Workspace
from composition.procurement import selection
from datasheets import InputError
from tests.builders import codes, design, design_document, hamlet, integer, sheet, sheet_document
from tests.composition.in_place.parts import log, python
from tests.composition.markets import market
from tests.composition.test_refusals_brute_force import without_sandbox
from tests.support.tolerance import approx

pytestmark = pytest.mark.usefixtures("sandbox")
RIGHT = {"accept": "x_out == x_in", "refuse": "x < 8"}
HALF = sheet({"true": 0.5}, name="half")


def source(refuses, name="f", error="ValueError"):
    return f"def {name}(x):\n    if {refuses}:\n        raise {error}\n    return {{'x': x}}\n"


def refusing(where, oracle=RIGHT, raises=("ValueError",), evidence=(1000, 0), **keys):
    """It hands x back, but raises `where`. Its oracle is the source of a function g, or a document."""
    if not isinstance(oracle, dict):
        return python(source(where), evidence, oracle, raises=list(raises), **keys)
    files, executable = {"f.py": source(where).encode()}, {"kind": "python", "file": "f.py", "function": "f"}
    return sheet(
        {"true": evidence}, executable=executable, files=files, oracle=oracle, raises=list(raises), **keys
    )


def error_of(action):
    with pytest.raises(InputError) as caught:
        action()
    return caught.value.problems[0]


@pytest.mark.parametrize(
    "oracle",
    [
        source("x < 8", "g", "type('Bad', (KeyError,), {})"),
        RIGHT,
        {"kind": "expression", "outputs": {"x": "x + 0 // max(x - 7, 0)"}, "refuse": "x < 8"},
    ],
    ids=["python", "accept", "expression"],
)
def test_a_refusal_is_right_just_where_the_oracle_refuses(oracle):
    certified = datasheets.certify(refusing("x < 6 or x == 50", oracle, ["ValueError", "LookupError"]))
    found = certified.to_json()["subdomains"]["s1"]
    assert (found["tests"], found["failures"], found["refusals"]) == (100, 3, 6)
    sides = {one["inputs"]["x"]: (one["refused_by"], one["outputs"]) for one in found["failing_inputs"]}
    assert sides == {6: ("oracle", {"x": 6}), 7: ("oracle", {"x": 7}), 50: ("component", None)}
    assert "weak-oracle" not in codes(certified)


def test_a_condition_without_refuse_accepts_no_refusal():
    assert datasheets.certify(refusing("x < 5", {"accept": "x_out == x_in"})).counts["s1"].failures == 5


def test_an_oracle_that_crashes_does_not_refuse():
    with pytest.raises(datasheets.ComponentError, match="name the exception in `raises`"):
        datasheets.certify(refusing("x < 5", source("x < 5", "g", "KeyError")))


@pytest.mark.parametrize(
    "oracle", [source("x < 100", "g"), RIGHT | {"refuse": "x >= 0"}], ids=["python", "accept"]
)
def test_an_oracle_that_refuses_everything_is_weak(oracle):
    assert "weak-oracle" in codes(datasheets.certify(refusing("x >= 0", oracle)))


def test_a_component_that_refuses_everything_fails_a_sound_oracle():
    certified = datasheets.certify(refusing("True"))
    assert (certified.counts["s1"].failures, "weak-oracle" in codes(certified)) == (92, False)


def test_a_name_must_mean_something_to_the_component_or_its_oracle():
    problem = error_of(lambda: datasheets.certify(refusing("x < 8", raises=["ValueEror"])))
    assert (problem.code, "Did you mean ValueError?" in problem.message) == ("unknown-exception", True)
    oracle = "class Own(Exception): pass\n" + source("x < 8", "g", "Own")
    assert datasheets.certify(refusing("x < 8", oracle, ["ValueError", "Own"])).counts["s1"].failures == 0


@pytest.mark.parametrize(
    "make",
    [
        lambda: sheet({"true": 0}, raises=["ValueError"]),
        lambda: sheet({"true": 0}, oracle=RIGHT),
        lambda: refusing("x < 8", raises=["Value Error"]),
        lambda: refusing("x < 8", raises=["MemoryError"]),
    ],
)
def test_refusals_that_cannot_happen_are_an_error(make):
    assert error_of(make).code == "bad-raises"


def test_only_a_list_with_names_changes_a_digest_and_their_order_does_not():
    plain = python(source("x < 8"))
    assert python(source("x < 8"), raises=[]).digest == plain.digest
    first, second = (python(source("x < 8"), raises=names) for names in (["A", "B"], ["B", "A"]))
    assert first.digest == second.digest != plain.digest
    assert first.executable.digest == second.executable.digest != plain.executable.digest


def test_a_refusal_ends_the_use_and_the_cache_remembers_it():
    """5 inputs are rightly refused, 3 are wrongly answered, and half of the other 92 fail in B."""
    chain, workspace = design(["A", "B"], {"A": refusing("x < 5"), "B": HALF}), Workspace()
    first, again = (composition.evaluate(chain, workspace=workspace) for _ in range(2))
    for result in (first, again):
        assert (result.failure_probability, result.refused) == approx((0.49, 0.05))
        assert [step.visits for step in result.steps] == approx([1, 0.95])
        assert [step.refused for step in result.steps] == approx([0.05, 0])
        assert result.failure_bound.total >= 0.49
    assert again.executions == 0
    assert {"from": "steps[0]", "to": "end", "visits": approx(0.05)} in first.flow
    # Another design finds the component's own answers in the cache.
    alone = composition.evaluate(design(["A"], {"A": refusing("x < 5")}), workspace=workspace)
    assert (alone.refused, alone.executions) == (0.05, 0)


def test_refusals_come_from_real_inputs_even_where_basic_is_reported():
    used = design(["A"], {"A": refusing("x < 8", None)}, profile=log({3: 9, 50: 1}))
    result = composition.evaluate(used, complete_log=True)
    assert (result.method, result.refused) == ("basic", approx(0.9))
    assert "mostly-refused" in codes(result)


def test_a_handler_finds_earlier_values_but_no_new_output():
    def handled(*handler, then=()):
        steps = [{"run": "A", "into": {"x": "y"}, "except": list(handler)}, *then]
        return design(steps, {"A": refusing("x < 8")})

    reads_y = {"set": {"x": "y"}}
    for wrong in (lambda: handled(reads_y), lambda: handled(then=[reads_y])):
        problem = error_of(wrong)
        assert (problem.code, "when steps[0] refuses" in problem.message) == ("unset-variable", True)
    result = composition.evaluate(handled({"set": {"y": "1 // x"}}, then=[reads_y]))
    assert (result.failure_probability, result.refused) == (0.01, 0)


def test_a_measurement_counts_only_right_refusals():
    used = design(["A"], {"A": refusing("x < 10")}, profile=log({3: 6, 9: 1, 50: 3}))
    found = composition.measure(used, tests=4000, seed=1, complete_log=True)
    assert (found.refused, found.failure_probability) == approx((0.6, 0.1), abs=0.03)
    assert found.refused + found.failure_probability == approx(found.steps[0]["refused"])
    assert "mostly-refused" in codes(found)


def test_a_plan_asks_tests_of_a_handler_by_the_visits_that_it_gets():
    """B gets 8% of the use, so its rate must be shown to be below 0.001 / 0.08."""
    proved = sheet(
        executable={"kind": "python", "file": "f.py", "function": "f"},
        files={"f.py": source("x < 8").encode()},
        raises=["ValueError"],
    )
    steps = [{"run": "A", "except": [{"run": "B"}]}]
    narrow = sheet({"true": (10, 0)}, name="b", x=integer(0, 10**6))
    planned = composition.plan(design(steps, {"A": proved, "B": narrow}), target=0.999, method="trace")
    (asked,) = planned.tests
    # (1 - 0.0125) ** n <= 0.05 first holds at n = 239.
    assert (asked.component, asked.existing + asked.additional) == ("invented/b@1.0.0", 239)


@pytest.mark.parametrize(
    ("oracle", "expected"),
    [
        (RIGHT, (0.03, 0.05)),
        ({"accept": "x_out == x_in"}, (0.05, 0)),
        ({"component": "invented/0"}, (0, 0.05)),
    ],
)
def test_the_buyers_oracle_decides_on_refusals(oracle, expected):
    used = design(["A"], {"A": refusing("x < 5", None)}, oracles={"A": oracle})
    result = composition.evaluate(used, method="in-place")
    assert (result.failure_probability, result.refused) == approx(expected)


def of_vendor(name, where, **keys):
    found = refusing(where, **keys)
    return datasheets.parse_sheet(
        dict(found.document) | {"name": f"{name}/part"}, datasheets.Bundle(found.files)
    )


def test_a_slot_is_judged_alike_whatever_each_sheet_raises():
    never = datasheets.parse_sheet(
        sheet_document({"true": (1000, 0)}, oracle={"accept": "x_out == x_in"}) | {"name": "never/part"},
        datasheets.Bundle({}),
    )
    offers = [
        never,
        of_vendor("lazy", "x < 90", oracle=RIGHT | {"refuse": "x < 90"}),
        of_vendor("one", "x < 8"),
        of_vendor(
            "two", "x <= 7", oracle=source("x < 8", "g", "KeyError"), raises=["ValueError", "KeyError"]
        ),
    ]
    result = composition.compare(market(["A"], {"A": offers}))
    found = {
        one.choice["A"].partition("/")[0]: (one.failure_probability, one.refused) for one in result.ranking
    }
    assert found == {"one": (0, 0.08), "two": (0, 0.08), "never": (0.08, 0), "lazy": (approx(0.82), 0.08)}


def test_the_search_of_a_market_follows_refusals(monkeypatch):
    """Each slot should refuse multiples of its number, and each candidate errs at other inputs."""
    monkeypatch.setattr(selection, "_EVALUATED_WHOLE", 0)
    monkeypatch.setattr("composition.procurement.search._BEAM_WIDTH", 0)
    chance, divisors = random.Random(1), {"A": 2, "B": 3, "C": 5}
    errors = {alias: [chance.sample(range(100), 12) for _ in range(4)] for alias in divisors}
    slots = {
        alias: [
            refusing(f"(x % {divisors[alias]} == 0) != (x in {wrong})", None, name=f"{alias}{number}")
            for number, wrong in enumerate(found)
        ]
        for alias, found in errors.items()
    }
    oracles = {alias: RIGHT | {"refuse": f"x % {divisor} == 0"} for alias, divisor in divisors.items()}

    def fails(x, a, b, c):
        return x in a or (x % 2 == 0 and x in b) or (x % 6 != 0 and x in c)

    everything = sorted(
        sum(fails(x, *wrong) for x in range(100)) / 100 for wrong in itertools.product(*errors.values())
    )
    with without_sandbox():
        rivals = market([{"run": "A", "except": [{"run": "B"}]}, "C"], slots, oracles=oracles)
        result = composition.compare(rivals, top=4)
    assert [entry.failure_bound for entry in result.ranking] == approx(everything[:4])
    assert result.search.complete


def test_every_report_shows_refusals(tmp_path, capsys):
    part = refusing("x < 5")
    (tmp_path / "f.py").write_bytes(part.files["f.py"])
    (tmp_path / "a.json").write_text(json.dumps(dict(part.document)))
    (tmp_path / "d.json").write_text(json.dumps(design_document(["A"], {"A": "a.json"})))

    def words(*arguments):
        return " ".join(hamlet(capsys, *arguments)[1].split())

    for command in (["evaluate"], ["plan", "--target", "0.9"]):
        assert "Refused 5% (of uses end in a right refusal)" in words(*command, tmp_path / "d.json")
    assert "Refused 5%" in words("compare", tmp_path / "d.json")
    assert "of uses end in a right refusal" in words("measure", tmp_path / "d.json")
    assert "x = 5 x = 5 a refusal" in words("certify", tmp_path / "a.json")
