"""Vendors and their members."""

from typing import Annotated, Any

import typer

from registry.cli.commands import add_group
from registry.cli.listing import client, say
from registry.cli.output import JsonFlag

group = add_group("vendor", "Found a vendor and choose its members.")


@group.command()
def create(vendor: str, as_json: JsonFlag = False) -> None:
    """Found a vendor, with you as its owner."""
    _print(client.call("POST", "vendors/", body={"name": vendor}), as_json=as_json)


@group.command()
def show(vendor: str, as_json: JsonFlag = False) -> None:
    """Show a vendor, and its members if you are one."""
    _print(client.call("GET", f"vendors/{client.segment(vendor)}/"), as_json=as_json)


@group.command()
def add(
    vendor: str,
    user: str,
    owner: Annotated[
        bool, typer.Option("--owner", help="Owners choose members and open executables.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Add a member, or change their role."""
    route = f"vendors/{client.segment(vendor)}/members/{client.segment(user)}/"
    _print(client.call("PUT", route, body={"role": "owner" if owner else "member"}), as_json=as_json)


@group.command()
def remove(vendor: str, user: str, as_json: JsonFlag = False) -> None:
    """Remove a member, or leave."""
    client.call("DELETE", f"vendors/{client.segment(vendor)}/members/{client.segment(user)}/")
    say({"vendor": vendor, "removed": user}, f"{user} is no longer a member of {vendor}.", as_json=as_json)


def _print(vendor: dict[str, Any], *, as_json: bool) -> None:
    members = [f"  {name} ({role})" for name, role in (vendor["members"] or {}).items()]
    say(
        vendor,
        "\n".join([f"{vendor['name']}, a vendor since {vendor['created_at'][:10]}", *members]),
        as_json=as_json,
    )
