"""The `python` executable: a function in a .py file, a .zip of packages or a wheel."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field, JsonValue, field_validator

from datasheets import limits
from datasheets.errors import InputError, excerpt
from datasheets.executables import archives, python_source
from datasheets.executables.base import Executable, Runner, Signature
from datasheets.executables.buffer_exchange import BufferExchange
from datasheets.executables.constants import Constant, in_python
from datasheets.executables.installation import Installation, installed
from datasheets.executables.runner import ChildRunner
from datasheets.executables.uploaded import UploadedExecutable, read_code, refuse_encoded
from datasheets.executables.wheels import Wheel, read_wheels
from datasheets.files.large import is_wheel
from datasheets.files.sources import Files
from datasheets.files.validation import Strict, Text
from datasheets.sandbox.child.buffer import DIED, HUNG

_MODULE_FILE = "component.py"


class PythonSpec(Strict):
    """A Python function that takes the inputs by their names, or else in the sheet's order."""

    kind: Literal["python"]
    file: Text = Field(description="A .py file, a .zip of packages, or a wheel.")
    function: Text = Field(description="Its name; in a .zip or wheel, also package.module:name.")
    vectorized: bool = Field(default=False, description="Whether it takes and returns NumPy arrays.")
    packages: Annotated[list[Text], Field(max_length=limits.PACKAGES)] = Field(
        default=[], description="The wheels that it depends on."
    )
    arguments: dict[str, JsonValue] = Field(
        default={}, description="Keyword arguments that are the same for every call."
    )
    as_bytes: list[Literal["inputs", "outputs"]] = Field(
        default=[], description="The sides on which the function has bytes, in UTF-8, for every text."
    )

    @field_validator("file")
    @classmethod
    def _is_python(cls, file: str) -> str:
        if not file.lower().endswith((".py", ".zip", ".whl")):
            raise ValueError(
                f"{excerpt(file)} is not Python. Name a .py file, a .zip of packages or a wheel."
            )
        return file

    @field_validator("packages")
    @classmethod
    def _are_wheels(cls, packages: list[str]) -> list[str]:
        for name in packages:
            if not is_wheel(name):
                raise ValueError(
                    f"{excerpt(name)} is not a wheel, and nothing is fetched by name. "
                    "Name a .whl file, which `hamlet init` or `pip wheel` can fetch."
                )
        return packages

    @field_validator("function")
    @classmethod
    def _is_a_name(cls, function: str) -> str:
        if not all(word.isidentifier() for word in function.replace(":", ".", 1).split(".")):
            raise ValueError(
                f"{excerpt(function)} is not a function's name. Write it like root or package.module:root."
            )
        return function

    def build(self, signature: Signature, files: Files, *, where: str) -> Executable:
        if self.vectorized:
            refuse_encoded(signature, "a vectorized function", "Leave `vectorized` out.", where=where)
        arguments = self._plain_arguments(signature, f"{where}.arguments")
        places = {f"{where}.packages[{index}]": name for index, name in enumerate(self.packages)}
        if is_wheel(self.file):
            wheels = read_wheels(files, {f"{where}.file": self.file} | places)
            function = "".join(self.function)
            return WheelExecutable(signature, function, self.vectorized, wheels, arguments, self.as_bytes)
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
        wheels = read_wheels(files, places)
        return PythonExecutable(
            signature, content, "".join(function), self.vectorized, file, wheels, arguments, self.as_bytes
        )

    def _plain_arguments(self, signature: Signature, where: str) -> dict[str, Any]:
        """In exact built-in types, and with keys in one order, since a sheet's digest ignores their order."""
        for name in self.arguments:
            if not name.isidentifier():
                message = f"{excerpt(name)!r} cannot be the name of a parameter. Check its spelling."
                raise InputError("bad-executable", where, message)
            if name in signature.inputs:
                message = f"{name} is an input too, and so cannot be fixed. Remove it from one of the two."
                raise InputError("bad-executable", where, message)
        return dict(json.loads(json.dumps(self.arguments, sort_keys=True)))


