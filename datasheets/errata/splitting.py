"""Cutting errata out of a sheet's subdomains. Nothing runs here."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from datasheets import limits
from datasheets.expressions.parsing import parse_condition
from datasheets.regions.partition import Part, Partition
from datasheets.sheets.sheet import Sheet, Subdomain


@dataclass(frozen=True)
class Erratum:
    """A condition over the inputs, and an input that meets it and fails, as JSON."""

    where: str
    example: Mapping[str, Any] | None = None
    name: str | None = None


def split_by(sheet: Sheet, errata: Sequence[Erratum], *, by_subdomain: bool = False) -> Sheet:
    """The sheet with the errata as subdomains, after those that it has and before its other subdomains.

    A point belongs to the first erratum that it meets. An erratum is one subdomain, or `by_subdomain` one
    for each subdomain that it may cut. A subdomain that may have lost points loses its evidence.
    The digest and the document stay those of the sheet as it was written.
    """
    if not errata:
        return sheet
    partition = sheet.partition
    placed = [
        (replace(subdomain, origin=subdomain.origin or subdomain.name), part)
        for subdomain, part in zip(sheet.subdomains, partition.parts, strict=True)
    ]
    known = sum(subdomain.erratum for subdomain in sheet.subdomains)
    names = _free_names({subdomain.name for subdomain in sheet.subdomains} | {one.name for one in errata})
    added: list[tuple[Subdomain, Part]] = []
    for erratum in errata:
        name = erratum.name or next(names)
        whole = Subdomain(
            name, erratum.where, None, False, name, erratum=True, example=erratum.example, cut_by=name
        )
        condition = parse_condition(erratum.where, sheet.inputs, where=name)
        cut = [at for at in range(known, len(placed)) if partition.region(at).cut(condition).boxes]
        for at in cut:
            subdomain, part = placed[at]
            placed[at] = replace(subdomain, evidence=None, unconfirmed=None, profile_independent=False), part
        in_order = sorted(cut, key=lambda at: at == partition.otherwise)
        pieces = [_piece(whole, *placed[at], at) for at in in_order] if by_subdomain else [whole]
        added += [
            (one, Part(one.name, parse_condition(one.where, sheet.inputs, where=name))) for one in pieces
        ]
    subdomains, parts = zip(*placed[:known], *added, *placed[known:], strict=True)
    refined = Partition(partition.domain, parts, first_wins=True, where=partition.where)
    examples = sheet.examples and sheet.examples.located_in(refined)
    return replace(sheet, subdomains=subdomains, partition=refined, examples=examples, proved=False)


def _piece(erratum: Subdomain, origin: Subdomain, part: Part, number: int) -> Subdomain:
    name = f"{erratum.name} in {origin.name}"
    return replace(
        erratum,
        name=name if len(name) <= limits.NAME_LENGTH else f"{erratum.name} in subdomain {number + 1}",
        where=f"({erratum.where}) and ({origin.where})" if part.condition else erratum.where,
        origin=origin.origin,
    )


def _free_names(taken: set[str | None]) -> Iterator[str]:
    return (name for number in itertools.count(1) if (name := f"erratum-{number}") not in taken)
