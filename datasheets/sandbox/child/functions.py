"""Finds a vendor's Python function, in one file or in an unpacked archive."""

import os
import sys
import types

from . import binding, decorators, packages, shadowing, signatures
from .binding import Binding
from .buffer import IMPORT, NO_FUNCTION, SYNTAX, LoadError
from .plan import Plan
from .signatures import Function

_MODULES_OF_VALUES = ("builtins", "datetime", "decimal")


def find(plan: Plan) -> Binding:
    try:
        found, attributes = _from_file(plan) if plan.file else _from_archive(plan)
    except SyntaxError as error:
        raise LoadError(SYNTAX, explain(error)) from None
    except ImportError as error:
        raise LoadError(IMPORT, explain(error)) from None
    owner = None
    for attribute in attributes:
        if not hasattr(found, attribute):
            raise LoadError(NO_FUNCTION, f"{found!r} has no {attribute!r}")
        owner, found = found, getattr(found, attribute)
    if not callable(found):
        raise LoadError(NO_FUNCTION, f"{plan.function} is of type {type(found).__name__}")
    names = [field[0] for field in plan.inputs]
    if isinstance(owner, type) and _needs_instance(owner, found, names):
        return binding.bind_method(owner, found, names, plan.arguments)
    return binding.bind(found, names, plan.arguments)


def _needs_instance(owner: type, method: Function, names: list[str]) -> bool:
    """Whether its first parameter is `self`, and no input is meant for that, as one is for `str.title`."""
    if owner.__module__ in _MODULES_OF_VALUES or "self" in names:
        return False
    if isinstance(method, types.MethodDescriptorType):  # compiled, and often without a signature
        return True
    signature = signatures.of(decorators.naming(method, ["self"]))
    return signature is not None and next(iter(signature.parameters), None) == "self"


def explain(error: BaseException) -> str:
    """An exception and the line that raised it, without the cost of a whole traceback."""
    try:
        text = f"{type(error).__name__}: {str(error)[:1000]}"
    except BaseException:
        text = type(error).__name__
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    path = trace.tb_frame.f_code.co_filename if trace else ""
    if trace and not path.startswith(("<", os.path.dirname(__file__))):  # those are the worker's own lines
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
    return shadowing.import_vendors(root, module), attributes
