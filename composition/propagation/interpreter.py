"""Running points through a design, by the three rules of section 5.1: `sequence`, `conditional` and `loop`.

In equation 2's terms the points are z, and the executables and glue on their way are c. The recorder counts
how many c(z) fall in each set U_j, and `flow` weighs those counts.
"""

import heapq
from collections.abc import Callable

import numpy as np

from composition.designs.steps import Assign, Call, Conditional, Loop
from composition.propagation.arrivals import ArrivalRecorder
from composition.propagation.batches import Batch, States
from composition.propagation.compiled import CompiledDesign, Examples
from composition.propagation.events import Event
from composition.propagation.execution import Executor
from composition.propagation.recorders import Recorder
from composition.propagation.termination import CycleFinder, PilotSample
from datasheets.expressions.evaluation import evaluate
from datasheets.variables import Columns, Indices, Mask, describe, point_at, select


class Interpreter:
    """Runs one batch. As it stands it traces; a method changes that through `stopping` and `answered`."""

    def __init__(
        self, compiled: CompiledDesign, executor: Executor, recorder: Recorder, tick: Callable[[], None]
    ) -> None:
        self.compiled, self.graph = compiled, compiled.graph
        self.executor, self.recorder, self.tick = executor, recorder, tick
        self.examples = Examples()
        self.arrivals: ArrivalRecorder | None = None
        self._passes = np.zeros(len(recorder.everyone) if self.graph.repeat else 0, dtype=np.int64)
        self._waiting: dict[int, list[States]] = {}
        self._order: list[int] = []
        self._cycles: dict[int, CycleFinder] = {}
        self._pilot: PilotSample | None = None

    def sequence(self, at: int, states: States, inputs: Columns, codes: Indices) -> None:
        """C_1; C_2: the outputs of a component, on points in its cells, are the inputs of what follows it."""
        cells = self.compiled.cells[at]
        outputs, refused, unanswered, crashed = self.executor.answer(cells, inputs, codes)
        self.tick()
        for voter in np.flatnonzero(crashed.any(axis=1)) if cells.call.is_vote else ():
            which = crashed[voter]
            self.recorder.record(
                at, Event.VOTER_CRASH, states.ids[which], codes[which] * len(crashed) + voter
            )
        if unanswered.any():
            self.lose(at, Event.CRASH, States(inputs, states.ids), unanswered, codes)
            kept = ~unanswered
            states, codes, refused = states.only(kept), codes[kept], refused[kept]
            inputs, outputs = select(inputs, kept), select(outputs, kept)
        if len(codes):
            self.answered(at, states.ids, codes, inputs, outputs, refused)
            self.pass_on(at, states, outputs, refused)

    def pass_on(self, at: int, states: States, outputs: Columns, refused: Mask) -> None:
        """Outputs go to the next step. A refusal writes nothing, and goes to its `except` or the exit."""
        written = {name: outputs[output] for output, name in self.graph.calls[at].into.items()}
        self.send(self.graph.nodes[at].next[0], States(states.values | written, states.ids).only(~refused))
        if refused.any():
            refusals, handler = states.only(refused), self.graph.after_refusal(at)
            self.recorder.record(at, Event.REFUSAL, refusals.ids)
            self.send(self.graph.exit if handler is None else handler, refusals)

    def conditional(self, at: int, step: Conditional, states: States) -> None:
        """if b then C_T else C_F: the points of D_T go to C_T, and those of D_F to C_F.

        Both branches lead to the same next step, whose profile is thus their average with weights w_T, w_F.
        """
        states, b = self._condition(at, step, states)
        when_true, when_false = self.graph.nodes[at].next
        self.recorder.record(at, Event.PASS, states.ids, (~b).astype(np.int64))
        self.send(when_false, states.only(~b))
        self.send(when_true, states.only(b))

    def loop(self, at: int, step: Loop, states: States) -> None:
        """while b do C: the points of D_F leave, and those of D_T go through C and come back here.

        What never leaves fails, as at the paper's `if b then fail fi`. In method basic a point stops at its
        next cell, and `flow` sums all the passes by solving the chain of cells.
        """
        states, b = self._condition(at, step, states)
        leaving = states.only(~b)
        self.recorder.record(at, Event.PASS, leaving.ids, np.ones_like(leaving.ids))
        self.send(self.graph.nodes[at].next[1], leaving)
        staying = states.only(b & ~self._endless(at, states, b))
        if self._pilot:
            staying = self._pilot.going_on(at, staying, some_left=len(leaving.ids) > 0)
        self._go_round(at, staying)

    def stopping(self, at: int, codes: Indices) -> Mask | None:
        """Which of the points that have reached these cells go no further, since the cell is drawn afresh."""
        return None

    def answered(
        self, at: int, ids: Indices, codes: Indices, inputs: Columns, outputs: Columns, refused: Mask
    ) -> None:
        """Record answers, refusals among them, each of which is wrong at its cell's rate."""
        self.recorder = self.recorder.answer(at, Event.ANSWER, ids, codes)

    def run(self, batch: Batch, cell: tuple[int, Indices] | None = None) -> None:
        """Run from the start of the design, or from within cells: a node, and each point's code."""
        points, ids = batch.points, self.recorder.everyone
        if batch.weight is None:  # A sample could not speak for a log's heavy lines.
            self._pilot = PilotSample(batch.origin)
        if cell is None:
            self.send(0, States(points, ids))
        else:
            at, codes = cell
            restore = self.graph.nodes[at].restore
            values = {name: evaluate(formula, points, len(ids))[0] for name, formula in restore.items()}
            self.sequence(at, States(values, ids), points, codes)
        self._run_waiting()
        if self._pilot and self._pilot.waiting:
            at, states = self._pilot.waiting
            if self._pilot.all_were_endless:
                self.examples.capped.add(at)
                self.lose(at, Event.ENDLESS, states, np.ones(len(states.ids), dtype=bool))
            else:
                self._go_round(at, states)
                self._run_waiting()

    def _run_waiting(self) -> None:
        # Taking the earliest node first lets points that parted at a condition move on together.
        while self._order:
            at = heapq.heappop(self._order)
            states = States.of(self._waiting.pop(at))
            if at == self.graph.exit:
                self.recorder.arrive(at, states.ids)
                continue
            match step := self.graph.nodes[at].step:
                case Call():
                    self._call(at, step, states)
                case Conditional():
                    self.conditional(at, step, states)
                case Loop():
                    self.loop(at, step, states)
                case Assign():
                    self._assign(at, step, states)

    def _call(self, at: int, step: Call, states: States) -> None:
        self.recorder.arrive(at, states.ids)
        inputs, faults = {}, np.zeros(len(states.ids), dtype=bool)
        for name, variable in step.sheets[0].inputs.items():
            inputs[name], faulted = evaluate(step.arguments[name], states.values, len(faults), variable)
            faults |= faulted
        if faults.any():
            self.lose(at, Event.GLUE_FAULT, states, faults)
            states, inputs = states.only(~faults), select(inputs, ~faults)
        if len(states.ids):
            self.enter(at, states, inputs)

    def enter(self, at: int, states: States, inputs: Columns) -> None:
        """Find the cell U_j that each point has reached."""
        codes, specified = self.compiled.cells[at].locate(inputs)
        if not specified.all():
            self.lose(at, Event.UNSPECIFIED, States(inputs, states.ids), ~specified)
            states, inputs, codes = states.only(specified), select(inputs, specified), codes[specified]
        if not len(codes):
            return
        self.recorder.record(at, Event.VISIT, states.ids, codes)
        if self.arrivals and not self.graph.calls[at].proved:
            self.arrivals.see(at, inputs, codes, states.ids, looping=bool(self.graph.nodes[at].loops))
        stopping = self.stopping(at, codes)
        if stopping is not None and stopping.all():
            self.recorder.record(at, Event.ENTER, states.ids, codes)
            return
        if stopping is not None:
            self.recorder.record(at, Event.ENTER, states.ids[stopping], codes[stopping])
            states, inputs, codes = states.only(~stopping), select(inputs, ~stopping), codes[~stopping]
        self.sequence(at, states, inputs, codes)

    def _condition(self, at: int, step: Conditional | Loop, states: States) -> tuple[States, Mask]:
        """The points at which the condition has a value, and that value."""
        truth, faults = evaluate(step.condition, states.values, len(states.ids))
        if not faults.any():
            return states, truth
        self.lose(at, Event.GLUE_FAULT, states, faults)
        return states.only(~faults), truth[~faults]

    def _go_round(self, at: int, states: States) -> None:
        self.recorder.record(at, Event.PASS, states.ids)
        self.send(self.graph.nodes[at].next[0], states)

    def _endless(self, at: int, states: States, looping: Mask) -> Mask:
        """Lose the looping points that are in a cycle, or have made too many passes."""
        self._passes[states.ids[looping]] += 1
        cycling = np.zeros_like(looping)
        if self.graph.nodes[at].repeats:
            finder = self._cycles.setdefault(at, CycleFinder(len(self._passes)))
            cycling = looping & finder.has_returned(states)
        capped = looping & ~cycling & (self._passes[states.ids] > self.compiled.max_passes)
        if capped.any():
            self.examples.capped.add(at)
        if (endless := cycling | capped).any():
            self.lose(at, Event.ENDLESS, states, endless)
            if self._pilot:
                self._pilot.found_endless(states.ids[endless])
        self.tick()
        self.recorder = self.recorder.within_limits()
        return endless

    def _assign(self, at: int, step: Assign, states: States) -> None:
        written, faults = {}, np.zeros(len(states.ids), dtype=bool)
        outside = faults.copy()
        for name, formula in step.values.items():
            variable = step.admits.get(name)
            written[name], faulted = evaluate(formula, states.values, len(faults), variable)
            faults |= faulted
            if variable:
                outside |= ~variable.admits(written[name])
        if faults.any():
            self.lose(at, Event.GLUE_FAULT, states, faults)
        if (outside := outside & ~faults).any():
            self.lose(at, Event.UNSPECIFIED, States(written, states.ids), outside)
        self.assigned(at, States(states.values | written, states.ids).only(~(faults | outside)))

    def assigned(self, at: int, states: States) -> None:
        """Move on from glue that has written its variables."""
        self.recorder.record(at, Event.PASS, states.ids)
        self.send(self.graph.nodes[at].next[0], states)

    def send(self, at: int, states: States) -> None:
        if not len(states.ids):
            return
        if at not in self._waiting:
            heapq.heappush(self._order, at)
        needed = {name: states.values[name] for name in sorted(self.graph.needs(at))}
        self._waiting.setdefault(at, []).append(States(needed, states.ids))

    def lose(self, at: int, event: Event, states: States, lost: Mask, codes: Indices | None = None) -> None:
        self.record_with_example(at, event, states, lost, codes)

    def record_with_example(
        self, at: int, event: Event, states: States, which: Mask, codes: Indices | None = None
    ) -> None:
        self.keep_example(at, event, states.values, which)
        self.recorder.record(at, event, states.ids[which], None if codes is None else codes[which])

    def keep_example(self, at: int, event: Event, values: Columns, which: Mask) -> None:
        if (at, event) not in self.examples.points:
            point = point_at(values, int(which.argmax()))
            names = {name.rpartition("/")[2]: value for name, value in point.items()}
            self.examples.points[at, event] = describe(names)
