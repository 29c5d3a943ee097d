from datetime import datetime
from typing import Literal, Self
from uuid import UUID

from django.http import HttpResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from pydantic import Field
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from registry.accounts.access import caller
from registry.accounts.actors import Scope
from registry.api.operations import NO_RESULT, PUBLIC, attachment, operation, reply
from registry.api.shapes import Reply
from registry.certificates import keys
from registry.certificates.models import SigningKey
from registry.certificates.services import certificate_of
from registry.jobs import selectors
from registry.jobs.models import Job

_REPLIES = {200: OpenApiTypes.OBJECT} | NO_RESULT


class PublishedKey(Reply):
    id: str = Field(description="What a certificate names as `signature.key`.")
    algorithm: Literal["Ed25519"] = "Ed25519"
    public_key: str = Field(description="In PEM.")
    created_at: datetime
    retired_at: datetime | None = Field(description="Since then it signs nothing new.")
    revoked_because: str | None = Field(description="Unless this is null, nothing that it signed is good.")

    @classmethod
    def of(cls, key: SigningKey) -> Self:
        return cls.model_validate(
            vars(key) | {"id": key.fingerprint, "revoked_because": key.revoked_because or None}
        )


class PublishedKeys(Reply):
    keys: list[PublishedKey] = Field(description="Newest first.")


class Keys(APIView):
    authentication_classes = ()

    @operation("list_keys", access=PUBLIC, replies={200: PublishedKeys})
    def get(self, request: Request) -> Response:
        """Every key that has signed certificates here. Saved to a file, this serves `hamlet verify --key`."""
        return reply(PublishedKeys(keys=[PublishedKey.of(key) for key in keys.published()]))


def _served(job: Job) -> HttpResponse:
    return attachment(certificate_of(job), f"certificate-{job.id}.json", "application/json")


class OwnCertificate(APIView):
    @operation("read_certificate", access=Scope.READ, replies=_REPLIES)
    def get(self, request: Request, id: UUID) -> HttpResponse:
        """The signed result of one of your jobs, which `hamlet verify` checks."""
        return _served(selectors.owned(caller(request).user, id))


class SharedCertificate(APIView):
    @operation("read_shared_certificate", access=PUBLIC, replies=_REPLIES)
    def get(self, request: Request, key: str) -> HttpResponse:
        """The signed result of a job that its owner shared by link."""
        return _served(selectors.shared(key))


routes = [
    path("keys/", Keys.as_view()),
    path("jobs/<uuid:id>/certificate/", OwnCertificate.as_view()),
    path("shared/jobs/<str:key>/certificate/", SharedCertificate.as_view()),
]
