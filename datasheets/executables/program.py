"""The `program` executable: a Linux program that answers each line of inputs with a line of outputs."""

import hashlib
import os
import platform
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from pydantic import Field

from datasheets.errors import ComponentError, InputError, excerpt
from datasheets.executables import python_source
from datasheets.executables.base import Executable, Runner, Signature
from datasheets.executables.constants import Constant, in_elf, in_text
from datasheets.executables.lines import check_categories
from datasheets.executables.runner import ChildRunner
from datasheets.executables.uploaded import UploadedExecutable, read_code
from datasheets.files.sources import Files
from datasheets.files.validation import Strict, Text
from datasheets.sandbox import launchers

_ELF, _SCRIPT = b"\x7fELF", b"#!"
_MACHINES = {b"\x3e\0": "x86_64", b"\xb7\0": "aarch64"}
_PROGRAM_FILE = "component"
_INTERPRETER_FOLDERS = "/usr/bin:/bin"
_INTERPRETERS = ("sh", "dash", "bash", "awk", "gawk", "mawk")


class ProgramSpec(Strict):
    """A Linux executable that reads one line of inputs a point, and writes one line of outputs."""

    kind: Literal["program"]
    file: Text = Field(description="A 64-bit ELF executable, or a script that starts with #!.")

    def build(self, signature: Signature, files: Files, *, where: str) -> Executable:
        content = read_code(files, self.file, where=f"{where}.file")
        if not content.startswith((_ELF, _SCRIPT)):
            message = f"{excerpt(self.file)} is not a Linux executable. Compile it for Linux, or to wasm."
            raise InputError("bad-executable", f"{where}.file", message)
        if not signature.encoded:
            check_categories(signature, where=where)
        return ProgramExecutable(signature, content)


class ProgramExecutable(UploadedExecutable):
    kind = "program"

    def _code(self) -> object:
        code = self._content
        if code.startswith(_SCRIPT):
            first, *lines = code.splitlines()
            if b"python" in first:
                code = (python_source.script_outline(code) or "").encode() or code
            else:
                kept = (line.strip() for line in lines if line.strip() and not line.lstrip().startswith(b"#"))
                code = b"\n".join((first, *kept))
        return [hashlib.sha256(code).hexdigest(), self._positions()]

    def constants(self) -> Iterator[Constant]:
        return (in_elf if self._content.startswith(_ELF) else in_text)(self._content)

    @contextmanager
    def start(self, *, name: str, trust: bool = False) -> Iterator[Runner]:
        if not launchers.can_fork():
            message = "a program is a Linux executable and runs only there. Use Linux, or compile it to wasm."
            raise ComponentError("sandbox-unavailable", name, message)
        from datasheets.executables.program_exchange import ProgramExchange

        interpreter = self._interpreter(name)
        environment = launchers.python_environment() if launchers.interpreter() in interpreter else {}
        plan = {"file": _PROGRAM_FILE, "interpreter": interpreter, "environment": environment}
        with self._launch(plan, [(_PROGRAM_FILE, self._content)], name=name, trust=trust) as launcher:
            yield ChildRunner(ProgramExchange(launcher, self.signature, name=name), self.signature, name=name)

    def _interpreter(self, name: str) -> list[str]:
        """The command that runs a script, from a fixed list, or nothing for a compiled program."""
        if self._content.startswith(_ELF):
            machine = platform.machine()
            if self._content[4:5] == b"\2" and _MACHINES.get(self._content[18:20], machine) == machine:
                return []
            reason = f"it was built for another processor. Build it for {machine}, or to wasm"
        else:
            words = self._content[2:256].partition(b"\n")[0].decode(errors="replace").split()
            names = [os.path.basename(word) for word in words if not word.startswith("-")]
            wanted = next((word for word in names if word != "env"), "")
            if re.fullmatch(r"python[\d.]*", wanted):
                return [launchers.interpreter(), "-S", "-P", "-X", "utf8"]
            if wanted in _INTERPRETERS and (path := shutil.which(wanted, path=_INTERPRETER_FOLDERS)):
                return [path, "-f"] if wanted.endswith("awk") else [path]
            reason = "its #! line names no interpreter that is offered here. Use python3, sh, bash or awk"
        raise ComponentError("load-failed", name, f"the executable does not load: {reason}.")
