"""Expected values come from exact fractions, closed forms, or a solution planted in the chain."""

import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

from composition.markov import chain as module
from composition.markov import dense
from composition.markov.chain import AbsorbingChain, UnsolvableChainError, trapped_states
from tests.support.tolerance import approx


def exact_inverse(sources, targets, weights, leaks):
    size = len(leaks)
    rows = [[Fraction(0)] * size + [Fraction(i == j) for j in range(size)] for i in range(size)]
    for i, leak in enumerate(leaks):
        rows[i][i] += Fraction(leak)
    for i, j, weight in zip(sources, targets, weights, strict=True):
        rows[i][i] += Fraction(weight)
        rows[i][j] -= Fraction(weight)
    for k in range(size):
        rows[k] = [value / rows[k][k] for value in rows[k]]
        for i in range(size):
            if i != k and (factor := rows[i][k]):
                rows[i] = [a - factor * b for a, b in zip(rows[i], rows[k], strict=True)]
    return np.array([[float(value) for value in row[size:]] for row in rows])


def random_chain(rng):
    size = int(rng.integers(1, 9))
    sources, targets = rng.integers(size, size=(2, rng.integers(4 * size)))
    weights = rng.random(len(sources)) * 10.0 ** -rng.choice([0, 0, 3, 12], len(sources))
    leaks = (rng.random(size) < 0.3) * 10.0 ** -rng.choice([1, 17, 60], size)
    leaks[trapped_states(sources, targets, weights, leaks)] = 1e-30
    return sources, targets, weights, leaks


@pytest.mark.parametrize(
    "settings",
    [{}, {"_BLOCK": 3}, {"_SMALL": 1, "_LARGE": 0}],
    ids=["one block", "several blocks", "sparse rounds"],
)
def test_every_entry_matches_exact_fractions(settings, monkeypatch):
    for name, value in settings.items():
        monkeypatch.setattr(dense if name == "_BLOCK" else module, name, value)
    rng = np.random.default_rng(1)
    for _ in range(60):
        parts = random_chain(rng)
        chain, inverse = AbsorbingChain(*parts), exact_inverse(*parts)
        identity = np.eye(chain.size)
        assert_allclose(chain.expected(identity), inverse, rtol=1e-13)
        assert_allclose(chain.visits(identity), inverse.T, rtol=1e-13)
        assert_allclose(chain.visits(-identity[0]), -inverse[0], rtol=1e-13)


def haddad_monmege(arm):
    """Two arms that fall back to the centre, state 0, with probability 1/2 at every step."""
    edges = [(0, 1, 0.7), (0, arm + 1, 0.3)]
    for first in (1, arm + 1):
        edges += [(state, 0, 0.5) for state in range(first, first + arm)]
        edges += [(state, state + 1, 0.5) for state in range(first, first + arm - 1)]
    leaks, reward = np.zeros((2, 2 * arm + 1))
    leaks[[arm, 2 * arm]] = reward[arm] = 0.5
    return AbsorbingChain(*zip(*edges, strict=True), leaks), reward


@pytest.mark.parametrize("arm", [20, 99, 900])
def test_haddad_monmege(arm):
    chain, reward = haddad_monmege(arm)
    assert chain.expected(reward)[0] == approx(0.7, rel=1e-13)
    assert chain.visits(np.eye(1, chain.size)[0]) @ reward == approx(0.7, rel=1e-13)


def test_visits_beyond_floating_point_are_refused():
    with pytest.raises(UnsolvableChainError, match="range"):
        haddad_monmege(1500)[0].visits(np.ones(3001))


def test_a_leak_of_1e_300_counts_in_full():
    chain = AbsorbingChain([0, 1, 1], [1, 0, 1], [1, 0.5, 0.5], [1e-300, 0])
    assert_allclose(chain.visits([1, 0]), [1e300, 2e300], rtol=1e-14)


def grid(side):
    states = np.arange(side * side).reshape(side, side)
    tails = np.concatenate((states[:-1].ravel(), states[:, :-1].ravel()))
    heads = np.concatenate((states[1:].ravel(), states[:, 1:].ravel()))
    return np.concatenate((tails, heads)), np.concatenate((heads, tails))


def tangle(size):
    """Every state has four edges in and four out, to anywhere."""
    rng = np.random.default_rng(2)
    return np.tile(np.arange(size), 4), np.concatenate([rng.permutation(size) for _ in range(4)])


def full(size):
    return np.divmod(np.arange(size * size), size)


def ring(size):
    return np.arange(size), (np.arange(size) + 1) % size


@pytest.mark.parametrize("leak", [1e-2, 1e-250])
@pytest.mark.parametrize(("shape", "size"), [(grid, 70), (tangle, 15_000), (full, 300), (ring, 50_000)])
def test_large_loops(shape, size, leak):
    # In a balanced graph with equal leaks, one unit started in each state stays 1/leak in each.
    sources, targets = shape(size)
    leaks = np.full(sources.max() + 1, leak)
    chain = AbsorbingChain(sources, targets, np.full(len(sources), 0.25), leaks)
    assert_allclose(chain.visits(np.ones(chain.size)), 1 / leak, rtol=1e-10)
    assert_allclose(chain.expected(np.column_stack((leaks, -3 * leaks))) / [1, -3], 1, rtol=1e-10)
    assert chain.visits(np.eye(1, chain.size)[0]) @ leaks == approx(1, rel=1e-10)


