"""The same routes twice, once for designs and once for profiles."""

import json
from collections.abc import Callable
from datetime import datetime
from typing import Any, Self

from django.urls import URLPattern, path, reverse
from pydantic import Field
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from datasheets.files.validation import Strict, Whole
from registry.accounts.access import caller
from registry.accounts.actors import Scope
from registry.api.bodies import body_of, query_of
from registry.api.operations import PUBLIC, operation, reply
from registry.api.shapes import Line, Link, Message, Page, PageQuery, Reply
from registry.saved import selectors, services
from registry.saved.models import Document, Kind, Revision


class SaveDesign(Strict):
    name: Line = Field("", description="By default, the design's own.")
    design: dict[str, Any]


class SaveProfile(Strict):
    name: Line
    profile: list[Any] | dict[str, Any] = Field(description="Rows or a log, as in a design's `profile`.")


class VersionQuery(Strict):
    version: Whole = Field(0, ge=0, le=10**9, description="By default, the newest.")


class SavedSummary(Reply):
    name: str
    version: int
    digest: str
    saved_at: datetime
    shared: bool
    sheets: list[str] = Field(description="What a design's components resolved to when it was saved.")
    warnings: list[Message] = Field(description="Which of its components are now yanked or contradicted.")

    @classmethod
    def of(cls, revision: Revision) -> Self:
        return cls(
            name=revision.document.name,
            version=revision.version,
            digest=revision.digest,
            saved_at=revision.saved_at,
            shared=revision.document.share_key is not None,
            sheets=sorted({use.sheet.reference for use in revision.uses.all()}),
            warnings=Message.each(selectors.notices(revision)),
        )


class Saved(SavedSummary):
    versions: int = Field(description="They are numbered from 1 to this.")
    content: Any = Field(description="The design or profile, as it was saved.")

    @classmethod
    def reading(cls, document: Document, version: int) -> Self:
        revision = selectors.revision(document, version or None)
        summary = dict(SavedSummary.of(revision))
        return cls(**summary, versions=document.revisions.count(), content=json.loads(revision.content))


def _routes(kind: Kind, body: type[Strict], save: Callable[..., tuple[Revision, bool]]) -> list[URLPattern]:
    def mine(request: Request, name: str) -> Document:
        return selectors.owned(caller(request).user, kind, name)

    class Collection(APIView):
        @operation(f"list_{kind}s", access=Scope.READ, query=PageQuery, replies={200: Page[SavedSummary]})
        def get(self, request: Request) -> Response:
            """The newest version of each that you have saved."""
            found = selectors.newest_revisions(caller(request).user, kind)
            return reply(Page[SavedSummary].of(request, query_of(request, PageQuery), found, SavedSummary.of))

        @operation(f"save_{kind}", access=Scope.WORK, body=body, replies={200: Saved, 201: Saved})
        def post(self, request: Request) -> Response:
            """Check it and save it as the next version: 201, or 200 if it equals the newest."""
            revision, created = save(caller(request), **dict(body_of(request, body)))
            return reply(Saved.reading(revision.document, revision.version), 201 if created else 200)

    class One(APIView):
        @operation(f"read_{kind}", access=Scope.READ, query=VersionQuery, replies={200: Saved})
        def get(self, request: Request, name: str) -> Response:
            """One version."""
            return reply(Saved.reading(mine(request, name), query_of(request, VersionQuery).version))

        @operation(f"delete_{kind}", access=Scope.WORK, replies={204: None})
        def delete(self, request: Request, name: str) -> Response:
            """Delete every version. Jobs keep their own copies."""
            services.delete(caller(request), mine(request, name))
            return Response(status=204)

    class Share(APIView):
        @operation(f"share_{kind}", access=Scope.WORK, replies={200: Link})
        def put(self, request: Request, name: str) -> Response:
            """Get a link through which anyone can read every version."""
            key = services.share(caller(request), mine(request, name))
            return reply(Link(url=request.build_absolute_uri(reverse(f"shared-{kind}", args=[key]))))

        @operation(f"unshare_{kind}", access=Scope.WORK, replies={204: None})
        def delete(self, request: Request, name: str) -> Response:
            """End the link."""
            services.unshare(caller(request), mine(request, name))
            return Response(status=204)

    class Shared(APIView):
        @operation(f"read_shared_{kind}", access=PUBLIC, query=VersionQuery, replies={200: Saved})
        def get(self, request: Request, key: str) -> Response:
            """What its owner shared by link."""
            return reply(Saved.reading(selectors.shared(kind, key), query_of(request, VersionQuery).version))

    return [
        path(f"{kind}s/", Collection.as_view()),
        path(f"{kind}s/<str:name>/", One.as_view()),
        path(f"{kind}s/<str:name>/share/", Share.as_view()),
        path(f"shared/{kind}s/<str:key>/", Shared.as_view(), name=f"shared-{kind}"),
    ]


routes = [
    *_routes(Kind.DESIGN, SaveDesign, services.save_design),
    *_routes(Kind.PROFILE, SaveProfile, services.save_profile),
]
