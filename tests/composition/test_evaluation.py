"""Hand-solvable designs. test_brute_force.py covers random ones."""

import math

import numpy as np
import pytest

from composition import evaluate, measure
from composition.propagation.execution import Runnable
from composition.propagation.scheduler import Scheduler
from datasheets import ComponentError, InputError, limits
from datasheets.executables.isolation import Isolator
from tests.builders import codes, design, integer, real, sheet
from tests.support.tolerance import approx

HUGE = integer(0, 2**62)
SAME = {"kind": "expression", "outputs": {"x": "x"}}
LOW_FAILS = sheet({"x < 10": 1, "otherwise": 0}, name="low")


def python(source, subdomains, **keys):
    executable = {"kind": "python", "file": "f.py", "function": "f"}
    return sheet(subdomains, executable=executable, files={"f.py": source.encode()}, **keys)


def test_a_condition_cuts_the_cell_through_a_shifted_argument():
    """For the input x + 5, the condition x < 20 leaves 0 to 24 of the subdomain, and 10 of those 25 fail."""
    steps = [{"if": "x < 20", "then": [{"run": "A", "with": {"x": "x + 5"}}, {"run": "B"}]}]
    result = evaluate(design(steps, {"A": sheet({"true": 0}), "B": LOW_FAILS}), method="basic")
    assert result.failure_probability == approx(0.2 * 10 / 25)


def test_basic_hands_over_to_trace_when_it_would_lose_a_variable():
    steps = [{"set": {"y": "x"}}, "A", {"run": "B", "with": {"x": "y"}}]
    result = evaluate(design(steps, {"A": sheet({"true": 0}, "0"), "B": LOW_FAILS}), method="basic")
    assert (result.method, list(result.methods), result.failure_probability) == (
        "trace",
        ["trace"],
        approx(0.1),
    )
    assert "cannot follow y" in result.warnings[0].message


def test_a_cell_too_thin_to_sample_keeps_its_arrivals():
    scrambled = "x * 6364136223846793005 % 2**50"
    thin = sheet({f"{scrambled} == 6364136223846793005 % 2**50": 0.5, "otherwise": 0}, x=HUGE)
    parts = {"A": thin, "B": LOW_FAILS}
    result = evaluate(design(["A", "B"], parts, profile=[{"where": "x == 1", "weight": 1}]), method="basic")
    assert [step.failure_share for step in result.steps] == approx([0.5, 0.5])


def test_a_rare_subdomain_is_weighed_exactly():
    rare = sheet({"x < 1000": 0.5, "otherwise": 0}, x=HUGE)
    result = evaluate(design(["A"], {"A": rare}, x=HUGE), samples=64)
    assert result.failure_probability == approx(500 / (2**62 + 1), rel=1e-12)
    assert result.failure_bound.sampling == 0


def test_the_bound_allows_for_a_region_that_no_sample_hit():
    first = sheet({"true": 0}, "-1 if x % 10**7 == 1234567 else 0", x=HUGE)
    result = evaluate(
        design(["A", "B"], {"A": first, "B": sheet({"true": 0}, name="b")}, x=HUGE), samples=4096
    )
    assert result.failure_probability == 0
    assert 1e-7 < 1 - result.lower_bound < 10 / 4096


