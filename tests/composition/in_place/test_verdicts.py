"""Bounds and verdicts that allow for logs, drawn uses, spikes and time. Expected values are closed forms."""

import math
import time

import pytest
from scipy.stats import beta

from composition import Workspace, evaluate, measure
from composition.evaluation import evaluate_under
from composition.in_place.stages import clean_uses_needed, stages
from composition.options import Options
from composition.policy import Policy
from composition.propagation import scheduler
from composition.results import Stopping
from datasheets.progress import Progress
from tests.builders import codes, design, integer, real, sheet
from tests.composition.in_place.parts import HUGE, SAME, faulty, log, python, warning
from tests.support.tolerance import approx


def wide(where, evidence=(1000, 0), **keys):
    return design(["A"], {"A": faulty(where, evidence, x=HUGE)}, x=HUGE, **keys)


@pytest.mark.parametrize(("clean", "failing"), [(3, 0), (1000, 0), (970, 30)])
def test_a_log_is_a_sample_of_future_use(clean, failing):
    made = design(["A"], {"A": faulty("x == 7")}, profile=log({5: clean, 7: failing}))
    result = evaluate(made)
    assert (1 - result.spike_bound, result.log_size) == approx(
        (beta.ppf(0.95, failing + 1, clean), clean + failing)
    )
    assert evaluate(made, complete_log=True).failure_bound.total == approx(failing / (clean + failing))


def test_a_log_with_weights_is_the_whole_distribution():
    made = design(["A"], {"A": faulty("x == 7")}, profile={"log": {"x": [1, 2]}, "weight": [0.5, 0.5]})
    assert (evaluate(made, target=1).verdict, evaluate(made).log_size) == ("met", None)


def test_a_short_log_decides_neither_way_and_says_how_long_it_must_be():
    clean = evaluate(design(["A"], {"A": faulty("x == 7")}, profile=log({5: 3})), target=0.999)
    assert clean.verdict == "undecided"
    needed = int(warning(clean, "undecided").message.split("About ")[1].split()[0].replace(",", ""))
    assert 2995 <= needed <= 3400
    assert (
        evaluate(design(["A"], {"A": faulty("x == 7")}, profile=log({5: needed})), target=0.999).verdict
        == "met"
    )
    unlucky = design(["A"], {"A": faulty("x == 7")}, profile=log({5: 19, 7: 1}))
    assert [evaluate(unlucky, target=target).verdict for target in (0.99, 0.999)] == ["undecided", "missed"]


def test_measuring_a_short_log_many_times_shows_no_more_than_the_log():
    result = measure(design(["A"], {"A": faulty("x == 7")}, profile=log({5: 3})), tests=10_000)
    assert result.lower_bound == approx(0.05 ** (1 / 3), rel=1e-3)


def test_sheets_alone_never_show_a_log_to_be_even():
    lines = {"log": {"x": list(range(0, 2**40, 2**30))}}
    result = evaluate(
        design(["A"], {"A": sheet({"true": (10**6, 0)}, x=HUGE)}, x=HUGE, profile=lines), target=0.99
    )
    assert (result.verdict, result.spike_bound) == ("met-if-uniform", 0)


def test_a_log_that_covers_a_small_subdomain_needs_no_oracle():
    two = integer(0, 1)
    made = design(["A"], {"A": sheet({"true": 1e-4}, x=two)}, x=two, profile=log({0: 75_000, 1: 25_000}))
    assert evaluate(made).spike_failure_bound.total == approx(beta.ppf(0.95, 15 + 1, 100_000 - 15))


@pytest.mark.parametrize(("reaching", "verdict"), [(100, "missed"), (90, "missed"), (50, "undecided")])
def test_a_miss_is_certain_only_where_bunched_arrivals_cannot_avoid_the_faults(reaching, verdict):
    """Half of the subdomain fails, so 90 of its 100 points include at least 40 that do, and 50 may none."""
    made = design(["A"], {"A": sheet({"true": 0.5})}, profile=[{"where": f"x < {reaching}", "weight": 1}])
    assert evaluate(made, target=0.6).verdict == verdict


def test_crashes_at_a_spike_are_a_certain_miss():
    part = sheet({"true": 0.5}, "x // (x > 0)")
    assert (
        evaluate(design(["A"], {"A": part}, profile=[{"where": "x < 10", "weight": 1}]), target=0.95).verdict
        == "missed"
    )


