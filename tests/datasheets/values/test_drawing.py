"""Values are listed once each and drawn evenly, and subdomains of them are checked."""

import itertools
import re
import time
from collections import Counter
from random import Random

import pytest
from scipy.special import chdtrc

from datasheets import InputError
from datasheets.regions.sampling import generator
from datasheets.values import patterns
from datasheets.variables import data_of, join
from tests.datasheets.values.declared import (
    DAY,
    DIGIT,
    MOMENT,
    MONEY,
    TEXT,
    list_of,
    optional,
    random_declaration,
    record_of,
    sheet,
    variables,
)

BIT = {"type": "integer", "min": 0, "max": 1}


def partition(declaration, *conditions, evidence=0):
    return sheet({"x": declaration}, {"n": DIGIT}, {"n": "0"}, dict.fromkeys(conditions, evidence)).partition


def drawn(declaration, count, condition="otherwise"):
    sampler = partition(declaration, *dict.fromkeys([condition, "otherwise"])).sampler(0)
    return data_of(join(list(sampler.independent(count, generator("test"))))["x"])


def listed(declaration, condition="otherwise"):
    whole = partition(declaration, *dict.fromkeys([condition, "otherwise"])).every_point(0, 10_000)
    return whole and [value for points, _ in whole.batches for value in data_of(points["x"])]


def assert_shares(values, shares):
    counts = Counter(values)
    assert counts.keys() <= shares.keys()
    expected = {key: share * counts.total() for key, share in shares.items()}
    statistic = sum((counts[key] - mean) ** 2 / mean for key, mean in expected.items())
    assert chdtrc(len(shares) - 1, statistic) > 1e-4


def evenly(keys):
    keys = list(keys)
    return dict.fromkeys(keys, 1 / len(keys))


def random_pattern(random, depth=3):
    if not depth:
        return random.choice(["a", "b", "c", "[ab]", "[b-c]", ""])
    first, second = random_pattern(random, depth - 1), random_pattern(random, depth - 1)
    repeat = random.choice(["?", "*", "+", "{2}", "{1,2}", "{,2}?"])
    return random.choice([first + second, f"(?:{first}|{second})", f"({first}){repeat}"])


def test_a_pattern_matches_and_lists_what_python_matches():
    texts = ["".join(letters) for length in range(5) for letters in itertools.product("abc", repeat=length)]
    for pattern in (random_pattern(Random(seed)) for seed in range(40)):
        matching = [text for text in texts if re.fullmatch(pattern, text)]
        assert list(filter(patterns.compiled(pattern).matches, texts)) == matching
        if matching:
            assert sorted(listed({"type": "text", "pattern": pattern, "max_length": 4})) == sorted(matching)


@pytest.mark.parametrize("pattern", [r"^[\w.-]+@\S\D$", r"[^a-c\s]\W?.", r"[\]\-^]\\?"])
def test_classes_are_pythons_in_ascii(pattern):
    for text in map("".join, itertools.product("a@-]\\1 \n\u00e9", repeat=4)):
        for part in (text, text[:2], text[:3]):
            assert patterns.compiled(pattern).matches(part) == bool(re.fullmatch(pattern, part, re.ASCII))


SPELLINGS = r"""
a*?b+? a{,2}b{2,} (?:a|b)(?P<n>1)? a||b (a|ab)(1|b1) [^a] [^\W1] [a-b-]+ \x61\u0062\061 \N{HYPHEN-MINUS}
\Aa\Z (?#note)a (?a)\w\s (?x)a\ b#c (?:) a{0} [\d\n]{2} (?:a*)* a{1 [^\s\S]|a
"""


@pytest.mark.parametrize("pattern", re.split(r"(?<!\\)\s", SPELLINGS.strip()))
def test_each_kind_of_node_in_pythons_private_parse_tree_is_understood(pattern):
    texts = [
        "".join(letters) for length in range(5) for letters in itertools.product("ab1- \n{", repeat=length)
    ]
    matching = list(filter(re.compile(pattern).fullmatch, texts))
    assert matching
    assert list(filter(patterns.compiled(pattern).matches, texts)) == matching


