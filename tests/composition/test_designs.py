"""Designs and profiles are checked before anything runs."""

import json

import pytest

from composition import evaluate, load_design, parse_design
from composition.designs.portable import portable_design
from datasheets import InputError
from tests.builders import codes, design, design_document, integer, sheet, sheet_document
from tests.support.tolerance import approx

A = sheet({"x < 50": 0.1, "otherwise": 0})
MODE = {"type": "category", "values": ["fast", "slow"]}
SET_Y = {"set": {"y": "1"}}


@pytest.mark.parametrize(
    ("steps", "place", "words"),
    [
        ([{"run": "a"}], "steps[0]", "Did you mean 'A'"),
        ([{"rnu": "A"}], "steps[0]", "'run'"),
        (["A", {"jump": 1}], "steps[1]", "run, vote, set, if, while"),
        ([{"if": "x > 1", "then": [], "els": []}], "steps[0].els", "'else'"),
        ([{"while": "x > 1"}], "steps[0]", "do"),
        ([{"if": "x", "then": []}], "steps[0].if", "not true or false"),
        ([{"if": "x > 1", "then": [SET_Y]}, {"set": {"x": "y"}}], "steps[1].set.x", "only some paths"),
        (
            [{"while": "x > 1", "do": [SET_Y]}, {"run": "A", "with": {"x": "y"}}],
            "steps[1].with.x",
            "only some paths",
        ),
        ([{"if": "x > 1", "then": [{"set": {"x": "true"}}]}, "A"], "steps[1]", "boolean or integer"),
        ([{"set": {"x": "x / 2"}}, "A"], "steps[1]", "is given a real"),
        (
            [{"while": "x > 1", "do": [{"run": "A"}, {"set": {"x": "x / 2"}}]}],
            "steps[0].do[0]",
            "is given a real",
        ),
        ([{"run": "A", "with": {"z": "1"}}], "steps[0].with", "no input z"),
        ([{"run": "A", "into": {"z": "y"}}], "steps[0].into", "no output z"),
        ([{"set": {"m": "'a'"}}, {"if": "m == 'b'", "then": []}], "steps[1].if", "not a value"),
        ([{"vote": ["A", "A", "A"]}], "steps[0]", "fail together"),
    ],
)
def test_a_faulty_step_is_refused_with_its_place(steps, place, words):
    with pytest.raises(InputError) as caught:
        design(steps, {"A": A})
    assert any(place in found.where and words in found.message for found in caught.value.problems), (
        caught.value
    )


def test_a_loop_may_test_for_a_word_that_only_its_body_sets():
    steps = [
        {"set": {"state": "'new'"}},
        {"while": "state != 'done'", "do": [{"run": "A"}, {"set": {"state": "'done'"}}]},
    ]
    assert evaluate(design(steps, {"A": A})).failure_probability == approx(0.05)


@pytest.mark.parametrize(
    ("profile", "failure", "warnings"),
    [
        ([{"where": "x < 50", "weight": "30%"}, {"where": "otherwise", "weight": "7/10"}], 0.03, []),
        ([{"where": "x < 50", "count": 3}, {"where": "x >= 50", "count": 9}], 0.025, []),
        (
            [{"where": "x < 50", "weight": 0.5}, {"where": "x >= 50", "weight": 0.498}],
            0.05 / 0.998,
            ["normalised"],
        ),
        ([{"where": "x < 50", "weight": 0.5}, {"where": "x < 100", "weight": 0.5}], 0.075, []),
        ([{"where": "x < 50", "weight": 1}, {"where": "x > 500", "weight": 0}], 0.1, []),
        ({"log": {"x": [1, 60, 70, 80]}}, 0.025, ["spike"]),
        ([{"x": 1, "count": 4}, {"x": 60, "count": 1}], 0.08, ["spike"]),
    ],
)
def test_ways_to_write_a_profile(profile, failure, warnings):
    result = evaluate(design(["A"], {"A": A}, profile=profile))
    assert (result.failure_probability, codes(result)) == (approx(failure), warnings)


@pytest.mark.parametrize(
    ("profile", "words"),
    [
        (
            [{"where": "x < 50", "weight": 30}, {"where": "x >= 50", "weight": 70}],
            "100, not 1. Write percentages",
        ),
        ([{"where": "x < 50", "weight": 0.997}], "0.997, not 1"),
        (
            [{"where": "x < 50", "weight": 1.5}, {"where": "x >= 50", "weight": -0.5}],
            r"profile\[1\].*negative",
        ),
        ([{"where": "x < 50", "weight": 0.5}, {"where": "x >= 50", "count": 5}], "needs one amount"),
        ([{"where": "x < 50", "count": 0}], "every count is 0"),
        ([{"where": "x > 500", "weight": 1}], "no input meets"),
        ([{"where": "x * x == 50", "weight": 1}], "no input"),
        ({"log": {"x": [1, 100]}}, r"profile\[1\]: x is 100.*0 to 99"),
        ({"log": {"x": [1.5]}}, "an integer"),
    ],
)
def test_a_faulty_profile_is_refused(profile, words):
    with pytest.raises(InputError, match=words):
        design(["A"], {"A": A}, profile=profile)


