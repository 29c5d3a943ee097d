"""Copies of one component, and versions that only seem to agree."""

import pytest

from composition import evaluate, plan
from datasheets import InputError
from tests.builders import design, integer, sheet
from tests.support.tolerance import approx

WIDE = integer(0, 10**9)
COPIES = {alias: sheet({"true": (1000, 0)}, x=WIDE, price=price) for price, alias in enumerate("ABC")}


def test_copies_at_other_prices_may_not_vote():
    with pytest.raises(InputError, match="fail together"):
        design([{"vote": list(COPIES)}], COPIES)


def test_copies_at_other_prices_rest_on_the_same_tests():
    twice = design(["A", "B"], {alias: COPIES[alias] for alias in "AB"}, x=WIDE)
    assert evaluate(twice).failure_bound.evidence == approx(2 * (1 - 0.05 ** (1 / 1000)), rel=0.05)
    assert len(plan(twice, target=0.999).tests) == 1


@pytest.mark.parametrize(("third", "failure"), [(("x", "x"), 1), (("x + 1", "x"), 0)])
def test_a_majority_must_agree_on_every_output_at_once(third, failure):
    outputs = {name: {"type": "integer"} for name in "pq"}
    voters = {
        alias: sheet(
            {"true": 0},
            name=alias,
            outputs=outputs,
            executable={"kind": "expression", "outputs": {"p": p, "q": q}},
        )
        for alias, (p, q) in zip("ABC", [("x + 1", "x"), ("x", "x + 1"), third], strict=True)
    }
    assert evaluate(design([{"vote": list(voters)}], voters)).failure_probability == failure