@pytest.mark.parametrize(
    "pattern", ["a*+a", "(?>a*)a", "(?i:a)", "(?s).", "(?!)", "(?<=a)", r"a\b", "(a)?(?(1)b)", "a$b"]
)
def test_any_other_node_is_refused_and_not_misread(pattern):
    with pytest.raises(patterns.PatternError):
        patterns.compiled(pattern)


def test_a_length_is_drawn_evenly_and_then_a_text_of_it():
    shares = {"a": 1 / 2} | {
        first + second: 1 / 2 / 7 for first, second in ("ax", "ay", "bx", "by", "cx", "cy", "dd")
    }
    assert_shares(drawn({"type": "text", "pattern": "a|[a-c][xy]|dd"}, 4000), shares)


def test_texts_too_many_to_list_are_drawn_evenly():
    # Three times as many begin with a as with b.
    texts = drawn({"type": "text", "pattern": "(a[0-2]|b0)[0-9]{30}"}, 4000)
    assert_shares(
        (text[:2] + text[-1] for text in texts),
        evenly(a + b for a in ("a0", "a1", "a2", "b0") for b in "0123456789"),
    )
    assert_shares(map(len, drawn(TEXT, 4000)), evenly(range(9)))


def test_a_free_text_is_drawn_from_the_usual_characters():
    usual = [*map(chr, range(32, 127)), *"\t\n\u00e9\u00df\u6771\U0001f600"]
    assert_shares("".join(drawn(TEXT, 4000)), evenly(usual))


def test_lists_records_and_optional_values_are_drawn_evenly():
    lists = {
        items: 1 / 3 / 2 ** len(items)
        for size in range(3)
        for items in itertools.product((0, 1), repeat=size)
    }
    assert_shares(map(tuple, drawn(list_of(BIT, 2), 4000)), lists)
    long = drawn(list_of(record_of(a=BIT, b=optional(DIGIT)), 30, 30), 1000)
    pairs = {(a, b): 1 / 4 if b is None else 1 / 40 for a in (0, 1) for b in (None, *range(10))}
    assert_shares(((item["a"], item["b"]) for items in long for item in items), pairs)
    assert_shares(
        ((items[0]["a"], items[-1]["a"]) for items in long), evenly(itertools.product((0, 1), (0, 1)))
    )
    wide = drawn(list_of({"type": "integer", "min": -(2**62), "max": 2**63 - 1}, 1, 1), 4000)
    assert_shares((items[0] >> 62 for items in wide), evenly((-1, 0, 1)))


def test_dates_times_and_decimals_are_drawn_evenly():
    days = drawn(DAY, 4000, "date(2024, 2, 27) <= x < date(2024, 3, 2)")
    assert_shares(days, evenly(["2024-02-27", "2024-02-28", "2024-02-29", "2024-03-01"]))
    assert_shares(
        (moment[11:13] for moment in drawn(MOMENT, 4000)), evenly(f"{hour:02}" for hour in range(24))
    )
    assert_shares(drawn(MONEY, 4000, "0.1 <= x <= 0.13"), evenly(["0.1", "0.11", "0.12", "0.13"]))


def test_whatever_is_drawn_lies_in_the_domain():
    for declaration in (random_declaration(Random(seed)) for seed in range(30)):
        whole = partition(declaration, "otherwise")
        assert (whole.locate(whole.sampler(0).some(50)) == 0).all()


