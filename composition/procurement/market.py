"""A market: a design whose slots have candidates, and which of those fit."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from composition.designs.design import Component, Design
from composition.designs.loading import Draft, Loader
from composition.designs.profiles import Profile
from datasheets.errors import InputError, Problem
from datasheets.executables.expression import ExpressionExecutable
from datasheets.sheets.evidence import Grade, weakest
from datasheets.sheets.sheet import Sheet

_MOST_SHAPES = 1024


@dataclass(frozen=True, eq=False)
class Candidate:
    component: Component

    @property
    def sheets(self) -> tuple[Sheet, ...]:
        return (self.component,) if isinstance(self.component, Sheet) else self.component.sheets

    @property
    def name(self) -> str:
        return self.component.reference if isinstance(self.component, Sheet) else self.component.name

    @property
    def price(self) -> float:
        """Infinite if it has none, so that it is never the cheapest."""
        return sum(math.inf if sheet.price is None else sheet.price for sheet in self.sheets)

    @property
    def grade(self) -> Grade:
        return weakest(sheet.grade for sheet in self.sheets)

    def with_sheets(self, changed: Callable[[Sheet], Sheet]) -> "Candidate":
        if isinstance(self.component, Sheet):
            return Candidate(changed(self.component))
        return Candidate(
            self.component.with_calls(lambda call: replace(call, sheets=tuple(map(changed, call.sheets))))
        )

    @property
    def shape(self) -> object:
        """What decides whether it fits a design."""
        sides = (self.component.inputs, self.component.outputs)
        return tuple(
            frozenset(
                (name, kind.shape, tuple(frozenset(part.values) for part in kind.parts()))
                for name, kind in side.items()
            )
            for side in sides
        )


@dataclass(frozen=True)
class Exclusion:
    slot: str
    component: str
    code: str
    reason: str


Slots = Mapping[str, tuple[Candidate, ...]]
Combination = tuple[Candidate, ...]
"""One candidate a slot, in the order of the slots."""


@dataclass(frozen=True, eq=False)
class Market:
    """Every component is a slot. Those of `contested` were given as candidates."""

    draft: Draft
    slots: Slots
    contested: frozenset[str]
    excluded: tuple[Exclusion, ...] = ()

    @property
    def sheets(self) -> tuple[Sheet, ...]:
        found = (sheet for candidates in self.slots.values() for one in candidates for sheet in one.sheets)
        return tuple({sheet.digest: sheet for sheet in found}.values())

    @property
    def has_code(self) -> bool:
        """Code is far slower to run than expressions are."""
        return not all(isinstance(sheet.executable, ExpressionExecutable) for sheet in self.sheets)

    @property
    def rivals(self) -> dict[str, tuple[Sheet, ...]]:
        """By slot, the sheets whose oracles judge its candidates."""
        return {
            slot: tuple(one.component for one in candidates if isinstance(one.component, Sheet))
            for slot, candidates in self.slots.items()
        }

    def with_sheets(self, changed: Callable[[Sheet], Sheet]) -> "Market":
        slots = {slot: tuple(one.with_sheets(changed) for one in found) for slot, found in self.slots.items()}
        return replace(self, slots=slots)

    def design(self, combination: Combination, profile: Profile | None = None) -> Design:
        """With `profile`, the document's own is not read again."""
        components = {slot: one.component for slot, one in zip(self.slots, combination, strict=True)}
        design = Loader(None).build(self.draft, components, inner=profile is not None)
        return design if profile is None else replace(design, profile=profile)

    def names(self, combination: Combination) -> dict[str, str]:
        return {slot: one.name for slot, one in zip(self.slots, combination, strict=True)}

    def named(self, names: Mapping[str, str]) -> Combination | None:
        """None if one of them is no candidate."""
        found = [one for slot, group in self.slots.items() for one in group if one.name == names.get(slot)]
        return tuple(found) if len(found) == len(self.slots) else None

    def price_in(self, slot: str, one: Candidate) -> float:
        """A component that every combination has, and that has no price, makes no difference."""
        return one.price if slot in self.contested or math.isfinite(one.price) else 0.0

    def price(self, combination: Combination) -> float:
        """To 15 digits, so that 0.1 and 0.2 cost what 0.3 does."""
        prices = (self.price_in(slot, one) for slot, one in zip(self.slots, combination, strict=True))
        return float(f"{sum(sorted(prices)):.15g}")

    def without(self, objection: Callable[[str, Candidate], Problem | None]) -> "Market":
        """Leave out each candidate to which there is an objection. A slot must keep at least one."""
        slots, excluded = {}, list(self.excluded)
        for slot, candidates in self.slots.items():
            problems = {one: objection(slot, one) for one in candidates}
            excluded += [
                Exclusion(slot, one.name, found.code, found.message)
                for one, found in problems.items()
                if found
            ]
            slots[slot] = tuple(one for one in candidates if not problems[one])
            if not slots[slot]:
                where = f"{self.draft.where}: components.{slot}"
                reasons = [found for found in excluded if found.slot == slot][:20]
                raise InputError.of(
                    Problem(found.code, where, f"{found.component}: {found.reason}") for found in reasons
                )
        return replace(self, slots=slots, excluded=tuple(excluded))

    def fitting(self) -> tuple["Market", list[Slots]]:
        """The market without candidates that fit no design, and its parts in which every combination fits."""
        shapes = [_by_shape(candidates) for candidates in self.slots.values()]
        if math.prod(map(len, shapes)) > _MOST_SHAPES:
            return self._without_oddities(shapes).fitting()
        parts, refusals = [], []
        for groups in itertools.product(*shapes):
            if error := self._refusal(groups):
                refusals.append((groups, error))
            else:
                parts.append(groups)
        if not parts:
            raise refusals[0][1]
        fit = {
            (slot, one)
            for groups in parts
            for slot, group in zip(self.slots, groups, strict=True)
            for one in group
        }

        def objection(slot: str, one: Candidate) -> Problem | None:
            """Why it does not fit, taken from a trial in which as few others as possible were at fault."""
            if (slot, one) in fit:
                return None
            place = list(self.slots).index(slot)
            _, why = min(
                (trial for trial in refusals if one in trial[0][place]),
                key=lambda trial: sum(
                    (name, group[0]) not in fit for name, group in zip(self.slots, trial[0], strict=True)
                ),
            )
            return Problem("does-not-fit", slot, str(why.problems[0]))

        return self.without(objection), [dict(zip(self.slots, groups, strict=True)) for groups in parts]

    def _refusal(self, groups: tuple[tuple[Candidate, ...], ...]) -> InputError | None:
        try:
            self.design(varied(groups), profile=())
        except InputError as error:
            return error
        return None

    def _without_oddities(self, shapes: list[list[tuple[Candidate, ...]]]) -> "Market":
        """Too many shapes to try them all: keep what fits beside the commonest, and else drop the rarest."""
        shapes = [sorted(groups, key=len, reverse=True) for groups in shapes]
        usual = tuple(groups[0] for groups in shapes)
        swaps = {
            (slot, group): (*usual[:at], group, *usual[at + 1 :])
            for at, (slot, groups) in enumerate(zip(self.slots, shapes, strict=True))
            for group in groups[1:]
        }
        if self._refusal(usual):
            if not (mended := next((key for key, swap in swaps.items() if not self._refusal(swap)), None)):
                message = (
                    "the candidates differ in their inputs and outputs in too many ways. List alike ones."
                )
                raise InputError("limit", f"{self.draft.where}: components", message)
            at = list(self.slots).index(mended[0])
            doomed = {(mended[0], usual[at]): Problem("does-not-fit", "", str(self._refusal(usual)))}
        else:
            doomed = {
                key: Problem("does-not-fit", "", str(error.problems[0]))
                for key, swap in swaps.items()
                if (error := self._refusal(swap))
            }
        if not doomed:
            message = (
                "the candidates' variables differ in too many ways to try all, and its own are the rarest."
            )
            doomed = {min(reversed(swaps), key=lambda key: len(key[1])): Problem("limit", "", message)}
        problems = {(slot, one): problem for (slot, group), problem in doomed.items() for one in group}
        return self.without(lambda slot, one: problems.get((slot, one)))


def size_of(slots: Slots) -> int:
    return math.prod(map(len, slots.values()))


def varied(groups: tuple[tuple[Candidate, ...], ...]) -> Combination:
    """One of each group, and different ones where groups share candidates, as voters must be."""
    holders: dict[str, int] = {}
    chosen = [group[0] for group in groups]

    def seat(place: int, asked: set[str]) -> bool:
        """Take an untaken candidate, or one whose holder can move to another."""
        for one in sorted(groups[place], key=lambda one: one.name in holders):
            if one.name not in asked:
                asked.add(one.name)
                if one.name not in holders or seat(holders[one.name], asked):
                    holders[one.name], chosen[place] = place, one
                    return True
        return False

    for place in range(len(groups)):
        seat(place, set())
    return tuple(chosen)


def _by_shape(candidates: tuple[Candidate, ...]) -> list[tuple[Candidate, ...]]:
    groups: dict[object, list[Candidate]] = {}
    for one in candidates:
        groups.setdefault(one.shape, []).append(one)
    return [tuple(group) for group in groups.values()]
