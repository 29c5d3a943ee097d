import itertools
import math
import random

import pytest

from composition import evaluate, plan
from composition.options import PlanOptions
from composition.policy import Policy
from composition.procurement.planning import plan_under
from composition.propagation.scheduler import Scheduler
from datasheets.progress import Progress
from registry.jobs.differences import differences
from tests.builders import codes, design, integer, sheet
from tests.support.tolerance import approx

HUGE = integer(0, 10**12 - 1)
USE = [{"where": "x < 10**9", "weight": 0.9}, {"where": "otherwise", "weight": 0.1}]


def banded(first, second):
    return design(["A"], {"A": sheet({"x < 10**9": first, "otherwise": second}, x=HUGE)}, x=HUGE, profile=USE)


def test_clean_tests_follow_the_profile():
    """0.9999 takes ln(0.05) / ln(0.9999) tests in all, spread like the use."""
    result, needed = (
        plan(banded((1000, 0), (1000, 0)), target=0.9999, samples=64),
        math.log(0.05) / math.log(0.9999),
    )
    assert [item.additional + 1000 for item in result.tests] == approx([0.9 * needed, 0.1 * needed], abs=2)
    assert result.total_tests == sum(item.additional for item in result.tests)


def test_a_subdomain_that_has_enough_gets_no_more():
    assert [
        item.subdomain for item in plan(banded((10**6, 0), (10, 0)), target=0.9999, samples=64).tests
    ] == ["s2"]
    done = plan(banded((10**6, 0), (10**6, 0)), target=0.9999, samples=64)
    assert (done.total_tests, done.tests, done.reason) == (0, [], None)