def test_basic_alone_gives_no_verdict_and_signs_nothing_after_a_spike():
    """Real use keeps to the half of B that always fails. Basic spreads it over all of A, and so of B."""
    exact = {"tests": 100, "failures": 0, "exhaustive": True}
    parts = {"A": sheet({"true": exact}), "B": sheet({"x < 10": 1, "otherwise": 0}, name="b")}
    made = design(["A", "B"], parts, profile=[{"where": "x < 10", "weight": 1}])
    asked = evaluate(made, method="basic", target=0.8)
    assert (asked.method, asked.failure_probability, asked.spike_bound) == ("basic", approx(0.1), 0)
    assert asked.verdict in ("missed", "undecided")
    assert evaluate(made, method="basic").spike_bound == 0


@pytest.mark.parametrize(
    ("formula", "x", "ratio"),
    [
        ("x // 1000 * 1000", HUGE, 1000),
        ("x // 7 * 7 + 3", HUGE, 7),
        ("x // 100 * 100 if x % 4 == 0 else x", HUGE, 25.5),
    ],
)
def test_round_numbers_are_a_spike_however_widely_they_are_spread(formula, x, ratio):
    made = design(
        [{"set": {"x": formula}}, "A"], {"A": sheet({"true": (10**6, 0)}, x=integer(0, 2**40 + 9))}, x=x
    )
    assert evaluate(made).steps[0].spike_ratio == approx(ratio, rel=0.1)


def test_rounded_reals_are_values_that_no_uniform_test_meets():
    x = real(0, 10**6)
    made = design(
        [{"set": {"x": "round(x * 100) / 100"}}, "A"],
        {"A": sheet({"true": (10**6, 0)}, x=x, kind="real")},
        x=x,
    )
    assert (evaluate(made).spike_bound, codes(evaluate(made))) == (0, ["spike"])


def test_drawn_uses_give_clopper_and_pearsons_bound():
    result = evaluate(wide("x % 50 == 0"), samples=4096)
    failures = result.in_place.failures
    assert (result.in_place.uses, failures) == (4096, approx(4096 / 50, rel=0.4))
    assert result.failure_bound.total == approx(beta.ppf(0.95, failures + 1, 4096 - failures))
    assert result.sampling_error >= math.sqrt(failures) / 4096 * 0.98


def test_a_rare_row_and_a_rare_subdomain_are_tested_too():
    rows = [{"where": "x < 2**30", "weight": 1e-7}, {"where": "otherwise", "weight": 1 - 1e-7}]
    assert evaluate(wide("x < 2**29", profile=rows), samples=4096).failure_probability == approx(
        5e-8, rel=0.1
    )
    rare = wide("x == 500", {"x == 500": (1, 0), "otherwise": (1000, 0)})
    assert evaluate(rare, samples=4096, method="in-place").failure_probability == approx(2**-40)


def test_a_target_draws_what_it_needs_and_little_more():
    met = evaluate(wide("x < 0"), target=0.99999, samples=4096)
    assert (met.verdict, met.stopping.out_of_time) == ("met", False)
    assert math.log(20) * 1e5 <= met.in_place.uses <= 1.5 * math.log(20) * 1e5
    missed = evaluate(wide("x % 100 == 0"), target=0.99999, samples=4096)
    assert (missed.verdict, missed.in_place.uses) == ("missed", 4096)
    close = evaluate(wide("x % 1400 == 0"), target=0.999, samples=256)
    assert (close.verdict, close.in_place.failures > 0) == ("met", True)


def test_a_domain_no_larger_than_the_uses_needed_is_enumerated():
    x = integer(1, 200_000)
    result = evaluate(design(["A"], {"A": faulty("x < 0", x=x)}, x=x), target=0.9999999, samples=4096)
    assert (result.spike_bound, result.in_place.uses, result.in_place.complete) == (1, 200_000, True)


@pytest.mark.parametrize("first", [1, 4096, 2**28])
@pytest.mark.parametrize("allowed", [0.5, 1e-3, 1e-6, 1e-9, 0, math.inf])
def test_the_stages_grow_and_spend_no_more_than_the_risk(first, allowed):
    planned = stages(first, clean_uses_needed(allowed, 0.05))
    sizes = [stage.uses for stage in planned]
    assert (sizes[0] >= first, sizes) == (True, sorted(set(sizes)))
    assert 0.75 <= sum(stage.share for stage in planned) <= 1 + 1e-12


