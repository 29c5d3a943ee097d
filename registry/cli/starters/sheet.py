"""A starter sheet for a Python function. It claims no evidence: that has to be earned."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from datasheets.errors import Problem, excerpt
from datasheets.sheets.names import normalise_name
from registry.cli.starters.functions import Function
from registry.cli.starters.hints import Hint
from registry.cli.starters.sources import Source
from registry.cli.starters.starter import Starter, flow, quoted, relative_name, slug

_LONGEST_SUMMARY = 200
# What an input of each type needs, and the code does not show.
_STAND_INS: dict[str, dict[str, Any]] = {
    "integer": {"min": 0, "max": 100},
    "real": {"min": 0, "max": 100},
    "decimal": {"min": 0, "max": 100},
    "text": {"max_length": 20},
    "date": {"min": "2000-01-01", "max": "2099-12-31"},
    "datetime": {"min": "2000-01-01T00:00:00", "max": "2099-12-31T23:59:59"},
    "list": {"max_length": 10},
}
_STAND_IN_PLACES = 2
_STAND_IN_WORDS = ("first", "second")
_STAND_IN_FIELDS = (("first", Hint()),)

_NO_ORACLE = """\
# TODO: say what a right answer is, so that `hamlet certify` can test the function. Give either
# a condition over the inputs and outputs, or a reference that is taken as correct:
# oracle: {accept: "CONDITION"}
# oracle: {kind: python, file: reference.py, function: NAME, tolerance: 1e-9}
"""

_TEMPLATE = """\
# A data sheet. Review the lines marked TODO, then run `hamlet check` on this file.
format: 1
name: {name}
version: 0.1.0
summary: {summary}
# provides: a-shared-name  # for components that can replace each other
# price: 100

# Types are integer, real, decimal, date and datetime (with min and max, both included), boolean,
# category (with values), text (with max_length or pattern), list (with items) and record (with fields).
inputs:
{inputs}
outputs:
{outputs}
{raises}

executable:
{executable}
{oracle}
# TODO: split the inputs where the function's behaviour changes. Every input falls in one subdomain.
# Before the sheet is used, each needs evidence: `tests` and `failures`, which `hamlet certify`
# fills in, or a `failure_rate`.
subdomains:
  # - name: part
  #   where: CONDITION
  - name: rest
    where: otherwise
"""


@dataclass(frozen=True)
class Code:
    source: Source
    function: Function


def starter_sheet(
    code: Code, oracle: Code | None, *, arguments: Mapping[str, Any], name: str | None, path: Path
) -> Starter:
    found = code.function
    summary = "".join(filter(str.isprintable, excerpt(found.summary, _LONGEST_SUMMARY)))
    raises = f"raises: {flow(list(found.raises))}" if found.raises else "# raises: [ValueError]"
    text = _TEMPLATE.format(
        name=quoted(normalise_name(name, where="--name"))
        if name is not None
        else f"my-vendor/{slug(found.name.rpartition('.')[2])}  # TODO: your name as a vendor",
        summary=quoted(summary) if summary else '""  # TODO: what it does, in a line',
        inputs="\n".join(_declaration(each, hint, is_input=True) for each, hint in found.inputs.items()),
        outputs="\n".join(_declaration(each, hint, is_input=False) for each, hint in found.outputs.items()),
        raises=f"{raises}  # TODO: the exceptions by which it refuses a bad input",
        executable=_executable(code, arguments, path),
        oracle=f"oracle:\n{_executable(oracle, arguments, path)}" if oracle else _NO_ORACLE,
    )
    warnings = tuple(
        Problem(
            "guessed",
            f"{path}: {side}.{each}",
            f"the code does not show what {each} may be, so the sheet has a stand-in. Correct it there.",
        )
        for side, hints in (("inputs", found.inputs), ("outputs", found.outputs))
        for each, hint in hints.items()
        if hint.is_guessed
    )
    next_step = "Fill in the lines marked TODO, then test the function with `hamlet certify`."
    return Starter("sheet", path, text, next_step, warnings)


def _executable(code: Code, arguments: Mapping[str, Any], path: Path) -> str:
    source, function = code.source, code.function
    lines = ["kind: python", f"file: {quoted(relative_name(source.file, path))}"]
    if source.packages:
        lines += ["packages:", *(f"  - {quoted(relative_name(each, path))}" for each in source.packages)]
    lines.append(f"function: {quoted(function.name)}")
    if arguments:
        lines.append(f"arguments: {json.dumps(arguments)}")
    if function.options:
        lines.append(
            f"# These keep their defaults, unless `arguments` has them: {', '.join(function.options)}"
        )
    sides = {"inputs": function.inputs, "outputs": function.outputs}
    if as_bytes := [side for side, hints in sides.items() if _are_bytes(hints.values())]:
        lines.append(f"as_bytes: {flow(as_bytes)}")
    if any(hint.is_array for hint in function.inputs.values()):
        lines.append("vectorized: true")
    return "".join(f"  {line}\n" for line in lines)


def _are_bytes(hints: Iterable[Hint]) -> bool:
    texts = [part for hint in hints for part in hint.parts() if part.type == "text"]
    return bool(texts) and all(text.is_bytes for text in texts)


def _declaration(name: str, hint: Hint, *, is_input: bool) -> str:
    notes = " and ".join(dict.fromkeys(_left_to_do(hint, is_input)))
    return f"  {quoted(name)}: {flow(_spec(hint, is_input))}" + (f"  # TODO: {notes}" if notes else "")


def _spec(hint: Hint, is_input: bool) -> dict[str, Any]:
    spec: dict[str, Any] = {"type": hint.type or "real"}
    if hint.type == "category":
        spec["values"] = [word for word in hint.values if word and word.isprintable()] or [*_STAND_IN_WORDS]
    if hint.type == "decimal":
        spec["places"] = _STAND_IN_PLACES
    if hint.items:
        spec["items"] = _spec(hint.items, is_input)
    if hint.type == "record":
        spec["fields"] = {name: _spec(field, is_input) for name, field in hint.fields or _STAND_IN_FIELDS}
    if is_input:
        spec |= {"min": hint.ends[0], "max": hint.ends[1]} if hint.ends else _STAND_INS.get(spec["type"], {})
    if hint.length:
        spec |= {"min_length": hint.length, "max_length": hint.length}
    return spec | ({"optional": True} if hint.is_optional else {})


def _left_to_do(hint: Hint, is_input: bool) -> Iterator[str]:
    for part in hint.parts():
        if part.type is None:
            yield "its type"
        if part.type == "category":
            yield "check that these are all its values"
        if part.type == "text" and part.values:
            words = excerpt(", ".join(map(ascii, part.values)), _LONGEST_SUMMARY)
            yield f"make it a category if it is always one of {words}"
        if part.type == "record" and not part.fields:
            yield "its fields"
        if part.type == "decimal":
            yield "its places"
        if is_input and not (part.ends or part.length) and (part.type or "real") in _STAND_INS:
            yield "its length or pattern" if part.type == "text" else "its range"
