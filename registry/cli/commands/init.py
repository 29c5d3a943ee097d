"""`hamlet init`"""

from pathlib import Path
from typing import Annotated

import typer

from registry.cli.commands import app
from registry.cli.output import JsonFlag, console, print_json, print_warnings, printable


@app.command()
def init(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", help="A Python file for a sheet; sheets, or none, for a design."),
    ] = None,
    function: Annotated[str | None, typer.Option(help="The function, if the file has several.")] = None,
    name: Annotated[str | None, typer.Option(help="A sheet's vendor/component, or a design's name.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="The file to write. [default: FILE.yaml or design.yaml]")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that exists.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a commented sheet or design to start from. A Python file is read, never run."""
    from registry.cli.starters.writing import write_starter

    starter = write_starter(files or [], function=function, name=name, out=out, force=force)
    warnings = [warning.to_json() for warning in starter.warnings]
    if as_json:
        print_json({"kind": starter.kind, "file": str(starter.path), "warnings": warnings})
        return
    console().print(printable(f"Wrote the {starter.kind} {starter.path}."), style="green", soft_wrap=True)
    console().print(starter.next_step)
    print_warnings(warnings)
