import json

import numpy as np
import pytest

from composition import load_design, load_market, parse_design
from composition.designs.portable import portable_design
from composition.designs.steps import Call, every_step
from datasheets import ComponentError, InputError
from tests.builders import design, design_document, integer, sheet, sheet_document

TRIPLE = {"kind": "expression", "outputs": {"x": "3 * x"}}
IN_A_FILE = {"kind": "python", "file": "mine.py", "function": "f"}


def judged(oracle, inputs, answers):
    """For each answer True, False, or None where there is no judgement."""
    with oracle.start(name="invented/a@1.0.0", partial=True) as judge:
        found = judge({"x": np.array(inputs)}, {"x": np.array(answers)}, np.zeros(len(inputs), bool))
    return [bool(right) if known else None for right, known in zip(found.right, found.judged, strict=True)]


def calls(built):
    return [step for step in every_step(built.steps) if isinstance(step, Call)]


@pytest.fixture
def folder(tmp_path):
    documents = {
        "a": sheet_document(formula="3 * x"),
        "b": sheet_document(formula="2 * x", name="b", x=integer(0, 500)),
        "narrow": sheet_document(formula="300 // (x - 5)", name="narrow", x=integer(0, 9), requires="x != 2"),
        "other": sheet_document(name="other", kind="real"),
        "inner": design_document(["A"], {"A": "a.json"}),
    }
    for name, document in documents.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(document))
    (tmp_path / "mine.py").write_text("def f(x):\n    return 3 * x\n")
    return tmp_path


def written(folder, oracles, component="a.json"):
    path = folder / "design.json"
    path.write_text(json.dumps(design_document(["A"], {"A": component}, oracles=oracles)))
    return path


@pytest.mark.parametrize(
    "oracle", [{"accept": "x_out == 3 * x_in"}, TRIPLE, IN_A_FILE, {"component": "a.json"}], ids=str
)
def test_each_form_of_oracle_judges(folder, oracle, sandbox):
    built = load_design(written(folder, {"A": oracle}))
    assert calls(built)[0].oracles == (built.oracles["A"],)
    assert judged(built.oracles["A"], [1, 2], [3, 7]) == [True, False]
    assert built.oracles["A"].component == ("invented/a@1.0.0" if "component" in oracle else None)


def test_a_component_judges_only_where_it_is_specified_and_answers(folder):
    oracle = load_design(written(folder, {"A": {"component": "narrow.json", "tolerance": "2%"}})).oracles["A"]
    assert judged(oracle, [6, 7, 2, 5, 50], [305, 160, -100, 0, 6]) == [True, False, None, None, None]
    assert judged(oracle, [50], [0]) == [None]
    with pytest.raises(ComponentError) as raised, oracle.start(name="invented/a@1.0.0") as judge:
        judge({"x": np.array([5])}, {"x": np.array([0])}, np.array([False]))
    [problem] = raised.value.problems
    assert (problem.code, problem.component) == ("oracle-failed", "invented/narrow@1.0.0")
    assert "invented/a@" not in problem.where


def test_a_vendors_narrow_outputs_do_not_silence_the_buyers_oracle():
    sly = sheet(formula="0", outputs={"x": integer(0, 0)})
    assert judged(design(["A"], {"A": sly}, oracles={"A": TRIPLE}).oracles["A"], [5], [0]) == [False]
    sly = sheet(formula="'ok'", outputs={"x": {"type": "category", "values": ["ok"]}})
    mine = {"kind": "expression", "outputs": {"x": "'ok' if x < 5 else 'alarm'"}}
    oracle = design(["A"], {"A": sly}, oracles={"A": mine}).oracles["A"]
    assert judged(oracle, [1, 9], ["ok", "ok"]) == [True, False]


def test_voters_and_the_steps_of_inner_designs_keep_their_own():
    voters = {alias: sheet({"true": 0.1}, name=alias.lower()) for alias in "AB"}
    inner = design_document([{"vote": ["A", "B"]}], voters, oracles={"B": TRIPLE})
    built = design(["B", "Inner"], {"B": sheet(), "Inner": inner})
    assert [[bool(oracle) for oracle in call.oracles] for call in calls(built)] == [[False], [False, True]]
    assert built.oracles == {}


