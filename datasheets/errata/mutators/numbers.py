"""Mutators of numbers, dates and times."""

import calendar
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time
from decimal import Decimal
from functools import cached_property
from typing import Any

from datasheets.errata.mutators.base import Mutator, Size
from datasheets.values import DateTime
from datasheets.values.base import NOT_A_VALUE
from datasheets.variables import INTEGER_MAX

_USUAL_NUMBERS = (
    *range(33),
    *(60, 90, 180, 360, 365, 3600, 86400),
    *(2**power for power in range(6, 64)),
    *(digit * 10**power for power in range(1, 19) for digit in (1, 2, 5)),
)
_USUAL_FRACTIONS = (0.5, 1.5, 2.5, 0.25, *(10.0**-power for power in (*range(1, 18), 100, 300)))
_HUGE_REALS = (1e22, 1e38, 1e39, 1e100, 1e154, 1e155, 1e300)
_EVENTFUL_YEARS = (1582, 1600, 1700, 1899, 1900, 1969, 1970, 1999, 2000, 2001, 2024, 2038, 2068, 2069, 2100)
_TIMES_OF_DAY = (time.min, time(0, 30), time(12), time(12, 30), time(23, 59, 59), time.max)
_NEAR_THE_SIMPLEST = 64


class _Number(Mutator):
    @cached_property
    def numbers(self) -> list[int | float]:
        """The constants that are numbers, also where they are written as text."""
        found = []
        for constant in self.constants:
            with suppress(ValueError, OverflowError):
                number = float(constant) if isinstance(constant, str) else constant
                if math.isfinite(number):
                    found.append(int(number) if abs(number) <= INTEGER_MAX and number % 1 == 0 else number)
        return found

    def changed(self, value: Any) -> Any:
        way = self.random.random()
        return self.drawn() if way < 0.25 else self.special() if way < 0.5 else self.moved(value, self.step())

    def step(self) -> Any:
        """A distance up or down, of any order of magnitude."""
        raise NotImplementedError

    def moved(self, value: Any, distance: Any) -> Any:
        raise NotImplementedError


