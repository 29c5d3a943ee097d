from tests.support.tolerance import approx


def test_zero_does_not_pass_for_a_tiny_probability():
    assert approx(1e-16) != 0
    assert approx([1e-16], rel=0.02) != [0]
    assert approx(1e-16) == 1.0000001e-16


def test_an_absolute_tolerance_brings_no_relative_one():
    assert approx(1e9, abs=1) == 1e9 + 0.5
    assert approx(1e9, abs=1) != 1e9 + 2
