"""The filter for both architectures, run through an interpreter since a machine has only one."""

import errno
import re
import socket
import struct
import sys
from pathlib import Path

import pytest

from tests.datasheets.executables.components import need

if sys.platform != "linux":
    pytest.skip("needs Linux", allow_module_level=True)

from datasheets.sandbox.child import seccomp, syscalls

ALLOW, KILL, EPERM, ENOSYS = 0x7FFF0000, 0x80000000, 0x50000 | errno.EPERM, 0x50000 | errno.ENOSYS
AUDIT = {"x86_64": 0xC000003E, "aarch64": 0xC00000B7}
HEADERS = {"x86_64": "x86_64-linux-gnu/asm/unistd_64.h", "aarch64": "asm-generic/unistd.h"}
FORBIDDEN = """
    socket socketpair connect ptrace process_vm_readv process_vm_writev unshare setns mount chroot bpf keyctl
    perf_event_open userfaultfd memfd_create shmget msgget mq_open truncate ftruncate fchmod fchmodat fchownat
    utimensat setxattr getxattr unlinkat renameat2 linkat open_by_handle_at inotify_init1 flock setsid setpgid
    setrlimit setuid rt_sigqueueinfo sched_setaffinity execve execveat seccomp
    bind listen accept accept4 sendmsg sendmmsg recvmsg recvmmsg setsockopt getsockopt shutdown splice
"""
ABSENT = "clone3 openat2 io_uring_setup pidfd_open pidfd_send_signal pidfd_getfd"

pytestmark = pytest.mark.parametrize("machine", AUDIT)


def numbers(machine):
    """From the kernel's own headers."""
    path = Path("/usr/include", HEADERS[machine])
    if machine == "x86_64" and not path.exists():
        pytest.skip("needs the kernel headers of x86_64")
    need(path.exists(), "the kernel headers")
    found = re.findall(r"#define __NR(?:3264)?_(\w+)\s+(\d+)", path.read_text())
    return {name.replace("fstatat", "newfstatat").replace("newnew", "new"): int(n) for name, n in found}


def verdict(machine, number, *arguments, architecture=None):
    code = list(struct.iter_unpack("HBBI", seccomp.program(machine, may_execute=False)))
    data = struct.pack("IIQ6Q", number, architecture or AUDIT[machine], 0, *(*arguments, *[0] * 6)[:6])
    at = value = 0
    while True:
        operation, if_true, if_false, operand = code[at]
        at += 1
        match operation:
            case 0x20:
                (value,) = struct.unpack_from("I", data, operand)
            case 0x54:
                value &= operand
            case 0x15:
                at += if_true if value == operand else if_false
            case 0x35:
                at += if_true if value >= operand else if_false
            case _:
                return operand


def test_the_numbers_are_the_kernels(machine):
    known, place = numbers(machine), syscalls.ARCHITECTURES[machine][0]
    for name, pair in (syscalls.FREE | syscalls.GUARDED).items():
        assert pair[place] in (known.get(name), None), name


def test_only_the_listed_calls_are_allowed(machine):
    known = numbers(machine)
    listed = {known[name] for name in syscalls.FREE if name in known}
    odd = [0xFFFFFFFF] * 6
    assert {number for number in range(1000) if verdict(machine, number, *odd) == ALLOW} == listed
    assert {verdict(machine, known[name]) for name in FORBIDDEN.split()} == {EPERM}
    assert {verdict(machine, known[name]) for name in ABSENT.split()} == {ENOSYS}
    assert verdict(machine, known["read"], architecture=0x40000028) == KILL  # 32-bit Arm


def test_arguments_are_checked(machine):
    known = numbers(machine)
    thread, fork, new_network = 0x3D0F00, 0x1200011, 0x40000000  # the first two as glibc passes them
    assert verdict(machine, known["clone"], thread) == ALLOW
    assert verdict(machine, known["clone"], fork) == EPERM
    assert verdict(machine, known["clone"], thread | new_network) == EPERM
    assert verdict(machine, known["prlimit64"], 0, 9, 0, 4096) == ALLOW
    assert verdict(machine, known["prlimit64"], 0, 9, 1 << 32) == EPERM
    assert {verdict(machine, known["kill"], pid, 9) for pid in (0, 1, 2**64 - 1)} == {EPERM}
    assert verdict(machine, known["ioctl"], 1, 0x5412) != ALLOW  # TIOCSTI


def test_only_a_pair_of_local_streams_can_be_made_and_used(machine):
    known = numbers(machine)
    made = {
        (family, kind, protocol)
        for family in range(48)
        for kind in range(16)
        for protocol in (0, 1, 6)
        if verdict(machine, known["socketpair"], family, kind | socket.SOCK_CLOEXEC, protocol) == ALLOW
    }
    assert made == {(socket.AF_UNIX, socket.SOCK_STREAM, 0)}
    for call in (known["sendto"], known["recvfrom"]):
        flags = {1 << bit for bit in range(32) if verdict(machine, call, 3, 4096, 1, 1 << bit) == ALLOW}
        assert flags == {socket.MSG_DONTWAIT, socket.MSG_NOSIGNAL}
        assert {verdict(machine, call, 3, 4096, 1, 0, address) for address in (4096, 1 << 32)} == {EPERM}
