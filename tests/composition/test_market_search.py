"""The pruned search of a market too large to evaluate whole."""

import itertools
import random

import pytest

from composition import Workspace, compare, evaluate
from composition.procurement import selection
from tests.builders import codes, design, integer, sheet
from tests.composition.markets import HIGH, LOW, market, winners
from tests.support.tolerance import approx


def random_sheet(rng, name):
    edge = rng.choice([20, 50, 70])
    formula = rng.choice(
        ["x", "99 - x", "x // 2", "x * 7 % 100", "max(x - 30, 0)", "x + 1", "x * x % 97", "x - 1 // (x - 3)"]
    )

    def evidence():
        tests = rng.choice([300, 2000, 50_000])
        return rng.choice([(tests, 0), (tests, 0), (tests, rng.randint(1, 30)), rng.random() / 50])

    return sheet(
        {f"x < {edge}": evidence(), "otherwise": evidence()}, formula, name=name, price=rng.randint(1, 9) * 10
    )


STRUCTURES = [
    ["A", "B", "C"],
    ["A", {"if": "x < 40", "then": [{"run": "B"}], "else": [{"set": {"x": "x - 40"}}, {"run": "C"}]}, "A"],
    [{"run": "A"}, {"while": "x > 60", "do": [{"run": "B"}, {"set": {"x": "x * 3 // 4"}}]}, "C"],
    [{"while": "x > 80", "do": [{"if": "x % 2 == 0", "then": [{"run": "C"}], "else": [{"run": "A"}]}]}, "B"],
    [
        {"set": {"kept": "x"}},
        "A",
        {"run": "B", "into": {"x": "y"}},
        {"run": "C", "with": {"x": "min(y, kept)"}},
    ],
]


@pytest.mark.parametrize("seed", range(10))
def test_the_pruned_search_equals_brute_force(seed, monkeypatch):
    """Brute force evaluates each design by itself, by trace, on which the bounds rest."""
    monkeypatch.setattr(selection, "_EVALUATED_WHOLE", 0)
    monkeypatch.setattr("composition.procurement.search._BEAM_WIDTH", 0)
    rng, steps = random.Random(seed), STRUCTURES[seed % len(STRUCTURES)]
    slots = {alias: [random_sheet(rng, f"{alias}{number}") for number in range(4)] for alias in "ABC"}
    slots["C"][0] = slots["A"][0]  # Its visits in the two slots rest on the same tests.
    profile = [{"where": "x < 30", "weight": 0.7}, {"where": "otherwise", "weight": 0.3}]
    everything = [
        (
            evaluate(
                design(steps, dict(zip(slots, chosen, strict=True)), profile=profile), method="trace"
            ).failure_bound.total,
            sum(one.price for one in chosen),
        )
        for chosen in itertools.product(*slots.values())
    ]
    allowed = sorted(everything)[20][0] * 1.000001

    result = compare(market(steps, slots, profile=profile), top=3, target=max(1 - allowed, 1e-9))

    assert (result.search.combinations, result.search.complete) == (64, True)
    assert [entry.failure_bound for entry in result.ranking] == approx(
        [bound for bound, _ in sorted(everything)[:3]]
    )
    undominated = {
        price
        for bound, price in everything
        if not any(
            (other < bound * (1 + 1e-8) and cost < price) or (other < bound * (1 - 1e-8) and cost == price)
            for other, cost in everything
        )
    }
    assert [entry.price for entry in result.frontier] == sorted(undominated)
    if allowed < 1:
        assert result.cheapest.price == min(price for bound, price in everything if bound <= allowed)


def test_a_large_market_is_pruned_and_its_finalists_are_traced():
    """Each slot's candidates fail at n / 1000 and cost 8 - n, so the best is all of the dearest."""
    slots = {
        alias: [sheet({"true": n / 1000}, name=f"{alias}{n}", price=8 - n) for n in range(8)]
        for alias in "ABCDEF"
    }
    result = compare(market(list(slots), slots), target=0.99)
    assert (result.search.combinations, result.search.complete) == (8**6, True)
    assert winners(result.ranking[:1], "F") == ["f0"]
    assert (result.cheapest.price, result.cheapest.lower_bound) == (48 - 10, approx(0.99))
    assert all(entry.cross_checked for entry in [*result.ranking[:3], result.cheapest])


def test_a_large_market_that_basic_cannot_follow_is_searched_by_trace():
    slots = {
        alias: [sheet({"true": (7 - n) / 1000}, name=f"{alias}{n}") for n in range(7)] for alias in "ABC"
    }
    steps = [{"set": {"kept": "x"}}, "A", "B", {"run": "C", "with": {"x": "kept"}}]
    result = compare(market(steps, slots))
    assert result.ranking[0].reliability == approx(0.999**3)
    assert (result.search.complete, "incomplete" in codes(result)) == (True, False)


