"""What the kinds that bring a file of the vendor's have in common."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from typing import Any

from datasheets.errors import InputError, excerpt
from datasheets.executables.base import Executable, Signature
from datasheets.files.sources import Files
from datasheets.sandbox.child.plan import Field
from datasheets.sandbox.launchers import Launcher
from datasheets.sandbox.launching import launch
from datasheets.variables import Variables


class UploadedExecutable(Executable):
    def __init__(self, signature: Signature, content: bytes, *settings: object) -> None:
        """`settings` is whatever else decides the answers."""
        self.signature = signature
        self._content = content
        described = [self.kind, dict(signature.inputs), dict(signature.outputs), *settings]
        self.digest = hashlib.sha256(ascii(described).encode() + b"\0" + content).hexdigest()

    def _positions(self) -> object:
        """The order of variables and of categories' values, for a kind that knows them only by position."""
        return [fields_of(self.signature.inputs), fields_of(self.signature.outputs)]

    def _launch(
        self, plan: Mapping[str, Any], files: Iterable[tuple[str, bytes]], *, name: str, trust: bool
    ) -> AbstractContextManager[Launcher]:
        variables = {"inputs": fields_of(self.signature.inputs), "outputs": fields_of(self.signature.outputs)}
        return launch({"kind": self.kind, **variables, **plan}, files, name=name, trust=trust)


def read_code(files: Files, name: str, *, where: str) -> bytes:
    content = files.read(name, where=where)
    if not content:
        raise InputError("bad-executable", where, f"{excerpt(name)} is empty. Save or build it again.")
    return content


def refuse_encoded(signature: Signature, what: str, remedy: str, *, where: str) -> None:
    for name, variable in signature.encoded.items():
        message = (
            f"{what} takes and gives only numbers, booleans and categories, "
            f"and the type of {name} is {variable.shape}. {remedy}"
        )
        raise InputError("bad-executable", where, message)


def fields_of(variables: Variables) -> list[Field]:
    # Exact built-in types, since the plan is marshalled and text from documents may be of a subclass.
    return [
        ("".join(name), "encoded", (json.dumps(variable.to_json()),))
        if variable.is_encoded
        else ("".join(name), variable.type.value, tuple(map("".join, variable.values)))
        for name, variable in variables.items()
    ]
