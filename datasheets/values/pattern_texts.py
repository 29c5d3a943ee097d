"""The texts of each length that match a pattern: how many there are, and even draws among them.

With n(s, k) the number of texts of k characters that lead from the state s to acceptance, a character that
leads to t is drawn with the chance n(t, k - 1) / n(s, k). Every text then has the same chance.
"""

import sys
from functools import lru_cache

import numpy as np

from datasheets import limits
from datasheets.values.axes import Array, Seeds, fractions, further
from datasheets.values.patterns import DEAD, Automaton, PatternError, compiled

MOST_LISTED = 2**27
USUAL_CHARACTERS = "".join(map(chr, range(32, 127))) + "\t\n\u00e9\u00df\u6771\U0001f600"
"""What is drawn where any character would do. Most of Unicode is unassigned, and would test little."""

_SURROGATES = slice(0xD800, 0xE000)
_MOST_TABLE_ENTRIES = 10_000_000


class Texts:
    """Tables have a row for each number of characters still to come, and a last column for the dead state."""

    def __init__(self, automaton: Automaton, max_length: int | None) -> None:
        self._characters, self._firsts, self._sizes, full_sizes = _alphabet(automaton)
        self._moves = np.array([*automaton.moves, [DEAD] * len(automaton.starts)])
        longest = len(automaton.moves) if max_length is None else max_length
        accepting = np.array([*automaton.accepting, False])
        with np.errstate(divide="ignore"):
            log_sizes, self._logs = np.log(self._sizes), [np.log(accepting.astype(np.float64))]
        self._counts, everything = [accepting.astype(np.int64)], accepting.astype(np.int64)
        self._listable = [True]
        while len(self._counts) <= longest and everything.any():
            if len(self._counts) * self._moves.size > _MOST_TABLE_ENTRIES:
                raise PatternError(
                    "the pattern is too intricate to count. Simplify it, or lower `max_length`."
                )
            self._logs.append(np.logaddexp.reduce(self._logs[-1][self._moves] + log_sizes, axis=1))
            self._counts.append(np.minimum(self._counts[-1][self._moves] @ self._sizes, MOST_LISTED + 1))
            everything = np.minimum(everything[self._moves] @ full_sizes, MOST_LISTED + 1)
            if everything[0] and not self._counts[-1][0]:
                raise PatternError("the pattern excludes all usual characters. Name those that it allows.")
            self._listable.append(bool(everything[0] == self._counts[-1][0] <= MOST_LISTED))
        if max_length is None and everything.any():
            raise PatternError("the pattern allows texts of any length. Add `max_length`.")
        self.lengths = [length for length, counts in enumerate(self._counts) if counts[0]]
        self._is_free = bool((self._moves[:-1] != DEAD).all() and accepting[:-1].all())

    def count(self, length: int) -> int | None:
        """None where the texts are too many to list, or include characters that are never drawn."""
        return int(self._counts[length][0]) if self._listable[length] else None

    def listed(self, length: int, numbers: Array) -> list[str]:
        codes, states = np.empty((len(numbers), length), dtype=np.uint32), np.zeros_like(numbers)
        rows = np.arange(len(numbers))
        for place in range(length):
            each = self._counts[length - place - 1][self._moves[states]]
            ends = np.cumsum(each * self._sizes, axis=1)
            classes = (ends <= numbers[:, np.newaxis]).sum(axis=1)
            start = ends[rows, classes] - each[rows, classes] * self._sizes[classes]
            within, numbers = np.divmod(numbers - start, each[rows, classes])
            codes[:, place] = self._characters[self._firsts[classes] + within]
            states = self._moves[states, classes]
        return _joined(codes)

    def drawn(self, length: int, seeds: Seeds) -> list[str]:
        if self._is_free:
            picks = further(seeds[:, np.newaxis], np.arange(length)) % np.uint64(len(self._characters))
            return _joined(self._characters[picks])
        codes, states = np.empty((len(seeds), length), dtype=np.uint32), np.zeros(len(seeds), dtype=np.int64)
        for place in range(length):
            logs = self._logs[length - place - 1][self._moves[states]]
            logs[:, self._sizes == 0] = -np.inf
            ends = np.cumsum(np.exp(logs - logs.max(axis=1, keepdims=True)) * self._sizes, axis=1)
            share = fractions(further(seeds, 2 * place))
            classes = (ends / ends[:, -1:] <= share[:, np.newaxis]).sum(axis=1)
            within = further(seeds, 2 * place + 1) % self._sizes[classes].astype(np.uint64)
            codes[:, place] = self._characters[self._firsts[classes] + within.astype(np.int64)]
            states = self._moves[states, classes]
        return _joined(codes)


@lru_cache(maxsize=32)
def texts_of(pattern: str, max_length: int | None) -> Texts:
    assert max_length is None or max_length <= limits.INPUT_BULK
    return Texts(compiled(pattern), max_length)


def _alphabet(automaton: Automaton) -> tuple[Array, Array, Array, Array]:
    """The characters that are drawn. For each class: its first among them, their number, and all it has."""
    is_drawn, exists = np.zeros(sys.maxunicode + 1, dtype=bool), np.ones(sys.maxunicode + 1, dtype=bool)
    is_drawn[list(map(ord, USUAL_CHARACTERS))] = True
    for low, high in automaton.named:
        is_drawn[low : high + 1] = True
    is_drawn[_SURROGATES] = exists[_SURROGATES] = False
    characters = np.flatnonzero(is_drawn).astype(np.uint32)
    firsts = np.searchsorted(characters, automaton.starts)
    sizes = np.diff(firsts, append=len(characters))
    return characters, firsts, sizes, np.add.reduceat(exists, automaton.starts, dtype=np.int64)


def _joined(codes: Array) -> list[str]:
    count, length = codes.shape
    whole = codes.astype("<u4").tobytes().decode("utf-32-le")
    return [whole[row * length : (row + 1) * length] for row in range(count)]
