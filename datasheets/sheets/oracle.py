"""Oracles: what decides whether an answer is right.

A refusal is an answer too. It is right where the oracle refuses, and nothing else is right there. An oracle
refuses where its condition `refuse` holds, and a reference also where it raises one of the sheet's `raises`.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from datasheets.errors import ComponentError, InputError, Problem
from datasheets.executables.base import Executable, Outcome, Runner, Signature
from datasheets.executables.constants import Constant, in_expressions
from datasheets.expressions.evaluation import evaluate, holds
from datasheets.expressions.parsing import parse_condition
from datasheets.expressions.tree import Node
from datasheets.regions.partition import OUTSIDE, Partition
from datasheets.variables import Array, Columns, Mask, Variable, count_of, describe, point_at, select


class Judgement(NamedTuple):
    """Which answers are right, and the reference's own answers if there is a reference.

    Where an answer is not `judged` it is neither right nor wrong: `right` is false, and `expected` is blank.
    It is blank too where the oracle `refuses`.
    """

    right: Mask
    expected: Columns
    judged: Mask
    refuses: Mask


class Judge(Protocol):
    def __call__(self, inputs: Columns, outputs: Columns, refused: Mask) -> Judgement:
        """Where the component `refused`, its outputs are placeholders."""


Run = Callable[[Columns], Outcome]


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
    refuse: Node | None = None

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
        return _digest(
            self.executable.digest, tolerances, self.domain and self.domain.key, *_key(self.refuse)
        )

    @contextmanager
    def running(self, *, name: str, trust: bool = False) -> Iterator[Runner]:
        """The executable itself, as the oracle of `name`."""
        with self.blaming(name), self.executable.start(name=self._place(name), trust=trust) as runner:
            yield runner

    def constants(self) -> Iterator[Constant]:
        yield from in_expressions([self.refuse])
        yield from self.executable.constants()

    def known_exceptions(self, *, name: str, trust: bool = False) -> set[str]:
        with self.blaming(name):
            return self.executable.known_exceptions(name=self._place(name), trust=trust)

    def blaming(self, name: str) -> AbstractContextManager[None]:
        return _blaming(self.component or name, for_errors_of=self._place(name))

    def _place(self, name: str) -> str:
        """What another vendor's code printed must never be taken for that of the sheet that it judges."""
        return f"the reference {self.component}" if self.component else f"the oracle of {name}"

    @contextmanager
    def start(self, *, name: str, trust: bool = False, partial: bool = False) -> Iterator[Judge]:
        """An input without an answer is the error `oracle-failed`, or with `partial` is just not `judged`."""
        with self.running(name=name, trust=trust) as runner:

            def judge(inputs: Columns, outputs: Columns, refused: Mask) -> Judgement:
                outcome = self._answers(runner, inputs)
                if outcome.crashed.any() and not partial:
                    raise self.no_answer(name, inputs, outcome)
                right = self.accepts(outputs, refused, outcome)
                return Judgement(right, outcome.outputs, ~outcome.crashed, outcome.refused)

            yield judge

    def _answers(self, runner: Runner, inputs: Columns) -> Outcome:
        """A component is not asked outside its subdomains, where its answers promise nothing."""
        if self.domain is None:
            return self.expected(runner.run, inputs)
        inside = self.domain.locate(inputs) != OUTSIDE
        return self._run_on(inside, lambda points: self.expected(runner.run, points), inputs)

    def expected(self, run: Run, inputs: Columns) -> Outcome:
        """Its own answers. `run` runs its executable, which is not asked where `refuse` holds."""
        if self.refuse is None:
            return run(inputs)
        refuses = _where(self.refuse, inputs)
        found = self._run_on(~refuses, run, inputs)
        return replace(found, crashed=found.crashed & ~refuses, refused=found.refused | refuses)

    def _run_on(self, inside: Mask, run: Run, inputs: Columns) -> Outcome:
        """The points that are not `inside` get no answer."""
        if inside.all():
            return run(inputs)
        variables = self.executable.signature.outputs
        outputs = {name: variable.blank(len(inside)) for name, variable in variables.items()}
        refused = np.zeros_like(inside)
        if not inside.any():
            return Outcome(outputs, ~inside, refused)
        found, unanswered = run(select(inputs, inside)), ~inside
        unanswered[inside], refused[inside] = found.crashed, found.refused
        for name, column in outputs.items():
            column[inside] = found.outputs[name]
        return Outcome(outputs, unanswered, refused, found.faults)

    def no_answer(self, name: str, inputs: Columns, outcome: Outcome) -> ComponentError:
        point = describe(point_at(inputs, int(outcome.crashed.argmax())))
        message = (
            f"it gives no answer at {point}, so that input cannot be judged. "
            "Mend the oracle, or exclude such inputs with `requires`. If they ought to be refused, name the "
            "exception in `raises`, or give the oracle a condition `refuse`."
        )
        private = outcome.faults[0].private if outcome.faults else ""
        return ComponentError("oracle-failed", self._place(name), message, private)

    def accepts(self, outputs: Columns, refused: Mask, expected: Outcome) -> Mask:
        agreed = expected.has_outputs & self.agrees(outputs, expected.outputs)
        return np.where(refused, expected.refused, agreed)

    def agrees(self, found: Columns, expected: Columns) -> Mask:
        """Where every output is within the tolerances of the expected one."""
        variables = self.executable.signature.outputs
        agreed = [self._agree(found[name], column, variables[name]) for name, column in expected.items()]
        return np.asarray(np.all(agreed, axis=0))

    def _agree(self, found: Array, expected: Array, variable: Variable) -> Mask:
        if variable.is_encoded:
            return variable.agreeing(found, expected, self._is_close)
        equal: Mask = found == expected
        if expected.dtype.kind not in "if" or self.is_exact:
            return equal
        allowed = np.maximum(self.tolerance * np.abs(expected.astype(np.float64)), self.absolute_tolerance)
        with np.errstate(over="ignore"):
            gap = np.maximum(found, expected) - np.minimum(found, expected)
        # Unsigned, the gap between two integers is exact even where it passes 2**63.
        return np.asarray((gap.view(np.uint64) if gap.dtype == np.int64 else gap) <= allowed)

    def _is_close(self, found: Any, expected: Any, _: Variable) -> bool:
        """In exact fractions, so that a tolerance of 0.01 allows a decimal to be off by just that."""
        relative, absolute = Fraction(repr(self.tolerance)), Fraction(repr(self.absolute_tolerance))
        return abs(Fraction(found) - Fraction(expected)) <= max(relative * abs(Fraction(expected)), absolute)


