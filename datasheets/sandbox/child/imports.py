"""Which installed packages a component can import, without their neighbours being readable."""

import contextlib
import importlib
import os
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, SourceFileLoader

from .buffer import IMPORTS, LIBRARIES, SharedBuffer

_SCIPY = "fft integrate interpolate linalg ndimage optimize signal sparse spatial special stats"
_SLOW_TO_IMPORT = ("numpy", "numpy.random", "scipy", *(f"scipy.{name}" for name in _SCIPY.split()))


class Libraries:
    """Finds the allowed packages by name, since their common folder cannot be listed."""

    def __init__(self, folders: dict[str, str]) -> None:
        self._folders = folders

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if name not in self._folders:
            return None
        origin = os.path.join(self._folders[name], "__init__.py")
        spec = ModuleSpec(name, SourceFileLoader(name, origin), origin=origin)
        spec.submodule_search_locations = [self._folders[name]]
        spec.has_location = True
        return spec


class Reporter:
    """Tells the parent of imports: they are no hang, and the next worker can be spared the slow ones."""

    def __init__(self, buffer: SharedBuffer) -> None:
        self._header = buffer.header

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> None:
        self._header[IMPORTS] += 1
        if name in _SLOW_TO_IMPORT:
            self._header[LIBRARIES] |= 1 << _SLOW_TO_IMPORT.index(name)


def preload(libraries: int) -> None:
    """Import what `Reporter` saw. A worker can pick from the fixed list, but name nothing else."""
    for bit, name in enumerate(_SLOW_TO_IMPORT):
        if libraries >> bit & 1 and name not in sys.modules:
            with contextlib.suppress(ImportError):
                importlib.import_module(name)