def test_stages_are_the_same_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(scheduler, "_WORTH_THREADS_SECONDS", 0)
    one, three = (
        evaluate(wide("x % 40000 == 0"), target=0.9999, samples=1024, workspace=Workspace(threads=threads))
        for threads in (1, 3)
    )
    assert (one, one.stopping.stages > 2) == (three, True)


@pytest.mark.parametrize(
    ("where", "keys", "counts"),
    [
        ("x < 0", {}, True),
        ("x % 5000 == 0", {}, False),
        ("x < 0", {"oracles": {"A": {"accept": "x_out == x_in"}}}, False),
        ("x < 0", {"profile": [{"where": "x % 1000 == 0", "weight": 1}]}, False),
    ],
    ids=["even", "contradicted", "another oracle", "uneven"],
)
def test_a_vendors_tests_count_only_where_they_apply(where, keys, counts):
    bound = evaluate(wide(where, (10**9, 0), **keys)).spike_failure_bound.total
    assert bound == approx(math.log(40) / 1e9) if counts else bound > 4e-5


def test_a_target_out_of_reach_says_what_would_decide_it():
    def advice(target):
        with scheduler.Scheduler(None, trust=False) as running:
            options, no_time = Options(target=target, samples=1024), Policy(sampling_seconds=1e-9)
            result = evaluate_under(no_time, wide("x < 0"), options, running, Progress(None))
        assert (result.verdict, result.stopping.out_of_time) == ("undecided", True)
        return warning(result, "undecided").message

    needed = int(advice(1 - 1e-7).split("About ")[1].split()[0].replace(",", ""))
    assert needed == approx(math.log(40) * 1e7, rel=0.12)
    assert "more than can be drawn" in advice(1 - 1e-12)


@pytest.mark.parametrize("claim", [{"true": 0}, None], ids=["a stated rate", "a proof"])
def test_a_bare_claim_is_no_test_and_does_not_stop_the_draws(claim):
    part = sheet(claim, "x + (x % 20000 == 0)", x=HUGE, oracle=SAME)
    assert evaluate(design(["A"], {"A": part}, x=HUGE), target=0.999999, samples=256).verdict == "missed"


def test_among_rivals_overstated_tests_do_not_stop_the_draws():
    def verdict(policy):
        with scheduler.Scheduler(None, trust=False) as running:
            made, options = wide("x % 20000 == 0", (10**9, 0)), Options(target=0.999999, samples=16)
            result = evaluate_under(policy, made, options, running, Progress(None))
        return result.verdict, "by-vendors-tests" in codes(result)

    assert [verdict(Policy()), verdict(Policy(picked_from=2))] == [("met", True), ("missed", False)]


def test_a_small_cut_costs_no_more_for_many_subdomains():
    tenths = {f"{n * 2**36} <= x < {(n + 1) * 2**36}": (1000, 0) for n in range(16)} | {"otherwise": (1, 0)}
    made = design(["A", "A"], {"A": faulty("x < 0", tenths, x=HUGE)}, x=HUGE)
    with scheduler.Scheduler(None, trust=False) as running:
        policy = Policy(repeat=Stopping(1, 8, True))
        result = evaluate_under(policy, made, Options(time_budget=1), running, Progress(None))
    assert (result.executions, result.in_place.uses, result.in_place.complete) == (2 * 8, 8, False)
    assert (result.log_size, 0 < result.spike_bound < 0.05 ** (1 / 8)) == (None, True)


SLOW = "import time\ndef f(x):\n    time.sleep(0.005)\n    return x + (x % 10 == 0)\n"


@pytest.mark.parametrize("profile", [None, {"log": {"x": list(range(50_000))}}], ids=["rows", "log"])
def test_a_time_budget_caps_the_work_and_leaves_a_valid_bound(sandbox, profile):
    """In full it would take over four minutes."""
    made = design(["A"], {"A": python(SLOW, x=HUGE)}, x=HUGE, profile=profile)
    began = time.monotonic()
    result = evaluate(made, time_budget=2, confidence=0.999)
    assert time.monotonic() - began < 60
    assert (result.basis, "cut-short" in codes(result), result.spike_bound <= 0.9) == ("in-place", True, True)
    with scheduler.Scheduler(None, trust=False) as running:
        options = Options(time_budget=2, confidence=0.999)
        again = evaluate_under(Policy(repeat=result.stopping), made, options, running, Progress(None))
    assert (again.spike_bound, again.stopping) == (result.spike_bound, result.stopping)


