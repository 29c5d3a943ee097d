"""Any report, as text in a terminal. Charts, diagrams and forms are left to the pages."""

from collections.abc import Iterable, Sequence

import rich.table
from rich import box
from rich.text import Text

from registry.cli.output import MOST_ROWS, console, print_trimmed, print_warnings, printable
from registry.reports.report import Beside, Bullets, Facts, Figure, Report, Section, Table


def print_report(report: Report, *, most_rows: int = MOST_ROWS) -> None:
    _print_text(report.title, style="bold")
    if report.headline:
        _print_heading(report.headline.sentence)
        _print_text(report.headline.note)
    print_warnings(report.leading_warnings)
    if report.figures:
        console().print()
        _print_figures(report.figures)
    for pick in report.picks:
        _print_heading(pick.title)
        _print_text(str(pick.subject))
        _print_figures(pick.figures)
        _print_text(pick.note)
    _print_sections(report.sections, most_rows)
    print_warnings(report.other_warnings)
    _print_sections(report.details, most_rows)


def _print_sections(sections: Iterable[Section | None], most_rows: int) -> None:
    for section in filter(None, sections):
        match section:
            case Beside():
                _print_sections(section.sections, most_rows)
            case Facts():
                _print_heading(section.title)
                _print_figures(section.figures)
            case Bullets():
                _print_heading(section.title)
                _print_pairs(("-", line) for line in section.lines)
            case Table():
                _print_heading(section.title)
                _print_table(section, most_rows)


def _print_text(text: str, *, style: str = "") -> None:
    if text:
        print_trimmed(Text(printable(text), style=style))


def _print_heading(text: str) -> None:
    console().print()
    _print_text(text, style="bold")


def _print_figures(figures: Sequence[Figure]) -> None:
    _print_pairs((one.label, f"{one.value} ({one.note})" if one.note else str(one.value)) for one in figures)


def _print_pairs(pairs: Iterable[tuple[str, str]]) -> None:
    grid = rich.table.Table.grid(padding=(0, 2))
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for label, value in pairs:
        grid.add_row(Text(printable(label), style="dim"), Text(printable(value)))
    print_trimmed(grid)


def _print_table(table: Table, most_rows: int) -> None:
    shown = rich.table.Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for label, is_numeric in table.columns:
        shown.add_column(Text(printable(label)), justify="right" if is_numeric else "left", overflow="fold")
    for row in table.rows[:most_rows]:
        shown.add_row(*(Text(printable(row.get(label, ""))) for label, _ in table.columns))
    print_trimmed(shown)
    if len(table.rows) > most_rows:
        _print_text(f"... and {len(table.rows) - most_rows:,} more, which --json lists.", style="dim")
    _print_text(table.note, style="dim")
