"""The shared buffer: memory that parent and worker share, so that answers outlive a worker that dies.

The parent writes a batch's inputs, clears its statuses, raises REQUESTED and rings through a pipe.
The worker settles the points in order, answer first and status second, sets FINISHED and rings back.
The pipes carry no meaning. Every value takes 8 bytes: a float64 for a real, and otherwise an int64,
with 0 or 1 for a boolean and the position among its values for a category. Any other value is JSON in
one of two heaps, and its 8 bytes are where that starts, shifted by 32 bits, plus its length. A worker whose
heap is full finishes early, and is sent the remaining points again.
"""

import mmap

CAPACITY = 65_536
VALUE_BYTES = 512 * 1024
HEAP_BYTES = 64 * VALUE_BYTES  # enough for any one point

# The words of the header
REQUESTED, COUNT, ACCEPTED, FINISHED, STATE, IMPORTS, LIBRARIES, KNOWN_EXCEPTIONS = range(8)
_NOTE_POINTS = 8

# The status of a point. The last two are the parent's to give.
PENDING, ANSWERED, RAISED, BAD_VALUE, REFUSED, HUNG, DIED = range(7)

# The state of a worker. From FAILED on, each is a reason why the component did not load.
LOADING, READY, FAILED, SYNTAX, IMPORT, NO_FUNCTION, AMBIGUOUS, PARAMETERS = range(8)
INVALID_MODULE, WASM_IMPORTS, WASM_TYPES, UNCONFINED = range(8, 12)

NOTES = 3
_NOTE_BYTES = 4096
_HEADER_BYTES = 4096
_STATUS_AT = _HEADER_BYTES + NOTES * _NOTE_BYTES
_COLUMNS_AT = _STATUS_AT + CAPACITY


class LoadError(Exception):
    """A component does not load, for a reason that has a state of its own."""

    def __init__(self, state: int, detail: str) -> None:
        super().__init__(detail)
        self.state = state


class HeapFullError(Exception):
    """The answers so far leave no room for the next."""


def size(columns: int) -> int:
    return _column_at(columns) + 2 * HEAP_BYTES


def _column_at(columns: int) -> int:
    return _COLUMNS_AT + columns * CAPACITY * 8


class SharedBuffer:
    def __init__(self, descriptor: int, inputs: int, outputs: int) -> None:
        self._memory = mmap.mmap(descriptor, size(inputs + outputs))
        self._view = memoryview(self._memory)
        self.header = self._view[:_HEADER_BYTES].cast("q")
        self.status = self._view[_STATUS_AT:_COLUMNS_AT]
        columns = [self._view[_column_at(index) : _column_at(index + 1)] for index in range(inputs + outputs)]
        self.inputs, self.outputs = columns[:inputs], columns[inputs:]
        self.input_heap = self._view[-2 * HEAP_BYTES : -HEAP_BYTES]
        self.output_heap = self._view[-HEAP_BYTES:]
        self.notes_left, self.heap_used = NOTES, 0

    def input_text(self, entry: int) -> str:
        start, length = divmod(entry, 2**32)
        return str(self.input_heap[start : start + length], "ascii")

    def add_output_text(self, text: bytes) -> int:
        start, end = self.heap_used, self.heap_used + len(text)
        if end > HEAP_BYTES:
            raise HeapFullError
        self.output_heap[start:end], self.heap_used = text, end
        return start << 32 | len(text)

    def clear(self, count: int) -> None:
        self.status[:count] = bytes(count)
        for slot in range(NOTES):
            self.header[_NOTE_POINTS + slot] = -1

    def settled(self, known: int, count: int) -> int:
        """How many leading points have a status, given that `known` of them had one."""
        found = self._memory.find(b"\0", _STATUS_AT + known, _STATUS_AT + count)
        return count if found < 0 else found - _STATUS_AT

    def note(self, point: int, text: str) -> None:
        """Explain a fault, if there is still room."""
        if self.notes_left:
            slot = NOTES - self.notes_left
            self.notes_left -= 1
            encoded = text.encode(errors="replace")[-_NOTE_BYTES:]
            self._note(slot)[:] = encoded.ljust(_NOTE_BYTES, b"\0")
            self.header[_NOTE_POINTS + slot] = point

    def notes(self) -> dict[int, str]:
        return {
            point: bytes(self._note(slot)).replace(b"\0", b"").decode(errors="replace")
            for slot in range(NOTES)
            if (point := self.header[_NOTE_POINTS + slot]) >= 0
        }

    def _note(self, slot: int) -> memoryview:
        start = _HEADER_BYTES + slot * _NOTE_BYTES
        return self._view[start : start + _NOTE_BYTES]
