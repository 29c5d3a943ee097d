"""Majority voting among redundant versions (section 6.2). A `run` is a vote of one."""

import re

import numpy as np

from datasheets.values.base import objects
from datasheets.variables import Array, Columns, Floats, Mask

# In an encoded value, only a real has a point or an exponent outside quotes.
_TEXT_OR_REAL = re.compile(r'("(?:[^"\\]|\\.)*+")|-?\d++[.e][-+.e\d]++')


def majority(voters: int) -> int:
    return voters // 2 + 1


def _fatal(voters: int) -> int:
    """The fewest failures that leave no correct majority."""
    return voters - majority(voters) + 1


def vote_failure(rates: Floats, same_code: tuple[int, ...]) -> Floats:
    """The chance that a vote fails. `rates` has a row a version.

    Versions fail independently, but for those with equal numbers in `same_code`, which fail together.
    """
    if len(rates) == 1:
        return np.asarray(rates[0])
    return np.asarray(_failure_counts(_by_code(rates, same_code), _fatal(len(rates)))[-1])


def sensitivities(rates: Floats, same_code: tuple[int, ...]) -> Floats:
    """At least how fast `vote_failure` rises with each version's rate: the chance that its answer decides."""
    if len(rates) == 1 or len(_by_code(rates, same_code)) < len(rates):
        return np.ones_like(rates)
    others = (np.delete(rates, voter, axis=0) for voter in range(len(rates)))
    return np.array([_failure_counts(_by_code(rest, ()), _fatal(len(rates)))[-2] for rest in others])


def _by_code(rates: Floats, same_code: tuple[int, ...]) -> list[Floats]:
    numbers = np.array(same_code or range(len(rates)))
    return [rates[numbers == number] for number in np.unique(numbers)]


def _failure_counts(groups: list[Floats], most: int) -> Floats:
    """The chances of 0, 1, ... failures among independent groups. The last is of `most` or more.

    Within a group failures coincide as far as they can: k or more fail with the k-th highest of its rates.
    """
    chances = np.zeros((most + 1, groups[0].shape[1]))
    chances[0] = 1
    for group in groups:
        exactly = -np.diff(-np.sort(-group, axis=0), axis=0, prepend=1.0, append=0.0)
        before, chances = chances, np.zeros_like(chances)
        for failures, chance in enumerate(exactly):
            np.add.at(chances, np.minimum(np.arange(most + 1) + failures, most), before * chance)
    return chances


def worst_case_bounds(rates: Floats) -> Floats:
    """Row k bounds a vote's failure under any dependence, by giving up its k worst versions as failed.

    The other versions must then supply the remaining failures, and Markov's inequality limits how often
    they can. The least of these bounds is attained (Rueger).
    """
    sums = np.cumsum(np.sort(rates, axis=0), axis=0)[::-1]
    fatal = _fatal(len(rates))
    return sums[:fatal] / np.arange(fatal, 0, -1)[:, np.newaxis]


def worst_case_failure(rates: Floats) -> Floats:
    return np.asarray(np.minimum(worst_case_bounds(rates).min(axis=0), 1.0))


def worst_case_coefficients(rates: Floats, given_up: Array) -> Floats:
    """What each version's rate is multiplied by in the bound that gives up so many versions."""
    rank = np.argsort(np.argsort(rates, axis=0, kind="stable"), axis=0)
    return np.asarray((rank < len(rates) - given_up) / (_fatal(len(rates)) - given_up))


def proportional_coefficients(strengths: Floats) -> Floats:
    """Coefficients in proportion to each version's strength of evidence, as far as that helps.

    Any coefficients bound a vote's failure if those of every fatal set of versions add up to 1 or more.
    """
    weakest = np.sort(strengths, axis=0)[: _fatal(len(strengths))]
    return np.asarray(np.minimum(strengths, weakest[-1]) / weakest.sum(axis=0))


def decide(answers: Columns, answered: Mask) -> tuple[Columns, Mask]:
    """The majority's outputs, and where most versions agree on all at once. Each has a row a version.

    Right answers in floating point differ in their last digits, so for reals it is the median. That
    goes for the reals inside a list or a record too, among the versions that agree on all the rest of it.
    """
    alike = answered[:, np.newaxis] & answered
    for table in answers.values():
        if table.dtype != np.float64:
            compared = _without_reals(table) if table.dtype == object else table
            alike &= compared[:, np.newaxis] == compared
    support, points = alike.sum(axis=1), np.arange(answered.shape[1])
    leader = support.argmax(axis=0)
    outputs = {
        name: _median(table, answered) if table.dtype == np.float64 else table[leader, points]
        for name, table in answers.items()
    }
    for name, table in answers.items():
        if table.dtype == object:
            backers = alike[leader, :, points]
            for point in np.flatnonzero((backers & (table != outputs[name]).T).any(axis=1)):
                outputs[name][point] = _with_median_reals(table[backers[point], point].tolist())
    return outputs, support[leader, points] >= majority(len(answered))


def _median(table: Floats, answered: Mask) -> Floats:
    ordered, voices = np.sort(np.where(answered, table, np.inf), axis=0), answered.sum(axis=0)
    return np.where(voices > 0, ordered[(voices - 1) // 2, np.arange(len(voices))], 0.0)


def _without_reals(table: Array) -> Array:
    texts = [_TEXT_OR_REAL.sub(lambda found: found[1] or "0.0", text) for text in table.ravel().tolist()]
    return objects(texts).reshape(table.shape)


def _with_median_reals(texts: list[str]) -> str:
    """Of encoded values that differ in nothing else."""
    reals = ([found[0] for found in _TEXT_OR_REAL.finditer(text) if not found[1]] for text in texts)
    medians = (sorted(spellings, key=float)[(len(texts) - 1) // 2] for spellings in zip(*reals, strict=True))
    return _TEXT_OR_REAL.sub(lambda found: found[1] or next(medians), texts[0])
