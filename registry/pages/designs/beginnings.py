"""What the editor starts from: an example, a sheet, a saved design or an earlier job."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any
from uuid import UUID

from pydantic import Field

from datasheets.errors import InputError
from datasheets.files.validation import Strict, Whole
from registry.accounts.models import User
from registry.api.shapes import Line
from registry.catalogue import selectors as catalogue
from registry.catalogue.models import SheetVersion
from registry.catalogue.version_status import as_published
from registry.errors import NotFoundError
from registry.jobs import selectors as jobs
from registry.jobs.kinds.designs import options_asked
from registry.jobs.models import Job
from registry.pages import starters
from registry.pages.designs.form import TASKS
from registry.reports.report import MOST_SLIDERS
from registry.saved import selectors as saved
from registry.saved.models import Kind

_BLANK = {"name": "my-design", "inputs": {"x": {"type": "integer", "min": 0, "max": 99}}}
_EXAMPLE_TARGET = 0.99


class Wanted(Strict):
    example: Line = ""
    sheet: Line = ""
    design: Line = ""
    shared: Line = ""
    version: Whole = Field(0, ge=0, le=10**9)
    profile: Line = ""
    job: UUID | None = None
    rank: Whole = Field(0, ge=0)
    task: Line = ""


@dataclass(frozen=True)
class Beginning:
    design: Mapping[str, Any]
    task: str = "evaluation"
    options: Mapping[str, Any] = field(default_factory=dict)


def usable_examples(examples: Mapping[str, str]) -> dict[str, str]:
    """Those whose components this registry has."""
    needed = {name: starters.components_of(name) for name in examples}
    names = {reference.partition("@")[0] for references in needed.values() for reference in references}
    published = {row.reference for row in catalogue.search().filter(component__name__in=names)}
    return {name: title for name, title in examples.items() if needed[name] <= published}


def beginning(user: User, wanted: Wanted) -> Beginning:
    found = _source(user, wanted)
    if wanted.profile:
        found = replace(
            found, design={**found.design, "profile": saved.content_of(user, Kind.PROFILE, wanted.profile)}
        )
    return replace(found, task=wanted.task) if wanted.task in TASKS else found


def _source(user: User, wanted: Wanted) -> Beginning:
    if wanted.job:
        return _from_job(jobs.owned(user, wanted.job), wanted.rank)
    if wanted.design or wanted.shared:
        document = (
            saved.shared(Kind.DESIGN, wanted.shared)
            if wanted.shared
            else saved.owned(user, Kind.DESIGN, wanted.design)
        )
        return of_document(json.loads(saved.revision(document, wanted.version or None).content))
    if wanted.sheet:
        return _from_sheet(catalogue.find(wanted.sheet, where="sheet"), rivals=wanted.task == "comparison")
    examples = starters.MARKETS if wanted.task == "comparison" else starters.DESIGNS
    if example := wanted.example or next(iter(usable_examples(examples)), ""):
        if example not in starters.DESIGNS | starters.MARKETS:
            raise NotFoundError("not-found", "example", "there is none of that name. The editor lists them.")
        return replace(of_document(starters.design(example)), options={"target": _EXAMPLE_TARGET})
    newest = catalogue.search(latest=True).order_by("-id").first()
    return _from_sheet(newest, rivals=wanted.task == "comparison") if newest else Beginning(_BLANK)


def of_document(design: Mapping[str, Any]) -> Beginning:
    components = design.get("components")
    contested = isinstance(components, Mapping) and any(map(_has_candidates, components.values()))
    return Beginning(design, "comparison" if contested else "evaluation")


def _has_candidates(named: object) -> bool:
    return isinstance(named, list) or (isinstance(named, Mapping) and "provides" in named)


def _candidate(candidates: Any, name: str) -> Any:
    """A design that was written into the list is known by its name, and any other by its reference."""
    designs = (one for one in candidates if isinstance(one, Mapping))
    return next((one for one in designs if one["name"] == name), name)


def _from_sheet(row: SheetVersion, *, rivals: bool) -> Beginning:
    """The component alone, with its subdomains as the rows of the profile."""
    sheet = as_published(row)
    described = sheet.describe()
    design = {
        "name": sheet.component,
        "inputs": described["inputs"],
        "components": {"A": {"provides": sheet.provides} if rivals and sheet.provides else sheet.reference},
        "steps": [{"run": "A"}],
    }
    # Where the domain is narrowed or subdomains overlap, a condition alone does not say what is in one.
    if 1 < len(sheet.subdomains) <= MOST_SLIDERS and not (
        described["requires"] or sheet.partition.first_wins
    ):
        design["profile"] = [{"name": one.name, "where": one.where, "count": 1} for one in sheet.subdomains]
    elif described["requires"]:
        design["profile"] = [{"where": described["requires"], "weight": 1}]
    return Beginning(design)


def _from_job(job: Job, rank: int) -> Beginning:
    """With `rank`, that combination of a comparison."""
    if job.kind not in TASKS:
        raise InputError("wrong-kind", "job", f"a {job.kind} has no design to edit.")
    request = json.loads(job.request)
    design = request["design"] | ({} if request["profile"] is None else {"profile": request["profile"]})
    if not rank:
        return Beginning(design, job.kind, options_asked(request))
    ranking = jobs.result_of(job, wanted="ranking").get("ranking", [])
    if rank > len(ranking):
        raise NotFoundError("not-found", "rank", f"this result ranks {len(ranking)} combinations.")
    combination = ranking[rank - 1]["choice"]
    chosen = {
        slot: _candidate(named, combination[slot]) if _has_candidates(named) else named
        for slot, named in design["components"].items()
        if slot in combination  # one that no step runs is not chosen
    }
    return Beginning(design | {"components": chosen}, "evaluation", options_asked(request))