@dataclass(frozen=True)
class Acceptance:
    """A condition over inputs and outputs. A name that is both is written NAME_in or NAME_out."""

    condition: Node
    shared: frozenset[str]
    refuse: Node | None = None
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
        return _digest(self.kind, self.condition.key, sorted(self.shared), *_key(self.refuse))

    @contextmanager
    def start(self, *, name: str, trust: bool = False, partial: bool = False) -> Iterator[Judge]:
        """It judges every answer: one at which the condition has no value is wrong."""
        yield self.judge

    def judge(self, inputs: Columns, outputs: Columns, refused: Mask) -> Judgement:
        refuses = self.refuses(inputs)
        right = np.where(refused, refuses, self.holds(inputs, outputs))
        return Judgement(right, {}, np.ones(count_of(inputs), dtype=bool), refuses)

    def constants(self) -> Iterator[Constant]:
        return in_expressions([self.condition, self.refuse])

    def refuses(self, inputs: Columns) -> Mask:
        return _where(self.refuse, inputs)

    def holds(self, inputs: Columns, outputs: Columns) -> Mask:
        """Where it accepts these outputs."""
        points = inputs | outputs
        points |= {f"{name}_in": inputs[name] for name in self.shared}
        points |= {f"{name}_out": outputs[name] for name in self.shared}
        return holds(self.condition, points, count_of(inputs)) & ~self.refuses(inputs)

    def terms(self, inputs: Columns) -> Iterator[tuple[Variable, Array]]:
        """The type and values of what it sets against the outputs, such as 0 in `y == 3 * x or y == 0`."""
        points = inputs | {f"{name}_in": inputs[name] for name in self.shared}
        about_outputs = (node for node in self.condition.walk() if not node.names <= points.keys())
        for term in dict.fromkeys(arg for node in about_outputs for arg in node.args):
            if term.names <= points.keys():
                yield term.as_variable(), evaluate(term, points, count_of(inputs))[0]


Oracle = Reference | Acceptance


class WeakOracle(NamedTuple):
    """An oracle whose approval shows nothing, and why. An answer that it rejects is still wrong."""

    oracle: Oracle
    problem: Problem


def _where(condition: Node | None, inputs: Columns) -> Mask:
    count = count_of(inputs)
    return np.zeros(count, dtype=bool) if condition is None else holds(condition, inputs, count)


def _key(refuse: Node | None) -> list[object]:
    """Nothing without one, so that the digests of other oracles stay as they were."""
    return [] if refuse is None else [refuse.key]


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()
