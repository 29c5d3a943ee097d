"""Quantities that the failing inputs themselves suggest. So none of their numbers comes from private code."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from datasheets.errata.quantities import BOOLEAN, OBSCURE, Quantity, in_template
from datasheets.values import List, Text
from datasheets.variables import Array, Type

_USUAL_PERIODS = (
    *range(2, 33),
    *(50, 60, 200, 360, 365, 400, 500, 1440, 3600, 86400),
    *(2**power for power in range(6, 17)),
    *(10**power for power in range(2, 7)),
)
_MOST_PERIODS = 4
_MOST_TOKENS, _MOST_PATTERNS = 5, 3
_KINDS = ("[0-9]", "[a-z]", "[A-Z]", "[^\t-~]")
_SCALES = (2**16, 10**5)  # of binary and of decimal fractions
_PEAK = 25  # times the mean power, which chance reaches once in a million searches
_LARGEST_SCALED = 2**40


def remainders(quantity: Quantity, failing: Array) -> Iterator[Quantity]:
    """By the periods at which the `failing` positions have equal remainders far more often than by chance."""
    if quantity.period or quantity.complexity > 2 or not quantity.variable.is_number:
        return
    whole = failing[(failing % 1 == 0) & (np.abs(failing) < 2**62)] if failing.dtype.kind == "f" else failing
    values = np.unique(whole.astype(np.int64))
    if len(values) < 3:
        return
    gaps, pairs = np.diff(values).view(np.uint64), len(values) * (len(values) - 1) / 2
    common = Counter(np.gcd(gaps[1:], gaps[:-1]).tolist()).most_common(8)
    periods = {*_USUAL_PERIODS, *(period for period, _ in common), int(np.gcd.reduce(gaps))}
    excess = {1: 1.0}
    for period in sorted(one for one in periods if 1 < one <= (int(values[-1]) - int(values[0])) // 2):
        counts = np.unique(values % period, return_counts=True)[1]
        equal, expected = float((counts * (counts - 1)).sum() / 2), pairs / period
        # A multiple of a period shows as much excess as the period does, and says no more.
        known = max(found for divisor, found in excess.items() if period % divisor == 0)
        if equal > 1.2 * known * expected + 2 * math.sqrt(known * expected) + 1:
            excess[period] = (equal - 1) / expected
    del excess[1]
    shares = {period: found / period**0.5 for period, found in excess.items()}
    # Round inputs were tried more than their share, which favours long periods. So the shortest stay too.
    strongest = sorted(shares, key=shares.__getitem__, reverse=True)[:_MOST_PERIODS]
    yield from map(quantity.remainder, dict.fromkeys([*list(shares)[:_MOST_PERIODS], *strongest]))


def fractional_parts(quantity: Quantity, failing: Array) -> Iterator[Quantity]:
    """`x * k % m`, as where scaling by k / m is rounded wrongly near a half.

    If the failures bunch in it, their Fourier transform has a peak at k / m. By chance, the power at each
    frequency is exponential with the mean n, for n failures.
    """
    if quantity.complexity or quantity.variable.type is not Type.INTEGER:
        return
    values = np.unique(failing)
    if not len(values) or max(-int(values[0]), int(values[-1])) >= _LARGEST_SCALED:
        return
    power, step = max(_highest_peak(values, scale) for scale in _SCALES)
    if power > _PEAK * len(values) and step.numerator > 1:
        text = f"{{0}} * {step.numerator} % {step.denominator}"
        yield replace(quantity.derived(text, quantity.variable, OBSCURE), period=step.denominator)


def _highest_peak(values: Array, scale: int) -> tuple[float, Fraction]:
    power = np.abs(np.fft.rfft(np.bincount(values % scale, minlength=scale))) ** 2
    power[: scale // 100] = 0  # a range of failures shows here, and is better named as one
    return float(power.max()), Fraction(int(power.argmax()), scale)


def contents(quantity: Quantity, failing: Sequence[Any], passing: Sequence[Any]) -> Iterator[Quantity]:
    """Whether a text or a list holds what many of the `failing` values hold, and few of the `passing`."""
    shortest = sorted(failing, key=len)[:8]
    if isinstance(quantity.variable, Text):
        pieces = (text[at : at + size] for text in shortest for size in (1, 2, 3, 4) for at in range(20))
        tokens = [token for token in dict.fromkeys((*shortest, *pieces)) if 0 < len(token) <= 60]
        forms = [("{1} in {0}", "{1} not in {0}"), ("{0}.startswith({1})", ""), ("{0}.endswith({1})", "")]
    elif isinstance(quantity.variable, List) and not quantity.variable.items.nesting:
        tokens = list(dict.fromkeys(item for items in shortest for item in items[:20] if item is not None))
        forms = [("{1} in {0}", "{1} not in {0}")]
    else:
        return

    def contrast(token: Any) -> float:
        return _share(lambda one: token in one, failing) - _share(lambda one: token in one, passing)

    for token in sorted(tokens, key=contrast, reverse=True)[:_MOST_TOKENS]:
        for place, (text, negation) in enumerate(forms):
            spelled = (form.replace("{1}", in_template(token)) for form in (text, negation))
            yield quantity.derived(next(spelled), BOOLEAN, 1 + place, next(spelled))


def kinds_of_characters(
    quantity: Quantity, failing: Sequence[Any], passing: Sequence[Any]
) -> Iterator[Quantity]:
    """As `contents`, for a text, but for such things as a digit followed by a letter."""
    if not isinstance(variable := quantity.variable, Text):
        return
    shortest = sorted(failing, key=len)[:8]
    pieces = (text[at : at + size] for text in shortest for size in (1, 2, 3) for at in range(len(text[:20])))
    runs = dict.fromkeys("".join(map(_kind_of, piece)) for piece in pieces)
    anything = "(.|\n)*" if variable.pattern is None else ".*"
    patterns = [form.format(run, anything) for run in runs for form in ("{1}{0}{1}", "{0}{1}", "{1}{0}")]

    def contrast(pattern: str) -> float:
        found = re.compile(pattern.replace("(.|\n)", "."), re.DOTALL).fullmatch
        return _share(found, failing) - _share(found, passing)

    for pattern in sorted(patterns, key=contrast, reverse=True)[:_MOST_PATTERNS]:
        yield quantity.derived(f"matches({{0}}, {in_template(pattern)})", BOOLEAN, 4)


def _kind_of(character: str) -> str:
    return next((kind for kind in _KINDS if re.fullmatch(kind, character)), re.escape(character))


def _share(holds: Callable[[Any], object], values: Sequence[Any]) -> float:
    return sum(map(bool, map(holds, values))) / max(len(values), 1)
