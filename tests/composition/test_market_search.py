"""The pruned search of a market too large to evaluate whole."""

import itertools
import random

import pytest
from scipy.special import betaincinv

from composition import Workspace, compare, evaluate
from composition.procurement import selection
from tests.builders import codes, design, integer, sheet
from tests.composition.in_place.parts import HUGE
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


@pytest.fixture
def pruned(monkeypatch):
    """Even the smallest market is searched, and with no good start."""
    monkeypatch.setattr(selection, "_EVALUATED_WHOLE", 0)
    monkeypatch.setattr("composition.procurement.search._BEAM_WIDTH", 0)


def assert_agrees(result, everything, allowed):
    """`everything` has the bound and the price of each combination."""
    assert (result.search.combinations, result.search.complete) == (len(everything), True)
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
    assert ([entry.price for entry in result.frontier], result.search.whole_frontier) == (
        sorted(undominated),
        True,
    )
    if allowed < 1:
        assert result.cheapest.price == min(price for bound, price in everything if bound <= allowed)


@pytest.mark.parametrize(
    "seed", [*range(5), *(pytest.param(n, marks=pytest.mark.full) for n in range(5, 10))]
)
def test_the_pruned_search_equals_brute_force(seed, pruned, monkeypatch):
    """Brute force evaluates each design by itself, by trace, on which the bounds rest."""
    monkeypatch.setattr(selection.Selection, "_unchecked_finalists", lambda _: iter(()))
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

    assert_agrees(result, everything, allowed)


@pytest.mark.parametrize("seed", range(4))
def test_the_search_with_oracles_equals_a_plain_loop_over_every_combination(seed, pruned):
    """Each candidate should hand x back, and at some x gives 0. Only the first of a slot has an oracle."""
    rng, uses = random.Random(seed), range(100)
    faults = {alias: [(rng.randint(9, 60), rng.randint(1, 8)) for _ in range(4)] for alias in "ABC"}
    slots = {
        alias: [
            sheet(
                {"true": (rng.choice([10, 10**6]), 0)},
                f"0 if x % {period} == {remainder} else x",
                name=f"{alias}{n}",
                price=period + rng.randint(0, 20),
                **({} if n else {"oracle": {"accept": "x_out == x_in"}}),
            )
            for n, (period, remainder) in enumerate(found)
        ]
        for alias, found in faults.items()
    }
    steps = ["A", {"while": "x > 50", "do": [{"run": "B"}, {"set": {"x": "x * 3 // 4"}}]}, "C"]
    is_sample = seed % 2

    def fails(x, a, b, c):
        """A use counts once, so it is enough to follow it to its first wrong answer."""
        visits = [(x, a)]
        while x > 50:
            visits.append((x, b))
            x = x * 3 // 4
        return any(at % period == remainder for at, (period, remainder) in [*visits, (x, c)])

    def bound(failed):
        """Clopper and Pearson's, with the risk shared among the 64 combinations."""
        return betaincinv(failed + 1, 100 - failed, 1 - 0.05 / 64) if is_sample else failed / 100

    everything = [
        (bound(sum(fails(x, *fault) for x in uses)), sum(one.price for one in chosen))
        for fault, chosen in zip(
            itertools.product(*faults.values()), itertools.product(*slots.values()), strict=True
        )
    ]
    allowed = sorted(everything)[10][0] * 1.000001
    rivals = market(steps, slots, profile={"log": {"x": list(uses)}})

    assert_agrees(compare(rivals, top=3, target=1 - allowed, complete_log=not is_sample), everything, allowed)


def test_the_search_of_a_mixed_design_equals_the_evaluation_of_all(monkeypatch):
    """A is judged, with stated rates as floors, and B and C have only their sheets. The log is a sample."""
    rng = random.Random(0)
    slots = {alias: [random_sheet(rng, f"{alias}{number}") for number in range(4)] for alias in "BC"}
    slots["A"] = [
        sheet(
            {"x < 50": n / 50, "otherwise": (100, 0)},
            f"x + (x % {9 + 9 * n} == 1)",
            name=f"a{n}",
            price=9 * n,
        )
        for n in range(4)
    ]
    keys = {
        "profile": {"log": {"x": list(range(99))}, "count": [50] * 99},
        "oracles": {"A": {"accept": "x_out == x_in"}},
    }
    rivals = market(["A", "B", "C"], slots, **keys)
    everything = [(entry.failure_bound, entry.price) for entry in compare(rivals).ranking]
    allowed = everything[20][0] * 1.000001
    monkeypatch.setattr(selection, "_EVALUATED_WHOLE", 0)

    assert_agrees(compare(rivals, top=3, target=1 - allowed), everything, allowed)


