"""Gets wheels with pip, on the vendor's own machine and from the index that their pip is set up for.

Each function gives the wheel that was asked for, and then those that it depends on.
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from datasheets.errors import ComponentError, InputError, excerpt
from datasheets.executables.wheel_fit import require_fit
from datasheets.executables.wheels import Wheel, read_wheel
from datasheets.files.sources import large_file

_LINES_OF_ERROR = 3


def of_requirement(requirement: str, folder: Path) -> dict[Path, Wheel]:
    with _pip_wheel(requirement, "--no-deps", "--", requirement) as (built,):
        main = _kept(built, folder)
    extras = requirement.partition("[")[2].partition("]")[0]
    return _with_dependencies(main, folder, extras)


def of_project(project: Path, folder: Path) -> dict[Path, Wheel]:
    with _pip_wheel(str(project), "--no-deps", "--", str(project.resolve())) as (built,):
        main = _kept(built, folder)
    return _with_dependencies(main, folder)


def of_wheel(path: Path, folder: Path) -> dict[Path, Wheel]:
    return _with_dependencies(path, folder)


def _with_dependencies(main: Path, folder: Path, extras: str = "") -> dict[Path, Wheel]:
    wheels = {main: _read(main)}
    if not extras and not _lacks_a_dependency(wheels[main]):
        return wheels
    wanted = f"{main.resolve()}[{extras}]" if extras else str(main.resolve())
    nearby = ["--find-links", str(main.parent.resolve()), "--", wanted]
    with suppress(InputError), _pip_wheel(main.name, "--no-index", *nearby) as found:
        return wheels | _others(found, main, folder)
    with _pip_wheel(main.name, *nearby) as found:
        return wheels | _others(found, main, folder)


def _lacks_a_dependency(wheel: Wheel) -> bool:
    """The installed NumPy does not count here: a sheet that brings its own depends on no machine's."""
    try:
        require_fit([wheel], name=wheel.file_name, with_installed=False)
    except ComponentError as error:
        if error.problems[0].code != "missing-dependency":
            raise InputError.of(error.problems) from None
        return True
    return False


def _others(found: list[Path], main: Path, folder: Path) -> dict[Path, Wheel]:
    kept = [_kept(path, folder) for path in found if path.name != main.name]
    return {path: _read(path) for path in kept}


def _read(path: Path) -> Wheel:
    return read_wheel(large_file(path, where=str(path)), path.name, where=str(path))


def _kept(built: Path, folder: Path) -> Path:
    """Its lasting place. No file is replaced, since another sheet's digest may rest on it."""
    target = folder / built.name
    if target.exists() and _read(target).code != _read(built).code:
        message = "another wheel of this name is there already, and was left as it is. Remove it first."
        raise InputError("file-exists", str(target), message)
    try:
        if not target.exists():
            folder.mkdir(exist_ok=True)
            shutil.copyfile(built, draft := target.with_suffix(".part"))
            draft.replace(target)
    except OSError as error:
        message = f"the wheel cannot be written ({error.strerror}). Name another folder with --out."
        raise InputError("unwritable-file", str(target), message) from None
    return target


@contextmanager
def _pip_wheel(where: str, *arguments: str) -> Iterator[list[Path]]:
    """The wheels that pip found, or built where there is only a source distribution."""
    with tempfile.TemporaryDirectory(prefix="hamlet-pip-") as scratch:
        command = [
            sys.executable,
            "-P",
            "-m",
            "pip",
            "wheel",
            "--quiet",
            "--no-input",
            "--wheel-dir",
            scratch,
        ]
        command += ["--disable-pip-version-check", *arguments]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, errors="replace")
        found = sorted(Path(scratch).glob("*.whl"))
        if done.returncode or not found:
            lines = [excerpt(line.strip(), 200) for line in done.stderr.splitlines() if line.strip()]
            said = " ".join(lines[-_LINES_OF_ERROR:]) or "nothing"
            message = f"pip gave no wheel. It said: {said} Check the name and version, or name a .whl file."
            raise InputError("fetch-failed", excerpt(where), message)
        yield found
