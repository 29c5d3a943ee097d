"""Texts, dates, decimals, lists, records and optional values, which cross the shared buffer as JSON.

A *declaration* is a variable as its sheet declares it. The parent checks every answer again.
"""

import itertools
from collections.abc import Callable, Mapping, Set
from typing import Any

from . import hints, shadowing, values
from .binding import Binding
from .buffer import VALUE_BYTES, SharedBuffer
from .plan import Field
from .values import BadValueError

Convert = Callable[[Any], Any]


def decoding(binding: Binding, fields: list[Field], buffer: SharedBuffer) -> Callable[..., Any]:
    """The function, taking entries. So a dataclass that rejects its fields fails as a call does."""
    readers = [
        (place, _reader(field, hints.choices_of(binding, field[0]), buffer))
        for place, field in enumerate(fields)
        if field[1] == "encoded"
    ]

    def call(*entries: Any) -> Any:
        arguments = list(entries)
        for place, read in readers:
            arguments[place] = read(entries[place])
        return binding.call(*arguments)

    return call if readers else binding.call


def _reader(field: Field, choices: list[Any], buffer: SharedBuffer) -> Callable[[int], Any]:
    """`choices` are what the parameter's annotation names."""
    loads = shadowing.standard("json").loads
    revive = _reviver(loads(field[2][0]), choices)
    return lambda entry: revive(loads(buffer.input_text(entry)))


def writer(field: Field, buffer: SharedBuffer) -> Callable[[Any], int]:
    """From an answer to a column's entry."""
    json = shadowing.standard("json")
    as_data, encode = _writer(json.loads(field[2][0])), json.JSONEncoder(separators=(",", ":")).encode

    def write(value: Any) -> int:
        text = encode(as_data(value))
        if len(text) > VALUE_BYTES:
            raise BadValueError(value, f"within the limit of {VALUE_BYTES:,} bytes")
        return buffer.add_output_text(text.encode())

    return write


def _reviver(declaration: dict[str, Any], choices: list[Any]) -> Convert:
    if declaration.get("optional"):
        present = _reviver(declaration | {"optional": False}, choices)
        return lambda data: None if data is None else present(data)
    match declaration["type"]:
        case "date" | "datetime" as kind:
            return getattr(shadowing.standard("datetime"), kind).fromisoformat  # type: ignore[no-any-return]
        case "decimal":
            number, places = shadowing.standard("decimal").Decimal, declaration["places"]
            return lambda data: number(f"{number(data):.{places}f}")
        case "real":
            return float
        case "category":
            words = declaration["values"]
            return dict(zip(words, hints.arguments_for(words, choices), strict=True)).__getitem__
        case "list":
            item = _reviver(declaration["items"], choices)
            return lambda data: list(map(item, data))
        case "record":
            return _record_reviver(declaration["fields"], choices)
    return lambda data: data


def _record_reviver(fields: dict[str, Any], choices: list[Any]) -> Convert:
    """A dict, or the dataclass or named tuple that the annotation asks for."""
    classes = (one for one in choices if isinstance(one, type) and _field_names(one) >= fields.keys())
    chosen = next(classes, dict)
    parts = {name: _reviver(field, hints.field_choices(chosen, name)) for name, field in fields.items()}
    return lambda data: chosen(**{name: revive(data[name]) for name, revive in parts.items()})


def _field_names(kind: type) -> set[str]:
    return {*getattr(kind, "__dataclass_fields__", ()), *getattr(kind, "_fields", ())}


def _writer(declaration: dict[str, Any]) -> Convert:
    if declaration.get("optional"):
        present = _writer(declaration | {"optional": False})
        return lambda value: None if value is None else present(value)
    match kind := declaration["type"]:
        case "text":
            return _text
        case "date" | "datetime":
            return _moment_writer(kind)
        case "decimal":
            return _decimal_writer()
        case "list":
            return _list_writer(_writer(declaration["items"]))
        case "record":
            return _record_writer(declaration["fields"])
    words = tuple(declaration.get("values", ()))
    number: Convert = values.converter(("", kind, words))
    if kind == "category":
        return lambda value: words[number(value)]
    return (lambda value: bool(number(value))) if kind == "boolean" else number


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise BadValueError(value, "a text")
    return value


def _moment_writer(kind: str) -> Convert:
    module = shadowing.standard("datetime")

    def write(value: Any) -> Any:
        if not isinstance(value, module.date) or isinstance(value, module.datetime) != (kind == "datetime"):
            raise BadValueError(value, f"a {kind}")
        return value.isoformat()

    return write


def _decimal_writer() -> Convert:
    number = shadowing.standard("decimal").Decimal

    def write(value: Any) -> str:
        if isinstance(value, bool) or not isinstance(value, number | int | float):
            raise BadValueError(value, "a decimal")
        return str(value)

    return write


def _list_writer(item: Convert) -> Convert:
    def write(value: Any) -> list[Any]:
        # A set has no order, so it would give different lists from one process to the next.
        is_unordered = isinstance(value, Mapping | Set) and not hasattr(value, "__reversed__")
        if isinstance(value, str | bytes | Mapping) or is_unordered or not hasattr(value, "__iter__"):
            raise BadValueError(value, "a list")
        return list(map(item, itertools.islice(value, VALUE_BYTES // 2)))  # more could not fit

    return write


def _record_writer(fields: dict[str, Any]) -> Convert:
    parts = {name: _writer(field) for name, field in fields.items()}
    needed = [name for name, field in fields.items() if not field.get("optional")]

    def write(value: Any) -> dict[str, Any]:
        if isinstance(value, Mapping) and all(name in value for name in needed):
            return {name: part(value.get(name)) for name, part in parts.items()}
        if not isinstance(value, Mapping) and all(hasattr(value, name) for name in parts):
            return {name: part(getattr(value, name)) for name, part in parts.items()}
        raise BadValueError(value, f"a record of {', '.join(parts)}")

    return write
