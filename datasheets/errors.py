"""Errors and warnings, in the one shape that the library, the command and the API share."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, asdict, dataclass, replace
from typing import Any, Self

from datasheets.remedies import Remedy


@dataclass(frozen=True)
class Problem:
    """An error or a warning: a stable code, the place, and a message that gives cause and remedy.

    `where` and `message` are for people. Code decides by `code`, `component` and `remedy`.
    Pages have no flags. To offer a flag or a command, give only the cause, and add a `Remedy`:

    >>> problem = Problem("few-samples", "shop", "the sample is coarse.", remedy=Remedy.RAISE_SAMPLES)
    >>> problem.message
    'the sample is coarse. Raise --samples.'
    >>> Problem.from_json(problem.to_json()).page_message
    'the sample is coarse. Raise “Samples a cell”.'
    """

    code: str
    where: str
    message: str
    _: KW_ONLY
    component: str | None = None
    """The reference of the sheet that the problem is about, if it is about one."""
    remedy: Remedy | None = None
    cause: str | None = None
    """The message without `remedy`. It is filled in whenever there is a `remedy`."""

    def __post_init__(self) -> None:
        if self.remedy and self.cause is None:
            object.__setattr__(self, "cause", self.message)
            object.__setattr__(self, "message", f"{self.message} {self.remedy.for_command}")

    def __str__(self) -> str:
        return f"{self.where}: {self.message}" if self.where else self.message

    @property
    def page_message(self) -> str:
        """The message for a page, whose remedy names the page's own controls."""
        return f"{self.cause} {self.remedy.for_page}" if self.remedy else self.message

    def within(self, where: str, subject: str) -> Self:
        """The same problem at a wider place. Its message opens with `subject`, such as the narrower place."""
        opening = f"{subject}: " if subject else ""
        cause = self.cause and opening + self.cause
        return replace(self, where=where, message=opening + self.message, cause=cause)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        """Reads what any release wrote: it may have had fewer fields and remedies, or more."""
        code, where, message = data["code"], data["where"], data["message"]
        remedy = next((known for known in Remedy if known == data.get("remedy")), None)
        return cls(
            code, where, message, component=data.get("component"), remedy=remedy, cause=data.get("cause")
        )


class HamletError(Exception):
    """A failure that is expected and explained, as opposed to a fault of this program."""

    def __init__(self, code: str, where: str, message: str, *, remedy: Remedy | None = None) -> None:
        super().__init__(code, where, message)
        self.problems: tuple[Problem, ...] = (Problem(code, where, message, remedy=remedy),)

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> Self:
        """One error that reports several problems."""
        first, *rest = problems
        error = cls(first.code, first.where, first.message)
        error.problems = (first, *rest)
        return error

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def to_json(self) -> dict[str, list[dict[str, Any]]]:
        return {"errors": [problem.to_json() for problem in self.problems]}


class InputError(HamletError):
    """A document, table or option is wrong, and its author can mend it."""


class ComponentError(HamletError):
    """An executable cannot be used at all: it does not load, or it spent its budget of faults.

    `problems` may be shown to anyone. `private` holds whatever the vendor's code had a hand in,
    such as tracebacks and printed output, and is for that vendor alone.
    The problem's `component` is the name under which the executable was started.
    """

    def __init__(
        self, code: str, where: str, message: str, private: str = "", *, remedy: Remedy | None = None
    ) -> None:
        super().__init__(code, where, message)
        self.problems = (Problem(code, where, message, component=where, remedy=remedy),)
        self.private = private

    def problems_for_vendor(self) -> tuple[Problem, ...]:
        """The problems, with `private` at the end of the first."""
        first, *rest = self.problems
        if detail := self.private.strip():
            first = Problem(first.code, first.where, f"{first.message}\n{detail}", component=first.component)
        return first, *rest


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    names = list(known)
    folded = {name.casefold(): name for name in names}
    if near := difflib.get_close_matches(word.casefold(), folded, n=1):
        return f"Did you mean {folded[near[0]]!r}?"
    if not names:
        return "There are none to choose from."
    return f"Choose from {', '.join(names[:20])}{' and others' if len(names) > 20 else ''}."


def excerpt(value: object, length: int = 80) -> str:
    """A user's value, short enough to quote in a message."""
    text = value if isinstance(value, str) else repr(value)
    return text if len(text) <= length else text[: length - 3] + "..."
