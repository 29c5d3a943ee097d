"""What a certificate says of a job. docs/certificates.md lists the fields."""

import json
from datetime import datetime
from typing import Any

from django.utils import timezone

from datasheets.files.large import content_digest
from registry.certificates import signing
from registry.certificates.assumptions import assumptions_of
from registry.certificates.signing import Json
from registry.certificates.subjects import design_digests
from registry.config import environment
from registry.jobs import pins
from registry.jobs.kinds import KINDS
from registry.jobs.models import Job

_DOCUMENTS = ("design", "profile", "model", "history")


def statement_of(job: Job, result: Json) -> Json:
    request = json.loads(job.request)
    options = _options(job.kind, request)
    statuses = {status.row.pk: status for status in pins.statuses_of(job).values()}.values()
    address = environment.url("HAMLET_PUBLIC_URL", "https", "http")
    return {
        "document": signing.DOCUMENT,
        "format": signing.FORMAT,
        "registry": address and f"{address.scheme}://{address.netloc.rpartition('@')[2]}",
        "job": str(job.id),
        "kind": job.kind,
        "submitted_at": _moment(job.created_at),
        "finished_at": _moment(job.finished_at),
        "issued_at": _moment(timezone.now()),
        "engine_version": job.engine_version,
        "seed": options.get("seed"),
        "options": options,
        "digests": _digests(job, request),
        "sheets": [
            {
                "component": sheet.reference,
                "digest": sheet.digest,
                "executable": {"kind": sheet.executable.kind, "digest": sheet.executable.digest},
                "files": {name: content_digest(content) for name, content in sorted(sheet.files.items())},
                "evidence": str(sheet.grade),
                "audits": status.audit_count,
                "contradicted": bool(sheet.contradictions),
                "yanked": bool(status.yank_reason),
            }
            for status in statuses
            for sheet in [status.sheet()]
        ],
        "assumptions": assumptions_of(job.kind, result),
        "warnings": pins.warnings_today(result, statuses),
        "result": result,
    }


def _options(kind: str, request: Json) -> Json:
    """Only what the kind's request declares, so that nothing else that a job stores is published."""
    declared = KINDS[kind].request.model_fields.keys() - set(_DOCUMENTS)
    given = request | request.get("options", {})
    return {name: value for name, value in given.items() if name in declared and value is not None}


def _digests(job: Job, request: Json) -> dict[str, Any]:
    if "design" in request:
        return design_digests(request["design"], request["profile"])
    inline = {name: request[name] for name in _DOCUMENTS if isinstance(request.get(name), dict)}
    files = dict(job.files.order_by("name").values_list("name", "blob_id"))
    digests = {name: signing.canonical_digest(document) for name, document in inline.items()}
    return digests | ({"files": files} if files else {})


def _moment(at: datetime | None) -> str | None:
    return at.strftime("%Y-%m-%dT%H:%M:%SZ") if at else None
