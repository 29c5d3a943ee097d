"""Answers that are plainly wrong, made from answers that an oracle takes to be right.

An honest oracle allows for rounding, so a number counts as plainly wrong only if it is far from the right
one. How far is measured against the right answer itself and against the output's *span*: the distance from
its least right answer to its greatest. Near 0 the first measure says nothing, and the span decides.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from datasheets.regions.sampling import generator
from datasheets.values import Optional
from datasheets.values.base import NOT_A_VALUE
from datasheets.variables import Array, Columns, Floats, Mask, Type, Variable, Variables, count_of, select

LARGE_ERROR = 0.25
"""A number is plainly wrong if it is off by this share of the right one, or of the span."""
_LEAST_SHARE_OF_SPAN = 0.05  # a smaller error may be a tolerance that is meant for answers near 0
_LEAST_SHARE_OF_REAL = 0.01  # a smaller one may be rounding, in an output that hardly varies
_NEARLY_ZERO = 1e-6
_UNKNOWN_SPAN = 1e16  # so wide that only an oracle without any limit accepts a twentieth of it
_ROUNDING = 1 - 1e-9
_LARGEST_INTEGER = 2.0**63 - 1024  # the last float that fits
_MOST_GUESSES = 81
_MOST_VALUES = 12
_MOST_TERMS = 48
_WAYS_TO_SPOIL = 8  # for each part of an encoded value
_MOST_WAYS = 128

Term = tuple[Variable, Array]


class WrongAnswers(NamedTuple):
    """One way of being wrong, at every point. It `counts` where it gave a plainly wrong answer."""

    outputs: Columns
    counts: Mask


def guesses(inputs: Columns, outputs: Variables) -> list[Columns]:
    """Answers that take no work: constants, and inputs handed back."""
    options = {name: _guesses_for(variable, inputs) for name, variable in outputs.items()}
    longest = max(map(len, options.values()))
    if longest ** len(options) <= _MOST_GUESSES:
        choices = list(itertools.product(range(longest), repeat=len(options)))
    else:
        random = generator("guesses")
        choices = [(turn,) * len(options) for turn in range(longest)]
        choices += [tuple(random.integers(longest, size=len(options))) for _ in range(_MOST_GUESSES)]
    return [
        {name: found[at % len(found)] for (name, found), at in zip(options.items(), choice, strict=True)}
        for choice in list(dict.fromkeys(choices))[:_MOST_GUESSES]
    ]


def _guesses_for(variable: Variable, inputs: Columns) -> list[Array]:
    count = count_of(inputs)
    if variable.is_encoded:
        return [variable.blank(count), *_handed_back(variable, inputs)]
    if not _is_number(variable):
        return [np.full(count, value) for value in _values(variable)]
    constants = [np.full(count, value) for value in (0.0, 1.0, -1.0, 1e2, 1e4, 1e6)]
    handed_back = [column.astype(np.float64) for column in inputs.values() if column.dtype.kind in "if"]
    return [_fitted(column, variable) for column in (*constants, *handed_back[:_MOST_VALUES])]


def _handed_back(variable: Variable, inputs: Columns) -> Iterator[Array]:
    for column in [column for column in inputs.values() if column.dtype == object][:_MOST_VALUES]:
        answers, fitting = variable.checked(column)
        if fitting.any():
            yield answers


def spans(right: Columns, outputs: Variables, *, typical: bool) -> dict[str, float]:
    """The span of each number. Unless the answers are `typical` of the domain, only its range tells."""
    found = {}
    for name, variable in outputs.items():
        if not _is_number(variable):
            continue
        if typical:
            least, greatest = float(right[name].min()), float(right[name].max())
            span = (greatest - least) or abs(greatest)
            found[name] = span if max(-least, greatest) > _NEARLY_ZERO else 1.0
        elif variable.min is None or variable.max is None:
            found[name] = _UNKNOWN_SPAN
        else:
            found[name] = float(variable.max - variable.min)
    return found


def wrong_answers(
    inputs: Columns, right: Columns, outputs: Variables, span: Mapping[str, float], terms: Iterable[Term]
) -> Iterator[WrongAnswers]:
    """Each output changed on its own, and then all of them together.

    The oracle's own `terms` are tried too. Where it has a way out that the component takes, no change to
    the component's answer would hit on the other answer that it accepts.
    """
    terms = list(itertools.islice(terms, _MOST_TERMS))
    named = [column.astype(np.float64) for kind, column in terms if _is_number(kind)][:_MOST_VALUES]
    others = select(right, generator("others").permutation(count_of(right)))
    for name, variable in outputs.items():
        if _is_number(variable):
            numbers = [*_moved(right[name], variable, span[name]), *map(np.nan_to_num, named)]
            changed = [_fitted(column, variable) for column in numbers]
        else:
            changed = _guesses_for(variable, inputs) + list(_spoilt(right[name], variable))
            changed += itertools.islice(_with_terms(right[name], variable, terms), _MOST_WAYS)
        for column in (*changed, others[name]):
            yield WrongAnswers(
                right | {name: column}, _plainly_wrong(column, right[name], variable, span.get(name))
            )
    for answers in (others, *guesses(inputs, outputs)):
        wrong = [
            _plainly_wrong(answers[name], right[name], outputs[name], span.get(name)) for name in outputs
        ]
        yield WrongAnswers(answers, np.any(wrong, axis=0))


def _moved(right: Array, variable: Variable, span: float) -> list[Floats]:
    """Up and down: in proportion, by the least that is plainly wrong, and far."""
    values = right.astype(np.float64)
    with np.errstate(over="ignore"):
        in_proportion = LARGE_ERROR * np.abs(values)
        least = np.maximum(in_proportion, _LEAST_SHARE_OF_SPAN * span)
        steps = [in_proportion, least, np.maximum(least, span)]
        if variable.type is Type.INTEGER:  # off by one may be a way of rounding
            steps = [np.maximum(np.ceil(step), 2) for step in steps]
        return [values + sign * step for step in steps for sign in (1, -1)]


def _spoilt(right: Array, variable: Variable) -> Iterator[Array]:
    ways = min(_WAYS_TO_SPOIL * len(list(variable.parts())), _MOST_WAYS) if variable.is_encoded else 0
    for way in range(ways):
        yield _changed(right, variable, variable.spoilt, [way] * len(right))


def _with_terms(right: Array, variable: Variable, terms: list[Term]) -> Iterator[Array]:
    """Each term as the whole answer, and as each part of it that has the term's type."""
    for kind, column in terms:
        present = kind.present if isinstance(kind, Optional) else kind
        for place in variable.places_for(present):
            yield _changed(right, variable, place, kind.values_in(column))


