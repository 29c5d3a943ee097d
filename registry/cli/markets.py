"""A market for a comparison on this machine, in which `provides` reaches the registry too."""

import os
from dataclasses import replace
from functools import cache
from pathlib import Path

from composition.designs.loading import Catalogue, Draft, Loader
from composition.designs.schema import ProvidesSpec
from composition.procurement.market import Exclusion, Market
from composition.procurement.market_loading import assemble_market, load_market, providers_beside
from datasheets import InputError, Problem
from datasheets.sheets.names import normalise_word
from registry.catalogue.crowding import Offer, admitted, noting
from registry.cli.listing import client

_PRIVATE = "its vendor keeps the executable private. Add --remote to have the registry run it."


def load_wider_market(path: Path, *, catalogue: Catalogue, profile: Path | None) -> Market:
    """A sheet in the design's folder takes the place of the registry's component of that name."""
    if not os.environ.get("HAMLET_REGISTRY", "").strip():
        return load_market(path, catalogue=catalogue, profile=profile)
    draft, fetched = Draft.from_file(path, profile), cache(lambda reference: catalogue(reference, reference))
    closed: dict[str, list[str]] = {}
    crowded_out: dict[str, list[str]] = {}

    @cache
    def providers(wanted: str) -> list[str]:
        beside = providers_beside(path, wanted)
        found, local = list(beside), set(beside.values())
        taken, crowded_out[wanted] = admitted(_published(wanted, besides=local), taken=len(found))
        for reference in taken:
            try:
                fetched(reference)
                found.append(reference)
            except InputError as error:
                if error.problems[0].code != "closed-executable":
                    raise
                closed.setdefault(wanted, []).append(reference)
        if wanted in closed and not found:
            raise InputError.of(Problem("closed-executable", each, _PRIVATE) for each in closed[wanted][:20])
        return found

    market = assemble_market(
        draft, Loader(lambda name, _: fetched(name), open_files=[path.resolve()]), providers
    )
    left_out = [
        Exclusion(slot, reference, "closed-executable", _PRIVATE)
        for slot, named in draft.spec.components.items()
        if isinstance(named, ProvidesSpec)
        for reference in closed.get(normalise_word(named.provides, where=slot), ())
    ]
    if left_out:
        message = "candidates with private executables are left out, and one may be better. Add --remote."
        draft.warnings.append(Problem("closed-executable", draft.spec.name, message))
    return noting(replace(market, excluded=(*market.excluded, *left_out)), crowded_out)


def _published(wanted: str, *, besides: set[str]) -> list[Offer]:
    number, more, found = 1, True, []
    while more:
        page = client.call("GET", "sheets/", params={"provides": wanted, "latest": True, "page": number})
        found += [each for each in page["results"] if each["name"] not in besides]
        number, more = number + 1, bool(page["next"])
    found.sort(key=lambda each: each["published_at"])
    return [Offer(each["reference"], each["grade"]) for each in found]
