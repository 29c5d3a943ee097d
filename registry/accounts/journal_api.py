"""Reading the journal, of which each account sees a part."""

import json
from datetime import datetime
from typing import Any, Self

from django.db.models import Q, QuerySet
from django.urls import path
from pydantic import Field
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from registry.accounts.access import visitor
from registry.accounts.actors import Actor, Scope
from registry.api.bodies import query_of
from registry.api.operations import PUBLIC, operation, reply
from registry.api.shapes import Line, Page, PageQuery, Reply
from registry.journal.models import Entry


def entries(actor: Actor | None, *, subject: str = "", vendor: str = "", action: str = "") -> QuerySet[Entry]:
    """What the actor may read of the journal, newest first."""
    visible = Q(public=True)
    if actor and actor.has(Scope.READ):
        visible |= Q(user=actor.user) | Q(vendor__in=actor.vendors())
    found = Entry.objects.filter(visible)
    if subject:
        found = found.filter(Q(subject=subject.lower()) | Q(subject__startswith=f"{subject.lower()}@"))
    if vendor:
        found = found.filter(vendor__name=vendor.lower())
    if action:
        found = found.filter(action=action)
    return found.select_related("actor").order_by("-id")


class JournalQuery(PageQuery):
    subject: Line = Field("", description="Such as acme/root, acme/root@1.0.0 or the id of a job.")
    vendor: Line = ""
    action: Line = Field("", description="Such as sheet.publish.")


class JournalEntry(Reply):
    id: int
    at: datetime
    actor: str | None = Field(description="Null for the registry itself and for its operator.")
    action: str
    subject: str
    detail: dict[str, Any]

    @classmethod
    def of(cls, entry: Entry) -> Self:
        return cls(
            id=entry.id,
            at=entry.at,
            actor=entry.actor.username if entry.actor else None,
            action=entry.action,
            subject=entry.subject,
            detail=json.loads(entry.detail),
        )


class Journal(APIView):
    @operation("read_journal", access=PUBLIC, query=JournalQuery, replies={200: Page[JournalEntry]})
    def get(self, request: Request) -> Response:
        """Changes to the catalogue, newest first. A token adds your own changes and your vendors'."""
        query = query_of(request, JournalQuery)
        found = entries(visitor(request), subject=query.subject, vendor=query.vendor, action=query.action)
        return reply(Page[JournalEntry].of(request, query, found, JournalEntry.of))


routes = [path("journal/", Journal.as_view())]