def test_a_large_market_finds_a_winner_that_basic_slights():
    """`squeeze` keeps x below 10, where C never fails. Basic spreads it out again at B, and sees 9% fail."""
    keepers = [sheet({"true": 0}, "x" if n else "x // 10", name=f"a{n}", price=5 - n) for n in range(5)]
    slots = {
        "A": keepers[::-1],
        "B": [sheet({"true": n / 1000}, name=f"b{n}", price=9 - n) for n in range(5)],
        "C": [sheet({"x < 10": n / 10**4, "otherwise": 0.1}, name=f"c{n}", price=9 - n) for n in range(5)],
    }
    result = compare(market(list(slots), slots), target=0.9979, top=2)
    assert [winners(result.ranking[:1], slot) for slot in slots] == [["a0"], ["b0"], ["c0"]]
    assert [entry.failure_bound for entry in result.ranking] == approx([0, 1e-4])
    assert (result.cheapest.price, result.search.complete) == (5 + 8 + 5, True)


def test_the_cheapest_may_lie_off_the_frontier_of_the_screen(monkeypatch):
    """`flattered` screens at 0.0100 and `honest` at 0.0101, but basic puts the first at 0.0102."""
    monkeypatch.setattr(selection, "_EVALUATED_WHOLE", 0)
    slots = {
        "A": [
            sheet({"true": 0}, "x // 2", name="flattered", price=1),
            sheet({"true": 0.0001}, "x // 2", name="dearer", price=9),
        ],
        "B": [
            sheet({"true": 0}, name="blurs", price=1),
            sheet({"x < 50": 0.00005, "otherwise": 0}, name="honest", price=2),
        ],
        "C": sheet({"x < 50": 0.01, "otherwise": 0.0104}, name="c"),
    }
    result = compare(market(list(slots), slots), target=0.9899, top=1)
    assert (result.cheapest.price, result.cheapest.failure_bound) == (3, approx(0.01005))


def test_tiny_rates_decide_a_large_market_with_a_loop(monkeypatch):
    """Two passes of `slow` at 1e-17 are better than one of `quick` at 3e-17."""
    monkeypatch.setattr(selection, "_EVALUATED_WHOLE", 0)
    rivals = [sheet({"true": (3 + n) * 1e-17}, "0", name=f"quick{n}") for n in range(20)]
    rivals.append(sheet({"x < 60": 1e-17, "otherwise": 1e-17}, "0 if x < 60 else 55", name="slow"))
    steps = [{"while": "x > 50", "do": [{"run": "A"}]}]
    result = compare(market(steps, {"A": rivals}, x=integer(60, 99)), top=1)
    assert (winners(result.ranking), result.ranking[0].failure_bound * 1e17) == (["slow"], approx(2))


def test_use_in_a_corner_of_wide_subdomains_is_not_left_to_basic():
    """No sample of a billion points falls below 100, where all of the use is."""
    wide = integer(0, 10**9)
    slots = {
        "A": [sheet({"true": n / 1000}, name=f"a{n}", x=wide) for n in range(9)],
        "B": [
            sheet({"x < 100": (9 - n) / 1000, "otherwise": n / 1000}, name=f"b{n}", x=wide) for n in range(9)
        ],
    }
    result = compare(market(["A", "B"], slots), top=1, samples=1024)
    assert (winners(result.ranking, "B"), result.ranking[0].failure_bound) == (["b8"], approx(0.001))


@pytest.mark.parametrize(
    "change",
    [{}, {"edge": 70}, {"tests": 10**6}, {"formula": "x // 9"}, {"x": integer(0, 90)}, {"weight": 0.1}],
)
def test_a_warm_cache_changes_no_search(change, monkeypatch):
    monkeypatch.setattr(selection, "_EVALUATED_WHOLE", 0)

    def result(workspace, edge=20, tests=100, formula="x", weight=0.9, **keys):
        changed = sheet({f"x < {edge}": (tests, 0), "otherwise": (500, 0)}, formula, name="changed", **keys)
        profile = [{"where": "x < 30", "weight": weight}, {"where": "otherwise", "weight": 1 - weight}]
        rivals = market(["A", "B"], {slot: [LOW, changed, HIGH] for slot in "AB"}, profile=profile)
        return compare(rivals, workspace=workspace, top=1).to_json()

    warm = Workspace()
    result(warm)
    again = result(warm, **change)
    assert again | {"executions": 0} == result(Workspace(), **change) | {"executions": 0}
    assert change or again["executions"] == 0
