"""What is recommended is tested again on fresh uses, so that picking it does not inflate its bound."""

import json
import math
import time

import pytest
from scipy.special import bdtrc

from composition import compare, evaluate
from composition.policy import Policy
from composition.procurement.comparison import compare_under
from composition.procurement.confirmation import risk_shares
from registry.jobs.differences import differences
from tests.builders import codes, design, sheet
from tests.composition.in_place.parts import HUGE, faulty, python
from tests.composition.markets import market, winners
from tests.support.tolerance import approx


def one_in(period, name, price=1, remainder=0):
    """Its sheet has too few tests to matter. Without a period it never fails."""
    where = f"x % {period} == {remainder}" if period else "false"
    return faulty(where, (1, 0), name=name, x=HUGE, price=price, oracle={"accept": "x_out == x_in"})


def test_the_winners_curse_is_lifted():
    """Eight rivals each fail on 1 use in 16, and the luckiest wins.

    At 70% confidence the bound that picked it is wrong in up to 1 - 0.7**8 = 94% of trials, not 30%.
    """
    rivals = market(["A"], {"A": [one_in(16, f"v{n}", remainder=n) for n in range(8)]}, x=HUGE)
    found = [compare(rivals, samples=256, seed=seed, confidence=0.7, top=1).ranking[0] for seed in range(15)]
    assert all(entry.confirmed for entry in found)
    too_low_when_picked = sum(entry.ranked_by < 1 / 16 for entry in found)
    too_low_when_confirmed = sum(entry.spike_failure_bound < 1 / 16 for entry in found)
    assert bdtrc(too_low_when_picked - 1, 15, 0.3) < 1e-3
    assert bdtrc(too_low_when_confirmed - 1, 15, 0.3) > 0.01


def test_the_winner_has_the_figures_that_evaluate_gives_it():
    best, other = one_in(1000, "best"), one_in(10, "other")
    result = compare(market(["A"], {"A": [other, best]}, x=HUGE), seed=3)
    alone = evaluate(design(["A"], {"A": best}, x=HUGE), seed=3)
    assert (result.ranking[0].spike_bound, result.ranking[0].reliability) == (
        alone.spike_bound,
        alone.reliability,
    )
    assert ([entry.confirmed for entry in result.ranking], result.seed_chosen) == ([True, False], True)


def test_the_cheapest_is_found_by_rising_price_with_shares_of_the_risk_fixed_beforehand():
    """The first 256 uses rule out `bad` alone. It takes later stages to catch `rare`."""
    rivals = [one_in(10, "bad", 1), one_in(50_000, "rare", 2), one_in(0, "sound", 3), one_in(0, "dear", 4)]
    result = compare(market(["A"], {"A": rivals}, x=HUGE), target=0.999999, samples=256)
    tested = zip(winners(result.confirmations), result.confirmations, strict=True)
    assert [(name, one.risk_share, one.verdict) for name, one in tested][:2] == [
        ("rare", 1 / 2, "missed"),
        ("sound", 1 / 6, "met"),
    ]
    assert (winners([result.cheapest]), result.cheapest.confirmed, result.seed_chosen) == (
        ["sound"],
        True,
        False,
    )
    assert result.cheapest.spike_bound >= 0.999999
    assert "cheaper-undecided" not in codes(result)


@pytest.mark.parametrize("count", [1, 2, 7])
def test_the_shares_of_the_risk_add_up_to_all_of_it(count):
    assert (len(risk_shares(count)), math.fsum(risk_shares(count))) == (count, approx(1))


def test_nothing_is_tested_again_where_nothing_was_drawn():
    result = compare(
        market(["A"], {"A": [faulty("x < 3", name="a", price=1), faulty("x < 9", name="b", price=2)]}),
        target=0.9,
    )
    assert (result.confirmations, [entry.confirmed for entry in result.ranking]) == ([], [True, True])
    assert result.cheapest.spike_bound == approx(0.97)


def test_counts_that_cannot_be_drawn_afresh_share_the_risk_among_the_combinations():
    result = compare(market(["A"], {"A": [sheet({"true": (1000, 0)}, name=f"v{n}") for n in range(5)]}))
    best = result.ranking[0]
    assert (best.lower_bound, best.spike_bound) == (approx(0.05**0.001), approx(0.01**0.001))


def rerun_differences(rivals, result, **options):
    earlier = json.loads(json.dumps(result.to_json()))
    again = compare_under(Policy(), rivals, earlier=earlier, **options)
    return list(differences(earlier, json.loads(json.dumps(again.to_json()))))


def test_a_cheaper_one_that_time_left_undecided_is_named_and_the_comparison_reruns(monkeypatch):
    """`edge` fails at just the rate that the target allows, so only 1 run in 5,000 would decide it."""
    monkeypatch.setattr("composition.procurement.confirmation.DEFAULT_TIME_BUDGET", 0.5)
    rivals = market(["A"], {"A": [one_in(100, "edge", 1), one_in(0, "sound", 2)]}, x=HUGE)
    options = {"target": 0.99, "samples": 4096, "confidence": 0.9999}
    result = compare(rivals, **options)
    assert (winners([result.cheapest]), result.confirmations[0].stopping.out_of_time) == (["sound"], True)
    assert "invented/edge" in next(one.message for one in result.warnings if one.code == "cheaper-undecided")
    monkeypatch.setattr("composition.procurement.confirmation.DEFAULT_TIME_BUDGET", 0)
    assert rerun_differences(rivals, result, **options) == []


def test_a_time_budget_cuts_every_combination_alike_and_the_comparison_reruns(sandbox):
    """In full it would take 3 * 4 million * 0.1 ms."""
    source = "import time\ndef f(x):\n    x % 10 or time.sleep(0.001)\n    return x + {}\n"
    keys = {"x": HUGE, "oracle": None}
    slow = [python(source.format(slip), name=name, **keys) for name, slip in (("sound", 0), ("wrong", 1))]
    rivals = market(["A"], {"A": slow}, x=HUGE, oracles={"A": {"accept": "x_out == x_in"}})
    options, began = {"time_budget": 3, "samples": 2**22}, time.monotonic()
    result = compare(rivals, **options)
    assert time.monotonic() - began < 30
    assert (winners(result.ranking), result.search.complete) == (["sound", "wrong"], False)
    assert result.search.cut_to == result.samples < 2**22
    assert rerun_differences(rivals, result, **options) == []
