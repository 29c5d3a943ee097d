"""Tables and equations are those of Goseva-Popstojanova, Mathur and Trivedi, unless said otherwise."""

import math

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import beta

from composition.models import Architecture, solve_architecture
from datasheets.errors import InputError
from tests.composition.models.papers import WEIGHTS, antenna, codes, solved, ten_components
from tests.support.tolerance import approx


def architecture(components, **more):
    return solved({"kind": "architecture", "components": components} | more)


@pytest.mark.parametrize(
    ("inputs", "composite", "hierarchical", "visits"),
    [
        ({}, 0.7601, 0.7571, [1, 0.5933, 0.4571]),
        ({"r1": 1, "p12": 0.7364, "p23": 0.6866}, 0.8782, 0.8753, [1, 0.7364, 0.5056]),
        ({"p12": 0.8, "p23": 0.25}, 0.7313, 0.7293, [1, 0.8, 0.2]),
        ({"p12": 0.8, "p23": 0.25, "p21": 0.25}, 0.6873, 0.6740, [1.25, 1, 0.25]),
        ({"p12": 0.8, "p23": 0.25, "p21": 0.5}, 0.6261, 0.5909, [5 / 3, 4 / 3, 1 / 3]),
        ({"p12": 0.8, "p23": 0.25, "p21": 0.75}, 0.5351, 0.4542, [2.5, 2, 0.5]),
    ],
)
def test_tables_4_to_7(inputs, composite, hierarchical, visits):
    result = solved(antenna(**inputs))
    assert [result["composite"], result["hierarchical"]] == approx([composite, hierarchical], abs=6e-5)
    assert list(result["visits"].values()) == approx(visits, abs=6e-5)
    assert result["assumptions"]
    assert not result["warnings"]


@pytest.mark.parametrize(
    ("example", "composite", "hierarchical"),
    [(1, 0.85127, 0.848233), (2, 0.890438, 0.8890), (3, 0.894363, 0.8929)],
)
def test_the_allocation_papers_entries_and_exits(example, composite, hierarchical):
    # Example 1 is recomputed, as docs/models.md explains.
    result = solved(ten_components(example))
    assert [result["composite"], result["hierarchical"]] == approx([composite, hierarchical], abs=6e-5)
    if example > 1:
        assert list(result["visits"].values()) == approx(WEIGHTS[example], abs=2e-4)
        assert result["exits"] == approx({"c7": WEIGHTS[example][6], "c10": WEIGHTS[example][9]}, abs=2e-4)


def test_the_sweep_of_figure_4():
    sweep = {"c1 -> c2": {"from": 0.5, "to": 0.8, "steps": 4}, "c1.reliability": [0.8, 1]}
    points = solved(antenna(sweep=sweep))["sweep"]
    values = [point["composite"] for point in points]
    assert (min(values), max(values)) == approx((0.6941, 0.9173), abs=6e-5)
    assert points[3]["values"] == {"c1 -> c2": 0.6, "c1.reliability": 1}


def test_a_sweep_keeps_the_transitions_that_it_names():
    sweep = {"c2 -> c1": [0, 0.25, 0.5, 0.75], "c2 -> c3": [0.25]}
    points = solved(antenna(p12=0.8, sweep=sweep))["sweep"]
    assert [point["composite"] for point in points] == approx([0.7313, 0.6873, 0.6261, 0.5351], abs=6e-5)


def test_sensitivities_are_the_derivatives_of_equation_18():
    def reliability(r1=0.8428, r2=0.8346, r3=1, p12=0.8, p21=0.5, link=0.9):
        p23, onward = (1 - p21) / 2, p12 * r1 * link * r2
        return ((1 - p12) * r1 + onward * (1 - p21 - p23 + p23 * r3)) / (1 - onward * p21)

    def slope(key, at):
        return reliability(**{key: at + 1e-30j}).imag * 1e30

    result = solved(antenna(p12=0.8, p21=0.5, p23=0.25, interfaces={"c1": {"c2": 0.9}}))
    assert result["composite"] == approx(reliability())
    assert result["hierarchical"] == approx(0.8428 ** (5 / 3) * (0.8346 * 0.9) ** (4 / 3))
    assert result["sensitivity"] == approx(
        {"c1": slope("r1", 0.8428), "c2": slope("r2", 0.8346), "c3": slope("r3", 1)}
    )
    assert result["interface_sensitivity"]["c1"]["c2"] == approx(slope("link", 0.9))
    assert result["transition_sensitivity"]["c1"]["c2"] == approx(slope("p12", 0.8))
    assert result["transition_sensitivity"]["c2"]["c1"] == approx(slope("p21", 0.5))


