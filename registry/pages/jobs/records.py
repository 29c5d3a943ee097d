"""What is kept of a result: its certificate, on paper or as a file, and its exports."""

import json
from datetime import datetime
from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.urls import URLPattern

from registry.api.operations import attachment
from registry.certificates.services import certificate_of
from registry.exports.api import ExportQuery
from registry.exports.downloads import download_of
from registry.jobs import selectors
from registry.jobs.models import Job
from registry.jobs.shapes import JobSummary
from registry.pages.frame import forms
from registry.pages.frame.rendering import show
from registry.pages.frame.routing import Visit, page
from registry.reports.kinds import RESULT_KINDS, report_of


def _addressed(visit: Visit, id: UUID | None = None, key: str = "") -> Job:
    return selectors.owned(visit.actor.user, id) if id else selectors.shared(key)


def certificate(visit: Visit, **address: Any) -> HttpResponse:
    """Made from the signed document alone, apart from `notices`, which the page sets apart."""
    job = _addressed(visit, **address)
    signed = json.loads(certificate_of(job))
    told = {(warning["code"], warning["where"]) for warning in signed["warnings"]}
    result = signed["result"] | {"warnings": signed["warnings"], "assumptions": []}
    digests = dict(signed["digests"])
    context = {
        "certificate": signed,
        "kind": RESULT_KINDS[job.kind].name,
        "report": report_of(job.kind, result),
        "digests": [*digests.pop("files", {}).items(), *digests.items()],
        "moments": {key: datetime.fromisoformat(signed[key]) for key in ("finished_at", "issued_at")},
        "notices": [one for one in JobSummary.of(job).warnings if (one.code, one.where) not in told],
        "here": visit.path.removesuffix("certificate/"),
    }
    return show(visit, "jobs/certificate", context)


def signed_file(visit: Visit, **address: Any) -> HttpResponse:
    job = _addressed(visit, **address)
    return attachment(certificate_of(job), f"certificate-{job.id}.json", "application/json")


def export(visit: Visit, **address: Any) -> HttpResponse:
    query = forms.query_of(visit, ExportQuery)
    return download_of(_addressed(visit, **address), query.format, table=query.table)


def _routes(job: str, whose: str, *, public: bool) -> list[URLPattern]:
    return [
        page(f"{job}certificate/", f"{whose}-certificate", get=certificate, public=public),
        page(f"{job}certificate.json", f"{whose}-certificate-file", get=signed_file, public=public),
        page(f"{job}export/", f"{whose}-export", get=export, public=public),
    ]


routes = [
    *_routes("jobs/<uuid:id>/", "own", public=False),
    *_routes("shared/jobs/<str:key>/", "shared", public=True),
]
