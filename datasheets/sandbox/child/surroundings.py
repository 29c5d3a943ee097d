"""The user, home folder and temporary folder that a confined component is told of. None of them exists.

Many packages ask for these on import, and fail if there is no answer, though they never use them.
"""

import os
import sys
import types
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader

_NOWHERE = "/nonexistent"
ENVIRONMENT = {"HOME": _NOWHERE, "USER": "nobody"}


def pretend(*, confined: bool) -> None:
    if confined:
        os.environ.update(ENVIRONMENT)
        sys.meta_path.insert(0, _TempfileFinder())
    elif sys.platform == "win32":  # Elsewhere Python finds them without the environment.
        os.environ.update(USERPROFILE=_NOWHERE, USERNAME=ENVIRONMENT["USER"])


class _TempfileFinder:
    """`gettempdir` raises if no folder is writable. Importing `tempfile` early would slow every start."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name) if name == "tempfile" else None
        if spec and spec.origin and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _TempfileLoader(name, spec.origin)
        return spec


class _TempfileLoader(SourceFileLoader):
    def exec_module(self, module: types.ModuleType) -> None:
        super().exec_module(module)
        vars(module)["tempdir"] = _NOWHERE