@pytest.fixture
def folder(tmp_path):
    def write(name, document):
        (tmp_path / name).write_text(document if isinstance(document, str) else json.dumps(document))
        return tmp_path / name

    write("a.yaml", sheet_document({"x < 50": 0.1, "otherwise": 0}))
    return write


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("rows.csv", "Where;Weight\nx < 50;25 %\notherwise;0,75\n"),
        ("log.csv", "time,mode,X\n09:00,fast,3\n09:01,slow,50\n09:02,slow,51\n09:03,fast,99\n"),
        ("counted.csv", "x,mode,count\n3,fast,10\n50,slow,30\n"),
        ("rows.yaml", "- {where: x < 50, weight: 1/4}\n- {where: x >= 50, weight: 3/4}\n"),
    ],
)
def test_a_profile_from_a_file_survives_being_sent_to_a_registry(folder, name, content):
    path = folder(
        "d.yaml", design_document(["A"], {"A": "a.yaml"}, inputs={"x": integer(0, 99), "mode": MODE})
    )
    profile = folder(name, content)
    assert evaluate(load_design(path, profile=profile)).failure_probability == approx(0.025)
    sent = json.loads(json.dumps(portable_design(path, profile=profile)))
    assert sent["components"] == {"A": "invented/a@1.0.0"}
    assert evaluate(parse_design(sent, catalogue=lambda *_: A)).failure_probability == approx(0.025)


def test_a_bad_line_of_a_log_is_named(folder):
    folder("log.csv", "x\n3\n4\n700\n")
    with pytest.raises(InputError, match=r"log\.csv row 4: x is 700"):
        load_design(folder("d.yaml", design_document(["A"], {"A": "a.yaml"}, profile="log.csv")))


def test_plain_data_can_name_no_file(folder):
    sheet_path, table = folder("b.yaml", sheet_document()), folder("p.csv", "where,weight\ntrue,1\n")
    inner = design_document(["A"], {"A": str(sheet_path)})
    for document in (
        inner,
        design_document(["S"], {"S": inner}),
        design_document([SET_Y], {}, profile=str(table)),
    ):
        with pytest.raises(InputError) as caught:
            parse_design(document, catalogue=lambda *_: A)
        assert caught.value.problems[0].code == "file-not-allowed"


def test_a_cycle_of_designs_is_named(folder):
    folder("two.yaml", design_document(["S"], {"S": "one.yaml"}))
    path = folder("one.yaml", design_document(["S"], {"S": "two.yaml"}))
    for read in (load_design, portable_design):
        with pytest.raises(InputError, match=r"one\.yaml uses two\.yaml uses one\.yaml"):
            read(path)


def test_an_inner_design_keeps_its_counter_to_itself():
    def thrice(alias):
        return [{"set": {"i": 0}}, {"while": "i < 3", "do": [{"run": alias}, {"set": {"i": "i + 1"}}]}]

    inner = design_document(thrice("A"), {"A": A})
    with pytest.raises(InputError, match="both set i"):
        design(thrice("S"), {"S": inner})
    result = evaluate(design(thrice("S"), {"S": inner | {"outputs": ["x"]}}))
    assert result.reliability == approx(0.5 + 0.5 * 0.9**9)
    assert [(step.path, step.visits) for step in result.steps] == [("steps[1].do[0]/S/steps[1].do[0]", 9)]


def _with_table(folder, table):
    """Inputs below 50 fail a tenth of the time."""
    inputs = {"x": integer(0, 99), "mode": MODE}
    (folder / "a.json").write_text(json.dumps(sheet_document({"x < 50": 0.1, "otherwise": 0})))
    (folder / "d.json").write_text(json.dumps(design_document(["A"], {"A": "a.json"}, inputs=inputs)))
    (folder / "use.csv").write_text(table)
    return evaluate(load_design(folder / "d.json", profile=folder / "use.csv"))


@pytest.mark.parametrize(
    ("table", "failure", "warnings"),
    [
        ("where,count,weight\nx < 50,1,33%\nx >= 50,2,67%\n", 0.1 / 3, []),
        ("x,mode,count,weight\n1,fast,1,0.25\n60,slow,3,0.75\n", 0.025, []),
        ('where,count\nx < 50,"1,500"\nx >= 50,500\n', 0.075, []),
        ("where;count\nx < 50;1.500\nx >= 50;500\n", 0.075, []),
        ("where,count\nx < 50,1.5\nx >= 50,0.5\n", 0.075, []),
        ("x,mode\n1,FAST\n60,Slow\n", 0.05, []),
        ("x,mode,Frequency\n1,fast,99\n60,slow,1\n", 0.05, ["ignored-column"]),
    ],
)
def test_profile_tables_as_people_keep_them(tmp_path, table, failure, warnings):
    result = _with_table(tmp_path, table)
    of_reading = [code for code in codes(result) if code != "spike"]  # which a few lines always are
    assert (result.failure_probability, of_reading) == (approx(failure), warnings)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("where,count,weight\nx < 50,1,50%\nx >= 50,2,50%\n", "row 2: the weight is 0.5, but the count 1"),
        ("where,count\nx < 50,1.500\nx >= 50,500\n", "row 2"),
        ("where,probability\nx < 50,1\n", "named 'weight'.*probability"),
    ],
)
def test_a_profile_table_whose_amounts_are_in_doubt_is_refused(tmp_path, table, words):
    with pytest.raises(InputError, match=words):
        _with_table(tmp_path, table)


def test_a_category_value_alone_needs_no_quotes_of_its_own():
    modal = sheet({"mode == 'fast'": 0.25, "otherwise": 0}, inputs={"x": integer(0, 99), "mode": MODE})
    result = evaluate(design([{"run": "A", "with": {"mode": "fast"}}], {"A": modal}))
    assert result.failure_probability == approx(0.25)
