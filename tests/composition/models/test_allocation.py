"""Tables are those of the allocation paper, with the corrections that docs/models.md lists."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

from datasheets.errors import InputError
from tests.composition.models.papers import FAULTS, RATES, TEN, WEIGHTS, codes, solved, ten_components
from tests.support.tolerance import approx


def ten(example=None, **more):
    parts = {name: {"faults": a, "detection_rate": r} for name, a, r in zip(TEN, FAULTS, RATES, strict=True)}
    for name, weight in zip(TEN, WEIGHTS.get(example, ()), strict=False):
        parts[name]["weight"] = weight
    return solved({"kind": "allocation", "components": parts} | more)


@pytest.mark.parametrize(
    ("example", "efforts", "initial", "remaining", "share"),
    [
        (1, [6215, 3756, 4125, 2964, 7718, 0, 13465, 11757, 0, 0], 517.0, 173.6, 0.336),
        (2, [8112, 3552, 4459, 4721, 8186, 835, 7538, 12598, 0, 0], 266.7, 67.5, 0.253),
        (3, [6512, 3241, 4477, 5369, 8192, 1697, 7800, 12713, 0, 0], 221.4, 66.4, 0.300),
    ],
)
def test_tables_3_and_4(example, efforts, initial, remaining, share):
    result = ten(example, budget=50_000)
    assert list(result["effort"].values()) == approx(efforts, abs=4)
    assert result["total_effort"] == approx(50_000, rel=1e-12)
    assert [result["initial_faults"], result["remaining_faults"]] == approx([initial, remaining], abs=0.1)
    assert result["remaining_share"] == approx(share, abs=6e-4)


@pytest.mark.parametrize(
    ("example", "efforts"),
    [
        (1, [7700, 4976, 5692, 5669, 10168, 2096, 20505, 20293, 7265, 2388]),
        (2, [6954, 2602, 3237, 2612, 6275, 0, 2046, 5943, 0, 0]),
        (3, [5340, 2278, 3239, 3233, 6256, 0, 2240, 5971, 0, 0]),
    ],
)
def test_table_5(example, efforts):
    result = ten(example, remaining_faults=100)
    assert list(result["effort"].values()) == approx(efforts, abs=4)
    assert result["remaining_faults"] == approx(100, rel=1e-12)


def test_weights_from_an_architecture():
    result = ten(architecture=ten_components(2), remaining_faults=100)
    assert list(result["weights"].values()) == approx(WEIGHTS[2], abs=1e-4)
    assert result["total_effort"] == approx(29_672, abs=10)


def test_one_application_is_the_single_problem():
    uses = dict(zip(TEN, WEIGHTS[2], strict=True))
    spent = ten(2, applications={"all": {"components": TEN, "budget": 50_000}})
    reached = ten(applications={"all": {"components": uses, "remaining_faults": 100}})
    assert spent["effort"] == approx(ten(2, budget=50_000)["effort"], rel=1e-9)
    assert reached["effort"] == approx(ten(2, remaining_faults=100)["effort"], rel=1e-9)


def random_problem(seed):
    rng = np.random.default_rng(seed)
    size, count = rng.integers(1, 12), rng.integers(2, 7)
    uses = rng.random((count, size)) * (rng.random((count, size)) < 0.6)
    uses[1] = uses[0] * (1 + 1e-4 * rng.random(size)) if seed % 3 == 0 else uses[1]  # nearly the same limit
    uses[-1] += ~uses.any(axis=0)
    uses[:, 0] += ~uses.any(axis=1)
    return 10 ** rng.uniform(0, 2, size), 10 ** rng.uniform(-4, -1, size), uses, rng


def efforts_of(faults, rates, uses, key, limits):
    parts = {f"c{i}": {"faults": faults[i], "detection_rate": rates[i]} for i in range(len(faults))}
    applications = {
        f"a{i}": {"components": dict(zip(parts, row, strict=True)), key: limit}
        for i, (row, limit) in enumerate(zip(uses, limits, strict=True))
    }
    result = solved({"kind": "allocation", "components": parts, "applications": applications})
    return np.array(list(result["effort"].values()))


@pytest.mark.parametrize("seed", range(25))
def test_no_feasible_direction_improves_a_shared_allocation(seed):
    # A feasible point of a convex problem is optimal if it solves the problem linearised there.
    faults, rates, uses, rng = random_problem(seed)
    budgets = uses @ (1 / rates) * 10 ** rng.uniform(-1.5, 0.5)
    budgets[2:] *= rng.uniform(0.3, 3, len(budgets) - 2)
    effort = efforts_of(faults, rates, uses, "budget", budgets)
    gains = faults * rates * np.exp(-rates * effort)
    assert (uses @ effort <= budgets * (1 + 1e-9)).all()
    assert gains @ effort / gains.max() == approx(-linprog(-gains / gains.max(), uses, budgets).fun)

    targets = uses @ faults * 10 ** rng.uniform(-3, 0)
    targets[2:] *= rng.uniform(0.3, 3, len(targets) - 2)
    effort = efforts_of(faults, rates, uses, "remaining_faults", targets)
    left = uses * faults * np.exp(-rates * effort) / targets[:, None]
    assert (left.sum(axis=1) <= 1 + 1e-9).all()
    tangents = linprog(1 / rates, -left, 1 - left.sum(axis=1) - left @ (rates * effort))
    assert effort.sum() == approx(tangents.fun)


PAIR = {"a": {"faults": 10, "detection_rate": 0.1}, "b": {"faults": 5, "detection_rate": 0}}


def allocate(components=PAIR, **more):
    return solved({"kind": "allocation", "components": components} | more)


def test_separate_budgets_are_each_spent_however_unlike_they_are():
    parts = dict.fromkeys("ab", PAIR["a"])
    applications = {"x": {"components": ["a"], "budget": 1}, "y": {"components": ["b"], "budget": 1e5}}
    assert allocate(parts, applications=applications)["effort"] == approx({"a": 1, "b": 1e5})
    capped = allocate(parts, applications=applications, budget=11)
    assert capped["effort"] == approx({"a": 1, "b": 10})
    assert [found["binding"] for found in capped["applications"].values()] == [True, False]


def test_faults_that_cannot_be_found_count_against_the_target():
    assert allocate(remaining_faults=6)["effort"] == approx({"a": 10 * math.log(10), "b": 0})
    with pytest.raises(InputError, match="5 weighted faults in b are never found"):
        allocate(remaining_faults=5)


def test_nothing_to_do():
    assert allocate(budget=0)["total_effort"] == 0
    result = allocate(remaining_faults=15)
    assert (result["total_effort"], codes(result)) == (0, ["no-effort"])


def test_a_history_gives_the_faults_left_at_its_end():
    result = allocate({"a": {"history": {"counts": [30, 10]}}}, budget=1)
    assert [result["initial_faults"], result["remaining_faults"]] == approx([5, 5 / 3])


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({}, "either a `budget`"),
        ({"budget": 1, "remaining_faults": 1}, "either a `budget`"),
        ({"remaining_faults": 0}, "more than 0"),
        ({"budget": -1}, "budget"),
        ({"applications": {"x": {"components": ["b"], "budget": 1}}}, "no budget covers a"),
        ({"applications": {"x": {"components": ["c"], "budget": 1}}}, "x.components: 'c' is not among"),
        ({"budget": 1, "architecture": {"components": {"a": 1}}}, "no weight to b"),
    ],
)
def test_a_bad_allocation_is_refused(more, words):
    with pytest.raises(InputError, match=words):
        allocate(**more)


def test_weights_need_only_the_transitions():
    flow = {key: ten_components(2)[key] for key in ("start", "transitions")}
    weights = ten(architecture=flow, budget=50_000)["weights"]
    assert list(weights.values()) == approx(WEIGHTS[2], abs=1e-4)


def test_a_design_must_be_evaluated_first():
    with pytest.raises(InputError, match="hamlet evaluate DESIGN --json"):
        ten(architecture={"name": "d", "components": {"A": "a.yaml"}, "steps": [{"run": "A"}]}, budget=1)
