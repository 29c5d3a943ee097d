"""One class for each type of value. It says how values are held, checked, written, drawn and compared."""

from datasheets.values.base import Type, Variable
from datasheets.values.ordered import Date, DateTime, FixedPoint
from datasheets.values.plain import Boolean, Category, Integer, Real
from datasheets.values.records import Optional, Record
from datasheets.values.sequences import List, Text

__all__ = [
    "Boolean",
    "Category",
    "Date",
    "DateTime",
    "FixedPoint",
    "Integer",
    "List",
    "Optional",
    "Real",
    "Record",
    "Text",
    "Type",
    "Variable",
]
