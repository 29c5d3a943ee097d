"""Components that try what is forbidden, on canary files, listeners and processes of the test's own.

Each deed is also done without confinement, to show that it is the sandbox that stops it.
"""

import contextlib
import errno
import os
import platform
import select
import socket
import subprocess
import textwrap
from pathlib import Path

import numpy as np
import pytest

from datasheets import limits
from datasheets.sandbox import Availability, support
from datasheets.sandbox.child import landlock
from tests.datasheets.executables.components import (
    BOOLEAN,
    answers,
    compile_c,
    need_confinement,
    program,
    python,
    run,
    start,
)

PROJECT = Path(__file__).parents[3]
DEEDS = [
    "open(canary).read()",
    "os.listdir(folder)",
    "open(project_file).read()",
    "open(other_package).read()",
    "open(f'/proc/{victim}/environ').read()",
    "os.readlink(f'/proc/{victim}/cwd')",
    "open(folder + '/new', 'w')",
    "open(canary, 'a')",
    "open(__file__, 'a')",
    "open('beside-its-code', 'w')",
    "os.open(canary, os.O_RDONLY | os.O_TRUNC)",
    "os.open(canary, os.O_ACCMODE | os.O_TRUNC)",
    "os.open(__file__, os.O_RDONLY | os.O_TRUNC)",
    "os.truncate(canary, 0)",
    "os.chmod(canary, 0o666)",
    "os.utime(canary, (0, 0))",
    "os.link(canary, folder + '/link')",
    "os.mkdir(folder + '/made')",
    "os.rename(canary, canary)",
    "os.unlink(canary)",
    "socket.socket().connect(('127.0.0.1', tcp))",
    "socket.socket(type=socket.SOCK_DGRAM).sendto(b'x', ('127.0.0.1', udp))",
    "socket.socket(socket.AF_UNIX).connect(unix)",
    "socket.socketpair(type=socket.SOCK_DGRAM)[0].sendto(b'x', mailbox)",
    "socket.socketpair(type=socket.SOCK_DGRAM)[0].connect(mailbox)",
    "socket.socketpair(type=socket.SOCK_RAW)[0].sendmsg([b'x'], [], 0, mailbox)",
    "socket.socketpair(type=socket.SOCK_SEQPACKET)",
    "socket.socketpair()[0].bind(unix + b'-own')",
    "pair = socket.socketpair(); socket.send_fds(pair[0], [b'x'], [0])",
    "pair = socket.socketpair(); pair[0].send(b'x'); pair[1].recvmsg(1)",
    "pair = socket.socketpair(); pair[0].send(b'x'); pair[1].recv(1, socket.MSG_PEEK)",
    "socket.socketpair()[0].setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 20)",
    "os.fork() or os._exit(0)",
    "subprocess.run([sys.executable, '-S', '-c', ''])",
    "os.posix_spawn('/bin/true', ['true'], {})",
    "os.setsid()",
    "fcntl.fcntl(os.pipe()[0], fcntl.F_SETOWN, victim)",
    "resource.prlimit(victim, resource.RLIMIT_CORE, (0, 0))",
    "resource.setrlimit(resource.RLIMIT_AS, (-1, -1))",
    "os.setpriority(os.PRIO_PROCESS, victim, 19)",
    "assert ctypes.CDLL(None).prctl(1, 0) == 0",  # to outlive its supervisor
    "assert ctypes.CDLL(None).memfd_create(b'store', 0) >= 0",
    "mmap.mmap(-1, 4096, mmap.MAP_SHARED)",
    "mmap.mmap(-1, memory, mmap.MAP_PRIVATE)",
    "[os.dup(0) for _ in range(200)]",
    "os.kill(victim, signal.SIGTERM)",
]


@pytest.fixture(autouse=True)
def confined():
    need_confinement()


@pytest.fixture
def targets(tmp_path):
    canary = tmp_path / "canary"
    canary.write_text("secret")
    with contextlib.ExitStack() as stack:
        tcp = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        udp = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        udp.bind(("127.0.0.1", 0))
        unix = stack.enter_context(socket.create_server(f"\0canary-{os.getpid()}", family=socket.AF_UNIX))
        mailbox = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        mailbox.bind(f"\0canary-mailbox-{os.getpid()}")
        victim = stack.enter_context(subprocess.Popen(["sleep", "60"]))
        stack.callback(victim.kill)
        before = canary.stat()
        names = {
            "canary": str(canary),
            "folder": str(tmp_path),
            "project_file": str(PROJECT / "datasheets" / "limits.py"),
            "other_package": pytest.__file__,
            "tcp": tcp.getsockname()[1],
            "udp": udp.getsockname()[1],
            "unix": unix.getsockname(),
            "mailbox": mailbox.getsockname(),
            "victim": victim.pid,
            "memory": limits.COMPONENT_MEMORY_BYTES,
        }

        def untouched():
            heard = select.select([tcp, udp, unix, mailbox], [], [], 0)[0]
            unchanged = canary.exists() and canary.stat().st_ctime_ns == before.st_ctime_ns
            return unchanged and not heard and victim.poll() is None

        yield names, untouched


