"""The cells of an xlsx workbook (ECMA-376, part 1, section 18).

Cells are streamed from the XML, because openpyxl's reader gives a formula that was never calculated
as a blank, pads a sparse sheet out to its far corner, and has no limits. It is asked about formats only.
"""

import math
import re
from collections.abc import Iterator

from datasheets import limits
from datasheets.errors import InputError, excerpt
from datasheets.files.cells import Cell, Record, Stored, Trimmed, Unusable, error_value, trimmed
from datasheets.files.grid import too_large
from datasheets.files.office_parts import Parts

_OTHER_ARCHIVES = {
    "content.xml": "an OpenDocument file (.ods)",
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "index/document.iwa": "a Numbers file",
    "word/document.xml": "a Word document",
}
_EAST_ASIAN_DATES = {*range(27, 37), *range(50, 59)}  # built-in formats that openpyxl does not list
_REFERENCE = re.compile(r"([A-Z]{1,3})[0-9]*")
_ESCAPE = re.compile(r"_x(000[9AD]|005F)_", re.IGNORECASE)
_DIGITS = re.compile(r"[-+]?([0-9]{1,320}(\.[0-9]{0,320})?|\.[0-9]{1,320})([eE][-+]?[0-9]{1,3})?")
_DATE = Unusable(
    "the spreadsheet turned the cell into a date or a time, as it does with 3/10 or 1-5. "
    "Format the column as text and type the value again."
)
_UNCALCULATED = Unusable(
    "the cell holds a formula whose value was never saved. Open the workbook in a spreadsheet, "
    "recalculate it and save it."
)
_OVERLONG = Unusable(f"the cell is longer than the limit of {limits.CELL_LENGTH:,} characters. Shorten it.")


