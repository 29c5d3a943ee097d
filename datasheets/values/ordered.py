"""Dates, times and decimals. Each value has a whole number as its position, so ranges of them are exact."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from datasheets import limits
from datasheets.files.spelling import spelling_of
from datasheets.values.axes import Array, Axis
from datasheets.values.base import Type, Variable, require
from datasheets.values.plain import INTEGER_MAX, INTEGER_MIN, far_from

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_FINER_THAN_MICROSECONDS = re.compile(r"[.,]\d{6}0*[1-9]")
_NUMERAL = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
_DAYS_AWAY = (3, -3, 400, -400)


class _Ordered(Variable):
    cell = "moment"
    needs_exact_cells = False

    @property
    def range_in_words(self) -> str:
        return f"a {self.shape} from {self.write(self.min)} to {self.write(self.max)}"

    @property
    def wanted(self) -> str:
        return f"{self.range_in_words}, written like those"

    def lines_up_with(self, other: Variable) -> bool:
        return self.shape == other.shape

    def spoilt(self, value: Any, way: int) -> Any:
        try:
            return value + timedelta(_DAYS_AWAY[way % len(_DAYS_AWAY)])
        except OverflowError:
            return self.placeholder

    def axes(self, path: str) -> list[Axis]:
        return [
            Axis(path, int(self.position(self.min)), int(self.position(self.max)), position=self.position)
        ]

    def positions(self, values: list[Any]) -> list[Array]:
        found = [min(max(int(self.position(value)), INTEGER_MIN), INTEGER_MAX) for value in values]
        return [np.array(found, dtype=np.int64)]

    def values_at(self, positions: list[Array]) -> list[Any]:
        return list(map(self.value_at, positions[0].tolist()))


class Date(_Ordered, of=Type.DATE):
    placeholder = _EPOCH.date()
    literal = "date(1970, 1, 1)"

    def read(self, data: Any) -> date:
        return date.fromisoformat(data)

    def write(self, value: Any) -> str:
        require(type(value) is date)
        return str(value.isoformat())

    def as_meant(self, data: Any) -> Any:
        """A spreadsheet or a database may write a date with the time of midnight."""
        return re.sub(r"[ T]00:00(:00(\.0+)?)?\Z", "", data) if isinstance(data, str) else data

    def position(self, value: date) -> int:
        return value.toordinal()

    def value_at(self, position: int) -> date:
        return date.fromordinal(position)


class DateTime(_Ordered, of=Type.DATETIME):
    """In UTC, to the microsecond. A time that names no zone is taken to be in UTC."""

    placeholder = _EPOCH
    literal = "datetime(1970, 1, 1)"

    def read(self, data: Any) -> datetime:
        require(not _FINER_THAN_MICROSECONDS.search(data))
        moment = datetime.fromisoformat(data)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)

    def write(self, value: Any) -> str:
        require(isinstance(value, datetime))
        return str(value.isoformat()).replace("+00:00", "Z")

    def position(self, value: datetime) -> int:
        return (value - _EPOCH) // _MICROSECOND

    def value_at(self, position: int) -> datetime:
        return _EPOCH + position * _MICROSECOND


@dataclass(frozen=True, repr=False, kw_only=True)
class FixedPoint(_Ordered, of=Type.DECIMAL):
    """A decimal, which is never rounded. One that an expression computes has no fixed `places`."""

    type: Type = Type.DECIMAL
    places: int | None = None

    is_number = True
    cell = "decimal"
    placeholder = Decimal(0)
    literal = "Decimal('0')"

    @property
    def step(self) -> Decimal:
        return Decimal(1).scaleb(-(self.places or 0))

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"places": self.places}

    @property
    def wanted(self) -> str:
        return f"{self.range_in_words}, with at most {self.places} places"

    def unbounded(self, words: tuple[str, ...] | None = None) -> Variable:
        return FixedPoint()

    def takes(self, other: Variable) -> bool:
        return other.type in (Type.DECIMAL, Type.INTEGER)

    def lines_up_with(self, other: Variable) -> bool:
        return isinstance(other, FixedPoint) and self.places == other.places

    def read(self, data: Any) -> Decimal:
        text = spelling_of(data) if isinstance(data, int | float) else data
        require(len(text) <= 4 * limits.DECIMAL_DIGITS and bool(_NUMERAL.fullmatch(text)))
        return Decimal(text)

    def write(self, value: Any) -> str:
        """Without trailing zeros, so that equal values are spelled alike whatever their places."""
        require(isinstance(value, Decimal | int))
        number = Decimal(value)
        require(number.is_finite() and (not number or abs(number.adjusted()) < limits.DECIMAL_DIGITS))
        text = f"{number:f}" if number else "0"
        text = text.rstrip("0").rstrip(".") if "." in text else text
        require(len(text) <= 2 * limits.DECIMAL_DIGITS)
        return text

    def allows(self, value: Any) -> bool:
        return (self.places is None or self.position(value).denominator == 1) and super().allows(value)

    def spoilt(self, value: Any, way: int) -> Decimal:
        return self.value_at(int(self.position(far_from(value, way, self.step))))

    def position(self, value: Any) -> Fraction:
        numerator, denominator = value.as_integer_ratio()
        return Fraction(numerator * 10 ** (self.places or 0), denominator)

    def value_at(self, position: int) -> Decimal:
        return Decimal(f"{position}e-{self.places or 0}")
