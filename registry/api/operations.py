"""One declaration for each handler, which both guards it and describes it in the schema."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from pydantic import BaseModel
from rest_framework.response import Response

from registry.api.shapes import Errors

Handler = TypeVar("Handler", bound=Callable[..., Any])

PUBLIC = "public"  # the access of a handler that needs no token

_REFUSALS = {
    400: "The request is wrong.",
    401: "The token is missing or no longer good.",
    403: "The caller may not do this.",
    404: "There is no such thing that the caller may know of.",
    414: "The address is too long.",
    431: "The headers are too large.",
    503: "The database cannot be reached.",
}
_WRITE_REFUSALS = {
    409: "What is stored rules this out.",
    411: "The request has no Content-Length.",
    413: "The request is too large.",
    415: "The body is of the wrong media type.",
    429: "A rate limit or quota is spent. See Retry-After.",
}
NO_RESULT: dict[Any, Any] = {
    409: OpenApiResponse(Errors, "The job has no result, or none that takes this form.")
}


def operation(
    name: str,
    *,
    access: str,
    replies: Mapping[Any, Any],
    body: Any = None,
    query: type[BaseModel] | None = None,
    headers: Sequence[OpenApiParameter] = (),
    description: str | None = None,
) -> Callable[[Handler], Handler]:
    """`access` is the scope that a token needs, or `PUBLIC`."""

    def declare(handler: Handler) -> Handler:
        refusals = _REFUSALS if handler.__name__ == "get" else _REFUSALS | _WRITE_REFUSALS
        needs = "Needs no token." if access == PUBLIC else f"Needs a token with the scope `{access}`."
        described = extend_schema(
            operation_id=name,
            description=f"{description or handler.__doc__}\n\n{needs}",
            request=body,
            parameters=[*_parameters(query), *headers],
            responses={status: OpenApiResponse(Errors, text) for status, text in refusals.items()}
            | {**replies},
            auth=[{"token": []}, *([{}] if access == PUBLIC else [])],  # type: ignore[list-item]
        )(handler)
        described.access = access  # type: ignore[attr-defined]
        return described

    return declare


def _parameters(query: type[BaseModel] | None) -> list[OpenApiParameter]:
    properties = query.model_json_schema()["properties"] if query else {}
    return [
        OpenApiParameter(name, schema, description=schema.pop("description", ""))
        for name, schema in properties.items()
    ]


def multipart(field: str, description: str) -> dict[str, Any]:
    """The schema of an upload: one document, and the files that it names."""
    file = {"type": "string", "format": "binary"}
    parts = {field: file | {"description": description}, "files": {"type": "array", "items": file}}
    return {"multipart/form-data": {"type": "object", "properties": parts, "required": [field]}}


def reply(shape: BaseModel, status: int = 200, **headers: str) -> Response:
    return Response(shape.model_dump(), status, headers=headers)


def attachment(content: bytes, name: str, media_type: str) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, content_type=media_type, headers=headers)