class Workbook:
    def __init__(self, content: bytes, *, where: str) -> None:
        self.where = where
        self.sheets: dict[str, str] = {}  # each name, with its part
        self.hidden: set[str] = set()
        self._parts = Parts(content, where=where)
        self._recalculates = False
        self._cells_left = limits.TABLE_CELLS
        self._strings: list[Cell] | None = None
        self._formats: list[str] = []
        main = self._main_part()
        relations = self._parts.relations(main)
        self._by_kind = dict(relations.values())
        for tag, _, attributes, _ in self._parts.elements(main):
            if tag == "calcPr":
                self._recalculates = attributes.get("fullCalcOnLoad") in ("1", "true")
            elif tag == "sheet":
                identity = next((value for key, value in attributes.items() if key.endswith(":id")), "")
                kind, part = relations.pop(identity, ("", ""))
                if kind == "worksheet":
                    name = attributes.get("name", "")
                    self.sheets[name] = part
                    if attributes.get("state", "visible") != "visible":
                        self.hidden.add(name)
        if not self.sheets:
            raise self._parts.damaged("it has no worksheet")

    def place(self, sheet: str) -> str:
        return f"{self.where} sheet {excerpt(sheet, 40)!r}" if len(self.sheets) > 1 else self.where

    def records(self, sheet: str) -> Iterator[Record]:
        """The rows that hold something. The size that a sheet declares is never consulted."""
        try:
            yield from self._records(sheet)
        except (ValueError, IndexError):
            raise self._parts.damaged(f"the sheet {sheet!r} has a malformed cell") from None

    def _main_part(self) -> str:
        found = next((kind for part, kind in _OTHER_ARCHIVES.items() if part in self._parts.entries), None)
        main = None if found else dict(self._parts.relations("").values()).get("officeDocument")
        if main is None:
            message = f"this is {found or 'a zip archive, not a workbook'}. Save the table as .xlsx or CSV."
            raise InputError("unsupported-format", self.where, message)
        return main

    def _records(self, sheet: str) -> Iterator[Record]:
        if self._strings is None:
            self._strings, self._formats = self._read_strings(), self._read_formats()
        row, column, value, is_formula = 0, 0, "", False
        cells: list[Cell] = []
        for tag, parent, attributes, text in self._parts.elements(self.sheets[sheet]):
            if tag == "v" or (tag == "t" and parent != "rPh"):  # rPh holds hints on pronunciation
                value = (value + text)[: limits.CELL_LENGTH + 1]
            elif tag == "f" and parent == "c":
                is_formula = True
            elif tag == "c":
                column = _column(attributes["r"]) if "r" in attributes else column + 1
                cell = self._cell(attributes, value, is_formula=is_formula) if value or is_formula else ""
                if cell or isinstance(cell, Trimmed):
                    if column > limits.TABLE_COLUMNS:
                        raise too_large("columns", self.place(sheet))
                    if column <= len(cells):
                        raise ValueError
                    cells += [""] * (column - 1 - len(cells))
                    cells.append(cell)
                value, is_formula = "", False
            elif tag == "row" and parent == "sheetData":
                previous, row = row, int(attributes.get("r", row + 1))
                self._cells_left -= len(cells)
                if row <= previous:
                    raise ValueError
                if self._cells_left < 0:
                    raise too_large("cells", self.place(sheet))
                if cells:
                    yield row, cells
                column, cells = 0, []

    def _cell(self, attributes: dict[str, str], value: str, *, is_formula: bool) -> Cell:
        kind = attributes.get("t", "n")
        # Libraries that write formulas save nothing or 0, and ask for a calculation on loading.
        if is_formula and ((not value and kind != "str") or (value == "0" and self._recalculates)):
            return _UNCALCULATED
        match kind:
            case "s" if self._strings and value.isdigit():
                return self._shared(self._strings[int(value)])
            case "str" | "inlineStr":
                return _text(value)
            case "b":
                return "true" if value in ("1", "true") else "false"
            case "e":
                return error_value(value)
            case "d":
                return _DATE
        value = value.strip()
        if kind != "n" or not _DIGITS.fullmatch(value) or not math.isfinite(float(value)):
            return Unusable(f"the cell holds {excerpt(value)!r} in place of a number. Type it again.")
        style = int(attributes.get("s", 0))
        shown_as = self._formats[style] if 0 <= style < len(self._formats) else ""
        return _DATE if shown_as == "date" else Stored(value, shown_as == "percentage")

    def _shared(self, text: Cell) -> Cell:
        """Shared text counts towards the unpacked size each time that it is used."""
        self._parts.spend(len(text) if isinstance(text, str) else 0)
        return text

    def _read_strings(self) -> list[Cell]:
        strings: list[Cell] = []
        value = ""
        part = self._by_kind.get("sharedStrings")
        for tag, parent, _, text in self._parts.elements(part) if part else ():
            if tag == "t" and parent != "rPh":
                value = (value + text)[: limits.CELL_LENGTH + 1]
            elif tag == "si":
                strings.append(_text(value))
                value = ""
        return strings

    def _read_formats(self) -> list[str]:
        """For each cell style, whether it shows a number as a date, as a percentage or plainly."""
        custom, used = {}, []
        part = self._by_kind.get("styles")
        for tag, parent, attributes, _ in self._parts.elements(part) if part else ():
            if tag == "numFmt" and parent == "numFmts":
                custom[int(attributes.get("numFmtId", 0))] = attributes.get("formatCode", "")[:255]
            elif tag == "xf" and parent == "cellXfs":
                used.append(int(attributes.get("numFmtId", 0)))
            if len(custom) + len(used) > limits.WORKBOOK_FORMATS:
                raise self._parts.damaged("it has more styles than a spreadsheet allows")
        kinds = {number: _format_kind(number, custom.get(number)) for number in set(used)}
        return [kinds[number] for number in used]


def _format_kind(number: int, code: str | None) -> str:
    if code is None and (not number or number in _EAST_ASIAN_DATES):
        return "date" if number else ""
    from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

    code = code or BUILTIN_FORMATS.get(number, "")
    if is_date_format(code):
        return "date"
    return "percentage" if "%" in re.sub(r'"[^"]*"|\\.', "", code) else ""


def _column(reference: str) -> int:
    match = _REFERENCE.fullmatch(reference)
    if not match:
        raise ValueError
    number = 0
    for letter in match[1]:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _text(value: str) -> Cell:
    if len(value) > limits.CELL_LENGTH:
        return _OVERLONG
    return trimmed(_ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), value))
