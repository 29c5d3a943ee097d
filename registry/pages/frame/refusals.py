"""The API's refusals as pages, with the same statuses."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import Error as DatabaseError
from django.http import HttpRequest, HttpResponse

from datasheets.errors import InputError
from registry.api import refusals
from registry.errors import NotFoundError
from registry.pages.frame import sessions
from registry.pages.frame.rendering import show

_TITLES = {
    403: "You may not do this",
    404: "There is no such page",
    409: "That cannot be done now",
    413: "That is too large",
    429: "Too many requests",
    500: "The registry failed",
    503: "The registry is not available",
}


def as_page(request: HttpRequest, refusal: HttpResponse) -> HttpResponse:
    status = refusal.status_code
    context = {
        "status": status,
        "title": _TITLES.get(status, "That request cannot be used"),
        "problems": json.loads(refusal.content)["errors"],
    }
    page = show(request, "refusal", context, status)
    if "Retry-After" in refusal:
        page["Retry-After"] = refusal["Retry-After"]
    return page


def refuse(request: HttpRequest, status: int, code: str, message: str) -> HttpResponse:
    return as_page(request, refusals.refuse(status, code, "", message))


@contextmanager
def addressing() -> Iterator[None]:
    """An address with an impossible name leads nowhere, like any other."""
    try:
        yield
    except InputError as error:
        raise NotFoundError.of(error.problems) from None


def _outside_the_api(request: HttpRequest, refusal: HttpResponse) -> HttpResponse:
    return refusal if request.path.startswith("/api/") else as_page(request, refusal)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _outside_the_api(request, refusals.bad_request(request, exception))


def no_route(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        return refusals.no_route(request, exception)
    with suppress(DatabaseError):
        vars(request)["visitor"] = sessions.resume(request)
    return refuse(request, 404, "not-found", "Check the address, or look in the catalogue.")


def service_fault(request: HttpRequest) -> HttpResponse:
    return _outside_the_api(request, refusals.service_fault(request))


def forged(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = (
        "The form is out of date or came from another site, so nothing was done. "
        "Allow this site's cookies, reload the form and send it again."
    )
    return refuse(request, 403, "csrf", message)
