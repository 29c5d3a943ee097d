"""Which formats a result can take, and making one."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from datasheets.errors import InputError, excerpt, suggestion
from registry.errors import ConflictError
from registry.exports.cyclonedx import Json, bill_of_materials
from registry.exports.spreadsheets import CONCLUSION, as_csv, as_xlsx, conclusion
from registry.reports.kinds import report_of

if TYPE_CHECKING:
    from datasheets import Sheet


class Format(NamedTuple):
    ending: str
    media_type: str


FORMATS = {
    "csv": Format(".csv", "text/csv; charset=utf-8"),
    "xlsx": Format(".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    "cyclonedx": Format(".cdx.json", "application/vnd.cyclonedx+json"),
}
_EVALUATION_IN = {"evaluation": "", "measurement": "predicted", "plan": "evaluation"}


def formats_of(kind: str) -> list[str]:
    """Only a result for one design has a list of components."""
    return [name for name in FORMATS if name != "cyclonedx" or kind in _EVALUATION_IN]


def require_format(kind: str, format: str) -> None:
    if format not in FORMATS:
        raise InputError(
            "unknown-format", "format", f"{excerpt(format)!r} is not known. {suggestion(format, FORMATS)}"
        )
    if format not in formats_of(kind):
        message = f"a {kind} has no bill of materials. Evaluate one design, and export that."
        raise ConflictError("no-export", "format", message)


def exported(
    kind: str, result: Json, format: str, *, table: str = "", sheets: Iterable["Sheet"] = ()
) -> bytes:
    """A workbook holds every table and a CSV file the main one, unless `table` names another."""
    require_format(kind, format)
    if format == "cyclonedx":
        return bill_of_materials(
            result.get(_EVALUATION_IN[kind], result) | {"warnings": _warnings(kind, result)}, sheets
        )
    report = report_of(kind, result)
    tables = {**report.data, CONCLUSION: conclusion(report)}
    if table:
        if table not in tables:
            message = f"this result has no table {excerpt(table)!r}. {suggestion(table, tables)}"
            raise InputError("unknown-table", "table", message)
        tables = {table: tables[table]}
    return as_csv(next(iter(tables.values()))) if format == "csv" else as_xlsx(tables)


def _warnings(kind: str, result: Json) -> list[Json]:
    inner = result.get(_EVALUATION_IN[kind], result)["warnings"]
    return [*inner, *(warning for warning in result["warnings"] if warning not in inner)]