def test_variances_are_geometric_and_bernoulli():
    rows = {"a": {"a": 0.75, "b": 0.1, "end": 0.15}}
    result = architecture({"s": 0.9, "a": 0.99, "b": 1}, transitions=rows | {"s": "a"})
    assert result["visit_variances"] == approx({"s": 0, "a": 0.75 / 0.25**2, "b": 0.4 * 0.6})
    assert result["hierarchical_second_order"] == approx(0.9 * 0.99**4 * (1 + math.log(0.99) ** 2 * 6))


def test_tiny_failure_probabilities_survive():
    parts = {
        "a": {"failure_probability": 1e-17},
        "b": "0.99999999999999999",
        "c": {"failure_probability": 1e-17},
    }
    result = architecture(parts, traces=[["a", "b", "c"]])
    assert list(result["failure_probability"].values()) == approx([3e-17] * 3, rel=1e-12)
    assert list(result["failure_share"].values()) == approx([1 / 3] * 3)


def test_a_component_that_always_fails():
    result = architecture({"a": 1, "b": 0, "idle": 0}, transitions={"a": {"b": 0.25, "end": 0.75}})
    assert (result["composite"], result["hierarchical"], result["sensitivity"]["b"]) == (0.75, 0, 0.25)
    assert codes(result) == ["unreached"]
    assert "idle" in result["warnings"][0]["message"]


@pytest.mark.parametrize(
    ("component", "reliability"),
    [
        ({"failure_rate": 0.01}, (1 / 1.2) ** 4),
        ({"failure_rate": 0.01, "time_distribution": "fixed"}, math.exp(-0.8)),
        ({"faults": 2, "detection_rate": 0.01}, math.exp(-2 * (1 - math.exp(-0.8)))),
        (
            {"faults": 2, "detection_rate": 0.01, "tested_for": 100},
            math.exp(-2 * (math.exp(-1) - math.exp(-1.8))),
        ),
        (
            {"faults": 2, "detection_rate": 0.01, "tested_for": 100, "shape": 2},
            math.exp(-2 * (math.exp(-1) - math.exp(-(1.8**2)))),
        ),
        # Each 100 of time finds two thirds of the faults left, and five are left.
        ({"history": {"counts": [30, 10], "period_ends": [100, 200]}}, math.exp(-5 * (1 - 3**-0.8))),
    ],
)
def test_kubat_and_gokhale_over_four_visits(component, reliability):
    result = architecture({"a": component | {"mean_time": 20}}, transitions={"a": {"a": 0.75, "end": 0.25}})
    assert result["hierarchical"] == approx(reliability)


def test_laprie_asymptotic_and_exact():
    rates, means = np.array([0.009, 0.03, 0]), np.array([20, 6.5, 76])
    parts = {f"c{i + 1}": {"failure_rate": rates[i], "mean_time": means[i]} for i in range(3)}
    result = solved(antenna(components=parts, times=[0, 10, 400]))
    spent = np.array([1, 0.5933, 0.5933 * 0.7704]) * means
    moves = np.array([[0.4067, 0.5933, 0], [0.2296, 0, 0.7704], [1, 0, 0]])
    generator = (moves - np.eye(3)) / means[:, None] - np.diag(rates)
    assert result["composite"] == approx(0.7654113183462167)
    assert result["mean_run_time"] == approx(spent.sum())
    assert result["failure_rate"] == approx(spent @ rates / spent.sum())
    assert result["asymptotic_reliability"][2] == approx(math.exp(-400 * spent @ rates / spent.sum()))
    assert result["exact_reliability"] == approx([expm(generator * t)[0].sum() for t in (0, 10, 400)])
    assert result["exact_mttf"] == approx(np.linalg.inv(-generator)[0].sum())


TIMED = {"a": {"failure_rate": 0.001, "mean_time": 1}, "b": {"reliability": 0.99, "mean_time": 3}}


