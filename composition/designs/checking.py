"""Checking the names and types of a design's steps, before anything runs.

A variable has the type of what was last written to it. Where paths meet, it widens as the sides of
`a if c else b` do: an integer to a real, or a value and None to an optional value. Any other difference,
or a variable that one path does not set, is an error only if it is then read.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from composition.designs.design import Component, Design
from composition.designs.schema import IfSpec, RunSpec, SetSpec, StepSpec, VoteSpec, WhileSpec, every_spec
from composition.designs.steps import (
    Assign,
    Block,
    Call,
    Conditional,
    InnerDesign,
    Loop,
    Splice,
    Step,
    Try,
    every_step,
    written_by,
)
from datasheets import limits
from datasheets.errors import InputError, suggestion
from datasheets.expressions.operations import common
from datasheets.expressions.parsing import NAMED_CONSTANTS, check_fits, parse, parse_condition
from datasheets.expressions.tree import Node, constant, name_of, operation
from datasheets.sheets.oracle import Oracle
from datasheets.sheets.sheet import Sheet
from datasheets.sheets.variable_specs import check_variable_name
from datasheets.values.records import NOTHING
from datasheets.variables import Type, Variable, Variables

_QUOTED = re.compile(r"'([^']*)'|\"([^\"]*)\"")
_MOST_RECHECKS = 5 * limits.STEPS  # a loop's body is checked again when it widens a type


@dataclass(frozen=True)
class Scope:
    """The variables that can be read, and for each that cannot, why."""

    known: Mapping[str, Variable]
    spoilt: Mapping[str, str]

    def given(self, variables: Variables) -> "Scope":
        spoilt = {name: why for name, why in self.spoilt.items() if name not in variables}
        return Scope({**self.known, **variables}, spoilt)

    def met_by(self, other: "Scope", path: str) -> "Scope":
        known, spoilt = {}, {**other.spoilt, **self.spoilt}
        for name in {**self.known, **other.known}:
            first, second = self.known.get(name), other.known.get(name)
            if not first or not second:
                spoilt.setdefault(name, f"is set on only some paths through {path}. Set it before that step.")
            elif first.shape == second.shape or _is_blank_of(second, first):
                known[name] = first
            elif _is_blank_of(first, second):
                known[name] = second
            elif {first.type, second.type} == {Type.INTEGER, Type.REAL}:
                known[name] = Variable(Type.REAL)
            elif both := common(first, second):
                known[name] = both
            else:
                spoilt[name] = f"may be {first.shape} or {second.shape} after {path}. Use two variables."
        return Scope(known, spoilt)

    def widening(self, wider: "Scope", path: str) -> Block:
        """The glue, if any is needed, that gives its variables the columns of their types in `wider`."""
        values = {
            name: operation("widened", wide, [name_of(name, own)])
            for name, wide in wider.known.items()
            if wide.is_encoded
            and (own := self.known[name]).shape != wide.shape
            and not _is_blank_of(own, wide)
        }
        return (Assign(path, values),) if values else ()


def _is_blank_of(blank: Variable, other: Variable) -> bool:
    """Whether it can only be `[]` or `None`, which the other type holds in the same way."""
    return blank.type is other.type and list(blank.parts())[1:] == [NOTHING]


class Checker:
    def __init__(
        self,
        inputs: Variables,
        components: Mapping[str, Component],
        oracles: Mapping[str, Oracle],
        specs: Sequence[StepSpec],
        where: str,
    ) -> None:
        self.components, self.oracles, self.where = components, oracles, where
        self.rechecks = self.spliced = 0
        # A category may come to hold any word of the design, so a comparison is checked against all of them.
        declared = [inputs, *(side for part in components.values() for side in (part.inputs, part.outputs))]
        words = {
            word
            for side in declared
            for variable in side.values()
            for part in variable.parts()
            for word in part.values
        }
        formulas = [
            text for spec in every_spec(specs) if isinstance(spec, SetSpec) for text in spec.set.values()
        ]
        words |= {single or double for text in formulas for single, double in _QUOTED.findall(text)}
        self.words = tuple(sorted(words))
        self.own_glue = {name for spec in every_spec(specs) if isinstance(spec, SetSpec) for name in spec.set}
        self.own_glue |= set(inputs)
        self.steps, self.scope = self.block(specs, Scope(self.typed(inputs), {}), "steps", 0)
        if sum(1 for _ in every_step(self.steps)) > limits.STEPS:
            raise self.too_many_steps()

    def too_many_steps(self) -> InputError:
        message = f"with its inner designs it has more than {limits.STEPS:,} steps. Use loops, or split it."
        return InputError("limit", self.where, message)

    def typed(self, variables: Variables) -> dict[str, Variable]:
        return {name: variable.unbounded(self.words) for name, variable in variables.items()}

    def place(self, path: str) -> str:
        return f"{self.where}: {path}"

    def expression(self, text: str, scope: Scope, path: str, *, condition: bool = False) -> Node:
        taken = text in scope.known or text in scope.spoilt or text.lower() in NAMED_CONSTANTS
        if text in self.words and text.isidentifier() and not (taken or condition):
            return constant(text)  # YAML takes the quotes off `mode: 'fast'`.
        try:
            return (parse_condition if condition else parse)(text, scope.known, where=self.place(path))
        except InputError as error:
            for name, why in scope.spoilt.items():
                if error.problems[0].code == "unknown-variable" and re.search(rf"\b{name}\b", text):
                    raise InputError("unset-variable", self.place(path), f"{name} {why}") from None
            raise

    def block(self, specs: Sequence[StepSpec], scope: Scope, path: str, depth: int) -> tuple[Block, Scope]:
        if depth > limits.NESTING:
            message = f"steps nest more than {limits.NESTING} deep. Flatten them."
            raise InputError("limit", self.place(path), message)
        steps: list[Step] = []
        for index, spec in enumerate(specs):
            self.rechecks += 1
            if self.rechecks + self.spliced > _MOST_RECHECKS or index >= limits.STEPS:
                raise self.too_many_steps()
            made, scope = self.step(spec, scope, f"{path}[{index}]", depth)
            steps += made
        return tuple(steps), scope

    def step(self, spec: StepSpec, scope: Scope, path: str, depth: int) -> tuple[Block, Scope]:
        match spec:
            case SetSpec():
                values = {}
                for name, text in spec.set.items():
                    check_variable_name(name, where=self.place(f"{path}.set"))
                    values[name] = self.expression(text, scope, f"{path}.set.{name}")
                written = self.typed({name: node.as_variable() for name, node in values.items()})
                return (Assign(path, values),), scope.given(written)
            case IfSpec():
                condition = self.expression(spec.if_, scope, f"{path}.if", condition=True)
                then, after_then = self.block(spec.then, scope, f"{path}.then", depth + 1)
                otherwise, after_else = self.block(spec.else_ or [], scope, f"{path}.else", depth + 1)
                after = after_then.met_by(after_else, path)
                then += after_then.widening(after, path)
                otherwise += after_else.widening(after, path)
                return (Conditional(path, condition, then, otherwise),), after
            case WhileSpec():
                on_entry = scope
                while True:
                    condition = self.expression(spec.while_, scope, f"{path}.while", condition=True)
                    body, after_body = self.block(spec.do, scope, f"{path}.do", depth + 1)
                    before, scope = scope, scope.met_by(after_body, path)
                    if scope.known == before.known:
                        loop = Loop(path, condition, body + after_body.widening(scope, path))
                        return (*on_entry.widening(scope, path), loop), scope
            case RunSpec() | VoteSpec():
                body, after_body = self.call(spec, scope, path)
                if spec.except_ is None:
                    return body, after_body
                # A refusal writes nothing, so the handler finds the variables as they were before the step.
                why = f"is not set when {path} refuses. Set it before that step, or in its `except`."
                unset = dict.fromkeys(after_body.known.keys() - scope.known.keys(), why)
                refused = Scope(scope.known, {**scope.spoilt, **unset})
                handler, after_handler = self.block(spec.except_, refused, f"{path}.except", depth + 1)
                after = after_body.met_by(after_handler, path)
                body += after_body.widening(after, path)
                return (Try(path, body, handler + after_handler.widening(after, path)),), after

    def call(self, spec: RunSpec | VoteSpec, scope: Scope, path: str) -> tuple[Block, Scope]:
        aliases = (spec.run,) if isinstance(spec, RunSpec) else tuple(spec.vote)
        for alias in aliases:
            if alias not in self.components:
                message = f"{alias} is not listed under `components`. {suggestion(alias, self.components)}"
                raise InputError("unknown-component", self.place(path), message)
        first = self.components[aliases[0]]
        sheets = self.voters(aliases, path) if isinstance(spec, VoteSpec) else None
        arguments = self.arguments(spec.with_, aliases[0], scope, path)
        into = self.destinations(spec.into, aliases[0], path)
        after = scope.given(self.typed({name: first.outputs[output] for output, name in into.items()}))
        if isinstance(first, Design):
            return self.splice(first, aliases[0], arguments, into, path), after
        oracles = tuple(self.oracles.get(alias) for alias in aliases)
        return (Call(path, aliases, sheets or (first,), arguments, into, oracles),), after

    def voters(self, aliases: tuple[str, ...], path: str) -> tuple[Sheet, ...]:
        sheets: dict[str, Sheet] = {}
        for alias in aliases:
            sheet = self.components[alias]
            if not isinstance(sheet, Sheet):
                message = f"{alias} is a design, and only components with sheets can vote. List sheets."
                raise InputError("bad-vote", self.place(path), message)
            for earlier, other in sheets.items():
                if sheet.identity == other.identity:
                    message = (
                        f"{earlier} and {alias} are the same component, whose copies fail together. "
                        "Vote among different versions."
                    )
                    raise InputError("bad-vote", self.place(path), message)
                if sheet.types != other.types:
                    message = f"{earlier} and {alias} differ in inputs or outputs. Voters need the same ones."
                    raise InputError("bad-vote", self.place(path), message)
            sheets[alias] = sheet
        return tuple(sheets.values())

    def arguments(self, given: Mapping[str, str], alias: str, scope: Scope, path: str) -> dict[str, Node]:
        inputs = self.components[alias].inputs
        for name in given:
            if name not in inputs:
                message = f"{alias} has no input {name}. {suggestion(name, inputs)}"
                raise InputError("unknown-variable", self.place(f"{path}.with"), message)
        arguments = {}
        for name, variable in inputs.items():
            if name not in given and name not in scope.known and name not in scope.spoilt:
                message = (
                    f"{alias} reads {name}, which nothing has set; the variables here are "
                    f"{', '.join(scope.known)}. Feed it one, as in `with: "
                    f"{{{name}: {next(iter(scope.known))}}}`."
                )
                raise InputError("unknown-variable", self.place(path), message)
            place = f"{path}.with.{name}" if name in given else path
            arguments[name] = node = self.expression(given.get(name, name), scope, place)
            check_fits(node, f"the input {name} of {alias}", variable, where=self.place(place))
            if node.op == "constant" and node.words and variable.values and node.value not in variable.values:
                message = (
                    f"{alias} does not take {node.value!r}. {suggestion(str(node.value), variable.values)}"
                )
                raise InputError("unknown-value", self.place(place), message)
        return arguments

    def destinations(self, given: Mapping[str, str], alias: str, path: str) -> dict[str, str]:
        outputs, where = self.components[alias].outputs, self.place(f"{path}.into")
        for output, name in given.items():
            if output not in outputs:
                raise InputError(
                    "unknown-variable",
                    where,
                    f"{alias} has no output {output}. {suggestion(output, outputs)}",
                )
            check_variable_name(name, where=where)
        into = {output: given.get(output, output) for output in outputs}
        if len(set(into.values())) < len(into):
            raise InputError("duplicate", where, f"two outputs of {alias} go to one variable. Rename one.")
        return into

    def splice(
        self, inner: Design, alias: str, arguments: Mapping[str, Node], into: Mapping[str, str], path: str
    ) -> Block:
        steps = list(every_step(inner.steps))
        self.spliced += len(steps)
        changed = set().union(*map(written_by, steps))
        from_components = set().union(*(written_by(step) for step in steps if isinstance(step, Call)))
        for output, name in into.items():
            helper = output == name and output not in from_components and output not in inner.inputs
            if helper and name in self.own_glue and not inner.outputs_listed:
                message = (
                    f"this design and {alias} both set {name}, so it is unclear whether they share it. "
                    f"List the `outputs` of {inner.name}."
                )
                raise InputError("ambiguous-name", self.place(path), message)
        # An input that the inner design never changes is the outer variable itself, and basic can follow it.
        shared = {
            name: str(node.value)
            for name, node in arguments.items()
            if node.op == "name"
            and name not in changed
            and node.as_variable().shape == inner.inputs[name].shape
        }
        splice = Splice(f"{path}/{alias}/", shared if len(set(shared.values())) == len(shared) else {})
        entering = {splice.name(name): node for name, node in arguments.items()}
        ranges = {splice.name(name): variable for name, variable in inner.inputs.items()}
        leaving = {name: name_of(splice.name(output), inner.outputs[output]) for output, name in into.items()}
        left = InnerDesign(alias, inner.name, inner.inputs, inner.outputs)
        return (
            Assign(path, entering, ranges),
            *splice.block(inner.steps),
            Assign(path, leaving, leaves=left),
        )
