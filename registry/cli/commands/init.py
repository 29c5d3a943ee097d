"""`hamlet init`"""

from pathlib import Path
from typing import Annotated

import typer

from registry.cli.commands import app
from registry.cli.output import JsonFlag, console, print_json, print_warnings, printable


@app.command()
def init(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="SOURCE",
            help="For a sheet: a Python file, a package's folder, a wheel or a requirement (name==1.2), "
            "and perhaps a second as its oracle. Each may end in :FUNCTION. For a design: sheets, or none.",
        ),
    ] = None,
    function: Annotated[
        str | None, typer.Option(help="The function, as name, Class.method or package.module.name.")
    ] = None,
    argument: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="A fixed argument. It may be repeated.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="A sheet's vendor/component, or a design's name.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(help="The file to write. [default: FILE.yaml, FUNCTION.yaml or design.yaml]"),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that exists.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a commented sheet or design to start from. pip fetches a requirement, and may build it."""
    from registry.cli.starters.writing import write_starter

    starter = write_starter(
        sources or [], function=function, arguments=argument or [], name=name, out=out, force=force
    )
    warnings = [warning.to_json() for warning in starter.warnings]
    if as_json:
        print_json({"kind": starter.kind, "file": str(starter.path), "warnings": warnings})
        return
    console().print(printable(f"Wrote the {starter.kind} {starter.path}."), style="green", soft_wrap=True)
    console().print(starter.next_step)
    print_warnings(warnings)
