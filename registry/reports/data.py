"""A result as tables for spreadsheets: unrounded, and under the names of its fields, which programs read."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

Fields = dict[str, Any]
Value = str | int | float | bool | None

_OF_A_WARNING = ["code", "where", "message"]


@dataclass(frozen=True)
class DataTable:
    columns: list[str]
    rows: list[list[Value]]

    @classmethod
    def of(cls, records: Iterable[Mapping[str, Any]], *first: str) -> Self:
        """A row for each record. The columns `first` are there even without rows."""
        flat = [dict(_leaves(record)) for record in records]
        columns = list(dict.fromkeys([*first, *(name for record in flat for name in record)]))
        return cls(columns, [[record.get(name) for name in columns] for record in flat])

    @classmethod
    def by_name(cls, column: str, records: Mapping[str, Fields]) -> Self:
        return cls.of(({column: name} | record for name, record in records.items()), column)


DataTables = dict[str, DataTable]


class _LaidOutOnDemand(Mapping[str, DataTable]):
    """A page or a terminal never reads these, and a large result takes a while to lay out."""

    def __init__(self, lay_out: Callable[[], DataTables]) -> None:
        self._lay_out = lay_out

    @cached_property
    def _tables(self) -> DataTables:
        return self._lay_out()

    def __getitem__(self, name: str) -> DataTable:
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)


def data_tables(
    result: Mapping[str, Any], take: Callable[[Fields], DataTables] | None = None
) -> Mapping[str, DataTable]:
    """`take` removes the fields that it lays out, with the main table first. `summary` lists the rest."""
    return _LaidOutOnDemand(lambda: _lay_out(result, take))


def _lay_out(result: Mapping[str, Any], take: Callable[[Fields], DataTables] | None) -> DataTables:
    rest = dict(result)
    taken = take(rest) if take else {}
    warnings = [[warning[field] for field in _OF_A_WARNING] for warning in rest.pop("warnings")]
    summary = DataTable(["field", "value"], [list(leaf) for leaf in _leaves(rest)])
    return taken | {"summary": summary, "warnings": DataTable(_OF_A_WARNING, warnings)}


def without(record: Fields, field: str) -> Fields:
    return {key: value for key, value in record.items() if key != field}


def _leaves(value: Any, name: str = "") -> Iterator[tuple[str, Value]]:
    if isinstance(value, Mapping | list | tuple):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _leaves(item, f"{name}.{key}" if name else str(key))
    else:
        yield name, value
