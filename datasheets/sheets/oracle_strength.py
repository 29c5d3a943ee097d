"""Whether a vendor's oracle is weak: the same code as the component, or one that accepts many wrong answers.

Nobody knows the right answers here. But an oracle that accepts two answers far apart for one input accepts a
wrong one. So the trial finds an accepted answer at a few hundred points, spoils it in several ways, and asks
again. The oracle is weak if, in some subdomain, one way of spoiling passes at a quarter of the points.
It is weak too if it refuses all the points, since a component that never answers would pass its tests.
"""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from datasheets.errors import ComponentError, Problem
from datasheets.executables.base import Runner
from datasheets.executables.expression import ExpressionExecutable
from datasheets.progress import Progress
from datasheets.regions.sampling import generator
from datasheets.sheets import wrong_answers
from datasheets.sheets.oracle import Acceptance, Oracle, Reference, Run
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Columns, Indices, Mask, Type, count_of, describe, join, point_at, select

WEAK_ORACLE = "weak-oracle"

_POINTS = 256
_SUBDOMAINS = 64
_LEAST_POINTS = 8  # in each subdomain
_MANY = 0.25
_LEAST_ACCEPTED = 4  # fewer may be a coincidence, unless the subdomain has no more points
_GROUP = 16
_MOST_HANGS = 2

_SAME_CODE_REMEDY = "Its vendor should write an independent one, or state a property in `accept`."
_LOOSE_REMEDY = "Its vendor should tighten it, for every output and every subdomain."
_REFUSING_REMEDY = "Its vendor should give the inputs that have an answer a subdomain of their own."


class _Points(NamedTuple):
    """Inputs, and the index of the subdomain of each."""

    inputs: Columns
    subdomains: Indices


class _Answers(NamedTuple):
    """The outputs are placeholders wherever they are not `given`."""

    outputs: Columns
    given: Mask
    all_refused: bool = False


def weakness(
    sheet: Sheet,
    *,
    trust: bool = False,
    runner: Runner | None = None,
    progress: Callable[[float], None] | None = None,
) -> Problem | None:
    """Why the sheet's oracle is weak, or None if it is not or there is none. The same sheet gives the same.

    `runner` is the sheet's executable, if that is started already. `progress` may raise to stop the work.
    Code that does not load raises `ComponentError`, but a point that crashes or hangs is only left out.
    """
    if (found := evident_weakness(sheet)) or not needs_vendor_code(sheet):
        return found
    return _Trial(sheet, trust=trust, runner=runner, progress=progress).weakness()


def evident_weakness(sheet: Sheet) -> Problem | None:
    """The part of `weakness` that runs no vendor's code. It is all of it, unless `needs_vendor_code`."""
    oracle = sheet.oracle
    if oracle is None:
        return sheet.weak_oracle.problem if sheet.weak_oracle else None
    if isinstance(oracle, Reference) and oracle.executable.code_digest == sheet.executable.code_digest:
        cause = "its oracle is the same code as the component, and so agrees with every fault of it."
        return _weak(sheet, cause, _SAME_CODE_REMEDY)
    trial = _Trial(sheet)
    if not needs_vendor_code(sheet):
        return trial.weakness()
    return trial.of_guesses(oracle) if isinstance(oracle, Acceptance) else _large_tolerance(sheet, oracle)


def needs_vendor_code(sheet: Sheet) -> bool:
    """Whether `weakness` may find more than `evident_weakness` does."""
    oracle = sheet.oracle
    if isinstance(oracle, Reference):
        is_code = not isinstance(oracle.executable, ExpressionExecutable)
        return (is_code and (not oracle.is_exact or bool(sheet.raises))) or oracle.executable.calls(
            sheet.executable
        )
    return oracle is not None and not isinstance(sheet.executable, ExpressionExecutable)


def weak_oracle_warning(reference: str, message: str) -> Problem:
    return Problem(WEAK_ORACLE, reference, message, component=reference)


