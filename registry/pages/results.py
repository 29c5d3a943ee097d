"""Any report, as part of a page. Each class of section or cell has its template in pages/results/."""

import re

from django.template import Library

from composition.designs.schema import DesignDocument
from datasheets.files.validation import validate
from registry.pages.drawing.charts import drawing_of
from registry.pages.drawing.flow import Diagram, diagram_of
from registry.reports.cells import Cell
from registry.reports.report import FlowDiagram, Section, Table

register = Library()
register.filter("drawing", drawing_of)


@register.filter
def template(part: Section | Cell) -> str:
    """Such as what_if.html for a `WhatIf`."""
    name = "text" if isinstance(part, str) else re.sub(r"\B(?=[A-Z])", "_", type(part).__name__).lower()
    return f"pages/results/{'cells/' if isinstance(part, Cell) else ''}{name}.html"


@register.filter
def shown_rows(table: Table) -> list[list[tuple[Cell, bool]]]:
    """Each cell, with whether its column is numeric."""
    rows = table.rows[: table.most_rows]
    return [[(row.get(label, ""), is_numeric) for label, is_numeric in table.columns] for row in rows]


@register.filter
def diagram(flow: FlowDiagram) -> Diagram | None:
    design = validate(DesignDocument, {**flow.design, "profile": None}, where="design")
    return diagram_of(design, flow.steps, expressions=flow.shows_expressions)
