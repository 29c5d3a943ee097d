"""The inputs and outputs of a Python function, read from its source. The code is never run."""

import ast
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from datasheets.errors import InputError
from registry.cli.starters.choosing import choose
from registry.cli.starters.hints import (
    Annotations,
    Hint,
    arguments_of,
    is_open_tuple,
    last_name,
    merged,
    of_expression,
)
from registry.cli.starters.modules import Definition, Found, Modules, dotted
from registry.cli.starters.sources import Source


@dataclass(frozen=True)
class Function:
    """`options` are the parameters that keep their defaults. `raises` are its errors about bad values."""

    name: str
    summary: str
    inputs: dict[str, Hint]
    outputs: dict[str, Hint]
    options: tuple[str, ...] = ()
    raises: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Parameter:
    name: str
    hint: Hint
    default: ast.expr | None
    definition: ast.AST


def read_function(source: Source, name: str | None, *, fixed: Collection[str], where: str) -> Function:
    """`fixed` are the parameters that the sheet's `arguments` give."""
    try:
        with source.opened() as files:
            modules = Modules(files)
            choice = choose(modules, source, name, where=where)
            if choice.found is None:
                return Function(choice.function, "", {"x": Hint()}, {"result": Hint()})
            return _read(choice.function, choice.found, modules, source.is_one_file, fixed, where)
    except (SyntaxError, ValueError) as error:
        line, file = getattr(error, "lineno", None), getattr(error, "filename", None)
        place = where if source.is_one_file or not file else f"{where}: {file}"
        message = f"this is not valid Python ({getattr(error, 'msg', error)}). Mend it, and save it as UTF-8."
        raise InputError("syntax", f"{place} line {line}" if line else place, message) from None
    except (RecursionError, MemoryError):
        message = "the code is too large or nested too deeply to read. Write the sheet by hand."
        raise InputError("limit", where, message) from None


def _read(
    name: str, found: Found, modules: Modules, is_one_file: bool, fixed: Collection[str], where: str
) -> Function:
    definition, annotations = found.node, Annotations(found.module, modules, of_answer=True)
    place = f"{where}{'' if is_one_file else f': {found.module.path}'} line {definition.lineno}"
    if isinstance(definition, ast.ClassDef):
        message = f"{name} is a class. Name one of its methods, as in {name}.METHOD."
        raise InputError("unusable-function", place, message)
    parameters = [each for each in _all_parameters(found, modules) if each.name not in fixed]
    inputs = _inputs(parameters, varies_defaults=is_one_file, place=place)
    if not inputs:
        message = f"{definition.name} has no named argument to be an input. Give it one, or use --function."
        raise InputError("unusable-function", place, message)
    outputs = _outputs(definition, annotations, place, is_stub=found.module.path.endswith(".pyi"))
    if any(hint.is_array for hint in inputs.values()):
        inputs, outputs = _for_arrays(inputs), _for_arrays(outputs)
    return Function(
        name,
        " ".join((ast.get_docstring(definition) or "").partition("\n\n")[0].split()),
        inputs,
        outputs,
        tuple(each.name for each in parameters if each.name not in inputs),
        tuple(dict.fromkeys(_refusals(found, modules))),
    )


