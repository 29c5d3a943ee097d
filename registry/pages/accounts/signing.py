"""Signing in, up and out, and changing a password."""

from collections.abc import Callable

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse, HttpResponseRedirect
from django.middleware.csrf import rotate_token
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from rest_framework.request import Request

from registry.accounts import shapes, tokens, users
from registry.accounts.access import address_of
from registry.pages.frame import forms, sessions
from registry.pages.frame.rendering import show
from registry.pages.frame.routing import Visit, page

_PASSWORD_RULE = "At least 10 characters, and not a common password."


class SignInForm(forms.PageForm):
    username = forms.line("User name", required=True, autocomplete="username")
    password = forms.password("Password", autocomplete="current-password")


class SignUpForm(SignInForm):
    password = forms.password("Password", _PASSWORD_RULE, autocomplete="new-password")


class PasswordForm(forms.PageForm):
    places = {"password": "new_password"}  # noqa: RUF012
    current_password = forms.password("Current password", autocomplete="current-password")
    new_password = forms.password("New password", _PASSWORD_RULE, autocomplete="new-password")


def sign_in(visit: Visit) -> HttpResponse:
    return _enter(visit, SignInForm.sent_with(visit), users.log_in, "accounts/sign_in")


def sign_up(visit: Visit) -> HttpResponse:
    if not settings.OPEN_SIGNUP:
        return show(visit, "accounts/sign_up", {}, 403)
    return _enter(visit, SignUpForm.sent_with(visit), users.sign_up, "accounts/sign_up")


def _enter(
    visit: Visit, form: SignInForm, service: Callable[..., tokens.Issued], template: str
) -> HttpResponse:
    if form.is_valid():
        with form.catching():
            issued = service(**dict(form.as_request(shapes.Credentials)), address=address_of(Request(visit)))
            _end_session(visit)
            return sessions.remember(HttpResponseRedirect(_destination(visit)), issued.token)
    return show(visit, template, {"form": form})


def _destination(visit: Visit) -> str:
    """Only a path on this site, or a link could send a user who signs in to a copy of it."""
    wanted = visit.GET.get("next", "")
    is_path = wanted.startswith("/") and wanted.isprintable() and len(wanted) < 2000
    return wanted if is_path and url_has_allowed_host_and_scheme(wanted, None) else reverse("home")


def _end_session(visit: Visit) -> None:
    rotate_token(visit)
    if visit.visitor and visit.visitor.token:
        tokens.revoke(visit.visitor.user, visit.visitor.token.id, by=visit.visitor.user)


def sign_out(visit: Visit) -> HttpResponse:
    _end_session(visit)
    messages.success(visit, "You are signed out.")
    response = redirect("home")
    response.delete_cookie(sessions.COOKIE)
    return response


def account(visit: Visit) -> HttpResponse:
    form, actor = PasswordForm.sent_with(visit), visit.actor
    if form.is_valid() and actor.token:
        with form.catching():
            change = form.as_request(shapes.PasswordChange)
            users.change_password(actor, current=change.current_password, new=change.new_password)
            actor.token.user.refresh_from_db()
            messages.success(visit, "Your password is changed. Your other sessions and tokens have ended.")
            return sessions.remember(redirect("account"), actor.token)
    return show(visit, "accounts/account", {"form": form, "account": shapes.Account.of(actor)})


routes = [
    page("sign-in/", "sign-in", get=sign_in, post=sign_in, public=True),
    page("sign-up/", "sign-up", get=sign_up, post=sign_up, public=True),
    page("sign-out/", "sign-out", post=sign_out, public=True),
    page("account/", "account", get=account, post=account),
]
