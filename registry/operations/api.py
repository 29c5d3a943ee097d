from typing import Literal

from django.http import HttpResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from pydantic import Field
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from datasheets.files.validation import Strict
from registry.accounts.actors import Scope
from registry.api.bodies import query_of
from registry.api.operations import PUBLIC, operation, reply
from registry.api.shapes import Reply
from registry.operations import health, metrics


class HealthQuery(Strict):
    broker: Literal["required", "optional"] = Field(
        "required", description="A load balancer should say `optional`: jobs are accepted without the broker."
    )


class PartHealth(Reply):
    ready: bool
    detail: str


class HealthReport(Reply):
    status: Literal["ok", "degraded", "unavailable"]
    database: PartHealth
    broker: PartHealth
    sandbox: PartHealth


class Health(APIView):
    authentication_classes = ()

    @operation(
        "read_health", access=PUBLIC, query=HealthQuery, replies={200: HealthReport, 503: HealthReport}
    )
    def get(self, request: Request) -> Response:
        """503 without the database or the broker. Without the sandbox, some executables still run."""
        needed = (
            {"database", "broker"} if query_of(request, HealthQuery).broker == "required" else {"database"}
        )
        parts = {name: check() for name, check in health.CHECKS.items()}
        down = {name for name, part in parts.items() if not part.ready}
        status = "unavailable" if "database" in down else "degraded" if down else "ok"
        return reply(HealthReport.model_validate(parts | {"status": status}), 503 if down & needed else 200)


class Metrics(APIView):
    @operation("read_metrics", access=Scope.METRICS, replies={(200, "text/plain"): OpenApiTypes.STR})
    def get(self, request: Request) -> HttpResponse:
        """Metrics in the text format of Prometheus."""
        return HttpResponse(metrics.exposition(), content_type="text/plain; version=0.0.4; charset=utf-8")


routes = [path("health/", Health.as_view()), path("metrics/", Metrics.as_view())]
