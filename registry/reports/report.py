"""A report and its sections. A section with nothing in it is false, and renderers leave it out."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from registry.reports.cells import Cell, is_blank
from registry.reports.data import DataTable

if TYPE_CHECKING:
    from datasheets.files.sources import Bundle

Json = Mapping[str, Any]
Row = Mapping[str, Cell]
Tone = Literal["plain", "good", "caution", "bad"]

MOST_SLIDERS = 50
_LEADING = ("not-tested-in-place", "differs-in-place", "undecided")
_NUMERAL = re.compile(r"[+-]?\d[\d,.e+ -]*")


@dataclass(frozen=True)
class Origin:
    """The job behind a result. As in the API, what its request says is for its owner alone."""

    job_id: str
    is_owner: bool
    request: Json
    files: Callable[[], "Bundle"]


@dataclass(frozen=True)
class Headline:
    sentence: str
    note: str = ""
    tone: Tone = "plain"


@dataclass(frozen=True)
class Figure:
    label: str
    value: Cell
    note: str = ""


@dataclass(frozen=True)
class Pick:
    """A candidate that the result singles out, with figures of its own."""

    title: str
    subject: Cell
    figures: Sequence[Figure] = ()
    note: str = ""


@dataclass(frozen=True)
class Facts:
    title: str
    figures: Sequence[Figure]

    def __bool__(self) -> bool:
        return bool(self.figures)


@dataclass(frozen=True)
class Bullets:
    title: str
    lines: Sequence[str]

    def __bool__(self) -> bool:
        return bool(self.lines)


@dataclass(frozen=True)
class EvidenceFilter:
    """A form that repeats the job with another least grade of evidence."""

    grades: Sequence[str]
    chosen: str | None


class Column(NamedTuple):
    label: str
    is_numeric: bool


@dataclass(frozen=True)
class Table:
    """Each row gives its cells by the labels of their columns."""

    title: str
    rows: Sequence[Row]
    note: str = ""
    most_rows: int = 200  # that a page shows
    control: EvidenceFilter | None = None

    def __bool__(self) -> bool:
        return bool(self.rows)

    @cached_property
    def columns(self) -> list[Column]:
        """Those that hold anything. The first names its row, so it never counts as numeric."""
        columns: list[Column] = []
        for label in dict.fromkeys(label for row in self.rows for label in row):
            cells = [row[label] for row in self.rows if label in row]
            has_numbers = any(isinstance(cell, str) and _NUMERAL.fullmatch(cell) for cell in cells)
            if not all(map(is_blank, cells)):
                columns.append(Column(label, is_numeric=has_numbers and bool(columns)))
        return columns


@dataclass(frozen=True)
class Line:
    """Without a `style`, it is the next series of its chart."""

    name: str
    points: Sequence[tuple[float, float]]
    style: str = ""


@dataclass(frozen=True)
class Mark:
    x: float
    y: float
    style: str
    legend: str = ""
    label: str = ""
    title: str = ""


@dataclass(frozen=True)
class Chart:
    title: str
    x_title: str
    y_title: str
    lines: Sequence[Line]
    _: KW_ONLY
    marks: Sequence[Mark] = ()
    levels: Mapping[str, float] = field(default_factory=dict)  # level lines, by name
    x_reaches: Sequence[float] = (0,)  # what the x axis holds besides the points
    y_is_failure: bool = False  # failure probabilities, drawn on a log scale and labelled as reliabilities
    note: str = ""

    def __bool__(self) -> bool:
        return bool(self.marks) or any(line.points for line in self.lines)


@dataclass(frozen=True)
class FlowDiagram:
    """A design's document, to be coloured by the `steps` of its result."""

    design: Json
    steps: Sequence[Json]
    shows_expressions: bool


@dataclass(frozen=True)
class Slider:
    name: str
    share: float
    failure_probability: float | None

    @property
    def percent(self) -> str:
        return f"{100 * self.share:.6g}"


@dataclass(frozen=True)
class WhatIf:
    """A profile whose weights the reader can change. `source` says what its estimates come from."""

    sliders: Sequence[Slider]
    source: str
    failure_probability: float
    can_rerun: bool


class Beside:
    """Sections that stand side by side where there is room."""

    def __init__(self, *sections: "Section | None") -> None:
        self.sections = [section for section in sections if section]

    def __bool__(self) -> bool:
        return bool(self.sections)


Section = Facts | Bullets | Table | Chart | FlowDiagram | WhatIf | Beside


@dataclass(frozen=True)
class Report:
    """It leads with `headline`, `figures` and `picks`. `details` are what most readers can skip."""

    title: str
    _: KW_ONLY
    headline: Headline | None = None
    figures: Sequence[Figure] = ()
    picks: Sequence[Pick] = ()
    warnings: Sequence[Json] = ()
    sections: Sequence[Section | None] = ()
    details: Sequence[Section | None] = ()
    data: Mapping[str, DataTable] = field(default_factory=dict)

    @property
    def has_details(self) -> bool:
        return any(self.details)

    @property
    def leading_warnings(self) -> list[Json]:
        """Those that explain the headline, and so come right after it."""
        return [one for code in _LEADING for one in self.warnings if one["code"] == code]

    @property
    def other_warnings(self) -> list[Json]:
        return [one for one in self.warnings if one["code"] not in _LEADING]
