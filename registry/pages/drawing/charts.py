"""A chart's lines and marks, placed on its axes. Places are percentages, from the top left as SVG counts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from registry.figures import reliability_text
from registry.pages.drawing.axes import Axis, linear_axis, log_axis
from registry.reports.report import Chart, Line, Mark

_MOST_SERIES = 6  # drawing.css has this many styles
_MOST_DOTS = 30
_LABEL_ROOM = 1.5, 4  # percent of the width and of the height


@dataclass
class Drawing:
    x: Axis
    y: Axis
    note: str
    lines: list[Line] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)

    def height(self, y: float) -> float:
        return round(100 - self.y.place(y), 2)

    def add_line(self, line: Line) -> None:
        placed = dict.fromkeys((self.x.place(x), self.height(y)) for x, y in line.points)
        self.lines.append(replace(line, points=list(placed)))

    def add_mark(self, mark: Mark) -> None:
        """Marks too close for a label each share one."""
        new = replace(mark, x=self.x.place(mark.x), y=self.height(mark.y))
        for at, old in enumerate(self.marks if new.label else ()):
            if old.label and abs(old.x - new.x) < _LABEL_ROOM[0] and abs(old.y - new.y) < _LABEL_ROOM[1]:
                self.marks[at], new = replace(old, label=f"{old.label}, {new.label}"), replace(new, label="")
                break
        self.marks.append(new)

    @property
    def mark_legend(self) -> list[tuple[str, str]]:
        return list({mark.style: mark.legend for mark in self.marks if mark.legend}.items())

    @property
    def rows(self) -> list[tuple[float, str]]:
        """The ticks of the y axis."""
        return [(round(100 - place, 2), text) for place, text in self.y.ticks]

    @property
    def margin(self) -> str:
        longest = max(len(text) for _, text in self.y.ticks)
        return "narrow" if longest <= 4 else "medium" if longest <= 8 else "wide"


def drawing_of(chart: Chart) -> Drawing:
    """A series of few points shows them, since the line between them was not computed."""
    series, note = [line for line in chart.lines if line.points and not line.style], chart.note
    if len(series) > _MOST_SERIES:
        note = f"{note} The first {_MOST_SERIES} of {len(series):,} series are drawn.".strip()
    series = [
        Line(line.name, sorted(line.points), f"series-{number}")
        for number, line in enumerate(series[:_MOST_SERIES], 1)
    ]
    lines = [*series, *(line for line in chart.lines if line.style)]
    drawing = Drawing(*_axes(chart, lines), note)
    for line in lines:
        drawing.add_line(line)
    for name, level in chart.levels.items():
        drawing.lines.append(Line(name, [(x, drawing.height(level)) for x in (0, 100)], "target"))
    dots = (
        Mark(x, y, line.style) for line in series if len(line.points) <= _MOST_DOTS for x, y in line.points
    )
    for mark in (*dots, *chart.marks):
        drawing.add_mark(mark)
    return drawing


def _axes(chart: Chart, lines: Sequence[Line]) -> tuple[Axis, Axis]:
    points = [point for line in lines for point in line.points] + [(mark.x, mark.y) for mark in chart.marks]
    across = linear_axis(chart.x_title, [*chart.x_reaches, *(x for x, _ in points)], from_zero=False)
    heights = [*chart.levels.values(), *(y for _, y in points)]
    if chart.y_is_failure:
        return across, log_axis(chart.y_title, heights, label=reliability_text, falling=True)
    return across, linear_axis(chart.y_title, heights)
