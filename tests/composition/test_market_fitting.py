"""Which candidates a market finds, takes and leaves out."""

import json

import pytest

from composition import compare, load_market
from datasheets import InputError
from tests.builders import codes, design_document, integer, real, sheet, sheet_document
from tests.composition.markets import HIGH, LOW, market, winners
from tests.support.tolerance import approx


def test_why_a_candidate_does_not_fit():
    broken = {
        "executable": {"kind": "python", "file": "f.py", "function": "f"},
        "files": {"f.py": b"import no_such_module"},
    }
    rivals = [
        sheet({"true": 0}, "x / 2", name="gives-real", kind="real"),
        sheet({"true": 0}, "y", name="reads-y", inputs={"y": integer(0, 9)}),
        sheet({"true": {}}, name="untested"),
        sheet({"true": 0}, name="broken", **broken),
        LOW,
        sheet({"true": 0}, name="narrow", x=integer(0, 49)),
    ]
    result = compare(market(["A", "B"], {"A": rivals, "B": HIGH}))
    assert winners(result.ranking) == ["low", "narrow"]
    assert "unspecified" in codes(result.ranking[1])
    reasons = {left.component.split("/")[1].split("@")[0]: left.reason for left in result.excluded}
    for name, words in {
        "gives-real": "is given a real",
        "reads-y": "reads y",
        "untested": "no evidence",
        "broken": "load",
    }.items():
        assert words in reasons[name]


def test_candidates_that_fit_only_each_other():
    first = [LOW, sheet({"true": 0}, "x / 1", name="to-real", kind="real")]
    second = [HIGH, sheet({"true": 0}, "0", name="from-real", x=real(0, 99))]
    result = compare(market(["A", "B"], {"A": first, "B": second}))
    assert (len(result.ranking), result.excluded, winners(result.ranking[:1])) == (3, [], ["to-real"])


def test_a_vote_takes_each_candidate_once():
    rivals = [sheet({"true": rate}, name=f"v{number}") for number, rate in enumerate([0.1, 0.2, 0.3])]
    result = compare(market([{"vote": ["A", "B", "C"]}], dict.fromkeys("ABC", rivals)))
    assert [entry.failure_probability for entry in result.ranking] == approx([0.098] * 6)


def test_provides_finds_the_sheets_beside_a_local_design(tmp_path):
    for name, provides in (("one", "Scale"), ("two", "scale"), ("other", "shift")):
        (tmp_path / f"{name}.json").write_text(
            json.dumps(sheet_document({"true": 0}, name=name, provides=provides))
        )
    (tmp_path / "junk.yaml").write_text("[")
    (tmp_path / "d.json").write_text(json.dumps(design_document(["A"], {"A": {"provides": "scale"}})))
    assert winners(compare(load_market(tmp_path / "d.json")).ranking) == ["one", "two"]


def test_rivals_with_odd_variables_do_not_stop_a_comparison():
    def rivals(alias):
        odd = [sheet({"true": 0}, name, name=alias + name, inputs={name: integer(0, 9)}) for name in "pqr"]
        return [*odd, *(sheet({"true": n / 100}, name=f"{alias}{n}") for n in (1, 2))]

    result = compare(market(list("ABCDEF"), {alias: rivals(alias) for alias in "ABCDEF"}).fitting()[0], top=1)
    assert {left.code for left in result.excluded} == {"does-not-fit"}
    assert (len(result.excluded), result.ranking[0].reliability) == (18, approx(0.99**6))


def test_a_slot_that_no_step_runs_is_not_paid_for():
    result = compare(market(["A"], {"A": [LOW, HIGH], "Spare": [LOW, HIGH]}))
    assert sorted(entry.price for entry in result.ranking) == [1, 3]
    assert [left.code for left in result.excluded] == ["unused"] * 2


def test_voters_are_found_whatever_the_order_of_their_lists():
    a, b, c = (sheet({"true": 0.1}, name=name) for name in "abc")
    result = compare(market([{"vote": ["A", "B", "C"]}], {"A": [a, b, c], "B": [a, b], "C": [a]}))
    assert [winners(result.ranking, slot) for slot in "ABC"] == [["c"], ["b"], ["a"]]


def test_a_bad_sheet_that_provides_is_left_out_but_a_listed_one_is_an_error(tmp_path):
    documents = {
        "good": sheet_document({"true": 0}, name="good"),
        "before-certifying": sheet_document({"true": {}}, name="good"),
        "gap": sheet_document({"x < 5": 0}, name="gap"),
    }
    for name, document in documents.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(document | {"provides": "scale"}))
    path = tmp_path / "d.json"
    path.write_text(json.dumps(design_document(["A"], {"A": {"provides": "scale"}})))
    result = compare(load_market(path))
    assert (winners(result.ranking), [left.component for left in result.excluded]) == (["good"], ["gap.json"])
    path.write_text(json.dumps(design_document(["A"], {"A": ["good.json", "gap.json"]})))
    with pytest.raises(InputError, match=r"gap\.json"):
        load_market(path)
