"""The paper's two equations give its worked example, and every reported figure goes through them."""

import doctest

import pytest

from composition import equations, evaluate
from composition.propagation import flow, recorders
from tests.builders import design, sheet
from tests.support.tolerance import approx


def test_the_examples_of_section_4_4_hold():
    assert doctest.testmod(equations) == (0, 7)


@pytest.mark.parametrize("method", ["basic", "trace"])
def test_the_reported_figure_is_computed_by_both_equations(monkeypatch, method):
    made = design(["A"], {"A": sheet({"x < 50": 0.01, "otherwise": 0.03})})

    def figure():
        return evaluate(made, method=method).failure_probability

    assert figure() == approx(0.02)
    for module in (flow, recorders):
        monkeypatch.setattr(
            module, "reliability_mapping", lambda h, f: equations.reliability_mapping(h, f / 2)
        )
    assert figure() == approx(0.01)
    monkeypatch.setattr(
        flow, "profile_transformation", lambda *given: equations.profile_transformation(*given) / 2
    )
    assert figure() == approx(0.005)
