"""The errata that a result names. Each expected share is counted by hand over the inputs 0 to 99."""

import pytest

import composition
from registry.reports.kinds import report_of
from tests.builders import design, sheet
from tests.composition.markets import market
from tests.support.tolerance import approx

ALWAYS = {"failure_rate": 1, "erratum": True}
TENS = sheet({"x % 10 == 0": ALWAYS, "true": 0.01}, name="tens")
TOP = sheet({"x >= 80": {"failure_rate": 0.5, "erratum": True}, "true": 0}, name="top")


def shares(result):
    return {(one.component, one.where): (one.visits, one.failure_share) for one in result.errata}


def test_a_use_counts_for_the_first_erratum_that_fails_it():
    result = composition.evaluate(design(["A", "B"], {"A": TENS, "B": TOP}), method="trace")

    at_top = 0.18 * 0.99 * 0.5  # 80 and 90 have failed already
    total = 0.1 + 0.9 * 0.01 + at_top
    assert result.failure_probability == approx(total)
    assert list(shares(result).items()) == [
        ((TENS.reference, "x % 10 == 0"), approx((0.1, 0.1 / total))),
        ((TOP.reference, "x >= 80"), approx((0.2, at_top / total))),
    ]


@pytest.mark.parametrize("method", ["basic", "trace"])
def test_an_erratum_that_use_avoids_is_not_named(method):
    trial = design(["A"], {"A": TOP}, profile=[{"where": "x < 80", "weight": 1}])
    assert composition.evaluate(trial, method=method).errata == ()


def test_in_place_the_share_is_of_the_failures_that_were_seen():
    # Wrong at the ten multiples of 10 and at 7, and crashes at 33.
    faulty = sheet(
        {"x % 10 == 0": {"tests": 10, "failures": 10, "erratum": True}, "x < 20": (5, 0), "x >= 20": (5, 0)},
        "x + (x % 10 == 0 or x == 7) + 0 // (x - 33)",
        oracle={"accept": "x_out == x_in"},
    )
    result = composition.evaluate(design(["A"], {"A": faulty}))

    assert shares(result) == {(faulty.reference, "x % 10 == 0"): approx((0.1, 10 / 12))}
    assert {(one.input["x"], one.erratum) for one in result.failing_calls[:2]} == {(7, None), (33, None)}
    assert result.failing_calls[2].erratum == "s1"
    tables = {one.title: one for one in report_of("evaluation", result.to_json()).sections[1:]}
    assert [str(row["Fails where"]) for row in tables["Errata that this use meets"].rows] == ["x % 10 == 0"]
    assert len(tables["Failures that no erratum covers"].rows) == 2


def test_a_failing_call_is_in_the_components_own_inputs():
    halve = sheet(formula="x // 2", name="halve")
    faulty = sheet({"true": (5, 0)}, "x + (x == 21)", oracle={"accept": "x_out == x_in"})
    result = composition.evaluate(design(["A", "B"], {"A": halve, "B": faulty}))

    assert result.in_place.failing_inputs == [{"x": 42}, {"x": 43}]
    assert [(one.component, one.input) for one in result.failing_calls] == [(faulty.reference, {"x": 21})]


def test_each_combination_of_a_comparison_names_its_own():
    result = composition.compare(market(["A"], {"A": [TENS, TOP]}))

    found = {entry.choice["A"]: entry.errata[0].failure_share for entry in result.ranking}
    assert found == approx({TENS.reference: 0.1 / 0.109, TOP.reference: 1})
    assert len(report_of("comparison", result.to_json()).data["errata"].rows) == 2
