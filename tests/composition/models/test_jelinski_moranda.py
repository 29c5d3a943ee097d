"""Equations are those of Okamura, Kuroki, Dohi and Osaki."""

import numpy as np
import pytest
from scipy.linalg import block_diag, expm

from datasheets.errors import InputError
from tests.composition.models.papers import codes, solved
from tests.support.tolerance import approx

PAIR = {
    "c1": {"size": 0.7, "detection_rate": 0.02, "mean_time": 5},
    "c2": {"size": 0.3, "detection_rate": 0.1, "mean_time": 2},
}


def model(components=PAIR, faults=10, **more):
    return solved({"kind": "jelinski-moranda", "components": components, "faults": faults} | more)


@pytest.mark.parametrize(("faults", "error"), [(12, 1e-11), (1100, 1e-6)])
def test_one_component_is_the_classic_model(faults, error):
    times = np.array([0, 0.5, 10])
    result = model({"only": {"detection_rate": 0.02}}, faults, times=times.tolist())
    found = -faults * np.expm1(-0.02 * times)
    assert result["mtbf"] == approx(1 / (0.02 * np.arange(faults, 0, -1)))
    assert result["expected_failures"] == approx(found, rel=error)
    assert result["instantaneous_mtbf"] == approx(np.exp(0.02 * times) / (0.02 * faults), rel=error)
    assert result["cumulative_mtbf"] == approx([1 / (0.02 * faults), *(times[1:] / found[1:])], rel=error)


def test_equations_3_to_11_by_matrix_exponential():
    start, rates = np.array([0.25, 0.75]), np.array([0.7 * 0.02, 0.3 * 0.1])
    # A run that ends after c2 starts again, so control goes from c2 to c1 with 0.6 + 0.4 / 4.
    moves = np.array([[-1 / 5, 1 / 5], [0.7 / 2, -0.7 / 2]])
    levels = [moves - left * np.diag(rates) for left in range(10, -1, -1)]
    generator = block_diag(*levels) + np.kron(np.diag(np.arange(10, 0, -1), 1), np.outer(rates, start))
    at_100, found = np.pad(start, (0, 20)) @ expm(generator * 100), np.arange(22) // 2
    rows = {"c1": "c2", "c2": {"c1": 0.6, "end": 0.4}}
    result = model(start={"c1": 0.25, "c2": 0.75}, transitions=rows, times=[100])
    assert result["mtbf"] == approx([-start @ np.linalg.inv(level).sum(axis=1) for level in levels[:-1]])
    assert result["expected_failures"] == approx([at_100 @ found])
    assert result["instantaneous_mtbf"] == approx([1 / (at_100 @ generator @ found)])


def test_long_after_the_last_fault_nothing_is_infinite():
    result = model(transitions={"c1": "c2"}, times=[1e9])
    assert (result["expected_failures"], result["instantaneous_mtbf"]) == (approx([10]), [None])


def test_a_reducible_chain_is_named():
    result = model(transitions={"c1": "c2", "c2": "c2"})
    assert codes(result) == ["reducible"]
    assert "once in c2" in result["warnings"][0]["message"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"detection_rate": 0}, "c2: control can stay in this closed cycle"),
        ({"size": 0.5}, "the sizes sum to 1.2"),
        ({"size": None}, "`size` of c2"),
        ({"mean_time": None}, "`mean_time` of a visit to c2"),
    ],
)
def test_a_bad_model_is_refused_by_name(change, words):
    with pytest.raises(InputError, match=words):
        model(PAIR | {"c2": PAIR["c2"] | change}, transitions={"c1": "c2", "c2": "c2"})


@pytest.fixture
def integrated(monkeypatch):
    """Small models take the way of large ones."""
    monkeypatch.setattr("composition.markov.transient.SQUARED_STATES", 0)


def test_visits_that_are_far_shorter_than_the_time_to_a_failure(integrated):
    # With one rate in every component, the architecture cannot matter.
    parts = {name: {"detection_rate": 2e-4, "mean_time": time} for name, time in (("a", 1e-9), ("b", 3e-9))}
    result = model(parts, 20, transitions={"a": "b"}, times=[1e4])
    assert result["expected_failures"] == approx([-20 * np.expm1(-1)], rel=1e-6)


def test_an_intensity_below_the_error_of_integration_is_named(integrated):
    result = model({"a": {"detection_rate": 1}}, 3, times=[1, 40])
    assert (result["instantaneous_mtbf"][1], codes(result)) == (None, ["none-left"])