def _own_nodes(node: ast.AST) -> Iterator[ast.AST]:
    """Everything in a function's body but the functions and classes defined there."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, Definition | ast.Lambda | ast.ClassDef):
            yield child
            yield from _own_nodes(child)


def _for_arrays(hints: dict[str, Hint]) -> dict[str, Hint]:
    """A vectorized function has no optional values, and its only texts are categories."""
    return {
        name: replace(hint, type="category" if hint.type == "text" else hint.type, is_optional=False)
        for name, hint in hints.items()
    }


def _all_parameters(found: Found, modules: Modules) -> list[_Parameter]:
    """A method that is named by its class is called on a new instance, which needs arguments too."""
    marks = {last_name(mark) for mark in found.node.decorator_list}
    own = _parameters(found, modules, is_bound=bool(found.owner) and "staticmethod" not in marks)
    if not found.owner or found.owner.is_instance or marks & {"staticmethod", "classmethod"}:
        return own
    if constructor := modules.member(found.owner, ("__init__",)):
        needed = _parameters(constructor, modules, is_bound=True)
    else:
        annotations = Annotations(found.owner.module, modules)
        fields = annotations.fields(ast.Name(found.owner.node.name))
        needed = [
            _Parameter(last_name(line.target), fields[last_name(line.target)], line.value, line)
            for line in found.owner.node.body
            if isinstance(line, ast.AnnAssign) and fields
        ]
    return [*(each for each in needed if each.name not in {other.name for other in own}), *own]


def _parameters(found: Found, modules: Modules, *, is_bound: bool) -> list[_Parameter]:
    if isinstance(found.node, ast.ClassDef):
        return []
    given, annotations = found.node.args, Annotations(found.module, modules)
    positional = [*given.posonlyargs, *given.args]
    defaults = [*[None] * (len(positional) - len(given.defaults)), *given.defaults, *given.kw_defaults]
    listed = list(zip([*positional, *given.kwonlyargs], defaults, strict=True))
    listed = listed[1:] if is_bound and positional else listed
    if given.vararg and not listed:
        listed = [(given.vararg, None)]
    return [
        _Parameter(each.arg, annotations.hint(each.annotation), usual, found.node) for each, usual in listed
    ]


def _inputs(parameters: list[_Parameter], *, varies_defaults: bool, place: str) -> dict[str, Hint]:
    """The defaults of a library's function are its options, which a sheet seldom means to vary."""
    required = [each for each in parameters if each.default is None]
    inputs = {}
    for parameter in parameters if varies_defaults else required or parameters[:1]:
        hint, default = parameter.hint, parameter.default
        usual = of_expression(default) if isinstance(default, ast.Constant | ast.UnaryOp) else Hint()
        is_unknown = not (hint.type or hint.is_array or usual.type) or hint.items == Hint()
        is_mapping = any(part.type == "record" and not part.fields for part in hint.parts())
        if default and varies_defaults and (hint.is_foreign or is_unknown or is_mapping):
            continue  # no sheet can vary it, so it keeps its default
        if hint.is_foreign:
            raise _foreign(f"the argument {parameter.name}", place)
        words = merged([*_compared_words(parameter.definition, parameter.name), usual])
        if not hint.type:
            hint = replace(hint, type=words.type)
            hint = _with_words(hint, words) if varies_defaults else hint
        elif hint.type == "text":  # The words that it looks for need not be all that it takes.
            hint = replace(hint, values=words.values)
        inputs[parameter.name] = hint
    return inputs


def _refusals(found: Found, modules: Modules) -> Iterator[str]:
    """ValueError, and the package's own exceptions, where the function itself raises them."""
    for node in _own_nodes(found.node):
        if isinstance(node, ast.Raise) and node.exc:
            name = dotted(node.exc.func if isinstance(node.exc, ast.Call) else node.exc)
            own = modules.find_in(found.module, name)
            if own and isinstance(own.node, ast.ClassDef):
                yield own.node.name
            elif name == ("ValueError",):
                yield name[0]


def _compared_words(definition: ast.AST, name: str) -> Iterator[Hint]:
    """The text that the function compares an argument with."""
    for node in _own_nodes(definition):
        others: list[ast.expr] = []
        if isinstance(node, ast.Compare):
            sides = [node.left, *node.comparators]
            others = sides if any(isinstance(side, ast.Name) and side.id == name for side in sides) else []
        elif isinstance(node, ast.Match) and last_name(node.subject) == name:
            patterns = (pattern for case in node.cases for pattern in ast.walk(case.pattern))
            others = [pattern.value for pattern in patterns if isinstance(pattern, ast.MatchValue)]
        yield from (hint for hint in map(of_expression, others) if hint.values)


