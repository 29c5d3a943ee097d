"""Whether wheels can run together on this machine: their platform, their Python and their dependencies.

This is asked when they start, and not when a sheet is read. So a vendor can publish from another
system, and a sheet still opens after its registry has moved to another Python.
"""

import functools
import importlib.metadata
import platform
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.tags import Tag, sys_tags
from packaging.utils import canonicalize_name, parse_wheel_filename

from datasheets.errors import ComponentError, excerpt
from datasheets.executables.wheels import Wheel, installed_libraries

_MOST_TAGS = 1000  # that one compressed tag, such as py2.py3-none-any, may stand for
_MOST_LISTED = 10


def require_fit(wheels: Sequence[Wheel], *, name: str, with_installed: bool = True) -> None:
    """`with_installed` lets the NumPy and SciPy of this machine meet requirements."""
    for wheel in wheels:
        if objection := _foreign_build(wheel):
            message = (
                f"the wheel of {wheel} is for {objection}. This machine runs Python "
                f"{platform.python_version()} on {sysconfig.get_platform()}. Use a wheel built for that."
            )
            raise ComponentError("wrong-platform", name, message)
    installed = installed_libraries(wheels) if with_installed else ()
    if unmet := list(dict.fromkeys(_unmet_requirements(wheels, installed))):
        message = f"{'; '.join(unmet[:_MOST_LISTED])}. List a fitting wheel of each under `packages`."
        raise ComponentError("missing-dependency", name, message)


@functools.cache
def _supported() -> frozenset[Tag]:
    return frozenset(sys_tags())


def _foreign_build(wheel: Wheel) -> str | None:
    stated = [tag for text in wheel.tags[:_MOST_LISTED] for tag in _expanded(text)]
    named = []
    with suppress(ValueError):  # the file may have been renamed
        named = list(parse_wheel_filename(wheel.file_name)[3])
    # Installers go by the file's name. But no name makes compiled code run on another platform.
    is_compiled = all(tag.platform != "any" for tag in stated)
    for tags in (named, stated if is_compiled or not named else []):
        if tags and _supported().isdisjoint(tags):
            runs_here = {tag.platform for tag in _supported()} & {tag.platform for tag in tags}
            return f"another {'Python' if runs_here else 'platform'} ({_shown(min(map(str, tags)))})"
    with suppress(ValueError):  # pip too passes over a malformed one
        if not SpecifierSet(wheel.requires_python).contains(platform.python_version(), prereleases=True):
            return f"another Python ({_shown(wheel.requires_python)})"
    return None


def _expanded(text: str) -> list[Tag]:
    parts = [part.split(".") for part in text.split("-")]
    if len(parts) != 3 or len(parts[0]) * len(parts[1]) * len(parts[2]) > _MOST_TAGS:
        return []
    return [Tag(python, abi, system) for python in parts[0] for abi in parts[1] for system in parts[2]]


def _unmet_requirements(wheels: Sequence[Wheel], installed: Iterable[str]) -> Iterator[str]:
    listed = {wheel.project: wheel for wheel in wheels}
    versions = {library: importlib.metadata.version(library) for library in installed}
    versions |= {project: wheel.version for project, wheel in listed.items()}
    waiting = [(project, "") for project in listed]
    for project, extra in waiting:  # which grows as requirements ask for extras
        for needed in _requirements(listed[project].requirements, extra):
            other = canonicalize_name(needed.name)
            need = f"{listed[project]} needs {_shown(f'{needed.name}{needed.specifier}')}"
            if other not in versions:
                yield f"{need}, which is missing"
            elif not _admits(needed.specifier, versions[other]):
                yield f"{need}, and has {versions[other]}"
            elif other in listed and len(waiting) < _MOST_TAGS:
                waiting += [(other, each) for each in sorted(needed.extras) if (other, each) not in waiting]


def _requirements(lines: Iterable[str], extra: str) -> Iterator[Requirement]:
    for line in lines:
        try:
            needed = Requirement(line)
            applies = needed.marker is None or needed.marker.evaluate({"extra": extra})
        except (ValueError, KeyError, RecursionError):  # if it is really needed, its import will say so
            continue
        if applies:
            yield needed


def _admits(specifier: SpecifierSet, version: str) -> bool:
    try:
        return not specifier or specifier.contains(version, prereleases=True)
    except ValueError:
        return False


def _shown(text: str) -> str:
    return excerpt("".join(filter(str.isprintable, text)))
