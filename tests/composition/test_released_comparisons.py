"""Large comparisons of release 0.1.0 come out the same again, though its search no longer exists.

`released_comparisons.json` is what that release's `compare` gave for `large_market` and each of `OPTIONS`.
"""

import json
from pathlib import Path

import pytest

from composition.policy import Policy
from composition.procurement.comparison import compare_under
from registry.jobs.differences import differences
from tests.builders import integer, sheet
from tests.composition.markets import market

OPTIONS = [{"top": 3, "target": 0.985, "samples": 1024}, {"top": 1, "samples": 1024}]


def large_market(failures_of_a0=0):
    """Every sheet has an oracle, which that release ignored, and each `4` is wrong on round numbers."""

    def candidate(slot, n):
        low = (1000 * (n + 1), n + (failures_of_a0 if (slot, n) == ("a", 0) else 0))
        formula = "x + (x % 10 == 0)" if n == 4 else "x // 2" if n == 3 else "x"
        keys = {"x": integer(0, 10**6), "price": 10 + n * n, "oracle": {"accept": "x_out == x_in"}}
        return sheet({"x < 1000": low, "otherwise": (5000 - 1000 * n, 0)}, formula, name=f"{slot}{n}", **keys)

    slots = {slot.upper(): [candidate(slot, n) for n in range(5)] for slot in "abc"}
    profile = [{"where": "x < 1000", "weight": 0.7}, {"where": "otherwise", "weight": 0.3}]
    return market(list(slots), slots, x=integer(0, 10**6 - 1), profile=profile)


def rerun(rivals, number):
    earlier = json.loads(Path(__file__).with_name("released_comparisons.json").read_text())[number]
    found = compare_under(Policy(as_release_0_1=True), rivals, earlier=earlier, **OPTIONS[number])
    assert earlier["search"]["combinations"] == 125
    return [one["field"] for one in differences(earlier, json.loads(json.dumps(found.to_json())))]


@pytest.mark.parametrize("number", range(len(OPTIONS)))
def test_a_searched_comparison_of_the_release_reruns(number):
    assert rerun(large_market(), number) == []


def test_a_rerun_computes_the_listed_figures_again():
    assert "frontier.0.lower_bound" in rerun(large_market(failures_of_a0=1), 0)
