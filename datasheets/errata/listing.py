"""Failing inputs that no condition explains. A few make an erratum, but a sample of many does not."""

import math
from typing import Any, NamedTuple

import numpy as np

from datasheets import limits
from datasheets.errata.experiments import Experiments
from datasheets.errata.observations import Observations
from datasheets.errata.splitting import Erratum
from datasheets.errata.wording import any_of
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Indices, point_at

MOST_LISTED = 32

_FEW = 8
_OF_MANY = 3
_LONGEST_LIST = 300  # characters
_SURPRISE = math.log(10_000)


class UniformTests(NamedTuple):
    """Of one subdomain. `failures` are places among the observations."""

    tests: int
    failures: Indices
    is_whole: bool


class FirstTests(NamedTuple):
    """Places among the observations. `special` begins with the `landmarks`, the most promising first."""

    reported: Indices
    landmarks: Indices
    special: Indices
    uniform: list[UniformTests]

    def scattered_rate(self, left: Indices) -> float:
        """The rate of the failures that are left, if they are a sample of many, and otherwise 0."""
        ordinary = np.setdiff1d(left, self.landmarks)
        counts = [(len(np.intersect1d(one.failures, ordinary)), one.is_whole) for one in self.uniform]
        failures = sum(count for count, _ in counts)
        are_many = failures > _FEW or any(count and not is_whole for count, is_whole in counts)
        return failures / sum(one.tests for one in self.uniform) if are_many else 0.0


def list_the_rest(
    left: Indices, first: FirstTests, sheet: Sheet, seen: Observations, experiments: Experiments
) -> tuple[list[Erratum], list[dict[str, Any]]]:
    """An erratum of single inputs, if any are worth one, and the smallest few failures that are in none."""
    rate = first.scattered_rate(left)
    notable = _beyond_chance(first.special, left, rate) if rate else left
    offered = experiments.by_size(notable)[: MOST_LISTED if len(notable) <= MOST_LISTED else _OF_MANY]

    def text_of(places: list[int]) -> str:
        return any_of([point_at(seen.points, place) for place in places], sheet.inputs)

    listed: list[int] = []
    for places, longest in (
        (offered, _LONGEST_LIST),
        (np.intersect1d(left, first.reported), limits.EXPRESSION_LENGTH),
    ):
        for place in map(int, places):
            if place not in listed and len(text_of([*listed, place])) <= longest:
                listed.append(place)
    listed, rest = experiments.by_size(np.array(listed)), experiments.by_size(np.setdiff1d(left, listed))
    errata = [Erratum(text_of(listed), point_at(seen.points, listed[0]))] if listed else []
    return errata, [point_at(seen.points, place) for place in rest[:_OF_MANY]]


def _beyond_chance(special: Indices, failing: Indices, usual_rate: float) -> Indices:
    """The failures among the first so many special inputs, if scattered failures cannot account for them.

    With k failures where m are expected, the log-likelihood ratio is k ln(k / m) - k + m.
    """
    ranks = np.flatnonzero(np.isin(special, failing))
    found, expected = np.arange(1, len(ranks) + 1), (ranks + 1) * usual_rate
    surprise = np.where(found > 4 * expected, found * np.log(found / expected) - found + expected, 0)
    return special[ranks[: int(surprise.argmax()) + 1 if surprise.max(initial=0) > _SURPRISE else 0]]
