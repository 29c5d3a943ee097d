"""What every kind of executable offers: start it, then run batches of points."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

from datasheets.errors import Problem
from datasheets.executables.constants import Constant
from datasheets.variables import Columns, Mask, Scalar, Variable, Variables


@dataclass(frozen=True)
class Signature:
    """`raises` names the exceptions that are refusals. Only Python can raise one."""

    inputs: Variables
    outputs: Variables
    raises: tuple[str, ...] = ()

    @property
    def encoded(self) -> dict[str, Variable]:
        """Its variables that are not numbers, booleans or categories."""
        sides = (self.inputs, self.outputs)
        return {name: variable for side in sides for name, variable in side.items() if variable.is_encoded}


@dataclass(frozen=True)
class Fault:
    """An example of a point that gave no answer. `private` is for the vendor alone."""

    point: dict[str, Scalar]
    cause: Literal["raised", "hung", "died", "bad-value"]
    private: str = ""


@dataclass(frozen=True)
class Outcome:
    """The answers to one batch.

    Where `crashed` or `refused` is set, and never both are, the outputs are placeholders. Everywhere else
    they have the declared type, are finite and, for a category, are among its values. `faults` holds a few
    examples of crashes.
    """

    outputs: Columns
    crashed: Mask
    refused: Mask
    faults: tuple[Fault, ...] = ()

    @property
    def has_outputs(self) -> Mask:
        return ~(self.crashed | self.refused)


class Runner(Protocol):
    warnings: list[Problem]
    """What running has shown about the component so far, fit for anyone to read."""

    def run(self, points: Columns) -> Outcome:
        """Answer every point of a batch that is not empty, or raise `ComponentError`."""


class Executable(ABC):
    """Checked, immutable and inert: no vendor code runs before `start`."""

    kind: str
    signature: Signature
    digest: str
    """SHA-256, in hex, of all that decides the answers: kind, code, function and signature."""

    @cached_property
    def code_digest(self) -> str:
        """Equal for copies of the same code, whatever their ranges, comments, layout or names of functions.

        Executables with different digests may still compute the same function, as `2 * x` and `x + x` do.
        """
        sides = (self.signature.inputs, self.signature.outputs)
        types = [sorted((name, variable.shape) for name, variable in side.items()) for side in sides]
        return hashlib.sha256(ascii([self.kind, types, self._code()]).encode()).hexdigest()

    @abstractmethod
    def _code(self) -> object:
        """What a copy would have in common with it, as plain data."""

    def calls(self, other: "Executable") -> bool:
        """Whether its source shows that it uses the other's function."""
        return False

    def constants(self) -> Iterator[Constant]:
        """The numbers and words in its code, which are as private as that is."""
        return iter(())

    def doubts(self, outcomes: list[Outcome], *, name: str) -> list[Problem]:
        """Warnings where its answers suggest that the sheet describes it wrongly."""
        return []

    def known_exceptions(self, *, name: str, trust: bool = False) -> set[str]:
        """Those of the signature's `raises` that its code has. It may be started to find out."""
        return set()

    @abstractmethod
    def start(self, *, name: str, trust: bool = False) -> AbstractContextManager[Runner]:
        """Load the code, or raise `ComponentError` with `name` as the place.

        `trust` lets code run on a machine that cannot confine it.
        """
