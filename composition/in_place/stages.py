"""How many uses to draw, stage by stage, and what part of the risk each stage may spend.

Both are fixed before any use is drawn, and the parts add up to at most 1. So the bounds of all stages hold
together (Bonferroni), and it is valid to stop at whichever one decides the target, or runs out of time.
"""

import math
from typing import NamedTuple

from datasheets import limits

_DECIDING_SHARE = 1 / 2
_EARLY_GROWTH = 4


class Stage(NamedTuple):
    """`uses` are those of this stage and all before it."""

    uses: int
    share: float


def clean_uses_needed(allowed: float, alpha: float) -> float:
    """So many uses without a failure show a failure probability below `allowed`, with the deciding share."""
    return -math.log(alpha * _DECIDING_SHARE) / allowed if allowed > 0 else math.inf


def stages(first: int, needed: float) -> list[Stage]:
    """Half of the risk goes to the stage of `needed` uses, at which a design that never fails is done.

    Earlier stages show a clear miss cheaply. Later ones double, for a design that does fail, but rarely.
    """
    early, uses = [first] if first < needed else [], first * _EARLY_GROWTH
    while uses < needed / 2 and uses <= max(limits.TESTS, first):
        early.append(uses)
        uses *= _EARLY_GROWTH
    if early and needed > limits.TESTS:
        return [Stage(uses, 1 / len(early)) for uses in early]
    deciding, other_share = max(first, math.ceil(needed)), (1 - _DECIDING_SHARE) / 2
    doublings = range(1, (limits.TESTS // deciding).bit_length())
    return [
        *(Stage(uses, other_share / len(early)) for uses in early),
        Stage(deciding, _DECIDING_SHARE + (0 if early else other_share)),
        *(Stage(deciding << turn, other_share / (turn * (turn + 1))) for turn in doublings),
    ]