class Counted(_Number):
    """An integer or a decimal. Each value has a whole number as its position."""

    @cached_property
    def _ends(self) -> tuple[int, int]:
        axis = self.variable.axes("")[0]
        return axis.low, axis.high

    @cached_property
    def _simplest(self) -> int:
        return self._within(0)

    def _within(self, position: int) -> int:
        return min(max(position, self._ends[0]), self._ends[1])

    def _position(self, value: Any) -> int:
        return int(self.variable.position(value))

    def _value(self, position: int) -> Any:
        return self.variable.value_at(self._within(position))

    def _landmarks(self) -> Iterator[Any]:
        marks = (*self._ends, self._simplest, *self._marks())
        return map(self._value, dict.fromkeys(self._within(at + by) for at in marks for by in (0, -1, 1)))

    def _marks(self) -> Iterator[int]:
        for number in (*self.numbers, *_USUAL_NUMBERS, *_USUAL_FRACTIONS[:4]):
            position = self._position(Decimal(repr(number)))
            yield from (position, -position)

    def special(self) -> Any:
        way, position = self.random.random(), self._position(self.drawn())
        if way < 0.3:
            return super().special()
        if way < 0.4:
            return self._value(self._simplest + self.random.randint(-10, 10))
        if way < 0.7:  # uniform draws are nearly all of the greatest magnitude
            position = self._simplest + self.step()
        if self._periods and self.random.random() < 0.3:
            period, rest = self.random.choice(self._periods), self.random.choice([0, 1, -1, *self._periods])
            return self._value(position // period * period + rest)
        unit = 10 ** self.random.randrange(len(str(abs(position)))) // self.random.choice((1, 1, 2)) or 1
        return self._value(position // unit * unit)

    @cached_property
    def _periods(self) -> list[int]:
        positions = (abs(self._position(Decimal(repr(number)))) for number in self.numbers)
        return [position for position in positions if 1 < position < self._ends[1] - self._ends[0]]

    def step(self) -> int:
        bits = self.random.randint(0, (self._ends[1] - self._ends[0]).bit_length())
        return self.random.choice((1, -1)) * (1 + self.random.getrandbits(bits))

    def moved(self, value: Any, distance: Any) -> Any:
        return self._value(self._position(value) + distance)

    def between(self, first: Any, second: Any, share: float) -> Any:
        return self.moved(first, round(share * (self._position(second) - self._position(first))))

    def simpler(self, value: Any, periods: Sequence[int]) -> Iterator[Any]:
        position = self._position(value)
        direction, distance = (1 if position > self._simplest else -1), abs(position - self._simplest)
        for period in (*periods, 1):
            steps = distance // period
            halvings = range(steps.bit_length())
            yield from (self._value(position - direction * period * (steps >> times)) for times in halvings)
        nearest = range(min(distance, _NEAR_THE_SIMPLEST))
        yield from (self._value(self._simplest + direction * step) for step in nearest)
        yield self._value(abs(position))

    def size(self, value: Any) -> Size:
        position = self._position(value)
        return 0, 2 * abs(position - self._simplest) + (position < 0)


class Calendar(Counted):
    """A date or a time. The simplest is the earliest."""

    @cached_property
    def _simplest(self) -> int:
        return self._ends[0]

    def _marks(self) -> Iterator[int]:
        whole = [number for number in self.numbers if isinstance(number, int)]
        for text in (constant for constant in self.constants if isinstance(constant, str)):
            with suppress(*NOT_A_VALUE):
                yield self._position(self.variable.read(text))
        for year, month, day in zip(whole, whole[1:], whole[2:], strict=False):
            yield from self._at(year, month, day)
        for year in (*whole, *_EVENTFUL_YEARS):
            for month, day in ((1, 1), (2, 29), (3, 1), (12, 31)):
                yield from self._at(year, month, day)
        yield self._position(self.variable.placeholder)
        if isinstance(self.variable, DateTime):
            yield self._position(datetime.fromtimestamp(2**31, UTC))

    def _at(self, year: int, month: int, day: int, at: time = time.min) -> Iterator[int]:
        """The position of that moment, if there is such a day."""
        with suppress(*NOT_A_VALUE):
            if isinstance(self.variable, DateTime):
                yield self._position(datetime.combine(date(year, month, day), at, UTC))
            else:
                yield self._position(date(year, month, day))

    def special(self) -> Any:
        if self.random.random() < 0.2:
            return self.random.choice(self.landmarks)
        drawn = self.drawn()
        year = self.random.choice((drawn.year, drawn.year // 4 * 4 or 4))
        month = self.random.choice((1, 2, 12, drawn.month, drawn.month))
        last = calendar.monthrange(year, month)[1]
        day = self.random.choice((1, last, last, min(drawn.day, last)))
        at = self.random.choice((*_TIMES_OF_DAY, time(self.random.randrange(24))))
        return self._value(next(self._at(year, month, day, at)))

    def simpler(self, value: Any, periods: Sequence[int]) -> Iterator[Any]:
        for year in range(self.variable.min.year, value.year)[:_NEAR_THE_SIMPLEST]:
            with suppress(ValueError):
                yield value.replace(year=year)
        day = self._position(datetime(1970, 1, 2, tzinfo=UTC)) if isinstance(value, datetime) else 1
        yield from super().simpler(value, [7 * day, day, day // 24 or 1, day // 1440 or 1, day // 86400 or 1])


class Floating(_Number):
    def _landmarks(self) -> Iterator[float]:
        usual = (*self.numbers, *_USUAL_NUMBERS, *_USUAL_FRACTIONS, *_HUGE_REALS)
        marks = (self.variable.min, self.variable.max, 0, *(sign * one for one in usual for sign in (1, -1)))
        for mark in dict.fromkeys(map(float, marks)):
            yield from (mark + 0.0, math.nextafter(mark, -math.inf), math.nextafter(mark, math.inf))

    @cached_property
    def _simplest(self) -> float:
        return float(min(max(0, self.variable.min), self.variable.max))

    def special(self) -> float:
        way = self.random.random()
        if way < 0.3:
            return float(super().special())
        value = self.drawn() if way < 0.7 else self._simplest + self.step()
        if self.random.random() < 0.3:
            return float(value // 0.5 * 0.5)
        return _rounded(value, self.random.randint(1, 4))

    def step(self) -> float:
        half_range = self.variable.max / 2 - self.variable.min / 2
        return float(self.random.uniform(-1, 1) * half_range * 10 ** (-12 * self.random.random() ** 2))

    def moved(self, value: float, distance: float) -> float:
        return value + distance

    def between(self, first: float, second: float, share: float) -> float:
        return first if first == second else first * (1 - share) + second * share

    def simpler(self, value: float, periods: Sequence[int]) -> Iterator[float]:
        for target in (value, -value, value / 2, value / 10, value * 1.05, value * 0.95, value % 1):
            yield from (_rounded(target, digits) for digits in range(1, 17))
        yield from super().simpler(value, periods)

    def size(self, value: float) -> Size:
        digits = repr(abs(value)).partition("e")[0].replace(".", "")
        return len(digits.strip("0")) + abs(math.log10(abs(value) or 1)) // 3, abs(value) + (value < 0)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}") + 0.0
