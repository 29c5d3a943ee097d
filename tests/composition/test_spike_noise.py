"""Chance raises no spike, and real spikes are measured about rightly."""

import math

import numpy as np
import pytest

import composition
from tests.builders import codes, design, integer, real, sheet
from tests.composition.reference.arrivals import SPIKED, UNIFORM, glued
from tests.support.tolerance import approx


def assert_no_spike(result):
    assert {step.spike_ratio for step in result.steps} == {1.0}
    assert result.spike_bound == result.lower_bound
    assert "spike" not in codes(result)


@pytest.mark.parametrize("name", UNIFORM)
@pytest.mark.parametrize("rounds", [1, pytest.param(10, marks=pytest.mark.full)])
def test_uniform_arrivals_raise_none(name, rounds):
    built = UNIFORM[name]()
    for seed, samples in enumerate([8, 64, 64, 512, 4096] * rounds):
        assert_no_spike(composition.evaluate(built, method="trace", samples=samples, seed=seed))


@pytest.mark.parametrize("lines", [5, 100, 2000])
@pytest.mark.parametrize("size", [2, 100, 10**9])
def test_a_log_is_never_taken_to_be_even_but_counted_as_it_is(lines, size):
    values, x = np.random.default_rng(lines + size).integers(0, size, lines), integer(0, size - 1)
    made = design(["A"], {"A": sheet({"true": 1e-4}, x=x)}, x=x, profile={"log": {"x": values.tolist()}})
    commonest = np.unique(values, return_counts=True)[1].max() / lines
    assert composition.evaluate(made).steps[0].spike_ratio == approx(commonest * size)


@pytest.mark.parametrize("name", SPIKED)
def test_a_known_ratio_is_measured(name):
    ratio, make = SPIKED[name]
    result = composition.evaluate(make(), method="trace", samples=2**14)
    assert result.steps[0].spike_ratio == approx(ratio, rel=0.05)
    # An adversary puts the failing 1e-4 of the subdomain where arrivals are densest.
    assert result.spike_failure_bound.total >= min(ratio * 1e-4, 0.01) * (1 - 1e-9)


@pytest.mark.parametrize("rate", [1e-10, 1e-5, 1e-3])
def test_the_spike_bound_covers_failures_under_an_endless_peak(rate):
    # x * x falls below `rate` with probability sqrt(rate).
    result = composition.evaluate(glued("x * x", real(0, 1), real(0, 1), rate=rate), method="trace")
    assert result.failure_bound.total < math.sqrt(rate) + result.failure_bound.sampling
    assert result.spike_failure_bound.total >= math.sqrt(rate)


@pytest.mark.parametrize("samples", [256, 2**14])
def test_integers_scaled_to_reals_are_single_values_whether_sampled_or_not(samples):
    result = composition.evaluate(glued("x / 10000", integer(0, 9999), real(0, 1)), samples=samples)
    assert result.spike_bound == approx(0, abs=1e-9)


def test_a_spike_survives_the_thinning_of_a_long_design():
    steps = [{"set": {"x": "1000 * x"}}, {"if": "x < 0", "then": [{"run": "A"}] * 80}, "A"]
    built = design(steps, {"A": sheet({"x >= 0": 1e-7}, x=integer(0, 59_999_999))}, x=integer(0, 59_999))
    assert composition.evaluate(built, method="trace").steps[-1].spike_ratio == approx(1000, rel=0.05)
