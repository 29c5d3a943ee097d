"""Real inputs from a table or from JSON Lines, as in a log or a sheet's examples."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from datasheets.errors import InputError, excerpt, suggestion
from datasheets.files.tables import Row
from datasheets.values.base import NOT_A_VALUE
from datasheets.variables import Array, Variable, Variables


def exact_layout(inputs: Variables) -> list[str] | None:
    """The inputs, if any row may be data: a blank one, or one that says `total`."""
    return list(inputs) if any(variable.needs_exact_cells for variable in inputs.values()) else None


def data_in_rows(rows: Sequence[Row], inputs: Variables) -> dict[str, list[Any]]:
    readers = {name: getattr(Row, variable.cell) for name, variable in inputs.items()}
    return {name: [read(row, name) for row in rows] for name, read in readers.items()}


def data_in_objects(
    rows: Mapping[str, Mapping[str, Any]], inputs: Variables, *, where: str
) -> dict[str, list[Any]]:
    """A key that a line lacks is null there. One that all lack is a mistake."""
    keys = {key for row in rows.values() for key in row}
    for name in (name for name in inputs if name not in keys):
        message = f"no line has the input {name}. {suggestion(name, sorted(keys))}"
        raise InputError("missing-column", where, message)
    return {name: [row.get(name) for row in rows.values()] for name in inputs}


def column_of(
    written: list[Any], name: str, variable: Variable, place: Callable[[int], str], *, taker: str
) -> Array:
    """What a person wrote as a column, or an error that names the first value which `taker` does not take."""
    values, read, allows = [], variable.read, variable.allows
    for data in map(variable.as_meant, written):
        try:
            if allows(value := read(data)):
                values.append(value)
                continue
        except NOT_A_VALUE:
            pass
        found = "blank" if data is None else excerpt(repr(data))
        message = (
            f"{name} is {found}, but the {taker} takes {excerpt(variable.wanted, 400)}. "
            f"Mend the {'log' if taker == 'design' else 'table'}, or widen the input."
        )
        raise InputError("bad-value", place(len(values)), message)
    return variable.column(values)
