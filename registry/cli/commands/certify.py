"""`hamlet certify`"""

from pathlib import Path
from typing import Annotated

import typer

from registry.cli import design_work as shared
from registry.cli.commands import app
from registry.cli.output import JsonFlag, console, printable
from registry.cli.progress import progress_bar
from registry.cli.results import print_result


@app.command()
def certify(
    sheet: Annotated[Path, typer.Argument(metavar="SHEET", help="A data sheet with an oracle.")],
    tests: Annotated[
        str | None, typer.Option(metavar="N", help="Tests a subdomain. [default: 10000]")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the sheet with its evidence.")
    ] = None,
    refine: Annotated[
        bool, typer.Option("--refine", help="First search for errata: conditions under which it fails.")
    ] = False,
    time_budget: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="The longest that --refine may search.")
    ] = None,
    seed: shared.Seed = None,
    confidence: shared.Confidence = None,
    trust: shared.Trust = False,
    as_json: JsonFlag = False,
) -> None:
    """Test each subdomain of a sheet against its oracle."""
    import datasheets
    from datasheets.sheets.writing import check_sheet_destination, write_sheet

    loaded = datasheets.load_sheet(sheet)
    if out:
        check_sheet_destination(out, source=sheet)
    with progress_bar("Searching and testing" if refine else "Testing") as progress:
        options = shared.given(tests=tests, seed=seed, confidence=confidence, time_budget=time_budget)
        certification = datasheets.certify(loaded, progress=progress, trust=trust, refine=refine, **options)
    if out:
        write_sheet(certification.document(), source=sheet, destination=out)
    result = certification.to_json() | {"tracebacks": list(certification.tracebacks), "out": out and str(out)}
    print_result("certification", result, as_json=as_json)
    if as_json:
        return
    for traceback in certification.tracebacks[:1]:
        console().print(f"\nWhy one input had no answer:\n{printable(traceback.strip())}")
    console().print(
        printable(
            f"\nWrote {out}." if out else "\nWith --out FILE, these counts become the sheet's evidence."
        )
    )
