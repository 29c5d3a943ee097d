"""Points as the lines of text that a program reads and writes."""

import contextlib
import re
from collections.abc import Callable
from decimal import Decimal

import numpy as np

from datasheets.errors import InputError, excerpt
from datasheets.executables.base import Signature
from datasheets.executables.exchange import Attempt
from datasheets.sandbox.child.buffer import ANSWERED, BAD_VALUE, NOTES
from datasheets.variables import INTEGER_MAX, INTEGER_MIN, Array, Type, Variable

_BOOLEANS = {b"0": 0, b"1": 1, b"false": 0, b"true": 1}
_DECIMAL = re.compile(rb"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d{1,4})?")
_LONGEST_NUMBER = 1_000


def check_categories(signature: Signature, *, where: str) -> None:
    for variables in (signature.inputs, signature.outputs):
        for name, variable in variables.items():
            for value in variable.values:
                text = value.encode()
                alone = len(variables) == 1 and text == text.strip() and len(text.splitlines()) == 1
                if text.split() != [text] and not alone:
                    message = (
                        f"the value {excerpt(value)!r} of {name} cannot be told apart on a line that "
                        "spaces divide. Spell it without spaces."
                    )
                    raise InputError("bad-executable", where, message)


class Lines:
    def __init__(self, signature: Signature) -> None:
        self._inputs, self._outputs = list(signature.inputs.values()), list(signature.outputs.values())
        self._readers = [_reader(variable) for variable in self._outputs]

    def write(self, inputs: list[Array]) -> bytes:
        columns = [
            map(variable.values.__getitem__ if variable.values else repr, column.tolist())
            for variable, column in zip(self._inputs, inputs, strict=True)
        ]
        rows = columns[0] if len(columns) == 1 else map(" ".join, zip(*columns, strict=True))
        return ("\n".join(rows) + "\n").encode()

    def read(self, lines: list[bytes]) -> Attempt:
        width = len(self._outputs)
        if width == 1:
            columns = [list(map(bytes.strip, lines))]
        else:
            rows = [row if len(row := line.split(None, width)) == width else [b""] * width for line in lines]
            columns = list(map(list, zip(*rows, strict=True)))
        status = np.full(len(lines), ANSWERED, np.uint8)
        outputs = [self._column(index, words, status) for index, words in enumerate(columns)]
        notes = {
            point: f"wrote {excerpt(lines[point].decode(errors='replace'), 200)!r}, not the declared outputs"
            for point in np.flatnonzero(status == BAD_VALUE)[:NOTES].tolist()
        }
        return Attempt(status, outputs, notes)

    def _column(self, index: int, words: list[bytes], status: Array) -> Array:
        variable, read = self._outputs[index], self._readers[index]
        # Python's own conversions are quick, but also take 1_000.
        if variable.type in (Type.INTEGER, Type.REAL) and b"_" not in b"".join(words):
            with contextlib.suppress(ValueError, OverflowError):
                convert = float if variable.type is Type.REAL else int
                return np.fromiter(map(convert, words), variable.wire, len(words))
        numbers = list(map(read, words))
        status[[number is None for number in numbers]] = BAD_VALUE
        return np.array([0 if number is None else number for number in numbers], variable.wire)


def _reader(variable: Variable) -> Callable[[bytes], int | float | None]:
    if variable.type is Type.CATEGORY:
        return {value.encode(): position for position, value in enumerate(variable.values)}.get
    if variable.type is Type.BOOLEAN:
        return lambda word: _BOOLEANS.get(word.lower())
    return _real if variable.type is Type.REAL else _integer


def _integer(word: bytes) -> int | None:
    if len(word) > _LONGEST_NUMBER or not _DECIMAL.fullmatch(word):
        return None
    number = Decimal(word.decode())
    return int(number) if INTEGER_MIN <= number <= INTEGER_MAX and number == int(number) else None


def _real(word: bytes) -> float | None:
    try:
        if b"0x" in word.lower():  # C's %a
            return float.fromhex(word.decode())
        return None if b"_" in word else float(word)
    except (ValueError, OverflowError):
        return None
