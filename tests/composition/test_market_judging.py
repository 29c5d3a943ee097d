"""One judge for all the candidates of a slot."""

import pytest

from composition import compare, parse_market
from datasheets import Bundle, parse_sheet
from tests.builders import codes, design_document, sheet, sheet_document
from tests.composition.in_place.parts import log, python
from tests.composition.markets import market
from tests.support.tolerance import approx

RIGHT = {"accept": "x_out == x_in"}
LENIENT = {"accept": "x_out == x_in + (1 if x_in < 10 else 0)"}
BUMPED = "x + (1 if x < 10 else 0)"


def offer(name, formula="x", oracle=RIGHT, price=1, tests=1000):
    """`name` is a vendor's, or a vendor's and a component's."""
    keys = {"oracle": oracle} if oracle else {}
    name = name if "/" in name else f"{name}/part"
    return parse_sheet(
        sheet_document({"true": (tests, 0)}, formula, price=price, **keys) | {"name": name}, Bundle({})
    )


def failures(result):
    return {entry.choice["A"].partition("@")[0]: entry.failure_probability for entry in result.ranking}


def test_a_candidate_with_no_oracle_is_judged_by_its_rivals():
    result = compare(
        market(["A"], {"A": [offer("bare", BUMPED, None, tests=10**6), offer("fair", price=2)]}), target=0.99
    )
    assert failures(result) == {"fair/part": 0, "bare/part": approx(0.1)}
    assert [(entry.basis, entry.verdict) for entry in result.ranking] == [
        ("in-place", "met"),
        ("in-place", "missed"),
    ]
    assert result.cheapest.choice["A"] == "fair/part@1.0.0"


def test_most_vendors_overrule_a_candidates_own_oracle():
    result = compare(market(["A"], {"A": [offer("sly", BUMPED, LENIENT), offer("one"), offer("two")]}))
    assert failures(result) == {"one/part": 0, "two/part": 0, "sly/part": approx(0.1)}
    assert (result.oracles[0].author, len(result.oracles[0].sources)) == ("vendors", 3)
    assert "oracles-disagree" in codes(result)


def test_at_a_tie_each_keeps_its_own_oracle_and_the_result_warns():
    result = compare(market(["A"], {"A": [offer("sly", BUMPED, LENIENT), offer("one")]}))
    assert failures(result) == {"one/part": 0, "sly/part": 0}
    assert "oracles-disagree" in codes(result)


def test_a_dispute_about_a_losers_answers_is_told_too():
    either = {"accept": "x_out == x_in or (x_in < 10 and x_out == x_in + 1)"}
    result = compare(market(["A"], {"A": [offer("sly", BUMPED, either, price=2), offer("one")]}))
    assert "oracles-disagree" not in codes(result.ranking[0])
    assert "oracles-disagree" in codes(result)


def test_a_vendor_has_one_vote_however_many_candidates_it_offers():
    crowd = [offer(f"sly/part{number}", BUMPED, LENIENT) for number in range(3)]
    found = failures(compare(market(["A"], {"A": [*crowd, offer("one"), offer("two")]})))
    assert (found["one/part"], found["sly/part0"]) == (0, approx(0.1))


def test_the_buyers_oracle_overrules_all_the_vendors():
    rivals = [offer("sly", BUMPED, LENIENT), offer("one"), offer("two")]
    result = compare(market(["A"], {"A": rivals}, oracles={"A": LENIENT}))
    assert failures(result) == {"sly/part": 0, "one/part": approx(0.1), "two/part": approx(0.1)}
    assert result.oracles[0].author == "design"


def test_a_weak_oracle_is_found_before_candidates_are_filtered_by_their_grade():
    rivals = market(["A"], {"A": [offer("idle", "0", {"accept": "x_out >= 0"}), offer("fair", price=9)]})
    result = compare(rivals)
    assert [(entry.evidence, entry.failure_probability) for entry in result.ranking] == [
        ("vendor-tested", 0),
        ("claimed", approx(0.99)),
    ]
    filtered = compare(rivals, evidence="vendor-tested")
    assert [(left.component, left.code) for left in filtered.excluded] == [
        ("idle/part@1.0.0", "weak-evidence")
    ]
    assert "weak-oracle" in codes(result)
    assert "weak-oracle" in codes(filtered)


def test_a_candidate_that_is_filtered_out_still_judges():
    rivals = [offer("bare", BUMPED, None), sheet({"true": 0}, name="claim", oracle=RIGHT)]
    assert failures(compare(market(["A"], {"A": rivals}), evidence="vendor-tested")) == {
        "bare/part": approx(0.1)
    }


