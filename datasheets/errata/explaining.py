"""Explaining failures: learn a condition, try to refute it, and keep it if it stands (as Alhazen does).

Conditions are learned one after another, each for the failures that the earlier ones leave.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from datasheets.errata.allowance import Allowance
from datasheets.errata.conditions import Clause, Condition, can_be_merged, covered, merged_text, text_of
from datasheets.errata.experiments import Experiments
from datasheets.errata.learning import LEAST_FAILURES, NEARLY_ALL, Learner
from datasheets.errata.listing import MOST_LISTED, FirstTests
from datasheets.errata.observations import UNTESTED, Observations
from datasheets.errata.quantities import Quantity, quantities_of
from datasheets.errata.splitting import Erratum
from datasheets.errata.suggestions import contents, fractional_parts, kinds_of_characters, remainders
from datasheets.sheets.evidence import lower_bound
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Indices, Mask, Type, point_at

_MOST_ERRATA = 5  # and one more may list single inputs
_MOST_ATTEMPTS = 24
_REFUTATIONS = 6
_BISECTIONS = 20
_CONFIRMING_TESTS = 2_000
_CONCENTRATION = 4  # an erratum fails at least so many times as often as the rest
_SAMPLED_VALUES = 500


@dataclass
class _Found:
    """Conditions that are written as one, and the place of their example."""

    conditions: list[Condition]
    example: int
    always_fails: bool


class Explainer:
    def __init__(
        self, sheet: Sheet, seen: Observations, experiments: Experiments, allowance: Allowance
    ) -> None:
        self._seen, self._experiments, self._allowance = seen, experiments, allowance
        self._quantities = quantities_of(sheet.inputs)
        self._found: list[_Found] = []
        self._rejected: list[Condition] = []

    def explain(self, first: FirstTests) -> list[Erratum]:
        for _ in range(_MOST_ATTEMPTS):
            if len(self._found) == _MOST_ERRATA or not len(self._failing(self._to_explain())):
                break
            for _ in range(2):
                self._experiments.vary(self._failing(self._to_explain()))
            self._experiments.shrink_some(self._failing(self._to_explain()))
            condition = self._learner().learn()
            if not condition:
                break
            # Where nothing more may run, the tests that rate the erratum are all that can refute it.
            if self._allowance.is_spent() or (condition := self._after_refuting(condition)):
                self._judge(condition)
        self._drop_samples(first)
        points = self._seen.points
        return [Erratum(merged_text(one.conditions), point_at(points, one.example)) for one in self._found]

    def _drop_samples(self, first: FirstTests) -> None:
        """Among scattered failures, a condition that grew from just one or two is only a sample of them.

        If a value of `a` fails by chance, then so does every change to the other inputs.
        """
        met_first, weak = np.concatenate([first.special, *(one.failures for one in first.uniform)]), []
        for condition in self._accepted():
            failing = self._failing(covered(condition, self._seen))
            if (
                len(np.intersect1d(failing, met_first)) < LEAST_FAILURES
                and not np.isin(failing, first.reported).any()
            ):
                weak.append(condition)
        single_values = [one for one in weak if any(map(_names_one_value, one))]
        left = self._outside(one for one in self._accepted() if one not in single_values)
        if not first.scattered_rate(self._failing(left)):
            return
        self._found = [found for found in self._found if any(one not in weak for one in found.conditions)]
        for found in self._found:
            found.conditions = [one for one in found.conditions if one not in weak]
            inside = ~self._outside(found.conditions)
            if not inside[found.example]:
                found.example = self._experiments.by_size(self._failing(inside))[0]

    def failures_left(self) -> Indices:
        return self._failing(self._unexplained())

    def _failing(self, among: Mask) -> Indices:
        return np.flatnonzero(among & self._seen.failed)

    def _outside(self, conditions: Iterable[Condition]) -> Mask:
        outside = np.ones(len(self._seen), dtype=bool)
        for condition in conditions:
            outside &= ~covered(condition, self._seen)
        return outside

    def _accepted(self) -> list[Condition]:
        return [condition for found in self._found for condition in found.conditions]

    def _unexplained(self) -> Mask:
        return self._outside(self._accepted())

    def _to_explain(self) -> Mask:
        return self._outside([*self._accepted(), *self._rejected])

    def _learner(self, current: Condition = ()) -> Learner:
        among = self._to_explain()
        used = (clause.quantity for condition in (*self._accepted(), current) for clause in condition)
        quantities = dict.fromkeys([*self._quantities, *used, *self._suggested(among)])
        return Learner(self._seen, [one for one in quantities if one.is_ordered], among)

    def _suggested(self, among: Mask) -> Iterator[Quantity]:
        failing, passing = self._failing(among), np.flatnonzero(among & ~self._seen.failed)
        some_failing, some_passing = (one[:: 1 + len(one) // _SAMPLED_VALUES] for one in (failing, passing))
        some_failing = np.union1d(some_failing, self._experiments.by_size(failing)[:8]).astype(np.int64)
        for quantity in self._quantities:
            if quantity.is_ordered:
                positions, is_defined = self._seen.positions(quantity)
                for suggest in (remainders, fractional_parts):
                    yield from suggest(quantity, positions[failing[is_defined[failing]]])
            elif values := self._seen.values(quantity, some_failing):
                others = self._seen.values(quantity, some_passing)
                yield from contents(quantity, values, others)
                yield from kinds_of_characters(quantity, values, others)

    def _after_refuting(self, condition: Condition) -> Condition:
        """What is left of a condition once new inputs change it no more."""
        for _ in range(_REFUTATIONS):
            self._experiments.refute(condition, self._failing(self._inside(condition)))
            before, condition = condition, self._learner(condition).learn(condition)
            if condition and self._always_fails(condition):
                condition = self._with_sharp_edges(condition)
            if not condition or self._are_alike(before, condition):
                break
        return condition

    def _with_sharp_edges(self, condition: Condition) -> Condition:
        for _ in range(_BISECTIONS):
            if not (condition and self._experiments.close_in(condition, self._to_explain())):
                break
            condition = Learner(self._seen, self._quantities, self._to_explain()).fit_edges(condition)
        return condition

    def _inside(self, condition: Condition) -> Mask:
        return self._to_explain() & covered(condition, self._seen)

    def _always_fails(self, condition: Condition) -> bool:
        failed = self._seen.failed[self._inside(condition)]
        return bool(len(failed) and failed.mean() >= NEARLY_ALL)

    def _are_alike(self, first: Condition, second: Condition) -> bool:
        """Where only some inputs fail, each new test may move an edge a little."""
        if self._always_fails(second) or [one.quantity for one in first] != [one.quantity for one in second]:
            return text_of(first) == text_of(second)
        one, other = self._inside(first), self._inside(second)
        return bool((one & other).sum() >= 0.9 * (one | other).sum())

    def _judge(self, condition: Condition) -> None:
        always_fails = self._always_fails(condition)
        if not (always_fails or self._concentrates_failures(condition)):
            self._rejected.append(condition)
            return
        example = self._experiments.smallest(self._failing(self._inside(condition)), condition)
        self._experiments.avoid(condition)
        for found in self._found:
            if always_fails and found.always_fails and can_be_merged([*found.conditions, condition]):
                found.conditions.append(condition)
                found.example = self._experiments.by_size(np.array([found.example, example]))[0]
                return
        self._found.append(_Found([condition], example, always_fails))

    def _concentrates_failures(self, condition: Condition) -> bool:
        """Whether fresh uniform inputs that meet it fail several times as often as the others, or mostly."""
        places = self._seen.test(self._experiments.draws(condition, _CONFIRMING_TESTS))
        failed = self._seen.failed[places[places != UNTESTED]]
        elsewhere = self._seen.failed[self._unexplained() & ~covered(condition, self._seen)]
        usual = (elsewhere.sum() + 0.5) / (len(elsewhere) + 1)
        least = lower_bound(int(failed.sum()), len(failed), 0.99)
        are_too_many_to_list = len(self._failing(self._inside(condition))) > MOST_LISTED
        return are_too_many_to_list and bool(least > min(_CONCENTRATION * usual, (1 + usual) / 2))


def _names_one_value(clause: Clause) -> bool:
    quantity = clause.quantity
    return clause.is_equality and not quantity.complexity and quantity.variable.type is not Type.BOOLEAN
