"""What the routes of the catalogue take and answer."""

import json
from datetime import datetime
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field

from datasheets import Sheet
from datasheets.files.large import content_digest
from datasheets.files.validation import Strict
from datasheets.sheets.evidence import ALWAYS_FAILS
from registry.api.shapes import Line, Message, PageQuery, Paragraph, Reply
from registry.catalogue import retests
from registry.catalogue.models import Audit, SheetVersion
from registry.catalogue.version_status import VersionStatus, findings_of


class SheetQuery(PageQuery):
    q: Line = Field("", description="Words that must all be in the name, the summary or `provides`.")
    vendor: Line = ""
    provides: Line = ""
    grade: Literal["", "claimed", "vendor-tested", "registry-verified"] = ""
    latest: bool = Field(False, description="Only the version that a reference without one takes.")
    yanked: bool = Field(False, description="Yanked versions too.")


class PublishQuery(Strict):
    dry_run: bool = Field(False, description="Check and load everything, and store nothing.")


class YankRequest(Strict):
    reason: Paragraph


class SheetSummary(Reply):
    reference: str
    name: str
    vendor: str
    version: str
    summary: str
    provides: str | None
    price: float | None
    grade: str
    digest: str
    published_at: datetime | None = Field(description="Null only in the answer to a dry run.")
    latest: bool
    open: bool = Field(description="Whether anyone may fetch the executable and the oracle.")
    yanked: bool
    yank_reason: str | None
    contradicted: bool = Field(description="Whether the registry's audits contradict the sheet.")
    audit_count: int
    errata_count: int
    weak_oracle: str | None = Field(description="Why its oracle is weak, which leaves the sheet claimed.")

    @classmethod
    def of(cls, row: SheetVersion) -> Self:
        return cls(
            reference=row.reference,
            name=row.component.name,
            vendor=row.component.name.partition("/")[0],
            version=row.version,
            summary=row.summary,
            provides=row.provides or None,
            price=row.price,
            grade=row.grade,
            digest=row.digest,
            published_at=row.published_at,
            latest=row.is_latest,
            open=row.is_open,
            yanked=bool(row.yank_reason),
            yank_reason=row.yank_reason or None,
            contradicted=row.contradicted,
            audit_count=row.audit_count,
            errata_count=row.errata_count,
            weak_oracle=row.weak_oracle or None,
        )


class ErratumRecord(Reply):
    name: str
    where: str
    example: dict[str, Any] | None = Field(description="A smallest failing input.")
    failure_rate: float
    tests: int | None = Field(description="Null if its rate is assumed.")
    failures: int | None
    exhaustive: bool
    audit: int | None = Field(description="The number of the audit that found it. Null for the vendor's own.")
    mended_in: list[str] = Field(description="The later versions that answer its inputs rightly.")

    @classmethod
    def all_of(cls, sheet: Sheet, row: SheetVersion | None) -> list[Self]:
        finders: list[int | None] = [None] * len((sheet.published or sheet).errata)
        if row and sheet.published:
            findings = findings_of(VersionStatus.now(row).audits()).items()
            finders += [number for number, finding in findings for _ in finding.errata]
        mending = retests.mending_versions(row) if row and sheet.errata else {}
        return [
            cls.model_validate(
                {"name": one.name, "where": one.where, "example": one.example}
                | (one.evidence or ALWAYS_FAILS).to_json()
                | {"audit": finder, "mended_in": mending.get(one.name, [])}
            )
            for one, finder in zip(sheet.errata, finders, strict=True)
        ]


class SheetDetail(SheetSummary):
    """With the sheet's variables, subdomains and evidence, and never its executable or oracle."""

    model_config = ConfigDict(extra="allow")

    files: dict[str, str] = Field(description="The SHA-256 of each file.")
    errata: list[ErratumRecord] = Field(description="They are among its `subdomains` too.")
    warnings: list[Message]

    @classmethod
    def describing(cls, sheet: Sheet, row: SheetVersion | None) -> Self:
        content = {
            "files": {name: content_digest(content) for name, content in sorted(sheet.files.items())},
            "errata": ErratumRecord.all_of(sheet, row),
            "warnings": Message.each(sheet.warnings),
        }
        status = dict(SheetSummary.of(row)) if row else _unpublished(sheet)
        return cls.model_validate(sheet.describe() | status | content)


def _unpublished(sheet: Sheet) -> dict[str, Any]:
    own = {
        name: getattr(sheet, name)
        for name in ("reference", "name", "vendor", "version", "price", "grade", "digest")
    }
    unset = dict.fromkeys(("latest", "open", "yanked", "contradicted"), False)
    texts = {"summary": sheet.summary, "provides": sheet.provides or None}
    texts["weak_oracle"] = sheet.weak_oracle.problem.message if sheet.weak_oracle else None
    return (
        own
        | unset
        | texts
        | {"published_at": None, "yank_reason": None, "audit_count": 0, "errata_count": len(sheet.errata)}
    )


class Versions(Reply):
    name: str
    latest: str | None = Field(description="Null when every version is yanked.")
    versions: list[SheetSummary] = Field(description="Highest first.")


class Source(Reply):
    """All that is needed to rebuild the sheet elsewhere, as it stands."""

    reference: str
    digest: str
    document: dict[str, Any]
    files: dict[str, str] = Field(description="The SHA-256 of each file, under which it is served.")
    audits: list[dict[str, Any]] = Field(description="The counts of each finished audit.")
    findings: list[dict[str, Any]] = Field(description="The errata that audits added, with their counts.")
    warnings: list[Message] = Field(description="Those that the document and the audits do not imply.")


class AuditRecord(Reply):
    number: int
    at: datetime
    seed: int
    tests: int
    subdomains: dict[str, Any] = Field(description="The tests, failures and failing inputs of each.")
    failure: str | None = Field(description="Why it did not finish, as for a job. Null if it did.")
    private_detail: str | None = Field(description="Tracebacks and printed output, for the vendor alone.")

    @classmethod
    def of(cls, audit: Audit, *, inside: bool) -> Self:
        shown = {
            "subdomains": json.loads(audit.subdomains),
            "failure": audit.failure or None,
            "private_detail": (inside and audit.private_detail) or None,
        }
        return cls.model_validate(vars(audit) | shown)
