"""How often the signed bound, `met` and `missed` are false, for components with real faults.

Run from the checkout: python -m benchmarks.false_claims [--trials N] [GROUP ...]. See docs/validation.md.
"""

import argparse
import sys

from tests.composition.reference.bound_trials import tolerated
from tests.composition.reference.use_trials import BEYOND_THE_ASSUMPTIONS, RELEASE, SETTINGS, simulate

FEW_TRIALS = 40  # enough to show a rule that is often wrong


def main() -> int:
    names = [*SETTINGS, *BEYOND_THE_ASSUMPTIONS]
    groups = list(dict.fromkeys(name.partition(":")[0] for name in names))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"of {', '.join(groups)}; by default all")
    parser.add_argument("--trials", type=int, default=300, help="in each setting")
    asked = parser.parse_args()
    if unknown := set(asked.groups) - set(groups):
        parser.error(f"there is no group {', '.join(sorted(unknown))}. Choose from {', '.join(groups)}.")
    print(
        "| Setting | Trials | Bound held | False `met` | False `missed` | Bound over truth | Release 0.1.0 |"
    )
    print("|---|---|---|---|---|---|---|")
    passed = True
    for name in (name for name in names if name.partition(":")[0] in (asked.groups or groups)):
        trials = asked.trials if name in SETTINGS else FEW_TRIALS
        now = simulate(name, trials)
        release = simulate(name, FEW_TRIALS, RELEASE)
        print(
            f"| {name} | {trials} | {1 - now.false_bound:.1%} | {now.false_met:.1%} "
            f"| {now.false_missed:.1%} | {now.slack:.2f} "
            f"| {release.false_met:.0%}, {release.false_missed:.0%} |",
            flush=True,
        )
        passed &= bool(name not in SETTINGS or now.worst <= tolerated(asked.trials))
    print(f"\nSimulation error allows a setting to go wrong in {tolerated(asked.trials):.1%} of its trials.")
    print("Passed." if passed else "Failed.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
