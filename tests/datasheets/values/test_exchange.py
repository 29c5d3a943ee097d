"""Every type goes through the sandbox, the memo and the cache unchanged."""

import hashlib
from random import Random

import numpy as np
import pytest

from composition.reuse.memo import Memo
from composition.reuse.packing import key_of, pack, unpack
from datasheets import InputError, limits
from datasheets.executables import heaps
from datasheets.sandbox.child import buffer
from datasheets.variables import data_of, select
from tests.datasheets.values.declared import (
    DIGIT,
    LEAVES,
    TEXT,
    list_of,
    optional,
    random_declaration,
    random_value,
    record_of,
    sheet,
    variables,
)

ECHO = """
import hashlib
def echo(**inputs):
    return inputs | {"seen": hashlib.sha256(ascii(sorted(inputs.items())).encode()).hexdigest()}
"""
PROGRAM = b"#!/usr/bin/python3\nimport sys\nfor line in sys.stdin:\n    print(line, end='', flush=True)\n"


def random_points(seed):
    random = Random(seed)
    kinds = [*LEAVES, *map(optional, LEAVES), *(random_declaration(random) for _ in range(12))]
    declared = {f"v{number}": kind for number, kind in enumerate(kinds)}
    values = {name: [random_value(random, kind) for _ in range(60)] for name, kind in declared.items()}
    columns = {name: variable.column(values[name]) for name, variable in variables(**declared).items()}
    return declared, values, columns


def run(component, **values):
    with component.executable.start(name="a") as runner:
        return runner.run({name: component.inputs[name].column(column) for name, column in values.items()})


