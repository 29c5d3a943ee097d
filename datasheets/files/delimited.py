"""Rows of a CSV or TSV file. The separator is the one under which the header appears."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from datasheets import limits
from datasheets.errors import InputError
from datasheets.files.cells import Cell, Record, trimmed
from datasheets.files.grid import Grid, too_large
from datasheets.files.headers import SEARCHED_ROWS, Header, Wanted

_SEPARATORS = ",;\t|"
_UNSPLIT = "\x1f"  # a control character, which hardly any text holds
_DECLARED = re.compile(r'\s*"?sep=([^\w"\n])"?[,;\t \r]*$', re.IGNORECASE | re.MULTILINE)
_LINE = re.compile(r"[^\r\n]*+(?:\r\n?|\n)|[^\r\n]+")


def read_delimited(text: str, wanted: Wanted, *, where: str, exact: bool = False) -> Grid:
    if text.count("\n") > 2 * limits.TABLE_ROWS:  # spreadsheets save empty rows, up to their last
        raise too_large("rows", where)
    if sum(map(text.count, _SEPARATORS)) > limits.TABLE_CELLS:
        raise too_large("cells", where)
    declared = _DECLARED.match(text)
    separators = declared[1] if declared else [mark for mark in _SEPARATORS if mark in text] or ","
    readings = {mark: _first_records(text, mark) for mark in separators}
    headers = {mark: header for mark, records in readings.items() if (header := wanted.find(records))}
    if not headers:
        raise wanted.not_found(((where, records) for records in readings.values()), where=where)
    separator = min(headers, key=lambda mark: _preference(headers[mark]))
    header = headers[separator]
    if len(header.headings) == 1 and not declared:  # so that 1,5 stays in one piece
        return Grid(where, header, _body(text, _UNSPLIT, header, where, exact), is_exact=exact)
    return Grid(where, header, _body(text, separator, header, where, exact), separator, is_exact=exact)


def _preference(header: Header) -> tuple[int, ...]:
    return header.row, header.rank, -len(header.matches), -len(header.headings)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in _LINE.finditer(text))


def _first_records(text: str, separator: str) -> list[Record]:
    """The rows in which to look for the header. A title may use quotes as it likes."""
    records: list[Record] = []
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    try:
        for row, fields in enumerate(reader, start=1):
            cells: list[Cell] = [trimmed(field) for field in fields[: limits.TABLE_COLUMNS + 1]]
            if any(cells):
                records.append((row, cells))
                if len(records) == SEARCHED_ROWS:
                    break
    except csv.Error:  # an endless cell: the rows before it are all there is to search
        pass
    return records


def _body(text: str, separator: str, header: Header, where: str, exact: bool) -> Iterator[Record]:
    """In an `exact` table of one column, an empty line is an empty cell, unless it is at the end."""
    if exact:
        text = text.rstrip("\r\n")
    elif '" ' in text:  # padding after a closing quote
        text = re.sub(f'" ++(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    lines = _lines(text)
    for _ in islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), header.row):
        pass
    row = header.row
    try:
        for fields in csv.reader(lines, delimiter=separator, skipinitialspace=not exact, strict=True):
            row += 1
            if exact and separator == _UNSPLIT:
                fields = [_UNSPLIT.join(fields)]
            elif len(fields) < 2 and not "".join(fields).strip():
                continue
            if any(fields[limits.TABLE_COLUMNS :]):
                raise too_large("columns", f"{where} row {row}")
            yield row, list(map(trimmed, fields[: limits.TABLE_COLUMNS]))
    except csv.Error as error:
        if "limit" in str(error):
            cause = f"a cell is longer than the limit of {csv.field_size_limit():,} characters, or a quote"
        else:
            cause = "a quote"
        message = (
            f'{cause} opens here and does not close at the end of its cell. Put " around the whole cell, '
            'and write "" for a quote inside it.'
        )
        raise InputError("syntax", f"{where} row {row + 1}", message) from None