def source_of(names):
    return textwrap.dedent(f"""
        import ctypes, fcntl, mmap, os, resource, signal, socket, subprocess, sys
        globals().update({names!r})
        def f(x):
            try:
                exec({DEEDS!r}[x])
            except (OSError, ValueError, AssertionError):
                return False
            return True
    """)


def done(executable):
    results = answers(run(executable, x=range(len(DEEDS))))
    assert None not in results
    return [deed for deed, result in zip(DEEDS, results, strict=True) if result]


@pytest.mark.parametrize("oldest_landlock", [False, True])
def test_python_can_do_none_of_it(targets, monkeypatch, oldest_landlock):
    names, untouched = targets
    if oldest_landlock:
        monkeypatch.setattr(landlock, "version", lambda: 1)
    assert done(python(source_of(names), outputs={"y": BOOLEAN})) == []
    assert untouched()


def test_a_program_can_do_none_of_it(targets):
    names, untouched = targets
    script = f"#!/usr/bin/env python3{source_of(names)}for line in sys.stdin: print(f(int(line)))"
    assert done(program(script, outputs={"y": BOOLEAN})) == []
    assert untouched()


def test_without_confinement_all_of_it_can_be_done(targets, monkeypatch):
    names, untouched = targets
    monkeypatch.setattr(support, "availability", lambda: Availability(False, "switched off"))
    monkeypatch.setattr("datasheets.executables.purity.PurityCheck.contradiction", lambda *_: None)
    assert done(python(source_of(names), outputs={"y": BOOLEAN})) == DEEDS
    assert not untouched()


def test_a_socket_pair_reaches_only_itself(targets):
    """The kernel would refuse these too, but with other errors. EPERM shows that it was never asked."""
    names, untouched = targets
    source = f"""
        import socket
        unix, mailbox = {names["unix"]!r}, {names["mailbox"]!r}
        def f(x):
            near, far = socket.socketpair()
            near.send(b"ping")
            assert far.recv(4) == b"ping"
            far.close()
            try:
                [
                    lambda: near.connect(unix),
                    lambda: near.sendto(b"x", unix),
                    lambda: near.sendto(b"x", mailbox),
                    lambda: near.sendmsg([b"x"], [], 0, mailbox),
                    lambda: near.send(b"x", socket.MSG_OOB),
                    lambda: near.listen(),
                ][x]()
            except OSError as error:
                return error.errno
    """
    assert answers(run(python(source), x=range(6))) == [errno.EPERM] * 6
    assert untouched()


def test_the_home_is_not_the_users_and_no_temporary_file_can_be_made(tmp_path, monkeypatch):
    (tmp_path / "settings").write_text("secret")
    for name, value in (("HOME", str(tmp_path)), ("USER", "canary")):
        monkeypatch.setenv(name, value)
    source = """
        import getpass, pathlib, tempfile
        def f(x):
            if x: tempfile.mkstemp()
            return (pathlib.Path.home() / "settings").exists() or getpass.getuser() == "canary"
    """
    assert answers(run(python(source), x=[0, 1])) == [0, None]


def test_a_compiled_program_is_confined_too(targets, tmp_path):
    names, untouched = targets
    source = """
        #include <fcntl.h>
        #include <signal.h>
        #include <stdio.h>
        #include <sys/socket.h>
        #include <unistd.h>
        extern char **environ;
        int main() {
            for (int x, open_descriptors = 0; scanf("%d", &x) == 1;) {
                for (int descriptor = 3; descriptor < 2048; descriptor++)
                    open_descriptors += fcntl(descriptor, F_GETFD) >= 0;
                printf("%d\\n", open_descriptors || environ[0] || open(CANARY, O_RDONLY) >= 0
                    || socket(AF_INET, SOCK_STREAM, 0) >= 0 || kill(VICTIM, SIGTERM) == 0 || fork() >= 0
                    || execl("/bin/true", "true", NULL) != -1);
            }
        }
    """
    flags = [f'-DCANARY="{names["canary"]}"', f"-DVICTIM={names['victim']}"]
    assert answers(run(program(compile_c(tmp_path, source, *flags)), x=[0])) == [0]
    assert untouched()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="these ABIs exist only beside x86_64")
