"""The `python` executable: a function in a .py file or in a .zip of packages."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Literal

from pydantic import Field, field_validator

from datasheets.errors import InputError, excerpt
from datasheets.executables import archives, python_source
from datasheets.executables.base import Executable, Runner, Signature
from datasheets.executables.buffer_exchange import BufferExchange
from datasheets.executables.runner import ChildRunner
from datasheets.executables.uploaded import UploadedExecutable, read_code
from datasheets.files.sources import Files
from datasheets.files.validation import Strict, Text
from datasheets.sandbox import grants
from datasheets.sandbox.child.buffer import DIED, HUNG

_MODULE_FILE = "component.py"


class PythonSpec(Strict):
    """A Python function that takes the inputs by their names, or else in the sheet's order."""

    kind: Literal["python"]
    file: Text = Field(description="A .py file, or a .zip of packages.")
    function: Text = Field(description="Its name; in a .zip, also package.module:name.")
    vectorized: bool = Field(default=False, description="Whether it takes and returns NumPy arrays.")

    @field_validator("file")
    @classmethod
    def _is_python(cls, file: str) -> str:
        if not file.lower().endswith((".py", ".zip")):
            raise ValueError(f"{excerpt(file)} is not Python. Name a .py file, or a .zip of packages.")
        return file

    @field_validator("function")
    @classmethod
    def _is_a_name(cls, function: str) -> str:
        if not all(word.isidentifier() for word in function.replace(":", ".", 1).split(".")):
            raise ValueError(
                f"{excerpt(function)} is not a function's name. Write it like root or package.module:root."
            )
        return function

    def build(self, signature: Signature, files: Files, *, where: str) -> Executable:
        content = read_code(files, self.file, where=f"{where}.file")
        function, is_archive = self.function, self.file.lower().endswith(".zip")
        if is_archive:
            archives.check(content, where=f"{where}.file")
        elif ":" in function:
            module, _, function = function.partition(":")
            if not self.file[:-3].replace("\\", ".").replace("/", ".").endswith(module):
                message = f"{excerpt(self.file)} is not the module {module}. Write just {function}."
                raise InputError("bad-executable", f"{where}.function", message)
        # Errors name the vendor's own file, where that name is safe to write.
        plain = re.search(r"(?:^|[/\\])([A-Za-z0-9_-]{1,100}\.py)\Z", self.file)
        file = "" if is_archive else plain[1] if plain else _MODULE_FILE
        return PythonExecutable(signature, content, "".join(function), self.vectorized, file)


class PythonExecutable(UploadedExecutable):
    kind = "python"

    def __init__(
        self, signature: Signature, content: bytes, function: str, vectorized: bool, file: str
    ) -> None:
        """An archive has no `file`."""
        # An exception may be named by the file that defines it.
        refusals = [(signature.raises, file)] if signature.raises else []
        super().__init__(signature, content, function, vectorized, not file, *refusals)
        self._function, self._vectorized, self._file = function, vectorized, "".join(file)

    def _files(self, where: str) -> Iterable[tuple[str, bytes]]:
        return [(self._file, self._content)] if self._file else archives.unpack(self._content, where=where)

    @cached_property
    def _outline(self) -> python_source.Outline | None:
        files = self._files("") if not self._file else [(_MODULE_FILE, self._content)]
        sources = {path: content for path, content in files if path.endswith(".py")}
        return python_source.outline(sources, self._function)

    def _code(self) -> object:
        # Beside its modules, an archive may hold tables and compiled code that decide the answers.
        files = [
            hashlib.sha256(content).hexdigest()
            for path, content in self._files("")
            if not (self._outline and path.endswith(".py"))
        ]
        return [
            self._outline.text if self._outline else self._function,
            sorted(files),
            [*self.signature.outputs],
        ]

    def calls(self, other: Executable) -> bool:
        if not (isinstance(other, PythonExecutable) and self._outline and other._outline):
            return False
        return self._content == other._content and other._outline.entry in self._outline.needs

    def known_exceptions(self, *, name: str, trust: bool = False) -> set[str]:
        with self._exchange(name, trust) as exchange:
            return exchange.known_exceptions()

    @contextmanager
    def start(self, *, name: str, trust: bool = False) -> Iterator[Runner]:
        with self._exchange(name, trust) as exchange:
            yield ChildRunner(exchange, self.signature, name=name, exact=not self._vectorized)

    @contextmanager
    def _exchange(self, name: str, trust: bool) -> Iterator[BufferExchange]:
        plan = {
            "file": self._file,
            "function": self._function,
            "vectorized": self._vectorized,
            "raises": list(map("".join, self.signature.raises)),
            "libraries": grants.libraries("numpy", "scipy"),
        }
        pinned = frozenset(() if self._vectorized else (HUNG, DIED))
        with self._launch(plan, self._files(name), name=name, trust=trust) as launcher:
            yield BufferExchange(launcher, self.signature, name=name, function=self._function, pinned=pinned)
