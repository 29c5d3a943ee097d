"""Running the executables of one piece of work, without running any input more often than needed."""

import time
from collections import OrderedDict
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from composition.propagation.cells import Cells
from composition.propagation.deadline import Deadline
from composition.propagation.voting import decide, majority
from composition.reuse.memo import Memo
from composition.reuse.packing import key_of, pack, unpack
from composition.reuse.stores import Store
from datasheets.errors import Problem
from datasheets.executables.base import Executable, Outcome, Runner
from datasheets.executables.expression import ExpressionExecutable
from datasheets.executables.isolation import LostPoints
from datasheets.executables.runner import ChildRunner
from datasheets.regions.partition import OUTSIDE
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Array, Columns, Indices, Mask, count_of, join, select

_CACHED_BATCHES = 32
_LEAST_CACHED = 64
_MEMO_VALUES = 2**23
_GLANCE = 4096
_FEW_REPEATS = 0.01
_SECONDS_BETWEEN_CHECKS = 0.1
OPEN_PROCESSES = 16


class Answer(NamedTuple):
    """`unanswered` marks points where the call gave nothing. `crashed` has a row for each version.

    A vote has `refused` where a majority of its versions has.
    """

    outputs: Columns
    refused: Mask
    unanswered: Mask
    crashed: Mask


class Runnable(NamedTuple):
    """An executable in one role, such as a sheet's oracle. `start` takes `trust`, and names it in errors."""

    key: str
    executable: Executable
    start: Callable[..., AbstractContextManager[Runner]]

    @classmethod
    def of(cls, sheet: Sheet) -> "Runnable":
        return cls(sheet.digest, sheet.executable, partial(sheet.executable.start, name=sheet.reference))


@dataclass
class Experience:
    """What the threads of one piece of work have learnt of its executables, by digest.

    `unsteady` ones hung, died or were impure. `failed` has the oracles that can no longer be used.
    """

    deadline: Deadline = field(default_factory=Deadline)
    lost: dict[str, LostPoints] = field(default_factory=dict)
    memos: dict[str, Memo] = field(default_factory=dict)
    points_between_checks: dict[str, int] = field(default_factory=dict)
    unsteady: set[str] = field(default_factory=set)
    failed: dict[str, Problem] = field(default_factory=dict)

    def memo(self, executable: Executable) -> Memo:
        if sum(memo.values for memo in list(self.memos.values())) > _MEMO_VALUES:
            self.memos = {}
        memos = self.memos
        return memos.get(executable.digest) or memos.setdefault(executable.digest, Memo(executable.signature))


