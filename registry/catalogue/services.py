"""Changes to the status of a published version: yanked, opened, audited, found to have a weak oracle."""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

from django.db import transaction

from datasheets.errata.findings import Finding
from datasheets.errata.splitting import Erratum
from datasheets.errors import InputError
from datasheets.sheets.evidence import Grade
from datasheets.sheets.names import version_key
from registry.accounts import rates
from registry.accounts.actors import Actor
from registry.accounts.models import Role
from registry.catalogue import retests
from registry.catalogue.models import Audit, Component, SheetVersion
from registry.catalogue.version_status import VersionStatus, as_published
from registry.journal.services import record
from registry.storage import storable, to_stored


def lock(component: Component) -> None:
    """Make changes to a component's versions take turns. On SQLite every transaction does."""
    Component.objects.select_for_update(no_key=True).get(pk=component.pk)


def choose_latest(component: Component) -> None:
    """The highest version that is not yanked. As with pip, a pre-release only where there is no release."""
    available = component.versions.filter(yank_reason="").values_list("version", flat=True)
    latest = max(available, key=lambda version: ("-" not in version, version_key(version)), default="")
    component.versions.filter(is_latest=True).exclude(version=latest).update(is_latest=False)
    component.versions.filter(version=latest).update(is_latest=True)


def yank(actor: Actor, row: SheetVersion, *, reason: str) -> None:
    if not reason.strip():
        raise InputError(
            "missing-reason", "reason", "it is blank. Tell those who use this version what is wrong."
        )
    _change(actor, row, "sheet.yank", Role.MEMBER, {"yank_reason": reason.strip()}, reason=reason.strip())


def unyank(actor: Actor, row: SheetVersion) -> None:
    _change(actor, row, "sheet.unyank", Role.MEMBER, {"yank_reason": ""})


def set_open(actor: Actor, row: SheetVersion, *, is_open: bool) -> None:
    _change(actor, row, "sheet.open" if is_open else "sheet.close", Role.OWNER, {"is_open": is_open})


def _change(
    actor: Actor, row: SheetVersion, action: str, role: Role, values: dict[str, Any], **detail: Any
) -> None:
    vendor = actor.acting_for(row.component.vendor.name, role)
    rates.spend_write(actor.user)
    with transaction.atomic():
        lock(row.component)
        if SheetVersion.objects.filter(pk=row.pk).exclude(**values).update(**values):
            choose_latest(row.component)
            record(action, row.reference, by=actor.user, vendor=vendor, public=True, **detail)
        row.refresh_from_db()


@transaction.atomic
def record_oracle_trial(row: SheetVersion, *, weakness: str) -> None:
    """`weakness` says why the oracle is weak, and is empty if it is not."""
    lock(row.component)
    row.refresh_from_db()
    row.oracle_trial_due = None
    if weakness and not row.weak_oracle:
        row.weak_oracle, row.grade = storable(weakness), Grade.CLAIMED
        record(
            "sheet.weak-oracle", row.reference, by=None, user=None, vendor=row.component.vendor, public=True
        )
    row.save(update_fields=["oracle_trial_due", "weak_oracle", "grade"])


@transaction.atomic
def record_audit(
    row: SheetVersion,
    *,
    job: UUID,
    seed: int,
    tests: int,
    subdomains: Mapping[str, Any],
    failure: str,
    private_detail: str,
    finding: Finding | None = None,
) -> list[Erratum]:
    """The errata that could not be recorded, because they were rated before another audit added its own."""
    lock(row.component)
    row.refresh_from_db()
    left_over = []
    if finding and finding.known != row.errata_count - len(as_published(row).errata):
        left_over, finding = finding.errata, None
    row.audit_count += 1
    Audit.objects.create(
        sheet=row,
        number=row.audit_count,
        job=job,
        seed=seed,
        tests=tests,
        subdomains=to_stored(subdomains),
        finding=to_stored(finding.to_json()) if finding else "",
        failure=failure,
        private_detail=storable(private_detail),
    )
    if not failure:
        audited = VersionStatus.now(row).sheet()
        row.grade, row.contradicted = audited.grade, bool(audited.contradictions)
    if finding and finding.errata:
        row.errata_count += len(finding.errata)
        row.latest_errata_audit = row.audit_count
        retests.schedule(row, is_new=False)
    row.save(update_fields=["audit_count", "grade", "contradicted", "errata_count", "latest_errata_audit"])
    # Who asked for an audit stays private: it would show what a buyer is considering.
    outcome = {"number": row.audit_count, "finished": not failure, "contradicted": row.contradicted}
    record(
        "sheet.audit", row.reference, by=None, user=None, vendor=row.component.vendor, public=True, **outcome
    )
    return left_over
