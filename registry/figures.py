"""Numbers as people read them. A reliability short of 1 never reads as 1."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Any

_MOST_DECIMALS = 15
_SIGNIFICANT = 4  # digits of the failure probability


def reliability_text(failure_probability: float | None, *, bound: bool = False) -> str:
    """1 - failure_probability. A lower `bound` is rounded down, so that it stays one."""
    if failure_probability is None:
        return "-"
    if failure_probability <= 0:
        return "1"
    failure = Decimal(f"{failure_probability:.12g}")
    decimals = _SIGNIFICANT - 1 - min(failure.adjusted(), -1)
    if decimals > _MOST_DECIMALS:
        return f"1 - {probability_text(failure_probability * (1.001 if bound else 1))}"
    rounding = ROUND_FLOOR if bound else ROUND_HALF_EVEN
    return f"{(1 - failure).quantize(Decimal(10) ** -decimals, rounding).normalize():f}"


def bound_text(failure_bound: float) -> str:
    return reliability_text(failure_bound, bound=True)


def probability_text(probability: float) -> str:
    text = f"{probability:.{_SIGNIFICANT}g}"
    if text == "1" and probability < 1 - 1e-12:
        return reliability_text(1 - probability)
    return text.replace("e-0", "e-")


def upper_bound_text(probability: float) -> str:
    """An upper bound on a probability, rounded up so that it stays one."""
    exact = Decimal(f"{probability:.12g}")
    last_digit = Decimal(10) ** (exact.adjusted() + 1 - _SIGNIFICANT)
    return probability_text(float(exact.quantize(last_digit, ROUND_CEILING)))


def most_reliable_text(least_failure: float) -> str:
    """An upper bound on a reliability, rounded up so that it stays one."""
    exact = Decimal(f"{least_failure:.12g}")
    last_digit = Decimal(10) ** (min(exact.adjusted(), -1) + 1 - _SIGNIFICANT)
    return reliability_text(float(exact.quantize(last_digit, ROUND_FLOOR)))


def percent_text(share: float) -> str:
    if 0 < share < 0.001:
        return "<0.1%"
    if 0.999 < share < 1 - 1e-9:
        return ">99.9%"
    return f"{100 * share:.1f}%".replace(".0%", "%")


def weight_text(share: float) -> str:
    """A percentage that keeps its digits near either end, for a threshold that someone will act on."""
    if 0 < share < 0.001:
        return f"{probability_text(float(f'{100 * share:.2g}'))}%"
    if 0.999 < share < 1:
        return f"{100 - Decimal(f'{100 * (1 - share):.2g}'):f}%"
    return percent_text(share)


def confidence_text(confidence: float) -> str:
    return f"{100 * confidence:.12g}%"


def at_confidence(confidence: float) -> str:
    return f"at {confidence_text(confidence)} confidence"


def count_text(count: int | str) -> str:
    """A certificate holds a very large count as text."""
    return f"{int(count):,}"


def odds_text(probability: float) -> str:
    """Such as "about 1 in 5,300", or nothing where that would not help."""
    if not 1e-15 < probability < 0.5:
        return ""
    return f"about 1 in {float(f'{1 / probability:.2g}'):,.15g}"


def price_text(price: float | None) -> str:
    return "" if price is None else f"{price:,.12g}"


def number(value: float | None, digits: int = 4) -> str:
    """To a few significant digits, without an exponent where none is needed."""
    if value is None:
        return "-"
    return (
        f"{value:,.0f}"
        if 10 ** (digits - 1) <= abs(value) < 1e12
        else f"{value:.{digits}g}".replace("e-0", "e-")
    )


def chance(success: float, failure: float) -> str:
    """A probability and its complement, printed from whichever of the two keeps the digits."""
    return reliability_text(failure) if success > 0.01 or not success else number(success)


_DECLARED = {
    "min": "from {}",
    "max": "to {}",
    "places": "with {} places",
    "min_length": "at least {} long",
    "max_length": "at most {} long",
    "pattern": "matching {}",
}


def variable_text(variable: dict[str, Any]) -> str:
    """A declaration in words."""
    words = [f"one of {', '.join(variable['values'])}" if "values" in variable else variable["type"]]
    words += [phrase.format(variable[key]) for key, phrase in _DECLARED.items() if key in variable]
    if "items" in variable:
        words.append(f"of ({variable_text(variable['items'])})")
    if "fields" in variable:
        fields = (f"{name}: {variable_text(field)}" for name, field in variable["fields"].items())
        words.append(f"of ({'; '.join(fields)})")
    return " ".join(words) + (", or None" if variable.get("optional") else "")
