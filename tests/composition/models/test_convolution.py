"""Equations are Wang and Tang's. Closed forms are evaluated in decimal arithmetic of 700 digits."""

import math
from decimal import Decimal, localcontext

import numpy as np
import pytest

from composition.models.convolution.moving_average import continuous
from datasheets.errors import InputError
from tests.composition.models.papers import codes, solved
from tests.support.tolerance import approx

SECTION_3 = {
    "c1": {"faults": 69, "detection_rate": 4.3553e-5},
    "c2": {"faults": 74, "detection_rate": 2.7482e-5},
}


def convolution(components=SECTION_3, **more):
    return solved({"kind": "convolution", "components": components} | more)


def both(time):
    f, g = math.exp(-4.3553e-5 * time), math.exp(-2.7482e-5 * time)
    return 143 * (1 - (g - f) / ((4.3553e-5 - 2.7482e-5) * time))


def first(time):
    return 69 * (1 - math.exp(-4.3553e-5 * time))


def test_section_3():
    result = convolution(times=[0, 10_000, 88_682], last_failure=88_682, missions=[1000])
    assert result["expected_failures"] == approx([0, both(10_000), both(88_682)], rel=1e-12)
    assert result["additive"][2] == approx(135.08149004242438)
    assert result["conditional_reliability"] == approx([math.exp(both(88_682) - both(89_682))])


def test_equation_8_starts_each_path_at_its_own_last_failure():
    paths = [
        {"components": ["c1", "c2", "c1"], "probability": 0.7},
        {"components": ["c1"], "probability": 0.3, "last_failure": 80_000},
    ]
    result = convolution(paths=paths, times=[500], last_failure=88_682)
    expected = 0.7 * math.exp(both(88_682) - both(89_182)) + 0.3 * math.exp(first(80_000) - first(89_182))
    assert result["conditional_reliability"] == approx([expected])
    assert result["expected_failures"] == approx([0.7 * both(500) + 0.3 * first(500)])


@pytest.mark.parametrize("scale", [1e-14, 0.5, 3, 200, 1e9])
@pytest.mark.parametrize("size", [1, 2, 5, 30])
def test_the_moving_average_matches_the_divided_difference(size, scale):
    exposures = np.random.default_rng(size).random(size) * scale
    exposures[0] = min(exposures[0], 2)
    exposures[-1] = exposures[0] * (1 + 1e-13)
    with localcontext(prec=700):
        points = [Decimal(value) for value in exposures]
        terms = ((-x).exp() / math.prod((y - x for y in points if y != x), start=Decimal(1)) for x in points)
        exact = math.factorial(size - 1) * sum(terms)
        assert continuous(exposures) == approx((float(exact), float(1 - exact)), rel=1e-11)


@pytest.mark.parametrize("size", [2, 100])
def test_equal_rates_give_the_common_curve(size):
    parts = {f"c{n}": {"faults": 2, "detection_rate": 0.001} for n in range(size)}
    result = convolution(parts, times=[500, 40_000])
    assert result["moving_average"] == approx([math.exp(-0.5), math.exp(-40)], rel=1e-11)
    assert result["expected_failures"] == approx(result["additive"])


def test_the_discrete_example_of_section_2():
    a, b, c, d, e = 0.7, 0.8, 0.9, 0.5, 0.6
    parts = {"f": {"reliabilities": [a, b, c]}, "g": {"reliabilities": [d, e]}}
    expected = [a * d, (b * d + a * e) / 2, (c * d + b * e) / 2, c * e]
    assert convolution(parts)["moving_average"] == approx(expected)
    paths = [{"components": ["f", "g"], "probability": 0.5}, {"components": ["g"], "probability": 0.5}]
    mixed = [(expected[0] + d) / 2, (expected[1] + e) / 2]
    assert convolution(parts, paths=paths)["moving_average"] == approx(mixed)


def test_components_from_histories():
    parts = {"a": {"history": "a.csv"}, "b": {"history": {"counts": [8, 4, 2]}}}
    result = solved(
        {"kind": "convolution", "components": parts, "missions": [1]}, {"a.csv": "T,FC\n1,30\n2,10\n"}
    )
    assert result["components"]["a"] == approx({"faults": 45, "detection_rate": math.log(3)})
    assert (result["times"], result["last_failure"]) == ([2, 3], 3)
    assert result["additive"][0] == approx(40 + 12)


def test_an_uncalled_component_is_left_out_with_a_warning():
    result = convolution(paths=[{"components": ["c1"]}], times=[100])
    assert codes(result) == ["unreached"]
    assert result["additive"] == approx([first(100)])


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({}, "Add `times"),
        ({"missions": [1]}, "Add `last_failure`"),
        ({"times": [1], "paths": [{"components": ["c3"]}]}, r"paths\[0\]: 'c3'"),
        ({"times": [1], "paths": [{"components": ["c1"], "probability": 0.5}]}, "sum to 0.5"),
        ({"last_failure": 1, "paths": [{"components": ["c1"], "last_failure": 2}]}, "after the system's"),
        (
            {"times": [1] * 1000, "paths": [{"components": ["c1"], "probability": 0.01}] * 100},
            "limit on work",
        ),
        ({"components": {"a": {"history": {"intervals": [9, 8, 7]}}}}, "history of a has no goel-okumoto"),
        ({"components": SECTION_3 | {"a": {"reliabilities": [1]}}}, "in the same way"),
    ],
)
def test_a_bad_convolution_is_refused(more, words):
    with pytest.raises(InputError, match=words):
        convolution(**more)


@pytest.mark.parametrize("mission", [1e-15, 1e-9, 1e-3, 0.1, 10])
@pytest.mark.parametrize("since", [1e-3, 88682, 2e6])
def test_a_short_mission_keeps_its_digits(since, mission):
    def expected_failures(time):  # section 3's closed form
        first, second = (Decimal(part["detection_rate"]) * time for part in SECTION_3.values())
        return 143 * (1 - ((-second).exp() - (-first).exp()) / (first - second))

    with localcontext(prec=100):
        hazard = expected_failures(Decimal(since) + Decimal(mission)) - expected_failures(Decimal(since))
    found = convolution(last_failure=since, missions=[mission])["conditional_failure_probability"]
    assert found == approx([-math.expm1(-float(hazard))], rel=1e-9)


def test_only_the_histories_that_paths_need_must_have_an_estimate():
    parts = SECTION_3 | {name: {"history": {"counts": [1, 2, 3]}} for name in ("x", "y")}
    result = convolution(parts, paths=[{"components": ["c1", "c2"]}], times=[10000])
    assert (result["expected_failures"], codes(result)) == (approx([42.641823]), ["unreached"])
    with pytest.raises(InputError, match=r"(?s)history of x has no .* history of y has no"):
        convolution(parts, times=[1])
