"""Texts, dates, decimals, lists, records and optional values, which cross the shared buffer as JSON.

A *declaration* is a variable as its sheet declares it. The parent checks every answer again.
"""

import contextlib
import itertools
from collections.abc import Callable, Mapping, Set
from typing import Any

from . import hints, shadowing, values
from .binding import Binding
from .buffer import VALUE_BYTES, SharedBuffer
from .plan import Field, Plan
from .values import BadValueError

Convert = Callable[[Any], Any]

# Where a dataclass, a named tuple, a TypedDict and a pydantic model list their fields.
_FIELD_LISTS = ("__dataclass_fields__", "_fields", "__required_keys__", "__optional_keys__", "model_fields")


def decoding(binding: Binding, plan: Plan, buffer: SharedBuffer) -> Callable[..., Any]:
    """The function, taking entries. So a dataclass that rejects its fields fails as a call does."""
    readers = [
        (place, _reader(field, hints.choices_of(binding, field[0]), "inputs" in plan.as_bytes, buffer))
        for place, field in enumerate(plan.inputs)
        if field[1] == "encoded"
    ]

    def call(*entries: Any) -> Any:
        arguments = list(entries)
        for place, read in readers:
            arguments[place] = read(entries[place])
        return binding.call(*arguments)

    return call if readers else binding.call


def _declaration(field: Field, as_bytes: bool) -> dict[str, Any]:
    """With `as_bytes`, each text in it has the type `bytes`."""

    def marked(part: dict[str, Any]) -> dict[str, Any]:
        return part | {"type": "bytes"} if as_bytes and part.get("type") == "text" else part

    return dict(shadowing.standard("json").loads(field[2][0], object_hook=marked))


def _reader(field: Field, choices: list[Any], as_bytes: bool, buffer: SharedBuffer) -> Callable[[int], Any]:
    """`choices` are what the parameter's annotation names."""
    loads = shadowing.standard("json").loads
    revive = _reviver(_declaration(field, as_bytes), choices)
    return lambda entry: revive(loads(buffer.input_text(entry)))


def writer(field: Field, plan: Plan, buffer: SharedBuffer) -> Callable[[Any], int]:
    """From an answer to a column's entry."""
    as_data = _writer(_declaration(field, "outputs" in plan.as_bytes))
    encode = shadowing.standard("json").JSONEncoder(separators=(",", ":")).encode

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
        case "bytes":
            return str.encode
        case "integer" if members := hints.members_by_number(choices):
            return lambda data: members.get(data, data)
        case "category":
            words = declaration["values"]
            return dict(zip(words, hints.arguments_for(words, choices), strict=True)).__getitem__
        case "list":
            make, item_choices = hints.container_for(choices)
            item = _reviver(declaration["items"], item_choices)
            return lambda data: make(list(map(item, data)))
        case "record":
            return _record_reviver(declaration["fields"], choices)
    return lambda data: data


def _record_reviver(fields: dict[str, Any], choices: list[Any]) -> Convert:
    """A dict, or an instance of the class that the annotation asks for."""
    classes = (one for one in choices if isinstance(one, type) and _field_names(one) >= fields.keys())
    chosen = next(classes, dict)
    parts = {name: _reviver(field, hints.field_choices(chosen, name)) for name, field in fields.items()}
    return lambda data: chosen(**{name: revive(data[name]) for name, revive in parts.items()})


def _field_names(kind: type) -> set[str]:
    of_attrs = {field.name for field in getattr(kind, "__attrs_attrs__", ())}
    return of_attrs.union(*(getattr(kind, listing, ()) for listing in _FIELD_LISTS))


def _writer(declaration: dict[str, Any]) -> Convert:
    if declaration.get("optional"):
        present = _writer(declaration | {"optional": False})
        return lambda value: None if value is None else present(value)
    match kind := declaration["type"]:
        case "text":
            return _text
        case "bytes":
            return _text_of_bytes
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
        is_bytes = isinstance(value, bytes | bytearray)
        raise BadValueError(
            value, "a text. If bytes are meant, write `as_bytes: [outputs]`" if is_bytes else "a text"
        )
    return value


def _text_of_bytes(value: Any) -> str:
    """Different bytes give different texts, and a `str` is refused, so no two answers are confused."""
    if isinstance(value, bytes | bytearray):
        with contextlib.suppress(UnicodeDecodeError):
            return value.decode()
    raise BadValueError(value, "bytes in UTF-8")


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
        is_whole = hasattr(value, "__index__") and not isinstance(value, bool)  # NumPy's integers too
        if not (is_whole or isinstance(value, number | float)):
            raise BadValueError(value, "a decimal")
        return str(value)

    return write


def _list_writer(item: Convert) -> Convert:
    def write(value: Any) -> list[Any]:
        # A set has no order, so it would give different lists from one process to the next.
        is_unordered = isinstance(value, Mapping | Set) and not hasattr(value, "__reversed__")
        # To go through a mapping or a data frame gives only its keys, and would hide every wrong value.
        is_keyed = isinstance(value, Mapping) or (hasattr(value, "keys") and getattr(value, "ndim", 1) > 1)
        if isinstance(value, str) or is_keyed or is_unordered or not hasattr(value, "__iter__"):
            raise BadValueError(value, "a list")
        return list(map(item, itertools.islice(value, VALUE_BYTES // 2)))  # more could not fit

    return write


def _record_writer(fields: dict[str, Any]) -> Convert:
    parts = {name: _writer(field) for name, field in fields.items()}
    needed = [name for name, field in fields.items() if not field.get("optional")]

    def is_this_record(value: Mapping[Any, Any]) -> bool:
        """A dict with only other keys must not pass for a record whose optional fields are all None."""
        return all(name in value for name in needed) and (not value or any(name in value for name in parts))

    def write(value: Any) -> dict[str, Any]:
        if isinstance(value, Mapping) and is_this_record(value):
            return {name: part(value.get(name)) for name, part in parts.items()}
        if not isinstance(value, Mapping) and all(hasattr(value, name) for name in parts):
            return {name: part(getattr(value, name)) for name, part in parts.items()}
        raise BadValueError(value, f"a record of {', '.join(parts)}")

    return write
