"""`hamlet model`: reliability from an architecture, growth curves or a Markov chain."""

from pathlib import Path
from typing import Annotated, Any

import typer

from datasheets.errors import InputError, Problem
from registry.cli.commands import app
from registry.cli.listing import run_job
from registry.cli.output import JsonFlag
from registry.cli.results import print_result

_CHAINS = (".tra", ".csv", ".tsv", ".xlsx")


@app.command()
def model(
    file: Annotated[
        Path,
        typer.Argument(
            help="A model document, a saved evaluation result, a PRISM .tra file or an edge table."
        ),
    ],
    reach: Annotated[
        str | None, typer.Option(metavar="LABEL", help="For a chain: the label or state to reach.")
    ] = None,
    remote: Annotated[bool, typer.Option("--remote", help="Run it on the registry.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Solve an architecture, allocation, convolution or Jelinski-Moranda model, or a Markov chain."""
    from composition.models.documents import portable_model, solve_model
    from datasheets.files.sources import Folder

    warnings: list[Problem] = []
    document, files = _document(file, reach, warnings), Folder(file.parent)
    if remote:
        portable, more = portable_model(document, files=files, where=str(file))
        warnings += more
        result = run_job("Solving", "models/", {"model": portable})
    else:
        result = solve_model(document, files=files, where=str(file)).to_json()
    result["warnings"] = [*(warning.to_json() for warning in warnings), *result["warnings"]]
    print_result("model", result, as_json=as_json)


def _document(file: Path, reach: str | None, warnings: list[Any]) -> Any:
    from datasheets.files.documents import read_document
    from datasheets.files.sources import read_file

    content = read_file(file)
    if file.suffix.lower() in _CHAINS:
        return {"kind": "reachability", "transitions": file.name, "reach": reach}
    document = read_document(content, where=str(file), warnings=warnings)
    if reach is None:
        return document
    if not isinstance(document, dict) or document.get("kind") != "reachability":
        message = (
            f"it is for a .tra file, an edge table or `kind: reachability`, and {file} is none. Leave it out."
        )
        raise InputError("usage", "--reach", message)
    return document | {"reach": reach}
