"""A design's exposure to each body of evidence: the visits v_i that `evidence.failure_bound` takes.

Visits to one subdomain of one sheet are pooled, wherever in the design they happen, because they rest on
the same tests.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from composition.assurance.evidence import EvidenceTable
from composition.propagation.cells import Cells
from composition.propagation.events import Event
from composition.propagation.flow import COLUMNS, Flow
from composition.propagation.rates import CellRates
from composition.propagation.voting import (
    proportional_coefficients,
    sensitivities,
    worst_case_bounds,
    worst_case_coefficients,
)
from datasheets.regions.partition import OUTSIDE
from datasheets.sheets.evidence import Grade, weakest
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Floats, Indices, Mask


class Visits(NamedTuple):
    """The visits of one version at one node, to some of its subdomains."""

    node: int
    version: int
    subdomains: Indices
    entries: Indices
    visits: Floats


class Voters(NamedTuple):
    """The versions of one call, with a row a version and a column a cell. None failed in a `clean` cell."""

    entries: Indices
    specified: Mask
    coefficients: Floats
    clean: Mask
    visits: Floats

    def balanced(self, tests: Floats, visits: Floats) -> Floats:
        """Where no version has failed, the tightest bound weighs each by the tests that it has a visit.

        `visits` has a row a cell, and each of its columns gives a layer of coefficients.
        """
        totals = np.array([[np.bincount(row, column)[row] for column in visits.T] for row in self.entries])
        own = tests[self.entries][..., np.newaxis]
        with np.errstate(all="ignore"):
            found = proportional_coefficients(np.where(own > 0, own / totals.transpose(0, 2, 1), np.inf))
        usable = self.clean[:, np.newaxis] & np.isfinite(found).all(axis=0)
        return np.where(usable, found, self.coefficients[..., np.newaxis])


class Exposure:
    """`balanced` is `plain` again, with versions that never failed weighed by their tests. Both give bounds.

    `slopes` says how fast the estimate rises with the rate of each entry of the table.
    """

    def __init__(self, flow: Flow, calls: Mapping[int, Cells], sheets: tuple[Sheet, ...]) -> None:
        self.graph = flow.graph
        self.table = EvidenceTable.of(sheets)
        self.plain: list[Visits] = []
        self.balanced: list[Visits] = []
        self.votes: list[Voters] = []
        self.slopes = np.zeros(len(self.table.rates))
        self.unaccounted = sum(
            flow.endless().values(), start=flow.everywhere(Event.UNSPECIFIED, Event.GLUE_FAULT)
        )
        for at, cells in calls.items():
            self._add(flow, at, cells)

    def _add(self, flow: Flow, at: int, cells: Cells) -> None:
        rates = CellRates.of(flow, at, cells)
        subdomains = np.array(cells.subdomains(rates.codes))
        specified = subdomains != OUTSIDE
        offsets = np.array([self.table.offsets[sheet.digest] for sheet in cells.call.sheets])
        entries = offsets[:, np.newaxis] + np.maximum(subdomains, 0)
        coefficients = _coefficients(rates.versions, self.table.doubt(entries) * specified)
        stated = rates.stated[..., np.newaxis]
        # Crashes beyond a stated rate, and a version's failure outside its domain, are in no sheet.
        beyond = np.maximum(rates.crashed - stated, 0) + ~specified[..., np.newaxis]
        covered = (coefficients[..., np.newaxis] * np.maximum(rates.crashed, stated)).sum(axis=0)
        extra = (coefficients[..., np.newaxis] * beyond).sum(axis=0) + np.maximum(
            rates.unanswered - covered, 0
        )
        self.unaccounted = self.unaccounted + (rates.visits * extra).sum(axis=0)
        voters = Voters(entries, specified, coefficients, rates.versions.sum(axis=0) == 0, rates.visits[:, 0])
        balanced = voters.balanced(self.table.tests, rates.visits[:, :1])[..., 0]
        if cells.call.is_vote:
            self.votes.append(voters)
        for parts, weights in ((self.plain, coefficients), (self.balanced, balanced)):
            for version, used in enumerate(specified):
                visits = rates.visits[used] * weights[version, used, np.newaxis]
                parts.append(Visits(at, version, subdomains[version, used], entries[version, used], visits))
        survivors = flow.by_code(at, Event.VISIT, surviving=True).values[:, 0]
        from_sheet = specified & (rates.stated >= rates.versions)
        np.add.at(self.slopes, entries, survivors * sensitivities(rates.versions) * from_sheet)

    def visits(self, factors: list[Floats] | None = None, parts: list[Visits] | None = None) -> Floats:
        """The pooled visits to each entry of the table, with each part's multiplied by its factors."""
        pooled = np.zeros((len(self.table.rates), COLUMNS))
        for index, part in enumerate(parts or self.plain):
            np.add.at(
                pooled, part.entries, part.visits * factors[index][:, np.newaxis] if factors else part.visits
            )
        return np.maximum(pooled, 0)

    @property
    def grade(self) -> Grade:
        """The weakest evidence among the subdomains that are visited."""
        visited = {entry for part in self.plain for entry in part.entries.tolist()}
        return weakest(self.table.grades[entry] for entry in visited)


def _coefficients(rates: Floats, doubt: Floats) -> Floats:
    """Each version's weight in a bound on a vote that holds under any dependence. For a `run` it is 1.

    Choosing among bounds by the very counts that they rest on would erode their confidence, so where there
    is doubt, a version is given up as failed only if that at least halves the bound.
    """
    bounds = worst_case_bounds(rates + doubt)
    penalty = np.where(doubt.any(axis=0), 2.0, 1.0) ** np.arange(len(bounds))[:, np.newaxis]
    return worst_case_coefficients(rates + doubt, (bounds * penalty).argmin(axis=0))
