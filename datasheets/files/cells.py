"""One cell of a table, read as text, a number or a boolean. A bad cell is a ValueError."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from datasheets import limits
from datasheets.errors import excerpt
from datasheets.files.conventions import Convention
from datasheets.files.numerals import Numeral, read_numeral, to_float


@dataclass(frozen=True, slots=True)
class Stored:
    """A number that a workbook holds as a number, so that no convention applies to it."""

    digits: str
    as_percentage: bool = False


@dataclass(frozen=True, slots=True)
class Unusable:
    """A cell whose content is lost. That is an error only if somebody reads it."""

    reason: str


class Trimmed(str):
    """Text that was `written` with more around it."""

    written: str


Cell = str | Stored | Unusable  # blank is ""
Record = tuple[int, list[Cell]]  # with its row number

_PADDING = " \t\n\r\x0b\x0c\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\u2060\ufeff"
_NO_VALUE = {"na", "n/a", "null", "none", "-", "--", "\u2013", "\u2014"}
_TRUE = "true t yes y on 1 1.0 x \u2713 \u2714 wahr ja vrai oui verdadero verdadeiro si s\u00ed sim vero waar"
_FALSE = "false f no n off 0 0.0 falsch nein faux non falso n\u00e3o onwaar nee"
_BOOLEANS = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)
_ERROR_VALUE = re.compile(r"#(N/A|NV|DIV/0!|[A-Z]{3,8}[!?]|#{2,})|Err:5\d\d")
_MONTH = (
    r"(?:jan|f[eé][bv]|m[aä]r|mrz|a[pbv]r|ma[iy]|jui?[nl]|aug|ao[uû]|ago|sep|o[ck]t|nov|d[eéi][cz])\w*\.?"
)
_DATE = re.compile(
    rf"\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}([ T].*)?|\d\d?:\d\d.*"
    rf"|\d\d?[-./ ]+{_MONTH}([-./ ]+\d{{2,4}})?|{_MONTH}[-/ ]\d{{1,4}}",
    re.IGNORECASE,
)
_SHORTENED = re.compile(r"-?\d[.,]\d{4,5}E\+(1[1-9]|[2-9]\d)")
_RETYPE = "Format the column as text and type the value again."


def trimmed(text: str) -> str:
    inner = text.strip(_PADDING)
    if inner.startswith('="') and inner.endswith('"'):  # how exports keep a spreadsheet from converting
        inner = inner[2:-1]
    if len(inner) == len(text):
        return text
    kept = Trimmed(inner)
    kept.written = text
    return kept


def as_written(cell: Cell) -> str:
    if isinstance(cell, Unusable):
        raise ValueError(cell.reason)
    return cell.written if isinstance(cell, Trimmed) else shown(cell)


def as_decimal(cell: Cell, convention: Convention) -> str | None:
    """Its digits, with none lost to a float."""
    text = value_text(cell)
    if text is None or isinstance(cell, Stored):
        return text
    value = convention.settle(_numeral(text), text, whole=False)
    scaled = value * 10**limits.DECIMAL_PLACES
    if scaled.denominator != 1:
        raise ValueError(f"{excerpt(text)} has more than {limits.DECIMAL_PLACES} places. Round it.")
    return f"{Decimal(f'{scaled}e-{limits.DECIMAL_PLACES}'):f}".rstrip("0").rstrip(".")


def shown(cell: Cell) -> str:
    """The cell as text, without complaint."""
    if isinstance(cell, Stored):
        return cell.digits if cell.digits.lstrip("-").isdigit() else f"{float(cell.digits):.15g}"
    return cell if isinstance(cell, str) else "#"


def error_value(text: str) -> Unusable:
    return Unusable(f"the cell holds the spreadsheet error {excerpt(text)}. Mend its formula and save again.")


def as_text(cell: Cell) -> str | None:
    if isinstance(cell, str) and _ERROR_VALUE.fullmatch(cell):
        cell = error_value(cell)
    if isinstance(cell, Unusable):
        raise ValueError(cell.reason)
    return unicodedata.normalize("NFC", shown(cell)) or None  # macOS may store accents separately


def as_number(cell: Cell, convention: Convention, *, in_percent: bool) -> float | None:
    """`in_percent` is for a column whose heading says so; a cell's own percent sign counts only once."""
    if isinstance(cell, Stored):
        number = float(cell.digits)
        return float(Fraction(repr(number)) / 100) if in_percent and not cell.as_percentage else number
    text = value_text(cell)
    if text is None:
        return None
    if not in_percent and (plain := convention.plain_number(text)) is not None:
        return plain
    value = convention.settle(_numeral(text), text, whole=False)
    if in_percent and not re.search("[%\uff05\u2030]", text):
        value /= 100
    return to_float(value, text)


def as_whole(cell: Cell, convention: Convention) -> int | None:
    if isinstance(cell, Stored):
        return _stored_whole(cell)
    text = value_text(cell)
    if text is None:
        return None
    if text.isascii() and text.isdigit() and len(text) < 100:
        return int(text)
    if _SHORTENED.fullmatch(text):
        raise ValueError(f"{text} is a long number that a spreadsheet shortened, losing digits. {_RETYPE}")
    return _integer(convention.settle(_numeral(text), text, whole=True), text)


def as_boolean(cell: Cell) -> bool | None:
    text = value_text(cell)
    if text is None:
        return None
    if text.casefold() not in _BOOLEANS:
        raise ValueError(f"{excerpt(text)!r} is neither true nor false. Write true, false, yes, no, 1 or 0.")
    return _BOOLEANS[text.casefold()]


def value_text(cell: Cell) -> str | None:
    text = as_text(cell)
    return None if text is None or text.casefold() in _NO_VALUE else text


def _numeral(text: str) -> Numeral:
    if numeral := read_numeral(text.removeprefix("'")):
        return numeral
    if _DATE.fullmatch(text):
        cause = f"looks like a date or a time, which a spreadsheet may have made of a number. {_RETYPE}"
    elif text.startswith("="):
        cause = "is a formula, not its value. Write the number, or save the file from a spreadsheet."
    else:
        cause = "is not a number. Write one such as 12, 0.3, 30%, 3/10 or 1e-4, without a unit."
    raise ValueError(f"{excerpt(text)!r} {cause}")


def _integer(value: Fraction, text: str) -> int:
    if value.denominator != 1:
        raise ValueError(f"{excerpt(text)} is not a whole number. Write one, without separators.")
    return int(value)


def _stored_whole(cell: Stored) -> int:
    text, number = shown(cell), float(cell.digits)
    value = _integer(Fraction(text), text)
    figures = len(str(abs(value)).rstrip("0"))
    # Spreadsheets keep 15 digits and floats 17. More than those can hold was written out exactly.
    exact = figures > 17 or (figures > 15 and (abs(value) < 2**53 or int(number) != value))
    if abs(value) >= 10**15 and figures > 13 and not exact:
        raise ValueError(f"{text} is longer than the 15 digits that a workbook keeps of a number. {_RETYPE}")
    return value
