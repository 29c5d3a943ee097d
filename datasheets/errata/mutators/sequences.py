"""Mutators of texts and lists."""

import string
from collections.abc import Iterator
from collections.abc import Sequence as Several
from functools import cached_property
from random import Random
from typing import Any

from datasheets.errata.mutators.base import Mutator, Size, total
from datasheets.executables.constants import Constant
from datasheets.values import List, Text
from datasheets.values.base import NOT_A_VALUE
from datasheets.values.pattern_texts import USUAL_CHARACTERS
from datasheets.values.sequences import Sequence

# Letters whose case changes their number, a combining accent, digits and spaces that are not ASCII.
_AWKWARD_CHARACTERS = "\r\u0130\u0131\ufb01\u0301\u0663\u00b2\u00a0\u200b\u2028\ufeff\u00c9\u0416"
_CHARACTERS = USUAL_CHARACTERS + _AWKWARD_CHARACTERS
_ALPHABETS = (
    string.digits,
    string.ascii_lowercase,
    string.ascii_uppercase,
    string.ascii_lowercase + " " * 6,
    string.ascii_letters + " -_",
    string.digits + "-+.,e ",
    _CHARACTERS,
)
_USUAL_TEXTS = (
    "-1",
    "00",
    "1.5",
    "1e3",
    "NaN",
    "None",
    "null",
    "true",
    "a b",
    "a  b",
    " a",
    "a ",
    "\r\n",
    "%s",
)
_SIMPLEST_CHARACTERS = "a0A "
_MOST_SIMPLIFIED = 64  # places in one value


class _Sequence(Mutator):
    variable: Sequence

    @cached_property
    def _lengths(self) -> list[int]:
        """The shortest, the longest, and those about a constant or a power of two."""
        lengths = self.variable.lengths
        marks = [one for one in self.constants if isinstance(one, int)] + [2**power for power in range(14)]
        near = {mark + by for mark in marks for by in (-1, 0, 1)}
        return sorted({*lengths[:4], *lengths[-2:], *near.intersection(lengths)})

    def _length(self) -> int:
        return self.random.choice(self.random.choice((self._lengths, self.variable.lengths[:9])))

    def _piece(self) -> Any:
        """A short value to put into another."""
        raise NotImplementedError

    def changed(self, value: Any) -> Any:
        start = self.random.choice((0, len(value), *[self.random.randint(0, len(value))] * 3))
        end = start + self.random.choice((1, 1, self.random.randint(0, len(value))))
        piece, drawn = self._piece(), self.drawn()
        return self.random.choice(
            (
                value[:start] + piece + value[start:],
                value[:start] + piece + value[start + len(piece) :],
                value[:start] + value[end:],
                value[:end] + value[start:],
                value[:start] + drawn[start:],
                drawn[:start] + value[start:],
                (drawn + value)[: len(value)],
            )
        )

    def between(self, first: Any, second: Any, share: float) -> Any:
        length = round(len(first) * (1 - share) + len(second) * share)
        return (first + second[len(first) :])[:length]

    def simpler(self, value: Any, periods: Several[int]) -> Iterator[Any]:
        width = len(value)
        while width:
            starts = range(0, len(value), width)[:_MOST_SIMPLIFIED]
            yield from (value[:start] + value[start + width :] for start in starts)
            width //= 2


class Characters(_Sequence):
    variable: Text

    @cached_property
    def _words(self) -> list[str]:
        words = list(_USUAL_TEXTS)
        for constant in self.constants:
            try:
                word = self.variable.read(str(constant))
            except NOT_A_VALUE:
                continue
            words += [word] if word and "\0" not in word else []
        return words

    def _landmarks(self) -> Iterator[str]:
        yield from ("", *_CHARACTERS, *self._words)
        yield from (case(word) for word in self._words for case in (str.upper, str.title))
        yield from (character * length for length in self._lengths for character in "a09A \u00e9")

    def _piece(self) -> str:
        return self.random.choice(self.random.choice((self._words, _CHARACTERS, string.digits, "a0A")))

    def special(self) -> str:
        way = self.random.random()
        if way < 0.1:
            return str(super().special())
        if way < 0.4:
            return "".join(self._piece() for _ in range(self.random.randint(2, 4)))
        if way < 0.7 and self.variable.pattern is None:
            return "".join(self.random.choices(self.random.choice(_ALPHABETS), k=self._length()))
        value = self.drawn()
        for _ in range(self.random.randint(1, 6)):  # a pattern allows only some changes
            value = changed if self.variable.allows(changed := self.changed(value)) else value
        return str(value)

    def simpler(self, value: str, periods: Several[int]) -> Iterator[str]:
        yield from super().simpler(value, periods)
        for simple in _SIMPLEST_CHARACTERS:
            yield simple * len(value)
            yield from (value.replace(character, simple) for character in dict.fromkeys(value))
            places = [at for at, character in enumerate(value) if character != simple][:_MOST_SIMPLIFIED]
            yield from (value[:at] + simple + value[at + 1 :] for at in places)

    def size(self, value: str) -> Size:
        return len(value), sum(_SIMPLEST_CHARACTERS.find(one) + 1 or 32 + ord(one) for one in value)


class Items(_Sequence):
    def __init__(self, variable: List, constants: Several[Constant], random: Random, item: Mutator) -> None:
        super().__init__(variable, constants, random)
        self._item = item

    def _landmarks(self) -> Iterator[list[Any]]:
        yield from ([self._item.drawn() for _ in range(length)] for length in self._lengths)
        for item in self._item.landmarks:
            yield [item, *(self._item.drawn() for _ in range(self.variable.min_length - 1))]

    def _piece(self) -> list[Any]:
        return [self.random.choice((self._item.special, self._item.drawn))()]

    def special(self) -> list[Any]:
        make, length = self.random.choice((self._item.special, self._item.drawn)), self._length()
        items = [make() for _ in range(length)]
        if items and self.random.random() < 0.4:  # with repeats
            items = self.random.choices(items[: self.random.randint(1, length)], k=length)
        if self.random.random() < 0.3:
            try:
                items.sort(reverse=self.random.random() < 0.5)
            except TypeError:  # records and None have no order
                items.sort(key=self._item.size)
        return items

    def changed(self, value: list[Any]) -> Any:
        if not value or self.random.random() < 0.5:
            return super().changed(value)
        at = self.random.randrange(len(value))
        return [*value[:at], self._item.changed(value[at]), *value[at + 1 :]]

    def between(self, first: list[Any], second: list[Any], share: float) -> Any:
        shared = [self._item.between(*pair, share) for pair in zip(first, second, strict=False)]
        return super().between(shared + first[len(shared) :], second, share)

    def simpler(self, value: list[Any], periods: Several[int]) -> Iterator[list[Any]]:
        yield from super().simpler(value, periods)
        yield [min(self._item.landmarks, key=self._item.size)] * len(value)
        for at, item in enumerate(value[:_MOST_SIMPLIFIED]):
            for simple in self._item.simpler(item, periods):
                yield [*value[:at], simple, *value[at + 1 :]]
                if value.count(item) > 1:
                    yield [simple if other == item else other for other in value]

    def size(self, value: list[Any]) -> Size:
        return total(map(self._item.size, value), len(value))
