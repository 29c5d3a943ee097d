"""A design's exposure to each body of evidence: the visits v_i that `evidence.failure_bound` takes.

Visits to one subdomain of one sheet are pooled, wherever in the design they happen, because they rest on
the same tests.
"""

from collections.abc import Mapping
from functools import cached_property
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
    """The visits of one version at one node, to some of its subdomains.

    `slopes` say how fast the estimate rises with each one's rate. A `judged` call has only its stated rates.
    """

    node: int
    version: int
    subdomains: Indices
    entries: Indices
    visits: Floats
    slopes: Floats
    judged: bool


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

    `unaccounted` is what fails besides the rates. For a flow `in_place` it leaves out the failures that were
    seen, which are counted by use, and is negative where a rate includes some of those.
    """

    def __init__(
        self, flow: Flow, calls: Mapping[int, Cells], sheets: tuple[Sheet, ...], *, in_place: bool = False
    ) -> None:
        self.graph, self.in_place = flow.graph, in_place
        self.table = EvidenceTable.of(sheets)
        self.plain: list[Visits] = []
        self.balanced: list[Visits] = []
        self.votes: list[Voters] = []
        losses = sum(flow.endless().values(), start=flow.everywhere(Event.UNSPECIFIED, Event.GLUE_FAULT))
        self.unaccounted = np.zeros(COLUMNS) if in_place else losses
        for at, cells in calls.items():
            self._add(flow, at, cells)

    def _add(self, flow: Flow, at: int, cells: Cells) -> None:
        rates = CellRates.of(flow, at, cells)
        subdomains = np.array(cells.subdomains(rates.codes))
        specified = subdomains != OUTSIDE
        offsets = np.array([self.table.offsets[sheet.digest] for sheet in cells.call.sheets])
        entries = offsets[:, np.newaxis] + np.maximum(subdomains, 0)
        charged = specified & cells.by_version(cells.charged, rates.codes)
        coefficients = _coefficients(rates.versions, self.table.doubt(entries) * charged)
        self.unaccounted = self.unaccounted + (
            rates.visits * self._besides_rates(rates, coefficients, specified)
        ).sum(axis=0)
        voters = Voters(entries, charged, coefficients, rates.versions.sum(axis=0) == 0, rates.visits[:, 0])
        balanced = voters.balanced(self.table.tests, rates.visits[:, :1])[..., 0]
        if cells.call.is_vote:
            self.votes.append(voters)
        survivors = flow.by_code(at, Event.VISIT, surviving=True).values[:, 0]
        slopes = (
            survivors * sensitivities(rates.versions, cells.call.same_code) * (rates.stated >= rates.versions)
        )
        for parts, weights in ((self.plain, coefficients), (self.balanced, balanced)):
            for version, used in enumerate(charged):
                here = version, used
                visits = rates.visits[used] * weights[here][:, np.newaxis]
                parts.append(
                    Visits(at, version, subdomains[here], entries[here], visits, slopes[here], cells.judged)
                )

    def _besides_rates(self, rates: CellRates, coefficients: Floats, specified: Mask) -> Floats:
        """For each cell, what must be added to its versions' rates to bound its failure."""
        stated, weights = rates.stated[..., np.newaxis], coefficients[..., np.newaxis]
        # Crashes beyond a stated rate, and a version's failure outside its domain, are in no sheet.
        beyond = (weights * (np.maximum(rates.crashed - stated, 0) + ~specified[..., np.newaxis])).sum(axis=0)
        covered = (weights * np.maximum(rates.crashed, stated)).sum(axis=0)
        if self.in_place:
            return np.asarray(beyond - np.minimum(rates.observed, covered))
        return np.asarray(beyond + np.maximum(rates.observed - covered, 0))

    def visits(self, factors: list[Floats] | None = None, parts: list[Visits] | None = None) -> Floats:
        """The pooled visits to each entry of the table, with each part's multiplied by its factors."""
        pooled = np.zeros((len(self.table.rates), COLUMNS))
        for index, part in enumerate(parts or self.plain):
            np.add.at(
                pooled, part.entries, part.visits * factors[index][:, np.newaxis] if factors else part.visits
            )
        return np.maximum(pooled, 0)

    @cached_property
    def has_counts(self) -> bool:
        """Whether any visit rests on a vendor's or a registry's counts, which are open to chance."""
        return any(self.table.tests[part.entries].any() for part in self.plain)

    @cached_property
    def has_rates(self) -> bool:
        return self.has_counts or any(self.table.rates[part.entries].any() for part in self.plain)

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
