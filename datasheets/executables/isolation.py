"""Gets an answer or a verdict for every point, whatever the component does, within a budget."""

import hashlib
import secrets
from dataclasses import dataclass, field

import numpy as np

from datasheets import limits
from datasheets.errors import ComponentError, excerpt
from datasheets.executables.base import Signature
from datasheets.executables.exchange import Attempt, Exchange, Statuses
from datasheets.executables.pacing import Pacing
from datasheets.executables.probes import probes
from datasheets.sandbox.child.buffer import ANSWERED, BAD_VALUE, CAPACITY, DIED, HUNG, NOTES
from datasheets.variables import Array, Indices, Variable, encoded_bytes

_LOSSES_BEFORE_PROBING = 2
_PROBE_HANGS = 6
_KEY = secrets.token_bytes(16)  # so that nobody can make two texts with one digest


@dataclass
class Answers:
    """A status for each point, and outputs that are placeholders wherever it is not ANSWERED."""

    status: Statuses
    outputs: list[Array]
    notes: dict[int, str] = field(default_factory=dict)


@dataclass
class LostPoints:
    """The points that cost a process, by their bits. It only grows, so several threads may share it."""

    verdicts: dict[tuple[int, ...], tuple[int, str]] = field(default_factory=dict)
    hashes: list[int] = field(default_factory=list)


