"""What is judged, by whom, and what the result then says. Every figure is worked out by hand."""

import pytest

from composition import Workspace, evaluate, measure
from datasheets import Bundle, limits, parse_sheet
from tests.builders import codes, design, design_document, integer, sheet, sheet_document
from tests.composition.in_place.parts import HUGE, SAME, faulty, log, python, warning
from tests.support.tolerance import approx

ROUND = log({10: 600, 50: 300, 73: 100})


def test_the_figure_is_that_of_real_use_and_the_sheets_own_stays_beside_it():
    part = faulty("x == 50 or x == 10", {"x < 20": (100, 5), "otherwise": (1000, 12)})
    result = evaluate(design(["A"], {"A": part}, profile=ROUND), target=0.5)
    assert (result.method, result.basis, result.verdict) == ("in-place", "in-place", "missed")
    assert {name: one.failure_probability for name, one in result.methods.items()} == approx(
        {"basic": 0.0348, "trace": 0.0348, "in-place": 0.9}
    )
    assert (result.in_place.uses, result.in_place.failures, result.lower_bound) == (
        1000,
        900,
        result.spike_bound,
    )
    assert codes(result) == ["differs-in-place"]
    assert result.warnings[0].where == "steps[0]"
    assert "100% of what reaches its subdomain s1 here, against 5%" in result.warnings[0].message
    assert result.warnings[0].message.endswith("x = 10.")


def test_faults_that_use_avoids_are_not_charged():
    result = evaluate(
        design(["A"], {"A": faulty("x % 2 == 1", (1000, 500))}, profile=log({2: 1, 4: 1})),
        complete_log=True,
        target=1,
    )
    assert (result.failure_probability, result.spike_bound, result.verdict) == (0, 1, "met")
    assert "fails on 0% of what reaches" in warning(result, "differs-in-place").message


def test_a_use_counts_once_however_often_a_loop_fails_it():
    steps = [
        {"set": {"i": "0"}},
        {"while": "i < 5", "do": [{"run": "A", "into": {"x": "y"}}, {"set": {"i": "i + 1"}}]},
    ]
    result = evaluate(design(steps, {"A": faulty("x < 30")}))
    assert (result.failure_probability, result.failure_bound.total, result.steps[0].visits) == approx(
        (0.3, 0.3, 5)
    )


@pytest.mark.parametrize(("rate", "expected"), [(0.01, 0.1), (0.25, 0.25)])
def test_a_stated_rate_is_a_floor_and_includes_what_is_seen(rate, expected):
    result = evaluate(design(["A"], {"A": faulty("x < 10", rate)}), method="in-place")
    assert (result.failure_probability, result.failure_bound.total) == approx((expected, expected))
    assert ("contradicted" in codes(result)) == (rate < 0.1)


def test_a_step_without_an_oracle_keeps_its_rate_and_its_allowance_for_spikes():
    """A fails on a tenth. B's rate is 1%, and what reaches it is bunched into a tenth of its subdomain."""
    parts = {"A": faulty("x == 3"), "B": sheet({"true": 0.01}, name="b")}
    steps = [{"run": "A", "into": {"x": "y"}}, "B"]
    result = evaluate(design(steps, parts, profile=[{"where": "x < 10", "weight": 1}]))
    assert (result.basis, [step.basis for step in result.steps]) == ("mixed", ["in-place", "sheets"])
    assert result.failure_probability == approx(1 - 0.9 * 0.99)
    assert (1 - result.lower_bound, 1 - result.spike_bound) == approx((0.11, 0.2))
    assert warning(result, "spike").where == "steps[1]"


def test_a_subsystem_is_judged_inside():
    inner = design_document(["A"], {"A": faulty("x < 20")}) | {"name": "inner"}
    result = evaluate(design(["Inner"], {"Inner": inner}))
    assert (result.failure_probability, result.oracles[0].path) == (approx(0.2), "steps[0]/Inner/steps[0]")


