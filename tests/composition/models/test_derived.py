"""The architecture of really evaluated designs. Expected values are worked out by hand from their steps."""

import pytest

from composition import evaluate
from composition.models.derived import architecture_of, markov_estimates
from datasheets.errors import InputError
from tests.builders import design, design_document, integer, sheet
from tests.composition.models.papers import codes, solved
from tests.support.tolerance import approx


def evaluated(steps, sheets, **keys):
    return evaluate(design(steps, sheets, **keys), method="trace").to_json()


def flat(rate, formula="x", **keys):
    return sheet({"true": rate}, formula, **keys)


@pytest.fixture(scope="module")
def branching():
    steps = ["A", {"if": "x < 25", "then": [{"run": "B"}, {"run": "A"}]}]
    return evaluated(steps, {"A": flat(0.1), "B": flat(0.2, name="b")})


def test_where_memory_does_not_matter_the_composite_model_is_the_evaluation(branching):
    exact = 0.9 * (0.75 + 0.25 * 0.8 * 0.9)
    estimates = markov_estimates(branching)
    assert [branching["reliability"], estimates["composite"]] == approx([exact, exact])
    assert estimates["hierarchical"] == approx(0.9**1.25 * 0.8**0.25)


def test_the_derived_document_is_an_ordinary_one(branching):
    document = architecture_of(branching)
    assert list(document["components"]) == ["A (steps[0])", "B", "A (steps[1].then[1])"]
    assert solved(document) == solved(branching) == solved({"state": "succeeded", "result": branching})
    assert solved(document)["visits"]["B"] == approx(0.25)


@pytest.mark.parametrize("names", [("A", "B"), ("invented/a", "invented/b@1.0.0")])
def test_an_allocation_adds_up_a_components_visits(branching, names):
    parts = {name: {"faults": 10, "detection_rate": 0.1} for name in names}
    result = solved({"kind": "allocation", "components": parts, "architecture": branching, "budget": 5})
    assert list(result["weights"].values()) == approx([1.25, 0.25])


def test_a_loop_becomes_geometric_with_the_same_mean():
    # x from 0 to 3 gives 0 to 3 passes: 3/4 enter, for 2 passes on average.
    loop = [{"while": "x > 0", "do": [{"run": "A"}]}]
    estimates = markov_estimates(evaluated(loop, {"A": flat(0.1, "x - 1")}, x=integer(0, 3)))
    assert estimates["composite"] == approx(0.25 + 0.75 * 0.45 / (1 - 0.45))
    assert estimates["hierarchical"] == approx(0.9**1.5)


def test_output_that_the_next_component_does_not_take_is_counted_once():
    result = evaluated(["A", "B", "A"], {"A": flat(0), "B": flat(0.1, x=integer(0, 49), name="b")})
    assert markov_estimates(result)["composite"] == approx(0.45)


def test_runs_that_never_end_count_as_failures():
    result = evaluated([{"while": "x < 30", "do": [{"run": "A"}]}], {"A": flat(0)})
    assert markov_estimates(result)["composite"] == approx(0.7)
    assert codes(solved(result)) == ["nontermination"]


@pytest.mark.parametrize(("formula", "reliability"), [("x + 1", 1), ("100 // x", 0.99)])
def test_a_design_of_glue_alone(formula, reliability):
    result = evaluated([{"set": {"x": formula}}], {})
    assert markov_estimates(result)["composite"] == solved(result)["composite"] == approx(reliability)


def test_a_damaged_result_is_refused(branching):
    with pytest.raises(InputError, match=r"flow\[0\]: 'nowhere'"):
        solved(branching | {"flow": [{"from": "start", "to": "nowhere", "visits": 1}]})


def weights(evaluation, *names):
    parts = {name: {"faults": 10, "detection_rate": 0.1} for name in names}
    result = solved({"kind": "allocation", "components": parts, "architecture": evaluation, "budget": 5})
    return list(result["weights"].values())


def test_a_vote_is_allocated_by_its_voters_or_as_one_part():
    result = evaluated(
        [{"vote": ["A", "B", "C"]}, "A"], {name: flat(0.1, name=name.lower()) for name in "ABC"}
    )
    assert weights(result, "A", "B", "C") == approx([2, 1, 1])
    assert weights(result, "steps[0]", "steps[1]") == approx([1, 1])


def test_a_name_that_an_inner_design_uses_for_another_sheet_is_refused():
    inner = design_document(["A", "A"], {"A": flat(0.2, name="b")})
    result = evaluated(["A", "Inner"], {"A": flat(0.1), "Inner": inner})
    assert weights(result, "invented/a", "invented/b") == approx([1, 2])
    with pytest.raises(InputError, match=r"name A for invented/a@1\.0\.0, invented/b@1\.0\.0"):
        weights(result, "A")


def test_a_failure_probability_rounded_past_one(branching):
    steps = [step | {"failure_probability": 1 + 2e-16} for step in branching["steps"]]
    assert markov_estimates(branching | {"steps": steps})["composite"] == 0
