"""The profile weights at which another combination leads."""

import pytest

from composition import compare
from tests.builders import sheet
from tests.composition.in_place.parts import HUGE, faulty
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


def test_in_place_the_weight_follows_the_failures_seen_and_not_the_sheets():
    """The sheets are alike. 0.02 w + 0.4 (1 - w) = 0.2 w + 0.02 (1 - w) at w = 19 / 28."""
    rivals = [faulty("x < 1 or x >= 80", name="low"), faulty("x < 10 or x >= 99", name="high")]
    result = compare(market(["A"], {"A": rivals}, profile=HALVES))
    assert (winners(result.ranking)[0], winners(result.break_even)[0]) == ("low", "high")
    assert result.break_even[0].at == approx(19 / 28, abs=1e-4)


def test_with_drawn_uses_the_winner_does_change_at_that_weight():
    """`low` always fails in the second half, and `high` on a fifth of the first: 1 - w = w / 5 at 5 / 6."""
    rivals = [
        faulty("x >= 2**39", name="low", x=HUGE),
        faulty("x < 2**39 and x % 5 == 0", name="high", x=HUGE),
    ]

    def compared(weight):
        profile = [{"where": "x < 2**39", "weight": weight}, {"where": "otherwise", "weight": 1 - weight}]
        return compare(market(["A"], {"A": rivals}, x=HUGE, profile=profile), samples=4096)

    at = compared(0.95).break_even[0].at
    assert at == approx(5 / 6, abs=0.02)
    assert [winners(compared(at + step).ranking)[0] for step in (0.001, -0.001)] == ["low", "high"]


def test_a_rival_far_down_the_ranking_sets_the_break_even_weight(monkeypatch):
    """The best has 0.001 and 0.02 in each half. `high` has 0.01 and 0.001, and leads below 19 / 28."""
    monkeypatch.setattr("composition.procurement.selection._EVALUATED_WHOLE", 0)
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
