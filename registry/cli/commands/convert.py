"""`hamlet convert`"""

from pathlib import Path
from typing import Annotated

import typer

from datasheets.errors import InputError
from registry.cli import saving
from registry.cli.commands import app
from registry.cli.listing import say
from registry.cli.output import JsonFlag


@app.command()
def convert(
    result: Annotated[Path, typer.Argument(help="What a command printed with --json, or a certificate.")],
    file: saving.ExportFile,
    table: saving.TableName = "",
    as_json: JsonFlag = False,
) -> None:
    """Write a saved result as CSV, xlsx or CycloneDX."""
    from datasheets.files.documents import read_document
    from datasheets.files.sources import read_file
    from registry.reports.kinds import kind_of

    saving.spare([result], [file])
    data = read_document(read_file(result), where=str(result))
    try:
        found = data.get("result", data)
        told = found["warnings"]
        found["warnings"] = told + [warning for warning in data["warnings"] if warning not in told]
        saving.save_export(file, kind_of(found), found, table=table)
    except (LookupError, TypeError, AttributeError, ValueError):
        message = "this is not a whole result. Save one with --json, as in 'hamlet evaluate DESIGN --json'."
        raise InputError("wrong-document", str(result), message) from None
    say({"file": str(file)}, f"Wrote {file}.", as_json=as_json)
