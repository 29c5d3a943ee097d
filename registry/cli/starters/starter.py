"""A starter document, and how values are written into one."""

import json
import os
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from datasheets import limits
from datasheets.errors import Problem
from datasheets.variables import Variable

# Readers of YAML 1.1, which some editors use, take these for booleans too.
_RESERVED = {"true", "false", "null", "yes", "no", "on", "off"}


@dataclass(frozen=True)
class Starter:
    kind: str
    path: Path
    text: str
    next_step: str
    warnings: tuple[Problem, ...] = ()


def quoted(text: str) -> str:
    """Text as YAML that reads back the same anywhere, with quotes only where they are needed."""
    if re.fullmatch(r"[^\W\d][\w./-]*( [\w./-]+)*", text) and text.lower() not in _RESERVED:
        return text
    inner = (json.dumps(c, ensure_ascii=False)[1:-1] if c.isprintable() else f"\\U{ord(c):08x}" for c in text)
    return f'"{"".join(inner)}"'


def flow(value: object) -> str:
    """Plain data as YAML on one line."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{quoted(key)}: {flow(item)}' for key, item in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(flow, value))}]"
    return quoted(value) if isinstance(value, str) else json.dumps(value)


def declaration(name: str, variable: Variable, note: str = "") -> str:
    """A line under `inputs` or `outputs`."""
    return f"  {quoted(name)}: {flow(variable.to_json())}" + (f"  # {note}" if note else "")


def relative_name(file: Path, document: Path) -> str:
    """How a document names a file."""
    target = file.parent.resolve() / file.name
    try:
        return Path(os.path.relpath(target, document.parent.resolve())).as_posix()
    except ValueError:  # on another drive
        return target.as_posix()


def slug(text: str) -> str:
    """Text as the name of a component."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall("[a-z0-9]+", plain[: limits.NAME_LENGTH])) or "component"