def test_software_that_never_ends_has_a_failure_rate_only():
    result = architecture(TIMED, transitions={"a": "b", "b": "a"}, interfaces={"a": {"b": 0.998}}, times=[50])
    generator = np.array([[-1.001, 0.998], [1 / 3, -1 / 3 - 1 / 297]])
    assert "composite" not in result
    assert result["time_shares"] == approx({"a": 0.25, "b": 0.75})
    assert result["failure_rate"] == approx(0.25 * 0.003 + 0.75 / 297)
    assert result["exact_reliability"] == approx([expm(generator * 50)[0].sum()])
    assert result["exact_mttf"] == approx(np.linalg.inv(-generator)[0].sum())


def test_a_start_up_component_is_named_and_left_out_of_the_long_run():
    result = architecture(TIMED, transitions={"a": "b", "b": "b"})
    assert codes(result) == ["reducible"]
    assert result["failure_rate"] == approx(1 / 297)


def test_fixed_times_have_no_exact_reliability():
    result = architecture({"a": TIMED["a"] | {"time_distribution": "fixed"}}, times=[5])
    assert "exact_reliability" not in result
    assert codes(result) == ["asymptotic-only"]


@pytest.mark.parametrize(("degree", "last"), [(None, 0.72**2), (1, 0.72), (2, 0.72**2)])
def test_traces(degree, last):
    traces = [["a"], ["a", "b"], ["a", "b", "a", "b"]]
    result = architecture({"a": 0.9, "b": 0.8}, traces=traces, degree_of_independence=degree)
    assert result["path_based"] == approx((0.9 + 0.72 + last) / 3)
    assert result["transitions"] == {"a": {"end": 1 / 4, "b": 3 / 4}, "b": {"end": 2 / 3, "a": 1 / 3}}
    assert result["visits"]["a"] == approx(4 / 3)
    assert result["transition_intervals"]["a"]["b"] == approx([beta.ppf(0.025, 3, 2), beta.ppf(0.975, 4, 1)])


def test_without_loops_paths_and_expansion_give_equation_12():
    shares = [1 - 0.5933, 0.5933 * (1 - 0.7704), 0.5933 * 0.7704]
    paths = [
        {"components": ["c1", "c2", "c3"][: n + 1], "probability": share} for n, share in enumerate(shares)
    ]
    result = solved(antenna(paths=paths, expansion=True))
    assert [result["path_based"], result["expansion"]["reliability"]] == approx([0.7601] * 2, abs=6e-5)


def test_shoomans_paths_need_no_components():
    paths = [{"count": 3, "failure_probability": 0.01}, {"count": 1, "tests": 50, "failures": 1}]
    result = solved({"kind": "architecture", "paths": paths})
    assert result["path_based"] == approx(1 - 0.0075 - 0.005)
    assert result["lower_bound"] == approx(1 - 0.0075 - beta.ppf(0.95, 2, 49) / 4)


@pytest.mark.parametrize("bound", [0.1, 0.3, 1.05, 2])
def test_the_expansion_equals_a_walk_over_the_tree_of_paths(bound):
    parts = {"a": (0.9, 0.1), "b": (0.8, 0.2), "c": (0.95, 0.35)}
    rows = {"a": {"b": 0.5, "c": 0.3, "end": 0.2}, "b": {"a": 0.6, "c": 0.4}, "c": {"a": 0.7, "end": 0.3}}

    def walk(name, time):
        if name == "end" or time >= bound - 1e-9:
            return 1
        return parts[name][0] * sum(p * walk(to, time + parts[name][1]) for to, p in rows[name].items())

    components = {name: {"reliability": r, "mean_time": time} for name, (r, time) in parts.items()}
    found = architecture(components, transitions=rows, expansion={"max_time": bound})
    assert found["expansion"]["reliability"] == approx(walk("a", 0))
    assert 0 <= found["expansion"]["reliability"] - found["composite"] <= found["expansion"]["cut_off"]


def test_counts_give_estimates_and_bounds():
    parts = {"a": {"tests": 1000, "failures": 3}, "b": {"failure_probability": 0.001}}
    result = architecture(parts, transition_counts={"a": {"a": 50, "b": 50}}, confidence="99%")
    upper = beta.ppf(0.99, 4, 997)
    assert result["components"]["a"]["reliability"] == 0.997
    assert result["components"]["a"]["lower_bound"] == approx(1 - upper)
    assert result["lower_bound"] == approx(1 - 2 * upper - 0.001)
    assert "lower_bound" not in solved(antenna())


def test_a_sum_near_one_is_scaled_with_a_warning():
    result = architecture({"a": 1, "b": 0.5}, transitions={"a": {"b": "33.3%", "end": "666/1000"}})
    assert codes(result) == ["normalised"]
    assert result["visits"]["b"] == approx(1 / 3)


