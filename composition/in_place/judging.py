"""Judging answers while uses run through a design."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from composition.designs.graph import JudgedDesign
from composition.designs.panels import Member
from composition.designs.steps import Assign, Call, InnerDesign
from composition.in_place.oracles import failed_oracle, owner_of, runnable_of
from composition.propagation.batches import Batch, States
from composition.propagation.compiled import FAILING_USES, WrongAnswer
from composition.propagation.events import Event
from composition.propagation.execution import Executor
from composition.propagation.interpreter import Interpreter
from datasheets.errors import ComponentError
from datasheets.executables.base import Outcome
from datasheets.regions.partition import OUTSIDE
from datasheets.sheets.oracle import Acceptance, Reference
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Array, Columns, Floats, Indices, Mask, count_of, point_at, select

_TIE = 1e-9  # weights are fractions of a vote
_CELLS_WITH_EXAMPLES = 64


class Judgements(NamedTuple):
    """An answer that is neither `right` nor `wrong` was not judged. On a `disputed` one, oracles differed."""

    right: Mask
    wrong: Mask
    disputed: Mask


def judge(
    judged: Call | InnerDesign, inputs: Columns, outputs: Columns, refused: Mask, executor: Executor
) -> Judgements:
    panel, own = judged.panel, judged.panel.own
    votes = np.array([_votes(member, judged, inputs, outputs, refused, executor) for member in panel.members])
    weights = [member.weight for member in panel.members]
    if panel.vouched_for:
        votes, weights, own = np.vstack([votes, np.ones(len(refused))]), [*weights, 1.0], len(weights)
    balance = np.array(weights) @ votes
    if own is not None:
        balance = np.where(np.abs(balance) < _TIE, votes[own], balance)
    return Judgements(balance >= _TIE, balance <= -_TIE, votes.max(axis=0) * votes.min(axis=0) < 0)


def _votes(
    member: Member,
    judged: Call | InnerDesign,
    inputs: Columns,
    outputs: Columns,
    refused: Mask,
    executor: Executor,
) -> Floats:
    """1 where an oracle accepts an answer, -1 where it rejects it, and 0 where it cannot tell."""
    oracle, sheet, _ = member
    votes, asked = np.zeros(count_of(inputs)), _within_reach(member, judged, inputs)
    if not asked.any():
        return votes
    if not asked.all():
        inputs, outputs, refused = select(inputs, asked), select(outputs, asked), refused[asked]
    if isinstance(oracle, Acceptance):
        votes[asked] = np.where(oracle.judge(inputs, outputs, refused).right, 1, -1)
        return votes
    if expected := _expected(oracle, sheet, inputs, executor, required=judged.panel.required):
        votes[asked] = np.where(oracle.accepts(outputs, refused, expected), 1, -1) * ~expected.crashed
    return votes


def _expected(
    oracle: Reference, sheet: Sheet | None, inputs: Columns, executor: Executor, *, required: bool
) -> Outcome | None:
    """A reference's own answers, or None once a vendor's has turned out unusable."""
    runnable, failed = runnable_of(oracle, sheet), executor.experience.failed
    try:
        with oracle.blaming(owner_of(sheet)):
            if runnable.key not in failed:
                outcome = oracle.expected(partial(executor.outcome, runnable), inputs)
                if required and sheet and outcome.crashed.any():
                    # What it said is not kept with its answers, so it is asked again.
                    point = select(inputs, np.flatnonzero(outcome.crashed)[:1])
                    raise oracle.no_answer(sheet.reference, point, executor.load(runnable).run(point))
                return outcome
    except ComponentError as error:
        if required or sheet is None:
            raise
        failed[runnable.key] = failed_oracle(sheet, error)
    executor.warnings.append(failed[runnable.key])
    executor.repeatable = False
    return None


def _within_reach(member: Member, judged: Call | InnerDesign, inputs: Columns) -> Mask:
    """An oracle promises nothing outside the subdomains of the sheet that it comes from."""
    oracle, sheet, _ = member
    asked = np.ones(count_of(inputs), dtype=bool)
    if sheet and isinstance(judged, Call) and [one.digest for one in judged.sheets] == [sheet.digest]:
        return asked
    if domain := (sheet.partition if sheet else None if isinstance(oracle, Acceptance) else oracle.domain):
        return np.asarray(domain.locate(inputs) != OUTSIDE)
    for name, variable in (
        () if isinstance(oracle, Acceptance) else oracle.executable.signature.inputs.items()
    ):
        asked &= variable.admits(inputs[name])
    return asked


class JudgingInterpreter(Interpreter):
    """Counts each use once, however many of its answers are wrong.

    A wrong answer is passed on all the same, so that visits are as if nothing had failed earlier.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._failed, self._unjudged, self._refused = np.zeros((3, len(self.recorder.everyone)), dtype=bool)
        self._weight: Floats | None = None
        self._entered_with: dict[int, Columns] = {}

    def run(self, batch: Batch, cell: tuple[int, Indices] | None = None) -> None:
        self._weight = batch.weight
        super().run(batch, cell)
        failed = np.flatnonzero(self._failed)
        self.recorder.record(self.graph.exit, Event.FAILED_USE, failed)
        self.recorder.record(
            self.graph.exit, Event.UNJUDGED_USE, np.flatnonzero(self._unjudged & ~self._failed)
        )
        self.recorder.record(
            self.graph.exit, Event.REFUSED_USE, np.flatnonzero(self._refused & ~self._failed)
        )
        for index in failed[: 20 * FAILING_USES].tolist():
            self.examples.add_failing_use(point_at(batch.points, index))

    def answered(
        self, at: int, ids: Indices, codes: Indices, inputs: Columns, outputs: Columns, refused: Mask
    ) -> None:
        call = self.graph.calls[at]
        if self.graph.after_refusal(at) is None:
            self._refused[ids[refused]] = True
        if not call.panel:
            super().answered(at, ids, codes, inputs, outputs, refused)
            return
        right, wrong, disputed = judge(call, inputs, outputs, refused, self.executor)
        self.tick()
        if disputed.any():
            self.record_with_example(at, Event.DISPUTED, States(inputs, ids), disputed)
        if right.all():
            self.recorder = self.recorder.answer(at, Event.RIGHT, ids, codes)
            return
        # A proof stands where its oracle is silent.
        unjudged = ~(right | wrong)
        if unjudged.any() and not call.proved:
            self._unjudged[ids[unjudged]] = True
            self.keep_example(at, Event.ANSWER, inputs, unjudged)
        if wrong.any():
            self._failed[ids[wrong]] = True
            self._keep_wrong_answers(at, ids[wrong], codes[wrong], select(inputs, wrong))
        for event, which in ((Event.RIGHT, right), (Event.WRONG, wrong), (Event.ANSWER, unjudged)):
            if which.any():
                self.recorder = self.recorder.answer(at, event, ids[which], codes[which])

    def assigned(self, at: int, states: States) -> None:
        step = self.graph.nodes[at].step
        assert isinstance(step, Assign)
        written = [states.values[name] for name in step.values]
        for inner in self.graph.judged_designs:
            if at == inner.entry:
                self._keep_inputs(inner, states.ids, written)
            elif at == inner.exit:
                outputs = dict(zip(inner.design.outputs, written, strict=True))
                states = states.only(~self._rejected(inner, states.ids, outputs, refused=False))
        super().assigned(at, states)

    def pass_on(self, at: int, states: States, outputs: Columns, refused: Mask) -> None:
        """A refusal that an inner design does not handle is that design's answer."""
        handler = self.graph.after_refusal(at) or self.graph.exit
        for inner in self.graph.judged_designs:
            if inner.entry < at < inner.exit < handler and refused.any():
                ids, kept = states.ids[refused], ~refused
                blank = {name: kind.blank(len(ids)) for name, kind in inner.design.outputs.items()}
                kept[refused] = ~self._rejected(inner, ids, blank, refused=True)
                states, outputs, refused = states.only(kept), select(outputs, kept), refused[kept]
        super().pass_on(at, states, outputs, refused)

    def _keep_inputs(self, inner: JudgedDesign, ids: Indices, columns: list[Array]) -> None:
        """By use, since the design's own steps may overwrite them."""
        if inner.entry not in self._entered_with:
            blank = {name: kind.blank(len(self._failed)) for name, kind in inner.design.inputs.items()}
            self._entered_with[inner.entry] = blank
        for kept, column in zip(self._entered_with[inner.entry].values(), columns, strict=True):
            kept[ids] = column

    def _rejected(self, inner: JudgedDesign, ids: Indices, outputs: Columns, *, refused: bool) -> Mask:
        """Lose the uses in which an inner design's answer is wrong, unless they have failed already."""
        inputs = States(select(self._entered_with[inner.entry], ids), ids)
        found = judge(inner.design, inputs.values, outputs, np.full(len(ids), refused), self.executor)
        self.tick()
        wrong, disputed = found.wrong & ~self._failed[ids], found.disputed & ~self._failed[ids]
        if disputed.any():
            self.record_with_example(inner.exit, Event.DISPUTED, inputs, disputed)
        if wrong.any():
            self.lose(inner.exit, Event.REJECTED, inputs, wrong)
        return wrong

    def lose(self, at: int, event: Event, states: States, lost: Mask, codes: Indices | None = None) -> None:
        super().lose(at, event, states, lost, codes)
        self._failed[states.ids[lost]] = True
        if event is Event.CRASH and codes is not None:
            self._keep_wrong_answers(at, states.ids[lost], codes[lost], select(states.values, lost))

    def _keep_wrong_answers(self, at: int, ids: Indices, codes: Indices, inputs: Columns) -> None:
        """The weightiest of each of the cells that fail most."""
        weights = np.ones(len(ids)) if self._weight is None else self._weight[ids]
        heaviest_first = np.argsort(-weights, kind="stable")
        cells, firsts, places = np.unique(codes[heaviest_first], return_index=True, return_inverse=True)
        for cell in np.argsort(-np.bincount(places, weights[heaviest_first]))[:_CELLS_WITH_EXAMPLES]:
            index = int(heaviest_first[firsts[cell]])
            self.examples.add_wrong(
                (at, int(cells[cell])), WrongAnswer(float(weights[index]), point_at(inputs, index))
            )