class Executor(ExitStack):
    """Starts each executable when it is first needed, and stops all of them on exit. It serves one thread.

    Since `begin`: `executions` are the points run, by batch, and `repeatable` says that none hung, died
    or was impure.
    """

    def __init__(self, store: Store, run: str, *, trust: bool, processes: int = OPEN_PROCESSES) -> None:
        super().__init__()
        self.store, self.run, self.trust, self.processes = store, run, trust, processes
        self.experience = Experience()
        self._open: OrderedDict[str, tuple[Runner, ExitStack]] = OrderedDict()
        self.callback(self.close_down_to, 0)
        self.begin("", cache=False)

    def colleague(self) -> "Executor":
        """One for another thread, which will not run again what this one has run."""
        other = Executor(self.store, self.run, trust=self.trust)
        other.experience = self.experience
        return other

    def begin(self, unit: str, *, cache: bool, listed: bool = False) -> None:
        """With `cache`, answers go to the store, where other designs with the same samples find them.

        `listed` points come from a log or an enumeration, and so every method will bring the same ones.
        """
        self._unit, self._batches_to_cache, self._listed = unit, _CACHED_BATCHES * cache, listed
        self.executions: dict[str, int] = {unit: 0}
        self.warnings: list[Problem] = []
        self.repeatable = True

    def load(self, runnable: Runnable) -> Runner:
        if isinstance(runnable.executable, ExpressionExecutable):
            return runnable.executable
        if runnable.key not in self._open:
            self.close_down_to(self.processes - 1)
            stack = ExitStack()
            runner = stack.enter_context(runnable.start(trust=self.trust))
            if isinstance(runner, ChildRunner):
                runner.share(self.experience.lost.setdefault(runnable.executable.digest, LostPoints()))
            self._open[runnable.key] = runner, stack
        self._open.move_to_end(runnable.key)
        return self._open[runnable.key][0]

    def close_down_to(self, count: int) -> None:
        while len(self._open) > count:
            self._open.popitem(last=False)[1][1].close()

    def answer(self, cells: Cells, inputs: Columns, codes: Indices) -> Answer:
        call = cells.call
        if not call.is_vote:
            outcome = self.outcome(Runnable.of(call.sheets[0]), inputs)
            return Answer(outcome.outputs, outcome.refused, outcome.crashed, outcome.crashed[np.newaxis])
        count = count_of(inputs)
        answered = np.array(cells.subdomains(codes)) != OUTSIDE
        crashed, refusing = np.zeros_like(answered), np.zeros_like(answered)
        ballots = []
        for voter, sheet in enumerate(call.sheets):
            ballots.append({name: variable.blank(count) for name, variable in sheet.outputs.items()})
            if answered[voter].any():
                outcome = self.outcome(Runnable.of(sheet), select(inputs, answered[voter]))
                crashed[voter, answered[voter]] = outcome.crashed
                refusing[voter, answered[voter]] = outcome.refused
                for name, column in outcome.outputs.items():
                    ballots[voter][name][answered[voter]] = column
        answers = {name: np.array([ballot[name] for ballot in ballots]) for name in call.into}
        outputs, agreed = decide(answers, answered & ~crashed & ~refusing)
        refused = refusing.sum(axis=0) >= majority(len(call.sheets))
        return Answer(outputs, refused, ~(agreed | refused), crashed)

    def outcome(self, runnable: Runnable, inputs: Columns) -> Outcome:
        """The answers to inputs that lie in the executable's ranges."""
        executable = runnable.executable
        inputs = {name: inputs[name] for name in executable.signature.inputs}
        is_cheap = isinstance(executable, ExpressionExecutable)
        if is_cheap or not self._batches_to_cache or count_of(inputs) < _LEAST_CACHED:
            return self._memoised(runnable, inputs, self._unit)
        self._batches_to_cache -= 1
        key = key_of("answers", executable.digest, arrays=list(inputs.values()))
        if found := unpack(self.store.get(key)):
            (run, count), (crashed, refused, *columns) = found
            self.executions |= {key: count} if run == self.run else {}
            return Outcome(dict(zip(executable.signature.outputs, columns, strict=True)), crashed, refused)
        outcome = self._memoised(runnable, inputs, key)
        if self.repeatable:
            columns = [outcome.outputs[name] for name in executable.signature.outputs]
            header = [self.run, self.executions.get(key, 0)]
            self.store.put(key, pack(header, [outcome.crashed, outcome.refused, *columns]))
        return outcome

    def _memoised(self, runnable: Runnable, inputs: Columns, batch: str) -> Outcome:
        executable, execute = runnable.executable, partial(self._execute, runnable, batch)
        if self._may_recur(executable, inputs):
            outcome = self.experience.memo(executable).answers(inputs, execute)
        else:
            outcome = execute(inputs)
        # A busy machine can make a point hang or die, and the cache must not make that last.
        self.repeatable &= executable.digest not in self.experience.unsteady
        return outcome

    def _may_recur(self, executable: Executable, inputs: Columns) -> bool:
        """Whether these inputs are worth looking up, and keeping."""
        if self._listed:
            return True
        if isinstance(executable, ExpressionExecutable):  # cheaper to run than to look up
            return False
        return not any(_rarely_repeats(column) for column in inputs.values() if column.dtype == np.float64)

    def _execute(self, runnable: Runnable, batch: str, inputs: Columns) -> Outcome:
        runner, digest = self.load(runnable), runnable.executable.digest
        if self.experience.deadline.moment is None:
            outcome = runner.run(inputs)
        else:
            outcome = self._run_until_deadline(runner, digest, inputs)
        self.executions[batch] = self.executions.get(batch, 0) + count_of(inputs)
        self.warnings += [warning for warning in runner.warnings if warning not in self.warnings]
        if runner.warnings or any(fault.cause in ("hung", "died") for fault in outcome.faults):
            self.experience.unsteady.add(digest)
        return outcome

    def _run_until_deadline(self, runner: Runner, digest: str, inputs: Columns) -> Outcome:
        """A batch of a slow component can take minutes, so it goes in parts, and the time is checked."""
        sizes, parts, start = self.experience.points_between_checks, [], 0
        while start < count_of(inputs):
            self.experience.deadline.check()
            began, part = time.monotonic(), select(inputs, slice(start, start + sizes.get(digest, 1)))
            parts.append(runner.run(part))
            size, seconds = count_of(part), time.monotonic() - began
            if size == sizes.get(digest, 1) or seconds > _SECONDS_BETWEEN_CHECKS:
                sizes[digest] = max(1, int(size * min(_SECONDS_BETWEEN_CHECKS / max(seconds, 1e-9), 8)))
            start += size
        return Outcome(
            join([part.outputs for part in parts]),
            np.concatenate([part.crashed for part in parts]),
            np.concatenate([part.refused for part in parts]),
            tuple(fault for part in parts for fault in part.faults),
        )


def _rarely_repeats(column: Array) -> bool:
    """A glance at neighbours and at distant points. A real that was drawn from a range never comes again."""
    glance = np.sort(np.concatenate([column[:_GLANCE], column[_GLANCE :: len(column) // _GLANCE + 1]]))
    repeats = int(np.count_nonzero(glance[1:] == glance[:-1]))
    return len(glance) >= _LEAST_CACHED and repeats <= len(glance) * _FEW_REPEATS
