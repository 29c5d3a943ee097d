"""`hamlet verify`"""

from pathlib import Path
from typing import Annotated

import typer

from registry.cli.commands import app
from registry.cli.output import FAILED, JsonFlag, print_json


@app.command()
def verify(
    file: Annotated[Path, typer.Argument(help="A certificate.")],
    key: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Check offline, against what 'hamlet key list --out' saved, or PEM."
        ),
    ] = None,
    design: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Check that it is for this design and its profile.")
    ] = None,
    profile: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --design: in place of the design's own.")
    ] = None,
    rerun: Annotated[
        bool, typer.Option("--rerun", help="Have the registry compute it again; exit 1 if that differs.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Check a certificate against its registry's keys, and say what has changed since."""
    from registry.cli.verification import verification

    outcome = verification(file, key=key, design=design, profile=profile, rerun=rerun)
    if as_json:
        print_json(outcome)
    else:
        from registry.cli.reports.verification import verification_report
        from registry.cli.terminal import print_report

        print_report(verification_report(outcome))
    if outcome["rerun"] and not outcome["rerun"]["reproduced"]:
        raise typer.Exit(FAILED)
