"""Bytes to text. Unicode is recognised; a legacy code page can only be guessed, and that is said."""

import codecs
import re
from dataclasses import dataclass

from datasheets.errors import InputError, Problem, excerpt

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# What spreadsheets and editors really save. Rarer pages would only win by accident on short files.
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("mac_roman", "cp850", "cp932", "gb18030", "cp949", "cp950"),
]
_WESTERN = "cp1252"
_SAMPLE_BYTES = 64 * 1024
_RESAVE = 'Save the file as UTF-8 (in Excel, "CSV UTF-8").'
_CONTROLS = [chr(code) for code in (*range(0x09), *range(0x0E, 0x20), 0x7F)]
_LINE_END = re.compile(r"\r\n?")
# Other code pages, read as Western, give runs of accents, or signs and capitals inside words.
_NOT_WESTERN = re.compile(
    r"[\xc0-\xff]{4}|[^\x00-\x7f\xa0]{5}|[a-z][\xc0-\xd6\xd8-\xde\u0152\u0160\u0178\u017d]"
    r"|[\xa2\xa4-\xa6\xa8\xac\xaf\xb8\u0192\u02c6\u02dc\u2020\u2021\u201a]"
    r"|[\xa1\xa3\xb1\xb3\xb9\xbc-\xbf][a-z]{1,2}\b|[a-z][\xa1\xa3\xb1\xb3\xb9\xbc-\xbf][a-z]"
    r"|[\u017d\u0160][a-z]+[\u017d\u0160]|(?<![A-Za-z])[\xc0-\xff]{3}(?![A-Za-z])| \xb3 "
)


@dataclass(frozen=True)
class Decoded:
    """Text whose lines end in a line feed. `code_page` is set where the encoding was guessed."""

    text: str
    code_page: str | None = None

    @property
    def looks_western(self) -> bool:
        return self.code_page == _WESTERN

    def doubt(self, example: str, *, where: str) -> Problem:
        """The warning for a guessed code page, with a piece of text that depends on the guess."""
        message = (
            f"the file is not UTF-8 and does not say what it is, so it was read as {self.code_page}, "
            f"which gives {excerpt(example)!r}. Check that this is what you wrote. {_RESAVE}"
        )
        return Problem("encoding", where, message)


def decode(content: bytes, *, where: str, exact: bool = False) -> Decoded:
    """`exact` text keeps its line ends, and every control character but NUL."""
    encoding, code_page = _unicode_encoding(content), None
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or _mostly_utf8(content):
            before = content[: error.start].decode(error.encoding, "replace")
            message = (
                f"the file is {error.encoding.upper()}, but byte 0x{content[error.start]:02x} here is not. "
                f"It is cut short or mixes encodings. Retype this line. {_RESAVE}"
            )
            raise InputError("encoding", _line_after(before, where), message) from None
        _refuse_controls(content.decode("latin-1").removesuffix("\x1a"), where)
        code_page = _guess_code_page(content, where)
        text = content.decode(code_page)
    if exact and "\0" not in text:
        return Decoded(text.removeprefix("\ufeff").removesuffix("\x1a"), code_page)
    # DOS tools end a file with Ctrl-Z, and joined files carry marks in the middle.
    text = _LINE_END.sub("\n", text.replace("\ufeff", "")).removesuffix("\x1a")
    _refuse_controls(text, where)
    return Decoded(text, code_page)


def _line_after(before: str, where: str) -> str:
    line = _LINE_END.sub("\n", before).count("\n") + 1
    return f"{where} line {line}".lstrip()


def _refuse_controls(text: str, where: str) -> None:
    # A search for each is several times quicker than a pattern for all.
    if places := [place for place in map(text.find, _CONTROLS) if place >= 0]:
        found = text[min(places)]
        name = "a NUL character" if found == "\0" else f"the control character U+{ord(found):04X}"
        message = f"found {name}, so the file is damaged or is not text. Remove it. {_RESAVE}"
        raise InputError("encoding", _line_after(text[: min(places)], where), message)


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, wide encodings show by the zero bytes of their ASCII characters.
    start = content[:4096]
    if len(start) < 4 or 0 not in start:
        return None
    zeros = [start[offset::4].count(0) / len(start[offset::4]) for offset in range(4)]
    if min(zeros[2:]) > 0.9 and zeros[0] < 0.1:
        return "utf-32-le"
    if min(zeros[:2]) > 0.9 and zeros[3] < 0.1:
        return "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if max(even, odd) > 0.8 and min(even, odd) < 0.2:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _mostly_utf8(content: bytes) -> bool:
    text = content.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= broken


def _decodes(content: bytes, code_page: str) -> bool:
    try:
        content.decode(code_page)
    except UnicodeDecodeError:
        return False
    return True


def _guess_code_page(content: bytes, where: str) -> str:
    sample = b"\n".join(line for line in content.splitlines() if not line.isascii())
    if len(sample) > _SAMPLE_BYTES:
        sample = sample[:_SAMPLE_BYTES].rpartition(b"\n")[0] or sample[:_SAMPLE_BYTES]
    # Statistics are poor on a few accents, so the commonest page wins whenever it reads well.
    if _decodes(content, _WESTERN) and not _NOT_WESTERN.search(sample.decode(_WESTERN)):
        return _WESTERN
    from charset_normalizer import from_bytes

    for match in from_bytes(sample, cp_isolation=_CODE_PAGES, preemptive_behaviour=False):
        if _decodes(content, match.encoding):
            return match.encoding
    if _decodes(content, _WESTERN):
        return _WESTERN
    first = re.split(rb"[\x80-\xff]", content, maxsplit=1)[0].decode("ascii")
    message = f"the file is not UTF-8, and its code page cannot be told. {_RESAVE}"
    raise InputError("encoding", _line_after(first, where), message)
