"""How a document declares its inputs and outputs."""

import keyword
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field

from datasheets import limits, values
from datasheets.errors import InputError, excerpt
from datasheets.files.validation import Number, Strict, Text, Whole
from datasheets.values.base import NOT_A_VALUE, require
from datasheets.values.patterns import PatternError, compiled
from datasheets.variables import INTEGER_MAX, INTEGER_MIN, Type, Variable, Variables

Length = Annotated[Whole, Field(ge=0)]


class _Spec(Strict):
    optional: bool = Field(default=False, description="It may also be None.")

    def build(self, bounded: bool, where: str, depth: int = 1) -> Variable:
        """Inputs are `bounded`: they need their whole range."""
        if depth > limits.VALUE_NESTING:
            raise InputError(
                "limit", where, f"types nest more than {limits.VALUE_NESTING} deep. Flatten them."
            )
        variable = self.present(bounded, where, depth)
        if bounded and variable.bulk > limits.INPUT_BULK:
            raise _too_bulky(where)
        return values.Optional(present=variable) if self.optional else variable

    def present(self, bounded: bool, where: str, depth: int) -> Variable:
        raise NotImplementedError


class IntegerSpec(_Spec):
    """A 64-bit integer. An input needs both ends of its range, which are included."""

    type: Literal["integer"]
    min: Whole | None = None
    max: Whole | None = None

    def present(self, bounded: bool, where: str, depth: int) -> Variable:
        for key, end in (("min", self.min), ("max", self.max)):
            if end is not None and not INTEGER_MIN <= end <= INTEGER_MAX:
                message = f"{excerpt(end)} does not fit 64 bits. Stay from {INTEGER_MIN} to {INTEGER_MAX}."
                raise InputError("bad-value", f"{where}.{key}", message)
        return _ranged(Variable(Type.INTEGER, self.min, self.max), bounded, where)


class RealSpec(_Spec):
    """A 64-bit float. An input needs both ends of its range, which are included."""

    type: Literal["real"]
    min: Number | None = None
    max: Number | None = None

    def present(self, bounded: bool, where: str, depth: int) -> Variable:
        return _ranged(Variable(Type.REAL, self.min, self.max), bounded, where)


class BooleanSpec(_Spec):
    """True or false."""

    type: Literal["boolean"]

    def present(self, bounded: bool, where: str, depth: int) -> Variable:
        return Variable(Type.BOOLEAN)


class CategorySpec(_Spec):
    """One of a list of words."""

    type: Literal["category"]
    values: Annotated[list[Text], Field(min_length=1, max_length=limits.CATEGORY_VALUES)]

    def present(self, bounded: bool, where: str, depth: int) -> Variable:
        for word, times in Counter(self.values).items():
            if times > 1:
                message = f"the value {excerpt(word)!r} is listed twice. Remove one."
                raise InputError("duplicate", where, message)
            if not word or len(word) > limits.NAME_LENGTH or not word.isprintable():
                message = (
                    f"{excerpt(word)!r} cannot be a value. "
                    f"Use 1 to {limits.NAME_LENGTH} printable characters."
                )
                raise InputError("bad-value", where, message)
        return Variable(Type.CATEGORY, values=tuple(self.values))


class DateSpec(_Spec):
    """A day, such as 2024-02-29. An input needs both ends of its range, which are included."""

    type: Literal["date"]
    min: Text | None = None
    max: Text | None = None

    def present(self, bounded: bool, where: str, depth: int) -> Variable:
        return _ranged(_with_ends(Variable(Type.DATE), self, "2024-02-29", where), bounded, where)


class DateTimeSpec(_Spec):
    """A moment in UTC, to the microsecond. An input needs both ends of its range, which are included."""

    type: Literal["datetime"]
    min: Text | None = None
    max: Text | None = None

    def present(self, bounded: bool, where: str, depth: int) -> Variable:
        return _ranged(
            _with_ends(Variable(Type.DATETIME), self, "2024-02-29T12:30:00Z", where), bounded, where
        )


class DecimalSpec(_Spec):
    """An exact number with so many places. An input needs both ends of its range, which are included."""

    type: Literal["decimal"]
    places: Annotated[Whole, Field(ge=0, le=limits.DECIMAL_PLACES)]
    min: Text | None = None
    max: Text | None = None

    def present(self, bounded: bool, where: str, depth: int) -> Variable:
        kind = values.FixedPoint(places=self.places)
        variable = _with_ends(kind, self, f"12.{'5' * self.places}".rstrip("."), where)
        for key, end in (("min", variable.min), ("max", variable.max)) if bounded else ():
            if end is not None and not INTEGER_MIN <= kind.position(end) <= INTEGER_MAX:
                message = f"with {self.places} places, {end} has more than 18 digits. Narrow the range."
                raise InputError("bad-value", f"{where}.{key}", message)
        return _ranged(variable, bounded, where)


