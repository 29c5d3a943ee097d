"""Tokens: `create` on the server, and the rest through the API."""

from typing import Annotated

import typer

from registry.cli.commands import add_group
from registry.cli.listing import PageOption, client, print_page, say, when
from registry.cli.output import JsonFlag
from registry.config.startup import open_registry

Scopes = Annotated[
    list[str] | None,
    typer.Option("--scope", help="read, work, publish, account or metrics. Repeat it for several."),
]
Days = Annotated[int, typer.Option(min=1, max=3650, help="Until it expires.")]
Label = Annotated[str, typer.Option("--name", help="What it is for.")]
group = add_group("token", "Create, list and revoke tokens.")


@group.command()
def create(
    user: str,
    vendor: Annotated[str | None, typer.Option(help="A vendor for the user to belong to.")] = None,
    scopes: Scopes = None,
    days: Days = 365,
    name: Label = "",
    as_json: JsonFlag = False,
) -> None:
    """On the server: create whatever of the user and vendor is missing, and print a new token."""
    open_registry()
    from registry.accounts.users import grant_token
    from registry.storage import storable

    secret = grant_token(user, vendor=vendor, scopes=scopes or (), days=days, name=storable(name)[:200])
    say({"token": secret}, secret, as_json=as_json)


@group.command()
def issue(
    scopes: Scopes = None,
    vendor: Annotated[str | None, typer.Option(help="Limit it to one of your vendors.")] = None,
    days: Days = 90,
    name: Label = "",
    as_json: JsonFlag = False,
) -> None:
    """Print a new token of your own. By default it has every scope but `account`."""
    body = {"name": name, "scopes": scopes or ["read", "work", "publish"], "days": days, "vendor": vendor}
    issued = client.call("POST", "tokens/", body=body)
    say(issued, issued["token"], as_json=as_json)


@group.command("list")
def list_tokens(page: PageOption = 1, as_json: JsonFlag = False) -> None:
    """List your tokens."""
    print_page(
        client.call("GET", "tokens/", params={"page": page}),
        {
            "Id": lambda token: token["id"],
            "Begins": lambda token: token["hint"],
            "Name": lambda token: token["name"],
            "Scopes": lambda token: " ".join(token["scopes"]),
            "Vendor": lambda token: token["vendor"],
            "Expires": lambda token: "revoked" if token["revoked_at"] else when(token["expires_at"]),
        },
        empty="You have no tokens.",
        as_json=as_json,
    )


@group.command()
def revoke(token_id: Annotated[str, typer.Argument(metavar="ID")], as_json: JsonFlag = False) -> None:
    """Revoke one of your tokens, by the id that `list` shows."""
    client.call("DELETE", f"tokens/{client.identifier(token_id)}/")
    say({"revoked": token_id}, f"Revoked {token_id}.", as_json=as_json)
