"""`audit` and `report`: have a registry test a published sheet."""

import os
from typing import Annotated

import typer

from registry.cli.commands import app
from registry.cli.listing import Pinned, Reference, run_job
from registry.cli.output import JsonFlag
from registry.cli.results import print_result


@app.command()
def audit(
    reference: Reference,
    tests: Annotated[int, typer.Option(help="In each subdomain.")] = 10_000,
    as_json: JsonFlag = False,
) -> None:
    """Have the registry test a published sheet and search it for errata. The outcome is public."""
    result = run_job("Auditing", "certifications/", {"sheet": reference, "tests": tests})
    print_result("certification", result, as_json=as_json)


@app.command()
def report(
    reference: Pinned,
    inputs: Annotated[
        list[str],
        typer.Argument(metavar="INPUT...", help="""Each as JSON or YAML, such as '{"kwh": 500}'."""),
    ],
    tests: Annotated[int, typer.Option(help="For the audit that follows, in each subdomain.")] = 1_000,
    as_json: JsonFlag = False,
) -> None:
    """Report inputs at which a component fails. Those that its oracle confirms become public."""
    from datasheets.files.documents import read_document

    points = [read_document(os.fsencode(text), where=f"inputs[{place}]") for place, text in enumerate(inputs)]
    result = run_job("Checking", "failure-reports/", {"sheet": reference, "inputs": points, "tests": tests})
    print_result("failure-report", result, as_json=as_json)
