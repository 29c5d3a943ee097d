"""`hamlet growth`: reliability growth models, fitted to a failure history."""

from pathlib import Path
from typing import Annotated

import typer

from registry.cli.commands import app
from registry.cli.design_work import given
from registry.cli.listing import run_job
from registry.cli.output import JsonFlag
from registry.cli.results import print_result

# Numbers arrive as text, so that 95% and 1/1000 are read as they are in documents.
_Number = str | None


@app.command()
def growth(
    file: Annotated[
        Path, typer.Argument(help="A CSV or xlsx table as SFRAT or pysrat writes it, or a document.")
    ],
    sheet: Annotated[str | None, typer.Option(help="Which sheet of a workbook.")] = None,
    end: Annotated[
        _Number, typer.Option(metavar="TIME", help="When testing stopped, if later than the last row.")
    ] = None,
    models: Annotated[
        list[str] | None,
        typer.Option("--model", metavar="NAME", help="Fit only this model. May be repeated."),
    ] = None,
    confidence: Annotated[
        _Number, typer.Option(metavar="P", help="Of the intervals. [default: 0.95]")
    ] = None,
    mission: Annotated[
        _Number, typer.Option(metavar="TIME", help="Give the chance of running this long without a failure.")
    ] = None,
    target_reliability: Annotated[
        _Number, typer.Option(metavar="R", help="Find the testing needed for this chance over --mission.")
    ] = None,
    target_intensity: Annotated[
        _Number,
        typer.Option(metavar="RATE", help="Find the testing needed for this few failures a unit of time."),
    ] = None,
    target_remaining: Annotated[
        _Number, typer.Option(metavar="FAULTS", help="Find the testing needed to leave this few faults.")
    ] = None,
    remote: Annotated[bool, typer.Option("--remote", help="Run it on the registry.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Fit growth models to a failure history, and forecast the faults and failures to come."""
    from datasheets.growth import fit_growth, load_history

    options = given(
        end=end,
        models=[name.strip() for names in models or () for name in names.split(",")] or None,
        confidence=confidence,
        mission=mission,
        target_reliability=target_reliability,
        target_intensity=target_intensity,
        target_remaining=target_remaining,
    )
    history = load_history(file, sheet=sheet)
    if remote:
        result = run_job("Fitting", "growth-fits/", {"history": history.to_json(), **options})
        result["warnings"] = [*(warning.to_json() for warning in history.warnings), *result["warnings"]]
    else:
        result = fit_growth(history, where=str(file), sheet=None, **options).to_json()
    print_result("growth-fit", result, as_json=as_json)
