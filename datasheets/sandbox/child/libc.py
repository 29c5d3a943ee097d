"""The few kernel calls that Python does not wrap."""

import ctypes
import os

SEAL_SHRINK, SEAL_GROW, SEAL_WRITE = 2, 4, 8

_MFD_CLOEXEC, _MFD_ALLOW_SEALING, _F_ADD_SEALS = 1, 2, 1033
_libc = ctypes.CDLL(None, use_errno=True)
_libc.syscall.restype = ctypes.c_long


def call(function: str, *arguments: int | bytes | None) -> int:
    """Call a function of the C library, and raise its error."""
    widened = [ctypes.c_long(value) if isinstance(value, int) else value for value in arguments]
    result: int = getattr(_libc, function)(*widened)
    if result < 0:
        number = ctypes.get_errno()
        raise OSError(number, f"{function}({arguments[0]!r}): {os.strerror(number)}")
    return result


def prctl(option: int, first: int, second: bytes | None = None) -> None:
    call("prctl", option, first, second, 0, 0)


def memory_file(name: bytes) -> int:
    """A file in memory, which can be sealed. Python built for an old C library, as conda's is, lacks this."""
    return call("memfd_create", name, _MFD_CLOEXEC | _MFD_ALLOW_SEALING)


def seal(descriptor: int, seals: int) -> None:
    call("fcntl", descriptor, _F_ADD_SEALS, seals)
