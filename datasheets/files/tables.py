"""One reader for every table: CSV, TSV or xlsx, as people save them."""

import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

from datasheets import limits
from datasheets.errors import InputError, Problem, excerpt, suggestion
from datasheets.files import cells
from datasheets.files.cells import Cell
from datasheets.files.conventions import Convention, Evidence
from datasheets.files.delimited import read_delimited
from datasheets.files.encodings import decode
from datasheets.files.formats import foreign_format, is_markup, is_zip
from datasheets.files.grid import Body, Grid
from datasheets.files.headers import SEARCHED_ROWS, Wanted
from datasheets.files.json_data import read_json
from datasheets.files.numerals import read_numeral
from datasheets.files.spelling import spelled
from datasheets.files.typography import plain_expression
from datasheets.files.workbooks import Workbook
from datasheets.remedies import Remedy

_LIKE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# Under these headings 1.2 is a label, and says nothing about how the file writes numbers.
_LABELS = re.compile(r"name|\bid\b|_id|version|release|build|section|date|^no\b|^ref|^#$", re.IGNORECASE)


@dataclass(frozen=True)
class _Column:
    cells: list[Cell]
    convention: Convention
    in_percent: bool


@dataclass(frozen=True, slots=True)
class Row:
    """A row of data. Each reading is None for a blank cell or an absent column."""

    _source: str
    _number: int
    _index: int
    _columns: dict[str, _Column]

    def __repr__(self) -> str:
        return f"<{self.where}>"

    @property
    def where(self) -> str:
        return f"{self._source} row {self._number}"

    def text(self, column: str) -> str | None:
        found = self._columns.get(column)
        try:
            return cells.as_text(found.cells[self._index]) if found else None
        except ValueError as error:
            raise self._bad_cell(column, error) from None

    def exact_text(self, column: str) -> str:
        """As it was written. A blank cell is the empty text."""
        return str(self._read(column, lambda found: cells.as_written(found.cells[self._index])))

    def moment(self, column: str) -> Any:
        """The text of a date or a time."""
        return self._read(column, lambda found: cells.value_text(found.cells[self._index]))

    def decimal(self, column: str) -> Any:
        return self._read(column, lambda found: cells.as_decimal(found.cells[self._index], found.convention))

    def json(self, column: str) -> Any:
        text = self.exact_text(column).strip()
        try:
            return read_json(text, where="") if text else None
        except InputError as error:
            raise self._bad_cell(column, ValueError(error.problems[0].message)) from None

    def _read(self, column: str, read: Callable[[_Column], Any]) -> Any:
        try:
            return read(self._columns[column])
        except ValueError as error:
            raise self._bad_cell(column, error) from None

    def expression(self, column: str) -> str | None:
        """The text, with typographic signs and decimal commas made plain."""
        text = self.text(column)
        try:
            return text and plain_expression(text, self._columns[column].convention)
        except ValueError as error:
            raise self._bad_cell(column, error) from None

    def number(self, column: str) -> float | None:
        if not (found := self._columns.get(column)):
            return None
        try:
            return cells.as_number(found.cells[self._index], found.convention, in_percent=found.in_percent)
        except ValueError as error:
            raise self._bad_cell(column, error) from None

    def precise_number(self, column: str) -> float | None:
        """The number, which keeps its spelling if that has more digits than a float holds."""
        number, text = self.number(column), self.text(column) or ""
        numeral = read_numeral(text) if len(text) > sys.float_info.dig else None
        if number is not None and numeral and float(numeral.value()) == number:
            return spelled(number, text)
        return number

    def whole(self, column: str) -> int | None:
        found = self._columns.get(column)
        try:
            return cells.as_whole(found.cells[self._index], found.convention) if found else None
        except ValueError as error:
            raise self._bad_cell(column, error) from None

    def count(self, column: str) -> float | None:
        """A count may have a fraction, but not where it reads as well as thousands."""
        found, text = self._columns.get(column), self.text(column) or ""
        if not found or not isinstance(found.cells[self._index], str) or not _LIKE_THOUSANDS.fullmatch(text):
            return self.number(column)
        return self.number(column) if found.convention.may_be_fraction(text) else self.whole(column)

    def boolean(self, column: str) -> bool | None:
        found = self._columns.get(column)
        try:
            return cells.as_boolean(found.cells[self._index]) if found else None
        except ValueError as error:
            raise self._bad_cell(column, error) from None

    def _beyond_ascii(self) -> str | None:
        texts = (cells.shown(column.cells[self._index]) for column in self._columns.values())
        return next((text for text in texts if not text.replace("\xa0", "").isascii()), None)

    def _bad_cell(self, column: str, error: ValueError) -> InputError:
        return InputError("invalid-cell", self.where, f"in the column {column!r}, {error}")


