"""Checking a sheet's `raises`: the exceptions by which its component may refuse an input."""

import builtins
import difflib

from datasheets.errors import InputError, excerpt
from datasheets.sheets.oracle import Reference
from datasheets.sheets.schema import SheetDocument
from datasheets.sheets.sheet import Sheet

_BUILT_IN = {
    name: kind
    for name, kind in vars(builtins).items()
    if isinstance(kind, type) and issubclass(kind, BaseException)
}


def exception_names(spec: SheetDocument, *, where: str) -> tuple[str, ...]:
    """The names in `raises`, in one order. No vendor code runs here."""
    if spec.raises and spec.executable.kind != "python":
        message = (
            f"an executable of the kind {spec.executable.kind} cannot raise an exception. Remove `raises`, "
            "and exclude the inputs that have no answer with `requires`."
        )
        raise InputError("bad-raises", f"{where}: raises", message)
    if spec.oracle and spec.oracle.refuse is not None and not spec.raises:
        message = "the component has no way to refuse. List the exceptions that it refuses with in `raises`."
        raise InputError("bad-raises", f"{where}: oracle.refuse", message)
    for index, name in enumerate(spec.raises):
        if not all(word.isidentifier() for word in name.split(".")):
            message = (
                f"{excerpt(name)} is not an exception's name. Write it like ValueError or package.Error."
            )
            raise InputError("bad-raises", f"{where}: raises[{index}]", message)
        if name == "MemoryError":
            message = "memory runs out at the sandbox's limit, so that is always a crash. Remove MemoryError."
            raise InputError("bad-raises", f"{where}: raises[{index}]", message)
    return tuple(sorted({"".join(name) for name in spec.raises}))


def require_known_exceptions(sheet: Sheet, *, trust: bool = False) -> None:
    """Each name must mean something to the component or its oracle, or a refusal would pass for a crash."""
    unknown, oracle = set(sheet.raises) - _BUILT_IN.keys(), sheet.stated_oracle
    if unknown:
        unknown -= sheet.executable.known_exceptions(name=sheet.reference, trust=trust)
    if unknown and isinstance(oracle, Reference):
        unknown -= oracle.known_exceptions(name=sheet.reference, trust=trust)
    if unknown:
        name = min(unknown)
        near = difflib.get_close_matches(name, _BUILT_IN, n=1, cutoff=0.85)
        remedy = f"Did you mean {near[0]}?" if near else "Name it in full, as package.module.Error."
        message = f"neither the component nor its oracle has an exception {excerpt(name)}. {remedy}"
        raise InputError("unknown-exception", f"{sheet.reference}: raises", message)
