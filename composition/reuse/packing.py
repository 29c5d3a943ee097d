"""Cache keys, and entries as a JSON header with raw arrays. Nothing is pickled."""

import hashlib
import json
import sys
import zlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import composition
import datasheets
from datasheets.values.base import objects
from datasheets.variables import Array

_ALIGNMENT = 8
_WORTH_SHORTENING = 256


@cache
def _code_digest() -> str:
    """Entries made by other code, or under another NumPy or Python, are never used."""
    digest = hashlib.sha256(f"{np.__version__} {sys.version}".encode())
    for package in (composition, datasheets):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def key_of(*parts: object, arrays: Sequence[Array] = ()) -> str:
    digest = hashlib.sha256(
        ascii([_code_digest(), *parts, [(a.dtype.str, a.shape) for a in arrays]]).encode()
    )
    for array in arrays:
        digest.update(_bytes_of(array))
    return digest.hexdigest()


def _bytes_of(array: Array) -> memoryview:
    if array.dtype == object:  # JSON texts, none of which holds a line feed or a NUL
        return memoryview("\n".join([*array.tolist(), "\0"]).encode("ascii"))
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8).data


def _is_constant(array: Array) -> bool:
    """Judged by its bytes, since 0.0 equals -0.0."""
    if array.ndim != 1 or len(array) < _WORTH_SHORTENING or array.dtype.kind not in "bif":
        return False
    bits = array.view(f"u{array.itemsize}")
    return bool(bits[0] == bits[-1] and (bits == bits[0]).all())


def pack(header: Any, arrays: Sequence[Array]) -> bytes:
    kept = [array[:1] if _is_constant(array) else array for array in arrays]
    layouts = [(array.dtype.str, part.shape, array.shape) for array, part in zip(arrays, kept, strict=True)]
    text = json.dumps([header, layouts]).encode()
    parts: list[bytes | memoryview] = []
    contents: list[bytes | memoryview] = [len(text).to_bytes(_ALIGNMENT), text, *map(_bytes_of, kept)]
    for part in contents:
        parts += [part, bytes(-len(part) % _ALIGNMENT)]
    checksum = 0
    for part in parts:
        checksum = zlib.crc32(part, checksum)
    return b"".join([checksum.to_bytes(_ALIGNMENT), *parts])


def unpack(content: bytes | None) -> tuple[Any, list[Array]] | None:
    """What was packed, or None if the entry is missing or damaged."""
    if not content or len(content) <= 2 * _ALIGNMENT:
        return None
    if int.from_bytes(content[:_ALIGNMENT]) != zlib.crc32(memoryview(content)[_ALIGNMENT:]):
        return None
    at = 2 * _ALIGNMENT + int.from_bytes(content[_ALIGNMENT : 2 * _ALIGNMENT])
    header, layouts = json.loads(content[2 * _ALIGNMENT : at])
    arrays = []
    for dtype, stored, shape in layouts:
        at += -at % _ALIGNMENT
        if np.dtype(dtype) == object:
            end = content.index(b"\0", at)
            arrays.append(objects(content[at:end].decode("ascii").split("\n")[:-1]))
            at = end + 1
            continue
        array: Array = np.ndarray(stored, dtype, content, at)
        arrays.append(array if stored == shape else np.broadcast_to(array, shape))
        at += array.nbytes
    return header, arrays
