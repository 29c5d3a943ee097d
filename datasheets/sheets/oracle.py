"""Oracles: what decides whether an answer is right."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from datasheets.errors import ComponentError, InputError
from datasheets.executables.base import Executable, Signature
from datasheets.expressions.evaluation import holds
from datasheets.expressions.parsing import parse_condition
from datasheets.expressions.tree import Node
from datasheets.variables import Array, Columns, Mask, count_of, describe, point_at


class Judgement(NamedTuple):
    """Which answers are right, and the reference's own answers if there is a reference."""

    right: Mask
    expected: Columns


Judge = Callable[[Columns, Columns], Judgement]


@contextmanager
def _blaming(component: str, *, for_errors_of: str) -> Iterator[None]:
    """An oracle is part of a sheet, so its errors are about that sheet. Those of other executables pass."""
    try:
        yield
    except ComponentError as error:
        error.problems = tuple(
            replace(problem, component=component) if problem.component == for_errors_of else problem
            for problem in error.problems
        )
        raise


@dataclass(frozen=True)
class Reference:
    """An executable that is taken to be right."""

    executable: Executable
    tolerance: float
    absolute_tolerance: float

    @property
    def kind(self) -> str:
        return self.executable.kind

    @contextmanager
    def start(self, *, name: str, trust: bool = False) -> Iterator[Judge]:
        place = f"the oracle of {name}"
        with _blaming(name, for_errors_of=place), self.executable.start(name=place, trust=trust) as runner:

            def judge(inputs: Columns, outputs: Columns) -> Judgement:
                outcome = runner.run(inputs)
                if outcome.crashed.any():
                    point = describe(point_at(inputs, int(outcome.crashed.argmax())))
                    message = (
                        f"it gives no answer at {point}, so that input cannot be judged. "
                        "Mend the oracle, or exclude such inputs with `requires`."
                    )
                    raise ComponentError(
                        "oracle-failed", place, message, outcome.faults[0].private if outcome.faults else ""
                    )
                agreed = [self._agree(outputs[output], column) for output, column in outcome.outputs.items()]
                return Judgement(np.all(agreed, axis=0), outcome.outputs)

            yield judge

    def _agree(self, found: Array, expected: Array) -> Mask:
        equal: Mask = found == expected
        if expected.dtype.kind not in "if" or not (self.tolerance or self.absolute_tolerance):
            return equal
        allowed = np.maximum(self.tolerance * np.abs(expected.astype(np.float64)), self.absolute_tolerance)
        with np.errstate(over="ignore"):
            gap = np.maximum(found, expected) - np.minimum(found, expected)
        # Unsigned, the gap between two integers is exact even where it passes 2**63.
        return np.asarray((gap.view(np.uint64) if gap.dtype == np.int64 else gap) <= allowed)


@dataclass(frozen=True)
class Acceptance:
    """A condition over inputs and outputs. A name that is both is written NAME_in or NAME_out."""

    condition: Node
    shared: frozenset[str]
    kind = "accept"

    @classmethod
    def parse(cls, text: str, signature: Signature, *, where: str) -> "Acceptance":
        shared = frozenset(signature.inputs.keys() & signature.outputs.keys())
        variables = {**signature.inputs, **signature.outputs}
        variables |= {f"{name}_in": signature.inputs[name] for name in shared}
        variables |= {f"{name}_out": signature.outputs[name] for name in shared}
        condition = parse_condition(text, variables, where=where)
        for name in sorted(condition.names & shared):
            message = f"{name} is both an input and an output. Write {name}_in or {name}_out."
            raise InputError("ambiguous-name", where, message)
        return cls(condition, shared)

    @contextmanager
    def start(self, *, name: str, trust: bool = False) -> Iterator[Judge]:
        yield self._judge

    def _judge(self, inputs: Columns, outputs: Columns) -> Judgement:
        points = inputs | outputs
        points |= {f"{name}_in": inputs[name] for name in self.shared}
        points |= {f"{name}_out": outputs[name] for name in self.shared}
        return Judgement(holds(self.condition, points, count_of(inputs)), {})


Oracle = Reference | Acceptance
