"""Tokens: hashed, scoped, expiring and revocable."""

import secrets
from collections.abc import Collection
from dataclasses import dataclass
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from datasheets.errors import InputError, excerpt, suggestion
from datasheets.remedies import Remedy
from datasheets.sheets.names import normalise_vendor
from registry.accounts import rates
from registry.accounts.actors import Actor, Scope
from registry.accounts.models import Token, User, Vendor
from registry.errors import NotFoundError, UnauthenticatedError
from registry.journal.services import record
from registry.storage import digest_of

LONGEST_DAYS = 3650
_PREFIX = "hamlet_"  # lets secret scanners recognise one


@dataclass(frozen=True)
class Issued:
    """A new token, at the only moment when its secret is known."""

    token: Token
    secret: str


def issue(
    user: User,
    *,
    by: User | None,
    name: str,
    scopes: Collection[str],
    days: int,
    vendor: Vendor | None = None,
) -> Issued:
    for scope in scopes:
        if scope not in list(Scope):
            message = f"there is no scope {excerpt(scope)!r}. {suggestion(scope, map(str, Scope))}"
            raise InputError("unknown-scope", "scopes", message)
    # The secret is random and long, so a fast hash is as safe as a slow one.
    secret = _PREFIX + secrets.token_urlsafe(32)
    with transaction.atomic():
        token = Token.objects.create(
            user=user,
            digest=digest_of(secret.encode()),
            hint=secret[: len(_PREFIX) + 4],
            name=name,
            scopes=" ".join(sorted(set(scopes))),
            vendor=vendor,
            expires_at=timezone.now() + timedelta(days=days),
        )
        record("token.create", token.id, by=by, user=user, name=name, scopes=token.scopes.split())
    return Issued(token, secret)


def create(actor: Actor, *, name: str, scopes: Collection[str], days: int, vendor: str | None) -> Issued:
    """A token for the actor's own user, which can do no more than the actor."""
    rates.spend_write(actor.user)
    for scope in scopes:
        actor.require(scope)
    if vendor and Scope.ACCOUNT in scopes:
        message = "a token with 'account' could make itself a wider one. Drop that scope, or the vendor."
        raise InputError("bad-scope", "scopes", message)
    only = actor.acting_for(normalise_vendor(vendor, where="vendor")) if vendor else None
    return issue(actor.user, by=actor.user, name=name, scopes=scopes, days=days, vendor=only)


def authenticate(secret: str) -> Actor:
    token = Token.objects.filter(digest=digest_of(secret.encode())).select_related("user").first()
    if token is None:
        code, state = "bad-token", "is not known to this registry"
    elif token.revoked_at:
        code, state = "revoked-token", "was revoked"
    elif token.expires_at <= timezone.now():
        code, state = "expired-token", f"expired on {token.expires_at:%Y-%m-%d}"
    elif not token.user.is_active:
        raise UnauthenticatedError("disabled-user", "token", "its user is disabled. Ask the operator.")
    else:
        return Actor(token.user, frozenset(token.scopes.split()), token)
    raise UnauthenticatedError(
        code, "token", f"it {state}. Get one from 'hamlet login' or from the operator."
    )


def tokens_of(user: User) -> QuerySet[Token]:
    return Token.objects.filter(user=user).select_related("vendor").order_by("-created_at", "id")


@transaction.atomic
def revoke(user: User, token_id: UUID, *, by: User | None) -> None:
    mine = Token.objects.filter(user=user, id=token_id)
    if mine.filter(revoked_at=None).update(revoked_at=timezone.now()):
        record("token.revoke", token_id, by=by, user=user)
    elif not mine.exists():
        raise NotFoundError("not-found", "token", f"you have no token {token_id}.", remedy=Remedy.SEE_TOKENS)


@transaction.atomic
def revoke_all(user: User, *, by: User | None, keep: Token | None = None) -> None:
    for token in tokens_of(user).filter(revoked_at=None):
        if token != keep:
            revoke(user, token.id, by=by)