@pytest.mark.parametrize("seed", range(3))
def test_python_gets_and_gives_the_very_values(seed):
    declared, values, _ = random_points(seed)
    echo = sheet(declared, declared | {"seen": {"type": "text"}}, "echo", code=ECHO)
    outcome = run(echo, **values)
    assert not outcome.crashed.any()
    points = [sorted(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]
    assert data_of(outcome.outputs["seen"]) == [
        hashlib.sha256(ascii(one).encode()).hexdigest() for one in points
    ]
    for name, column in values.items():
        assert echo.outputs[name].values_in(outcome.outputs[name]) == column


def test_a_program_gets_and_gives_json_lines():
    declared, values, columns = random_points(3)
    echo = sheet(declared, declared, {"kind": "program", "file": "echo"}, files={"echo": PROGRAM})
    outcome = run(echo, **values)
    assert not outcome.crashed.any()
    assert all(outcome.outputs[name].tolist() == column.tolist() for name, column in columns.items())


@pytest.mark.parametrize("seed", range(3))
def test_the_cache_and_the_memo_keep_every_type(seed):
    declared, _, columns = random_points(seed)
    arrays = [*columns.values(), *select(columns, slice(0)).values()]
    assert [repr(one.tolist()) for one in unpack(pack(None, arrays))[1]] == [
        repr(one.tolist()) for one in arrays
    ]
    echo = sheet(declared, declared, {name: name for name in declared}).executable
    memo, asked = Memo(echo.signature), []
    for order in (np.arange(60), np.arange(120)[::-1] % 60):
        outcome = memo.answers(
            select(columns, order), lambda new: asked.append(len(new["v0"])) or echo.run(new)
        )
        assert all(
            repr(outcome.outputs[name].tolist()) == repr(columns[name][order].tolist()) for name in columns
        )
    assert asked == [60]


def test_keys_tell_apart_columns_that_hold_the_same_characters():
    text = variables(s=optional(TEXT))["s"]
    columns = [["ab", ""], ["a", "b"], ["", "ab"], ["ab", None], ["ab", "null"], ["a\n", "b"], ["a", "\nb"]]
    assert len({key_of(arrays=[text.column(column)]) for column in columns}) == len(columns)


def test_a_bad_answer_costs_its_own_point_only():
    code = """
import itertools
def f(n):
    bad = [["x" * 10**6], itertools.repeat("x"), "ab", {"a"}, [1], ["\\ud800"]]
    return [["ok"], *bad, ("t",), ["x" * 9], iter("g")][n]
"""
    outcome = run(sheet({"n": DIGIT}, {"xs": list_of(TEXT, 10**6)}, "f", code=code), n=range(10))
    assert np.flatnonzero(~outcome.crashed).tolist() == [0, 7, 9]
    assert data_of(outcome.outputs["xs"][[0, 7, 9]]) == [["ok"], ["t"], ["g"]]


def test_answers_beyond_their_declared_length_take_none_of_the_batchs_room(monkeypatch):
    monkeypatch.setattr(limits, "BATCH_ANSWER_BYTES", 100_000)
    code = "def f(n): return 'x' * (90_000 if n % 2 else n)"
    outcome = run(sheet({"n": DIGIT}, {"s": TEXT}, "f", code=code), n=range(8))
    assert outcome.crashed.tolist() == [False, True] * 4
    assert data_of(outcome.outputs["s"][::2]) == ["", "xx", "xxxx", "xxxxxx"]


def test_bytes_are_a_text_only_where_the_sheet_says_so():
    code = "def f(s): return ['a', b'\\xff', 'ß'.encode(), ascii(s).encode()][len(s[0]) if s else 0]"

    def part(*sides):
        executable = {"kind": "python", "file": "code.py", "function": "f", "as_bytes": list(sides)}
        return sheet({"s": list_of(TEXT, 1)}, {"t": {"type": "text"}}, executable, code=code)

    def answers(*sides):
        outcome = run(part(*sides), s=[[], ["a"], ["ab"], ["aé"]])
        return [
            None if lost else text
            for lost, text in zip(outcome.crashed, data_of(outcome.outputs["t"]), strict=True)
        ]

    assert answers() == ["a", None, None, None]
    assert answers("outputs") == [None, None, "ß", "ß"]
    assert answers("inputs", "outputs") == [None, None, "ß", r"[b'a\xc3\xa9']"]
    assert len({part(*sides).executable.digest for sides in ([], ["inputs"], ["outputs"])}) == 3


def test_a_table_is_not_taken_for_the_list_of_its_headers():
    code = """
class Frame(list):
    keys = None
def f(n):
    Frame.ndim = n
    return Frame(["a"])
"""
    outcome = run(sheet({"n": DIGIT}, {"xs": list_of(TEXT, 1)}, "f", code=code), n=[1, 2])
    assert outcome.crashed.tolist() == [False, True]


ANNOTATED = """
import collections, dataclasses, enum, numpy
from typing import *
from numpy.typing import NDArray
class Level(enum.Enum):
    LOW = 1
class Entry(TypedDict):
    level: Level
def f(x: {annotation}):
    return repr(next(x) if isinstance(x, Iterator) else x)
"""
DIGITS = list_of(DIGIT, 2)


@pytest.mark.parametrize(
    ("annotation", "declared", "value", "seen"),
    [
        ("tuple[int, ...]", DIGITS, [1, 2], "(1, 2)"),
        ("Optional[Tuple[list[int], ...]]", list_of(DIGITS, 1), [[1]], "([1],)"),
        ("Annotated[Sequence[tuple], 0]", list_of(DIGITS, 1), [[1]], "[(1,)]"),
        ("frozenset", DIGITS, [1], "frozenset({1})"),
        ("set[int] | list[int]", DIGITS, [1, 1], "[1, 1]"),
        ("collections.deque[Level]", DIGITS, [1], "deque([<Level.LOW: 1>])"),
        ("Iterator[int]", DIGITS, [7], "7"),
        ("NDArray[numpy.int64]", DIGITS, [1, 2], "array([1, 2])"),
        ("Level | None", optional(DIGIT), 1, "<Level.LOW: 1>"),
        ("Entry", record_of(level=DIGIT), {"level": 1}, "{'level': <Level.LOW: 1>}"),
    ],
)
def test_a_parameter_gets_what_its_annotation_asks_for(annotation, declared, value, seen):
    part = sheet({"x": declared}, {"s": {"type": "text"}}, "f", code=ANNOTATED.format(annotation=annotation))
    assert data_of(run(part, x=[value]).outputs["s"]) == [seen]


def test_a_decimal_is_never_rounded_to_its_places():
    code = "from decimal import Decimal\ndef f(n): return Decimal(n) / 8"
    outcome = run(sheet({"n": DIGIT}, {"d": {"type": "decimal", "places": 2}}, "f", code=code), n=range(4))
    assert outcome.crashed.tolist() == [False, True, False, True]


def test_answers_that_overflow_the_heap_are_all_delivered():
    count = buffer.HEAP_BYTES // 500_000 + 5
    wide = sheet({"n": DIGIT}, {"s": {"type": "text"}}, "f", code="def f(n): return str(n) * 500_000")
    outcome = run(wide, n=np.arange(count) % 10)
    assert data_of(outcome.outputs["s"]) == [str(n % 10) * 500_000 for n in range(count)]
    assert buffer.VALUE_BYTES == limits.VALUE_BYTES


def test_entries_that_a_worker_forged_take_no_more_than_the_heap():
    text = variables(s=TEXT)["s"]
    entries = np.array([-1, 2**62, 2**31, *[buffer.VALUE_BYTES] * 1000])
    heap = memoryview(bytes(buffer.HEAP_BYTES))
    (column,) = heaps.read([text], [memoryview(entries)], heap, np.ones(len(entries), dtype=bool))
    assert sum(map(len, column)) <= buffer.HEAP_BYTES
    assert not text.checked(column)[1].any()


def test_a_record_becomes_the_annotated_dataclass():
    code = """
from __future__ import annotations
import dataclasses, types
@dataclasses.dataclass
class Line:
    n: int
@dataclasses.dataclass
class Order:
    lines: list[Line]
def f(order: Order | None):
    return types.SimpleNamespace(n=sum(line.n for line in order.lines), other=1)
"""
    order = record_of(lines=list_of(record_of(n=DIGIT), 3))
    total = sheet({"order": order}, {"n": record_of(n=DIGIT)}, "f", code=code)
    assert data_of(run(total, order=[{"lines": [{"n": 2}, {"n": 3}]}]).outputs["n"]) == [{"n": 5}]


def test_a_dataclass_and_a_generator_may_refuse():
    code = """
import dataclasses
@dataclasses.dataclass
class Line:
    n: int
    def __post_init__(self):
        if self.n == 0:
            raise ValueError
def f(line: Line):
    yield 6 // (line.n - 2)
    if line.n == 1:
        raise ValueError
"""
    outputs = {"xs": list_of(DIGIT, 1)}
    part = sheet({"line": record_of(n=DIGIT)}, outputs, "f", code=code, raises=["ValueError"])
    outcome = run(part, line=[{"n": n} for n in range(4)])
    assert outcome.refused.tolist() == [True, True, False, False]
    assert [fault.cause for fault in outcome.faults] == ["raised"]
    assert data_of(outcome.outputs["xs"][3:]) == [[6]]


def test_a_vectorized_function_is_refused_a_text():
    executable = {"kind": "python", "file": "code.py", "function": "f", "vectorized": True}
    with pytest.raises(InputError, match="Leave `vectorized` out"):
        sheet({"s": TEXT}, {"n": DIGIT}, executable, code="f = len")


def test_a_dict_of_other_keys_is_no_record_of_missing_fields():
    code = "def f(n): return [{}, {'size': 1}, {'Size': 1}, {'r': {'size': 2}}][n]"
    outcome = run(sheet({"n": DIGIT}, {"r": record_of(size=optional(DIGIT))}, "f", code=code), n=range(4))
    assert outcome.crashed.tolist() == [False, False, True, False]
    assert data_of(outcome.outputs["r"][[0, 1, 3]]) == [{"size": None}, {"size": 1}, {"size": 2}]