def _changed(right: Array, variable: Variable, change: Callable[[Any, Any], Any], by: list[Any]) -> Array:
    """An answer stays right where it cannot be changed within the output's range."""
    values = variable.values_in(right)
    for index, value in enumerate(values):
        with suppress(*NOT_A_VALUE):
            values[index] = change(value, by[index])
    column, misfits = variable.column_where_possible(values, within_range=True)
    return np.where(misfits, right, column)


def _may_be_rounding(found: Any, right: Any, variable: Any) -> bool:
    """For a number inside an encoded value, which has no span."""
    error = abs(abs(Fraction(found)) - abs(Fraction(right)))
    return error <= Fraction(variable.step) or error < Fraction(LARGE_ERROR) * abs(Fraction(right))


def _plainly_wrong(found: Array, right: Array, variable: Variable, span: float | None) -> Mask:
    if variable.is_encoded:
        return ~variable.agreeing(found, right, _may_be_rounding) & variable.admits(found)
    if span is None:
        return np.asarray(found != right)
    size = np.abs(right.astype(np.float64))
    with np.errstate(over="ignore"):
        error = np.abs(found.astype(np.float64) - right) / _ROUNDING
    by_size = error >= np.maximum(LARGE_ERROR * size, _LEAST_SHARE_OF_SPAN * span)
    by_span = error >= LARGE_ERROR * span
    if right.dtype.kind == "f":
        by_span &= error >= _LEAST_SHARE_OF_REAL * size
    else:
        by_size &= error >= 2
    # A check by squaring cannot tell a root from its negative, and is honest all the same.
    return np.asarray((by_size | by_span) & (found != right) & (found != -right))


def _fitted(values: Floats, variable: Variable) -> Array:
    """The nearest values that the output can hold. Any other would count as a crash, and never be judged."""
    largest = _LARGEST_INTEGER if variable.type is Type.INTEGER else float(np.finfo(np.float64).max)
    held = np.clip(values, -largest, largest).astype(variable.dtype)
    if variable.min is not None:
        held = np.maximum(held, variable.min)
    return held if variable.max is None else np.minimum(held, variable.max)


def _is_number(variable: Variable) -> bool:
    return variable.is_number and not variable.is_encoded


def _values(variable: Variable) -> tuple[str | bool, ...]:
    return variable.values[:_MOST_VALUES] if variable.type is Type.CATEGORY else (False, True)