class TextSpec(_Spec):
    """Any Unicode text. An input needs `max_length`, or a pattern that limits its length."""

    type: Literal["text"]
    min_length: Length = 0
    max_length: Length | None = None
    pattern: Text | None = Field(
        default=None, description="A regular expression that the whole text matches."
    )

    def present(self, bounded: bool, where: str, depth: int) -> Variable:
        _check_lengths(self, needed=bounded and self.pattern is None, bounded=bounded, where=where)
        pattern = None if self.pattern is None else "".join(self.pattern)
        text = values.Text(min_length=self.min_length, max_length=self.max_length, pattern=pattern)
        try:
            if pattern is not None:
                compiled(pattern)
            if bounded and not text.lengths:
                message = "no text of these lengths matches the pattern. Check the one against the other."
                raise InputError("empty", where, message)
        except PatternError as error:
            raise InputError("bad-pattern", f"{where}.pattern", str(error)) from None
        return text


class ListSpec(_Spec):
    """Values of one type, in order. An input needs `max_length`."""

    type: Literal["list"]
    items: "VariableSpec"
    min_length: Length = 0
    max_length: Length | None = None

    def present(self, bounded: bool, where: str, depth: int) -> Variable:
        _check_lengths(self, needed=bounded, bounded=bounded, where=where)
        items = self.items.build(bounded, f"{where}.items", depth + 1)
        return values.List(items=items, min_length=self.min_length, max_length=self.max_length)


class RecordSpec(_Spec):
    """Named values, each of its own type."""

    type: Literal["record"]
    fields: "VariableSpecs"

    def present(self, bounded: bool, where: str, depth: int) -> Variable:
        fields = []
        for name in sorted(self.fields):
            if not name.isidentifier() or len(name) > limits.NAME_LENGTH:
                message = f"{excerpt(name)!r} cannot name a field. Use letters, digits and underscores."
                raise InputError("bad-name", f"{where}.fields", message)
            fields.append(
                ("".join(name), self.fields[name].build(bounded, f"{where}.fields.{name}", depth + 1))
            )
        return values.Record(fields=tuple(fields))


VariableSpec = Annotated[
    IntegerSpec
    | RealSpec
    | BooleanSpec
    | CategorySpec
    | TextSpec
    | DateSpec
    | DateTimeSpec
    | DecimalSpec
    | ListSpec
    | RecordSpec,
    Field(discriminator="type"),
]
VariableSpecs = Annotated[dict[str, VariableSpec], Field(min_length=1, max_length=limits.VARIABLES)]
ListSpec.model_rebuild()
RecordSpec.model_rebuild()


def check_variable_name(name: str, *, where: str) -> None:
    usable = name.isidentifier() and unicodedata.normalize("NFKC", name) == name
    if not usable or keyword.iskeyword(name) or name == "otherwise" or len(name) > limits.NAME_LENGTH:
        message = (
            f"{excerpt(name)!r} cannot name a variable. Use letters, digits and underscores, "
            "start with a letter, and avoid `otherwise` and Python's keywords."
        )
        raise InputError("bad-name", where, message)


def build_variables(specs: Mapping[str, VariableSpec], *, bounded: bool, where: str) -> dict[str, Variable]:
    for name in specs:
        check_variable_name(name, where=where)
    variables = {name: spec.build(bounded, f"{where}.{name}") for name, spec in specs.items()}
    if bounded and sum(len(variable.axes("")) for variable in variables.values()) > limits.AXES:
        message = f"the inputs have more than {limits.AXES} parts in all. Leave out fields that are not read."
        raise InputError("limit", where, message)
    return variables


def variables_to_json(variables: Variables) -> dict[str, dict[str, Any]]:
    return {name: variable.to_json() for name, variable in variables.items()}


def _with_ends(
    kind: Variable, spec: DateSpec | DateTimeSpec | DecimalSpec, example: str, where: str
) -> Variable:
    ends: dict[str, Any] = {}
    for key, text in (("min", spec.min), ("max", spec.max)):
        if text is not None:
            try:
                ends[key] = kind.read(text)
                kind.write(ends[key])
                require(kind.allows(ends[key]))
            except NOT_A_VALUE:
                message = (
                    f"{excerpt(text)!r} is no {kind.type} of this variable. Write one such as {example}."
                )
                raise InputError("bad-value", f"{where}.{key}", message) from None
    return replace(kind, **ends)


def _ranged(variable: Variable, bounded: bool, where: str) -> Variable:
    for key, end in (("min", variable.min), ("max", variable.max)):
        if end is None and bounded:
            raise InputError(
                "missing-key", where, f"an input needs its range, and `{key}` is missing. Add it."
            )
    if variable.min is not None and variable.max is not None and variable.min > variable.max:
        raise InputError(
            "bad-value", where, f"min {variable.min} is above max {variable.max}. Are they swapped?"
        )
    return variable


def _check_lengths(spec: TextSpec | ListSpec, *, needed: bool, bounded: bool, where: str) -> None:
    if spec.max_length is None:
        if needed:
            raise InputError("missing-key", where, "an input needs a limit to its length. Add `max_length`.")
    elif bounded and spec.max_length > limits.INPUT_BULK:
        raise _too_bulky(where)
    elif spec.min_length > spec.max_length:
        message = (
            f"min_length {excerpt(spec.min_length)} is above max_length {spec.max_length}. Are they swapped?"
        )
        raise InputError("bad-value", where, message)


def _too_bulky(where: str) -> InputError:
    message = (
        f"an input may hold {limits.INPUT_BULK:,} characters, items and fields in all, and this one may "
        "hold more. Lower a `max_length`."
    )
    return InputError("limit", where, message)