@dataclass(frozen=True)
class Table:
    """`layout` is the one that the header has, and `columns` all the asked-for names that it has.

    `ignored` are its other headings.
    """

    layout: tuple[str, ...]
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    warnings: tuple[Problem, ...]
    ignored: tuple[str, ...]


def read_table(
    content: bytes,
    *,
    where: str,
    layouts: Sequence[Sequence[str]],
    optional: Sequence[str] = (),
    sheet: str | None = None,
    exact: list[str] | None = None,
) -> Table:
    """The rows under the first row that has every column of a layout; earlier layouts win.

    `sheet` names the sheet of a workbook, and is needed only where several hold such a table.
    A table has at least one row. Under the layout `exact`, every row is data, and no cell loses anything.
    """
    _check_size(content, where)
    wanted = Wanted(layouts, optional)
    if is_zip(content):
        grid = _choose_sheet(Workbook(content, where=where), wanted, sheet)
        return _table(replace(grid, is_exact=list(grid.header.layout) == exact), wanted)
    if found := foreign_format(content):
        raise _not_a_table(found, where)
    decoded = decode(content, where=where, exact=bool(exact))
    if is_markup(decoded.text):
        raise _not_a_table("a web page or XML, which some programs export under the name .xls", where)
    if sheet is not None:
        message = f"this is a text file, which has no sheet {excerpt(sheet)!r}. Leave the sheet's name out."
        raise InputError("missing-sheet", where, message)
    grid = read_delimited(decoded.text, wanted, where=where, exact=bool(exact))
    if exact and list(grid.header.layout) != exact:
        return read_table(content, where=where, layouts=layouts, optional=optional)
    table = _table(grid, wanted)
    if decoded.code_page:
        for row in table.rows:
            if example := row._beyond_ascii():
                return replace(table, warnings=(decoded.doubt(example, where=row.where), *table.warnings))
    return table


def _table(grid: Grid, wanted: Wanted) -> Table:
    header = grid.header
    warnings = wanted.check(header, where=grid.where)
    body = Body(grid)
    if not body.numbers:
        message = "there are no rows under this header. Add the data."
        raise InputError("empty", f"{grid.where} row {header.row}", message)
    by_position = {header.positions[name]: column for name, column in body.columns.items()}
    witnesses = {
        at: by_position.get(at) or [row[at] for row in body.sample if at < len(row)]
        for at, heading in enumerate(header.headings)
        if heading and not _LABELS.search(heading)
    }
    # Nobody knows what an ignored column holds, and a point there may be that of a month or a release.
    whole_file = Evidence(
        [
            column
            for at, column in witnesses.items()
            if at in by_position or grid.separator == "," or "." not in Evidence([column]).written_marks
        ]
    )
    columns = {
        name: _Column(
            column, Convention(Evidence([column]), whole_file, grid.separator), header.in_percent(name)
        )
        for name, column in body.columns.items()
    }
    rows = tuple(Row(grid.where, number, index, columns) for index, number in enumerate(body.numbers))
    taken = set(header.positions.values())
    ignored = tuple(text for at, text in enumerate(header.headings) if text and at not in taken)
    return Table(header.layout, tuple(columns), rows, (*warnings, *body.warnings.values()), ignored)


def _choose_sheet(book: Workbook, wanted: Wanted, sheet: str | None) -> Grid:
    names = [name for name in book.sheets if name not in book.hidden] or list(book.sheets)
    if sheet is not None:
        alike = [name for name in book.sheets if name.strip().casefold() == sheet.strip().casefold()]
        names = [sheet] if sheet in book.sheets else alike
        if not names:
            message = f"there is no sheet {excerpt(sheet)!r}. {suggestion(sheet, book.sheets)}"
            raise InputError("missing-sheet", book.where, message)
    grids, readings = {}, []
    for name in names:
        records = book.records(name)
        first = list(islice(records, SEARCHED_ROWS))
        if header := wanted.find(first):
            below = [record for record in first if record[0] > header.row]
            grids[name] = Grid(book.place(name), header, chain(below, records), is_workbook=True), bool(below)
        readings.append((book.place(name), first))
    if not grids:
        raise wanted.not_found(readings, where=book.where)
    filled = [name for name, (_, has_rows) in grids.items() if has_rows] or list(grids)[:1]
    if len(filled) > 1:
        listed = excerpt(", ".join(map(repr, filled)), 600)
        message = f"the sheets {listed} each hold such a table."
        raise InputError("several-sheets", book.where, message, remedy=Remedy.CHOOSE_WORKSHEET)
    return grids[filled[0]][0]


def _check_size(content: bytes, where: str) -> None:
    if len(content) > limits.FILE_BYTES:
        message = f"the file is larger than the limit of {limits.FILE_BYTES >> 20} MiB. Use a smaller table."
        raise InputError("limit", where, message)


def _not_a_table(found: str, where: str) -> InputError:
    message = f"this is {found}. Save the table as CSV, or as .xlsx without a password."
    return InputError("unsupported-format", where, message)
