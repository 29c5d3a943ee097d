"""Publishing a sheet. A version, once published, never changes."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.db import transaction
from django.utils import timezone

from datasheets import Sheet, parse_sheet
from datasheets.errors import ComponentError, InputError
from datasheets.files.large import Content
from datasheets.files.sources import Bundle
from datasheets.sheets.oracle_strength import evident_weakness, needs_vendor_code
from datasheets.sheets.refusals import require_known_exceptions
from datasheets.sheets.trial import try_executable
from registry.accounts import rates
from registry.accounts.actors import Actor
from registry.accounts.models import Vendor
from registry.accounts.names import refuse_reserved, skeleton
from registry.catalogue import blobs, retests, services
from registry.catalogue.models import Component, SheetFile, SheetVersion
from registry.catalogue.search_keys import search_keys
from registry.errors import ConflictError
from registry.journal.services import record
from registry.storage import storable, to_stored


@dataclass(frozen=True)
class Publication:
    sheet: Sheet
    row: SheetVersion | None  # None after a dry run of a new version
    created: bool


def publish(
    actor: Actor, *, document: bytes, files: Mapping[str, Content], where: str, dry_run: bool = False
) -> Publication:
    rates.spend_write(actor.user)
    sheet = parse_sheet(document, Bundle(files), where=where)
    refuse_reserved(sheet.name, where="name")
    vendor = actor.acting_for(sheet.vendor)
    sheet.require_evidence()
    if row := _already_published(sheet):
        return Publication(sheet, row, created=False)
    _try_code(sheet)
    sheet = sheet.with_weak_oracle(evident_weakness(sheet))
    if dry_run:
        return Publication(sheet, None, created=False)
    with transaction.atomic():
        component, _ = Component.objects.get_or_create(
            skeleton=skeleton(sheet.name), defaults={"vendor": vendor, "name": sheet.name}
        )
        services.lock(component)
        if row := _already_published(sheet):  # by a rival request, while the code was loading
            return Publication(sheet, row, created=False)
        return Publication(sheet, _store(actor, vendor, component, sheet), created=True)


def _already_published(sheet: Sheet) -> SheetVersion | None:
    component = Component.objects.filter(skeleton=skeleton(sheet.name)).first()
    if component is None:
        return None
    if component.name != sheet.name:
        message = f"{sheet.name} could be mistaken for {component.name}. Use that spelling, or another name."
        raise ConflictError("name-taken", "name", message)
    row = component.versions.filter(version=sheet.version).first()
    if row and row.digest != sheet.digest:
        message = (
            f"this version is published with the digest {row.digest}, and yours has {sheet.digest}. "
            "A version never changes: publish under a new number."
        )
        raise ConflictError("version-exists", sheet.reference, message)
    return row


def _try_code(sheet: Sheet) -> None:
    """Refuse what could never answer. The code runs in a confined child, not in this process."""
    try:
        require_known_exceptions(sheet)
        with sheet.executable.start(name=sheet.reference) as runner:
            try_executable(sheet, runner, seconds=0)  # Its first answer is enough.
        if sheet.oracle:
            with sheet.oracle.start(name=sheet.reference):
                pass
    except ComponentError as error:
        # The caller speaks for the vendor and has just sent this code, so they may read what it printed.
        raise InputError.of(error.problems_for_vendor()) from None


def _store(actor: Actor, vendor: Vendor, component: Component, sheet: Sheet) -> SheetVersion:
    document, *digests = blobs.store(to_stored(sheet.document).encode(), *sheet.files.values())
    row = SheetVersion.objects.create(
        component=component,
        version=sheet.version,
        digest=sheet.digest,
        document_id=document,
        published_by=actor.user,
        summary=storable(sheet.summary),
        provides=sheet.provides or "",
        price=sheet.price,
        grade=sheet.grade,
        errata_count=len(sheet.errata),
        weak_oracle=storable(sheet.weak_oracle.problem.message) if sheet.weak_oracle else "",
        oracle_trial_due=timezone.now() if needs_vendor_code(sheet) else None,
        **search_keys(name=sheet.name, provides=sheet.provides or "", summary=sheet.summary),
    )
    SheetFile.objects.bulk_create(
        SheetFile(sheet=row, name=name, blob_id=digest)
        for name, digest in zip(sheet.files, digests, strict=True)
    )
    services.choose_latest(component)
    retests.schedule(row, is_new=True)
    record("sheet.publish", row.reference, by=actor.user, vendor=vendor, public=True, digest=row.digest)
    row.refresh_from_db(fields=["is_latest"])
    return row
