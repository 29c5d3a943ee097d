"""Writes the WebAssembly module that loops over points, since a call from Python costs 1,000 times more.

Its memory, which the vendor's module cannot see, holds a window of the shared buffer: the cursor and the
count, a status for each point, and then the input and output columns.
"""

from .buffer import ANSWERED, BAD_VALUE, WASM_TYPES, LoadError
from .plan import Plan

WINDOW = 8192
CURSOR, COUNT = 0, 1  # 32-bit words
STATUS_AT = 64

_EXACT_BITS = {"i32": 32, "i64": 64, "f32": 25, "f64": 54}  # of a signed integer
_FROM_INTEGER = {"i32": "i32.wrap_i64", "i64": "", "f32": "f32.convert_i64_s", "f64": "f64.convert_i64_s"}
_FROM_REAL = {"f32": "f32.demote_f64", "f64": ""}
_WIDEN = {"i32": "i64.extend_i32_{sign}", "i64": "", "f32": "f64.promote_f32", "f64": ""}

_MODULE = """
(module
  (import "vendor" "function" (func $function (param {parameters}) (result {results})))
  (memory (export "window") {pages} {pages})
  (func (export "run") (local $point i32) (local $at i32) (local $status i32) (local $real f64) {locals}
    (local.set $point (i32.load (i32.const 0)))
    (loop $next
      (local.set $at (i32.shl (local.get $point) (i32.const 3)))
      (local.set $status (i32.const {answered}))
      {loads}
      call $function
      {stores}
      (i32.store8 offset={status_at} (local.get $point) (local.get $status))
      (i32.store (i32.const 0) (local.tee $point (i32.add (local.get $point) (i32.const 1))))
      (br_if $next (i32.lt_u (local.get $point) (i32.load (i32.const 4)))))))
"""
_IF_INTEGRAL = f"""
  local.tee $real i64.trunc_sat_f64_s
  (if (i32.or (f64.ne (local.get $real) (f64.floor (local.get $real)))
        (i32.or (f64.lt (local.get $real) (f64.const -0x1p63)) (f64.ge (local.get $real) (f64.const 0x1p63))))
    (then (local.set $status (i32.const {BAD_VALUE}))))
"""


def column_at(index: int) -> int:
    return STATUS_AT + WINDOW + index * WINDOW * 8


def source(plan: Plan, parameters: list[str], results: list[str]) -> str:
    if not _fits(plan, parameters, results):
        raise LoadError(WASM_TYPES, f"its type is ({', '.join(parameters)}) -> ({', '.join(results)})")
    loads = []
    for index, (parameter, (_, type_, _)) in enumerate(zip(parameters, plan.inputs, strict=True)):
        stored, conversions = ("f64", _FROM_REAL) if type_ == "real" else ("i64", _FROM_INTEGER)
        loads.append(f"local.get $at {stored}.load offset={column_at(index)} {conversions[parameter]}")
    stores = [f"local.set $result{index}" for index in reversed(range(len(results)))]
    for index, (result, (_, type_, _)) in enumerate(zip(results, plan.outputs, strict=True)):
        # WebAssembly's integers have no sign of their own, so the output's range decides.
        sign = "u" if plan.unsigned_output_bits[index] >= _EXACT_BITS[result] else "s"
        if type_ == "real":
            stored, conversion = "f64", "" if result in _FROM_REAL else f"f64.convert_i64_{sign}"
        else:
            stored, conversion = "i64", _IF_INTEGRAL if result in _FROM_REAL else ""
        stores.append(
            f"local.get $at local.get $result{index} {_WIDEN[result].format(sign=sign)} {conversion} "
            f"{stored}.store offset={column_at(len(parameters) + index)}"
        )
    return _MODULE.format(
        parameters=" ".join(parameters),
        results=" ".join(results),
        pages=column_at(len(parameters) + len(results)) // 65_536 + 1,
        locals=" ".join(f"(local $result{index} {result})" for index, result in enumerate(results)),
        answered=ANSWERED,
        loads="\n".join(loads),
        stores="\n".join(stores),
        status_at=STATUS_AT,
    )


def _fits(plan: Plan, parameters: list[str], results: list[str]) -> bool:
    if (len(parameters), len(results)) != (len(plan.inputs), len(plan.outputs)):
        return False
    if not {*parameters, *results} <= _WIDEN.keys():
        return False
    return all(_holds_input(plan, index, parameter) for index, parameter in enumerate(parameters))


def _holds_input(plan: Plan, index: int, parameter: str) -> bool:
    if plan.inputs[index][1] == "real":
        return parameter in _FROM_REAL
    fits_unsigned = parameter == "i32" and 0 < plan.unsigned_input_bits[index] <= 32
    return fits_unsigned or plan.magnitudes[index] <= _EXACT_BITS[parameter]
