"""Texts, lists and records through designs: logs, glue, votes, verdicts and the cache."""

import csv
import io
import json

import numpy as np
import pytest

from composition import evaluate
from composition.designs.profile_reading import inline_profile, read_profile
from composition.propagation.voting import decide
from datasheets import InputError, certify
from datasheets.regions.space import Space
from datasheets.variables import data_of
from tests.builders import design
from tests.datasheets.values.declared import (
    DAY,
    DIGIT,
    MOMENT,
    MONEY,
    TEXT,
    list_of,
    optional,
    record_of,
    sheet,
    variables,
)
from tests.support.tolerance import approx

TEXTS = [
    "(a)",
    " lead",
    "NA",
    "007",
    "",
    "#",
    "s",
    'a" ',
    "a\r\nb",
    "e\u0301\x1b",
    '="x"',
    "#N/A",
    "1.10",
    "total",
]


def logged(content, name, **declared):
    inputs = variables(**declared)
    written = read_profile(content.encode(), inputs, name=name)
    # A registry gets the same log as JSON.
    sent = inline_profile(json.loads(json.dumps(written.to_json())), inputs, where="sent")
    local, remote = (one.build(Space(inputs), []) for one in (written, sent))
    assert local.key == remote.key
    return {name: data_of(column) for name, column in local.points.items()}


@pytest.mark.parametrize("others", [(), ("id",)])
def test_a_table_keeps_text_exactly(others):
    table = io.StringIO(newline="")
    csv.writer(table).writerows([("s", *others), *((text, *[""] * len(others)) for text in TEXTS)])
    assert logged(table.getvalue(), "log.csv", s=TEXT) == {"s": TEXTS}


def test_json_lines_keep_text_exactly():
    lines = "".join(json.dumps({"s": text}, ensure_ascii=False) + "\n" for text in [*TEXTS, "\u2028\ufeff"])
    assert logged(lines + '{"s": 1.10}', "log.jsonl", s=TEXT) == {"s": [*TEXTS, "\u2028\ufeff", "1.10"]}


def test_cells_hold_every_type():
    table = "xs;d;m;p;o\n[1, 2];2024-02-29;2024-01-01 01:00+01:00;12345678901234567,80;\n"
    table += "[];2024-03-01;2024-01-01;0;3\n"
    assert logged(table, "log.csv", xs=list_of(DIGIT, 2), d=DAY, m=MOMENT, p=MONEY, o=optional(DIGIT)) == {
        "xs": [[1, 2], []],
        "d": ["2024-02-29", "2024-03-01"],
        "m": ["2024-01-01T00:00:00Z"] * 2,
        "p": ["12345678901234567.8", "0"],
        "o": [None, 3],
    }
    assert logged('{"p": [12345678901234567.81]}', "log.jsonl", p=list_of(MONEY, 1)) == {
        "p": [["12345678901234567.81"]]
    }


@pytest.mark.parametrize(
    "line",
    [
        '{"x": [10]}',
        '{"x": [true]}',
        '{"x": "[1]"}',
        "{}",
        "[1]",
        '{"x": [1',
        '{"x": [1], "x": [2]}',
        "[" * 9999,
    ],
)
def test_a_bad_line_is_named(line):
    with pytest.raises(InputError) as caught:
        logged('{"x": []}\n\n' + line, "log.jsonl", x=list_of(DIGIT, 2))
    assert caught.value.problems[0].where == "log.jsonl line 3"


