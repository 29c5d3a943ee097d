"""Both methods against a separate enumeration, on seeded random designs."""

import functools
from collections import Counter

import pytest

import composition
from tests.composition.reference.model import BruteForce, CannotFollowError
from tests.composition.reference.random_designs import Generator, build
from tests.support.tolerance import approx

SEEDS = range(120)


def close(expected):
    return approx(expected, rel=1e-9, abs=1e-11)


@functools.cache
def compared(seed, generator=Generator):
    """Check one design, and give the features that it turned out to have."""
    made = generator(seed)
    design, features, failures = build(made.document), set(made.features), []
    for method in ("basic", "trace"):
        result = composition.evaluate(design, method=method).to_json()
        try:
            truth = BruteForce(made.document, method)
        except CannotFollowError:
            assert result["method"] == "trace"
            features.add("trace only")
            continue
        assert (result["method"], result["sampling_error"]) == (method, 0)
        failures.append(truth.failure)
        if truth.has_unsettled_rate():
            continue
        assert result["failure_probability"] == close(truth.failure)
        assert result["refused"] == close(truth.refused)
        features |= {"refused"} if truth.refused > 1e-9 else set()
        features |= {loss for loss, amount in truth.losses().items() if amount > 1e-9}
        if truth.trapped:  # Visits are then infinite, and the parts depend on when one stops counting.
            continue
        assert result["losses"] == close(truth.losses())
        assert result["product_form"] == close(truth.product_form())
        assert result["failure_bound"]["total"] >= truth.failure - 1e-11
        steps = {step["path"]: step for step in result["steps"]}
        assert steps.keys() == {place.path for place in truth.runs}
        for place in truth.runs:
            compare_step(steps[place.path], truth, place)
            if method == "trace" and place.tested and "log" not in features:
                assert steps[place.path]["spike_ratio"] == close(truth.spike_ratio(place))
    return features | ({"methods differ"} if max(failures) - min(failures) > 1e-9 else set())


def compare_step(step, truth, place):
    expected = truth.step(place)
    assert step["visits"] == close(expected["visits"])
    assert step["failure_share"] * truth.failure == close(expected["lost"])
    if not expected["visits"]:
        assert step["reliability"] is None
        return
    assert step["reliability"] == close(1 - expected["failing"])
    if len(place.sheets) > 1:
        assert step["worst_case_failure_probability"] == close(expected["worst"])
    if all("subdomains" in sheet for sheet in place.sheets):
        profile = {
            " & ".join(name or "(outside)" for name in names): share
            for names, share in expected["profile"].items()
            if names and share
        }
        assert {name: share for name, share in step["profile"].items() if share} == close(profile)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_figure_matches(seed):
    compared(seed)


def test_the_designs_have_every_feature():
    counts = Counter(feature for seed in SEEDS for feature in compared(seed))
    wanted = [
        "integer",
        "boolean",
        "category",
        "with",
        "into",
        "set",
        "if",
        "else",
        "while",
        "proved",
        "vote",
    ]
    wanted += [
        "inner",
        "overlapping rows",
        "otherwise row",
        "log",
        "crashed",
        "unspecified",
        "nontermination",
    ]
    wanted += ["trace only", "methods differ"]
    assert {feature: counts[feature] for feature in wanted if counts[feature] < 4} == {}


@pytest.mark.full
@pytest.mark.parametrize("seed", range(len(SEEDS), 600))
def test_many_more_designs(seed):
    compared(seed)
