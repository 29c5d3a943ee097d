"""Accounts: `account` through the API, and `user` for the operator on the server."""

import sys
from typing import Annotated

import typer

from registry.cli.commands import add_group, app
from registry.cli.listing import client, say
from registry.cli.output import JsonFlag
from registry.config.startup import open_registry

account_group = add_group("account", "See your account, or set its password.")
user_group = add_group("user", "On the server: set a password, or lock a user out.")


def _ask(label: str, *, confirm: bool = False) -> str:
    """From a hidden prompt, or a line of piped input. As an argument, a password would show in `ps`."""
    if sys.stdin.isatty():
        return str(typer.prompt(label, hide_input=True, confirmation_prompt=confirm, err=True))
    return sys.stdin.readline().rstrip("\r\n")


@app.command()
def signup(user: str, as_json: JsonFlag = False) -> None:
    """Create an account, and print a token for HAMLET_TOKEN. Sign-up must be open."""
    body = {"username": user, "password": _ask("Password", confirm=True)}
    issued = client.call("POST", "account/signup/", body=body)
    say(issued, issued["token"], as_json=as_json)


@app.command()
def login(user: str, as_json: JsonFlag = False) -> None:
    """Ask for your password, and print a token for HAMLET_TOKEN."""
    issued = client.call("POST", "account/login/", body={"username": user, "password": _ask("Password")})
    say(issued, issued["token"], as_json=as_json)


@account_group.command()
def show(as_json: JsonFlag = False) -> None:
    """Say whose token HAMLET_TOKEN is."""
    account = client.call("GET", "account/")
    vendors = ", ".join(f"{name} ({role})" for name, role in account["vendors"].items()) or "none"
    lines = f"User: {account['username']}\nVendors: {vendors}\nScopes: {' '.join(account['scopes'])}"
    say(account, lines, as_json=as_json)


@account_group.command()
def password(
    first: Annotated[bool, typer.Option("--first", help="You have no password yet.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Set your password. Replacing one revokes your other tokens."""
    current = "" if first else _ask("Current password")
    body = {"current_password": current, "new_password": _ask("New password", confirm=True)}
    say(client.call("PUT", "account/password/", body=body), "Your password is set.", as_json=as_json)


@user_group.command("password")
def reset_password(user: str, as_json: JsonFlag = False) -> None:
    """Set a user's password."""
    open_registry()
    from registry.accounts import users

    users.reset_password(user, _ask("New password", confirm=True))
    say({"user": user}, f"The password of {user} is set.", as_json=as_json)


@user_group.command()
def disable(user: str, as_json: JsonFlag = False) -> None:
    """Lock a user out, revoke their tokens and cancel their jobs. What they published stays."""
    _set_active(user, active=False, as_json=as_json)


@user_group.command()
def enable(user: str, as_json: JsonFlag = False) -> None:
    """Let a disabled user log in again."""
    _set_active(user, active=True, as_json=as_json)


def _set_active(user: str, *, active: bool, as_json: bool) -> None:

    open_registry()
    from registry.accounts import users
    from registry.jobs.services import cancel_all

    users.set_active(user, active=active)
    if not active:
        cancel_all(users.find(user))
    say(
        {"user": user, "active": active}, f"{user} is {'enabled' if active else 'disabled'}.", as_json=as_json
    )
