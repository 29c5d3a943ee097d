"""What a starter sheet is made from: a Python file, a package's folder, a wheel, or a requirement."""

import ast
import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from datasheets import limits
from datasheets.errors import InputError, excerpt
from datasheets.executables.wheels import Wheel
from datasheets.files.sources import read_file
from registry.cli.starters import fetching
from registry.cli.starters.modules import parsed

_REQUIREMENT = re.compile(r"[A-Za-z0-9][\w.-]*(\[[\w.,\s-]*\])?\s*(==|~=|!=|<|>)[^/\\@]+")
_FUNCTION = r"[^\W\d]\w*(\.[^\W\d]\w*)*"
_PROJECT_FILES = ("pyproject.toml", "setup.py")
_WHEELS_FOLDER = "wheels"


@dataclass(frozen=True)
class Source:
    """`file` and `packages` are for the sheet. `archive` is the content of a `file` yet to be written.

    `modules` has the Python files by their paths, unless they are in `wheel`.
    `home` is the module that was named, if one was.
    """

    file: Path
    modules: Mapping[str, bytes] = field(default_factory=dict)
    home: str = ""
    wheel: Wheel | None = None
    packages: tuple[Path, ...] = ()
    archive: bytes | None = None

    @property
    def is_one_file(self) -> bool:
        return self.wheel is None and self.archive is None

    @contextmanager
    def opened(self) -> Iterator[Mapping[str, bytes]]:
        if self.wheel is None:
            yield self.modules
        else:
            with self.wheel.sources() as modules:
                yield modules


def split_function(argument: str) -> tuple[str, str | None]:
    """`root.py` and `root` for `root.py:root`."""
    found = re.fullmatch(rf"(..+?):({_FUNCTION}(:{_FUNCTION})?)", argument)
    return (found[1], found[2]) if found and not Path(argument).exists() else (argument, None)


def is_code(argument: str) -> bool:
    """Whether it is something to make a sheet from, and not a sheet to make a design from."""
    path = Path(argument)
    return path.suffix.lower() in (".py", ".whl") or path.is_dir() or _is_requirement(argument)


def _is_requirement(argument: str) -> bool:
    # A bare name is none, or a slip in a file's name would fetch and build a stranger's code.
    return bool(_REQUIREMENT.fullmatch(argument)) and not Path(argument).exists()


def obtain(argument: str, folder: Path) -> Source:
    """`folder` is where the sheet will be."""
    path = Path(argument)
    if _is_requirement(argument):
        return _of_wheels(fetching.of_requirement(argument, folder / _WHEELS_FOLDER))
    if path.is_dir() and any((path / name).is_file() for name in _PROJECT_FILES):
        return _of_wheels(fetching.of_project(path, folder / _WHEELS_FOLDER))
    if path.suffix.lower() == ".whl" and not path.is_dir():
        return _of_wheels(fetching.of_wheel(path, folder / _WHEELS_FOLDER))
    return _of_modules(path, folder)


def _of_wheels(wheels: dict[Path, Wheel]) -> Source:
    main, *others = wheels
    return Source(main, wheel=wheels[main], packages=tuple(others))


def _of_modules(path: Path, folder: Path) -> Source:
    """A file that needs no other stands alone. Otherwise it is zipped with what it imports."""
    whole = path.resolve()
    top = whole
    while (top.parent / "__init__.py").is_file():
        top = top.parent
    home = ".".join(whole.relative_to(top.parent).with_suffix("").parts).removesuffix(".__init__")
    if not path.is_dir():
        content = read_file(path)
        imported = set(_imported_names(content))
        if "" in imported and top == whole:  # its folder is a package without an __init__.py
            top, home = whole.parent, f"{whole.parent.name}.{whole.stem}"
        neighbours = {each for name in imported for each in _named(top.parent, name)} - {whole}
        if "" not in imported and not neighbours:
            return Source(path, {f"{whole.stem}.py": content}, whole.stem)
    files = _with_imports(top)
    modules = {name: content for name, content in files.items() if name.endswith((".py", ".pyi"))}
    if not modules:
        raise InputError("missing-function", str(path), "the folder holds no Python file. Name a package.")
    return Source(folder / f"{top.stem}.zip", modules, home, archive=_zipped(files))


def _imported_names(source: bytes) -> Iterator[str]:
    """The first word of each import, which for a relative one is empty."""
    with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
        for node in ast.walk(parsed(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield "" if node.level else (node.module or "").partition(".")[0]


def _named(folder: Path, name: str) -> list[Path]:
    if name and (folder / name / "__init__.py").is_file():
        return [folder / name]
    return [folder / f"{name}.py"] if name and (folder / f"{name}.py").is_file() else []


def _with_imports(top: Path) -> dict[str, bytes]:
    """The files of a module or package, and of those beside it that it imports, by relative path."""
    files: dict[str, bytes] = {}
    waiting, size = [top], 0
    for root in waiting:  # which grows as imports are met
        for path in _files_in(root):
            content = files[path.relative_to(top.parent).as_posix()] = read_file(path)
            size += len(content)
            if len(files) > limits.ARCHIVE_ENTRIES or size > limits.ARCHIVE_UNPACKED_BYTES:
                message = f"{excerpt(root.name)} is too large for a .zip. Name a smaller folder, or a wheel."
                raise InputError("limit", str(top), message)
            for name in _imported_names(content) if path.suffix == ".py" else ():
                waiting += [each for each in _named(top.parent, name) if each not in waiting]
    return files


def _files_in(path: Path) -> Iterator[Path]:
    """Hidden files are left out, since they often hold secrets and the archive will be uploaded."""
    if path.is_file():
        yield path
        return
    for entry in sorted(path.iterdir()) if path.is_dir() else ():
        is_linked_folder = entry.is_symlink() and entry.is_dir()
        if not (entry.name.startswith(".") or entry.name == "__pycache__" or is_linked_folder):
            yield from _files_in(entry)


def _zipped(files: Mapping[str, bytes]) -> bytes:
    """Without dates, so that the same files give the same digest."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(files):
            archive.writestr(zipfile.ZipInfo(name), files[name], zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