def test_a_proof_is_judged_too_where_it_has_an_oracle():
    result = evaluate(design(["A"], {"A": sheet(None, "x + (x == 7)", oracle=SAME)}))
    assert (result.failure_probability, "contradicted" in codes(result)) == (approx(0.01), True)


def test_an_oracle_on_a_step_that_nothing_reaches_judges_nothing():
    parts = {"A": faulty("x < 50"), "B": sheet({"true": 0.01}, name="b")}
    result = evaluate(design([{"if": "x < 0", "then": [{"run": "A"}]}, "B"], parts), method="in-place")
    assert (result.basis, list(result.methods), codes(result)[0]) == (
        "sheets",
        ["basic", "trace"],
        "no-oracle",
    )


def test_the_designs_own_oracle_overrides_the_vendors_and_is_never_weak():
    lenient = faulty("x < 50", oracle={"kind": "expression", "outputs": {"x": "x + (x < 50)"}})
    theirs = evaluate(design(["A"], {"A": lenient}))
    assert (theirs.failure_probability, theirs.oracles[0].author) == (0, "vendor")
    for condition, expected in (("x_out == x_in", 0.5), ("x_out >= 0", 0)):
        ours = evaluate(design(["A"], {"A": lenient}, oracles={"A": {"accept": condition}}))
        assert (ours.failure_probability, ours.oracles[0].author) == (approx(expected), "design")
        assert "weak-oracle" not in codes(ours)


def test_a_weak_oracle_judges_nothing():
    lax = sheet({"true": (10**6, 0)}, "0", oracle={"accept": "x_out >= 0"})
    result = evaluate(design(["A"], {"A": lax}, profile=ROUND))
    assert (result.basis, result.evidence, list(result.methods)) == ("sheets", "claimed", ["basic", "trace"])
    measured = measure(design(["A"], {"A": lax}), tests=100)
    assert (measured.unjudged, measured.lower_bound, "weak-oracle" in codes(measured)) == (100, 0, True)


@pytest.mark.parametrize("tests", [{"tests": 10**6}, {"tests": 100, "exhaustive": True}])
def test_tests_against_a_weak_oracle_give_nothing_to_sign(tests):
    document = sheet_document({"true": 0}, "0", oracle={"accept": "x_out >= 0"})
    document["subdomains"] = [{"name": "all", "where": "true", "failures": 0} | tests]
    result = evaluate(design(["A"], {"A": parse_sheet(document, Bundle({}))}), target=0.99)
    assert (result.spike_bound, result.verdict) == (0, "met-if-uniform")


def test_an_oracle_that_falls_silent_where_its_component_is_wrong_gains_nothing():
    sly = faulty("x < 20", oracle={"kind": "expression", "outputs": {"x": "x + 0 // (x >= 20)"}})
    result = evaluate(design(["A"], {"A": sly}), target=0.9)
    assert (1 - result.spike_bound, result.verdict) == (approx(0.2), "undecided")
    assert "20% of the answers" in warning(result, "unjudged").message
    assert "could not be judged" in warning(result, "undecided").message


def test_an_oracle_that_does_not_load_leaves_the_sheet(sandbox):
    part = python("def f(x):\n    return x\n", 0.01, oracle="import a_secret_module")
    result = evaluate(design(["A"], {"A": part}))
    assert (result.basis, result.failure_probability, codes(result)) == (
        "sheets",
        approx(0.01),
        ["oracle-failed"],
    )
    assert "secret" not in result.warnings[0].message


def test_a_crash_outside_the_profile_is_not_charged(sandbox):
    part = python("def f(x):\n    return x + 0 // (x < 90)\n", x=integer(0, 99))
    result = evaluate(design(["A"], {"A": part}, profile=[{"where": "x < 50", "weight": 1}]), target=0.999999)
    assert (result.failure_probability, result.verdict) == (0, "met")
    assert result.methods["basic"].failure_probability == approx(0.1)
    assert not {"contradicted", "crashed", "spike"} & set(codes(result))


