"""A panel: the oracles that judge one call, and how their judgements are weighed."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from datasheets.sheets.oracle import Oracle
from datasheets.sheets.sheet import Sheet


class Member(NamedTuple):
    """`sheet` is the one whose oracle it is, or None for the design's. It judges only within that sheet."""

    oracle: Oracle
    sheet: Sheet | None
    weight: float = 1.0


@dataclass(frozen=True)
class Panel:
    """The weightier side decides. At a tie the member numbered `own` does, and else nothing is judged.

    Where the members are `required`, one that cannot be used is an error. Otherwise it is left out.
    The answer of an inner design is `vouched_for` if oracles have judged its parts. Those then have one vote
    between them, which decides a tie.
    """

    members: tuple[Member, ...] = ()
    own: int | None = None
    required: bool = False
    vouched_for: bool = False

    @classmethod
    def of_design(cls, oracles: Iterable[Oracle]) -> "Panel":
        return cls(
            tuple(Member(oracle, None) for oracle in {one.digest: one for one in oracles}.values()),
            required=True,
        )

    @classmethod
    def of_vendors(cls, sheets: Iterable[Sheet], own: Sheet | None = None) -> "Panel":
        """Each vendor has one vote, however many sheets it has."""
        judging = {sheet.digest: (sheet.oracle, sheet) for sheet in sheets if sheet.oracle}
        counts = Counter(sheet.vendor for _, sheet in judging.values())
        members = tuple(Member(oracle, sheet, 1 / counts[sheet.vendor]) for oracle, sheet in judging.values())
        return cls(members, list(judging).index(own.digest) if own and own.digest in judging else None)

    @classmethod
    def in_order(cls, sheets: Iterable[Sheet]) -> "Panel":
        """The first oracle that can judge an answer decides: it outweighs all that come after it."""
        judging = [(sheet.oracle, sheet) for sheet in sheets if sheet.oracle]
        return cls(tuple(Member(*pair, 0.5**place) for place, pair in enumerate(judging)))

    def __bool__(self) -> bool:
        return bool(self.members)

    @property
    def is_designs_own(self) -> bool:
        return any(member.sheet is None for member in self.members)

    @property
    def key(self) -> object:
        members = [
            (oracle.digest, sheet and sheet.partition.key, weight) for oracle, sheet, weight in self.members
        ]
        return members, self.own, self.vouched_for
