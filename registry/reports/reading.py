"""What was read from the tables that a result rests on."""

from dataclasses import replace

from datasheets.errors import excerpt
from registry.reports.report import Facts, Figure, Json, Report

_MOST_TABLES = 20


def with_reading(report: Report, result: Json) -> Report:
    """A plan and a measurement have the reading of the evaluation inside them."""
    reading = (result.get("evaluation") or result.get("predicted") or result).get("reading")
    if not reading:
        return report
    others = [_facts(table) for table in reading["other_tables"][:_MOST_TABLES]]
    return replace(report, sections=[*report.sections, _facts(reading)], details=[*report.details, *others])


def _facts(table: Json) -> Facts:
    uses = table.get("uses")
    figures = [Figure("Rows used", f"{table['rows']:,}", "" if uses is None else f"for {uses:,.15g} uses")]
    if table["failed"]:
        figures.append(Figure("Bad rows counted as failures", f"{table['failed']:,}"))
    for left_out in table["reasons"]:
        count, first = left_out["rows"], ", ".join(map(str, left_out["first"]))
        rows = f"row{'s' * (count > 1)} {first}{' and others' * (count > len(left_out['first']))}"
        figures.append(Figure(f"Left out as {left_out['reason']}", f"{count:,}", rows))
    used = [name if name == heading else f"{heading} as {name}" for name, heading in table["columns"].items()]
    figures.append(Figure("Columns used", ", ".join(used)))
    if table["ignored_columns"]:
        figures.append(Figure("Columns ignored", excerpt(", ".join(table["ignored_columns"]), 600)))
    return Facts(f"Read from {table['file']}", figures)
