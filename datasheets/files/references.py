"""How a document names a table: `rates.csv`, or `{file: rates.xlsx, sheet: March}`."""

from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, Field

from datasheets.files.validation import Strict, Text


class TableReference(Strict):
    """A table in a file."""

    file: Text
    sheet: Text | None = Field(default=None, description="Which sheet of a workbook.")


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
