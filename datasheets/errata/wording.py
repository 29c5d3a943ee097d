"""Values as they are written in a condition."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from datasheets import limits
from datasheets.values import Boolean, List, Optional, Record
from datasheets.variables import Variable, Variables


def literal(value: Any) -> str:
    """An expression for a value."""
    match value:
        case datetime():
            parts = [*value.timetuple()[:6], value.microsecond]
            while len(parts) > 3 and not parts[-1]:
                parts.pop()
            return f"datetime({', '.join(map(str, parts))})"
        case date():
            return f"date({value.year}, {value.month}, {value.day})"
        case Decimal():
            # Beside a decimal, a plain number is exact only as far as a float can spell it.
            plain = f"{value:f}".rstrip("0").rstrip(".") if value % 1 else str(int(value))
            return (
                plain if "." not in plain or Decimal(repr(float(plain))) == value else f"Decimal('{plain}')"
            )
        case float() if value.is_integer() and abs(value) < 1e15:
            return str(int(value))
        case str():
            pieces = [value[at : at + limits.NAME_LENGTH] for at in range(0, len(value), limits.NAME_LENGTH)]
            # The parser finds the end of a text by its quotes alone, so none may stand inside.
            spelled = [_quoted(piece) for piece in pieces or [""]]
            return spelled[0] if len(spelled) == 1 else " + ".join(f"str({piece})" for piece in spelled)
        case list():
            return f"[{', '.join(map(literal, value))}]"
        case dict():
            return "{" + ", ".join(f"{name!r}: {literal(field)}" for name, field in value.items()) + "}"
    return repr(value)


def _quoted(text: str) -> str:
    if "'" in text and '"' in text:
        return "'" + "".join("\\x27" if one == "'" else repr(one)[1:-1] for one in text) + "'"
    return repr(text)


def any_of(points: Sequence[Mapping[str, Any]], inputs: Variables) -> str:
    """The condition that only these inputs meet."""
    each = [exactly(point, inputs) for point in points]
    name, *others = inputs
    if (
        len(each) > 1
        and not others
        and not any(isinstance(part, Optional | Record | List | Boolean) for part in inputs[name].parts())
    ):
        values = sorted(inputs[name].read(point[name]) for point in points)
        return f"{name} in [{', '.join(map(literal, values))}]"
    return each[0] if len(each) == 1 else " or ".join(f"({one})" for one in each)


def exactly(point: Mapping[str, Any], inputs: Variables) -> str:
    """The condition that only this input meets. It is given as JSON."""
    values = ((name, variable, variable.read(point.get(name))) for name, variable in inputs.items())
    return " and ".join(part for name, variable, value in values for part in _equal(name, variable, value))


def _equal(path: str, variable: Variable, value: Any) -> Iterator[str]:
    if value is None:
        yield f"{path} is None"
    elif isinstance(variable, Optional) and isinstance(value, bool):
        yield f"{path} == {value}"
    elif isinstance(variable, Optional):
        yield f"{path} is not None"
        yield from _equal(path, variable.present, value)
    elif isinstance(variable, Record):
        for name, field in variable.fields:
            yield from _equal(f"{path}.{name}", field, value[name])
    elif isinstance(value, bool):
        yield path if value else f"not {path}"
    elif isinstance(variable, List) and any(isinstance(part, Optional | Record) for part in variable.parts()):
        yield f"len({path}) == {len(value)}"
        for place, item in enumerate(value):
            yield from _equal(f"{path}[{place}]", variable.items, item)
    else:
        yield f"{path} == {literal(value)}"
