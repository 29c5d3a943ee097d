"""How a document names a table: `rates.csv`, or `{file: rates.xlsx, sheet: March}`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, Field

from datasheets.errors import InputError, excerpt
from datasheets.files.validation import Strict, Text


class TableReference(Strict):
    """A table in a file."""

    file: Text
    sheet: Text | None = Field(default=None, description="Which sheet of a workbook.")
    columns: dict[str, Text] = Field(
        default={}, description="By name: the heading of its column, where that is not the name itself."
    )


def parse_columns(pairs: Iterable[str], *, where: str) -> dict[str, str]:
    """`columns`, from texts such as `x=Usage (kWh)`."""
    columns: dict[str, str] = {}
    for pair in pairs:
        name, _, heading = (part.strip() for part in pair.partition("="))
        if not (name and heading):
            message = f"{excerpt(pair)!r} is not a name and a heading. Write them as in x=Usage."
            raise InputError("usage", where, message)
        if columns.setdefault(name, heading) != heading:
            raise InputError("usage", where, f"{excerpt(name)} is given two columns. Keep one.")
    return columns


class _FileWithSheet(str):
    """The name of a file, which remembers the sheet that was named with it."""

    sheet: str | None


def _as_name(reference: TableReference) -> str:
    name = _FileWithSheet(reference.file)
    name.sheet = reference.sheet
    return name


def sheet_of(name: str) -> str | None:
    """The sheet that a TableName chooses, if it does."""
    return name.sheet if isinstance(name, _FileWithSheet) else None


if TYPE_CHECKING:
    TableName = str
else:
    TableName = str | Annotated[TableReference, AfterValidator(_as_name)]
