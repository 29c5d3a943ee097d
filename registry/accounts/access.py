"""Who is calling, and whether their token reaches a route. What they may touch is for the services."""

from typing import TYPE_CHECKING

from rest_framework.authentication import BaseAuthentication
from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from registry.accounts import tokens
from registry.accounts.actors import Actor
from registry.accounts.models import User
from registry.api.operations import PUBLIC
from registry.errors import ForbiddenError, UnauthenticatedError

if TYPE_CHECKING:
    from rest_framework.views import APIView


class BearerToken(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, Actor] | None:
        header = request.headers.get("Authorization", "").split()
        if not header:
            return None
        if len(header) != 2 or header[0].lower() != "bearer":
            raise UnauthenticatedError("bad-token", "Authorization", "write this header as 'Bearer TOKEN'.")
        actor = tokens.authenticate(header[1])
        return actor.user, actor


class DeclaredAccess(BasePermission):
    """Enforces the `access` of each `operation`. A handler that declares none is closed."""

    def has_permission(self, request: Request, view: "APIView") -> bool:
        method = (request.method or "").lower()
        if method == "options" or method not in view.http_method_names or not hasattr(view, method):
            return True  # nothing of ours runs, and the answer is 405
        access = getattr(getattr(view, method), "access", None)
        if access is None:
            raise ForbiddenError("forbidden", "request", "this route is closed to everyone.")
        if access != PUBLIC:
            caller(request).require(access)
        return True


def visitor(request: Request) -> Actor | None:
    return request.auth if isinstance(request.auth, Actor) else None


def caller(request: Request) -> Actor:
    if actor := visitor(request):
        return actor
    message = "this needs a token. Send 'Authorization: Bearer TOKEN', or set HAMLET_TOKEN for the command."
    raise UnauthenticatedError("no-token", "Authorization", message)


def address_of(request: Request) -> str:
    """The caller's network address, believing only as many proxies as the operator declared."""
    return BaseThrottle().get_ident(request)
