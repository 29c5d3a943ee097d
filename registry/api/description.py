"""The OpenAPI schema, and a page that shows it with files that the registry serves itself."""

from functools import cache
from typing import Any

from django.urls import path
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.views import SpectacularSwaggerSplitView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from registry.api.operations import PUBLIC, operation

# Swagger UI styles its elements inline. Scripts stay limited to the registry's own files.
_DOCS_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'"


@cache
def openapi() -> dict[str, Any]:
    schema: dict[str, Any] = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
    schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    return schema


class Schema(APIView):
    authentication_classes = ()

    @operation("read_schema", access=PUBLIC, replies={200: OpenApiTypes.OBJECT})
    def get(self, request: Request) -> Response:
        """This description of the API, in OpenAPI 3.1."""
        return Response(openapi())


class Docs(SpectacularSwaggerSplitView):
    authentication_classes = ()

    def finalize_response(self, request: Request, response: Response, *args: Any, **kwargs: Any) -> Response:
        response["Content-Security-Policy"] = _DOCS_POLICY
        return super().finalize_response(request, response, *args, **kwargs)


routes = [path("schema/", Schema.as_view(), name="schema"), path("docs/", Docs.as_view(), name="docs")]