def test_a_generous_time_budget_changes_no_estimate():
    made = wide("x % 50 == 0")
    free, capped = evaluate(made, samples=4096), evaluate(made, samples=4096, time_budget=600)
    assert (capped.methods, capped.stopping.out_of_time) == (free.methods, False)


def test_precision_applies_in_place():
    result = evaluate(wide("x % 100 == 0"), precision=0.05)
    assert ("imprecise" in codes(result), result.failure_probability) == (False, approx(0.01, rel=0.08))
    assert result.in_place.uses > 100_000


PLANE = {"x": real(0, 1), "y": real(0, 1)}


@pytest.mark.parametrize(
    ("rows", "reads", "ratio"),
    [
        ({"x < 0.98": 1}, "x", 1 / 0.98),
        ({"x < 0.5": 0.5, "otherwise": 0.5}, "x", 1),
        ({"x < 0.5": 0.01, "true": 0.99}, "x", 1.01),
        ({"x < 0.25": 0.01, "x > 0.75": 0.01, "true": 0.98}, "xy", 1.02),
        ({"x < 0.5": 0.01, "y < 0.5": 0.01, "true": 0.98}, "xy", 1.02),
        ({"y < 0.1": 1}, "x", 1),
        ({"x < 0.5 and y < 0.5": 0.5, "x >= 0.5 and y >= 0.5": 0.5}, "x", 1),
        ({"floor(x * 10**6) % 10 == 0": 1}, "x", 10),
        ({"y * y < 0.5": 1}, "x", 1),
    ],
)
def test_a_spike_that_the_rows_make_is_known_however_small_the_sample(rows, reads, ratio):
    part = sheet({"true": 0.01}, kind="real", inputs={name: PLANE[name] for name in reads})
    profile = [{"where": where, "weight": weight} for where, weight in rows.items()]
    result = evaluate(design(["A"], {"A": part}, inputs=PLANE, profile=profile), samples=64)
    assert result.spike_failure_bound.evidence == approx(0.01 * ratio, rel=0.03 if ratio == 10 else 1e-9)


def test_a_row_on_one_value_of_a_real_is_beyond_any_uniform_test():
    part = sheet({"true": 0.01}, kind="real", inputs=PLANE)
    profile = [{"where": "y == 0.123456789012345", "weight": 0.001}, {"where": "true", "weight": 0.999}]
    result = evaluate(design(["A"], {"A": part}, inputs=PLANE, profile=profile), samples=64)
    assert result.spike_failure_bound.evidence >= 0.001 + 0.999 * 0.01 - 1e-12


def test_a_first_sample_that_just_falls_short_is_followed_by_the_deciding_stage():
    result = evaluate(wide("x < 0", (10, 0)), samples=2048, target=0.999)
    assert result.verdict == "met"
    assert result.in_place.uses <= 1.5 * 3 / 0.001


@pytest.mark.parametrize(
    "first", [{"run": "A", "into": {"x": "y"}}, {"if": "x < 0.1", "then": [{"set": {"y": "x"}}]}]
)
def test_so_is_one_at_a_later_step_that_reads_the_same_input(first):
    keys = {"x": real(0, 1), "kind": "real"}
    parts = {"A": sheet({"true": 0}, **keys), "B": sheet({"true": 0.2}, name="b", **keys)}
    made = design([first, "B"], parts, x=real(0, 1), profile=[{"where": "x < 0.7", "weight": 1}])
    assert evaluate(made, samples=64).steps[-1].spike_ratio == approx(1 / 0.7)


def test_a_stated_floor_is_a_certain_miss_wherever_the_arrivals_lie():
    made = design(["A"], {"A": faulty("x < 0", 0.02)}, profile=[{"where": "x < 5", "weight": 1}])
    assert [evaluate(made, target=target).verdict for target in (0.99, 0.98)] == ["missed", "met"]
