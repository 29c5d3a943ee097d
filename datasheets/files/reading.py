"""What was read from a table. Every result that rests on one carries this as `reading`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

SHOWN_ROWS = 5


@dataclass(frozen=True)
class LeftOut:
    """So many `rows` were left out for one `reason`. `first` has the numbers of the first few."""

    reason: str
    rows: int
    first: list[int]


@dataclass(frozen=True)
class Reading:
    """`rows` were used, and stand for so many `uses` if the table counts uses at all.

    `failed` of those rows were bad, and count as failures. `skipped` more were left out, for the `reasons`.
    `columns` gives the heading under which each name was found.
    """

    file: str
    rows: int
    uses: float | None = None
    failed: int = 0
    skipped: int = 0
    reasons: list[LeftOut] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    ignored_columns: list[str] = field(default_factory=list)
    other_tables: list["Reading"] = field(default_factory=list)
    """Any further tables that the same result rests on."""

    def leaving_out(self, reason: str, numbers: Sequence[int]) -> Self:
        """The reading without some rows that it had used. The `reason` is a noun, such as `a total`."""
        if not (count := len(numbers)):
            return self
        left_out = LeftOut(reason, count, [int(number) for number in numbers[:SHOWN_ROWS]])
        return replace(
            self, rows=self.rows - count, skipped=self.skipped + count, reasons=[*self.reasons, left_out]
        )

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        reasons = [LeftOut(**one) for one in data["reasons"]]
        others = [cls.from_json(one) for one in data["other_tables"]]
        return cls(**{**data, "reasons": reasons, "other_tables": others})


def combined(readings: Iterable[Reading | None]) -> Reading | None:
    """The `reading` of a result: that of its first table, with the rest as `other_tables`."""
    tables: list[Reading] = []
    for reading in filter(None, readings):
        for table in (replace(reading, other_tables=[]), *reading.other_tables):
            if table not in tables:
                tables.append(table)
    return replace(tables[0], other_tables=tables[1:]) if tables else None
