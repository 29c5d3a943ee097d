"""Choosing a starter, checking it and saving it."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from composition.designs.loading import Draft, Loader
from datasheets.errors import ComponentError, InputError, Problem, excerpt
from datasheets.files.documents import read_document
from datasheets.files.large import LargeFile
from datasheets.files.sources import Folder
from datasheets.sandbox import availability
from datasheets.sheets.loading import parse_sheet
from datasheets.sheets.sheet import Sheet
from registry.cli.starters import sources
from registry.cli.starters.design import starter_design
from registry.cli.starters.functions import read_function
from registry.cli.starters.sheet import Code, starter_sheet
from registry.cli.starters.starter import Starter, slug


def write_starter(
    given: list[str],
    *,
    function: str | None,
    arguments: list[str],
    name: str | None,
    out: Path | None,
    force: bool,
) -> Starter:
    named = [sources.split_function(each) for each in given]
    are_code = [sources.is_code(source) for source, _ in named]
    if out:
        _check_destination(out)
    if not (any(are_code) or function or arguments):
        return _write_design([Path(each) for each in given], name, out or Path("design.yaml"), force)
    if not (0 < len(named) <= 2 and all(are_code)):
        message = (
            "a sheet starts from a Python file, a package's folder, a wheel or a requirement such as "
            "name==1.2, with a second as its oracle. A design starts from sheets. Name one or the other."
        )
        raise InputError("usage", "command line", message)
    return _write_sheet(named, function, _fixed_arguments(arguments), name, out, force)


def _check_destination(path: Path) -> None:
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError("usage", "--out", f"a starter is YAML with comments. End {path} in .yaml.")
    if not path.parent.is_dir():
        raise InputError("missing-file", "--out", f"there is no folder {path.parent}. Create it first.")


def _write_design(sheets: list[Path], name: str | None, path: Path, force: bool) -> Starter:
    if path.resolve() in [sheet.resolve() for sheet in sheets]:
        message = "the design would replace its own sheet. Use another --out."
        raise InputError("file-exists", str(path), message)
    starter, where = starter_design(sheets, name=name, path=path), f"{path} (not written)"
    data = read_document(starter.text.encode(), where=where)
    Loader(None).build(Draft.from_data(data, where=where, folder=Folder(path.parent)))
    _save({path: starter.text.encode()}, force)
    return starter


def _fixed_arguments(written: list[str]) -> dict[str, Any]:
    arguments = {}
    for each in written:
        name, equals, text = each.partition("=")
        if not equals:
            raise InputError("usage", "--argument", f"found {excerpt(each)!r}. Write NAME=VALUE.")
        try:
            arguments[name] = json.loads({"True": "true", "False": "false", "None": "null"}.get(text, text))
        except (ValueError, RecursionError):
            arguments[name] = text
    return arguments


def _write_sheet(
    named: list[tuple[str, str | None]],
    function: str | None,
    arguments: dict[str, Any],
    name: str | None,
    out: Path | None,
    force: bool,
) -> Starter:
    (first, first_function), *others = named
    folder = out.parent if out else Path()
    code = _code(first, function or first_function, arguments, folder)
    oracle = None
    for second, second_function in others:
        oracle = _oracle(second, second_function, code, arguments, folder)
    path = out or Path(f"{slug(code.function.name.rpartition('.')[2])}.yaml")
    if not out and code.source.is_one_file:
        path = code.source.file.with_suffix(".yaml")
    starter = starter_sheet(code, oracle, arguments=arguments, name=name, path=path)
    used = [each.source for each in (code, oracle) if each]
    archives = {source.file: source.archive for source in used if source.archive}
    # Nothing is written that would not be read, such as a sheet with an unusable name for a variable.
    files = _FolderToBe(Folder(path.parent), {file.resolve(): each for file, each in archives.items()})
    sheet = parse_sheet(starter.text.encode(), files, where=f"{path} (not written)")
    changed = {file: each for file, each in archives.items() if not _holds(file, each)}
    _save({**changed, path: starter.text.encode()}, force)
    if all(source.is_one_file for source in used):
        return starter
    return replace(starter, warnings=(*starter.warnings, *_failures_to_load(sheet, path)))


def _code(argument: str, function: str | None, arguments: dict[str, Any], folder: Path) -> Code:
    source = sources.obtain(argument, folder)
    return Code(source, read_function(source, function, fixed=arguments, where=argument))


def _oracle(argument: str, function: str | None, code: Code, arguments: dict[str, Any], folder: Path) -> Code:
    """Without a name, its function is called like the component's, or else is its only one."""
    source = sources.obtain(argument, folder)
    if source.file == code.source.file and source.archive != code.source.archive:
        source = replace(source, file=source.file.with_stem(f"{source.file.stem}-oracle"))
    guesses = [code.function.name, code.function.name.rpartition(".")[2], None]
    errors = []
    for name in [function] if function else guesses:
        try:
            return Code(source, read_function(source, name, fixed=arguments, where=argument))
        except InputError as error:
            errors.append(error)
    raise errors[0]


@dataclass(frozen=True)
class _FolderToBe:
    """A folder, with the archives that are about to be written."""

    folder: Folder
    archives: dict[Path, bytes]

    def read(self, name: str, *, where: str) -> bytes:
        return self.archives.get(self.folder.locate(name).resolve()) or self.folder.read(name, where=where)

    def read_large(self, name: str, *, where: str) -> LargeFile:
        return self.folder.read_large(name, where=where)


def _failures_to_load(sheet: Sheet, path: Path) -> Iterator[Problem]:
    """Reading a package cannot show all that it imports. So it is loaded, where it can be confined."""
    for code in filter(None, (sheet.executable, sheet.oracle)) if availability().confined else ():
        try:
            with code.start(name=str(path)):
                pass
        except ComponentError as error:
            yield from error.problems_for_vendor()


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content


def _save(files: dict[Path, bytes], force: bool) -> None:
    for path in files:
        if path.exists() and not force:
            message = "it exists, and was left as it is. Name another with --out, or replace it with --force."
            raise InputError("file-exists", str(path), message)
    for path, content in files.items():
        try:
            with path.open("wb" if force else "xb") as stream:
                stream.write(content)
        except OSError as error:
            message = f"the file cannot be written ({error.strerror}). Name another with --out."
            raise InputError("unwritable-file", str(path), message) from None
