"""The keys that sign a registry's certificates."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from registry.cli import saving
from registry.cli.commands import add_group
from registry.cli.listing import client, print_rows, say, when
from registry.cli.output import JsonFlag, print_json, printable
from registry.config.startup import open_registry

group = add_group("key", "List, rotate and revoke the keys that sign certificates.")


@group.command("list")
def list_keys(
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save them for 'hamlet verify --key'.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the registry's public keys."""
    published = client.call("GET", "keys/")
    if out:
        saving.save(out, (json.dumps(published, indent=2) + "\n").encode())
    if as_json:
        print_json(published)
        return
    print_rows(
        published["keys"],
        {"Id": lambda key: key["id"], "Created": lambda key: when(key["created_at"]), "State": _state},
    )
    if out:
        print(printable(f"\nWrote {out}."))


def _state(key: dict[str, Any]) -> str:
    if key["revoked_because"]:
        return f"revoked: {key['revoked_because']}"
    return f"retired {when(key['retired_at'])}" if key["retired_at"] else "in use"


@group.command()
def rotate(as_json: JsonFlag = False) -> None:
    """On the server: sign with a new key from now on. Earlier certificates stay good."""
    open_registry()
    from registry.certificates import keys

    new = keys.rotate().fingerprint
    say({"key": new}, f"The key in use is now {new}.", as_json=as_json)


@group.command()
def revoke(
    key: Annotated[str, typer.Argument(metavar="ID")],
    reason: Annotated[str, typer.Option(help="Everyone who checks a certificate of this key sees it.")] = "",
    as_json: JsonFlag = False,
) -> None:
    """On the server: declare for good that nothing signed with a key can be trusted."""
    open_registry()
    from registry.certificates import keys
    from registry.storage import storable

    new = keys.revoke(storable(key.strip().lower()), reason=storable(reason)).fingerprint
    say({"revoked": key, "key": new}, f"Revoked {key}. The key in use is {new}.", as_json=as_json)
