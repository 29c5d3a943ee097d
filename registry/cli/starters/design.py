"""A starter design, which runs some sheets one after another."""

from dataclasses import replace
from pathlib import Path

from datasheets.sheets.loading import load_sheet
from datasheets.values.records import can_hold
from datasheets.variables import Type, Variable
from registry.cli.starters.starter import Starter, declaration, quoted, relative_name

_TEMPLATE = """\
# A design. Edit it, then run `hamlet evaluate` on this file.
format: 1
name: {name}

# Types are integer and real (with min and max, both included), boolean, and category (with values).
inputs:
{inputs}

# Each is a sheet's file, or vendor/component@version in a registry.
{components}

# Steps read and write variables by name.
steps:
{steps}
  # - run: {alias}
  #   with: {{INPUT: EXPRESSION}}  # feed an input of the component
  #   into: {{OUTPUT: VARIABLE}}  # keep an output under another name
  # - if: CONDITION
  #   then:
  #     - set: {{VARIABLE: EXPRESSION}}  # glue, taken as correct
  #   else:
  #     - run: {alias}
  # - while: CONDITION
  #   do:
  #     - run: {alias}

# How the system will be used: rows whose weights add up to 1, or the name of a CSV or xlsx file.
# Without a profile, every input is as likely as any other.
# profile:
#   - {{where: CONDITION, weight: 30%}}
#   - {{where: otherwise, weight: 70%}}
"""
_EMPTY_PARTS = {
    "inputs": declaration("x", Variable(Type.INTEGER, 0, 100)),
    "components": "# components:\n#   A: part.yaml",
    "steps": "  - set: {y: x + 1}",
    "alias": "A",
}


def starter_design(sheets: list[Path], *, name: str | None, path: Path) -> Starter:
    parts = _chain(sheets, path) if sheets else _EMPTY_PARTS
    text = _TEMPLATE.format(name=quoted(path.stem if name is None else name), **parts)
    return Starter("design", path, text, "Edit its steps and profile, then run `hamlet evaluate` on it.")


def _chain(files: list[Path], path: Path) -> dict[str, str]:
    """An input of a sheet comes from the variable of its name, or else is an input of the design."""
    inputs: dict[str, Variable] = {}
    written: dict[str, Variable] = {}
    aliases: dict[str, str] = {}
    steps = []
    for file in files:
        sheet, named = load_sheet(file), relative_name(file, path)
        sheet.require_evidence()
        if named not in aliases:
            aliases[named] = _unused(sheet.component, {*aliases.values()})
        steps.append(f"  - run: {quoted(aliases[named])}")
        wiring = []
        for name, wanted in sheet.inputs.items():
            if name in written and _feeds(written[name], wanted):
                continue
            if name not in written and (shared := _shared(inputs.get(name, wanted), wanted)):
                inputs[name] = shared
                continue
            other = _unused(name, {*inputs, *written, *sheet.inputs})
            inputs[other] = wanted
            wiring.append(f"{quoted(name)}: {quoted(other)}")
        if wiring:
            steps.append(
                f"    with: {{{', '.join(wiring)}}}  # the earlier variable of that name does not fit"
            )
        written |= sheet.outputs
    # Without a leading ./ a name like parts/root would be taken for a registry's.
    listed = [
        f"  {quoted(alias)}: {quoted(named if named.endswith(('.yaml', '.yml', '.json')) else './' + named)}"
        for named, alias in aliases.items()
    ]
    return {
        "inputs": "\n".join(declaration(name, variable) for name, variable in inputs.items()),
        "components": "\n".join(["components:", *listed]),
        "steps": "\n".join(steps),
        "alias": quoted(next(iter(aliases.values()))),
    }


def _unused(name: str, taken: set[str]) -> str:
    spellings = [name, *(f"{name}_{number}" for number in range(2, len(taken) + 2))]
    return next(spelling for spelling in spellings if spelling not in taken)


def _feeds(output: Variable, wanted: Variable) -> bool:
    if output.type is wanted.type is Type.CATEGORY:
        return bool(set(output.values) & set(wanted.values))
    return can_hold(wanted, output)


def _shared(one: Variable, other: Variable) -> Variable | None:
    """The inputs that both admit, if there are any."""
    if one.shape != other.shape:
        return None
    if one.is_encoded and one.min is None:  # Its lengths and fields are left for the designer to narrow.
        return one
    if one.min is None or one.max is None or other.min is None or other.max is None:
        values = tuple(word for word in one.values if word in other.values)
        return replace(one, values=values) if values or one.type is Type.BOOLEAN else None
    least, most = max(one.min, other.min), min(one.max, other.max)
    return replace(one, min=least, max=most) if least <= most else None
