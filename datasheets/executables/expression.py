"""The `expression` executable: one formula an output. It is no vendor's code, so it runs in place."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Literal

import numpy as np

from datasheets.errors import InputError, Problem, suggestion
from datasheets.executables.base import Executable, Fault, Outcome, Runner, Signature
from datasheets.executables.constants import Constant, in_expressions
from datasheets.expressions.evaluation import evaluate
from datasheets.expressions.parsing import check_fits, parse
from datasheets.expressions.tree import Node
from datasheets.files.sources import Files
from datasheets.files.validation import Strict, Text
from datasheets.variables import Columns, count_of, point_at

_EXAMPLES = 3


class ExpressionSpec(Strict):
    """One expression over the inputs for each output."""

    kind: Literal["expression"]
    outputs: dict[str, Text]

    def build(self, signature: Signature, files: Files, *, where: str) -> Executable:
        for name in self.outputs.keys() - signature.outputs.keys():
            message = f"{name} is not among the sheet's outputs. {suggestion(name, signature.outputs)}"
            raise InputError("unknown-variable", f"{where}.outputs.{name}", message)
        formulas = {}
        for name, variable in signature.outputs.items():
            place = f"{where}.outputs.{name}"
            if name not in self.outputs:
                raise InputError("missing-key", place, f"the output {name} has no expression. Add one.")
            formulas[name] = node = parse(self.outputs[name], signature.inputs, where=place)
            check_fits(node, name, variable, where=place)
            if node.words and variable.values and not node.words & set(variable.values):
                message = (
                    f"it gives none of the values of {name}. {suggestion(min(node.words), variable.values)}"
                )
                raise InputError("unknown-value", place, message)
        return ExpressionExecutable(signature, formulas)


class ExpressionExecutable(Executable):
    kind = "expression"

    def __init__(self, signature: Signature, formulas: Mapping[str, Node]) -> None:
        self.signature = signature
        self.formulas = formulas
        self.warnings: list[Problem] = []
        content = [self.kind, dict(signature.inputs), dict(signature.outputs)]
        content += [node.key for node in formulas.values()]
        self.digest = hashlib.sha256(ascii(content).encode()).hexdigest()

    def _code(self) -> object:
        return sorted((name, node.key) for name, node in self.formulas.items())

    def constants(self) -> Iterator[Constant]:
        return in_expressions(self.formulas.values())

    def start(self, *, name: str, trust: bool = False) -> AbstractContextManager[Runner]:
        return nullcontext(self)

    def run(self, points: Columns) -> Outcome:
        count = count_of(points)
        outputs: Columns = {}
        crashed = np.zeros(count, dtype=bool)
        for name, variable in self.signature.outputs.items():
            outputs[name], faults = evaluate(self.formulas[name], points, count, variable)
            crashed |= faults | ~variable.admits(outputs[name])
        cause = "the expression has no value here, or one outside the output's range"
        examples = np.flatnonzero(crashed)[:_EXAMPLES]
        shown = tuple(Fault(point_at(points, at), "raised", cause) for at in examples)
        return Outcome(outputs, crashed, np.zeros(count, dtype=bool), shown)
