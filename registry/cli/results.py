"""Printing a result. Reports load only when one is wanted, so that the command starts quickly."""

from typing import Any

from registry.cli.output import MOST_ROWS, print_json


def print_result(kind: str, result: dict[str, Any], *, as_json: bool, most_rows: int = MOST_ROWS) -> None:
    """A kind of result that only a later release knows is printed as JSON."""
    if as_json:
        print_json(result)
        return
    from registry.cli.terminal import print_report
    from registry.reports.kinds import RESULT_KINDS, report_of

    if kind in RESULT_KINDS:
        print_report(report_of(kind, result), most_rows=most_rows)
    else:
        print_json(result)
