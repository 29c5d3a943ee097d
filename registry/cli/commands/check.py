"""`hamlet check`"""

from pathlib import Path
from typing import Annotated

import typer

from registry.cli.commands import app
from registry.cli.design_work import Trust
from registry.cli.output import JsonFlag, console, print_json, print_warnings, printable


@app.command()
def check(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A sheet, design, profile, model or failure history.")
    ],
    trust: Trust = False,
    as_json: JsonFlag = False,
) -> None:
    """Validate a document, and try its executables on a few inputs."""
    from registry.cli.checking import check_file

    result = check_file(file, trust=trust)
    if as_json:
        print_json(result)
        return
    if result["kind"] == "sheet":
        from registry.cli.reports.sheet import sheet_report
        from registry.cli.terminal import print_report

        print_report(sheet_report(result["sheet"]))
        console().print()
    console().print(printable(f"{file} is a valid {result['kind']}."), style="green")
    print_warnings(result["warnings"])
