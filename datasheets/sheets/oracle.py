"""Oracles: what decides whether an answer is right."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from datasheets.errors import ComponentError, InputError, Problem
from datasheets.executables.base import Executable, Outcome, Runner, Signature
from datasheets.expressions.evaluation import holds
from datasheets.expressions.parsing import parse_condition
from datasheets.expressions.tree import Node
from datasheets.regions.partition import OUTSIDE, Partition
from datasheets.variables import Array, Columns, Mask, count_of, describe, point_at, select


class Judgement(NamedTuple):
    """Which answers are right, and the reference's own answers if there is a reference.

    Where an answer is not `judged` it is neither right nor wrong: `right` is false, and `expected` is blank.
    """

    right: Mask
    expected: Columns
    judged: Mask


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
    """An executable that is taken to be right.

    Where it is that of another sheet, `component` is that sheet's reference, and `domain` its subdomains.
    """

    executable: Executable
    tolerance: float
    absolute_tolerance: float
    component: str | None = None
    domain: Partition | None = None

    @property
    def kind(self) -> str:
        return self.executable.kind

    @property
    def is_exact(self) -> bool:
        return not (self.tolerance or self.absolute_tolerance)

    @cached_property
    def digest(self) -> str:
        """SHA-256, in hex, of all that decides its judgements."""
        tolerances = float(self.tolerance), float(self.absolute_tolerance)
        return _digest(self.executable.digest, tolerances, self.domain and self.domain.key)

    @contextmanager
    def running(self, *, name: str, trust: bool = False) -> Iterator[Runner]:
        """The executable itself, as the oracle of `name`."""
        with self.blaming(name), self.executable.start(name=self._place(name), trust=trust) as runner:
            yield runner

    def blaming(self, name: str) -> AbstractContextManager[None]:
        return _blaming(self.component or name, for_errors_of=self._place(name))

    def _place(self, name: str) -> str:
        """What another vendor's code printed must never be taken for that of the sheet that it judges."""
        return f"the reference {self.component}" if self.component else f"the oracle of {name}"

    @contextmanager
    def start(self, *, name: str, trust: bool = False, partial: bool = False) -> Iterator[Judge]:
        """An input without an answer is the error `oracle-failed`, or with `partial` is just not `judged`."""
        with self.running(name=name, trust=trust) as runner:

            def judge(inputs: Columns, outputs: Columns) -> Judgement:
                outcome = self._answers(runner, inputs)
                if outcome.crashed.any() and not partial:
                    raise self.no_answer(name, inputs, outcome)
                judged = ~outcome.crashed
                return Judgement(judged & self.agrees(outputs, outcome.outputs), outcome.outputs, judged)

            yield judge

    def _answers(self, runner: Runner, inputs: Columns) -> Outcome:
        """A component is not asked outside its subdomains, where its answers promise nothing."""
        if self.domain is None or (inside := self.domain.locate(inputs) != OUTSIDE).all():
            return runner.run(inputs)
        variables = self.executable.signature.outputs
        outputs = {name: variable.blank(len(inside)) for name, variable in variables.items()}
        refused = np.zeros_like(inside)
        if not inside.any():
            return Outcome(outputs, ~inside, refused)
        found, unanswered = runner.run(select(inputs, inside)), ~inside
        unanswered[inside], refused[inside] = found.crashed, found.refused
        for name, column in outputs.items():
            column[inside] = found.outputs[name]
        return Outcome(outputs, unanswered, refused, found.faults)

    def no_answer(self, name: str, inputs: Columns, outcome: Outcome) -> ComponentError:
        point = describe(point_at(inputs, int(outcome.crashed.argmax())))
        message = (
            f"it gives no answer at {point}, so that input cannot be judged. "
            "Mend the oracle, or exclude such inputs with `requires`."
        )
        private = outcome.faults[0].private if outcome.faults else ""
        return ComponentError("oracle-failed", self._place(name), message, private)

    def agrees(self, found: Columns, expected: Columns) -> Mask:
        """Where every output is within the tolerances of the expected one."""
        agreed = [self._agree(found[name], column) for name, column in expected.items()]
        return np.asarray(np.all(agreed, axis=0))

    def _agree(self, found: Array, expected: Array) -> Mask:
        equal: Mask = found == expected
        if expected.dtype.kind not in "if" or self.is_exact:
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
    component = None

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

    @cached_property
    def digest(self) -> str:
        """SHA-256, in hex, of all that decides its judgements."""
        return _digest(self.kind, self.condition.key, sorted(self.shared))

    @contextmanager
    def start(self, *, name: str, trust: bool = False, partial: bool = False) -> Iterator[Judge]:
        """It judges every answer: one at which the condition has no value is wrong."""
        yield self._judge

    def _judge(self, inputs: Columns, outputs: Columns) -> Judgement:
        return Judgement(self.holds(inputs, outputs), {}, np.ones(count_of(inputs), dtype=bool))

    def holds(self, inputs: Columns, outputs: Columns) -> Mask:
        points = inputs | outputs
        points |= {f"{name}_in": inputs[name] for name in self.shared}
        points |= {f"{name}_out": outputs[name] for name in self.shared}
        return holds(self.condition, points, count_of(inputs))


Oracle = Reference | Acceptance


class WeakOracle(NamedTuple):
    """An oracle whose approval shows nothing, and why. An answer that it rejects is still wrong."""

    oracle: Oracle
    problem: Problem


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()
