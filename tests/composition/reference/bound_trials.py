"""Systems whose true failure probability has a closed form, and simulated vendors who test their parts."""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import minimize
from scipy.stats import binom

import composition
from tests.builders import design, real, sheet
from tests.composition.reference.components import fatal_chance, worst_chance


@dataclass
class System:
    """`paths` lists (probability, steps), worked out on paper. A step names a subdomain of each version.

    "A1" is the second subdomain of A, and "A0 B0 C0" is a vote.
    """

    steps: list
    subdomains: dict
    paths: list
    formula: str = "x"
    keys: dict = field(default_factory=dict)

    @property
    def names(self):
        return [f"{alias}{index}" for alias, rows in self.subdomains.items() for index in range(len(rows))]

    def _step_rates(self, rates, rule):
        rate = dict(zip(self.names, rates, strict=True))
        return [(p, [rule([rate[name] for name in step.split()]) for step in path]) for p, path in self.paths]

    def worst(self, rates):
        """The failure probability when versions fail together and steps fail apart."""
        return sum(p * min(1, sum(steps)) for p, steps in self._step_rates(rates, worst_chance))

    def independent(self, rates):
        paths = self._step_rates(rates, fatal_chance)
        return sum(p * (1 - math.prod(1 - rate for rate in steps)) for p, steps in paths)

    def evaluate(self, tests, failures, seed=0, **options):
        counts = iter(zip(map(int, tests), map(int, failures), strict=True))
        sheets = {
            alias: sheet({where: next(counts) for where in rows}, self.formula, name=alias, **self.keys)
            for alias, rows in self.subdomains.items()
        }
        built = design(self.steps, sheets, x=self.keys.get("x"))
        return composition.evaluate(built, method="trace", samples=256, seed=seed, **options)


WHOLE, HALVES = ["x >= 0"], ["x < 50", "x >= 50"]
VOTE = {"vote": ["A", "B", "C"]}
SYSTEMS = {
    "one subdomain": System(["A"], {"A": WHOLE}, [(1, ["A0"])]),
    "ten subdomains": System(
        ["A"],
        {"A": [f"{10 * i} <= x < {10 * i + 10}" for i in range(10)]},
        [(0.1, [f"A{i}"]) for i in range(10)],
    ),
    "sequence": System(
        ["A", "B", "A"],
        {"A": HALVES, "B": ["x < 10", "x >= 10"]},
        [(0.1, ["A0", "B0", "A0"]), (0.4, ["A0", "B1", "A0"]), (0.5, ["A1", "B1", "A1"])],
    ),
    "branches": System(
        [{"if": "x < 90", "then": [{"run": "A"}], "else": [{"run": "B"}, {"run": "C"}]}],
        {"A": HALVES, "B": WHOLE, "C": WHOLE},
        [(0.5, ["A0"]), (0.4, ["A1"]), (0.1, ["B0", "C0"])],
    ),
    "loop": System(
        [{"while": "x >= 25", "do": [{"run": "A"}]}],
        {"A": HALVES},
        [(0.25, ["A0"]), (0.25, ["A1", "A0"]), (0.25, ["A1", "A1", "A0"])],
        formula="x - 25",
    ),
    "vote": System([VOTE], dict.fromkeys("ABC", WHOLE), [(1, ["A0 B0 C0"])]),
    "vote, then run": System([VOTE, "D"], dict.fromkeys("ABCD", WHOLE), [(1, ["A0 B0 C0", "D0"])]),
    "sampled": System(
        ["A", "B"],
        {"A": WHOLE, "B": ["x < 0.01", "0.01 <= x < 0.36", "x >= 0.36"]},
        [(0.1, ["A0", "B0"]), (0.5, ["A0", "B1"]), (0.4, ["A0", "B2"])],
        formula="x * x",
        keys={"x": real(0, 1), "kind": "real"},
    ),
}
EFFORTS = {"handful": (5, 12), "even": (1000, 1000), "uneven": (10, 100_000), "millions": (1e6, 1e7)}


def tolerated(trials):
    """The share of trials that a method which errs in 5% exceeds once in a thousand simulations."""
    return binom.isf(0.001, trials, 0.05) / trials + 1e-9


def draw_tests(count, effort, random):
    low, high = np.log(EFFORTS[effort])
    return np.rint(np.exp(random.uniform(low, high, count))).astype(np.int64)


def draw_rates(tests, level, random):
    """Rates up to 0.3; or "scarce" ones, at which a few failures are expected and a bound is most at risk."""
    if level == "high":
        return random.uniform(0, 0.3, len(tests))
    return np.minimum(0.3, random.uniform(3, 8) * random.dirichlet(np.ones(len(tests))) / tests)


def simulate(system, tests, rates, trials, random):
    """The shares of trials in which the bound holds, and in which a target that is just met is `missed`."""
    worst, target = system.worst(rates), 1 - system.independent(rates) * (1 + 1e-6) - 1e-15
    results, held, missed = {}, 0, 0
    for trial in range(trials):
        key = tuple(random.binomial(tests, rates)), trial if system.keys else 0
        if key not in results:
            results[key] = system.evaluate(tests, *key, target=target)
        held += results[key].failure_bound.total >= worst * (1 - 1e-9)
        missed += results[key].verdict == "missed"
    return held / trials, missed / trials


def best_clean_bound(system, tests, alpha=0.05):
    """The worst failure probability found among rates that pass every test with probability alpha.

    No valid bound is below it. The search is over ways to share ln(1 / alpha) among the subdomains.
    """

    def failure(shares):
        return system.worst(-np.expm1(math.log(alpha) * np.abs(shares) / np.abs(shares).sum() / tests))

    indices = range(len(tests))
    groups = [indices, *(group for size in (1, 2) for group in itertools.combinations(indices, size))]
    start = max((np.isin(indices, group) * tests / tests[list(group)].sum() for group in groups), key=failure)
    found = minimize(lambda shares: -math.log(failure(shares) + 1e-300), start, options={"maxiter": 15})
    return max(failure(start), failure(found.x))
