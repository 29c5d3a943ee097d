"""Finding published sheets."""

import re

from django.db.models import Q, QuerySet

from datasheets.errors import excerpt, suggestion
from datasheets.remedies import Remedy
from datasheets.sheets.names import normalise_name, parse_reference, version_key
from registry.accounts.actors import Actor
from registry.catalogue.models import Component, SheetVersion
from registry.catalogue.search_keys import folded
from registry.errors import ForbiddenError, NotFoundError

_SUGGESTIONS = 500
_REFERENCE = re.compile(r"([^@/]+/[^@/]+)@v?([^@]*)")


def _sheets() -> QuerySet[SheetVersion]:
    return SheetVersion.objects.select_related("component")


def search(
    *,
    words: str = "",
    vendor: str = "",
    provides: str = "",
    grade: str = "",
    latest: bool = False,
    yanked: bool = False,
) -> QuerySet[SheetVersion]:
    """Versions that hold every word, by name and then most recently published."""
    found = _sheets()
    for word in words.split():
        if reference := _REFERENCE.fullmatch(word):
            word, found = reference[1], found.filter(version__startswith=reference[2].lower())
        found = found.filter(keywords__contains=folded(word))
    if vendor:
        found = found.filter(vendor_name=folded(vendor))
    if provides:
        found = found.filter(provides=folded(provides))
    if grade:
        found = found.filter(grade=grade)
    if latest:
        found = found.filter(is_latest=True)
    if not yanked:
        found = found.filter(yank_reason="")
    return found.order_by("name", "-id")


def versions_of(name: str, *, where: str) -> list[SheetVersion]:
    """Every version of a component, highest first."""
    name = normalise_name(name, where=where)
    if found := list(_sheets().filter(component__name=name)):
        return sorted(found, key=lambda row: version_key(row.version), reverse=True)
    siblings = Component.objects.filter(vendor__name=name.partition("/")[0]).values_list("name", flat=True)
    message = f"the registry has no component {excerpt(name)}."
    if not siblings.exists():
        raise NotFoundError("unknown-component", where, message, remedy=Remedy.SEARCH)
    raise NotFoundError("unknown-component", where, f"{message} {suggestion(name, siblings[:_SUGGESTIONS])}")


def find(reference: str, *, where: str) -> SheetVersion:
    """The version that a reference names. Without one, it names the latest that is not yanked."""
    name, version = parse_reference(reference, where=where)
    wanted = Q(version=version) if version else Q(is_latest=True)
    if row := _sheets().filter(wanted, component__name=name).first():
        return row
    versions = versions_of(name, where=where)
    if version:
        listed = ", ".join(row.version for row in versions[:10])
        raise NotFoundError("unknown-version", where, f"{name} has no version {version}. It has {listed}.")
    last = versions[0]
    message = (
        f"every version of {name} is yanked ({excerpt(last.yank_reason, 200)}). "
        f"Choose another component, or pin a version, as in {last.reference}."
    )
    raise NotFoundError("yanked", where, message)


def require_source(actor: Actor | None, row: SheetVersion) -> None:
    """Executables and oracles reach their vendor alone, until it opens them."""
    if not (row.is_open or (actor and actor.is_inside(row.component.vendor_id))):
        message = "its vendor keeps the executable private. Add --remote to have the registry run it."
        raise ForbiddenError("closed-executable", row.reference, message)
