"""The signed bound and the verdicts, for components with real faults, in brief (see docs/validation.md)."""

import pytest

from tests.composition.reference.bound_trials import tolerated
from tests.composition.reference.use_trials import RELEASE, SETTINGS, simulate

TRIALS = 12


@pytest.mark.parametrize("name", SETTINGS)
def test_claims_are_seldom_false(name):
    assert simulate(name, TRIALS).worst <= tolerated(TRIALS)


@pytest.mark.parametrize(
    ("name", "claim"),
    [
        ("oracle: bunch off the faults", "false_missed"),
        ("vendor's tests too: slight bunch", "false_met"),
        ("sheets: bunch off the faults", "false_missed"),
        ("sheets: slight bunch", "false_bound"),
    ],
)
def test_so_few_trials_are_enough_to_catch_the_rules_of_the_first_release(name, claim):
    assert getattr(simulate(name, TRIALS, RELEASE), claim) > tolerated(TRIALS)
