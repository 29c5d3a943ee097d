"""The fields that several kinds of model give their results: paths, and lists that run in step."""

from collections.abc import Mapping

from registry.figures import chance, number
from registry.reports.data import DataTable, DataTables, Fields
from registry.reports.report import Json, Line, Row

_BY_COMPONENT = (
    "visits",
    "visit_variances",
    "failure_share",
    "sensitivity",
    "time_shares",
    "effort",
    "weights",
)
_BY_TIME = (
    "moving_average",
    "expected_failures",
    "additive",
    "intensity",
    "instantaneous_mtbf",
    "cumulative_mtbf",
    "asymptotic_reliability",
    "asymptotic_failure_probability",
    "exact_reliability",
    "exact_failure_probability",
)
_BY_MISSION = (
    "conditional_reliability",
    "conditional_failure_probability",
    "additive_reliability",
    "additive_failure_probability",
)


def path_name(path: Json, position: int) -> str:
    return path.get("name") or " -> ".join(path.get("components", ())) or f"path {position}"


def lines_by_time(result: Json, labels: Mapping[str, str]) -> list[Line]:
    times = result["times"]
    return [Line(label, list(zip(times, result[key], strict=True))) for key, label in labels.items() if times]


def numbers_by_time(result: Json, labels: Mapping[str, str]) -> list[Row]:
    return [
        {"Time": number(time)} | {label: number(result[key][at]) for key, label in labels.items()}
        for at, time in enumerate(result["times"])
    ]


def reliabilities_at(result: Json, position: int, labels: Mapping[str, str]) -> Row:
    """`labels` are by the method, such as `exact` for the list `exact_reliability`."""
    return {
        label: chance(result[f"{way}_reliability"][position], result[f"{way}_failure_probability"][position])
        for way, label in labels.items()
        if f"{way}_reliability" in result
    }


def take_tables(result: Fields) -> DataTables:
    tables: DataTables = {}
    if "sweep" in result:
        tables["sweep"] = DataTable.of(result.pop("sweep"))
    for axis, fields in (("times", _BY_TIME), ("missions", _BY_MISSION)):
        if result.get(axis):
            names = [name for name in (axis, *fields) if len(result.get(name) or ()) == len(result[axis])]
            points = zip(*(result.pop(name) for name in names), strict=True)
            tables[axis] = DataTable([axis.removesuffix("s"), *names[1:]], [list(point) for point in points])
    parts = {name: dict(record) for name, record in (result.pop("components", None) or {}).items()}
    for field in _BY_COMPONENT:
        for name, value in (result.pop(field, None) or {}).items():
            parts.setdefault(name, {})[field] = value
    if parts:
        tables["components"] = DataTable.by_name("component", parts)
    return tables