def test_with_past_failures_the_plan_works_and_no_coarse_rival_is_shorter():
    def shown(first, second):
        return (
            evaluate(banded((2000 + first, 1), (500 + second, 3)), samples=8, method="basic").lower_bound
            >= 0.999
        )

    result = plan(banded((2000, 1), (500, 3)), target=0.999, samples=64)
    assert shown(*(item.additional for item in result.tests))
    shorter = int(0.98 * result.total_tests)
    assert not any(
        shown(first, shorter - first) for first in itertools.islice(range(0, shorter, shorter // 25), 26)
    )
    assert "unlikely" in codes(result)


def test_a_small_subdomain_is_better_tested_whole():
    assert plan(design(["A"], {"A": sheet({"true": (10, 0)})}), target=0.999).tests[0].points == 100


@pytest.mark.parametrize(
    ("evidence", "keys", "target", "words"),
    [
        (0.01, {}, 0.999, "stated rates"),
        ((1000, 100), {}, 0.999, "must be mended"),
        ((1000, 0), {"x": integer(0, 89)}, 0.999, "0.1 of uses are unspecified"),
        ((1000, 0), {}, 1, "proof or exhaustive"),
    ],
)
def test_why_no_testing_can_show_a_target(evidence, keys, target, words):
    result = plan(design(["A"], {"A": sheet({"true": evidence}, **keys)}), target=target)
    assert (result.total_tests, result.tests) == (None, [])
    assert words in result.reason


def with_tests(subdomains, name, result, share=1.0):
    """The evidence, with a share of the tests that the plan has for the sheet of this name."""
    added = {item.subdomain: item.additional for item in result.tests if f"/{name}@" in item.component}
    return {
        where: (found[0] + int(share * added.get(f"s{number}", 0)), found[1])
        if isinstance(found, tuple)
        else found
        for number, (where, found) in enumerate(subdomains.items(), 1)
    }


SHAPES = [
    ["A", "B", "A"],
    [{"vote": ["A", "B", "C"]}],
    ["A", {"while": "x > 60", "do": [{"run": "B"}, {"set": {"x": "x * 3 // 4"}}]}, "C"],
    [{"if": "x < 50", "then": [{"vote": ["A", "B", "C"]}], "else": [{"run": "A"}]}],
]


@pytest.mark.parametrize("seed", range(4, 12))
def test_the_planned_tests_show_the_target_and_fewer_do_not(seed):
    rng, high = random.Random(seed), 10**6 if seed % 3 == 0 else 99

    def evidence():
        tests = rng.choice([100, 1000, 4000])
        return rng.choice([(tests, 0), (tests, 0), (tests, tests // 1000), 1e-6])

    sheets = {name: {f"x < {rng.choice([20, 70])}": (200, 0), "otherwise": evidence()} for name in "abc"}
    x, options = integer(0, high), {"target": 0.997 if high > 99 else 0.9995, "samples": 4096}

    def built(changed):
        parts = {name.upper(): sheet(changed(rows, name), name=name, x=x) for name, rows in sheets.items()}
        return design(SHAPES[seed % len(SHAPES)], parts, x=x)

    result = plan(built(lambda rows, _: rows), **options)
    assert result.total_tests
    for share, shown in ((1, True), (0.98, False)):
        after = evaluate(
            built(lambda rows, name, share=share: with_tests(rows, name, result, share)), **options
        )
        assert (after.verdict in ("met", "met-if-uniform")) == shown


def test_a_vote_needs_only_its_two_least_tested_versions_to_have_enough_between_them():
    """Two of three must fail, so the bound is about ln(20) over the two smallest counts together."""
    voters = {
        name: sheet({"true": (n, 0)}, name=name) for name, n in zip("ABC", (100, 27_000, 28_000), strict=True)
    }
    result = plan(design([{"vote": list(voters)}], voters), target=0.9999)
    assert result.total_tests == approx(math.log(20) / 1e-4 - 27_100, abs=5)


def test_a_few_past_failures_can_be_outweighed():
    """The Clopper-Pearson bound for 5 failures reaches 0.001 at the n where 5 or fewer have chance 5%."""
    from scipy.special import bdtr

    result = plan(design(["A"], {"A": sheet({"true": (1000, 5)})}), target=0.999)
    tests = 1000 + result.total_tests
    assert bdtr(5, tests, 0.001) <= 0.05 < bdtr(5, tests - 1, 0.001)
    assert ("unlikely" in codes(result), result.tests[0].points) == (True, None)


def test_a_target_that_rests_on_a_claim_says_so():
    result = plan(design(["A"], {"A": sheet({"true": 0})}), target=0.9999)
    assert (result.total_tests, codes(result)) == (0, ["claimed"])


def test_more_samples_are_taken_before_more_tests_are_asked_for():
    """Two steps, each visited once, need ln(20) / 0.0005 tests each if the visits are known."""
    parts = {name: sheet({"true": (100, 0)}, name=name, x=HUGE) for name in "AB"}
    system = design(["A", "B"], parts, x=HUGE)
    result = plan(system, target=0.9995)
    assert result.total_tests + 200 == approx(2 * math.log(20) / 0.0005, rel=0.06)
    assert codes(result) == ["more-samples"]
    assert codes(plan(system, target=0.9995, samples=2**14)) == ["few-samples"]


def test_no_tests_are_planned_where_a_stated_rate_uses_up_the_target():
    parts = {"A": sheet({"true": 0.001}), "B": sheet({"true": (1000, 0)}, name="b")}
    result = plan(design(["A", "B"], parts), target=0.999)
    assert result.total_tests is None
    assert "stated rates" in result.reason


RIGHT = {"accept": "x_out == x_in"}


def mixed(tests, failures=0, formula="x", **keys):
    """A is judged in place, and its ten tests count for nothing. B has only its sheet."""
    parts = {
        "A": sheet({"true": (10, 0)}, formula, name="a", x=HUGE, oracle=RIGHT),
        "B": sheet({"true": (tests, failures)}, name="b", x=HUGE),
    }
    return design(["A", "B"], parts, x=HUGE, **keys)


def log_of(values):
    return {"log": {"x": list(values)}}


def test_a_step_that_is_judged_in_place_needs_no_tests():
    result = plan(
        design(["A"], {"A": sheet({"true": (10, 0)}, x=HUGE, oracle=RIGHT)}, x=HUGE), target=0.99999
    )
    assert (result.total_tests, result.projected.verdict, result.evaluation.basis) == (0, "met", "in-place")


@pytest.mark.parametrize(
    ("failures", "formula", "target"),
    [(0, "x", 0.999), (0, "x", 0.99999), (1, "x", 0.9999), (0, "x + (x % 50_000 == 0)", 0.9999)],
)
def test_a_mixed_design_gets_tests_for_the_step_that_is_not_judged(failures, formula, target):
    result, options = (
        plan(mixed(2000, failures, formula), target=target, samples=4096),
        {"target": target, "samples": 4096},
    )
    assert [item.component for item in result.tests] == ["invented/b@1.0.0"]
    tests, least = 2000 + result.total_tests, math.log(20) / (1 - target)
    assert least < tests < (1.5 if formula == "x" and not failures else 5) * least
    after = evaluate(mixed(tests, failures, formula), **options)
    assert after.lower_bound >= target
    assert (result.projected.verdict, result.projected.spike_bound) == (after.verdict, after.spike_bound)


def test_failures_in_place_rule_a_plan_out_whatever_the_sheet_says():
    result = plan(mixed(2000, formula="x + (x % 100 == 0)", profile=log_of(range(0, 4000, 10))), target=0.99)
    assert (result.total_tests, result.projected) == (None, None)
    assert "10% of uses fail in place, for example at x = 0" in result.reason


@pytest.mark.parametrize("judged", [False, True])
def test_no_tests_make_up_for_a_short_log(judged):
    """100 uses, with half of the risk, leave a failure probability of ln(40) / 100 at least."""
    profile = log_of(range(100))
    alone = design(["B"], {"B": sheet({"true": (200, 0)})}, profile=profile)
    system = mixed(200, profile=profile) if judged else alone
    result = plan(system, target=0.999)
    assert result.total_tests is None
    assert "a log of 100 uses is too short" in result.reason
    assert "declare it complete" in result.reason
    whole = plan(system, target=0.999, complete_log=True)
    assert whole.total_tests + 200 == math.ceil(math.log(0.05) / math.log(0.999))


def test_a_plan_allows_for_the_size_of_a_long_log_and_owns_up_to_its_spikes():
    def system(tests):
        return design(["A"], {"A": sheet({"true": (tests, 0)}, x=HUGE)}, x=HUGE, profile=log_of(range(1000)))

    result = plan(system(100), target=0.99)
    tests = 100 + result.total_tests
    assert evaluate(system(tests)).lower_bound >= 0.99 > evaluate(system(tests - 1)).lower_bound
    assert (result.projected.verdict, result.projected.spike_bound) == ("met-if-uniform", 0)


def test_a_plan_repeats_from_where_its_draws_stopped():
    options = PlanOptions(target=0.99999, samples=1024)
    first = plan(mixed(2000), target=0.99999, samples=1024)
    with Scheduler(None, trust=False) as scheduler:
        policy = Policy(repeat=first.evaluation.stopping, sampling_seconds=0)
        again = plan_under(policy, mixed(2000), options, scheduler, Progress(None))
    assert first.evaluation.stopping.stages > 1
    assert list(differences(first.to_json(), again.to_json())) == []
