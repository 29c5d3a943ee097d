"""What one executable has answered during one piece of work, so that no input is run twice.

It is a hash table with linear probing, in arrays, so that a whole batch is looked up at once.
"""

import secrets
import threading
from collections.abc import Callable
from itertools import islice

import numpy as np

from datasheets.executables.base import Outcome, Signature
from datasheets.variables import Array, Columns, Indices, count_of, encoded_bytes, select

_EMPTY = -1
_BYTES_OF_A_VALUE = 16
_MISSING, _RUNNING, _ANSWERED, _CRASHED, _REFUSED = range(5)


class Memo:
    """For any number of threads. One that needs an input which another is running waits for it."""

    def __init__(self, signature: Signature) -> None:
        self._signature, self._changed = signature, threading.Condition()
        self._rows, self._slots = 0, np.zeros(0, dtype=np.int32)
        self._keys = np.zeros((len(signature.inputs), 0), dtype=np.uint64)
        self._status = np.zeros(0, dtype=np.int8)
        self._outputs = {name: variable.blank(0) for name, variable in signature.outputs.items()}
        self._numbered: dict[str, int] = {}  # encoded inputs, whose numbers stand for them in keys
        self._bytes = 0
        # Chosen afresh, so that no component can give outputs that all fall into one slot.
        self._multiplier = np.uint64(secrets.randbits(64) | 1)

    @property
    def values(self) -> int:
        return self._rows * (len(self._keys) + len(self._outputs)) + self._bytes // _BYTES_OF_A_VALUE

    def answers(self, inputs: Columns, run: Callable[[Columns], Outcome]) -> Outcome:
        """The answer to each input. `run` is given those that have never been run, once each."""
        with self._changed:
            known, variables = len(self._numbered), self._signature.inputs
            keys = np.array(
                [kind.identities(inputs[name], self._numbered) for name, kind in variables.items()]
            )
            self._bytes += sum(map(len, islice(reversed(self._numbered), len(self._numbered) - known)))
            self._make_room(count_of(inputs))
            rows = self._rows_of(keys)
        while True:
            with self._changed:
                status = self._status[rows]
                if (status >= _ANSWERED).all():
                    return Outcome(select(self._outputs, rows), status == _CRASHED, status == _REFUSED)
                missing = np.flatnonzero(status == _MISSING)
                if not len(missing):
                    self._changed.wait()
                    continue
                mine, firsts = np.unique(rows[missing], return_index=True)
                self._status[mine] = _RUNNING
            self._fill(mine, select(inputs, missing[firsts]), run)

    def _fill(self, rows: Indices, inputs: Columns, run: Callable[[Columns], Outcome]) -> None:
        outcome = None
        try:
            outcome = run(inputs)
        finally:
            with self._changed:
                self._status[rows] = _statuses(outcome) if outcome else _MISSING
                for name, column in outcome.outputs.items() if outcome else ():
                    self._outputs[name][rows] = column
                    self._bytes += encoded_bytes(column)
                self._changed.notify_all()

    def _rows_of(self, keys: Array) -> Indices:
        """The row of each key. A key that is new gets the next row."""
        rows, waiting = np.empty(keys.shape[1], dtype=np.int64), np.arange(keys.shape[1])
        slots = self._first_slots(keys)
        while len(waiting):
            empty = np.flatnonzero(self._slots[slots] == _EMPTY)[::-1]
            # Where several keys want one slot, the one that is written last gets it.
            self._slots[slots[empty]] = empty
            taken = empty[self._slots[slots[empty]] == empty][::-1]
            first, self._rows = self._rows, self._rows + len(taken)
            self._slots[slots[taken]] = np.arange(first, self._rows)
            self._keys[:, first : self._rows] = keys[:, taken]
            rows[waiting] = found = self._slots[slots]
            other = (self._keys[:, found] != keys).any(axis=0)
            waiting, keys, slots = waiting[other], keys[:, other], (slots[other] + 1) % len(self._slots)
        return rows

    def _first_slots(self, keys: Array) -> Indices:
        mixed = np.zeros(keys.shape[1], dtype=np.uint64)
        for column in keys:
            mixed = (mixed ^ column) * self._multiplier
            mixed = (mixed ^ (mixed >> np.uint64(32))) * self._multiplier
        unused_bits = np.uint64(65 - len(self._slots).bit_length())
        return (mixed >> unused_bits).astype(np.int64)

    def _make_room(self, more: int) -> None:
        """At most half of the slots are ever taken. Rows keep their numbers, which other threads hold."""
        if self._rows + more <= len(self._status):
            return
        size = 1 << (2 * (self._rows + more) - 1).bit_length()
        added = size - len(self._status)
        self._keys, self._status = np.pad(self._keys, ((0, 0), (0, added))), np.pad(self._status, (0, added))
        for name, variable in self._signature.outputs.items():
            self._outputs[name] = np.concatenate([self._outputs[name], variable.blank(added)])
        self._slots = np.full(2 * size, _EMPTY, dtype=np.int32)
        rows, slots = np.arange(self._rows), self._first_slots(self._keys[:, : self._rows])
        while len(rows):
            empty = self._slots[slots] == _EMPTY
            self._slots[slots[empty]] = rows[empty]
            other = self._slots[slots] != rows
            rows, slots = rows[other], (slots[other] + 1) % len(self._slots)


def _statuses(outcome: Outcome) -> Array:
    return np.where(outcome.crashed, _CRASHED, np.where(outcome.refused, _REFUSED, _ANSWERED))
