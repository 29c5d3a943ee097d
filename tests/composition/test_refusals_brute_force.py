"""Refusals and `except` under all three methods, against a separate enumeration on seeded random designs."""

import functools
from collections import Counter
from contextlib import contextmanager
from unittest import mock

import numpy as np
import pytest

import composition
from datasheets.executables.base import Outcome
from datasheets.executables.python import PythonExecutable
from datasheets.regions.sampling import Sampler
from datasheets.variables import count_of, point_at
from tests.composition.reference.judged import JudgedBruteForce, OracleIsSilentError, give_oracles
from tests.composition.reference.random_designs import RefusingGenerator, build
from tests.composition.test_brute_force import close, compared
from tests.support.tolerance import approx

SEEDS = range(40)


class InThisProcess:
    """Runs one of the generated functions with no sandbox, whose start would take most of the time."""

    def __init__(self, executable):
        self.outputs, self.warnings, scope = executable.signature.outputs, [], {}
        exec(executable._content, scope)
        self.function = scope["f"]

    def run(self, points):
        count = count_of(points)
        outputs = {name: variable.blank(count) for name, variable in self.outputs.items()}
        crashed, refused = np.zeros((2, count), dtype=bool)
        for at in range(count):
            try:
                for name, value in self.function(**point_at(points, at)).items():
                    outputs[name][at] = value
                    crashed[at] |= not self.outputs[name].admits(outputs[name][at : at + 1])[0]
            except ValueError:
                refused[at] = True
            except ArithmeticError:
                crashed[at] = True
        return Outcome(outputs, crashed, refused)


def without_sandbox():
    @contextmanager
    def start(executable, **_):
        yield InThisProcess(executable)

    return mock.patch.object(PythonExecutable, "start", start)


def compared_in_place(seed, *, within=None, **options):
    made = RefusingGenerator(seed)
    document = give_oracles(made.document, seed)
    try:
        truth = JudgedBruteForce(document)
    except OracleIsSilentError:
        return set()
    if truth.trapped:
        return set()
    options["complete_log"] = "log" in made.features
    result = composition.evaluate(build(document), method="in-place", **options)
    if not result.in_place:  # No step that is visited has an oracle.
        return set()
    expected = truth.failure, truth.refused
    found = result.failure_probability, result.refused
    assert found == (approx(expected, abs=within) if within else close(expected))
    assert result.failure_bound.total >= truth.failure - 1e-11
    return {"judged"} if truth.wrong and truth.refused else set()


@functools.cache
def features_of(seed):
    with without_sandbox():
        return compared(seed, RefusingGenerator) | compared_in_place(seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_figure_matches(seed):
    features_of(seed)


def test_the_designs_have_every_feature():
    counts = Counter(feature for seed in SEEDS for feature in features_of(seed))
    wanted = ["refused", "judged", "refusing run", "refusing vote", "refusing loop", "methods differ"]
    wanted += ["except", "empty except", "except on an inner design", "trace only"]
    assert {feature: counts[feature] for feature in wanted if counts[feature] < 3} == {}


@pytest.mark.parametrize("seed", SEEDS[:10])
def test_drawn_uses_give_the_figures_within_their_error(seed, monkeypatch):
    """Four standard errors of a share of 4,096 draws are at most 1/32."""
    monkeypatch.setattr(Sampler, "size", lambda self, most: None)
    with without_sandbox():
        compared_in_place(seed, within=1 / 32, samples=4096, confidence=0.999)


def test_they_match_through_the_sandbox_too():
    seed = next(seed for seed in SEEDS if {"judged", "except"} <= features_of(seed))
    assert compared_in_place(seed) == {"judged"}


@pytest.mark.full
@pytest.mark.parametrize("seed", range(len(SEEDS), 400))
def test_many_more_designs(seed):
    features_of(seed)
