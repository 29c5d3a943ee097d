"""JSON Lines: one object on each line."""

from typing import Any

from datasheets import limits
from datasheets.errors import InputError, excerpt
from datasheets.files.encodings import decode
from datasheets.files.formats import foreign_format
from datasheets.files.grid import too_large
from datasheets.files.json_data import read_json


def is_json_lines(name: str) -> bool:
    return name.lower().endswith((".jsonl", ".ndjson"))


def read_json_lines(content: bytes, *, where: str) -> dict[str, dict[str, Any]]:
    """Each object, by its place. Blank lines are left out."""
    if found := foreign_format(content):
        raise InputError("unsupported-format", where, f"this is {found}. Save it as plain JSON Lines.")
    decoded = decode(content, where=where, exact=True)
    if decoded.code_page:
        raise InputError("encoding", where, "the file is not UTF-8, as JSON must be. Save it as UTF-8.")
    if decoded.text.count("\n") > 2 * limits.TABLE_ROWS:
        raise too_large("rows", where)
    rows = {}
    for number, line in enumerate(decoded.text.split("\n"), start=1):
        if line := line.lstrip("\ufeff").strip():
            place = f"{where} line {number}"
            rows[place] = _object(line, place)
    if len(rows) > limits.TABLE_ROWS:
        raise too_large("rows", where)
    if not rows:
        raise InputError("empty", where, "the file has no lines. Add one object for each use.")
    return rows


def _object(line: str, place: str) -> dict[str, Any]:
    try:
        data = read_json(line, where="")
    except InputError as error:
        raise InputError(error.problems[0].code, place, error.problems[0].message) from None
    if not isinstance(data, dict):
        message = f'{excerpt(line)!r} is not an object. Write one on each line, such as {{"x": 1}}.'
        raise InputError("bad-value", place, message)
    return data
