import itertools
import math
import random

import numpy as np
import pytest

from datasheets.expressions.parsing import parse_condition
from datasheets.regions.region import Region
from datasheets.regions.sampling import REPLICATES, Sampler, generator
from datasheets.regions.space import Space
from datasheets.variables import INTEGER_MAX, INTEGER_MIN, Type, Variable, join
from tests.support.tolerance import approx

WIDE = Variable(Type.INTEGER, INTEGER_MIN, INTEGER_MAX)
UNIT = Variable(Type.REAL, -1.0, 1.0)


def sampler(condition, **variables):
    return Sampler(Region.whole(Space(variables)).cut(parse_condition(condition, variables, where="test")))


def points_of(sample):
    return join([points for points, _ in sample.batches])


def condition(rng, depth):
    if depth and rng.random() < 0.8:
        first, second = condition(rng, depth - 1), condition(rng, depth - 1)
        return rng.choice([f"({first} and {second})", f"({first} or {second})", f"(not {first})"])
    sign, number = rng.choice(["<", "<=", ">", ">=", "==", "!="]), rng.choice([-9, -2, 0, 1.5, 3, 4.0, 2**70])
    return rng.choice(
        [
            f"x {sign} {number}",
            f"{number} {sign} y",
            f"x + y {sign} {number}",
            f"x * y {sign} {number}",
            "b",
            "c != 'p'",
            "c in ['q', 'r']",
            "x in [-3, 0, 2]",
            "x % 3 == 1",
            "x == y",
            "y == 2 - x",
            "y != x + 1",
        ]
    )


def test_enumeration_gives_exactly_the_points_that_python_accepts():
    variables = {
        "x": Variable(Type.INTEGER, -6, 6),
        "y": Variable(Type.INTEGER, -3, 5),
        "b": Variable(Type.BOOLEAN),
        "c": Variable(Type.CATEGORY, values=("r", "p", "q")),
    }
    domain = list(itertools.product(range(-6, 7), range(-3, 6), [False, True], "pqr"))
    rng = random.Random(1)
    for _ in range(250):
        text = condition(rng, 3)
        accepts = eval(f"lambda x, y, b, c: {text}")
        batches = sampler(text, **variables).everything(1000).batches
        found = [
            row
            for points, _ in batches
            for row in zip(*(column.tolist() for column in points.values()), strict=True)
        ]
        assert sorted(found) == [point for point in domain if accepts(*point)], text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x == 2**62 + 1", [2**62 + 1]),
        ("x > 2**63 - 3", [2**63 - 2, 2**63 - 1]),
        ("x <= -2**63", [-(2**63)]),
        ("abs(x - 2**60) < 2", [2**60 - 1, 2**60, 2**60 + 1]),
        ("x * x == 49", [-7, 7]),
        ("x % 2**62 == 5", [5 - 2**63, 5 - 2**62, 5, 5 + 2**62]),
        ("x // 2 == 10**15", [2 * 10**15, 2 * 10**15 + 1]),
        ("x * x < 0", []),
    ],
)
def test_a_few_integers_among_all_64_bit_ones_are_enumerated(text, expected):
    sample = sampler(text, x=WIDE).even(1000, 0)
    assert sample.complete
    assert sorted(x for points, _ in sample.batches for x in points["x"].tolist()) == expected


@pytest.mark.parametrize("high", [INTEGER_MAX, 2**62 - 1, 2**40])
def test_large_integers_are_uniform_in_their_high_and_low_digits(high):
    values = points_of(sampler("true", x=Variable(Type.INTEGER, INTEGER_MIN, high)).even(2**15, 3))["x"]
    for modulus in (2, 3, 1024):
        assert np.mean(values % modulus == 0) == approx(1 / modulus, abs=4.5 * math.sqrt(1 / modulus / 2**15))
    assert np.mean(values < (INTEGER_MIN + high) // 2) == approx(0.5, abs=1e-3)


def test_a_tiny_disc_is_found_and_filled_evenly():
    disc = sampler("(a - 0.3)**2 + (b + 0.2)**2 < 1e-16", a=UNIT, b=UNIT)
    points = points_of(disc.even(2**14, 0))
    radii = np.hypot(points["a"] - 0.3, points["b"] + 0.2) / 1e-8
    assert radii.max() < 1
    assert np.mean(radii < 0.5) == approx(0.25, abs=0.015)
    assert math.exp(disc.extent.log_size) == approx(math.pi * 1e-16, rel=0.02)


def test_a_diagonal_and_a_lattice_are_sampled_directly():
    points = points_of(sampler("x == y + 1 and y % 1000003 == 2", x=WIDE, y=WIDE).even(4096, 0))
    assert len(set(points["y"].tolist())) == 4096
    assert (points["x"] == points["y"] + 1).all()
    assert (points["y"] % 1000003 == 2).all()


def test_a_region_that_no_method_finds_is_thin():
    assert sampler("x * 6364136223846793005 % 2**50 == 12345", x=WIDE).even(1024, 0) is None


def test_boxes_are_weighed_by_size_and_single_reals_by_nothing():
    values = points_of(sampler("a < -0.9 or a == 0 or a > 0.7", a=UNIT).even(2**14, 0))["a"]
    assert np.mean(values < 0) == approx(0.25, abs=1e-3)
    assert not (values == 0).any()
    assert points_of(sampler("a in [0, 0.5]", a=UNIT).even(100, 0))["a"].tolist() == [0.0, 0.5]


def test_the_whole_range_of_floats_does_not_overflow():
    values = points_of(sampler("true", a=Variable(Type.REAL, -1.7e308, 1.7e308)).even(4096, 0))["a"]
    assert np.mean(values > 0.85e308) == approx(0.25, abs=0.01)


def test_a_seed_fixes_the_sample_and_replicates_are_equal_in_size():
    region = sampler("a * a + b * b < 1", a=UNIT, b=UNIT)
    first, again, other = (points_of(region.even(800, seed))["a"] for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()
    replicates = np.concatenate([numbers for _, numbers in region.even(800, 1).batches])
    assert np.bincount(replicates).tolist() == [100] * REPLICATES


@pytest.mark.parametrize(("names", "count", "gain"), [("a", 2**14, 20), ("ab", 2**14, 4), ("ab", 2**18, 8)])
def test_sobol_points_beat_random_ones(names, count, gain):
    """The share of a cube within 0.9 of its centre, with the binomial error of random points to beat."""
    cube, truth = sampler("true", **dict.fromkeys(names, UNIT)), {1: 0.9, 2: math.pi * 0.81 / 4}[len(names)]
    errors = [
        np.mean(sum(column**2 for column in points_of(cube.even(count, seed)).values()) < 0.81) - truth
        for seed in range(8)
    ]
    assert np.sqrt(np.mean(np.square(errors))) < math.sqrt(truth * (1 - truth) / count) / gain


def test_independent_draws_vary_as_a_binomial_does():
    region, random_numbers = sampler("x % 2 == 0", x=Variable(Type.INTEGER, 0, 999)), generator(0)
    counts = [np.sum(join(list(region.independent(100, random_numbers)))["x"] < 300) for _ in range(600)]
    assert np.mean(counts) == approx(30, abs=0.8)
    assert np.var(counts) == approx(21, rel=0.2)
