"""Limits that hold before any view runs, and headers that every answer carries."""

from collections.abc import Callable
from contextlib import suppress

from django.http import HttpRequest, HttpResponse, HttpResponseBase

from datasheets import limits
from registry.api.refusals import refuse
from registry.storage import storable

View = Callable[[HttpRequest], HttpResponseBase]

_PUBLISHING_PATHS = ("/api/v1/sheets/", "/publish/")
_POLICY = (
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def guard(get_response: View) -> View:
    def guarded(request: HttpRequest) -> HttpResponseBase:
        declared = str(request.META.get("CONTENT_LENGTH") or "")
        length = int(declared) if declared.isdecimal() else 0
        response = _refusal(request, length) or get_response(request)
        if length <= 2 * _limit(request):
            _drain(request)
        response.setdefault("Content-Security-Policy", _POLICY)
        response.setdefault("Cache-Control", "no-store")
        if request.method == "HEAD" and isinstance(response, HttpResponse):
            response.content = b""  # or gunicorn logs a warning for each probe of a monitor
        return response

    return guarded


def _limit(request: HttpRequest) -> int:
    takes_wheels = request.path_info in _PUBLISHING_PATHS
    return limits.UPLOAD_BYTES + (limits.UPLOAD_WHEEL_BYTES if takes_wheels else 0)


def _refusal(request: HttpRequest, length: int) -> HttpResponseBase | None:
    if length > _limit(request):
        message = f"it is larger than the limit of {_limit(request) >> 20} MiB. Send less."
        return refuse(413, "limit", "request", message)
    if not length and "Transfer-Encoding" in request.headers:
        return refuse(411, "length-required", "request", "its length is not stated. Send Content-Length.")
    if storable(request.path) != request.path:
        return refuse(404, "not-found", "request", "no address holds a NUL. Check the path.")
    return None


def _drain(request: HttpRequest) -> None:
    """A client that is still sending would see a broken connection in place of our answer."""
    with suppress(OSError):
        while request.read(1 << 20):
            pass
