from typing import Literal
from uuid import UUID

from django.http import HttpResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from pydantic import Field
from rest_framework.request import Request
from rest_framework.views import APIView

from datasheets.files.validation import Strict
from registry.accounts.access import caller
from registry.accounts.actors import Scope
from registry.api.bodies import query_of
from registry.api.operations import NO_RESULT, PUBLIC, operation
from registry.api.shapes import Line
from registry.exports.downloads import download_of
from registry.exports.formats import FORMATS
from registry.jobs import selectors
from registry.jobs.models import Job

_REPLIES = {
    (200, each.media_type.partition(";")[0]): OpenApiTypes.OBJECT
    if name == "cyclonedx"
    else OpenApiTypes.BINARY
    for name, each in FORMATS.items()
} | NO_RESULT


class ExportQuery(Strict):
    format: Literal["csv", "xlsx", "cyclonedx"] = "csv"
    table: Line = Field("", description="By default, the main table as csv and every table as xlsx.")


def _served(request: Request, job: Job) -> HttpResponse:
    query = query_of(request, ExportQuery)
    return download_of(job, query.format, table=query.table)


class OwnExport(APIView):
    @operation("export_job", access=Scope.READ, query=ExportQuery, replies=_REPLIES)
    def get(self, request: Request, id: UUID) -> HttpResponse:
        """The tables of one of your results, or the components of its design as CycloneDX."""
        return _served(request, selectors.owned(caller(request).user, id))


class SharedExport(APIView):
    @operation("export_shared_job", access=PUBLIC, query=ExportQuery, replies=_REPLIES)
    def get(self, request: Request, key: str) -> HttpResponse:
        """The same for a job that its owner shared by link."""
        return _served(request, selectors.shared(key))


routes = [
    path("jobs/<uuid:id>/export/", OwnExport.as_view()),
    path("shared/jobs/<str:key>/export/", SharedExport.as_view()),
]
