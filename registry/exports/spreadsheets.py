"""Any report's data as CSV and xlsx. Numbers stay numbers, and text never becomes a formula."""

import csv
import io
import re
from collections.abc import Mapping
from typing import Any

from datasheets.errors import InputError
from registry.reports.data import DataTable, Value
from registry.reports.report import Report

CONCLUSION = "conclusion"
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SIGNS = r"=+\-@\uff1d\uff0b\uff0d\uff20"  # some locales take the full-width forms too
# A spreadsheet set to another separator starts a cell after a semicolon, tab or line break, even in quotes.
_FORMULA_START = re.compile(rf'(?:^|(?<=[;\t\r\n]))(?=(?:[^\S\t\r\n]|["\ufeff])*+[{_SIGNS}])|^(?=[\t\r\n])')
_EXACT_DIGITS = 15  # of a number in a spreadsheet
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767
_WIDTHS = (20, 70)


def conclusion(report: Report) -> DataTable:
    """What the report leads with, in its own words and rounding, for a person to read."""
    rows: list[list[Value]] = [["Subject", report.title, None]]
    if report.headline:
        rows.append(["Conclusion", report.headline.sentence, report.headline.note])
    rows += [[f"Warning ({one['code']})", one["where"], one["message"]] for one in report.leading_warnings]
    rows += [[one.label, str(one.value), one.note] for one in report.figures]
    for pick in report.picks:
        rows.append([pick.title, str(pick.subject), pick.note])
        rows += [[one.label, str(one.value), one.note] for one in pick.figures]
    return DataTable(["what", "finding", "note"], rows)


def as_csv(table: DataTable) -> bytes:
    """UTF-8 with a byte order mark, without which Excel takes it for a code page."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_csv_cell, table.columns))
    writer.writerows(map(_csv_cell, row) for row in table.rows)
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: Value) -> Value:
    if isinstance(value, bool):
        return str(value).lower()
    return _FORMULA_START.sub("'", _UNWRITABLE.sub("\ufffd", value)) if isinstance(value, str) else value


def as_xlsx(tables: Mapping[str, DataTable]) -> bytes:
    """It opens at the conclusion. That comes last, since programs take the first sheet as the main one."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    for name, table in tables.items():
        if len(table.rows) >= _MOST_ROWS or len(table.columns) > _MOST_COLUMNS:
            raise InputError("limit", "format", f"the table {name} is too large for a workbook. Use csv.")
    book, bold = Workbook(write_only=True), Font(bold=True)
    book.properties.creator = "hamlet-registry"
    for name, table in tables.items():
        page = book.create_sheet(name)
        page.freeze_panes = "A2"
        for number, column in enumerate(zip(table.columns, *table.rows[:200], strict=True), 1):
            longest = max(len(value) for value in column if isinstance(value, str))
            page.column_dimensions[get_column_letter(number)].width = min(
                max(longest + 2, _WIDTHS[0]), _WIDTHS[1]
            )
        headings = [_xlsx_cell(page, heading) for heading in table.columns]
        for heading in headings:
            heading.font = bold
        page.append(headings)
        for row in table.rows:
            cells = [_xlsx_cell(page, value) for value in row]
            for cell in filter(None, cells) if name == CONCLUSION else ():
                cell.alignment = Alignment(wrap_text=True, vertical="top")
            page.append(cells)
    if CONCLUSION in tables:
        book.active = list(tables).index(CONCLUSION)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _xlsx_cell(page: Any, value: Value) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, int) and abs(value) >= 10**_EXACT_DIGITS:
        value = str(value)
    if isinstance(value, str):
        cell = WriteOnlyCell(page, _UNWRITABLE.sub("\ufffd", value)[:_LONGEST_TEXT])
        cell.data_type = "s"
        cell.quotePrefix = bool(_FORMULA_START.match(value))  # or editing the cell would make it one
        return cell
    if isinstance(value, float) and 1 - 1e-6 < value < 1:  # the general format would show these as 1
        cell = WriteOnlyCell(page, value)
        cell.number_format = "0." + "0" * _EXACT_DIGITS
        return cell
    return value