@pytest.mark.parametrize("oracle", [TRIPLE, {"component": "a.json"}], ids=str)
def test_every_candidate_that_fits_faces_it(folder, oracle):
    market = load_market(written(folder, {"A": oracle}, ["a.json", "b.json"])).fitting()[0]
    for candidate in market.slots["A"]:
        assert judged(calls(market.design((candidate,)))[0].oracles[0], [4, 4], [12, 8]) == [True, False]
    assert len(market.slots["A"]) == 2


def test_a_candidate_that_it_cannot_judge_is_left_out(folder):
    path = written(folder, {"A": {"component": "a.json"}}, ["b.json", "other.json"])
    [excluded] = load_market(path).fitting()[0].excluded
    assert (excluded.component, excluded.code) == ("invented/other@1.0.0", "does-not-fit")


@pytest.mark.parametrize(
    ("oracles", "component", "place", "mention"),
    [
        ({"a": TRIPLE}, "a.json", "oracles.a", "Did you mean 'A'"),
        ({"A": {"accept": "x > 0"}}, "a.json", "oracles.A.accept", "x_in or x_out"),
        ({"A": {"tolerance": 1}}, "a.json", "oracles.A", "`accept`, `component`, or a `kind`"),
        ({"A": {"component": "a.json", "tolerence": 1}}, "a.json", "oracles.A.tolerence", "tolerance"),
        ({"A": {"component": "other.json"}}, "a.json", "oracles.A.component", "outputs are x (real)"),
        ({"A": {"component": "absent.json"}}, "a.json", "oracles.A.component", "there is no file"),
        ({"A": {"component": "inner.json"}}, "a.json", "oracles.A.component", "Name a sheet"),
        ({"A": TRIPLE}, "inner.json", "oracles.A", "inside that design"),
        ({"A": TRIPLE}, ["a.json", "inner.json"], "oracles.A", "inside that design"),
    ],
)
def test_a_mistake_is_named_with_its_place(folder, oracles, component, place, mention):
    load = load_market if isinstance(component, list) else load_design
    with pytest.raises(InputError) as raised:
        load(written(folder, oracles, component))
    assert raised.value.problems[0].where.endswith(place)
    assert mention in raised.value.problems[0].message


def test_a_design_for_a_registry_names_components_and_no_file(folder):
    sent = portable_design(written(folder, {"A": {"component": "b.json", "tolerance": 0.5}}))
    assert sent["oracles"] == {"A": {"component": "invented/b@1.0.0", "tolerance": 0.5}}
    assert "oracles" not in portable_design(written(folder, {}))
    with pytest.raises(InputError, match="Publish it as a component"):
        portable_design(written(folder, {"A": IN_A_FILE}))
    for oracle in (IN_A_FILE, {"component": str(folder / "b.json")}):
        with pytest.raises(InputError) as raised:
            parse_design(sent | {"oracles": {"A": oracle}}, catalogue=lambda *_: sheet())
        assert raised.value.problems[0].code == "file-not-allowed"


def test_a_digest_covers_all_that_decides_a_judgement(folder):
    def digest(oracle):
        return load_design(written(folder, {"A": oracle})).oracles["A"].digest

    (folder / "cut.json").write_text(json.dumps(sheet_document(formula="3 * x", requires="x > 4")))
    oracles = [TRIPLE, TRIPLE | {"tolerance": 1}, TRIPLE | {"absolute_tolerance": 1}]
    oracles += [{"component": "a.json"}, {"component": "cut.json"}, {"accept": "x_out > 1"}]
    assert len({digest(oracle) for oracle in oracles}) == len(oracles)
    assert (
        digest({"accept": "x_out > 1"}) == digest({"accept": "(x_out>1)"}) != digest({"accept": "x_in > 1"})
    )
