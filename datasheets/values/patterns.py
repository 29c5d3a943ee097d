"""A regular expression as a deterministic automaton, which both matches texts and counts them.

Python's own parser reads the pattern. The automaton is made by the subset construction, within a budget, so a
pattern that would blow up is refused at once. Matching then takes one step for each character.
"""

import bisect
import importlib
import re
import sys
import warnings
from functools import lru_cache
from typing import Any

from datasheets import limits

ANYTHING = r"(.|\n)*"
DEAD = -1

Ranges = list[tuple[int, int]]
"""Code points, with both ends included."""

_PARSER = importlib.import_module("re._parser")
_CLASSES: dict[str, Ranges] = {
    "DIGIT": [(48, 57)],
    "SPACE": [(9, 13), (32, 32)],
    "WORD": [(48, 57), (65, 90), (95, 95), (97, 122)],
}
_MOST_WORK = 1_000_000


class PatternError(ValueError):
    """The cause and the remedy."""


def _too_intricate() -> PatternError:
    return PatternError("the pattern is too intricate to count or match. Use fewer or smaller repeats.")


class Automaton:
    """Characters are grouped into classes, each beginning at one of `starts`. State 0 is the first.

    `moves` has the next state, by state and class. `named` are the characters that the pattern spells out.
    """

    def __init__(self, pattern: str) -> None:
        graph = _Graph(pattern)
        self.named = graph.named
        edges = {
            edge for ranges, _ in graph.steps.values() for low, high in ranges for edge in (low, high + 1)
        }
        self.starts = sorted({0, *edges} - {sys.maxunicode + 1})
        self.moves: list[list[int]] = []
        sets = [graph.closure([0])]
        numbers = {sets[0]: 0, frozenset(): DEAD}
        for nodes in sets:
            targets: list[list[int]] = [[] for _ in self.starts]
            for ranges, target in (graph.steps[node] for node in nodes if node in graph.steps):
                for low, high in ranges:
                    classes = range(self._class_of(low), self._class_of(high) + 1)
                    graph.spend(len(classes))
                    for index in classes:
                        targets[index].append(target)
            graph.spend(len(targets))
            reached = [graph.closure(found) for found in targets]
            for new in reached:
                if new not in numbers:
                    numbers[new] = len(sets)
                    sets.append(new)
            if len(sets) > limits.PATTERN_STATES:
                raise _too_intricate()
            self.moves.append([numbers[found] for found in reached])
        self.accepting = [graph.end in nodes for nodes in sets]

    def _class_of(self, code: int) -> int:
        return bisect.bisect_right(self.starts, code) - 1

    def matches(self, text: str) -> bool:
        """Whether the whole text does."""
        state, moves, starts = 0, self.moves, self.starts
        for character in text:
            state = moves[state][bisect.bisect_right(starts, ord(character)) - 1]
            if state == DEAD:
                return False
        return self.accepting[state]


@lru_cache(maxsize=64)
def compiled(pattern: str) -> Automaton:
    if len(pattern) > limits.PATTERN_LENGTH:
        raise PatternError(f"the pattern has more than {limits.PATTERN_LENGTH:,} characters. Shorten it.")
    try:
        return Automaton(pattern)
    except (RecursionError, OverflowError):
        raise _too_intricate() from None
    except re.error as error:
        raise PatternError(
            f"the pattern is not a regular expression: {error}. Write it as in Python."
        ) from None


class _Graph:
    """Thompson's automaton. From a node, `skips` read nothing, and `steps` read a character."""

    def __init__(self, pattern: str) -> None:
        self.skips: list[list[int]] = [[]]
        self.steps: dict[int, tuple[Ranges, int]] = {}
        self.named: set[tuple[int, int]] = set()
        self._work = 0
        with warnings.catch_warnings(action="ignore"):
            tree = _PARSER.parse(pattern)
        if tree.state.flags & ~(re.UNICODE | re.ASCII | re.VERBOSE):
            raise PatternError("the pattern has a flag. Spell its meaning out, as in [a-zA-Z].")
        self.end = self._sequence(_unanchored(list(tree)), 0)

    def spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK or len(self.skips) > 10 * limits.PATTERN_STATES:
            raise _too_intricate()

    def closure(self, nodes: list[int]) -> frozenset[int]:
        found, pending = set(nodes), list(nodes)
        while pending:
            fresh = [node for node in self.skips[pending.pop()] if node not in found]
            found.update(fresh)
            pending += fresh
        self.spend(len(found))
        return frozenset(found)

    def _node(self, *after: int) -> int:
        self.spend(1)
        self.skips.append([])
        for earlier in after:
            self.skips[earlier].append(len(self.skips) - 1)
        return len(self.skips) - 1

    def _sequence(self, items: Any, at: int) -> int:
        at = self._node(at)
        for operation, argument in items:
            at = self._item(str(operation), argument, at)
        return at

    def _item(self, operation: str, argument: Any, at: int) -> int:
        if operation == "BRANCH":
            return self._node(*(self._sequence(branch, at) for branch in argument[1]))
        if operation == "SUBPATTERN" and not (argument[1] or argument[2]):
            return self._sequence(argument[3], at)
        if operation in ("MAX_REPEAT", "MIN_REPEAT"):
            least, most, items = argument
            return self._repeat(least, most, items, at)
        ranges = self._characters(operation, argument)
        self.spend(len(ranges))
        self.steps[at] = ranges, self._node()
        return self.steps[at][1]

    def _repeat(self, least: int, most: int, items: Any, at: int) -> int:
        for _ in range(least):
            at = self._sequence(items, at)
        if most == _PARSER.MAXREPEAT:
            start = self._node(at)
            self.skips[self._sequence(items, start)].append(start)
            return self._node(start)
        ends = [at]
        for _ in range(most - least):
            ends.append(self._sequence(items, ends[-1]))
        return self._node(*ends)

    def _characters(self, operation: str, argument: Any) -> Ranges:
        match operation:
            case "LITERAL" | "RANGE":
                found = argument if operation == "RANGE" else (argument, argument)
                self.named.add(found)
                return [found]
            case "NOT_LITERAL":
                return _all_but([(argument, argument)])
            case "ANY":
                return _all_but([(ord("\n"), ord("\n"))])
            case "CATEGORY":
                ranges = _CLASSES[str(argument).rpartition("_")[2]]
                if "_NOT_" in str(argument):
                    return _all_but(ranges)
                self.named.update(ranges)
                return ranges
            case "IN":
                parts = [(str(kind), value) for kind, value in argument]
                ranges = [one for part in parts if part[0] != "NEGATE" for one in self._characters(*part)]
                return _all_but(ranges) if parts[0][0] == "NEGATE" else ranges
        raise PatternError(
            "the pattern looks ahead or behind, refers back, or has a flag or an anchor inside it. "
            "Use only characters, classes, groups, | and repeats."
        )


def _unanchored(items: list[Any]) -> list[Any]:
    """A pattern is matched whole, so ^ at its start and $ at its end add nothing."""
    if items and str(items[0][0]) == "AT" and str(items[0][1]).startswith("AT_BEGINNING"):
        items = items[1:]
    if items and str(items[-1][0]) == "AT" and str(items[-1][1]).startswith("AT_END"):
        items = items[:-1]
    return items


def _all_but(ranges: Ranges) -> Ranges:
    others, start = [], 0
    for low, high in [*sorted(ranges), (sys.maxunicode + 1, sys.maxunicode + 1)]:
        if start < low:
            others.append((start, low - 1))
        start = max(start, high + 1)
    return others
