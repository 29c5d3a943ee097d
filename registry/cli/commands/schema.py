"""`hamlet schema`"""

from enum import StrEnum
from typing import Annotated

import typer

from registry.cli.commands import app
from registry.cli.output import JsonFlag, print_json


class Kind(StrEnum):
    SHEET = "sheet"
    DESIGN = "design"


@app.command()
def schema(kind: Annotated[Kind, typer.Argument(metavar="sheet|design")], as_json: JsonFlag = False) -> None:
    """Print the JSON Schema of sheets or designs, for an editor to check and complete them."""
    from registry.cli.starters.editor_schemas import design_schema, sheet_schema

    print_json(sheet_schema() if kind is Kind.SHEET else design_schema())
