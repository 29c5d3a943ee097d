"""The cells of a call: its subdomains, cut by the conditions that guard it (D_T ∩ T_i in section 5.1).

A cell's code packs one subdomain of each version, and one bit for each condition that cuts it in two.
"""

import math

import numpy as np

from composition.designs.graph import GraphNode
from composition.designs.steps import Call
from composition.propagation.voting import majority, vote_failure
from datasheets.errors import InputError
from datasheets.expressions.evaluation import holds
from datasheets.regions.partition import OUTSIDE
from datasheets.regions.sampling import Sampler
from datasheets.variables import Array, Columns, Floats, Indices, Mask

_MOST_BOX_PAIRS = 100_000


class Cells:
    """`rates` are those that an answer is charged, for each version and subdomain.

    Where the call is `judged`, its oracles' word replaces the vendor's counts. A stated rate remains as a
    floor, since it may cover failures that no oracle can see.
    """

    def __init__(self, call: Call, node: GraphNode, *, judged: bool = False) -> None:
        self.call, self.guards, self.judged = call, node.guards, judged
        self._radices = [len(sheet.subdomains) + 1 for sheet in call.sheets]
        if math.prod(self._radices) * len(call.sheets) << len(self.guards.cuts) >= 2**62:
            message = (
                "the voters have too many combinations of subdomains. Use fewer voters or coarser sheets."
            )
            raise InputError("limit", call.path, message)
        evidence = [sheet.require_evidence() for sheet in call.sheets]
        # The last rate is the one that the index OUTSIDE picks: a version fails where it is unspecified.
        self.sheets_rates = [np.array([*(one.rate for one in found), 1.0]) for found in evidence]
        self.charged = [
            np.array([*(not (judged and one.counts) for one in found), True]) for found in evidence
        ]
        self.rates = [rates * charged for rates, charged in zip(self.sheets_rates, self.charged, strict=True)]

    def locate(self, inputs: Columns) -> tuple[Indices, Mask]:
        """Each point's cell, and whether enough versions are specified there to answer."""
        first, *others = (sheet.partition.locate(inputs) + 1 for sheet in self.call.sheets)
        codes, specified = first, first > 0
        if others:
            specified = np.count_nonzero([first, *others], axis=0) >= majority(len(self.call.sheets))
        for digits, radix in zip(others, self._radices[1:], strict=True):
            codes = codes * radix + digits
        for condition in self.guards.cuts:
            codes = 2 * codes + holds(condition, inputs, len(codes))
        return codes, specified

    def subdomains(self, codes: Indices) -> list[Indices]:
        """For each version, the subdomain of each cell."""
        rest, found = codes >> len(self.guards.cuts), []
        for radix in self._radices[:0:-1]:
            rest, digit = np.divmod(rest, radix)
            found.append(digit - 1)
        return [rest - 1, *reversed(found)]

    def names(self, codes: Indices) -> list[str]:
        versions = [
            [sheet.subdomains[index].name if index != OUTSIDE else "(outside)" for index in found.tolist()]
            for sheet, found in zip(self.call.sheets, self.subdomains(codes), strict=True)
        ]
        return [" & ".join(names) for names in zip(*versions, strict=True)]

    def by_version(self, tables: list[Array], codes: Indices) -> Array:
        """Each version's value for each cell, in a row a version, from its table by subdomain."""
        return np.array([table[found] for table, found in zip(tables, self.subdomains(codes), strict=True)])

    def stated_rates(self, codes: Indices) -> Floats:
        return self.by_version(self.rates, codes)

    def stated_rate(self, codes: Indices) -> Floats:
        """The rate that the call's answers are charged: f in equation 1."""
        return vote_failure(self.stated_rates(codes), self.call.same_code)

    def sheets_rate(self, codes: Indices) -> Floats:
        """The same by the sheets alone, as for an answer that was not judged."""
        return vote_failure(self.by_version(self.sheets_rates, codes), self.call.same_code)

    def sampler(self, code: int) -> Sampler | None:
        """None where the versions' domains differ, so that a joint subdomain has no one description.

        Also for a sheet with examples, whose rates say nothing of a uniform sample.
        """
        sheets = self.call.sheets
        if any(sheet.examples for sheet in sheets):
            return None
        indices = [int(found[0]) for found in self.subdomains(np.array([code]))]
        if not (self.call.is_vote or self.guards.held or self.guards.cuts):
            return sheets[0].partition.sampler(indices[0])
        if OUTSIDE in indices or any(
            list(sheet.inputs.items()) != list(sheets[0].inputs.items()) for sheet in sheets
        ):
            return None
        region = sheets[0].partition.region(indices[0])
        for sheet, index in zip(sheets[1:], indices[1:], strict=True):
            other = sheet.partition.region(index)
            if len(region.boxes) * len(other.boxes) > _MOST_BOX_PAIRS:
                return None
            region = region.intersection(other)
        for condition in self.guards.held:
            region = region.cut(condition)
        for bit, condition in enumerate(reversed(self.guards.cuts)):
            region = region.cut(condition, wanted=bool(code >> bit & 1))
        return Sampler(region)