def _outputs(
    definition: Definition, annotations: Annotations, place: str, *, is_stub: bool
) -> dict[str, Hint]:
    returned = [node.value for node in _own_nodes(definition) if isinstance(node, ast.Return) and node.value]
    yielded = [node for node in _own_nodes(definition) if isinstance(node, ast.Yield | ast.YieldFrom)]
    if not (returned or yielded or is_stub):
        message = f"{definition.name} returns nothing. Return the outputs: one value, a tuple or a dict."
        raise InputError("unusable-function", place, message)
    annotation = annotations.resolve(definition.returns)
    if yielded:
        hint = annotations.hint(annotation)
        outputs = {"result": hint if hint.items or hint.is_foreign else Hint("list", items=Hint())}
    elif fields := annotations.fields(annotation):
        outputs = fields
    elif keyed := _keyed(returned):
        inner = arguments_of(annotation)
        outputs = {key: _output(annotations.hint(inner[-1] if inner else None), keyed[key]) for key in keyed}
    else:
        outputs = _in_order(returned, annotation, annotations)
    for name, hint in outputs.items():
        if hint.is_foreign:
            raise _foreign(f"the output {name}", place)
    return outputs


def _keyed(returned: list[ast.expr]) -> dict[str, list[ast.expr]]:
    """What is returned under each key of a dict."""
    keyed: dict[str, list[ast.expr]] = {}
    for node in returned:
        if isinstance(node, ast.Dict):
            for key, value in zip(node.keys, node.values, strict=True):
                if isinstance(key, ast.Constant) and isinstance(key.value, str):
                    keyed.setdefault(key.value, []).append(value)
        elif isinstance(node, ast.Call) and last_name(node.func) == "dict":
            for keyword in node.keywords:
                if keyword.arg:
                    keyed.setdefault(keyword.arg, []).append(keyword.value)
    return keyed


def _in_order(
    returned: list[ast.expr], annotation: ast.expr | None, annotations: Annotations
) -> dict[str, Hint]:
    tuples = [node.elts for node in returned if isinstance(node, ast.Tuple) and node.elts]
    is_tuple = last_name(annotation).lower() == "tuple" and not is_open_tuple(annotation)
    declared = [annotations.hint(item) for item in arguments_of(annotation)] if is_tuple else []
    if tuples and len(declared) != len(tuples[0]) and not is_open_tuple(annotation):
        declared = [Hint()] * len(tuples[0])
    if not declared:
        declared, tuples = [annotations.hint(annotation)], [[node] for node in returned]
    outputs: dict[str, Hint] = {}
    for index, hint in enumerate(declared):
        values = [items[index] for items in tuples if len(items) == len(declared)]
        names = {node.id if isinstance(node, ast.Name) else "" for node in values}
        name = (names.pop() if len(names) == 1 else "") or (
            "result" if len(declared) == 1 else f"result{index + 1}"
        )
        while name in outputs:
            name += "_"
        outputs[name] = _output(hint, values)
    return outputs


def _output(hint: Hint, values: list[ast.expr]) -> Hint:
    seen = [of_expression(node) for node in values]
    shown = merged(seen)
    # `return 0` beside `return x / 2` does not make an integer.
    is_sure = shown.type != "integer" or all(each.type for each in seen)
    if hint.type == "text":
        return replace(hint, values=shown.values)
    hint = replace(hint, type=hint.type or (shown.type if is_sure else None), ends=None)
    return _with_words(hint, shown) if all(each.values for each in seen) else hint


def _with_words(hint: Hint, seen: Hint) -> Hint:
    """A text that has no annotation, and of which the code spells out every value, is a category."""
    words = tuple(word for word in seen.values if word and word.isprintable())
    is_category = hint.type == "text" and words and words == seen.values
    return replace(hint, type="category", values=words) if is_category else hint


def _foreign(what: str, place: str) -> InputError:
    message = (
        f"{what} is not of a type that a sheet can have. "
        "Wrap the function in one that takes and returns numbers, texts, dates, lists or records."
    )
    return InputError("unusable-function", place, message)
