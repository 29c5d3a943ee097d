"""What the routes of the catalogue take and answer."""

import json
from datetime import datetime
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field

from datasheets import Sheet
from datasheets.files.large import content_digest
from datasheets.files.validation import Strict
from registry.api.shapes import Line, Message, PageQuery, Paragraph, Reply
from registry.catalogue.models import Audit, SheetVersion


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
            weak_oracle=row.weak_oracle or None,
        )


class SheetDetail(SheetSummary):
    """With the sheet's variables, subdomains and evidence, and never its executable or oracle."""

    model_config = ConfigDict(extra="allow")

    files: dict[str, str] = Field(description="The SHA-256 of each file.")
    warnings: list[Message]

    @classmethod
    def describing(cls, sheet: Sheet, row: SheetVersion | None) -> Self:
        content = {
            "files": {name: content_digest(content) for name, content in sorted(sheet.files.items())},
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
    return own | unset | texts | {"published_at": None, "yank_reason": None, "audit_count": 0}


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
