"""Reading a design with candidates, listed or found by what they provide."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from composition.designs.loading import Catalogue, Draft, Loader
from composition.designs.profile_reading import DOCUMENT_ENDINGS
from composition.designs.schema import ProvidesSpec, RunSpec, StepSpec, VoteSpec, every_spec
from composition.procurement.market import Candidate, Exclusion, Market
from datasheets import limits
from datasheets.errors import InputError, Problem
from datasheets.files.documents import read_document
from datasheets.files.sources import read_file
from datasheets.sheets.names import normalise_name, normalise_word

Providers = Callable[[str], list[str]]
"""The references of the registry's components that provide something."""


def load_market(
    path: str | Path, *, catalogue: Catalogue | None = None, profile: str | Path | None = None
) -> Market:
    """Read a design with candidates. `provides` finds the sheets that lie in its folder."""
    loader = Loader(catalogue, open_files=[Path(path).resolve()])
    return assemble_market(
        Draft.from_file(path, profile), loader, lambda wanted: list(providers_beside(Path(path), wanted))
    )


def parse_market(
    document: Mapping[str, Any],
    *,
    catalogue: Catalogue,
    providers: Providers,
    where: str = "design",
    profile: Any = None,
) -> Market:
    """Check a design with candidates, given as plain data. It can name no file."""
    return assemble_market(
        Draft.from_data(document, where=where, profile=profile), Loader(catalogue), providers
    )


def providers_beside(design: Path, wanted: str) -> dict[str, str]:
    """The files in a design's folder that claim to provide something, and the component that each names."""
    found = {}
    for path in sorted(design.parent.iterdir()):
        if path.suffix.lower() not in DOCUMENT_ENDINGS:
            continue
        with suppress(InputError):
            data = read_document(read_file(path), where="", warnings=[])
            if (
                isinstance(data, Mapping)
                and normalise_word(str(data.get("provides", "")), where="") == wanted
            ):
                found[path.name] = ""  # A faulty sheet is kept, so that its exclusion can be explained.
                found[path.name] = normalise_name(str(data.get("name", "")), where="")
    return found


def assemble_market(draft: Draft, loader: Loader, providers: Providers) -> Market:
    slots, contested, excluded = {}, set(), list[Exclusion]()
    used = set(_aliases(draft.spec.steps))
    for slot, named in draft.spec.components.items():
        where = f"{draft.where}: components.{slot}"
        names: list[Any] = named if isinstance(named, list) else [named]
        remedy = "List at least one."
        if isinstance(named, ProvidesSpec):
            names = providers(normalise_word(named.provides, where=where))
            place = "no sheet in its folder" if draft.folder else "nothing in the registry"
            other_way = ", or use --remote" if draft.folder else ""
            remedy = f"{place.capitalize()} provides {named.provides}. Check the name{other_way}."
        if not 0 < len(names) <= limits.CANDIDATES:
            remedy = f"List at most {limits.CANDIDATES}." if names else remedy
            raise InputError("candidates", where, f"{slot} has {len(names)} candidates. {remedy}")
        found, errors = [], []
        for name in names:
            try:
                found.append(Candidate(loader.component(draft, slot, name)))
            except InputError as error:
                # The buyer can mend a name in the list, but not a sheet that only claims to provide.
                if not isinstance(named, ProvidesSpec):
                    raise
                errors.append(error)
                excluded.append(Exclusion(slot, name, error.problems[0].code, str(error.problems[0])))
        if not found:
            raise errors[0]
        # A sheet often lies beside its copy from before it was certified.
        proven = {one.name for one in found if not _lacks_evidence(slot, one)}
        slots[slot] = _distinct(
            [one for one in found if one.name not in proven or not _lacks_evidence(slot, one)], where
        )
        if isinstance(named, list | ProvidesSpec):
            contested.add(slot)
    for slot, oracle in loader.oracles(draft).items():
        for one in slots[slot]:
            oracle.require_sheet(slot, one.component)
    for slot in [slot for slot in slots if slot not in used] if used and used <= slots.keys() else ():
        reason = f"no step runs {slot}, so it is neither chosen nor paid for."
        excluded += [Exclusion(slot, one.name, "unused", reason) for one in slots.pop(slot)]
    return Market(draft, slots, frozenset(contested & slots.keys()), tuple(excluded)).without(_lacks_evidence)


def _aliases(steps: Sequence[StepSpec]) -> Iterator[str]:
    for step in every_spec(steps):
        match step:
            case RunSpec():
                yield step.run
            case VoteSpec():
                yield from step.vote


def _distinct(candidates: list[Candidate], where: str) -> tuple[Candidate, ...]:
    found: dict[str, Candidate] = {}
    for one in candidates:
        first = found.setdefault(one.name, one)
        if [sheet.digest for sheet in first.sheets] != [sheet.digest for sheet in one.sheets]:
            message = (
                f"two different candidates are both called {one.name}. Give one another name or version."
            )
            raise InputError("duplicate", where, message)
    return tuple(found.values())


def _lacks_evidence(slot: str, one: Candidate) -> Problem | None:
    try:
        for sheet in one.sheets:
            sheet.require_evidence()
    except InputError as error:
        return error.problems[0]
    return None