@pytest.mark.parametrize("work", [0, 1e11], ids=["iterative", "factored"])
def test_checked_solves_agree_with_elimination_in_small_entries(work, monkeypatch):
    rng = np.random.default_rng(3)
    sources, targets = tangle(600)
    parts = sources, targets, 10.0 ** -rng.uniform(0, 6, len(sources)), 10.0 ** -rng.uniform(0, 3, 600)
    start = np.eye(1, 600)[0]
    eliminated = AbsorbingChain(*parts)
    monkeypatch.setattr(module, "_MEDIUM", 0)
    monkeypatch.setattr("composition.markov.checked._FACTOR_WORK", work)
    assert_allclose(AbsorbingChain(*parts).visits(start), eliminated.visits(start), rtol=1e-11)
    assert_allclose(AbsorbingChain(*parts).expected(start), eliminated.expected(start), rtol=1e-11)


def test_elimination_takes_over_where_no_check_succeeds(monkeypatch):
    # Forty tight groups in a ring, each left once in 1e40 steps: more than there are anchors.
    inner_sources, inner_targets = full(8)
    bases = np.arange(40) * 8
    sources = np.concatenate(((bases[:, None] + inner_sources).ravel(), bases))
    targets = np.concatenate(((bases[:, None] + inner_targets).ravel(), np.roll(bases, 1)))
    weights = np.concatenate((np.full(40 * 64, 1 / 8), np.full(40, 1e-40)))
    monkeypatch.setattr(module, "_MEDIUM", 0)
    chain = AbsorbingChain(sources, targets, weights, np.full(320, 1e-60))
    assert_allclose(chain.visits(np.ones(320)), 1e60, rtol=1e-12)


@pytest.mark.parametrize("columns", [1, 6])
def test_a_deep_acyclic_chain_with_a_planted_solution(columns):
    rng, size = np.random.default_rng(4), 5_000
    sources = np.repeat(np.arange(size - 40), 6)
    targets = sources + rng.integers(1, 40, len(sources))
    matrix_parts = sources, targets, np.full(len(sources), 0.125)
    leaks = 1 - np.bincount(sources, matrix_parts[2], size)
    planted = rng.integers(1, 100, (size, columns)).astype(float)
    reward, start = planted.copy(), planted.copy()
    np.subtract.at(reward, sources, planted[targets] / 8)
    np.subtract.at(start, targets, planted[sources] / 8)
    chain = AbsorbingChain(*matrix_parts, leaks)
    assert_allclose(chain.expected(reward), planted, rtol=1e-12)
    assert_allclose(chain.visits(start), planted, rtol=1e-12)


def test_small_and_acyclic_chains_do_not_load_scipy():
    program = """
import sys, numpy as np
from composition.markov.chain import AbsorbingChain
AbsorbingChain([0, 1], [1, 0], [1, .5], [0, .5]).visits([1, 0])
tails = np.repeat(np.arange(9000), 5)
heads = tails + np.tile([1, 7, 19, 45, 99], 9000)
AbsorbingChain(tails, heads, np.full(45000, .1), np.full(9100, .5)).expected(np.ones(9100))
sys.exit("scipy" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_trapped_states_are_the_closed_classes_only():
    # 0 leads into the cycle 1-2; 3 only loops; 4 leaks; the edge from 2 to 4 has no weight.
    parts = [0, 1, 2, 3, 4, 2], [1, 2, 1, 3, 0, 4], [1, 1, 1, 1, 0.5, 0], [0, 0, 0, 0, 0.5]
    assert trapped_states(*parts).tolist() == [False, True, True, True, False]
    with pytest.raises(ValueError, match="state 1 is in a closed class"):
        AbsorbingChain(*parts)


def test_trapped_states_match_the_transitive_closure():
    rng = np.random.default_rng(5)
    for _ in range(200):
        sources, targets = rng.integers(12, size=(2, 16))
        leaks = rng.random(12) < 0.15
        step = np.eye(12)
        step[sources, targets] = 1
        reach = np.linalg.matrix_power(step, 12) > 0
        closed = (reach <= reach.T).all(axis=1) & ~(reach & leaks).any(axis=1)
        assert (trapped_states(sources, targets, np.ones(16), leaks) == closed).all()


@pytest.mark.parametrize(("shape", "size"), [(grid, 70), (ring, 5_000)])
def test_a_large_closed_class_is_refused(shape, size):
    sources, targets = shape(size)
    with pytest.raises(ValueError, match="closed class"):
        AbsorbingChain(sources, targets, np.full(len(sources), 0.25), np.zeros(sources.max() + 1))


def test_chains_without_states_or_edges():
    assert AbsorbingChain([], [], [], []).visits([]).shape == (0,)
    assert_allclose(AbsorbingChain([], [], [], np.full(500, 0.5)).expected(np.ones(500)), 2)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (([0], [2], [1], [1, 1]), "outside"),
        (([0], [1], [-1], [1, 1]), "negative"),
        (([0], [1], [1], [1, np.nan]), "finite"),
        (([0], [1, 1], [1], [1, 1]), "one length"),
    ],
)
def test_malformed_chains_are_refused(parts, message):
    with pytest.raises(ValueError, match=message):
        AbsorbingChain(*parts)
