"""How often the 95% bound holds, how tight it is, and how often `missed` is wrong. See docs/validation.md.

Run from the checkout: python -m benchmarks.bound_coverage [--trials N]
"""

import argparse
import itertools
import sys

import numpy as np

from tests.composition.reference.bound_trials import (
    EFFORTS,
    SYSTEMS,
    best_clean_bound,
    draw_rates,
    draw_tests,
    simulate,
    tolerated,
)

MOST_SLACK = 1.2
CLEAN_DRAWS = 5


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200, help="in each setting")
    trials = parser.parse_args().trials
    print("| Design | Held, mean | Held, least | Wrongly `missed`, most | Over the best bound, most |")
    print("|---|---|---|---|---|")
    passed = True
    for seed, (name, system) in enumerate(SYSTEMS.items()):
        random, outcomes, slack = np.random.default_rng(seed), [], 0.0
        for effort, level in itertools.product(EFFORTS, ("scarce", "high")):
            tests = draw_tests(len(system.names), effort, random)
            outcomes.append(simulate(system, tests, draw_rates(tests, level, random), trials, random))
        for effort in list(EFFORTS) * CLEAN_DRAWS:
            tests = draw_tests(len(system.names), effort, random)
            bound = system.evaluate(tests, 0 * tests).failure_bound.evidence
            slack = max(slack, bound / best_clean_bound(system, tests))
        held, missed = np.array(outcomes).T
        print(
            f"| {name} | {held.mean():.1%} | {held.min():.1%} | {missed.max():.1%} | {slack:.2f} |",
            flush=True,
        )
        passed &= bool(max(1 - held.min(), missed.max()) <= tolerated(trials) and slack <= MOST_SLACK)
    print(f"\nSimulation error allows a setting to go wrong in {tolerated(trials):.1%} of its trials.")
    print("Passed." if passed else "Failed.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
