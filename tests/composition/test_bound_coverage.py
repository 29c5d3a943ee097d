"""The 95% bound and the verdict `missed`, against simulated vendors, in brief (see docs/validation.md)."""

import numpy as np
import pytest

import composition
from composition.assurance import weighted_sums
from tests.builders import design, sheet
from tests.composition.reference.bound_trials import (
    EFFORTS,
    SYSTEMS,
    VOTE,
    best_clean_bound,
    draw_rates,
    draw_tests,
    simulate,
    tolerated,
)
from tests.support.tolerance import approx


@pytest.mark.parametrize(("seed", "name"), list(enumerate(SYSTEMS)))
def test_the_bound_holds(seed, name):
    system, random = SYSTEMS[name], np.random.default_rng(seed)
    for effort, level in [("uneven", "scarce"), (list(EFFORTS)[seed % 4], "high")]:
        tests = draw_tests(len(system.names), effort, random)
        held, missed = simulate(system, tests, draw_rates(tests, level, random), 30, random)
        assert max(1 - held, missed) <= tolerated(30)


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("level", ["scarce", "high"])
@pytest.mark.parametrize("count", [2, 5, 30])
def test_the_bound_on_a_weighted_sum_holds(effort, level, count):
    """Without the rest of the engine, trials are cheap enough to tell 95% from 92%."""
    random, trials = np.random.default_rng(count), 1000
    tests, visits = draw_tests(count, effort, random), random.lognormal(0, 1, count)
    rates = draw_rates(tests, level, random)
    bounds = [
        weighted_sums.upper_bound(visits, tests, random.binomial(tests, rates), 0.05) for _ in range(trials)
    ]
    assert np.mean(np.array(bounds) < visits @ rates) <= tolerated(trials)


@pytest.mark.parametrize("name", SYSTEMS)
def test_without_failures_it_is_near_the_best_possible(name):
    system, random = SYSTEMS[name], np.random.default_rng(1)
    for effort in ("handful", "uneven"):
        tests = draw_tests(len(system.names), effort, random)
        bound = system.evaluate(tests, 0 * tests).failure_bound
        best = best_clean_bound(system, tests)
        assert best * (1 - 1e-9) <= bound.total
        assert bound.evidence <= 1.2 * best


@pytest.mark.parametrize("tests", [(1000, 4000, 4000), (1000, 2000, 9000), (50, 10**6, 10**7)])
def test_a_clean_vote_rests_on_the_tests_of_its_two_least_tested_versions(tests):
    # The cheapest way to fail is for those two to fail together, which all their tests would have to miss.
    best = 1 - 0.05 ** (1 / (tests[0] + tests[1]))
    assert best <= SYSTEMS["vote"].evaluate(tests, (0, 0, 0)).failure_bound.total <= 1.05 * best


def test_a_voter_with_finer_subdomains_is_not_taken_for_less_tested():
    tenths = {f"{10 * i} <= x < {10 * i + 10}": (100, 0) for i in range(10)}
    parts = {"A": sheet(tenths)} | {name: sheet({"x >= 0": (1000, 0)}, name=name) for name in "BC"}
    best = 1 - 0.05 ** (1 / 2000)
    assert best <= composition.evaluate(design([VOTE], parts)).failure_bound.total <= 1.05 * best


def test_well_tested_voters_lend_no_certainty_to_one_unlucky_failure():
    # A rate of 2e-4 gives a failure in 1,000 tests about one time in five, and then the system fails at 5e-4.
    system, tests = SYSTEMS["vote, then run"], [10**6] * 3 + [1000]
    assert system.evaluate(tests, [10**4] * 3 + [1], target=0.9995).verdict == "undecided"
    assert system.evaluate(tests, [10**4] * 3 + [10], target=0.9995).verdict == "missed"
    assert system.evaluate(tests, [10**5] * 3 + [0], target=0.98).verdict == "missed"


def test_a_target_is_not_missed_on_the_word_of_basic_alone():
    # The truth is 0.01. basic spreads the uses over all of A, so that a fifth of them fail at 0.012.
    parts = {"A": sheet({"x >= 0": 0}), "B": sheet({"x < 80": 0.01, "x >= 80": 0.012}, name="b")}
    built = design(["A", "B"], parts, profile=[{"where": "x < 80", "weight": 1}])
    result = composition.evaluate(built, target=0.9898)
    assert (result.method, result.failure_probability) == ("basic", approx(0.0104))
    assert result.verdict == "undecided"


@pytest.mark.parametrize(
    ("counts", "top", "verdict"),
    [
        # A rate of 0.5 may leave that half free of faults, and gives 56 of 100 one time in seven.
        ((100, 56), 50, "undecided"),
        # A rate of 0.9 fails all 20 tests one time in eight.
        ((20, 20), 10, "undecided"),
        # Even a rate of 0.6, which hardly ever gives 80 of 100, leaves a fifth of use failing.
        ((100, 80), 50, "missed"),
    ],
)
def test_a_miss_allows_for_unlucky_tests_and_a_bunch_at_once(counts, top, verdict):
    built = design(["A"], {"A": sheet({"x >= 0": counts})}, profile=[{"where": f"x < {top}", "weight": 1}])
    assert composition.evaluate(built, target=0.99).verdict == verdict


def test_a_large_rate_that_is_well_measured_takes_no_doubt_from_a_few_clean_tests():
    parts = {"A": sheet({"x >= 0": (1000, 0)}), "B": sheet({"x >= 0": (10**9, 5 * 10**7)}, name="b")}
    bound = composition.evaluate(design(["A", "B"], parts)).failure_bound.total
    assert bound == approx(0.05 + 1 - 0.05 ** (1 / 1000), rel=1e-4)