def test_a_seed_repeats_and_another_differs():
    square = sheet({"true": 0}, "floor(100 * x * x)", x=real(0, 1))
    made = design(["A", "B"], {"A": square, "B": LOW_FAILS}, x=real(0, 1))
    first, again, other = (evaluate(made, samples=1000, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.methods != other.methods
    assert first.failure_probability == approx(math.sqrt(0.1), abs=5 * first.sampling_error)


def test_a_loop_that_diverges_is_stopped_at_the_stated_cap():
    made = design([{"while": "x >= 50", "do": [{"set": {"x": "x + 1"}}]}])
    result = evaluate(made, max_passes=300)
    assert result.losses.nontermination == approx(0.5)
    assert "after 300 passes" in result.warnings[0].message


@pytest.mark.parametrize("method", ["basic", "trace"])
def test_a_step_in_a_loop_that_never_ends_keeps_its_own_reliability(method):
    same = sheet({"x < 25": 0.1, "otherwise": 0.3})
    result = evaluate(design([{"while": "x < 50", "do": [{"run": "A"}]}], {"A": same}), method=method)
    assert result.steps[0].reliability == approx(1 - (0.1 + 0.3) / 2)
    assert result.reliability == approx(0.5)


def test_a_long_loop_with_a_tiny_rate_is_solved():
    """From the cell x > 0, basic leaves with 1/1000 a pass, and fails with 1e-15."""
    down = sheet({"true": 1e-15}, "x - 1", x=integer(1, 1000))
    result = evaluate(
        design([{"while": "x > 0", "do": [{"run": "A"}]}], {"A": down}, x=integer(1, 1000)), method="basic"
    )
    assert (result.steps[0].visits, result.failure_probability) == approx((1000, 1e-12), rel=1e-9)


@pytest.mark.parametrize("method", ["basic", "trace"])
@pytest.mark.parametrize(
    ("rate", "failure", "warned"), [(0.25, 0.25, []), (0.1, 0.1, []), (0.01, 0.1, ["contradicted"])]
)
def test_a_stated_rate_includes_crashes(method, rate, failure, warned):
    crashing = python("def f(x):\n    return 1 // (x % 10)", {"true": rate})
    result = evaluate(design(["A"], {"A": crashing}), method=method)
    assert (result.failure_probability, result.losses.crashed) == approx((failure, 0.1))
    assert (codes(result), result.executions) == (warned, 100)


def test_glue_without_a_value_counts_as_a_crash():
    result = evaluate(design([{"set": {"y": "1 / (x % 20)"}}]))
    assert (result.losses.crashed, codes(result)) == (approx(0.05), ["glue-fault"])
    assert "x = 0" in result.warnings[0].message


def test_a_component_that_does_not_load_is_an_error_even_where_unreached():
    broken = python("import no_such_module", {"true": 0})
    with pytest.raises(ComponentError):
        evaluate(design([{"if": "x < 0", "then": [{"run": "A"}]}], {"A": broken}))


def test_an_unreached_step_has_no_reliability():
    result = evaluate(design([{"if": "x < 0", "then": [{"run": "A"}]}], {"A": LOW_FAILS}))
    assert (result.reliability, result.steps[0].reliability, codes(result)) == (1, None, ["unreached"])


def test_the_grade_is_the_weakest_that_is_visited():
    mixed = sheet({"x < 50": (1000, 0), "otherwise": 0})
    assert evaluate(design(["A"], {"A": mixed})).evidence == "claimed"
    assert (
        evaluate(design(["A"], {"A": mixed}, profile=[{"where": "x < 50", "weight": 1}])).evidence
        == "vendor-tested"
    )


@pytest.mark.parametrize(
    ("evidence", "immune"),
    [
        ({"tests": 100, "failures": 0}, False),
        ({"tests": 100, "failures": 0, "exhaustive": True}, True),
        ({"tests": 100, "failures": 1, "exhaustive": True}, False),
        ({"failure_rate": 0.01, "profile_independent": True}, True),
    ],
)
def test_what_is_immune_to_a_spike(evidence, immune):
    result = evaluate(
        design(["A"], {"A": sheet({"true": evidence})}, profile=[{"where": "x < 5", "weight": 1}])
    )
    assert (result.spike_bound == result.lower_bound, "spike" not in codes(result)) == (immune, immune)
    assert result.steps[0].spike_ratio == approx(20)


@pytest.mark.parametrize(("target", "verdict"), [(0.999, "met"), ("99.91%", "missed")])
def test_a_claim_that_equals_the_target_meets_it(target, verdict):
    assert evaluate(design(["A"], {"A": sheet({"true": 0.001})}), target=target).verdict == verdict


def test_non_uniformity_is_laid_at_the_step_that_redraws():
    parts = {"A": sheet({"true": 0}, "x // 10"), "B": sheet({"true": 0}, name="b"), "C": LOW_FAILS}
    result = evaluate(design(["A", "B", "C"], parts))
    assert (result.method, result.failure_probability) == ("trace", 1)
    assert result.methods["basic"].failure_probability == approx(0.1)
    assert [warning.where for warning in result.warnings if warning.code == "non-uniform"] == ["steps[1]"]


def test_precision_that_is_out_of_reach_is_reported():
    made = design(["A", "B"], {"A": sheet({"true": 0}, "x % 100", x=HUGE), "B": LOW_FAILS}, x=HUGE)
    assert "imprecise" in codes(evaluate(made, precision=1e-7, time_budget=0.2))
    precise = evaluate(made, precision=0.01)
    assert "imprecise" not in codes(precise)
    assert precise.failure_probability == approx(0.1, rel=0.015)


def test_progress_rises_to_one_and_can_stop_the_work():
    made, seen = design(["A", "A"], {"A": LOW_FAILS}), []
    evaluate(made, progress=seen.append)
    assert (seen == sorted(seen), seen[-1], len(set(seen)) > 3) == (True, 1, True)
    with pytest.raises(ZeroDivisionError):
        evaluate(made, progress=lambda done: 1 / 0)


@pytest.mark.parametrize(
    "options", [{"samples": 0}, {"confidence": 95}, {"target": 1.5}, {"method": "x"}, {"sede": 1}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        evaluate(design(["A"], {"A": LOW_FAILS}), **options)


def test_measuring_finds_what_a_spike_hides():
    """B is wrong on 1 input of 100, and A sends it half of all uses."""
    first = sheet(None, "7 if x < 50 else x")
    second = sheet({"true": 0.01}, "x + (x == 7)", oracle=SAME, name="b")
    result = measure(design(["A", "B"], {"A": first, "B": second}), tests=40_000, seed=1)
    assert result.predicted.reliability == approx(0.99)
    assert result.reliability == approx(0.5, abs=0.01)
    assert result.upper_bound - result.lower_bound == approx(2 * 1.645 * 0.0025, rel=0.02)
    assert all(point["x"] < 50 for point in result.failing_inputs)
    assert "spike at steps[1]" in result.warnings[-1].message


def test_measuring_judges_a_vote_by_its_majority():
    wrong_below = {"A": 10, "B": 20, "C": 40}
    voters = {
        alias: sheet({"true": limit / 100}, f"-1 if x < {limit} else x", oracle=SAME, name=alias)
        for alias, limit in wrong_below.items()
    }
    result = measure(design([{"vote": list(voters)}], voters), tests=20_000, seed=2)
    assert result.failure_probability == approx(0.2, abs=0.012)
    assert result.predicted.steps[0].worst_case_reliability == approx(0.7)


def test_measuring_needs_oracles():
    with pytest.raises(InputError, match="no oracle"):
        measure(design(["A"], {"A": LOW_FAILS}))


def test_a_long_design_has_its_markov_estimates():
    result = evaluate(design(["A"] * 400, {"A": sheet({"true": 0.001})}), method="trace")
    assert result.markov["composite"] == approx(0.999**400)


def test_a_subdomain_that_the_sample_missed_is_named_if_it_could_outweigh_the_estimate():
    def warned(first_rate, steps):
        parts = {"A": sheet({"true": first_rate}, x=HUGE)}
        parts["B"] = sheet({"x == 4711": 1, "otherwise": 0}, x=HUGE, name="b")
        result = evaluate(design(steps, parts, x=HUGE), samples=1024)
        return [warning.message for warning in result.warnings if warning.code == "unsampled"]

    assert "s1 of invented/b" in warned(1e-9, ["A", "B"])[0]
    assert not warned(0.1, ["A", "B"])
    assert not warned(1e-9, ["B", "A"])
    assert not warned(1e-9, ["A", {"if": "x > 5000", "then": [{"run": "B"}]}])


@pytest.mark.parametrize(("factor", "ratio"), [(1, 1), (4, 4)])
def test_a_long_loop_with_too_many_arrivals_to_keep_still_shows_their_density(factor, ratio):
    """A rotation keeps arrivals uniform over [0, 1), which is 1 / factor of the subdomain."""
    turn = sheet({"true": (10**6, 0)}, "(x + 0.6180339887) % 1", x=real(0, factor), kind="real")
    loop = {"while": "i < 100", "do": [{"run": "A"}, {"set": {"i": "i + 1"}}]}
    result = evaluate(design([{"set": {"i": "0"}}, loop], {"A": turn}, x=real(0, 1)), samples=16384)
    assert result.steps[0].spike_ratio == approx(ratio, rel=0.1)


@pytest.mark.parametrize(("low", "width"), [(1.7e9, 1), (1e15, 1000), (0.5, 1e-12)])
def test_floats_that_recur_in_a_narrow_range_are_no_spike(low, width):
    x = real(low, low + width)
    same = {"A": sheet({"true": (1000, 0)}, x=x, kind="real")}
    uniform = evaluate(design(["A"], same, x=x))
    assert (codes(uniform), uniform.spike_bound) == ([], uniform.lower_bound)
    assert codes(evaluate(design([{"run": "A", "with": {"x": repr(low)}}], same, x=x))) == ["spike"]


def test_a_point_that_hung_is_not_waited_for_in_another_thread(monkeypatch):
    monkeypatch.setattr(limits, "COMPONENT_POINT_SECONDS", 0.2)
    convictions, convict = [], Isolator._convict
    monkeypatch.setattr(Isolator, "_convict", lambda *given: convictions.append(convict(*given)))
    hangs = python("def f(x):\n    while x == 17: pass\n    return x", {"true": 0})
    with Scheduler(None, trust=True) as scheduler, scheduler.executor.colleague() as other:
        for executor in (scheduler.executor, other):
            assert executor.load(Runnable.of(hangs)).run({"x": np.array([3, 17])}).crashed.tolist() == [
                False,
                True,
            ]
    assert len(convictions) == 1


def test_an_endless_loop_over_a_large_domain_is_left_to_a_pilot_sample():
    stuck = design(
        [{"while": "x >= 1000", "do": [{"run": "A"}]}],
        {"A": sheet({"true": 0}, "x + 1", x=HUGE)},
        x=integer(0, 19_999),
    )
    result = evaluate(stuck, method="trace", max_passes=2000)
    assert (result.losses.nontermination, "nontermination" in codes(result)) == (approx(0.95), True)
    assert result.executions < 19_000 * 2000 / 5


@pytest.mark.parametrize(("leaves", "share"), [("i < 300", 1), ("i < 300 or x % 50 != 7", 0.02)])
def test_a_long_loop_that_some_leave_is_followed_to_its_end(leaves, share):
    steps = [{"set": {"i": "0"}}, {"while": leaves, "do": [{"run": "A"}, {"set": {"i": "i + 1"}}]}]
    wide = integer(0, 9999)
    result = evaluate(design(steps, {"A": sheet({"true": 0.001}, x=wide)}, x=wide), max_passes=400)
    assert result.reliability == approx(share * 0.999**300, rel=1e-9)


@pytest.mark.parametrize("target", ["0.99999999999999994", "0.99999999999999996", "99.999999999999994%"])
def test_a_target_that_a_float_would_change_is_refused(target):
    made = design(["A"], {"A": sheet({"true": 1e-16})})
    with pytest.raises(InputError, match="more digits"):
        evaluate(made, target=target)
    assert evaluate(made, target="0.9999999999999999").verdict == "met"


def test_a_disagreement_that_the_cap_caused_is_laid_at_the_cap():
    made = design([{"while": "x > 0", "do": [{"run": "A"}]}], {"A": sheet({"true": 1e-9}, "x - 1")})
    (warning,) = (one for one in evaluate(made, max_passes=10).warnings if one.code == "non-uniform")
    assert "--max-passes" in warning.message
    assert "Finer" not in warning.message


def test_a_profile_row_two_floats_wide_keeps_its_weight():
    keys = {"x": real(0, 1), "kind": "real"}
    profile = [{"where": "0.3 <= x <= 0.30000000000000004", "weight": 1}]
    made = design(["A"], {"A": sheet({"x > 0.3": 1, "otherwise": 0}, **keys)}, x=real(0, 1), profile=profile)
    assert evaluate(made).failure_probability == approx(0.5, abs=1e-3)
