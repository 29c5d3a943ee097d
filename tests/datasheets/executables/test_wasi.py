"""Error numbers and layouts are those of `wasi_snapshot_preview1`, as in wasi-libc's `wasi/api.h`."""

import datetime
from pathlib import Path

import numpy as np
import pytest

from datasheets.errors import ComponentError
from datasheets.sandbox import Availability, launching, support
from datasheets.sandbox.supervised import Supervised
from tests.datasheets.executables.components import answers, need_confinement, run, start, wasm

BAD_DESCRIPTOR, BAD_ADDRESS = 8, 21
CALLS = {
    "environ_sizes_get": "i32 i32",
    "clock_time_get": "i32 i64 i32",
    "poll_oneoff": "i32 i32 i32 i32",
    "random_get": "i32 i32",
    "fd_prestat_get": "i32 i32",
    "fd_read": "i32 i32 i32 i32",
    "fd_write": "i32 i32 i32 i32",
    "path_open": "i32 i32 i32 i32 i32 i64 i64 i32 i32",
    "sock_send": "i32 i32 i32 i32 i32",
}
IMPORTS = "".join(
    f'(import "wasi_snapshot_preview1" "{name}" (func ${name} (param {parameters}) (result i32)))'
    for name, parameters in CALLS.items()
)


def module(body, data=""):
    """`data` is at the address 1000."""
    return wasm(f"""(module {IMPORTS}
        (import "wasi_snapshot_preview1" "proc_exit" (func $proc_exit (param i32)))
        (memory (export "memory") 1) (data (i32.const 1000) "{data}")
        (func (export "f") (param $x i32) (result i64) {body}))""")


def call(name, *arguments):
    typed = zip(CALLS[name].split(), arguments, strict=True)
    operands = ("(local.get $x)" if value == "x" else f"({type_}.const {value})" for type_, value in typed)
    return f"(call ${name} {' '.join(operands)})"


def error_of(name, *arguments):
    return f"(i64.extend_i32_u {call(name, *arguments)})"


def first_word_after(name, *arguments):
    return f"(drop {call(name, *arguments)}) (i64.load (i32.const 0))"


@pytest.mark.parametrize("confined", [True, False])
def test_no_file_or_socket_is_within_reach_even_without_confinement(confined, tmp_path, monkeypatch):
    canary = tmp_path / "canary"
    canary.write_text("secret")
    if not confined:
        monkeypatch.setattr(support, "availability", lambda: Availability(False, "switched off"))
    attempts = [
        error_of("fd_prestat_get", "x", 0),
        error_of("path_open", "x", 1, 1000, len(str(canary)), 8, -1, -1, 0, 0),  # to empty it
        error_of("sock_send", "x", 0, 0, 0, 0),
        error_of("fd_read", "x", 0, 0, 0),
        error_of("fd_write", "x", 0, 0, 0),
    ]
    refused = " ".join(f"(i64.eq {attempt} (i64.const {BAD_DESCRIPTOR})) i32.add" for attempt in attempts)
    counts = answers(run(module(f"i32.const 0 {refused} i64.extend_i32_u", str(canary)), x=range(130)))
    assert counts == [4, 4, 4] + [5] * 127  # It may read its empty input, and write to its two outputs.
    assert canary.read_text() == "secret"


def test_its_process_is_confined_too(monkeypatch):
    need_confinement()
    workers = []

    class Watched(Supervised):
        def spawn(self, *arguments):
            workers.append(super().spawn(*arguments))
            return workers[-1]

    monkeypatch.setattr(launching, "_launcher", Watched)
    with start(module("i64.const 0")):
        status = Path(f"/proc/{workers[-1].pid}/status").read_text()
    assert "NoNewPrivs:\t1" in status
    assert "Seccomp:\t2" in status


def test_the_environment_is_empty():
    body = "(i64.store (i32.const 0) (i64.const -1))" + first_word_after("environ_sizes_get", 0, 4)
    assert answers(run(module(body), x=[0])) == [0]


def test_the_date_stands_still_and_sleep_takes_no_time():
    hour = 3600 * 10**9
    body = f"""
        (drop {call("clock_time_get", "x", 1, 8)})
        (i32.store (i32.const 116) (i32.const 1)) (i64.store (i32.const 124) (i64.const {hour}))
        (drop {call("poll_oneoff", 100, 200, 1, 300)})
        {first_word_after("clock_time_get", "x", 1, 0)}
        (i64.sub (i64.mul (i64.load (i32.const 8)) (i64.extend_i32_u (local.get $x))))
    """
    date = int(datetime.datetime(2000, 1, 1, tzinfo=datetime.UTC).timestamp()) * 10**9
    assert answers(run(module(body), x=[0, 1, 0, 1])) == [date, hour, date, hour]


def test_random_bytes_vary_within_a_point_but_not_between_points():
    body = f"""
        (drop {call("random_get", 0, 8)})
        (if (local.get $x) (then (drop {call("random_get", 0, 8)}))) (i64.load (i32.const 0))
    """
    with start(module(body)) as runner:
        first, second, *again = answers(runner.run({"x": np.array([0, 1, 1, 0])}))
        assert runner.warnings == []
    assert first != second
    assert again == [second, first]
    assert answers(run(module(body), x=[1])) == [second]


def test_an_address_outside_its_memory_is_an_error_for_the_module():
    outcome = run(module(error_of("random_get", "x", 8)), x=[65_528, 65_529])
    assert answers(outcome) == [0, BAD_ADDRESS]
    assert answers(run(module(error_of("fd_write", 1, -8, -1, 0)), x=[0])) == [BAD_ADDRESS]


def test_an_exit_loses_its_own_point_and_shows_what_that_point_printed():
    body = f"""
        (i32.store (i32.const 0) (i32.add (i32.const 1000) (local.get $x)))
        (i32.store (i32.const 4) (i32.const 1)) (drop {call("fd_write", 2, 0, 1, 8)})
        (if (i32.eq (local.get $x) (i32.const 2)) (then (call $proc_exit (i32.const 3))))
        (i64.load32_u (i32.const 8))
    """
    outcome = run(module(body, "ABCD"), x=range(4))
    assert answers(outcome) == [1, 1, None, 1]
    assert outcome.faults[0].private.endswith("it exited with status 3\nC")


@pytest.mark.parametrize(
    "wanted",
    [
        '"env" "fd_write" (func (param i32 i32 i32 i32) (result i32))',
        '"wasi_snapshot_preview1" "fd_write" (func (result i32))',
        '"wasi_snapshot_preview1" "printed" (func (result i32))',
        '"wasi_snapshot_preview1" "fd_table" (table 1 funcref)',
    ],
)
def test_nothing_else_can_be_imported(wanted):
    source = f'(module (import {wanted}) (func (export "f") (param i64) (result i64) local.get 0))'
    with pytest.raises(ComponentError, match="other than WASI"):
        run(wasm(source), x=[0])
