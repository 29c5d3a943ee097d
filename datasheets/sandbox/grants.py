"""The files that a confined worker may open: its own, the interpreter's and the system's libraries."""

import functools
import glob
import importlib.util
import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path

from datasheets.sandbox.child.plan import Grant
from datasheets.sandbox.unpacked import store_folder

_SYSTEM_LIBRARIES = ("/lib", "/lib64", "/usr/lib", "/usr/lib64", "/nix/store")
_SYSTEM_DATA = ("/etc/ld.so.cache", "/usr/share/zoneinfo", "/dev/random", "/dev/urandom")
_LOADERS = ("/lib*/ld-*.so*", "/usr/lib*/ld-*.so*")


@functools.cache
def libraries(*names: str) -> dict[str, str]:
    """The folder of each installed package, found without importing it."""
    specs = {name: importlib.util.find_spec(name) for name in names}
    return {name: os.path.dirname(spec.origin) for name, spec in specs.items() if spec and spec.origin}


def for_python(packages: Iterable[str]) -> list[Grant]:
    standard = Path(sysconfig.get_path("stdlib")).resolve()
    roots = [standard, Path(sysconfig.get_config_var("DESTSHARED") or standard)]
    for folder in packages:
        roots += [Path(folder), Path(f"{folder}.libs")]
    return [(str(standard), "list"), *_readable(roots), *_system()]


def for_program(executable: str) -> list[Grant]:
    loaders = [path for pattern in _LOADERS for path in glob.glob(pattern)]
    return [*((path, "execute") for path in (executable, *loaders)), *_system()]


def _system() -> list[Grant]:
    shared = [path for folder in {sys.base_prefix, "/usr/local"} for path in Path(folder).glob("lib/*.so*")]
    return [(os.devnull, "write"), *_readable([*map(Path, _SYSTEM_LIBRARIES + _SYSTEM_DATA), *shared])]


def _readable(roots: Iterable[Path]) -> list[Grant]:
    private = _private()
    resolved = sorted({root.resolve() for root in roots if os.path.exists(root)})
    return [(str(path), "read") for root in resolved for path in _without(root, private)]


def _private() -> set[Path]:
    """What stays unreadable even if it lies inside a granted folder."""
    project = Path(__file__).parents[2]
    other_packages = Path(sysconfig.get_path("stdlib"), "site-packages")
    paths = [project, other_packages, os.environ.get("HAMLET_HOME"), os.environ.get("TMPDIR"), store_folder()]
    return {Path(os.path.expanduser(path)).resolve() for path in paths if path}


def _without(root: Path, private: set[Path]) -> Iterator[Path]:
    """A folder, or else its entries: Landlock has no rule that takes something away."""
    if root in private:
        return
    if not (inside := {path for path in private if str(path).startswith(f"{root}{os.sep}")}):
        yield root
        return
    for entry in root.iterdir():
        if not entry.is_symlink():
            yield from _without(entry, inside)
