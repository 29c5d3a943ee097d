"""The method in-place against a separate enumeration, on seeded random designs."""

import functools
from collections import Counter

import pytest

import composition
from datasheets.regions.sampling import Sampler
from tests.composition.reference.judged import JudgedBruteForce, OracleIsSilentError, give_oracles
from tests.composition.reference.random_designs import Generator, build
from tests.support.tolerance import approx

SEEDS = range(80)


@functools.cache
def made(seed):
    """A design and its truth, or None for the truth where that depends on when one stops counting."""
    generator = Generator(seed)
    document = give_oracles(generator.document, seed)
    try:
        truth = JudgedBruteForce(document)
    except OracleIsSilentError:
        truth = None
    return build(document), truth if truth and not truth.trapped else None, generator.features


@pytest.mark.parametrize("seed", SEEDS)
def test_an_enumerated_profile_gives_the_exact_figure(seed):
    design, truth, features = made(seed)
    result = composition.evaluate(design, method="in-place", complete_log="log" in features)
    assert result.failure_probability <= result.failure_bound.total + 1e-12
    if truth:
        assert result.failure_probability == approx(truth.failure, rel=1e-9, abs=1e-11)


@pytest.mark.parametrize("seed", SEEDS[:30])
def test_drawn_uses_give_it_within_their_error(seed, monkeypatch):
    design, truth, features = made(seed)
    monkeypatch.setattr(Sampler, "size", lambda self, most: None)
    result = composition.evaluate(
        design, method="in-place", samples=2048, confidence=0.999, complete_log="log" in features
    )
    assert result.failure_probability <= result.failure_bound.total + 1e-12
    if truth:
        assert result.failure_probability == approx(truth.failure, abs=6 * result.sampling_error + 1e-3)
        assert result.failure_bound.total >= truth.failure - 1e-12


def test_the_designs_have_wrong_answers_under_every_structure():
    counts = Counter(
        feature
        for seed in SEEDS
        for _, truth, features in [made(seed)]
        if truth and truth.wrong
        for feature in features
    )
    assert (
        min(counts[feature] for feature in ("if", "while", "vote", "inner", "proved", "log", "category")) >= 3
    )
