"""`audit`: have a registry test a published sheet."""

from typing import Annotated

import typer

from registry.cli.commands import app
from registry.cli.listing import Reference, run_job
from registry.cli.output import JsonFlag
from registry.cli.results import print_result


@app.command()
def audit(
    reference: Reference,
    tests: Annotated[int, typer.Option(help="In each subdomain.")] = 10_000,
    as_json: JsonFlag = False,
) -> None:
    """Have the registry test a published sheet. The outcome is public, whatever it is."""
    result = run_job("Auditing", "certifications/", {"sheet": reference, "tests": tests})
    print_result("certification", result, as_json=as_json)
