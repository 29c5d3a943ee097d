"""The `wasm` executable: an exported function of a WebAssembly module."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from pydantic import Field

from datasheets import limits
from datasheets.errors import InputError, Problem, excerpt
from datasheets.executables.base import Executable, Outcome, Runner, Signature
from datasheets.executables.buffer_exchange import BufferExchange
from datasheets.executables.constants import Constant, in_text, in_wasm
from datasheets.executables.runner import ChildRunner
from datasheets.executables.uploaded import UploadedExecutable, read_code, refuse_encoded
from datasheets.files.encodings import decode
from datasheets.files.sources import Files
from datasheets.files.validation import Strict, Text
from datasheets.sandbox import grants
from datasheets.sandbox.child.buffer import HUNG
from datasheets.variables import INTEGER_MAX, INTEGER_MIN, Type, Variable

_MAGIC = b"\0asm"
_MODULE_FILE = "component.wasm"
_TOKEN = re.compile(rb'"[^"\n]*"|;;[^\n]*|\(;[^;]*;\)|[()]|[^\s()";]+')
_MOST_TEXT_BYTES = 1 << 20
_IF_UNSIGNED = "If it is an unsigned 32-bit number, give it `min: 0` and `max: 4294967295`."


class WasmSpec(Strict):
    """A WebAssembly function of numbers, in the order of the sheet's inputs and outputs."""

    kind: Literal["wasm"]
    file: Text = Field(description="A .wasm or .wat file that imports nothing but WASI.")
    function: Text = Field(description="The name under which the function is exported.")

    def build(self, signature: Signature, files: Files, *, where: str) -> Executable:
        refuse_encoded(signature, "WebAssembly", "Use the kind `program` or `python`.", where=where)
        content = read_code(files, self.file, where=f"{where}.file")
        if not content.startswith(_MAGIC):
            if not self.file.lower().endswith(".wat"):
                message = (
                    f"{excerpt(self.file)} is not WebAssembly. Name a .wasm module, or its text as .wat."
                )
                raise InputError("bad-executable", f"{where}.file", message)
            content = decode(content, where=f"{where}.file").text.encode()
        return WasmExecutable(signature, content, "".join(self.function))


class WasmExecutable(UploadedExecutable):
    kind = "wasm"

    def __init__(self, signature: Signature, content: bytes, function: str) -> None:
        super().__init__(signature, content, function)
        self._function = function

    def _code(self) -> object:
        if self._content.startswith(_MAGIC) or len(self._content) > _MOST_TEXT_BYTES:
            return [hashlib.sha256(self._content).hexdigest(), self._function, self._positions()]
        return [_tokens(self._content, self._function), self._positions()]

    def constants(self) -> Iterator[Constant]:
        return (in_wasm if self._content.startswith(_MAGIC) else in_text)(self._content)

    def doubts(self, outcomes: list[Outcome], *, name: str) -> list[Problem]:
        """Only an output's range can tell a large unsigned number from a negative one."""
        has_bad_value = any(fault.cause == "bad-value" for each in outcomes for fault in each.faults)
        warnings = []
        for key, variable in self.signature.outputs.items():
            if variable.type is not Type.INTEGER:
                continue
            if variable.min is None and any(
                (each.outputs[key][each.has_outputs] < 0).any() for each in outcomes
            ):
                message = f"{key} was negative. If that is right, give it a `min`. {_IF_UNSIGNED}"
                warnings.append(Problem("sign", name, message))
            elif has_bad_value and variable.min is not None and variable.min >= 0 and variable.max is None:
                warnings.append(Problem("sign", name, f"{key} is read as signed. {_IF_UNSIGNED}"))
        return warnings

    @contextmanager
    def start(self, *, name: str, trust: bool = False) -> Iterator[Runner]:
        plan = {
            "file": _MODULE_FILE,
            "function": self._function,
            "libraries": grants.libraries("wasmtime"),
            "magnitudes": [_bits(variable) for variable in self.signature.inputs.values()],
            "unsigned_input_bits": list(map(_unsigned_bits, self.signature.inputs.values())),
            "unsigned_output_bits": list(map(_unsigned_bits, self.signature.outputs.values())),
            "wasm_memory_bytes": limits.COMPONENT_WASM_MEMORY_BYTES,
        }
        # The runtime is a sandbox by itself, so this needs no trust. Confinement is a second wall.
        with self._launch(plan, [(_MODULE_FILE, self._content)], name=name, trust=True) as launcher:
            exchange = BufferExchange(
                launcher, self.signature, name=name, function=self._function, pinned=frozenset({HUNG})
            )
            yield ChildRunner(exchange, self.signature, name=name)


def _tokens(text: bytes, function: str) -> list[bytes]:
    """A module's text without comments and layout, and with numbers for the function and other names."""
    names = {f'"{function}"'.encode(): b"$0"}
    tokens = []
    for token in _TOKEN.findall(text):
        if token.startswith(b"$"):
            names.setdefault(token, b"$%d" % len(names))
        if not token.startswith((b";;", b"(;")):
            tokens.append(names.get(token, token))
    return tokens


def _bits(variable: Variable) -> int:
    """What a signed integer needs to hold every value of an input."""
    if variable.type is not Type.INTEGER:
        return len(variable.values).bit_length() + 2
    low = INTEGER_MIN if variable.min is None else int(variable.min)
    high = INTEGER_MAX if variable.max is None else int(variable.max)
    return max(high, ~low).bit_length() + 1


def _unsigned_bits(variable: Variable) -> int:
    """What its largest value needs, or 0 unless it has a whole range with no negative number."""
    if variable.min is None or variable.max is None or variable.min < 0:
        return 0
    return int(variable.max).bit_length()
