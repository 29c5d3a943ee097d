"""Saving, sharing and deleting designs and profiles."""

import re
import secrets
from collections.abc import Mapping
from typing import Any

from django.db import transaction

from composition import parse_design
from composition.designs.profile_reading import columns_of_log, inline_profile
from datasheets import limits
from datasheets.errors import InputError, excerpt
from registry.accounts import rates
from registry.accounts.actors import Actor
from registry.catalogue.markets import check_market
from registry.catalogue.version_status import LiveCatalogue, VersionStatus
from registry.journal.services import record
from registry.saved.models import Document, Kind, Revision, UsedSheet
from registry.storage import as_stored, digest_of, to_stored

_NAME = re.compile(r"[A-Za-z0-9]+(?:[._-][A-Za-z0-9]+)*")


def save_design(actor: Actor, *, name: str, design: Mapping[str, Any]) -> tuple[Revision, bool]:
    """The design as the next version of that name, and False if it is the newest version already."""
    rates.spend_write(actor.user)
    catalogue = LiveCatalogue()
    try:
        parse_design(as_stored(design), catalogue=catalogue)
    except InputError as error:
        if error.problems[0].code != "candidates":
            raise
        check_market(as_stored(design), catalogue=catalogue)
    return _save(actor, Kind.DESIGN, name or str(design.get("name") or ""), design, catalogue.resolved)


def save_profile(actor: Actor, *, name: str, profile: list[Any] | dict[str, Any]) -> tuple[Revision, bool]:
    """Only its shape can be checked here. Its conditions and values are checked with each design."""
    rates.spend_write(actor.user)
    first = profile[0] if isinstance(profile, list) and profile else None
    inline_profile({"profile": columns_of_log(profile, first)}, {}, where="")
    return _save(actor, Kind.PROFILE, name, profile, {})


@transaction.atomic
def _save(
    actor: Actor, kind: Kind, name: str, content: Any, sheets: Mapping[str, VersionStatus]
) -> tuple[Revision, bool]:
    if not (_NAME.fullmatch(name) and len(name) <= limits.NAME_LENGTH):
        message = (
            f"{excerpt(name)!r} cannot name a saved {kind}. Give a name of up to {limits.NAME_LENGTH} "
            "ASCII letters and digits, with . _ or - between them."
        )
        raise InputError("bad-name", "name", message)
    text = to_stored(content)
    digest = digest_of(text.encode())
    locking = Document.objects.select_for_update(no_key=True)
    document, _ = locking.get_or_create(owner=actor.user, kind=kind, name=name.lower())
    newest = document.revisions.order_by("version").last()
    if newest and newest.digest == digest:
        return newest, False
    revision = document.revisions.create(
        version=newest.version + 1 if newest else 1, content=text, digest=digest
    )
    UsedSheet.objects.bulk_create(
        UsedSheet(revision=revision, sheet=found.row, pinned="@" in reference)
        for reference, found in sheets.items()
    )
    record(f"{kind}.save", f"{document}@{revision.version}", by=actor.user, user=actor.user, digest=digest)
    return revision, True


def share(actor: Actor, document: Document) -> str:
    """The key of a link to every version. Asking again gives the same one."""
    rates.spend_write(actor.user)
    with transaction.atomic():
        row = Document.objects.filter(pk=document.pk)
        if row.filter(share_key=None).update(share_key=secrets.token_urlsafe(24)):
            record(f"{document.kind}.share", document, by=actor.user, user=actor.user)
        return row.values_list("share_key", flat=True).first() or "deleted"


@transaction.atomic
def unshare(actor: Actor, document: Document) -> None:
    if Document.objects.filter(pk=document.pk).exclude(share_key=None).update(share_key=None):
        record(f"{document.kind}.unshare", document, by=actor.user, user=actor.user)


@transaction.atomic
def delete(actor: Actor, document: Document) -> None:
    """Remove every version. Jobs keep their own copies."""
    if locked := Document.objects.select_for_update().filter(pk=document.pk).first():
        locked.delete()
        record(f"{document.kind}.delete", document, by=actor.user, user=actor.user)
