"""The seccomp allow-list, as a classic BPF program.

It alone keeps a worker from the network, new processes, signals to others and changes to files'
metadata, so the oldest Landlock ABI is enough beside it.
"""

import ctypes
import errno
import functools
import os
import struct

from . import libc
from .syscalls import ARCHITECTURES, FREE, GUARDED

Code = list[tuple[int, int, int, int]]  # operation, jump if true, jump if false, operand

_LOAD, _AND, _IF_EQUAL, _IF_AT_LEAST, _RETURN = 0x20, 0x54, 0x15, 0x35, 0x06
_NUMBER_AT, _ARCHITECTURE_AT, _ARGUMENTS_AT = 0, 4, 16
_ALLOW = (_RETURN, 0, 0, 0x7FFF0000)
_KILL = (_RETURN, 0, 0, 0x80000000)
_REFUSE = (_RETURN, 0, 0, 0x00050000 | errno.EPERM)
_UNKNOWN = (_RETURN, 0, 0, 0x00050000 | errno.ENOSYS)
_NO_TERMINAL = (_RETURN, 0, 0, 0x00050000 | errno.ENOTTY)

_PR_SET_SECCOMP, _MODE_FILTER = 22, 2
_X32_CALLS = 0x40000000
_RECENT_CALLS = 424  # C libraries fall back from these, such as clone3, only on ENOSYS
_OWN_PID = 0x7E57AB1E  # stands in until the worker exists

_THREAD = 0x00010900  # CLONE_VM, SIGHAND and THREAD
_THREAD_OPTIONS = 0x017C0600  # FS, FILES, SYSVSEM, SETTLS, DETACHED and the three for thread ids
_SHARED, _ANONYMOUS, _HUGE_PAGES = 0x1, 0x20, 0x40000
_FCNTL = (0, 1, 2, 3, 4, 1030)  # duplicate, and get or set flags; F_SETOWN could signal others
_IOCTL = (0x5401, 0x802C542A, 0x5413, 0x541B, 0x5421, 0x5450, 0x5451)  # ask a terminal; FIO*
_PRCTL = (15, 16, 0x53564D41)  # names of threads and mappings
_UNIX, _STREAM, _SOCKET_OPTIONS = 1, 1, 0x80800  # the options are SOCK_CLOEXEC and SOCK_NONBLOCK
_MESSAGE_OPTIONS = 0x4040  # MSG_NOSIGNAL and MSG_DONTWAIT


def supported() -> bool:
    try:
        libc.prctl(_PR_SET_SECCOMP, _MODE_FILTER, None)
    except OSError as error:
        return error.errno == errno.EFAULT  # it got as far as looking for the filter
    return False


@functools.cache
def program(machine: str, *, may_execute: bool) -> bytes:
    place, architecture = ARCHITECTURES[machine]
    code: Code = [
        (_LOAD, 0, 0, _ARCHITECTURE_AT),
        (_IF_EQUAL, 1, 0, architecture),
        _KILL,
        (_LOAD, 0, 0, _NUMBER_AT),
        (_IF_AT_LEAST, 0, 1, _X32_CALLS),
        _KILL,
    ]
    free = [number for numbers in FREE.values() if (number := numbers[place]) is not None]
    code += [(_IF_EQUAL, len(free) - index, 0, number) for index, number in enumerate(free)]
    code += [(_IF_AT_LEAST, 1, 1, 0), _ALLOW]
    for name, guard in _guards(may_execute).items():
        if (number := GUARDED[name][place]) is not None:
            code += [(_IF_EQUAL, 0, len(guard), number), *guard]
    code += [(_IF_AT_LEAST, 0, 1, _RECENT_CALLS), _UNKNOWN, _REFUSE]
    return b"".join(struct.pack("HBBI", *instruction) for instruction in code)


def enforce(code: bytes) -> None:
    code = code.replace(struct.pack("I", _OWN_PID), struct.pack("I", os.getpid()))
    buffer = ctypes.create_string_buffer(code)
    libc.prctl(_PR_SET_SECCOMP, _MODE_FILTER, struct.pack("HP", len(code) // 8, ctypes.addressof(buffer)))


def _guards(may_execute: bool) -> dict[str, Code]:
    # Landlock before ABI 3 lets O_TRUNC empty a file that is not opened for writing.
    modes = (os.O_RDONLY, os.O_WRONLY, os.O_RDWR, os.O_WRONLY | os.O_TRUNC, os.O_RDWR | os.O_TRUNC)
    mode_bits = os.O_ACCMODE | os.O_TRUNC
    to_itself = [*_require(0, (_OWN_PID,)), _ALLOW]
    execute = [_ALLOW if may_execute else _REFUSE]
    plain_message = _require(3, (0,), mask=0xFFFFFFFF & ~_MESSAGE_OPTIONS)
    no_address = [*_require(4, (0,)), *_require(4, (0,), high=True)]
    return {
        "open": [*_require(1, modes, mask=mode_bits), _ALLOW],
        "openat": [*_require(2, modes, mask=mode_bits), _ALLOW],
        "clone": [*_require(0, (_THREAD,), mask=0xFFFFFFFF & ~_THREAD_OPTIONS), _ALLOW],
        # Shared anonymous pages outlive their unmapping, so they would escape RLIMIT_AS.
        "mmap": [*_require(3, (0, _SHARED, _ANONYMOUS), mask=_SHARED | _ANONYMOUS | _HUGE_PAGES), _ALLOW],
        "kill": to_itself,
        "tkill": to_itself,
        "tgkill": to_itself,
        "fcntl": [*_require(1, _FCNTL), _ALLOW],
        "ioctl": [*_require(1, _IOCTL)[:-1], _NO_TERMINAL, _ALLOW],
        "prctl": [*_require(0, _PRCTL), _ALLOW],
        "prlimit64": [*_require(0, (0,)), *_require(2, (0,)), *_require(2, (0,), high=True), _ALLOW],
        # asyncio wakes its loop through a pair of sockets. The ends of a stream reach only each other,
        # whereas a datagram can be sent to any address. Descriptors travel by sendmsg, which stays refused.
        "socketpair": [
            *_require(0, (_UNIX,)),
            *_require(1, (_STREAM,), mask=0xFFFFFFFF & ~_SOCKET_OPTIONS),
            *_require(2, (0,)),
            _ALLOW,
        ],
        "sendto": [*plain_message, *no_address, _ALLOW],
        "recvfrom": [*plain_message, *no_address, _ALLOW],
        "execve": execute,
        "execveat": execute,
    }


def _require(argument: int, values: tuple[int, ...], *, mask: int = 0xFFFFFFFF, high: bool = False) -> Code:
    """Refuse the call unless one 32-bit half of an argument, masked, is among the values."""
    return [
        (_LOAD, 0, 0, _ARGUMENTS_AT + 8 * argument + 4 * high),
        (_AND, 0, 0, mask),
        *[(_IF_EQUAL, len(values) - index, 0, value) for index, value in enumerate(values)],
        _REFUSE,
    ]
