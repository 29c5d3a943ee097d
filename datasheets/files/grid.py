"""The rows under a header, whichever format they came from, sorted into data and what is not data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from datasheets import limits
from datasheets.errors import InputError, Problem, excerpt
from datasheets.files.cells import Cell, Record, shown
from datasheets.files.headers import SCALE, Header

_SAMPLED_ROWS = 200  # kept whole, so that ignored columns can show the file's decimal mark
_UNIT_OR_RULE = re.compile(r"[-=:]*|%|\[[^\]\[<>=]{1,20}\]|\([^()<>= ]{1,3}\)")
_TOTAL = re.compile(
    r"((grand )?totals?|sum(me)?|gesamt|somme|totale|totaal"
    r"|average|avg\.?|mean|mittelwert|durchschnitt|moyenne|promedio|gemiddelde):?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Grid:
    where: str
    header: Header
    records: Iterator[Record]
    separator: str | None = None  # none in a workbook or a file of one column
    is_workbook: bool = False
    is_exact: bool = False  # no row is taken for a remark, a total or a gap


def too_large(what: str, where: str) -> InputError:
    limit = {"rows": limits.TABLE_ROWS, "columns": limits.TABLE_COLUMNS, "cells": limits.TABLE_CELLS}[what]
    message = f"the table has more than the limit of {limit:,} {what}. Remove those that are not needed."
    return InputError("limit", where, message)


@dataclass
class Body:
    """The data rows of a grid, column by column. Only the wanted columns are kept."""

    grid: Grid
    numbers: list[int] = field(default_factory=list)
    columns: dict[str, list[Cell]] = field(default_factory=dict)
    sample: list[list[Cell]] = field(default_factory=list)
    warnings: dict[str, Problem] = field(default_factory=dict)  # the first of each kind

    def __post_init__(self) -> None:
        header = self.grid.header
        if any(header.headings[limits.TABLE_COLUMNS :]):
            raise too_large("columns", self._place(header.row))
        self.positions = header.positions
        self.columns = {name: [] for name in self.positions}
        self.width = min(len(header.headings), limits.TABLE_COLUMNS)
        self.headed = [at for at, heading in enumerate(header.headings) if heading]
        wanted = set(self.positions.values())
        self.before_ignored = [at for at in wanted if at + 1 not in wanted and at + 1 < self.width]
        if self.grid.is_exact:
            self._read_every_row()
        else:
            self._read()

    def _read_every_row(self) -> None:
        for row, cells in self.grid.records:
            self._add(row, cells)
            if len(self.numbers) > limits.TABLE_ROWS:
                raise too_large("rows", self.grid.where)

    def _read(self) -> None:
        # A row is held back until the next, since only the last ones can be a total or a footnote.
        held: list[Record] = []
        previous = self.grid.header.row
        for row, cells in self.grid.records:
            if not any(cells) or not self._is_data(row, cells):
                continue
            is_note = (
                self._is_note(cells) and (self.numbers or held) and (row > previous + 1 or len(held) > 1)
            )
            if not (is_note or (held and self._is_total(cells) and self._is_total(held[-1][1]))):
                for record in held:
                    self._add(*record)
                held.clear()
            held.append((row, cells))
            previous = row
            if len(self.numbers) + len(held) > limits.TABLE_ROWS:
                raise too_large("rows", self.grid.where)
        for index, (row, cells) in enumerate(held):
            if self.numbers and self._is_total(cells):
                self._leave_out("a total", row, cells)
            elif index and self._is_note(cells):
                self._leave_out("a note under the table", row, cells)
            else:
                self._add(row, cells)

    def _is_data(self, row: int, cells: list[Cell]) -> bool:
        if self.grid.is_workbook and not any(cells[at] for at in self.headed if at < len(cells)):
            return False  # a note beside the table
        first = cells[0]
        is_comment = isinstance(first, str) and first[:2].rstrip() == "#"
        is_ragged = len(cells) != self.width and not self.grid.is_workbook  # whose rows lose trailing blanks
        if is_comment and (is_ragged or not any(cells[1:])):
            return False
        headings = self.grid.header.headings
        if len(self.headed) > 1 and all(at < len(cells) and cells[at] == headings[at] for at in self.headed):
            self._leave_out("the header again", row, cells)
            return False
        return row != self.grid.header.row + 1 or not self._is_units(row, cells)

    def _is_units(self, row: int, cells: list[Cell]) -> bool:
        """Whether the row only rules off the header, or gives units in brackets."""
        texts = [shown(cells[at]) if at < len(cells) else "" for at in self.positions.values()]
        if not any(texts) or not all(_UNIT_OR_RULE.fullmatch(text) for text in texts):
            return False
        if any("%" in text or SCALE.search(text) for text in texts):
            message = (
                f"{excerpt(', '.join(filter(None, texts)))!r} is a row of units that may scale the values. "
                "Remove it, and write each value in full, as in 2.5%."
            )
            raise InputError("invalid-cell", self._place(row), message)
        self._leave_out("units or a ruled line", row, cells)
        return True

    def _is_note(self, cells: list[Cell]) -> bool:
        """Whether the row is words in its first cell and nothing else, which no data row can be."""
        first = cells[0]
        if not isinstance(first, str) or any(cells[1:]) or len(self.positions) < 2:
            return False
        return " " in first and bool(re.search(r"[^\W\d]{3}", first)) and not re.search("[<>=]", first)

    def _is_total(self, cells: list[Cell]) -> bool:
        at, label = next((at, shown(cell)) for at, cell in enumerate(cells) if cell)
        if not _TOTAL.fullmatch(label):
            return False
        name = next((name for name, position in self.positions.items() if position == at), None)
        needed = [self.positions[name] for name in self.grid.header.layout]
        has_condition = "where" in self.grid.header.layout
        if (
            all(at < len(cells) and cells[at] for at in needed)
            and name != "where"
            and (name or has_condition)
        ):
            return False  # a subdomain or a category may be called total
        return not any(at < len(other) and other[at] == label for other in self.sample)

    def _add(self, row: int, cells: list[Cell]) -> None:
        if self.grid.separator:
            self._check_shape(row, cells)
        self.numbers.append(row)
        for name, at in self.positions.items():
            self.columns[name].append(cells[at] if at < len(cells) else "")
        if len(self.sample) < _SAMPLED_ROWS:
            self.sample.append(cells)
        if len(self.numbers) * len(self.positions) > limits.TABLE_CELLS:
            raise too_large("cells", self.grid.where)

    def _check_shape(self, row: int, cells: list[Cell]) -> None:
        if len(cells) != self.width:
            lacking = [name for name, at in self.positions.items() if at >= len(cells)]
            if any(cells[self.width :]) or set(lacking) & set(self.grid.header.layout):
                raise self._ragged(row, cells)
            if lacking:
                message = (
                    f"the row has {len(cells)} cells and the header {self.width}, so {', '.join(lacking)} "
                    "is taken as blank. Check that no cell is missing earlier in the row."
                )
                self.warnings.setdefault("short", Problem("short-row", self._place(row), message))
        if self.grid.separator == ",":
            self._check_split_numbers(row, cells)

    def _check_split_numbers(self, row: int, cells: list[Cell]) -> None:
        """An unquoted 0,001 can spill into an ignored column and still leave the row a likely length."""
        for at in self.before_ignored:
            left, right = (*map(shown, cells[at : at + 2]), "", "")[:2]
            if not (left.lstrip("-").isdigit() and right.rstrip(" %").isdigit()):
                continue
            uneven = len(cells) != self.width or (self.sample and len(self.sample[0]) != self.width)
            if uneven or not self.grid.header.headings[at + 1] or (right[0] == "0" and len(right) > 2):
                message = (
                    f"{left} and {right} are read as two cells, and the second is ignored. "
                    f'If they are one number, write "{left},{right}" in quotes.'
                )
                self.warnings.setdefault("split", Problem("split-number", self._place(row), message))

    def _ragged(self, row: int, cells: list[Cell]) -> InputError:
        separator = self.grid.separator or ""
        texts = [shown(cell) for cell in cells]
        if len(cells) < self.width:
            remedy = f"Give every column a cell, with {separator!r} between them."
        elif any(text.count("(") != text.count(")") or text.count("[") != text.count("]") for text in texts):
            remedy = f'A {separator!r} inside brackets splits the cell. Quote it, as in "min(a, b) > 0".'
        else:
            remedy = f"Put quotes around a cell that holds {separator!r}, such as a number or a sentence."
        message = (
            f"{excerpt(separator.join(texts))!r} has {len(cells)} cell{'s' * (len(cells) > 1)}, "
            f"but the header has {self.width}. {remedy}"
        )
        return InputError("ragged-row", self._place(row), message)

    def _leave_out(self, what: str, row: int, cells: list[Cell]) -> None:
        text = excerpt(", ".join(filter(None, map(shown, cells))), 60)
        message = f"{text!r} is taken for {what} and left out. Remove the row, or complete it if it is data."
        self.warnings.setdefault(what, Problem("ignored-row", self._place(row), message))

    def _place(self, row: int) -> str:
        return f"{self.grid.where} row {row}"
