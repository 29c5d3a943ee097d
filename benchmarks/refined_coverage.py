"""How often the bounds from refined sheets hold: python -m benchmarks.refined_coverage [--trials N]

See docs/validation.md.
"""

import argparse
import sys

from tests.composition.reference.bound_trials import tolerated
from tests.support.refined_trials import SETTINGS, SOURCES, held


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200, help="in each setting")
    trials, passed = parser.parse_args().trials, True
    print("| Failures | Refined by the vendor | By an audit |\n|---|---|---|")
    for name, condition in SETTINGS.items():
        shares = [held(condition, source, trials) for source in SOURCES]
        cells = " | ".join(f"{at_95:.1%} ({at_50:.0%})" for at_95, at_50 in shares)
        print(f"| {name} | {cells} |", flush=True)
        passed &= all(at_95 >= 1 - tolerated(trials) for at_95, _ in shares)
    print(f"\nSimulation error allows a bound to fail in {tolerated(trials):.1%} of the trials.")
    print("Passed." if passed else "Failed.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
