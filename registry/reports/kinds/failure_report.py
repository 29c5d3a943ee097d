"""The report of what became of the failing inputs that a designer reported."""

from datasheets.variables import describe
from registry.reports.cells import Code, Sheets
from registry.reports.data import DataTable, DataTables, Fields, data_tables
from registry.reports.kinds.certification import errata_table
from registry.reports.report import Figure, Headline, Json, Origin, Report, Row, Table

_OUTCOMES = {
    "fails": "It fails, and is now public",
    "known": "It fails, and is in an erratum already",
    "passes": "The vendor's oracle accepts its answer",
    "unjudged": "The vendor's oracle has no answer there",
}


def report(result: Json, origin: Origin | None) -> Report:
    rows: list[Row] = [
        {"Input": Code(describe(one["input"])), "Outcome": _OUTCOMES[one["outcome"]]}
        for one in result["reported"]
    ]
    headline = Headline("No new failure was confirmed, so nothing was made public", tone="caution")
    if "subdomains" in result:
        headline = Headline("The failure was confirmed, and is on public record", "Who reported it is not.")
    return Report(
        result["component"],
        headline=headline,
        figures=[Figure("Sheet", Sheets([result["component"]]))],
        sections=[Table("Reported inputs", rows), errata_table(result.get("errata", ()))],
        data=data_tables(result, _take_tables),
    )


def _take_tables(result: Fields) -> DataTables:
    for of_the_audit in ("subdomains", "finding"):
        result.pop(of_the_audit, None)
    return {name: DataTable.of(result.pop(name)) for name in ("reported", "errata") if name in result}
