"""Files that commands write: certificates, keys and exports."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from datasheets.errors import InputError

if TYPE_CHECKING:
    from datasheets import Sheet

ENDINGS_HELP = "A .csv or .xlsx file gets its tables, and a .json file its components as CycloneDX."
ExportFile = Annotated[Path, typer.Argument(metavar="FILE", help=ENDINGS_HELP)]
TableName = Annotated[str, typer.Option(help="One table. By default, the main one in CSV and all in xlsx.")]
_FORMATS = {".csv": "csv", ".xlsx": "xlsx", ".json": "cyclonedx"}


def export_format(path: Path) -> str:
    """Refuses a file that could not be written, before any long work is done."""
    from datasheets.sheets.writing import check_destination

    if path.suffix.lower() not in _FORMATS:
        raise InputError("unknown-format", str(path), f"its ending names no format. {ENDINGS_HELP}")
    check_destination(path)
    return _FORMATS[path.suffix.lower()]


def spare(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    """Refuse to write over what is being read, or to write one file twice."""
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(
                "file-exists", str(path), "this command uses that file already. Choose another name."
            )
        taken.add(path.resolve())


def save_export(
    path: Path, kind: str, result: dict[str, Any], *, table: str = "", sheets: Iterable["Sheet"] = ()
) -> None:
    from registry.exports.formats import exported

    save(path, exported(kind, result, export_format(path), table=table, sheets=sheets))


def save(path: Path, content: bytes) -> None:
    """Whole or not at all."""

    try:
        if path.exists() and not path.is_file():  # such as a pipe, which must not be replaced
            path.write_bytes(content)
            return
        target = path.resolve()
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".hamlet-") as folder:
            Path(folder, "draft").write_bytes(content)
            os.replace(Path(folder, "draft"), target)
    except OSError as error:
        message = (
            f"it cannot be written ({error.strerror}). Check the folder, and close the file if it is open."
        )
        raise InputError("unwritable-file", str(path), message) from None