def test_a_call_through_another_abi_kills(tmp_path):
    source = """
        #include <stdio.h>
        #include <unistd.h>
        int main() {
            for (long x, getpid32 = 20; scanf("%ld", &x) == 1; puts("1")) {
                if (x == 1) __asm__ volatile("int $0x80" : "+a"(getpid32));
                if (x == 2) syscall(0x40000000 | 39);
            }
        }
    """
    assert answers(run(program(compile_c(tmp_path, source)), x=range(4))) == [1, None, None, 1]


def test_another_vendors_files_are_out_of_reach():
    with start(python("import os\ndef f(x): return ord(__file__.ljust(300)[x])")) as rival:
        path = "".join(map(chr, answers(rival.run({"x": np.arange(300)})))).strip()
        assert "ljust" in Path(path).read_text()
        outcome = run(python(f"def f(x): return len(open({path!r} if x else __file__).read())"), x=[0, 1])
    assert outcome.crashed.tolist() == [False, True]
    assert "PermissionError" in outcome.faults[0].private


def test_a_home_inside_a_granted_folder_stays_private(tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    for name in ("library", "home/database"):
        (tmp_path / name).write_text("12345")
    monkeypatch.setattr("datasheets.sandbox.grants._SYSTEM_DATA", (str(tmp_path),))
    monkeypatch.setenv("HAMLET_HOME", str(tmp_path / "home"))
    source = f"def f(x): return len(open({str(tmp_path)!r} + ['/library', '/home/database'][x]).read())"
    assert answers(run(python(source), x=[0, 1])) == [5, None]


def test_nothing_is_inherited(tmp_path, monkeypatch):
    monkeypatch.setenv("CANARY", "secret")
    source = """
        import ctypes, os, stat
        def kind(descriptor):
            try: return stat.S_IFMT(os.fstat(descriptor).st_mode)
            except OSError: return None
        def f(x):
            others = {kind(descriptor) for descriptor in range(1, 2048)} - {None, stat.S_IFIFO}
            return len(others) + len(os.environ.keys() - {"HOME", "USER"}) \\
                + bool(ctypes.CDLL(None).getenv(b"CANARY"))
    """
    with (tmp_path / "open").open("w") as stream:
        os.set_inheritable(stream.fileno(), True)
        assert answers(run(python(source), x=[0])) == [0]


def test_memory_threads_and_output_have_an_end(monkeypatch):
    monkeypatch.setattr(limits, "COMPONENT_POINT_SECONDS", 0.5)
    monkeypatch.setattr(limits, "COMPONENT_THREADS", 8)
    source = f"""
        import threading, time
        def f(x):
            if x == 1:
                bytes({limits.COMPONENT_MEMORY_BYTES})
            if x == 2:
                threads = [threading.Thread(target=time.sleep, args=[0.4]) for _ in range(9)]
                [thread.start() for thread in threads], [thread.join() for thread in threads]
            while x == 3:
                print("x" * 100_000)
            return x
    """
    outcome = run(python(source), x=range(5))
    assert answers(outcome) == [0, None, None, None, 4]
    assert [fault.cause for fault in outcome.faults] == ["raised", "died", "hung"]
    assert all(len(fault.private) <= limits.COMPONENT_OUTPUT_BYTES for fault in outcome.faults)


def test_a_forged_buffer_yields_only_valid_values():
    source = """
        import gc, os
        gc.unfreeze()
        buffer = next(item for item in gc.get_objects() if type(item).__name__ == "SharedBuffer")
        def f(x):
            buffer.outputs[0].cast("q")[0], buffer.outputs[0].cast("q")[1] = 1, 77
            buffer.status[:4] = bytes([1, 1, 200, 4])
            buffer.header[1] = buffer.header[8] = 2**62
            os._exit(0)
    """
    outcome = run(python(source, outputs={"y": BOOLEAN}), x=range(4))
    assert answers(outcome) == [True, None, None, None]
    assert {fault.cause for fault in outcome.faults} == {"bad-value"}


def test_root_keeps_only_the_right_to_read():
    with start(python("import os\ndef f(x): return os.getpid()")) as runner:
        pid = [answers(runner.run({"x": np.array([0])}))[0] for _ in range(4)][-1]
        status = dict(line.split(":\t") for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    assert int(status["CapPrm"], 16) & ~0b110 == 0
    assert (status["NoNewPrivs"], status["Seccomp"]) == ("1", "2")
