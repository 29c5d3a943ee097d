"""A stored version as a `Sheet`, with the audits, yank and weak oracle that it had at some moment."""

import dataclasses
import json
import threading
from collections import OrderedDict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from datasheets import Sheet, parse_sheet
from datasheets.errata.findings import Finding, with_findings
from datasheets.errors import InputError, Problem
from datasheets.files.large import is_wheel
from datasheets.files.sources import Bundle
from datasheets.remedies import Remedy
from datasheets.sheets.oracle_strength import WEAK_ORACLE, weak_oracle_warning
from registry.catalogue import blobs, selectors
from registry.catalogue.models import Audit, SheetVersion
from registry.errors import NotFoundError

REGISTRY_WARNINGS = ("yanked", "audit-incomplete", WEAK_ORACLE)

_CACHE_BYTES = 128 << 20
_LEAST_CHARGE = 256 << 10  # a parsed sheet is larger than its text
_cache: OrderedDict[str, tuple[Sheet, int]] = OrderedDict()
_cache_lock = threading.Lock()


def as_published(row: SheetVersion) -> Sheet:
    """Parsing checks the partition, which is slow, and a digest always names the same sheet."""
    with _cache_lock:
        if row.digest in _cache:
            _cache.move_to_end(row.digest)
            return _cache[row.digest][0]
    document = blobs.load(row.document_id)
    files = {
        file.name: (blobs.find if is_wheel(file.name) else blobs.load)(file.blob_id)
        for file in row.files.all()
    }
    sheet = parse_sheet(json.loads(document), Bundle(files), where=row.reference)
    held_bytes = sum(len(content) for content in files.values() if isinstance(content, bytes))
    with _cache_lock:
        _cache[row.digest] = sheet, _LEAST_CHARGE + 20 * len(document) + held_bytes
        while sum(size for _, size in _cache.values()) > _CACHE_BYTES:
            _cache.popitem(last=False)
    return sheet


@dataclass(frozen=True)
class VersionStatus:
    row: SheetVersion
    audit_count: int
    yank_reason: str
    weak_oracle: str

    @classmethod
    def now(cls, row: SheetVersion) -> Self:
        return cls(row, row.audit_count, row.yank_reason, row.weak_oracle)

    def sheet(self) -> Sheet:
        sheet, warnings = as_published(self.row), []
        if audits := self.audits():
            if finished := [audit.counts() for audit in audits if not audit.failure]:
                sheet = sheet.with_audits(finished)
            if broken := sum(audit.failure == "component" for audit in audits):
                message = (
                    f"the executable or its oracle broke down in {broken} of the registry's {len(audits)} "
                    "audits, so those tests are not in its evidence. Ask the vendor why."
                )
                warnings.append(_warning("audit-incomplete", self.row.reference, message))
        if self.weak_oracle:
            sheet = sheet.with_weak_oracle(weak_oracle_warning(self.row.reference, self.weak_oracle))
        if self.yank_reason:
            warnings.append(_yanked(self.row.reference, self.yank_reason))
        sheet = dataclasses.replace(sheet, warnings=(*sheet.warnings, *warnings)) if warnings else sheet
        return with_findings(sheet, list(findings_of(audits).values()))

    def audits(self) -> list[Audit]:
        found = self.row.audits.filter(number__lte=self.audit_count).order_by("number")
        return list(found) if self.audit_count else []


def findings_of(audits: Iterable[Audit]) -> dict[int, Finding]:
    """By the number of the audit."""
    return {audit.number: Finding.from_json(json.loads(audit.finding)) for audit in audits if audit.finding}


def notices(row: SheetVersion, *, known_audits: int | None = None) -> list[Problem]:
    """What those who rely on a version must know of it today. Reads nothing more from the database.

    `known_audits` is the number of audits that a result rests on.
    """
    found = [_yanked(row.reference, row.yank_reason)] if row.yank_reason else []
    if row.contradicted:
        message = "the registry's own tests found more failures than the sheet allows."
        found.append(_warning("contradicted", row.reference, message, Remedy.SEE_AUDITS))
    if known_audits is not None and row.latest_errata_audit > known_audits:
        message = "the registry has since found errata in it. Get a new result, which allows for them."
        found.append(_warning("new-errata", row.reference, message))
    if row.weak_oracle:
        found.append(weak_oracle_warning(row.reference, row.weak_oracle))
    return found


class LiveCatalogue:
    """Resolves references as they stand now, and remembers each answer so that it can be given again."""

    def __init__(self) -> None:
        self.resolved: dict[str, VersionStatus] = {}

    def __call__(self, reference: str, where: str) -> Sheet:
        if reference not in self.resolved:
            try:
                self.resolved[reference] = VersionStatus.now(selectors.find(reference, where=where))
            except NotFoundError as error:  # the document is wrong, not the address it was sent to
                raise InputError.of(error.problems) from None
        return self.resolved[reference].sheet()


def _yanked(reference: str, reason: str) -> Problem:
    return _warning("yanked", reference, f"its vendor has yanked this version: {reason}")


def _warning(code: str, reference: str, message: str, remedy: Remedy | None = None) -> Problem:
    return Problem(code, reference, message, component=reference, remedy=remedy)