class Isolator:
    def __init__(self, exchange: Exchange, signature: Signature, *, name: str) -> None:
        self._exchange, self._signature, self._name = exchange, signature, name
        self._pacing = None if exchange.pinned >= {HUNG} else Pacing()
        self.lost = LostPoints()
        self._compared = 0  # of the lost points, with those of this batch
        self._has_survived = False
        self._wasted = 0.0
        self._last_detail = ""

    def answer(self, inputs: list[Array]) -> Answers:
        count = len(inputs[0])
        outputs: list[Array] = [_placeholders(one, count) for one in self._signature.outputs.values()]
        answers = Answers(np.zeros(count, np.uint8), outputs)
        self._compared = 0
        waiting = self._without_lost(inputs, np.arange(count), answers)
        searching = 0.0  # charged only if a culprit is found, since slowness alone is no fault
        careful = 0  # points to send one by one, after trouble that could not be pinned
        answer_bytes = 0
        while len(waiting):
            size = 1 if careful else self._pacing.size() if self._pacing else CAPACITY
            group = waiting[:size]
            attempt, restart = self._attempt([column[_span(group)] for column in inputs])
            settled = len(attempt.status)
            self._check_values(attempt)  # at once, so that answers which are too long take no room
            self._record(attempt, group[:settled], answers)
            answer_bytes += sum(map(encoded_bytes, attempt.outputs))
            if answer_bytes > limits.BATCH_ANSWER_BYTES:
                raise self._too_much(count)
            waiting, careful = waiting[settled:], max(0, careful - 1)
            searching += restart
            if attempt.trouble is None:
                if self._pacing and settled:
                    self._pacing.succeeded(attempt)
                elif not settled:
                    self._charge(searching + attempt.seconds)
                    searching = 0.0
            elif len(group) == 1 or attempt.trouble in self._exchange.pinned:
                self._convict(inputs, int(waiting[0]), attempt)
                self._charge(searching + attempt.seconds)
                waiting, searching, careful = self._without_lost(inputs, waiting, answers), 0.0, 0
                if not self._has_survived and len(self.lost.verdicts) >= _LOSSES_BEFORE_PROBING:
                    self._require_a_survivor([column[waiting] for column in inputs])
            elif self._pacing:
                self._pacing.failed(attempt, len(group) - settled)
                searching += attempt.seconds
            else:
                careful = len(group) - settled
        return answers

    def _attempt(self, inputs: list[Array]) -> tuple[Attempt, float]:
        restart = self._exchange.ready()
        patience = self._pacing.patience(len(inputs[0])) if self._pacing else limits.COMPONENT_POINT_SECONDS
        attempt = self._exchange.attempt(inputs, patience)
        self._has_survived |= len(attempt.status) > 0 or attempt.trouble == BAD_VALUE
        self._last_detail = attempt.detail or self._last_detail
        return attempt, restart

    @staticmethod
    def _record(attempt: Attempt, points: Indices, answers: Answers) -> None:
        answers.status[_span(points)] = attempt.status
        for target, column in zip(answers.outputs, attempt.outputs, strict=True):
            target[_span(points)] = column
        for place, note in attempt.notes.items():
            if place < len(points) and len(answers.notes) < NOTES:
                answers.notes[int(points[place])] = note

    def _check_values(self, answers: Attempt) -> None:
        good = answered = answers.status == ANSWERED
        variables, sent = list(self._signature.outputs.values()), list(answers.outputs)
        for place, variable in enumerate(variables):
            answers.outputs[place], admitted = variable.checked(sent[place])
            good = good & admitted
        if good.all():
            return
        refused = np.flatnonzero(answered & ~good)
        answers.status[refused] = BAD_VALUE
        for point in refused[:NOTES].tolist():
            shown = ", ".join(excerpt(str(column[point]), 200) for column in sent)
            answers.notes[point] = f"returned {shown}, which the declared outputs do not allow"
        for variable, column in zip(variables, answers.outputs, strict=True):
            column[~good] = _placeholders(variable, 1)

    def _too_much(self, count: int) -> ComponentError:
        message = (
            f"its answers to {count:,} points take more than {limits.BATCH_ANSWER_BYTES >> 20:,} MiB. "
            "Use fewer tests or samples, or inputs that give shorter answers."
        )
        return ComponentError("limit", self._name, message)

    def _convict(self, inputs: list[Array], point: int, attempt: Attempt) -> None:
        assert attempt.trouble is not None
        bits = [_bits(column[point : point + 1]) for column in inputs]
        self.lost.verdicts[tuple(int(value[0]) for value in bits)] = (attempt.trouble, attempt.detail[-2000:])
        self.lost.hashes.append(int(_hashes(bits)[0]))
        if self._pacing:
            self._pacing.convicted()

    def _without_lost(self, inputs: list[Array], waiting: Indices, answers: Answers) -> Indices:
        """Settle the points that cost a process before, so that each is paid for once."""
        hashes = self.lost.hashes[self._compared :]
        if not hashes:
            return waiting
        self._compared += len(hashes)
        bits = [_bits(column[waiting]) for column in inputs]
        places = np.flatnonzero(np.isin(_hashes(bits), hashes))
        keys = zip(*(column[places].tolist() for column in bits), strict=True)
        for point, key in zip(waiting[places].tolist(), keys, strict=True):
            if key in self.lost.verdicts:
                answers.status[point], detail = self.lost.verdicts[key]
                if len(answers.notes) < NOTES:
                    answers.notes[point] = detail
        return np.compress(answers.status[waiting] == 0, waiting)

    def _charge(self, seconds: float) -> None:
        self._wasted += seconds
        if self._wasted + limits.COMPONENT_POINT_SECONDS > limits.COMPONENT_FAULT_SECONDS:
            raise self._give_up(
                f"at so many points ({len(self.lost.verdicts)} so far) that it spent the "
                f"{limits.COMPONENT_FAULT_SECONDS:g} s allowed for such faults"
            )

    def _require_a_survivor(self, waiting: list[Array]) -> None:
        """Give up early on a component that fails all over its domain, not just where a batch begins."""
        hangs = 0
        for point in probes(self._signature.inputs, waiting):
            attempt, restart = self._attempt(point)
            if self._has_survived:
                return
            self._charge(restart + attempt.seconds)
            hangs += attempt.trouble == HUNG
            if hangs == _PROBE_HANGS:
                break
        raise self._give_up("at every point that was tried, all over its domain")

    def _give_up(self, extent: str) -> ComponentError:
        seen = {status for status, _ in list(self.lost.verdicts.values())}
        deeds = {
            HUNG: f"hangs (takes over {limits.COMPONENT_POINT_SECONDS:g} s)",
            DIED: "kills its process",
            BAD_VALUE: "does not write exactly one line",
        }
        what = " or ".join(deed for status, deed in deeds.items() if status in seen) or deeds[DIED]
        message = f"the executable {what} {extent}. Mend it, or narrow its domain with `requires`."
        return ComponentError("fault-budget", self._name, message, self._last_detail)


def _placeholders(variable: Variable, count: int) -> Array:
    return variable.blank(count) if variable.is_encoded else np.zeros(count, variable.wire)


def _span(points: Indices) -> Indices | slice:
    """Rising places as a slice where they have no gap, which spares a copy."""
    unbroken = len(points) and points[-1] - points[0] == len(points) - 1
    return slice(points[0], points[-1] + 1) if unbroken else points


def _bits(column: Array) -> Array:
    if column.dtype != object:
        return column.view(np.int64)
    digests = (hashlib.blake2b(text.encode(), digest_size=8, key=_KEY).digest() for text in column.tolist())
    return np.frombuffer(b"".join(digests), np.int64)


def _hashes(bits: list[Array]) -> Array:
    mixed = bits[0]
    for column in bits[1:]:
        mixed = mixed * 0x2545F4914F6CDD1D + column
    return mixed