def test_each_value_is_listed_once():
    nested = optional(record_of(a=optional(BIT), b=list_of(BIT, 1)))
    expected = [None, *({"a": a, "b": b} for a in (None, 0, 1) for b in ([], [0], [1]))]
    assert sorted(listed(nested), key=repr) == sorted(expected, key=repr)
    assert listed(optional({"type": "real", "min": 0, "max": 1}), "x is None") == [None]
    assert sorted(listed(optional(DIGIT), "x != 3"), key=repr) == [0, 1, 2, 4, 5, 6, 7, 8, 9, None]
    assert listed(TEXT, "x == ''") == [""]
    assert listed(TEXT, "len(x) == 1") is None  # Most characters are never drawn.


@pytest.mark.parametrize(
    ("declaration", "conditions", "code", "example"),
    [
        (DAY, ["x < date(2024, 2, 29)", "x > date(2024, 2, 29)"], "gap", "2024-02-29"),
        (
            MOMENT,
            ["x <= datetime(2000, 1, 1)", "x >= datetime(2000, 1, 1)"],
            "overlap",
            "2000-01-01T00:00:00Z",
        ),
        (MONEY, ["x <= 9.98", "x >= 10"], "gap", "9.99"),
        (record_of(a=MONEY), ["x.a < 12345.67", "x.a > 12345.67"], "gap", "12345.67"),
        (optional(MONEY), ["x is not None and x < 0", "x is not None and x >= 0"], "gap", "None"),
        (optional(DIGIT), ["x < 5", "otherwise"], "undefined-condition", "None"),
        (list_of(BIT, 900), ["len(x) < 1", "len(x) > 1"], "gap", "[0]"),
        (list_of(BIT, 9), ["x[0] == 1", "otherwise"], "undefined-condition", "[]"),
        (TEXT, ["'a' in x", "'b' in x", "otherwise"], "overlap", "a"),
    ],
)
def test_gaps_and_overlaps_are_found(declaration, conditions, code, example):
    with pytest.raises(InputError) as caught:
        partition(declaration, *conditions)
    assert caught.value.problems[0].code == code
    assert example in caught.value.problems[0].message


def test_a_false_claim_of_exhaustive_tests_is_refused():
    claim = {"tests": 111, "failures": 0, "exhaustive": True}
    assert partition(list_of(DIGIT, 2), "otherwise", evidence=claim)
    for declaration in (optional(list_of(DIGIT, 2)), {"type": "text", "max_length": 1}):
        with pytest.raises(InputError, match="more points than"):
            partition(declaration, "otherwise", evidence=claim)


def nested(depth):
    return list_of(nested(depth - 1), 1) if depth else DIGIT


@pytest.mark.parametrize(
    ("declaration", "words"),
    [
        *(
            ({"type": "text", "pattern": one}, "too intricate")
            for one in ("[ab]*a[ab]{40}", "((a{99}){99}){99}")
        ),
        ({"type": "text", "pattern": "(){1000000000}"}, "too intricate"),
        ({"type": "text", "pattern": "(" * 499 + ")" * 499}, "too intricate"),
        ({"type": "text", "pattern": "a+"}, "max_length"),
        ({"type": "text", "pattern": r"(a)\1"}, "refers back"),
        ({"type": "text", "pattern": "(?i)a"}, "flag"),
        ({"type": "text", "pattern": "["}, "not a regular expression"),
        ({"type": "text", "pattern": "aa", "max_length": 1}, "no text"),
        ({"type": "text"}, "max_length"),
        ({"type": "text", "max_length": 10**9}, "Lower a `max_length`"),
        (list_of(list_of(DIGIT, 1000), 1000), "Lower a `max_length`"),
        (nested(9), "nest more than"),
        (DAY | {"max": "2023-02-29"}, "is no date"),
        (MONEY | {"min": "0.001"}, "is no decimal"),
        (MONEY | {"max": "1e30"}, "18 digits"),
    ],
)
def test_bad_declarations_are_refused_quickly(declaration, words):
    began = time.process_time()
    with pytest.raises(InputError, match=words):
        variables(x=declaration)
    assert time.process_time() - began < 3


def test_matching_takes_no_backtracking():
    assert not patterns.compiled("(a+)+b").matches("a" * 100_000)