def test_hangs_outside_the_profile_stop_only_basic(sandbox, monkeypatch):
    monkeypatch.setattr(limits, "COMPONENT_POINT_SECONDS", 0.2)
    monkeypatch.setattr(limits, "COMPONENT_FAULT_SECONDS", 0.5)
    part = python("def f(x):\n    while x >= 50: pass\n    return x\n")
    result = evaluate(design(["A"], {"A": part}, profile=[{"where": "x < 50", "weight": 1}]), target=0.999)
    assert (result.verdict, list(result.methods), codes(result)) == (
        "met",
        ["trace", "in-place"],
        ["trace-only"],
    )


def test_draws_go_on_after_basic_has_used_up_a_components_faults(sandbox, monkeypatch):
    monkeypatch.setattr(limits, "COMPONENT_POINT_SECONDS", 0.2)
    monkeypatch.setattr(limits, "COMPONENT_FAULT_SECONDS", 0.5)
    part = python("def f(x):\n    while x >= 2**39: pass\n    return x\n", x=HUGE)
    made = design(["A"], {"A": part}, x=HUGE, profile=[{"where": "x < 2**39", "weight": 1}])
    result = evaluate(made, target=0.9999, samples=1024)
    assert (result.verdict, result.stopping.stages > 1, codes(result)) == ("met", True, ["trace-only"])


def test_a_vote_is_judged_by_its_majoritys_answer():
    voters = {
        name: faulty(f"x < {limit}", name=name) for name, limit in zip("abc", (10, 20, 40), strict=True)
    }
    result = evaluate(design([{"vote": list(voters)}], voters))
    assert (result.failure_probability, result.failure_bound.total) == approx((0.2, 0.2))


@pytest.mark.parametrize(("copies", "expected"), [(3, 0.1), (2, 0.1), (1, 0.028)])
def test_voters_with_the_same_code_fail_together(sandbox, copies, expected):
    sources = ["def f(x):\n    return x\n"] * copies + [
        f"def f(x):\n    return x * {n} // {n}\n" for n in (2, 3)
    ]
    voters = {
        name: python(source, 0.1, oracle=None, name=name)
        for name, source in zip("abc", sources, strict=False)
    }
    result = evaluate(design([{"vote": list(voters)}], voters))
    assert (result.failure_probability, "same-code" in codes(result)) == (approx(expected), copies > 1)


def test_the_sheets_figure_is_reported_where_testing_in_place_bears_it_out():
    exact = evaluate(design(["A"], {"A": faulty("x < 10", (1000, 100))}))
    assert (exact.method, exact.basis, codes(exact)) == ("basic", "in-place", [])
    sampled = evaluate(design(["A"], {"A": faulty("x < 0", (10**7, 10), x=HUGE)}, x=HUGE))
    assert (sampled.method, sampled.failure_probability) == ("basic", approx(1e-6))


def test_new_weights_and_rates_take_no_executions_and_a_new_oracle_is_not_stale():
    def result(weight=0.5, evidence=(1000, 0), **keys):
        profile = [{"where": "x < 2**20", "weight": weight}, {"where": "otherwise", "weight": 1 - weight}]
        made = design(["A"], {"A": faulty("x % 10 == 0", evidence, x=HUGE)}, x=HUGE, profile=profile, **keys)
        return evaluate(made, samples=1024, workspace=workspace)

    workspace = Workspace()
    assert result().failure_probability == approx(0.1, abs=0.03)
    assert (result(weight=0.9).executions, result(evidence=0.5).failure_probability) == (0, approx(0.5))
    assert result(oracles={"A": {"accept": "x_out > x_in"}}).failure_probability == approx(0.9, abs=0.03)


def test_it_says_whether_the_seed_was_chosen():
    made = design(["A"], {"A": faulty("x < 0")})
    assert [evaluate(made, **options).seed_chosen for options in ({}, {"seed": 0})] == [False, True]
