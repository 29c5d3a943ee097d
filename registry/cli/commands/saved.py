"""Designs and profiles that you keep on a registry: the same commands for each."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from registry.cli.commands import add_group
from registry.cli.listing import PageOption, client, print_page, say, when
from registry.cli.output import JsonFlag, print_warnings, printable


def save_design(
    file: Path,
    name: Annotated[str, typer.Option(help="By default, the design's own.")] = "",
    as_json: JsonFlag = False,
) -> None:
    """Save a design as its next version. Its sheets must be published."""
    from composition.designs.portable import portable_design

    _save("design", name, portable_design(file), as_json=as_json)


def save_profile(
    file: Path,
    name: Annotated[str, typer.Option(help="By default, the file's.")] = "",
    design: Annotated[Path | None, typer.Option(help="For a log: a design that declares its inputs.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Save a profile, from a document or a table, as its next version."""
    from composition.designs.portable import portable_design
    from composition.designs.profile_reading import load_profile

    profile = portable_design(design, profile=file)["profile"] if design else load_profile(file, {}).to_json()
    _save("profile", name or file.stem, profile, as_json=as_json)


def _save(kind: str, name: str, content: Any, *, as_json: bool) -> None:

    saved = client.call("POST", f"{kind}s/", body={"name": name, kind: content})
    say(saved, f"Saved as {saved['name']}@{saved['version']}.", as_json=as_json)
    if not as_json:
        print_warnings(saved["warnings"])


def _add_commands(kind: str, save: Callable[..., None]) -> None:
    group = add_group(kind, f"Save, list and share your {kind}s on a registry.")
    group.command("save")(save)

    @group.command("list", help=f"List your {kind}s.")
    def list_saved(page: PageOption = 1, as_json: JsonFlag = False) -> None:
        print_page(
            client.call("GET", f"{kind}s/", params={"page": page}),
            {
                "Name": lambda saved: saved["name"],
                "Version": lambda saved: saved["version"],
                "Saved": lambda saved: when(saved["saved_at"]),
                "Shared": lambda saved: "yes" if saved["shared"] else "no",
                "Warnings": lambda saved: "; ".join(
                    f"{each['where']} is {each['code']}" for each in saved["warnings"]
                ),
            },
            empty=f"You have saved no {kind}s.",
            as_json=as_json,
        )

    @group.command(help=f"Print a saved {kind}, as a document that the other commands read.")
    def show(
        reference: Annotated[str, typer.Argument(metavar="NAME[@VERSION]")], as_json: JsonFlag = False
    ) -> None:
        name, _, version = reference.partition("@")
        saved = client.call("GET", f"{kind}s/{client.segment(name)}/", params={"version": version})
        document = saved["content"] if kind == "design" else {"profile": saved["content"]}
        say(saved, json.dumps(document, indent=2), as_json=as_json)
        for warning in [] if as_json else saved["warnings"]:
            typer.echo(
                printable(f"Warning ({warning['code']}) at {warning['where']}: {warning['message']}"),
                err=True,
            )

    @group.command(help=f"Print a link through which anyone can read the {kind}.")
    def share(
        name: str,
        undo: Annotated[bool, typer.Option("--undo", help="End the link.")] = False,
        as_json: JsonFlag = False,
    ) -> None:
        link = client.call("DELETE" if undo else "PUT", f"{kind}s/{client.segment(name)}/share/")
        say(link, link.get("url", "The link has ended."), as_json=as_json)

    @group.command(help=f"Delete every version of a {kind}.")
    def delete(name: str, as_json: JsonFlag = False) -> None:
        client.call("DELETE", f"{kind}s/{client.segment(name)}/")
        say({"deleted": name}, f"Deleted {name}.", as_json=as_json)


_add_commands("design", save_design)
_add_commands("profile", save_profile)
