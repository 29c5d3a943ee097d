"""Compiles the modules of an unpacked wheel once, since a confined worker cannot keep bytecode itself.

A vendor's source is compiled only by a confined worker, which runs none of it. A module that is left out
here, for whatever reason, is compiled whenever it is imported.
"""

import base64
import importlib.util
import os
import sys
import time
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np

from datasheets.errors import ComponentError
from datasheets.executables.base import Signature
from datasheets.executables.buffer_exchange import BufferExchange
from datasheets.executables.isolation import Isolator
from datasheets.executables.uploaded import fields_of
from datasheets.sandbox.child.buffer import ANSWERED, DIED, HUNG
from datasheets.sandbox.launching import launch
from datasheets.values import Text

_LEAST_SOURCE_BYTES = 1 << 20  # less compiles in a few tenths of a second
_SECONDS = 30
_MODULE_BYTES = 4 << 20
_TOTAL_BYTES = 128 << 20
_NAME_BYTES = 255
_GROUP = 32
_TEXT = Text()
_SIGNATURE = Signature({"path": _TEXT}, {"bytecode": _TEXT})
_COMPILER = b"""
import base64, marshal, warnings, zlib
warnings.simplefilter("ignore")
def compiled(path):
    with open(path, "rb") as source:
        code = compile(source.read(), path, "exec", dont_inherit=True)
    return base64.b64encode(zlib.compress(marshal.dumps(code), 1)).decode()
"""
# PEP 552: this kind is never compared with its source. The store's seal covers both.
_HEADER = importlib.util.MAGIC_NUMBER + (1).to_bytes(4, "little") + bytes(8)


def compile_modules(folder: Path, *, name: str) -> None:
    """A package's own tests are left out. They are most of pandas, and nothing imports them."""
    sources = filter(Path.is_file, folder.rglob("*.py"))
    modules = [path for path in sources if "tests" not in path.relative_to(folder).parts]
    if sum(path.stat().st_size for path in modules) < _LEAST_SOURCE_BYTES:
        return
    modules.sort(key=lambda path: (len(path.parts), path))
    plan = {
        "kind": "python",
        "file": "compiler.py",
        "function": "compiled",
        "inputs": fields_of(_SIGNATURE.inputs),
        "outputs": fields_of(_SIGNATURE.outputs),
        "readable": [str(folder)],
        "vectorized": False,
        "raises": [],
        "arguments": {},
        "as_bytes": [],
    }
    deadline, room = time.monotonic() + _SECONDS, _TOTAL_BYTES
    with (
        suppress(ComponentError),
        launch(plan, [("compiler.py", _COMPILER)], name=name, trust=False) as launcher,
    ):
        pinned = frozenset((HUNG, DIED))
        exchange = BufferExchange(launcher, _SIGNATURE, name=name, function="compiled", pinned=pinned)
        compiler = Isolator(exchange, _SIGNATURE, name=name)
        for start in range(0, len(modules), _GROUP):
            group = modules[start : start + _GROUP]
            answers = compiler.answer([_TEXT.column(map(str, group))])
            texts = _TEXT.values_in(answers.outputs[0])
            for at in np.flatnonzero(answers.status == ANSWERED).tolist():
                room -= _keep(group[at], texts[at])
            if room < 0 or time.monotonic() > deadline:
                return


def _keep(module: Path, packed: str) -> int:
    """How many bytes were written."""
    with suppress(ValueError, zlib.error):
        unpacker = zlib.decompressobj()
        code = unpacker.decompress(base64.b64decode(packed), _MODULE_BYTES)
        if unpacker.eof:
            # Not `cache_from_source`, which follows this process's PYTHONPYCACHEPREFIX and -O.
            target = module.parent / "__pycache__" / f"{module.stem}.{sys.implementation.cache_tag}.pyc"
            if len(os.fsencode(target.name)) <= _NAME_BYTES:
                target.parent.mkdir(exist_ok=True)
                return target.write_bytes(_HEADER + code)
    return 0
