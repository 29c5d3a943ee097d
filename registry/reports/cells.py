"""What a figure or a table can hold besides text. A page draws each, and `str` gives it as plain text."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from registry.figures import percent_text

_MOST_SHARES = 6


@dataclass(frozen=True)
class Share:
    share: float | None

    def __str__(self) -> str:
        return "" if self.share is None else percent_text(self.share)


@dataclass(frozen=True)
class Shares:
    """How use divides among subdomains."""

    profile: Mapping[str, float]

    @property
    def largest(self) -> list[tuple[str, Share]]:
        ranked = sorted(self.profile.items(), key=lambda item: -item[1])
        return [(name, Share(share)) for name, share in ranked[:_MOST_SHARES] if share]

    @property
    def more(self) -> int:
        return sum(share > 0 for share in self.profile.values()) - len(self.largest)

    def __str__(self) -> str:
        shown = "\n".join(f"{name} {share}" for name, share in self.largest)
        return f"{shown}\nand {self.more:,} more" if self.more else shown


@dataclass(frozen=True)
class Evidence:
    grade: str

    def __str__(self) -> str:
        return "CLAIMED ONLY" if self.grade == "claimed" else self.grade


@dataclass(frozen=True)
class Sheets:
    references: Sequence[str]
    heading: str = ""

    def __str__(self) -> str:
        return "\n".join([self.heading, *self.references]).strip()


@dataclass(frozen=True)
class Combination:
    """Each slot with its candidate."""

    slots: Sequence[tuple[str, str]]

    def __str__(self) -> str:
        return "\n".join(f"{slot}: {reference}" for slot, reference in self.slots)


@dataclass(frozen=True)
class Code:
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Remarks:
    notes: Sequence[str]
    warnings: Sequence[Mapping[str, Any]]

    @property
    def one_of_each_code(self) -> list[Mapping[str, Any]]:
        first: dict[str, Mapping[str, Any]] = {}
        for warning in self.warnings:
            first.setdefault(warning["code"], warning)
        return list(first.values())

    def __str__(self) -> str:
        return "\n".join([*self.notes, *(warning["code"] for warning in self.one_of_each_code)])


@dataclass(frozen=True)
class EditorLink:
    """Opens the editor with this query."""

    text: str
    description: str
    query: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class ReportButton:
    """Reports a failing `input`, which is JSON. As text it is the command that does so."""

    reference: str
    input: str

    def __str__(self) -> str:
        return shlex.join(["hamlet", "report", self.reference, self.input])


Cell = str | Share | Shares | Evidence | Sheets | Combination | Code | Remarks | EditorLink | ReportButton


def is_blank(cell: Cell) -> bool:
    return str(cell) in ("", "-")
