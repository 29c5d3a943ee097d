"""The weights that a reader gives to the rows of a profile."""

import math
from collections.abc import Sequence

from datasheets.errors import InputError


def shares_from(texts: Sequence[str], *, count: int) -> list[float]:
    """Scaled to add up to 1, as profile.js scales them. A blank is 0."""
    try:
        amounts = [float(text.strip() or 0) for text in texts]
    except ValueError:
        amounts = []
    if len(amounts) != count or not all(0 <= amount < 1e300 for amount in amounts) or not any(amounts):
        message = f"give {count} numbers from 0 up, of which at least one is above 0."
        raise InputError("bad-weight", "weights", message)
    total = math.fsum(amounts)
    return [amount / total for amount in amounts]
