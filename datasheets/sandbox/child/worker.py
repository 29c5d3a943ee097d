"""A worker: loads a component, then answers the batches that appear in the shared buffer."""

import contextlib
import importlib
import os
import sys
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from typing import NoReturn, cast

from . import imports, surroundings
from .buffer import (
    ACCEPTED,
    COUNT,
    FAILED,
    FINISHED,
    LOADING,
    NOTES,
    READY,
    REQUESTED,
    STATE,
    LoadError,
    SharedBuffer,
)
from .plan import Plan

Answer = Callable[[int], None]
"""Settles the first so many points of the shared buffer."""

Load = Callable[[Plan, SharedBuffer], Answer]


def prepare(plan: Plan) -> None:
    os.environ.clear()
    surroundings.pretend(confined=plan.confined)
    for library in ("OPENBLAS", "OMP", "MKL"):
        os.putenv(f"{library}_NUM_THREADS", "1")  # threads would change the order of sums
    sys.meta_path.append(imports.Libraries(plan.libraries))
    os.chdir(plan.code)


def open_buffer(plan: Plan) -> SharedBuffer:
    with open(plan.buffer, "r+b") as stream:
        return SharedBuffer(stream.fileno(), len(plan.inputs), len(plan.outputs))


def loader(plan: Plan) -> Load:
    """Import what this kind needs, while the project's files can still be read."""
    if plan.kind == "wasm":
        from . import wasm

        return wasm.load
    if plan.vectorized and "numpy" not in plan.libraries:
        return _vectorized_on_own_numpy()
    if plan.vectorized:
        from . import vectorized

        return vectorized.load
    from . import scalar

    return scalar.load


def _vectorized_on_own_numpy() -> Load:
    """That module imports NumPy, here the vendor's own. So it is read now, and run once confined."""
    from importlib.util import find_spec, module_from_spec

    importlib.import_module(".scalar", __package__)  # for the modules that both need
    spec = find_spec(".vectorized", __package__)
    assert spec
    assert isinstance(spec.loader, SourceFileLoader)
    module, code = module_from_spec(spec), spec.loader.get_code(spec.name)

    def load(plan: Plan, buffer: SharedBuffer) -> Answer:
        assert code
        sys.path.append(plan.code)  # which may be NumPy's own wheel
        exec(code, vars(module))
        return cast(Answer, module.load(plan, buffer))

    return load


def serve(plan: Plan, buffer: SharedBuffer, load: Load, requests: int, replies: int) -> NoReturn:
    header = buffer.header
    header[STATE] = LOADING
    _redirect_streams()
    sys.dont_write_bytecode = True
    sys.path += plan.packages
    sys.meta_path.insert(0, imports.Reporter(buffer))
    try:
        _follow_path_files(plan.wheels)
        answer = load(plan, buffer)
    except BaseException as error:
        _report(buffer, error)
        os._exit(1)
    header[STATE] = READY
    while os.write(replies, b".") and os.read(requests, 64):
        if header[ACCEPTED] != header[REQUESTED]:
            header[ACCEPTED] = header[REQUESTED]
            buffer.notes_left = NOTES
            answer(header[COUNT])
            header[FINISHED] = header[ACCEPTED]
    os._exit(0)


def _follow_path_files(wheels: list[str]) -> None:
    """As Python does at its start. A .pth file may run code, so this waits until the worker is confined."""
    for folder in wheels:
        if any(name.endswith(".pth") for name in os.listdir(folder)):
            importlib.import_module("site").addsitedir(folder)


def _redirect_streams() -> None:
    """Leave the component an empty input, and send all that it prints to the log."""
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    os.dup2(2, 1)
    sys.stdin = open(0, encoding="utf-8", closefd=False)  # noqa: SIM115
    sys.stdout = open(1, "w", encoding="utf-8", errors="backslashreplace", closefd=False)  # noqa: SIM115


def _report(buffer: SharedBuffer, error: BaseException) -> None:
    with contextlib.suppress(BaseException):
        sys.stdout.flush()
    if isinstance(error, LoadError):
        buffer.note(0, str(error))
        buffer.header[STATE] = error.state
    else:
        import traceback

        buffer.note(0, "".join(traceback.format_exception(error)))
        buffer.header[STATE] = FAILED
