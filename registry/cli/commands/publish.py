"""What a vendor does to a version: `publish`, `yank` and `open`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from registry.cli.commands import app
from registry.cli.listing import Pinned, say
from registry.cli.output import JsonFlag, print_warnings

Undo = Annotated[bool, typer.Option("--undo", help="Take it back.")]


@app.command()
def publish(
    path: Annotated[Path, typer.Argument(metavar="SHEET")],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check and load it there, and store nothing.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Publish a sheet. Its executable and oracle stay private."""
    from datasheets import ComponentError, load_sheet
    from datasheets.sheets.oracle_strength import needs_vendor_code, weakness
    from registry.cli import client

    sheet = load_sheet(path)
    sheet.require_evidence()
    answer = client.publish(sheet, dry_run=dry_run)
    if needs_vendor_code(sheet) and not answer.get("weak_oracle"):
        # A worker of the registry will try the oracle soon. Its vendor should hear the outcome now.
        with suppress(ComponentError):
            sheet = sheet.with_weak_oracle(weakness(sheet))
    # The registry gets the table of subdomains inlined, so what reading it gave rise to is known only here.
    told = {(warning["code"], warning["message"]) for warning in answer["warnings"]}
    answer["warnings"] += [each.to_json() for each in sheet.warnings if (each.code, each.message) not in told]
    if answer["created"]:
        outcome = f"Published {sheet.reference}."
    elif answer["published_at"]:
        outcome = f"{sheet.reference} is published already, with the same content."
    else:
        outcome = f"{sheet.reference} can be published. Nothing was stored."
    say(answer, f"{outcome}\nDigest: {answer['digest']}", as_json=as_json)
    if not as_json:
        print_warnings(answer["warnings"])


@app.command()
def yank(
    reference: Pinned,
    reason: Annotated[str, typer.Option(help="What is wrong. Everyone who uses the version sees it.")] = "",
    undo: Undo = False,
    as_json: JsonFlag = False,
) -> None:
    """Withdraw a version from new use. Designs that pin it still work, with a warning."""
    from registry.cli import client

    route = f"{client.sheet_route(reference, pinned=True)}yank/"
    answer = client.call("DELETE", route) if undo else client.call("PUT", route, body={"reason": reason})
    say(answer, f"{answer['reference']} is {'no longer ' if undo else ''}yanked.", as_json=as_json)


@app.command("open")
def open_source(reference: Pinned, undo: Undo = False, as_json: JsonFlag = False) -> None:
    """Let anyone fetch a version's executable and oracle. They can then evaluate it locally."""
    from registry.cli import client

    answer = client.call("DELETE" if undo else "PUT", f"{client.sheet_route(reference, pinned=True)}open/")
    say(
        answer,
        f"The executable of {answer['reference']} is {'private' if undo else 'open'}.",
        as_json=as_json,
    )
