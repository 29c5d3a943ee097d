"""Finds a vendor's Python function, in one file or in an unpacked archive."""

import importlib
import os
import sys
import types
from collections.abc import Callable
from typing import Any

from . import packages
from .buffer import IMPORT, NO_FUNCTION, PARAMETERS, SYNTAX, LoadError
from .plan import Plan

Function = Callable[..., Any]


def find(plan: Plan) -> Function:
    try:
        found, attributes = _from_file(plan) if plan.file else _from_archive(plan)
    except SyntaxError as error:
        raise LoadError(SYNTAX, explain(error)) from None
    except ImportError as error:
        raise LoadError(IMPORT, explain(error)) from None
    for attribute in attributes:
        if not hasattr(found, attribute):
            raise LoadError(NO_FUNCTION, f"{found!r} has no {attribute!r}")
        found = getattr(found, attribute)
    if not callable(found):
        raise LoadError(NO_FUNCTION, f"{plan.function} is of type {type(found).__name__}")
    _check_parameters(found, [name for name, _, _ in plan.inputs])
    return found


def explain(error: BaseException) -> str:
    """An exception and the line that raised it, without the cost of a whole traceback."""
    try:
        text = f"{type(error).__name__}: {str(error)[:1000]}"
    except BaseException:
        text = type(error).__name__
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    if trace and (path := trace.tb_frame.f_code.co_filename) != __file__:
        text += f" ({os.path.basename(path)}, line {trace.tb_lineno})"
    return text


def _from_file(plan: Plan) -> tuple[object, list[str]]:
    module = types.ModuleType("__component__")
    module.__file__ = os.path.join(plan.code, plan.file)
    sys.modules[module.__name__] = module
    with open(module.__file__, "rb") as stream:
        content = stream.read()
    # Python itself refuses UTF-16, which is what Windows PowerShell saves.
    source = content.decode("utf-16") if content.startswith((b"\xff\xfe", b"\xfe\xff")) else content
    code = compile(source, module.__file__, "exec", dont_inherit=True)
    exec(code, vars(module))
    return module, plan.function.split(".")


def _from_archive(plan: Plan) -> tuple[object, list[str]]:
    root, module, attributes = packages.locate(plan.code, plan.function)
    sys.path.insert(0, root)
    # The vendor's modules may share their names with some that are already loaded.
    tops = {name.removesuffix(".py") for name in os.listdir(root) if name.endswith(".py")} - {"__main__"}
    tops.add(module.partition(".")[0])
    for name in [name for name in sys.modules if name.partition(".")[0] in tops]:
        del sys.modules[name]
    return importlib.import_module(module), attributes


def _check_parameters(function: Function, names: list[str]) -> None:
    """A function that no call can reach is a mistake in the sheet, not a reliability of zero."""
    if isinstance(function, types.FunctionType):
        code = function.__code__
        plain = not code.co_posonlyargcount and not code.co_kwonlyargcount
        if plain and set(code.co_varnames[: code.co_argcount]) == set(names):
            return
    import inspect

    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):
        return
    try:
        signature.bind(**dict.fromkeys(names))
    except TypeError as error:
        raise LoadError(PARAMETERS, f"its parameters are {signature}: {error}") from None
