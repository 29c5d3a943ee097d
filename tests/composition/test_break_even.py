"""The profile weights at which another combination leads."""

import pytest

from composition import compare
from tests.builders import sheet
from tests.composition.markets import HALVES, HIGH, LOW, market, winners
from tests.support.tolerance import approx


def test_the_weight_at_which_the_winner_changes():
    """0.001 w + 0.02 (1 - w) = 0.01 w + 0.001 (1 - w) at w = 19 / 28."""
    result = compare(market(["A"], {"A": [LOW, HIGH]}, profile=HALVES))
    assert winners(result.ranking) == ["low", "high"]
    assert [(change.row, change.at) for change in result.break_even] == [
        ("x < 50", approx(19 / 28, abs=1e-4)),
        ("x >= 50", approx(9 / 28, abs=1e-4)),
    ]
    assert winners(result.break_even) == ["high", "high"]


def test_a_rival_far_down_the_ranking_sets_the_break_even_weight():
    """The best has 0.001 and 0.02 in each half. `high` has 0.01 and 0.001, and leads below 19 / 28."""
    clones = [sheet({"x < 50": 0.001 + n / 10**6, "otherwise": 0.02}, name=f"v{n}") for n in range(90)]
    result = compare(market(["A"], {"A": [*clones, HIGH]}, profile=HALVES), top=1)
    assert (result.break_even[0].at, winners(result.break_even)[0]) == (
        approx(19 / 28, abs=1e-4),
        "high",
    )


def vote_market(tests_of_rivals, others):
    def version(name, low, high):
        return sheet({"x < 50": (low, 0), "otherwise": (high, 0)}, name=name)

    slots = {"A": [version(f"a{at}", *tests) for at, tests in enumerate(tests_of_rivals)]}
    slots |= {alias: version(alias, *tests) for alias, tests in zip("BC", others, strict=True)}
    return market([{"vote": ["A", "B", "C"]}], slots, profile=HALVES)


@pytest.mark.parametrize("others", [[(1000, 3000), (5000, 3000)], [(3000, 100_000), (100_000, 3000)]])
def test_a_voter_with_more_tests_everywhere_leads_at_every_weight(others):
    result = compare(vote_market([(1000, 300), (3000, 1000)], others))
    assert (winners(result.ranking)[0], result.break_even) == ("a1", [])


def test_the_weight_at_which_another_voter_leads():
    """The bound is 3 times the largest of each half's weight over the sum of its two fewest tests.

    Those sums are 3,300 and 1,300 with a0, and 600 and 3,300 with a1. They meet at w / 600 = (1 - w) / 1300.
    """
    result = compare(vote_market([(3000, 300), (300, 2300)], [(300, 1000), (9000, 9000)]))
    assert winners(result.ranking)[0] == "a0"
    assert (result.break_even[0].at, winners(result.break_even)[0]) == (approx(6 / 19, abs=2e-3), "a1")