def _weak(sheet: Sheet, cause: str, remedy: str) -> Problem:
    message = f"{cause} So it judges nothing, and the sheet's evidence is only claimed. {remedy}"
    return weak_oracle_warning(sheet.reference, message)


def _large_tolerance(sheet: Sheet, oracle: Reference) -> Problem | None:
    """What the tolerances show by themselves, whatever the reference answers."""
    large = wrong_answers.LARGE_ERROR
    for name, variable in sheet.outputs.items():
        if variable.type not in (Type.INTEGER, Type.REAL):
            continue
        width = wrong_answers.spans({}, {name: variable}, typical=False)[name]
        least = max(large * width, 1) if variable.type is Type.INTEGER else large * width
        if oracle.tolerance >= large:
            error = f"{large:.0%}, such as {100 * (1 + large):g} for 100"
        elif width and oracle.absolute_tolerance >= least:
            error = f"{least:g}"
        else:
            continue
        return _weak(sheet, f"its oracle's tolerance lets {name} be off by {error}.", _LOOSE_REMEDY)
    return None


class _Trial:
    def __init__(
        self,
        sheet: Sheet,
        *,
        trust: bool = False,
        runner: Runner | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        self.sheet, self.trust, self.runner = sheet, trust, runner
        self.progress = Progress(progress)

    @cached_property
    def points(self) -> _Points | None:
        return _points_of(self.sheet)

    def weakness(self) -> Problem | None:
        oracle = self.sheet.oracle
        if isinstance(oracle, Acceptance):
            return self.of_guesses(oracle) or self.of_component(oracle)
        assert oracle is not None
        return self.of_reference(oracle) or _large_tolerance(self.sheet, oracle)

    def of_guesses(self, oracle: Acceptance) -> Problem | None:
        """Start from whatever the condition accepts among answers that take no work."""
        if not self.points:
            return None
        inputs = self.points.inputs
        if oracle.refuses(inputs).all():
            return self.refuses_everything()
        first, *others = wrong_answers.guesses(inputs, self.sheet.outputs)
        accepted = _Answers(first, oracle.holds(inputs, first))
        for guess in others:
            taken = oracle.holds(inputs, guess) & ~accepted.given
            outputs = {name: np.where(taken, guess[name], old) for name, old in accepted.outputs.items()}
            accepted = _Answers(outputs, accepted.given | taken)
        return self.accepts_wrong_answers(oracle, accepted, typical=bool(accepted.given.all()))

    def of_component(self, oracle: Acceptance) -> Problem | None:
        """Start from those of the component's answers that the condition accepts."""
        if not self.points:
            return None
        answers = self.answers_of_component()
        right = answers.given & oracle.holds(self.points.inputs, answers.outputs)
        # A very faulty component may be right only where the answers are small, or all alike.
        varies = any(len(np.unique(column[right])) > 1 for column in answers.outputs.values())
        typical = bool(right.all() or (right.mean() >= 0.5 and varies))
        return self.accepts_wrong_answers(oracle, _Answers(answers.outputs, right), typical=typical)

    def of_reference(self, oracle: Reference) -> Problem | None:
        calls_component = oracle.executable.calls(self.sheet.executable)
        if (oracle.is_exact and not calls_component and not self.sheet.raises) or not self.points:
            return None
        with oracle.running(name=self.sheet.reference, trust=self.trust) as runner:
            expected = self.answers(partial(oracle.expected, runner.run))
        if expected.all_refused:
            return self.refuses_everything()
        if calls_component:
            answers = self.answers_of_component()
            both = answers.given & expected.given
            if both.any() and oracle.agrees(answers.outputs, expected.outputs)[both].all():
                cause = f"its oracle calls the component, and agreed at all {both.sum()} points tried."
                return _weak(self.sheet, cause, _SAME_CODE_REMEDY)
        return self.accepts_wrong_answers(oracle, expected, typical=True)

    def refuses_everything(self) -> Problem:
        assert self.points
        cause = (
            f"its oracle refused all {len(self.points.subdomains)} inputs tried, "
            "so a component that never answers would pass its tests."
        )
        return _weak(self.sheet, cause, _REFUSING_REMEDY)

    def answers_of_component(self) -> _Answers:
        if self.runner:
            return self.answers(self.runner.run)
        with self.sheet.executable.start(name=self.sheet.reference, trust=self.trust) as runner:
            return self.answers(runner.run)

    def answers(self, run: Run) -> _Answers:
        """A hang costs seconds, so points go in small groups, and the second with a hang is the last."""
        assert self.points
        inputs, count = self.points.inputs, len(self.points.subdomains)
        outputs = {name: variable.blank(count) for name, variable in self.sheet.outputs.items()}
        given, refusals, hangs = np.zeros(count, dtype=bool), 0, 0
        for group in _groups(count):
            self.progress.tick()
            try:
                outcome = run(select(inputs, group))
            except ComponentError:  # it has spent its budget of faults
                break
            given[group] = outcome.has_outputs
            refusals += int(outcome.refused.sum())
            for name, column in outputs.items():
                column[group] = outcome.outputs[name]
            hangs += any(fault.cause == "hung" for fault in outcome.faults)
            if hangs == _MOST_HANGS:
                break
        return _Answers(outputs, given, all_refused=refusals == count)

    def accepts_wrong_answers(self, oracle: Oracle, accepted: _Answers, *, typical: bool) -> Problem | None:
        assert self.points
        if not accepted.given.any():
            return None
        sheet, count = self.sheet, len(self.sheet.subdomains)
        inputs, right = select(self.points.inputs, accepted.given), select(accepted.outputs, accepted.given)
        subdomains = self.points.subdomains[accepted.given]
        enough = np.clip(np.bincount(self.points.subdomains, minlength=count), 1, _LEAST_ACCEPTED)
        spans = wrong_answers.spans(right, sheet.outputs, typical=typical)
        terms = oracle.terms(inputs) if isinstance(oracle, Acceptance) else ()
        for wrong, counts in wrong_answers.wrong_answers(inputs, right, sheet.outputs, spans, terms):
            if not counts.any():
                continue
            if isinstance(oracle, Acceptance):
                passed = counts & oracle.holds(inputs, wrong)
            else:
                passed = counts & oracle.agrees(wrong, right)
            tried = np.bincount(subdomains[counts], minlength=count)
            passes = np.bincount(subdomains[passed], minlength=count)
            for index in np.flatnonzero(passes >= np.maximum(_MANY * tried, enough))[:1]:
                at = int(np.argmax(passed & (subdomains == index)))
                cause = (
                    f"its oracle accepted {passes[index]} of {tried[index]} wrong answers in the subdomain "
                    f"{sheet.subdomains[index].name}. For {describe(point_at(inputs, at))} it accepts both "
                    f"({describe(point_at(right, at))}) and ({describe(point_at(wrong, at))})."
                )
                return _weak(sheet, cause, _LOOSE_REMEDY)
        return None


def _groups(count: int) -> Iterator[slice]:
    singly = min(count, _GROUP)
    yield from (slice(at, at + 1) for at in range(singly))
    yield from (slice(at, at + _GROUP) for at in range(singly, count, _GROUP))


def _points_of(sheet: Sheet) -> _Points | None:
    """Equally many from each subdomain, in mixed order, so that stopping early leaves none out."""
    random = generator("oracle-strength", sheet.executable.digest, sheet.partition.key)
    chosen = np.sort(random.permutation(len(sheet.subdomains))[:_SUBDOMAINS]).tolist()
    wanted = max(_LEAST_POINTS, _POINTS // len(chosen))
    batches, labels = [], []
    for index in chosen:
        if whole := sheet.partition.every_point(index, wanted):
            drawn = [points for points, _ in whole.batches]
        else:
            drawn = list(sheet.draw_tests(index, wanted, random) or ())
        batches += drawn
        labels += [index] * sum(map(count_of, drawn))
    if not labels:
        return None
    order = random.permutation(len(labels))
    return _Points(select(join(batches), order), np.array(labels)[order])
