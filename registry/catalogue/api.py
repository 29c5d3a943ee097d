import json
from dataclasses import asdict

from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.urls import path
from django.utils.cache import get_conditional_response
from drf_spectacular.types import OpenApiTypes
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from datasheets.errors import InputError, excerpt
from datasheets.files.validation import validate
from registry.accounts.access import caller, visitor
from registry.accounts.actors import Scope
from registry.api.bodies import SheetUploadParser, body_of, query_of, upload_of
from registry.api.operations import PUBLIC, multipart, operation, reply
from registry.api.shapes import Message, Page, PageQuery
from registry.catalogue import blobs, publishing, selectors, services, shapes
from registry.catalogue.models import SheetVersion
from registry.catalogue.shapes import AuditRecord, SheetDetail, SheetSummary
from registry.catalogue.version_status import REGISTRY_WARNINGS, VersionStatus, findings_of
from registry.errors import NotFoundError
from registry.storage import digest_of


def _addressed(vendor: str, component: str, version: str) -> SheetVersion:
    try:
        return selectors.find(f"{vendor}/{component}@{version}", where="sheet")
    except InputError as error:  # an address with an impossible name leads nowhere, like any other
        raise NotFoundError.of(error.problems) from None


def _detail(row: SheetVersion) -> SheetDetail:
    return SheetDetail.describing(VersionStatus.now(row).sheet(), row)


class Sheets(APIView):
    parser_classes = (SheetUploadParser,)

    @operation("search_sheets", access=PUBLIC, query=shapes.SheetQuery, replies={200: Page[SheetSummary]})
    def get(self, request: Request) -> Response:
        """Published versions, by name and then newest first."""
        query = query_of(request, shapes.SheetQuery)
        found = selectors.search(words=query.q, **query.model_dump(exclude={"q", "page", "page_size"}))
        return reply(Page[SheetSummary].of(request, query, found, SheetSummary.of))

    @operation(
        "publish_sheet",
        access=Scope.PUBLISH,
        query=shapes.PublishQuery,
        body=multipart("sheet", "The sheet, in YAML or JSON."),
        replies={200: SheetDetail, 201: SheetDetail},
    )
    def post(self, request: Request) -> Response:
        """Publish a version: 201 if new, 200 for the same content or a dry run, 409 for other content."""
        upload = upload_of(request)
        sent = upload.document("sheet")
        # Nothing unknown is ignored here, since a misspelt dry run would publish for good.
        options = request.query_params.dict() | upload.options(beside="sheet")
        query = validate(shapes.PublishQuery, options, where="")
        done = publishing.publish(
            caller(request),
            document=sent.content,
            files=upload.files_and_wheels(),
            where=excerpt(sent.name) or "sheet",
            dry_run=query.dry_run,
        )
        if done.row and not done.created:
            return reply(_detail(done.row))
        detail = SheetDetail.describing(done.sheet, done.row)
        if not done.created:
            return reply(detail)
        return reply(detail, 201, Location=request.build_absolute_uri(f"{detail.name}/{detail.version}/"))


class OneComponent(APIView):
    @operation("list_versions", access=PUBLIC, replies={200: shapes.Versions})
    def get(self, request: Request, vendor: str, component: str) -> Response:
        """Every version of a component, yanked ones too."""
        try:
            rows = selectors.versions_of(f"{vendor}/{component}", where="sheet")
        except InputError as error:
            raise NotFoundError.of(error.problems) from None
        latest = next((row.version for row in rows if row.is_latest), None)
        versions = [SheetSummary.of(row) for row in rows]
        return reply(shapes.Versions(name=rows[0].component.name, latest=latest, versions=versions))


class OneSheet(APIView):
    @operation("read_sheet", access=PUBLIC, replies={200: SheetDetail, 304: None})
    def get(self, request: Request, **address: str) -> HttpResponseBase:
        """A sheet with its digests and status. The ETag is the SHA-256 of the body."""
        body = JSONRenderer().render(_detail(_addressed(**address)).model_dump())
        etag = f'"{digest_of(body)}"'
        # Yanks and audits change the body, so a cache must ask each time.
        headers = {"ETag": etag, "Cache-Control": "no-cache"}
        response = HttpResponse(body, content_type="application/json", headers=headers)
        unchanged = get_conditional_response(request._request, etag=etag, response=response)
        return unchanged if unchanged and unchanged.status_code == 304 else response


