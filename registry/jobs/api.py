from typing import Any
from uuid import UUID

from django.urls import URLPattern, path, reverse
from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from registry.accounts.access import caller
from registry.accounts.actors import Scope
from registry.api.bodies import DocumentParser, Upload, UploadParser, object_of, query_of
from registry.api.operations import PUBLIC, multipart, operation, reply
from registry.api.shapes import Link, Page
from registry.jobs import selectors, services, spellings
from registry.jobs.kinds import KINDS
from registry.jobs.kinds.base import JobKind
from registry.jobs.models import Job
from registry.jobs.shapes import JobDetail, JobQuery, JobSummary

_KEY = OpenApiParameter(
    "Idempotency-Key",
    str,
    OpenApiParameter.HEADER,
    description="The same key with the same request gives the same job, however often it is sent.",
)


def _mine(request: Request, job_id: UUID) -> Job:
    return selectors.owned(caller(request).user, job_id)


def _contents(request: Request, kind: JobKind) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The body and the files. In a multipart request, the body names its main file."""
    if not isinstance(upload := request.data, Upload):
        return object_of(upload), {}
    sent = {part.field for part in upload.parts}
    field = next((name for name in (kind.upload, *spellings.OTHER_NAMES) if name in sent), kind.upload)
    main = upload.document(field)
    name = main.name[-255:] or kind.upload
    return upload.options(beside=field) | {kind.upload: name}, upload.files() | {name: main.content}


def _submission_route(kind: JobKind) -> URLPattern:
    bodies: dict[str, Any] = {"application/json": kind.request}
    if kind.upload:
        bodies |= multipart(kind.upload, "As a file. The other options of the JSON form go in text fields.")

    class Submit(APIView):
        parser_classes = (DocumentParser, UploadParser) if kind.upload else (DocumentParser,)

        @operation(
            f"submit_{kind.name.replace('-', '_')}",
            description=kind.description,
            access=Scope.WORK,
            body=bodies,
            headers=[_KEY],
            replies={202: JobDetail},
        )
        def post(self, request: Request) -> Response:
            body, files = _contents(request, kind)
            key = request.headers.get(_KEY.name)
            job, created = services.submit(caller(request), kind, body, files=files, key=key)
            headers = {
                "Location": request.build_absolute_uri(reverse("job", args=[job.id])),
                "Idempotent-Replayed": str(not created).lower(),
            }
            return reply(JobDetail.seen_by(_mine(request, job.id), caller(request)), 202, **headers)

    return path(f"{kind.name}s/", Submit.as_view())


class Jobs(APIView):
    @operation("list_jobs", access=Scope.READ, query=JobQuery, replies={200: Page[JobSummary]})
    def get(self, request: Request) -> Response:
        """Your jobs, newest first, without their results."""
        query = query_of(request, JobQuery)
        found = selectors.jobs_of(caller(request).user, state=query.state, kind=query.kind)
        return reply(Page[JobSummary].of(request, query, found, JobSummary.of))


class OneJob(APIView):
    @operation("read_job", access=Scope.READ, replies={200: JobDetail})
    def get(self, request: Request, id: UUID) -> Response:
        """One of your jobs, with its result once it has succeeded."""
        return reply(JobDetail.seen_by(_mine(request, id), caller(request)))


class Cancel(APIView):
    @operation("cancel_job", access=Scope.WORK, replies={200: JobDetail})
    def post(self, request: Request, id: UUID) -> Response:
        """Stop a job that has not finished. An audit cannot be stopped once it has started."""
        services.cancel(caller(request), _mine(request, id))
        return reply(JobDetail.seen_by(_mine(request, id), caller(request)))


class Share(APIView):
    @operation("share_job", access=Scope.WORK, replies={200: Link})
    def put(self, request: Request, id: UUID) -> Response:
        """Get a link through which anyone can read the job and its result."""
        key = services.share(caller(request), _mine(request, id))
        return reply(Link(url=request.build_absolute_uri(reverse("shared-job", args=[key]))))

    @operation("unshare_job", access=Scope.WORK, replies={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        """End the link."""
        services.unshare(caller(request), _mine(request, id))
        return Response(status=204)


class SharedJob(APIView):
    @operation("read_shared_job", access=PUBLIC, replies={200: JobDetail})
    def get(self, request: Request, key: str) -> Response:
        """A job that its owner shared by link."""
        return reply(JobDetail.seen_by(selectors.shared(key), None))


routes = [
    *map(_submission_route, KINDS.values()),
    path("jobs/", Jobs.as_view()),
    path("jobs/<uuid:id>/", OneJob.as_view(), name="job"),
    path("jobs/<uuid:id>/cancel/", Cancel.as_view()),
    path("jobs/<uuid:id>/share/", Share.as_view()),
    path("shared/jobs/<str:key>/", SharedJob.as_view(), name="shared-job"),
]