def test_a_vote_takes_the_median_of_the_reals_inside():
    kind = variables(r=record_of(s=TEXT, v=list_of({"type": "real", "min": 0, "max": 9}, 2)))["r"]
    ballots = [
        [("1.5", [1.0, 5e-7]), ("a", [1.0]), ("1.5", [])],
        [("1.5", [2.0, 3.0]), ("b", [9.0]), ("2.5", [])],
    ]
    ballots.append([("1.5", [3.0, 0.0]), ("b", [8.0]), ("3.5", [])])
    table = np.array([kind.column({"s": s, "v": v} for s, v in ballot) for ballot in ballots])
    outputs, agreed = decide({"r": table}, np.ones((3, 3), dtype=bool))
    assert agreed.tolist() == [True, True, False]
    assert data_of(outputs["r"][:2]) == [{"s": "1.5", "v": [2.0, 5e-7]}, {"s": "b", "v": [8.0]}]


def test_sheets_alone_meet_a_target_only_for_texts_that_were_all_tested():
    code = {"type": "text", "pattern": "[a-c]{4}"}

    def verdict(evidence, **keys):
        part = sheet({"x": code}, {"n": DIGIT}, {"n": "len(x)"}, {"otherwise": evidence}, **keys)
        return evaluate(design(["A"], {"A": part}, x=code), target=0.99, seed=1).verdict

    assert verdict((10**6, 0)) == "met-if-uniform"
    assert verdict({"tests": 81, "failures": 0, "exhaustive": True}) == "met"
    assert verdict((10**6, 0), oracle={"accept": "n == 4"}) == "met"


@pytest.mark.parametrize("method", ["basic", "trace"])
def test_lengths_are_equally_likely_in_a_profile(method):
    lists = list_of(DIGIT, 3)
    part = sheet({"x": lists}, {"x": lists}, {"x": "x"}, {"len(x) == 0": 0.4, "otherwise": 0})
    assert evaluate(
        design(["A"], {"A": part}, x=lists), method=method, seed=1, samples=256
    ).failure_probability == approx(0.1)


def test_glue_builds_values_in_a_loop_and_converts_them():
    reals = optional(list_of({"type": "real", "min": 0, "max": 9}, 3))
    part = sheet(
        {"xs": reals}, {"n": DIGIT}, {"n": "0"}, {"xs is not None and sum(xs) == 3": 0.5, "otherwise": 0}
    )
    steps = [
        {"set": {"xs": "[]"}},
        {"while": "x > 0", "do": [{"set": {"xs": "xs + [x]", "x": "x - 1"}}]},
        "A",
    ]
    # 2 gives [2, 1], and from 4 on the list is too long.
    assert evaluate(design(steps, {"A": part}, x=DIGIT), seed=1, samples=256).failure_probability == approx(
        0.05 + 0.6
    )


def test_paths_that_give_a_variable_two_types_are_refused():
    steps = [{"if": "len(x) > 1", "then": [{"set": {"x": "[x]"}}]}, {"set": {"n": "len(x)"}}]
    with pytest.raises(InputError, match="may be list of text or text"):
        design(steps, {"A": sheet({"x": TEXT}, {"n": DIGIT}, {"n": "0"})}, x=TEXT)


def test_tests_are_drawn_from_a_sheets_examples():
    wide = {"type": "integer", "min": 0, "max": 10**9}
    keys = {
        "oracle": {"accept": "y == x and x != 7"},
        "examples": "t.csv",
        "files": {"t.csv": b"x\n7\n8\n9\n9\n"},
    }
    part = sheet(
        {"x": wide}, {"y": wide}, {"y": "x"}, {"x < 10**8": (10**6, 0), "otherwise": (10**6, 0)}, **keys
    )
    counts = certify(part, tests=4000, seed=1).counts
    assert counts["s1"].failures == approx(1000, abs=4 * 27.4)
    assert (counts["s2"].tests, counts["s2"].failures, part.describe()["examples"]) == (4000, 0, 4)
    system = design(["A"], {"A": part}, x=wide)
    assert evaluate(system, method="basic", target=0.99, seed=1, samples=4096).verdict == "met-if-uniform"
    with pytest.raises(InputError, match="csv row 2"):
        sheet({"x": wide}, {"y": wide}, {"y": "x"}, requires="x > 7", **keys)
