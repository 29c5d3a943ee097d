import numpy as np
import pytest

from datasheets import limits
from datasheets.errors import ComponentError, InputError
from datasheets.variables import Type, Variable
from tests.datasheets.executables.components import BOOLEAN, COLOUR, INTEGER, REAL, answers, run, start, wasm


def module(body, type_="(param i64) (result i64)", before=""):
    return f'(module {before} (func $f (export "f") {type_} {body}))'


IDENTITY_32 = module("local.get 0", "(param i32) (result i32)")


def when(x, body):
    return f"(if (i64.eq (local.get 0) (i64.const {x})) (then {body}))"


def test_every_type_passes_through_in_order():
    inputs = {"i": INTEGER, "r": REAL, "b": BOOLEAN, "c": COLOUR}
    source = module(
        "local.get 3 local.get 2 local.get 1 local.get 0", "(param i64 f64 i32 i32) (result i32 i32 f64 i64)"
    )
    points = {"i": [-(2**63), 2**63 - 1], "r": [0.1, -1e300], "b": [True, False], "c": ["dark blue", "red"]}
    outcome = run(wasm(source, inputs, dict(reversed(inputs.items()))), **points)
    assert {name: answers(outcome, name) for name in points} == points


def test_numbers_are_converted_only_without_loss():
    source = module(
        "(f64.div (local.get 0) (local.get 1)) (i32.const -3)", "(param f64 f64) (result f64 i32)"
    )
    executable = wasm(source, {"a": REAL, "b": Variable(Type.INTEGER, 0, 9)}, {"y": INTEGER, "z": REAL})
    outcome = run(executable, a=[6.0, 7.0, 0.0, 1.0, 2.0**63, -(2.0**63)], b=[2, 2, 0, 0, 1, 1])
    assert answers(outcome) == [3, None, None, None, None, -(2**63)]
    assert answers(outcome, "z")[0] == -3.0


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        (Variable(Type.INTEGER, 0, 2**32 - 1), [5, 2**31, 2**32 - 1]),
        (Variable(Type.INTEGER, 0, 2**31), [5, 2**31, None]),
        (Variable(Type.REAL, 0, 5e9), [5, 2**31, 2**32 - 1]),
        (Variable(Type.INTEGER, 0), [5, None, None]),
        (Variable(Type.INTEGER, -(2**32), 2**32), [5, -(2**31), -1]),
        (INTEGER, [5, -(2**31), -1]),
    ],
)
def test_an_integer_is_unsigned_where_its_range_needs_that(output, expected):
    executable = wasm(IDENTITY_32, {"x": Variable(Type.INTEGER, 0, 2**32 - 1)}, {"y": output})
    assert answers(run(executable, x=[5, 2**31, 2**32 - 1])) == expected


def test_an_unsigned_64_bit_result_is_never_taken_for_a_negative_one():
    source = module("local.get 0 local.get 0", "(param i64) (result i64 i64)")
    outputs = {"y": Variable(Type.REAL, 0, 2.0**64), "z": INTEGER}
    assert answers(run(wasm(source, {"x": INTEGER}, outputs), x=[-(2**63)])) == [2.0**63]
    outputs["y"] = Variable(Type.INTEGER, 0, 2**63 - 1)
    assert answers(run(wasm(source, {"x": INTEGER}, outputs), x=[-(2**63), 7])) == [None, 7]


def test_traps_and_hangs_are_pinned(monkeypatch):
    monkeypatch.setattr(limits, "COMPONENT_POINT_SECONDS", 0.2)
    body = (
        when(0, "unreachable")
        + when(8191, "(drop (call $f (local.get 0)))")
        + when(9000, "(loop (br 0))")
        + when(19_999, "(drop (i64.div_s (i64.const 1) (i64.const 0)))")
    )
    outcome = run(wasm(module(body + "(local.get 0)")), x=range(20_000))
    assert answers(outcome) == [None if x in (0, 8191, 9000, 19_999) else x for x in range(20_000)]
    assert [fault.cause for fault in outcome.faults] == ["raised", "raised", "hung"]


def test_a_trap_leaves_no_state_behind():
    """Like C's stack pointer, $depth is put back only by a call that returns."""
    before = """
        (global $depth (mut i64) (i64.const 99))
        (func (export "_initialize") (global.set $depth (i64.const 0)))
    """
    body = f"""
        (global.set $depth (i64.add (global.get $depth) (i64.const 1))) {when(3, "unreachable")}
        (global.get $depth) (global.set $depth (i64.sub (global.get $depth) (i64.const 1)))
    """
    assert answers(run(wasm(module(body, before=before)), x=range(6))) == [1, 1, 1, None, 1, 1]


def test_memory_stops_growing_at_the_limit():
    pages = limits.COMPONENT_WASM_MEMORY_BYTES // 65_536
    source = module("(memory.grow (local.get 0))", "(param i32) (result i32)", "(memory 1)")
    assert answers(run(wasm(source), x=[pages, pages - 1])) == [-1, 1]


def test_state_between_points_is_reported():
    body = "(global.set 0 (i64.add (global.get 0) (i64.const 1))) (global.get 0)"
    with start(wasm(module(body, before="(global (mut i64) (i64.const 0))"))) as runner:
        runner.run({"x": np.arange(10)})
        assert [warning.code for warning in runner.warnings] == ["impure"]


@pytest.mark.parametrize(
    ("source", "variable", "reason"),
    [
        ("(module SECRET", INTEGER, "not a valid"),
        (module("local.get 0", before='(import "SECRET" "g" (func))'), INTEGER, "has imports"),
        ('(module (func (export "SECRET")))', INTEGER, "no function 'f'"),
        (module("local.get 0", "(param i64 i64) (result i64)"), INTEGER, "does not fit"),
        (module("local.get 0"), REAL, "does not fit"),
        (IDENTITY_32, Variable(Type.INTEGER, 0, 2**32), "does not fit"),
        (IDENTITY_32, Variable(Type.INTEGER, -1, 2**31), "does not fit"),
        (module("local.get 0", before="(memory 60000)"), INTEGER, "raised an error"),
    ],
)
def test_a_module_that_does_not_fit_is_an_error(source, variable, reason):
    with pytest.raises(ComponentError, match=reason) as raised:
        run(wasm(source, {"x": variable}), x=[1])
    assert "SECRET" not in str(raised.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_text_in_another_encoding_is_the_same_module(encoding):
    source = ";; Größe\n" + module("local.get 0")
    assert wasm(source.encode(encoding)).digest == wasm(source).digest


def test_another_kind_of_file_is_refused():
    with pytest.raises(InputError, match="not WebAssembly"):
        wasm(b"\x7fELF", file="c.wasm")


@pytest.mark.parametrize("exported", [["__wasm_call_ctors"], ["__wasm_call_ctors", "_initialize"]])
def test_constructors_run_once(exported):
    names = " ".join(f'(export "{name}")' for name in exported)
    before = f"""
        (global $made (mut i64) (i64.const 0))
        (func {names} (global.set $made (i64.add (global.get $made) (i64.const 1))))
    """
    assert answers(run(wasm(module("(global.get $made)", before=before)), x=[0])) == [1]
