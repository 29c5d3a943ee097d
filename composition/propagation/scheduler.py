"""Getting the results of units: from the store, or else from threads or with the help of other workers."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from composition.propagation.deadline import OutOfTimeError
from composition.propagation.execution import OPEN_PROCESSES, Executor, Runnable
from composition.propagation.unit_results import UnitResult
from composition.reuse.packing import key_of
from composition.reuse.workspace import Team, Workspace
from datasheets.errors import ComponentError, Problem
from datasheets.progress import Progress
from datasheets.sheets.sheet import Sheet

_WORTH_THREADS_SECONDS = 0.2
_WORTH_WORKERS_SECONDS = 1.5
_TICK_SECONDS = 0.1

Tick = Callable[[], None]


@dataclass(frozen=True)
class Task:
    """`key` names a unit's result, and `key_with_rates` one that holds only for today's rates."""

    key: str
    key_with_rates: str
    points: float
    compute: Callable[[Executor, Tick], UnitResult]


class Scheduler(ExitStack):
    """The running state of one piece of work. Leaving it stops every thread and process that it started."""

    def __init__(self, workspace: Workspace | None, *, trust: bool, processes: int = OPEN_PROCESSES) -> None:
        """`processes` is how many executables its own executor keeps running."""
        super().__init__()
        self.workspace, self.trust = workspace or Workspace(), trust
        self.store, self.run = self.workspace.store, self.workspace.name_run()
        self._executions: dict[str, int] = {}
        self._warnings: dict[Problem, None] = {}
        self.executor = self.enter_context(Executor(self.store, self.run, trust=trust, processes=processes))
        self.deadline = self.executor.experience.deadline
        self.oracle_problems: dict[str, Problem | None] = {}
        """By a sheet's digest, why its oracle may not judge, once that has been looked into."""
        self._pool: ThreadPoolExecutor | None = None
        self._idle = [self.executor]
        self._stopping = threading.Event()
        self._seconds = self._points = 0.0

    def __exit__(self, *error: Any) -> Any:
        self._stopping.set()
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
        return super().__exit__(*error)

    @property
    def executions(self) -> int:
        return sum(self._executions.values())

    @property
    def warnings(self) -> list[Problem]:
        return list(self._warnings)

    def count(self, executions: dict[str, int], warnings: list[Problem]) -> None:
        self._executions |= executions
        self._warnings |= dict.fromkeys(warnings)

    def restart_executables(self) -> None:
        """Each gets a new budget of faults when it is next needed."""
        for executor in self._idle:
            executor.close_down_to(0)

    def require_loading(self, sheet: Sheet) -> None:
        """An executable that does not load is an error, even if no sample would reach it."""
        key = key_of("loads", sheet.executable.digest)
        if sheet.files and not self.store.get(key):
            self.executor.load(Runnable.of(sheet))
            self.store.put(key, b"yes")

    def results(self, tasks: Sequence[Task], progress: Progress) -> Iterator[UnitResult]:
        """In the order of the tasks, so that sums come out the same however the work was shared."""
        total, done = sum(task.points for task in tasks), 0.0
        kept: dict[str, UnitResult] = {}
        if self.workspace.team and len(tasks) > 1:
            kept = self._work_with(self.workspace.team, tasks, progress)
        waiting, ahead = deque(tasks), deque[UnitResult | Future[UnitResult]]()
        for task in tasks:
            threaded = self.workspace.threads > 1 and self._forecast(total - done) > _WORTH_THREADS_SECONDS
            while waiting and len(ahead) < (2 * self.workspace.threads if threaded else 1):
                following = waiting.popleft()
                found = kept.pop(following.key, None) or self._stored(following)
                ahead.append(
                    found
                    or (self._submit(following) if threaded else self._compute(following, progress.tick))
                )
            result = ahead.popleft()
            while isinstance(result, Future):
                progress.tick()
                if wait([result], _TICK_SECONDS).done:
                    if isinstance(result.exception(), OutOfTimeError | ComponentError):
                        # The work goes on after these, and so must find every executor idle.
                        wait([one for one in ahead if isinstance(one, Future) and not one.cancel()])
                    result = result.result()
            self.count(result.executions if result.run == self.run else {}, result.warnings)
            done += task.points
            progress(done / total)
            yield result

    def _forecast(self, points: float) -> float:
        """The seconds that so many points would take, at the recent pace."""
        return points * self._seconds / self._points if self._points else 0.0

    def _work_with(self, team: Team, tasks: Sequence[Task], progress: Progress) -> dict[str, UnitResult]:
        """Store the results that nobody else has claimed. Gives those that may not be stored."""
        left = total = sum(task.points for task in tasks)
        kept, invited = dict[str, UnitResult](), False
        for index, task in enumerate(tasks):
            if not invited and self._forecast(left - task.points) > _WORTH_WORKERS_SECONDS:
                team.invite(len(tasks) - index - 1)
                invited = True
            if team.claim(task.key) and not self._stored(task):
                result = self._compute(task, progress.tick)
                kept |= {} if result.repeatable else {task.key: result}
            left -= task.points
            progress(1 - left / total)
        return kept

    def _stored(self, task: Task) -> UnitResult | None:
        return UnitResult.unpacked(self.store.get(task.key) or self.store.get(task.key_with_rates))

    def _submit(self, task: Task) -> Future[UnitResult]:
        if not self._pool:
            self._pool = ThreadPoolExecutor(self.workspace.threads)
            others = (self.executor.colleague() for _ in range(self.workspace.threads))
            self._idle[:0] = map(self.enter_context, others)
        return self._pool.submit(self._compute, task, self._stop_if_told)

    def _stop_if_told(self) -> None:
        if self._stopping.is_set():
            raise CancelledError

    def _compute(self, task: Task, tick: Tick) -> UnitResult:
        def checking() -> None:
            self.deadline.check()
            tick()

        self.deadline.check()
        began, executor = time.monotonic(), self._idle.pop()
        try:
            result = task.compute(executor, checking)
        finally:
            self._idle.append(executor)
        seconds = time.monotonic() - began
        kept = 0.0 if seconds > _TICK_SECONDS else 0.75  # A long unit alone shows the pace.
        self._seconds, self._points = kept * self._seconds + seconds, kept * self._points + task.points
        if result.repeatable:
            self.store.put(task.key_with_rates if result.has_rates else task.key, result.packed())
            if self.workspace.team:
                self.workspace.team.stored()
        return result
