"""Sampled estimates against exact answers, over many seeds."""

import numpy as np
import pytest

import composition
from tests import builders
from tests.builders import codes, real, sheet
from tests.composition.reference.model import BruteForce
from tests.composition.reference.random_designs import Generator, build
from tests.composition.reference.sampled import CLOSED_FORMS, RARE
from tests.support.tolerance import approx

T_95 = 2.365  # Student's t for the 8 replicates


def assert_honest(design, truth, seeds, **options):
    results = [composition.evaluate(design, seed=seed, **options) for seed in range(seeds)]
    errors = np.array([result.failure_probability - truth for result in results])
    stated = np.array([result.sampling_error for result in results])
    assert stated.all()
    assert abs(errors.mean()) <= 4 * errors.std() / np.sqrt(seeds)
    # The stated error is never below the part that one point plays, which can be twice the true one.
    assert 0.4 <= np.sqrt(np.mean(errors**2) / np.mean(stated**2)) <= 1.6
    assert np.mean(abs(errors) <= T_95 * stated) >= 0.8


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_estimates_are_unbiased_and_their_error_is_as_stated(name):
    make, method, truth = CLOSED_FORMS[name]
    assert_honest(make(), truth, 40, method=method, samples=1024)


@pytest.mark.parametrize("method", ["basic", "trace"])
@pytest.mark.parametrize("seed", [6, 11])
def test_so_too_on_random_designs(seed, method):
    document = Generator(seed, size=400, others=("b",), faults=seed % 2).document
    assert_honest(build(document), BruteForce(document, method).failure, 25, method=method, samples=64)


@pytest.mark.parametrize("name", ["disc", "64 bits", "loop, solved"])
def test_precision_is_delivered(name):
    make, method, truth = CLOSED_FORMS[name]
    design = make()
    options = {"method": method, "samples": 64, "precision": 0.03}
    results = [composition.evaluate(design, seed=seed, **options) for seed in range(15)]
    assert not any("imprecise" in codes(result) for result in results)
    assert sum(abs(result.failure_probability / truth - 1) > 0.03 for result in results) <= 2


def test_precision_finds_what_the_first_sample_missed():
    make, truth = RARE
    result = composition.evaluate(make(), method="trace", samples=64, precision=0.25)
    assert result.failure_probability == approx(truth, rel=0.25)


@pytest.mark.parametrize("method", ["basic", "trace"])
def test_replicates_that_agree_by_luck_do_not_hide_the_error(method):
    """Each replicate of 128 points has 0 or 1 in the risky band, and all 8 have one in 42% of runs."""
    keys = {"x": real(0, 1), "kind": "real"}
    parts = {
        "A": sheet({"true": 0}, **keys),
        "B": sheet({"x > 0.993": 0.5, "otherwise": 0}, name="b", **keys),
    }
    made = builders.design(["A", "B"], parts, x=real(0, 1))
    for seed in range(12):
        result = composition.evaluate(made, method=method, samples=1024, seed=seed)
        assert result.sampling_error >= 0.999 * 0.5 / 1024
        assert abs(result.failure_probability - 0.007 * 0.5) <= 5 * result.sampling_error
