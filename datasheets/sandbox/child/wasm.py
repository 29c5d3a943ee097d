"""Compiles and runs a vendor's WebAssembly module, which can import nothing but WASI."""

import os
import threading
import time
from collections.abc import Callable
from typing import Any

import wasmtime

from . import wasi, wasm_loop
from .buffer import INVALID_MODULE, NO_FUNCTION, RAISED, LoadError, SharedBuffer
from .plan import Plan
from .wasm_loop import COUNT, CURSOR, STATUS_AT, WINDOW, column_at

_PUBLISH_SECONDS = 0.02
_TRAP_CHARACTERS = 1000
_TABLE_ELEMENTS = 1_000_000
_CONSTRUCTORS = ("_initialize", "__wasm_call_ctors")  # The first calls the second.
_STATE_SECTIONS = {4, 5, 6}  # tables, memories and globals


def load(plan: Plan, buffer: SharedBuffer) -> Callable[[int], None]:
    return _Component(plan, buffer).answer


class _Component:
    def __init__(self, plan: Plan, buffer: SharedBuffer) -> None:
        self._plan, self._buffer = plan, buffer
        self._engine = _engine(plan)
        with open(os.path.join(plan.code, plan.file), "rb") as stream:
            content = stream.read()
        try:
            binary = content if content.startswith(b"\0asm") else bytes(wasmtime.wat2wasm(content))
            self._module = wasmtime.Module(self._engine, binary)
        except wasmtime.WasmtimeError as error:
            raise LoadError(INVALID_MODULE, str(error)[:2000]) from None
        wasi.check_imports(self._module)
        self._has_state = not _STATE_SECTIONS.isdisjoint(_sections(binary))
        self._loop = wasmtime.Module(self._engine, wasm_loop.source(plan, *self._function_type()))
        self._running_from: int | None = None
        self._windows = 0
        self._instantiate()
        self._lock = threading.Lock()
        threading.Thread(target=self._publish_while_running, daemon=True).start()

    def answer(self, count: int) -> None:
        start, size = 0, WINDOW
        while start < count:
            size = min(size, count - start)
            for index, column in enumerate(self._buffer.inputs):
                at = column_at(index)
                self._memory[at : at + 8 * size] = column[8 * start : 8 * (start + size)]
            self._words[CURSOR], self._words[COUNT] = 0, size
            trap = self._run_window(start)
            start += self._words[CURSOR]
            if trap is None:
                size = min(8 * size, WINDOW)
                continue
            if self._buffer.notes_left:
                self._buffer.note(start, f"{str(trap)[-_TRAP_CHARACTERS:]}\n{self._wasi.printed()}".strip())
            self._buffer.status[start] = RAISED
            start, size = start + 1, 64
            if self._has_state:  # a trap leaves the stack pointer and the heap as they were at that instant
                self._instantiate()

    def _run_window(self, start: int) -> Exception | None:
        self._running_from = start
        self._windows += 1
        try:
            self._run(self._store)
        except (wasmtime.Trap, wasmtime.WasmtimeError) as trap:
            return trap.with_traceback(None)
        finally:
            with self._lock:
                self._publish(start)
                self._running_from = None
        return None

    def _publish_while_running(self) -> None:
        """So that the parent sees progress, and knows the point at which a call hangs."""
        while True:
            time.sleep(_PUBLISH_SECONDS)
            with self._lock:
                if self._running_from is not None:
                    self._publish(self._running_from)

    def _publish(self, start: int) -> None:
        done = self._words[CURSOR]
        for index, column in enumerate(self._buffer.outputs, len(self._buffer.inputs)):
            at = column_at(index)
            column[8 * start : 8 * (start + done)] = self._memory[at : at + 8 * done]
        self._buffer.status[start : start + done] = self._memory[STATUS_AT : STATUS_AT + done]

    def _function_type(self) -> tuple[list[str], list[str]]:
        exported = {item.name: item.type for item in self._module.exports}
        function = exported.get(self._plan.function)
        if not isinstance(function, wasmtime.FuncType):
            raise LoadError(NO_FUNCTION, f"it exports {', '.join(list(exported)[:20]) or 'nothing'}")
        return list(map(str, function.params)), list(map(str, function.results))

    def _instantiate(self) -> None:
        if hasattr(self, "_store"):
            self._store.close()
        self._store: wasmtime.Store = wasmtime.Store(self._engine)
        self._store.set_limits(memory_size=self._plan.wasm_memory_bytes, table_elements=_TABLE_ELEMENTS)
        self._words = memoryview(bytes(STATUS_AT)).cast("i")  # the old store's memory is gone
        self._wasi = wasi.Wasi(point=lambda: (self._windows, self._words[CURSOR]))
        imports = self._wasi.imports(self._store, self._module)
        vendor: Any = wasmtime.Instance(self._store, self._module, imports).exports(self._store)
        if constructors := next((name for name in _CONSTRUCTORS if name in vendor), None):
            vendor[constructors](self._store)
        loop: Any = wasmtime.Instance(self._store, self._loop, [vendor[self._plan.function]])
        memory, self._run = loop.exports(self._store).by_index
        self._memory = memoryview(memory.get_buffer_ptr(self._store)).cast("B")
        self._words = self._memory[:STATUS_AT].cast("i")


def _engine(plan: Plan) -> wasmtime.Engine:
    config = wasmtime.Config()
    config.parallel_compilation = False
    config.wasm_threads = False
    config.wasm_multi_memory = False  # the limit is for each memory
    config.wasm_relaxed_simd_deterministic = True
    config.cranelift_nan_canonicalization = True
    # The defaults reserve over 4 GiB of addresses and create a file in memory; confinement allows neither.
    config.memory_reservation = plan.wasm_memory_bytes
    config.memory_reservation_for_growth = 0
    config.memory_guard_size = 65_536
    config.memory_init_cow = False
    return wasmtime.Engine(config)


def _sections(binary: bytes) -> set[int]:
    """The ids of a valid module's sections."""
    found, at = set(), 8
    while at < len(binary):
        found.add(binary[at])
        length = shift = 0
        more = True
        while more:
            at += 1
            length |= (binary[at] & 0x7F) << shift
            shift, more = shift + 7, binary[at] > 0x7F
        at += 1 + length
    return found
