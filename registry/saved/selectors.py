"""Finding saved designs and profiles, and what has happened to the sheets that they use."""

import json
import re
from typing import Any

from django.db.models import F, Max, OuterRef, Prefetch, QuerySet, Subquery

from datasheets.errors import InputError, Problem, excerpt, suggestion
from registry.accounts.models import User
from registry.catalogue import version_status
from registry.catalogue.models import SheetVersion
from registry.errors import NotFoundError
from registry.saved.models import Document, Kind, Revision, UsedSheet

_REFERENCE = re.compile(r"([A-Za-z0-9._-]+)(?:@([0-9]{1,9}))?")


def _revisions() -> QuerySet[Revision]:
    uses = UsedSheet.objects.select_related("sheet__component").order_by("id")
    latest = SheetVersion.objects.filter(is_latest=True).select_related("component")
    return Revision.objects.select_related("document").prefetch_related(
        Prefetch("uses", uses), Prefetch("uses__sheet__component__versions", latest, to_attr="latest")
    )


def newest_revisions(owner: User, kind: Kind) -> QuerySet[Revision]:
    newest = (
        Revision.objects.filter(document=OuterRef("document")).values("document").annotate(top=Max("version"))
    )
    mine = _revisions().filter(document__owner=owner, document__kind=kind).defer("content")
    return mine.alias(top=Subquery(newest.values("top"))).filter(version=F("top")).order_by("document__name")


def owned(owner: User, kind: Kind, name: str, *, where: str = "name") -> Document:
    mine = Document.objects.filter(owner=owner, kind=kind)
    if document := mine.filter(name=name.lower()).first():
        return document
    hint = suggestion(name, mine.values_list("name", flat=True)[:500])
    raise NotFoundError("not-found", where, f"you have saved no {kind} named {excerpt(name)}. {hint}")


def shared(kind: Kind, key: str) -> Document:
    if document := Document.objects.filter(kind=kind, share_key=key).first():
        return document
    raise NotFoundError(
        "not-found", "link", "it leads to nothing that is shared. Ask its owner for a new one."
    )


def revision(document: Document, version: int | None = None, *, where: str = "version") -> Revision:
    every = _revisions().filter(document=document).order_by("-version")
    if found := (every if version is None else every.filter(version=version)).first():
        return found
    message = f"{document} has no version {version}. Its versions run from 1 to {every.count()}."
    raise NotFoundError("not-found", where, message)


def content_of(owner: User, kind: Kind, given: Any) -> Any:
    """What a request gives for a design or profile: itself, or the NAME[@VERSION] of a saved one."""
    if not isinstance(given, str):
        return given
    match = _REFERENCE.fullmatch(given)
    if not match:
        message = (
            f"{excerpt(given)!r} names no saved {kind}, and the registry reads no files. "
            f"Send the {kind} itself, or NAME or NAME@VERSION of one that you saved."
        )
        raise InputError("unknown-document", kind.value, message)
    try:
        document = owned(owner, kind, match[1], where=kind.value)
        return json.loads(revision(document, int(match[2]) if match[2] else None, where=kind.value).content)
    except NotFoundError as error:
        raise InputError.of(error.problems) from None


def notices(found: Revision) -> list[Problem]:
    """Yanks and contradictions, of the sheets that a design was saved with and of those it would take now."""
    rows: dict[int, SheetVersion] = {}
    for use in found.uses.all():
        followed = [] if use.pinned else use.sheet.component.latest  # type: ignore[attr-defined]
        rows |= {row.pk: row for row in (use.sheet, *followed)}
    return [notice for row in rows.values() for notice in version_status.notices(row)]