class Yank(APIView):
    @operation("yank_sheet", access=Scope.PUBLISH, body=shapes.YankRequest, replies={200: SheetSummary})
    def put(self, request: Request, **address: str) -> Response:
        """Withdraw a version from new use. Exact pins still resolve, with a warning that gives the reason."""
        row = _addressed(**address)
        services.yank(caller(request), row, reason=body_of(request, shapes.YankRequest).reason)
        return reply(SheetSummary.of(row))

    @operation("unyank_sheet", access=Scope.PUBLISH, replies={200: SheetSummary})
    def delete(self, request: Request, **address: str) -> Response:
        """Undo a yank."""
        row = _addressed(**address)
        services.unyank(caller(request), row)
        return reply(SheetSummary.of(row))


class Open(APIView):
    @operation("open_sheet", access=Scope.ACCOUNT, replies={200: SheetSummary})
    def put(self, request: Request, **address: str) -> Response:
        """As an owner of the vendor, let anyone fetch this version's executable and oracle."""
        row = _addressed(**address)
        services.set_open(caller(request), row, is_open=True)
        return reply(SheetSummary.of(row))

    @operation("close_sheet", access=Scope.ACCOUNT, replies={200: SheetSummary})
    def delete(self, request: Request, **address: str) -> Response:
        """Make them private again. Copies that were fetched meanwhile stay where they are."""
        row = _addressed(**address)
        services.set_open(caller(request), row, is_open=False)
        return reply(SheetSummary.of(row))


class SheetSource(APIView):
    @operation("read_source", access=PUBLIC, replies={200: shapes.Source})
    def get(self, request: Request, **address: str) -> Response:
        """The whole document, for its vendor, or for anyone once the vendor has opened it."""
        row = _addressed(**address)
        selectors.require_source(visitor(request), row)
        audits = row.audits.filter(failure="", number__lte=row.audit_count).order_by("number")
        warnings = VersionStatus.now(row).sheet().warnings
        source = shapes.Source(
            reference=row.reference,
            digest=row.digest,
            document=json.loads(blobs.load(row.document_id)),
            files=dict(row.files.order_by("name").values_list("name", "blob_id")),
            audits=[{name: asdict(counts) for name, counts in audit.counts().items()} for audit in audits],
            findings=[finding.to_json() for finding in findings_of(audits).values()],
            warnings=Message.each(warning for warning in warnings if warning.code in REGISTRY_WARNINGS),
        )
        return reply(source)


class File(APIView):
    @operation("read_file", access=PUBLIC, replies={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, digest: str, **address: str) -> HttpResponseBase:
        """A file of the executable or oracle, for those who may read the source."""
        row = _addressed(**address)
        selectors.require_source(visitor(request), row)
        if not row.files.filter(blob_id=digest).exists():
            raise NotFoundError(
                "not-found", row.reference, "it has no file with that digest. See its `files`."
            )
        headers = {"Content-Disposition": f'attachment; filename="{digest}"', "ETag": f'"{digest}"'}
        headers["Content-Type"] = "application/octet-stream"
        content = blobs.find(digest)
        if isinstance(content, bytes):
            return HttpResponse(content, headers=headers)
        return StreamingHttpResponse(
            content.pieces(), headers=headers | {"Content-Length": str(content.size)}
        )


class Audits(APIView):
    @operation("list_audits", access=PUBLIC, query=PageQuery, replies={200: Page[AuditRecord]})
    def get(self, request: Request, **address: str) -> Response:
        """Every audit of a version, newest first, whether or not it finished."""
        row, actor = _addressed(**address), visitor(request)
        inside = bool(actor and actor.is_inside(row.component.vendor_id))
        query, found = query_of(request, PageQuery), row.audits.order_by("-number")
        return reply(
            Page[AuditRecord].of(request, query, found, lambda audit: AuditRecord.of(audit, inside=inside))
        )


_SHEET = "sheets/<str:vendor>/<str:component>/<str:version>/"
routes = [
    path("sheets/", Sheets.as_view()),
    path("sheets/<str:vendor>/<str:component>/", OneComponent.as_view()),
    path(_SHEET, OneSheet.as_view()),
    path(f"{_SHEET}yank/", Yank.as_view()),
    path(f"{_SHEET}open/", Open.as_view()),
    path(f"{_SHEET}source/", SheetSource.as_view()),
    path(f"{_SHEET}files/<str:digest>/", File.as_view()),
    path(f"{_SHEET}audits/", Audits.as_view()),
]
