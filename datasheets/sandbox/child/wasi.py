"""WASI preview 1 for a pure function: no files, no network, a fixed clock and fixed random bytes.

Rust, Go and C import these calls even for arithmetic. None of them reaches the operating system, so they are
safe where a process cannot be confined. Numbers and layouts are those of `wasi_snapshot_preview1`.
"""

import hashlib
import struct
from collections.abc import Callable
from typing import Any

import wasmtime

from .buffer import WASM_IMPORTS, LoadError

_MODULE = "wasi_snapshot_preview1"
_OF_FILES_AND_SOCKETS = ("fd_", "path_", "sock_")

_SUCCESS, _BAD_DESCRIPTOR, _BAD_ADDRESS, _INVALID = 0, 8, 21, 28
_STDIN, _STDOUT, _STDERR = range(3)
_CHARACTER_DEVICE = 2
_MAY_READ, _MAY_WRITE = 1 << 1, 1 << 6
_REAL_TIME = 0
_CLOCK_EVENT, _ABSOLUTE_TIME = 0, 1

_NOW = 946_684_800 * 10**9  # 2000-01-01 00:00 UTC, in nanoseconds
_PROGRAM_NAME = b"component\0"
_KEPT_BYTES = 2000

_BUFFER = struct.Struct("<II")  # address, length
_DESCRIPTOR = struct.Struct("<BxH4xQQ")  # type, flags, rights, rights to pass on
_SUBSCRIPTION = struct.Struct("<QB7xI4xQ8xH6x")  # label, type, clock, time, flags
_EVENT = struct.Struct("<QHB21x")  # label, error, type

# The calls that do something, with their parameters. Each is a method of `Wasi`.
_PARAMETERS = {
    "args_get": "i32 i32",
    "args_sizes_get": "i32 i32",
    "environ_get": "i32 i32",
    "environ_sizes_get": "i32 i32",
    "clock_res_get": "i32 i32",
    "clock_time_get": "i32 i64 i32",
    "poll_oneoff": "i32 i32 i32 i32",
    "sched_yield": "",
    "random_get": "i32 i32",
    "fd_fdstat_get": "i32 i32",
    "fd_read": "i32 i32 i32 i32",
    "fd_write": "i32 i32 i32 i32",
    "proc_exit": "i32",
}


def check_imports(module: wasmtime.Module) -> None:
    if wanted := [f"{item.module}.{item.name}" for item in module.imports if not _is_granted(item)]:
        raise LoadError(WASM_IMPORTS, f"it imports {', '.join(wanted[:20])}")


def _is_granted(item: wasmtime.ImportType) -> bool:
    if item.module != _MODULE or not isinstance(item.type, wasmtime.FuncType):
        return False
    name = item.name or ""
    parameters, results = (" ".join(map(str, side)) for side in (item.type.params, item.type.results))
    if name in _PARAMETERS:
        return (parameters, results) == (_PARAMETERS[name], "" if name == "proc_exit" else "i32")
    return name.startswith(_OF_FILES_AND_SOCKETS) and results == "i32"


class _AddressError(Exception):
    pass


