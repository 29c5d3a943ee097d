"""The numbers and words that code names. Faults favour them, so the search for errata tries them as inputs.

None of the code runs. Compiled code is scanned for what looks like a constant: a false one costs a test.
"""

import ast
import contextlib
import re
import struct
from collections.abc import Iterable, Iterator

from datasheets.expressions.tree import Node

Constant = int | float | str

_MOST_SCANNED_BYTES = 1 << 22
_MOST_BITS = 70
_NUMERAL = re.compile(rb"(?<![\w$.])(?:0x[0-9a-fA-F]{1,16}|\d{1,20}(\.\d{1,20})?([eE][-+]?\d{1,3})?)\b")
_QUOTED = re.compile(rb'"([^"\n]{1,60})"' + rb"|'([^'\n]{1,60})'")
_WASM_INTEGER = re.compile(rb"(?=[\x41\x42]([\x80-\xff]{0,9}[\x00-\x7f]))")  # i32.const and i64.const
_WASM_REAL = re.compile(rb"(?=\x44(.{8}))", re.DOTALL)  # f64.const
_X86_COMPARED = re.compile(rb"(?=(?:\x3d|\x81[\xf8-\xff]|\x81\x7d.|\x81\x7c\x24.)(.{4}))", re.DOTALL)  # cmp
_C_STRING = re.compile(rb"(?<=\x00)([ -~]{2,40})\x00")


def in_expressions(expressions: Iterable[Node | None]) -> Iterator[Constant]:
    """A date or a decimal is given as text."""
    for node in (node for expression in expressions if expression for node in expression.walk()):
        if node.op == "constant":
            yield node.value if isinstance(node.value, Constant) else str(node.value)


def in_python(statements: Iterable[ast.AST]) -> Iterator[Constant]:
    """In the order written, and with the values of such terms as `24 * 3600`."""
    pending = list(statements)[::-1]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            continue  # a docstring
        if isinstance(node, ast.Constant) and isinstance(node.value, Constant):
            yield node.value
        elif isinstance(node, ast.BinOp) and (value := _folded(node, depth=4)) is not None:
            yield value
        pending += list(ast.iter_child_nodes(node))[::-1]


def _folded(node: ast.AST, depth: int) -> int | None:
    if isinstance(node, ast.Constant) and isinstance(node.value, int):
        return node.value if node.value.bit_length() <= _MOST_BITS else None
    if not (isinstance(node, ast.BinOp) and depth):
        return None
    match _folded(node.left, depth - 1), node.op, _folded(node.right, depth - 1):
        case int(left), ast.Mult(), int(right):
            return left * right
        case int(left), ast.Add(), int(right):
            return left + right
        case int(left), ast.Sub(), int(right):
            return left - right
        case int(left), ast.LShift(), int(right) if 0 <= right <= _MOST_BITS:
            return left << right
        case int(left), ast.Pow(), int(right) if 0 <= right * left.bit_length() <= 2 * _MOST_BITS:
            return int(left ** abs(right))
    return None


def in_text(source: bytes) -> Iterator[Constant]:
    """For a script in any language, and for WebAssembly as text."""
    source = source[:_MOST_SCANNED_BYTES]
    for numeral in _NUMERAL.finditer(source):
        is_real = numeral[1] or numeral[2]
        yield float(numeral[0]) if is_real else int(numeral[0], 16 if b"x" in numeral[0] else 10)
    for quoted in _QUOTED.finditer(source):
        with contextlib.suppress(UnicodeError):
            yield (quoted[1] or quoted[2]).decode()


def in_wasm(module: bytes) -> Iterator[Constant]:
    module = module[:_MOST_SCANNED_BYTES]
    for found in _WASM_INTEGER.finditer(module):  # signed LEB128: seven bits a byte, the lowest first
        value = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(found[1]))
        yield value - (1 << 7 * len(found[1])) if found[1][-1] & 0x40 else value
    for found in _WASM_REAL.finditer(module):
        yield struct.unpack("<d", found[1])[0]


def in_elf(program: bytes) -> Iterator[Constant]:
    """What x86 code compares with, and the texts of any program. Small numbers are tried anyway."""
    program = program[:_MOST_SCANNED_BYTES]
    yield from (struct.unpack("<i", found[1])[0] for found in _X86_COMPARED.finditer(program))
    yield from (found[1].decode() for found in _C_STRING.finditer(program))
