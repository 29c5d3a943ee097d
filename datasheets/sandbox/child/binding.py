"""Calls a Python function with a sheet's inputs, by position or by keyword as the function needs.

Keywords are used wherever they do, since they can never reach the wrong parameter.
"""

import functools
import keyword
import marshal
import types
from collections.abc import Mapping
from typing import Any, NamedTuple

from . import awaiting, decorators, signatures
from .buffer import PARAMETERS, LoadError
from .signatures import Arrangement, Constant, Function

_ABOUT_ARGUMENTS = ("argument", "keyword", "positional")
_INSTANCE = "(instance)"  # no input can have this name


class Binding(NamedTuple):
    call: Function  # takes the inputs by position, in the sheet's order
    parameters: dict[str, tuple[Function, str]]  # for each input, whose parameter it goes to, and which


def bind(function: Function, names: list[str], fixed: Mapping[str, Any]) -> Binding:
    """`names` are the inputs, and `fixed` are further arguments that are the same at every point."""
    ways = _arrangements(function, names, fixed)
    return Binding(_caller(function, names, ways), _parameters(function, names, ways))


def bind_method(owner: type, method: Function, names: list[str], fixed: Mapping[str, Any]) -> Binding:
    """Call a method on a new instance at each point, so that no point depends on an earlier one."""
    bound = types.MethodType(method, owner)  # only to be read: it has the parameters after `self`
    for_class = _for_class(owner, bound, [*names, *fixed])
    class_names = [name for name in names if name in for_class]
    method_names = [name for name in names if name not in for_class]
    make = bind(owner, class_names, {name: fixed[name] for name in fixed if name in for_class})
    ways = _arrangements(bound, method_names, {name: fixed[name] for name in fixed if name not in for_class})
    after_instance = [way._replace(positional=[_INSTANCE, *way.positional]) for way in ways]
    ask = _caller(method, [_INSTANCE, *method_names], after_instance)

    def call(*values: Any) -> Any:
        given = dict(zip(names, values, strict=True))
        instance = make.call(*(given[name] for name in class_names))
        return ask(instance, *(given[name] for name in method_names))

    return Binding(call, make.parameters | _parameters(bound, method_names, ways))


def _for_class(owner: type, method: Function, given: list[str]) -> set[str]:
    """A class gets the arguments that only it names, or all of them if the method takes none."""
    of_method = signatures.of(decorators.naming(method, given))
    if of_method is not None and not of_method.parameters:
        return set(given)
    return signatures.matching(signatures.of(owner), given) - signatures.matching(of_method, given)


def _arrangements(function: Function, names: list[str], fixed: Mapping[str, Any]) -> list[Arrangement]:
    """One way to call it. Or two, where only a call can show whether it refuses the first."""
    if not fixed and (own := _plain_parameters(function)) is not None and set(own) == set(names):
        return [Arrangement(list(own), {}, {})]
    outer = signatures.of(function)
    by_keyword = signatures.by_keyword(names, fixed)
    if outer is not None and not signatures.accepts(outer, by_keyword):
        return [_without_keywords(function, names, fixed)]
    if outer is not None and not signatures.is_open(outer, names):
        return [by_keyword]

    # It takes anything, as a decorator does, or it is compiled and does not say what it takes.
    inner = signatures.of(decorators.naming(function, names))
    exact = signatures.by_position(inner, names, fixed)
    by_position = exact or signatures.in_order(inner, names, fixed)
    if by_position is None:
        return [by_keyword]
    if decorators.drops_keywords(function):
        return [by_position]
    if inner is None or exact is None or decorators.reads_keywords(function):
        return [by_keyword, by_position]
    if signatures.matching(inner, names) == set(names) and decorators.reads_positions(function):
        return [by_position, by_keyword]
    if hasattr(function, "__wrapped__") and not signatures.accepts(inner, by_keyword):
        return [by_position, by_keyword]  # A decorator might catch the error that keywords would cause.
    return [by_keyword, by_position]


def _plain_parameters(function: Function) -> tuple[str, ...] | None:
    """Those of the commonest kind of function, which is spared the time to import `inspect`."""
    if not isinstance(function, types.FunctionType):
        return None
    code = function.__code__
    return None if code.co_posonlyargcount or code.co_kwonlyargcount else code.co_varnames[: code.co_argcount]


def _without_keywords(function: Function, names: list[str], fixed: Mapping[str, Any]) -> Arrangement:
    """A function that no call can reach is a mistake in the sheet, not a reliability of zero."""
    outer, inner = signatures.of(function), signatures.of(decorators.naming(function, names))
    assert outer is not None
    named = inner if signatures.matching(inner, names) else outer
    for way in (signatures.by_position(named, names, fixed), signatures.in_order(named, names, fixed)):
        if way and signatures.accepts(outer, way):
            return way
    raise LoadError(PARAMETERS, f"its parameters are {named}")


def _parameters(
    function: Function, names: list[str], ways: list[Arrangement]
) -> dict[str, tuple[Function, str]]:
    renamed = {name: parameter for way in ways for name, parameter in way.renamed.items()}
    return {name: (function, renamed.get(name, name)) for name in names}


def _caller(function: Function, names: list[str], ways: list[Arrangement]) -> Function:
    first, *others = (_written_out(function, names, way) for way in ways)
    parameters = [*names, *(parameter for way in ways for parameter in way.renamed.values())]
    return _either(first, others[0], parameters) if others else first


def _written_out(function: Function, names: list[str], way: Arrangement) -> Function:
    """Building a list and a dict for each call would cost more than a small function does."""
    if way.positional == names and not way.keywords:
        return function
    scope: dict[str, Any] = {"function": function}

    def source(argument: str | Constant) -> str:
        if isinstance(argument, str):
            return f"in{names.index(argument)}"
        constant = f"constant{len(scope)}"
        if type(argument.value) in (list, dict) and argument.is_fixed:
            scope[constant] = functools.partial(marshal.loads, marshal.dumps(argument.value))
            return f"{constant}()"  # a copy for each call, since the function may change it
        scope[constant] = argument.value
        return constant

    arguments = [source(argument) for argument in way.positional]
    for name, argument in way.keywords.items():
        value = source(argument)
        arguments.append(f"{name}={value}" if _can_be_written(name) else f"**{{{name!r}: {value}}}")
    text = f"lambda {', '.join(map(source, names))}: function({', '.join(arguments)})"
    call: Function = eval(compile(text, "<call>", "eval"), scope)
    return call


def _can_be_written(name: str) -> bool:
    return name.isascii() and name.isidentifier() and not keyword.iskeyword(name) and name != "__debug__"


def _either(first: Function, second: Function, parameters: list[str]) -> Function:
    def call(*values: Any) -> Any:
        try:
            return awaiting.finished(first(*values))
        except (TypeError, IndexError) as error:
            if not _refuses_the_call(error, parameters):
                raise
        return second(*values)

    return call


def _refuses_the_call(error: Exception, parameters: list[str]) -> bool:
    """Whether an error is about how the arguments came. A function's own fault must not get a second try."""
    trace = error.__traceback__ and error.__traceback__.tb_next
    while trace:
        code = trace.tb_frame.f_code
        if not set(parameters).isdisjoint(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]):
            return False  # the inputs reached their parameters
        trace = trace.tb_next
    if isinstance(error, IndexError):
        return str(error) == "tuple index out of range"  # from `args[0]`
    return any(word in str(error) for word in _ABOUT_ARGUMENTS)