class Wasi:
    """The world of one instance. `point` gives a value that changes from each point to the next."""

    def __init__(self, point: Callable[[], object]) -> None:
        self._point = point
        self._seen: object = None
        self._printed = b""
        self._draws = 0
        self._slept = 0
        self._memory = memoryview(bytearray())

    def imports(self, store: wasmtime.Store, module: wasmtime.Module) -> list[wasmtime.Func]:
        """For a module that has passed `check_imports`."""
        items: list[Any] = module.imports
        return [wasmtime.Func(store, item.type, self._call(item.name), access_caller=True) for item in items]

    def printed(self) -> str:
        """The beginning of what the current point wrote, such as the cause of a panic."""
        self._follow_point()
        return self._printed.decode(errors="replace").strip()

    def _follow_point(self) -> None:
        if (point := self._point()) != self._seen:
            self._seen, self._printed, self._draws = point, b"", 0

    def _call(self, name: str) -> Callable[..., int]:
        if name not in _PARAMETERS:
            return lambda *_: _BAD_DESCRIPTOR  # no folder or socket is open, and nothing else can open one
        method: Callable[..., int] = getattr(self, name)

        def call(caller: wasmtime.Caller, *arguments: int) -> int:
            self._follow_point()
            memory = caller.get("memory")  # anew each time, since it grows and may move
            if isinstance(memory, wasmtime.Memory):
                self._memory = memoryview(memory.get_buffer_ptr(caller)).cast("B")
            try:
                return method(*(argument & 0xFFFFFFFF for argument in arguments))
            except _AddressError:
                return _BAD_ADDRESS
            finally:
                self._memory = memoryview(bytearray())

        return call

    def _at(self, address: int, length: int) -> memoryview:
        if address + length > len(self._memory):
            raise _AddressError
        return self._memory[address : address + length]

    def _put(self, address: int, content: bytes) -> int:
        self._at(address, len(content))[:] = content
        return _SUCCESS

    def args_sizes_get(self, count_at: int, size_at: int) -> int:
        self._put(count_at, struct.pack("<I", 1))
        return self._put(size_at, struct.pack("<I", len(_PROGRAM_NAME)))

    def args_get(self, addresses_at: int, texts_at: int) -> int:
        self._put(addresses_at, struct.pack("<I", texts_at))
        return self._put(texts_at, _PROGRAM_NAME)

    def environ_sizes_get(self, count_at: int, size_at: int) -> int:
        self._put(count_at, bytes(4))
        return self._put(size_at, bytes(4))

    def environ_get(self, addresses_at: int, texts_at: int) -> int:
        return _SUCCESS

    def clock_res_get(self, clock: int, resolution_at: int) -> int:
        return self._put(resolution_at, struct.pack("<Q", 1))

    def clock_time_get(self, clock: int, precision: int, time_at: int) -> int:
        return self._put(time_at, struct.pack("<Q", self._time(clock)))

    def _time(self, clock: int) -> int:
        """The date stands still. The other clocks move by what was slept, or Go would never wake."""
        return _NOW if clock == _REAL_TIME else (_NOW + self._slept) % 2**64

    def poll_oneoff(self, subscriptions_at: int, events_at: int, count: int, ready_at: int) -> int:
        """Report the first thing that would happen, without waiting for it."""
        if not count:
            return _INVALID
        subscriptions = _SUBSCRIPTION.iter_unpack(self._at(subscriptions_at, count * _SUBSCRIPTION.size))
        label, kind, *rest = min(subscriptions, key=lambda subscription: self._wait(*subscription[1:]))
        self._slept += self._wait(kind, *rest)
        self._put(events_at, _EVENT.pack(label, _SUCCESS, kind))
        return self._put(ready_at, struct.pack("<I", 1))

    def _wait(self, kind: int, clock: int, time: int, flags: int) -> int:
        if kind != _CLOCK_EVENT:
            return 0
        return max(0, time - self._time(clock)) if flags & _ABSOLUTE_TIME else time

    def sched_yield(self) -> int:
        return _SUCCESS

    def random_get(self, address: int, length: int) -> int:
        """Every point gets the same sequence of bytes, whichever points came before it."""
        target = self._at(address, length)
        self._draws += 1
        target[:] = hashlib.shake_128(b"%d" % self._draws).digest(length)
        return _SUCCESS

    def fd_fdstat_get(self, descriptor: int, status_at: int) -> int:
        if descriptor not in (_STDIN, _STDOUT, _STDERR):
            return _BAD_DESCRIPTOR
        rights = _MAY_READ if descriptor == _STDIN else _MAY_WRITE
        return self._put(status_at, _DESCRIPTOR.pack(_CHARACTER_DEVICE, 0, rights, 0))

    def fd_read(self, descriptor: int, buffers_at: int, count: int, read_at: int) -> int:
        return self._put(read_at, bytes(4)) if descriptor == _STDIN else _BAD_DESCRIPTOR

    def fd_write(self, descriptor: int, buffers_at: int, count: int, written_at: int) -> int:
        if descriptor not in (_STDOUT, _STDERR):
            return _BAD_DESCRIPTOR
        written = 0
        for address, length in _BUFFER.iter_unpack(self._at(buffers_at, count * _BUFFER.size)):
            self._printed += self._at(address, length)[: _KEPT_BYTES - len(self._printed)]
            written += length
        return self._put(written_at, struct.pack("<I", written)) if written < 2**32 else _INVALID

    def proc_exit(self, status: int) -> int:
        raise wasmtime.Trap(f"it exited with status {status}")