class PythonExecutable(UploadedExecutable):
    kind = "python"

    def __init__(
        self,
        signature: Signature,
        content: bytes,
        function: str,
        vectorized: bool,
        file: str,
        wheels: Sequence[Wheel] = (),
        arguments: dict[str, Any] | None = None,
        as_bytes: Iterable[str] = (),
    ) -> None:
        """An archive has no `file`."""
        # An exception may be named by the file that defines it.
        refusals = [(signature.raises, file)] if signature.raises else []
        self._wheels, self._arguments = wheels, arguments or {}
        # Where there are none they are no part of the digest, which so stays that of earlier releases.
        additions = [[wheel.file.digest for wheel in wheels], arguments] if wheels or arguments else []
        self._as_bytes = sorted(set(map("".join, as_bytes)))
        settings = function, vectorized, not file, *refusals, *additions, *self._as_bytes
        super().__init__(signature, content, *settings)
        self._function, self._vectorized, self._file = function, vectorized, "".join(file)

    def _files(self, where: str) -> Iterable[tuple[str, bytes]]:
        return [(self._file, self._content)] if self._file else archives.unpack(self._content, where=where)

    def _sources(self) -> AbstractContextManager[Mapping[str, bytes]]:
        files = self._files("") if not self._file else [(_MODULE_FILE, self._content)]
        return nullcontext({path: content for path, content in files if path.endswith(".py")})

    @cached_property
    def _outline(self) -> python_source.Outline | None:
        with self._sources() as sources:
            return python_source.outline(sources, self._function)

    def constants(self) -> Iterator[Constant]:
        yield from (value for value in self._arguments.values() if isinstance(value, Constant))
        with self._sources() as sources:
            yield from in_python(python_source.definitions(sources, self._function))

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
            *self._surroundings(),
        ]

    def _surroundings(self) -> list[object]:
        """The same function with other arguments, or on another release of a package, is other code."""
        if not (self._wheels or self._arguments):
            return []
        return [sorted(wheel.code for wheel in self._wheels), self._arguments]

    def calls(self, other: Executable) -> bool:
        if not (isinstance(other, PythonExecutable) and self._outline):
            return False
        if self._content != other._content:
            return other._is_named_in(self._outline.text, self._wheels)
        if not other._outline:
            return False
        if other._outline.entry == self._outline.entry and self._surroundings() != other._surroundings():
            return False
        return other._outline.entry in self._outline.needs

    def _is_named_in(self, text: str, wheels: Sequence[Wheel]) -> bool:
        """Whether the outline `text`, of code that can import `wheels`, uses this function."""
        return False

    def _place(self, installation: Installation) -> dict[str, object]:
        """The part of the plan that says where the code is."""
        return {"packages": installation.folders}

    def known_exceptions(self, *, name: str, trust: bool = False) -> set[str]:
        with self._exchange(name, trust) as exchange:
            return exchange.known_exceptions()

    @contextmanager
    def start(self, *, name: str, trust: bool = False) -> Iterator[Runner]:
        with self._exchange(name, trust) as exchange:
            yield ChildRunner(exchange, self.signature, name=name, exact=not self._vectorized)

    @contextmanager
    def _exchange(self, name: str, trust: bool) -> Iterator[BufferExchange]:
        plan: dict[str, object] = {
            "file": self._file,
            "function": self._function,
            "vectorized": self._vectorized,
            "raises": list(map("".join, self.signature.raises)),
            "arguments": self._arguments,
            "as_bytes": self._as_bytes,
        }
        pinned = frozenset(() if self._vectorized else (HUNG, DIED))
        with installed(self._wheels, name=name) as installation:
            plan |= {"libraries": installation.libraries, "wheels": installation.folders}
            plan |= self._place(installation)
            with self._launch(plan, self._files(name), name=name, trust=trust) as launcher:
                yield BufferExchange(
                    launcher,
                    self.signature,
                    name=name,
                    function=self._function,
                    pinned=pinned,
                    check_files=installation.require_whole,
                )


class WheelExecutable(PythonExecutable):
    """The function is in the first wheel, and the others are its `packages`."""

    def __init__(
        self,
        signature: Signature,
        function: str,
        vectorized: bool,
        wheels: Sequence[Wheel],
        arguments: dict[str, Any],
        as_bytes: Iterable[str],
    ) -> None:
        content = wheels[0].code.encode()
        super().__init__(signature, content, function, vectorized, "", wheels, arguments, as_bytes)

    def _files(self, where: str) -> Iterable[tuple[str, bytes]]:
        return ()

    def _sources(self) -> AbstractContextManager[Mapping[str, bytes]]:
        return self._wheels[0].sources()

    def _code(self) -> object:
        # Not the outline, which may miss what differs between two releases, such as a table or compiled code.
        with self._sources() as sources:
            entry = python_source.entry(sources, self._function)
        return [entry or self._dotted, [*self.signature.outputs], *self._surroundings()]

    @property
    def _dotted(self) -> str:
        return self._function.replace(":", ".")

    def _is_named_in(self, text: str, wheels: Sequence[Wheel]) -> bool:
        return self._dotted in re.findall(r"[\w.]+", text) and self._wheels[0].code in {
            wheel.code for wheel in wheels
        }

    def _place(self, installation: Installation) -> dict[str, object]:
        return {"code": installation.folders[0], "packages": installation.folders[1:]}
