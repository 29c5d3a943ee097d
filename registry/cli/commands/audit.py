"""`audit`: have a registry test a published sheet."""

from typing import Annotated

import typer

from registry.cli.listing import Reference
from registry.cli.output import JsonFlag
from registry.cli.results import print_result


def audit(
    reference: Reference,
    tests: Annotated[int, typer.Option(help="In each subdomain.")] = 10_000,
    as_json: JsonFlag = False,
) -> None:
    """Have the registry test a published sheet. The outcome is public, whatever it is."""
    from registry.cli import client
    from registry.cli.progress import progress_bar

    with progress_bar("Auditing") as progress:
        result = client.run_job("certifications/", {"sheet": reference, "tests": tests}, progress=progress)
    print_result("certification", result, as_json=as_json)


def register(app: typer.Typer) -> None:
    app.command()(audit)