def test_a_search_on_a_sample_of_probes_says_so_and_still_judges_them(pruned):
    def candidate(alias, n):
        """The better its sheet looks, the more often it is wrong."""
        formula = f"x - (x % 10 < {n})"
        keys = {"x": HUGE, "oracle": {"accept": "x_out == x_in"}, "price": 9 - n}
        return sheet({"true": (10 ** (n + 1), 0)}, formula, name=f"{alias}{n}", **keys)

    slots = {alias: [candidate(alias, n) for n in range(4)] for alias in "AB"}
    result = compare(market(["A", "B"], slots, x=HUGE), top=1, target=0.999, samples=1024)
    assert (list(result.cheapest.choice.values()), result.cheapest.verdict) == (
        ["invented/a0@1.0.0", "invented/b0@1.0.0"],
        "met",
    )
    assert (result.search.complete, "incomplete" in codes(result)) == (False, True)


@pytest.mark.parametrize("is_whole", [True, False])
def test_a_market_with_a_vote_is_evaluated_whole_or_else_one_slot_at_a_time(is_whole, pruned, monkeypatch):
    monkeypatch.setattr(selection, "_EVALUATED_WHOLE_IF_UNPRUNABLE", 27 if is_whole else 26)
    slots = {
        alias: [sheet({"true": (3 - n) / 10}, name=f"{alias}{n}", price=n) for n in range(3)]
        for alias in "ABC"
    }
    result = compare(market([{"vote": list(slots)}], slots), top=1)
    assert result.ranking[0].failure_probability == approx(3 * 0.1**2 * 0.9 + 0.1**3)
    assert result.search.complete == is_whole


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


def test_a_large_market_that_basic_cannot_follow_is_searched_by_trace(pruned):
    slots = {
        alias: [sheet({"true": (7 - n) / 1000}, name=f"{alias}{n}") for n in range(7)] for alias in "ABC"
    }
    steps = [{"set": {"kept": "x"}}, "A", "B", {"run": "C", "with": {"x": "kept"}}]
    result = compare(market(steps, slots))
    assert result.ranking[0].reliability == approx(0.999**3)
    assert (result.search.complete, "incomplete" in codes(result)) == (True, False)


def test_a_large_market_finds_a_winner_that_basic_slights(pruned):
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


def test_the_cheapest_may_lie_off_the_frontier_of_the_probes(pruned):
    """The probes put `flattered` at 0.0100 and `honest` at 0.01005, but basic puts the first at 0.0102."""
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


def test_tiny_rates_decide_a_large_market_with_a_loop(pruned):
    """Two passes of `slow` at 1e-17 are better than one of `quick` at 3e-17."""
    rivals = [sheet({"true": (3 + n) * 1e-17}, "0", name=f"quick{n}") for n in range(20)]
    rivals.append(sheet({"x < 60": 1e-17, "otherwise": 1e-17}, "0 if x < 60 else 55", name="slow"))
    steps = [{"while": "x > 50", "do": [{"run": "A"}]}]
    result = compare(market(steps, {"A": rivals}, x=integer(60, 99)), top=1)
    assert (winners(result.ranking), result.ranking[0].failure_bound * 1e17) == (["slow"], approx(2))


def test_use_in_a_corner_of_wide_subdomains_is_not_left_to_basic(pruned):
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
    [
        {},
        {"edge": 70},
        {"tests": 10**6},
        {"formula": "x // 9"},
        {"x": integer(0, 90)},
        {"weight": 0.1},
        {"oracle": {"accept": "x_out == 2 * x_in"}},
    ],
)
def test_a_warm_cache_changes_no_search(change, pruned):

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