@pytest.mark.parametrize("oracle", ["import no_such_module\n", "def g(x):\n    raise ValueError\n"])
def test_a_vendors_broken_oracle_does_not_stop_the_comparison(oracle, sandbox):
    broken = python("def f(x):\n    return x + (x < 10)\n", oracle=oracle, name="broken")
    result = compare(market(["A"], {"A": [broken, offer("fair")]}))
    assert failures(result) == {"fair/part": 0, "invented/broken": approx(0.1)}


def test_a_design_as_a_candidate_is_judged_by_the_oracles_of_its_parts():
    part = sheet({"true": (10**6, 0)}, BUMPED, name="part", oracle=RIGHT)
    inner = design_document(["P"], {"P": part.reference}, name="wrapper")
    document = design_document(["A"], {"A": [inner, "fair/part"]})
    sheets = {part.reference: part, "fair/part": offer("fair")}
    result = compare(parse_market(document, catalogue=lambda name, _: sheets[name], providers=lambda _: []))
    assert failures(result) == {"fair/part": 0, "wrapper": approx(0.1)}


def test_a_log_counts_as_a_sample_unless_it_is_complete():
    """With two combinations, each bound from 1,000 clean uses has half of the risk."""
    rivals = market(["A"], {"A": [offer("one"), offer("two", BUMPED)]}, profile=log({5: 1, 50: 999}))
    result = compare(rivals, target=0.999)
    assert (result.ranking[0].spike_bound, result.log_size) == (approx(0.025 ** (1 / 1000)), 1000)
    assert (result.cheapest, result.ranking[1].tied_with_best) == (None, True)
    whole = compare(rivals, target=0.9999, complete_log=True)
    assert (result.complete_log, whole.complete_log) == (False, True)
    assert (whole.cheapest.spike_bound, whole.ranking[1].tied_with_best) == (1, False)


def among_sheets(inner_steps, part, rivals, steps=("A",), **keys):
    inner = design_document(inner_steps, {"P": part.reference}, name="wrapper", outputs=["x"])
    document = design_document(list(steps), {"A": [inner, *(one.reference for one in rivals)]}, **keys)
    sheets = {one.reference: one for one in (part, *rivals)}
    return compare(parse_market(document, catalogue=lambda name, _: sheets[name], providers=lambda _: []))


@pytest.mark.parametrize("oracle", [None, LENIENT])
def test_a_design_as_a_candidate_faces_the_judge_of_its_slot(oracle):
    part = offer("sly", BUMPED, oracle, tests=10**6)
    result = among_sheets(["P"], part, [offer("one"), offer("two")])
    assert failures(result) == {"one/part": 0, "two/part": 0, "wrapper": approx(0.1)}
    assert result.ranking[-1].spike_bound <= 0.9
    assert any("for example at x = 0" in warning.message for warning in result.ranking[-1].warnings)


def test_a_designs_own_glue_is_judged_with_it():
    result = among_sheets(["P", {"set": {"x": BUMPED}}], offer("fair"), [offer("one"), offer("two")])
    assert failures(result)["wrapper"] == approx(0.1)


def test_at_a_tie_a_design_keeps_the_judgement_of_its_parts():
    result = among_sheets(["P"], offer("fair"), [offer("sly", BUMPED, LENIENT)])
    assert failures(result) == {"sly/part": 0, "wrapper": 0}
    assert "oracles-disagree" in codes(result)


def test_a_design_in_a_loop_is_judged_on_the_inputs_of_each_pass():
    """It is wrong at 5 alone, which the uses from 5 to 19 pass through."""
    steps = [{"while": "3 < x < 20", "do": [{"run": "A"}, {"set": {"x": "x - 1"}}]}]
    part = offer("sly", "x - (1 if x == 5 else 0)", None)
    result = among_sheets(["P"], part, [offer("one")], steps=steps)
    assert failures(result) == {"one/part": 0, "wrapper": approx(0.15)}


@pytest.mark.parametrize("handler", [{}, {"except": [{"set": {"x": "x"}}]}])
def test_a_designs_refusal_is_judged_as_its_answer(handler, sandbox):
    source = "def f(x):\n    if x < 20:\n        raise ValueError\n    return x\n"
    document = sheet_document({"true": (10**6, 0)}, name="shy", raises=["ValueError"])
    document["executable"] = {"kind": "python", "file": "f.py", "function": "f"}
    part = parse_sheet(document, Bundle({"f.py": source.encode()}))
    result = among_sheets(["P"], part, [offer("one")], steps=[{"run": "A", **handler}])
    assert failures(result) == {"one/part": 0, "wrapper": approx(0.2)}
