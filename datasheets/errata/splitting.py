"""Cutting errata out of a sheet's subdomains. Nothing runs here."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from datasheets.expressions.parsing import parse_condition
from datasheets.regions.partition import Part, Partition
from datasheets.sheets.sheet import Sheet, Subdomain


@dataclass(frozen=True)
class Erratum:
    """A condition over the inputs, and an input that meets it and fails, as JSON."""

    where: str
    example: dict[str, Any]


@dataclass(frozen=True)
class Search:
    """`unexplained` are the smallest few failing inputs that are in no erratum. `stops` are `Allowance`'s."""

    errata: list[Erratum]
    unexplained: list[dict[str, Any]]
    runs: int
    is_complete: bool
    stops: list[int | None]


def split_by(sheet: Sheet, errata: Sequence[Erratum]) -> Sheet:
    """The sheet with the errata as subdomains, after those that it has and before its other subdomains.

    A point belongs to the first erratum that it meets. A subdomain that may have lost points loses its
    evidence. The digest and the document stay those of the sheet as it was written.
    """
    if not errata:
        return sheet
    partition, known = sheet.partition, len(sheet.errata)
    names = _free_names({subdomain.name for subdomain in sheet.subdomains})
    added, parts, conditions = [], [], []
    for erratum, name in zip(errata, names, strict=False):
        conditions.append(parse_condition(erratum.where, sheet.inputs, where=name))
        added.append(Subdomain(name, erratum.where, None, False, name, erratum=True, example=erratum.example))
        parts.append(Part(name, conditions[-1]))
    rest = [
        replace(subdomain, evidence=None, unconfirmed=None)
        if any(partition.region(at).cut(condition).boxes for condition in conditions)
        else subdomain
        for at, subdomain in enumerate(sheet.subdomains[known:], known)
    ]
    parts = [*partition.parts[:known], *parts, *partition.parts[known:]]
    refined = Partition(partition.domain, parts, first_wins=True, where=partition.where)
    return replace(
        sheet,
        subdomains=(*sheet.subdomains[:known], *added, *rest),
        partition=refined,
        examples=sheet.examples and sheet.examples.located_in(refined),
        proved=False,
    )


def _free_names(taken: set[str]) -> Iterator[str]:
    return (name for number in itertools.count(1) if (name := f"erratum-{number}") not in taken)
