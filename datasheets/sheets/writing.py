"""Writing a sheet back to a file, with new evidence."""

import io
import json
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.emitter import RoundTripEmitter
from ruamel.yaml.error import YAMLError

from datasheets.errors import InputError
from datasheets.files.documents import read_document
from datasheets.files.sources import Folder, read_file
from datasheets.sheets.loading import parse_sheet

_OTHER_KINDS = (".py", ".zip", ".whl", ".wasm", ".wat", ".csv", ".tsv", ".xlsx")


def check_sheet_destination(destination: Path, *, source: Path) -> None:
    """The sheet in `source` may be replaced, but not its files."""
    check_destination(destination)
    written = read_document(read_file(source), where=str(source), warnings=[])
    parts = (written.get(key) for key in ("executable", "oracle", "subdomains", "examples"))
    named = (part.get("file") if isinstance(part, Mapping) else part for part in parts)
    used = {Folder(source.parent).locate(name).resolve() for name in named if isinstance(name, str)}
    if destination.resolve() in used or destination.suffix.lower() in _OTHER_KINDS:
        message = "the certified sheet is a document, and not code or a table. Name a .yaml or .json file."
        raise InputError("unwritable-file", str(destination), message)


def check_destination(destination: Path) -> None:
    """Refuse before any long work is done."""
    if destination.is_dir() or not destination.parent.is_dir() or not os.access(destination.parent, os.W_OK):
        message = "a file cannot be written there. Name a file in a folder that exists and is writable."
        raise InputError("unwritable-file", str(destination), message)


def write_sheet(document: Mapping[str, Any], *, source: Path, destination: Path) -> None:
    """Write `document`, which differs from the sheet in `source` only in its subdomains.

    The source's comments and layout are kept where they can be, and its files are named from the new place.
    """
    content = read_file(source)
    written = read_document(content, where=str(source), warnings=[])
    document = dict(document)
    if "examples" in document:
        document["examples"] = _moved(written["examples"], source, destination)
    for key in ("executable", "oracle"):
        if "file" in document.get(key, ()):
            document[key] = document[key] | {"file": _moved(written[key]["file"], source, destination)}
        if "packages" in document.get(key, ()):
            document[key]["packages"] = [
                _moved(name, source, destination) for name in written[key]["packages"]
            ]
    if destination.suffix.lower() == ".json":
        text = json.dumps(document, indent=2, ensure_ascii=False) + "\n"
    else:
        kept = _keeping_comments(content, document, Folder(destination.parent))
        text = kept or _yaml(document | {"subdomains": _one_a_line(document["subdomains"])})
    try:
        with tempfile.TemporaryDirectory(dir=destination.parent) as scratch:
            Path(scratch, "sheet").write_text(text, encoding="utf-8")
            Path(scratch, "sheet").replace(destination)
    except OSError as error:
        raise InputError(
            "unwritable-file", str(destination), f"{error.strerror}. Choose another place."
        ) from None


def _moved(name: str, source: Path, destination: Path) -> str:
    """How the sheet in `destination` names a file that the one in `source` names so."""
    path = Folder(source.parent).locate(name).absolute()
    with suppress(ValueError):  # on another drive, the full path stays
        path = Path(os.path.relpath(path.parent.resolve(), destination.parent.resolve()), path.name)
    return path.as_posix()


def _keeping_comments(content: bytes, document: Mapping[str, Any], folder: Folder) -> str | None:
    with suppress(YAMLError, UnicodeError, InputError):
        original = _writer().load(content.decode("utf-8-sig"))
        original.pop("proved", None)
        _update_rows(original, document["subdomains"])
        if original.get("examples") != document.get("examples"):
            original["examples"] = document["examples"]
        for key in ("executable", "oracle"):
            for naming in {"file", "packages"}.intersection(document.get(key, ())):
                if original[key][naming] != document[key][naming]:
                    original[key][naming] = document[key][naming]
        text = _yaml(original)
        if parse_sheet(text.encode(), folder).digest == parse_sheet(document, folder).digest:
            return text
    return None


def _update_rows(original: CommentedMap, rows: Sequence[Mapping[str, Any]]) -> None:
    """In place, since a comment hangs on the row or the key before it."""
    listed, waiting = original.get("subdomains"), {row["name"].strip(): row for row in rows}
    if not isinstance(listed, CommentedSeq):
        original["subdomains"] = _one_a_line(rows)
        return
    for place in reversed(range(len(listed))):
        written = listed[place]
        if (row := waiting.pop(str(written["name"]).strip(), None)) is None:
            del listed[place]
            continue
        changes = {key: value for key, value in row.items() if written.get(key) != value}
        for key in [key for key in written if key not in row]:
            remark = written.ca.items.pop(key, None)
            del written[key]
            if remark:  # it goes to a key that is new, or else to the last
                written.ca.items.setdefault(list(changes or row)[-1], remark)
        written.update(changes)
    listed.extend(_one_a_line(waiting.values()))


def _one_a_line(rows: Iterable[Mapping[str, Any]]) -> list[CommentedMap]:
    lines = [CommentedMap(row) for row in rows]
    for line in lines:
        line.fa.set_flow_style()
    return lines


class _Emitter(RoundTripEmitter):
    def expect_block_mapping_key(self, first: Any = False) -> None:
        # After a comment that ends a one-line row, ruamel.yaml would drop a line break from the next row.
        self.no_newline = self.no_newline and first
        super().expect_block_mapping_key(first)


def _writer() -> YAML:
    yaml = YAML()
    yaml.Emitter = _Emitter
    yaml.width, yaml.preserve_quotes = 4096, True
    yaml.indent(mapping=2, sequence=4, offset=2)
    return yaml


def _yaml(document: dict[str, Any]) -> str:
    stream = io.StringIO()
    _writer().dump(document, stream)
    return stream.getvalue()