def test_the_typed_function():
    model = Architecture(
        components={"a": {"reliability": 0.9}, "b": {"reliability": 0.8}}, transitions={"a": {"b": 1}}
    )
    assert solve_architecture(model).composite == approx(0.72)


THREE = {"a": 0.9, "b": 0.9, "c": 0.9}


@pytest.mark.parametrize(
    ("components", "more", "words"),
    [
        (
            THREE,
            {"transitions": {"a": {"b": 3, "c": 0.7}}},
            r"transitions.a: .* sum to 3.7, not 1 \(b: 3, c: 0.7\)",
        ),
        (THREE, {"transitions": {"a": {"b": 30, "c": 70}}}, "percentages"),
        (THREE, {"transitions": {"a": {"b": 1.5, "c": -0.5}}}, "transitions.a.c"),
        (THREE, {"transitions": {"a": {"bb": 1}}}, "'bb' is not among the components. Did you mean 'b'"),
        (
            THREE,
            {"transitions": {"a": {"b": 0.5, "end": 0.5}, "b": "c", "c": "b"}},
            "b, c: this is a closed cycle",
        ),
        (THREE, {"transitions": {"a": "b", "b": "a"}}, "a, b: this is a closed cycle.*mean_time"),
        (
            TIMED,
            {"start": {"a": 0.5, "b": 0.5}, "transitions": {"a": "a", "b": "b"}},
            r"reducible.*\(a\) or in \(b\)",
        ),
        (THREE, {"start": {"a": 0.5}, "transitions": {}}, "start: .* sum to 0.5"),
        (THREE, {"traces": [["a"], ["a", "d"]]}, r"traces\[1\]: 'd' is not among"),
        (THREE, {}, "nothing says how the components run"),
        (THREE, {"transitions": {"a": "b"}, "times": [1]}, "needs a `mean_time` for a, b"),
        (THREE, {"transitions": {"a": "b"}, "sweep": {"a.reliability": [1.5]}}, "a.reliability = 1.5"),
        (THREE, {"transitions": {"a": "b"}, "sweep": {"a -> b": [0.5]}}, "no other transition"),
        (THREE, {"transitions": {"a": "b"}, "sweep": {"a.reliabilty": [1]}}, "Did you mean 'reliability'"),
        (
            THREE,
            {"transitions": {}, "sweep": {f"{n}.reliability": [1] * 99 for n in THREE}},
            "970,299 points",
        ),
        ({"a": {"tests": 10, "failures": 12}}, {}, "components.a: 12 failures in 10 tests"),
        ({"a": {"failure_rate": 0.1}}, {}, "needs `mean_time`"),
        ({"a": {"reliability": 0.9, "failure_probability": 0.1}}, {}, "Keep one"),
        ({"a": {"reliability": 1.2}}, {}, "components.a.reliability"),
        ({"end": 0.9}, {}, "Rename it"),
        ({"a": 0.9}, {"transitions": {"a": {"a": 1, "end": 1e-90}}, "expansion": True}, None),
    ],
)
def test_a_bad_architecture_is_refused_by_name(components, more, words, monkeypatch):
    monkeypatch.setattr("datasheets.limits.EXPANSION_BRANCHES", 1000)
    with pytest.raises(InputError, match=words or "more than 1,000 branches"):
        architecture(components, **more)


def test_sensitivities_of_a_run_that_nearly_always_fails():
    # R = p 3e-20 + (1 - p) 1e-20.
    result = architecture({"a": 1, "b": 3e-20, "c": 1e-20}, transitions={"a": {"b": 0.5, "c": 0.5}})
    assert result["transition_sensitivity"]["a"] == approx({"b": 2e-20, "c": -2e-20}, rel=1e-12)


def test_an_interface_that_no_trace_uses_is_named():
    result = architecture({"a": 0.9, "b": 0.8}, traces=[["a", "b"]], interfaces={"b": {"a": 0.5, "end": 0.5}})
    assert result["path_based"] == approx(0.36)
    assert "along b -> a." in result["warnings"][0]["message"]


def test_a_sweep_cannot_set_one_thing_twice():
    with pytest.raises(InputError, match=r"`a\.reliability` sets the same thing"):
        architecture({"a": 0.9}, sweep={"a.reliability": [0.5], "a.failure_probability": [0.1]})
