"""That pages show the right figures, and can show every shape of result."""

import itertools
import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from composition.designs.schema import DesignDocument
from datasheets import limits
from registry.pages.drawing.axes import linear_axis, log_axis
from registry.pages.drawing.flow import diagram_of
from tests.support.documents import MODEL, design, sheet
from tests.support.pages import editing, signed_in

SEEDED = settings(max_examples=100, derandomize=True, deadline=None)


@pytest.fixture
def dee(acme):
    return signed_in("dee")


def counted(name, failures, **changes):
    rows = [
        {"name": "low", "where": "x < 50", "tests": 1000, "failures": failures},
        {"name": "high", "where": "x >= 50", "tests": 3000, "failures": 0},
    ]
    return sheet(name, subdomains=rows, provides="double", **changes)


@pytest.mark.parametrize(("rate", "text"), [(6e-7, "0.9999997"), (6e-17, "1 - 3e-17")])
def test_a_reliability_short_of_one_never_reads_as_one(acme, dee, rate, text):
    acme.publish(sheet(rate=rate))
    job = dee.result("/editor/", **editing(target="0.9999995"))
    assert f"Estimate {text} " in dee.read("/sheets/acme/double/1.0.0/")
    for page in (dee.read(job), dee.read(f"{job}certificate/")):
        assert f"Estimated reliability {text} " in page
        assert "The target of 0.9999995 is met, on claims that no test backs" in page


def test_a_sheets_bound_is_that_of_an_evaluation(acme, dee):
    acme.publish(counted("acme/double", 3))
    job = dee.result(
        "/editor/", **editing(profile="- {where: x < 50, count: 1}\n- {where: x >= 50, count: 4}")
    )
    bound = dee.read("/sheets/acme/double/1.0.0/bound/?weight=1&weight=4")
    assert f"Lower bound {bound} " in dee.read(job)
    assert dee.read("/sheets/acme/double/1.0.0/bound/?weight=0&weight=1") == "0.9990019"  # 0.05 ** (1 / 3000)


def test_a_large_sheet_comes_in_pages(acme, dee):
    acme.publish(
        sheet(subdomains=[{"name": f"s{x}", "where": f"x == {x}", "failure_rate": 0} for x in range(100)])
    )
    first, second = (dee.read(f"/sheets/acme/double/1.0.0/?subdomains={page}") for page in (1, 2))
    assert ["s99" in first, "s99" in second, "51 to 100 of 100" in second] == [False, True, True]


def test_a_comparison_marks_claims_and_can_leave_them_out(acme, dee):
    acme.publish(sheet("acme/boast", rate=0, provides="double", price=5))
    acme.publish(counted("acme/sound", 0, price=20))
    acme.publish(counted("acme/cheap", 50, price=10))
    acme.publish(counted("acme/priceless", 9))
    job = dee.result("/editor/", **editing("{provides: double}", task="comparison", target="0.9"))
    assert re.search(r"reaches 0.9 A acme/boast@1.0.0 .{0,60} claimed only", dee.read(job))
    assert "Rests on a bare claim" in dee.read(f"{job}certificate/")
    tested = dee.read(dee.result(f"{job}again/", evidence="vendor-tested"))
    for text in ("Best lower bound A acme/sound", "Cheapest that reaches 0.9 A acme/cheap", "left out Slot"):
        assert text in tested
    assert "No combination with a price" in dee.read(
        dee.result("/editor/", **editing("[acme/cheap]", task="comparison", target="0.9999"))
    )


def test_a_later_yank_shows_beside_a_result_and_its_certificate(acme, dee):
    acme.publish(sheet())
    job = dee.result("/editor/", **editing())
    signature = json.loads(dee.get(f"{job}certificate.json").content)["signature"]["value"]
    acme.put("sheets/acme/double/1.0.0/yank/", {"reason": "It is wrong"})
    assert "withdrawn a version (as it stands today)" in dee.read(job)
    assert all(
        text in dee.read(f"{job}certificate/") for text in (signature, "since this certificate was issued")
    )
    rerun = dee.api.finish(dee.api.post("reruns/", {"signature": signature}, 202))
    assert "gave the same result" in dee.read(f"/jobs/{rerun['id']}/")


def test_a_plan_says_when_no_testing_would_do(acme, dee):
    acme.publish(sheet())
    assert "No testing can show 0.999" in dee.read(
        dee.result("/editor/", **editing(task="plan", target="0.999"))
    )


def test_names_that_are_methods_of_a_mapping_are_still_names(dee):
    model = json.dumps(MODEL).replace('"a"', '"items"').replace('"b"', '"values"')
    assert re.search(r"0\.81 .* items 0\.9 ", dee.read(dee.result("/models/", text=model)))


@pytest.mark.parametrize("history", ["FT\n5\n", "FT\n1\n2\n3\n4\n5\n", "T,FC\n1,9\n2,4\n3,0\n4,1\n"])
def test_histories_that_some_models_cannot_fit(dee, history):
    job = dee.result("/growth/", text=history, mission="2", target_reliability="0.99")
    assert "Models without an estimate" in dee.read(job)
    dee.get(f"{job}certificate/")


@SEEDED
@given(
    st.lists(st.floats(0, 1e300), min_size=1, max_size=4), st.lists(st.floats(0, 1), min_size=1, max_size=4)
)
def test_axes_hold_their_values_in_order(amounts, probabilities):
    for axis, values in (
        (linear_axis("", amounts, from_zero=False), amounts),
        (log_axis("", probabilities), probabilities),
    ):
        places = [axis.place(value) for value in sorted(values)]
        assert places == sorted(places)
        assert 0 <= places[0] <= places[-1] <= 100
        assert 2 <= len(axis.ticks) == len({text for _, text in axis.ticks}) <= 8


def _nested(steps):
    listed = st.lists(steps, min_size=1, max_size=3)
    conditional = st.fixed_dictionaries(
        {"if": st.just("x > 1"), "then": listed | st.just([])}, optional={"else": listed}
    )
    return conditional | st.fixed_dictionaries({"while": st.just("x > 1 and " * 9), "do": listed})


@SEEDED
@given(
    st.lists(
        st.recursive(st.sampled_from([{"run": "A"}, {"set": {"x": "1"}}]), _nested, max_leaves=8),
        min_size=1,
        max_size=3,
    )
)
def test_the_boxes_of_a_flow_diagram_are_inside_it_and_apart(steps):
    diagram = diagram_of(DesignDocument.model_validate(design(steps=steps)))
    assert len(diagram.boxes) == 2 + len(re.findall(r"'(?:run|set|if|while)'", repr(steps)))
    for box in diagram.boxes:
        assert 0 <= box.x <= diagram.width - box.width
        assert 0 <= box.y <= diagram.height - box.height
    for one, other in itertools.permutations(diagram.boxes, 2):
        assert not (one.x <= other.x < one.x + one.width and one.y <= other.y < one.y + one.height)


def test_a_flow_diagram_draws_a_handler_as_a_branch():
    steps = [{"run": "A", "except": [{"set": {"x": "0"}}]}]
    diagram = diagram_of(DesignDocument.model_validate(design(steps=steps)))
    assert [box.lines[0][1] for box in diagram.boxes] == ["Start", "A", "if it refused", "x = 0", "End"]


def test_a_flow_diagram_colours_steps_inside_inner_designs(acme, dee):
    acme.publish(sheet())
    outer = design(
        components={"Inner": design(), "B": "acme/double"},
        steps=[{"run": "Inner"}, {"if": "x > 99", "then": [{"run": "B"}]}],
    )
    page = dee.get(f"/jobs/{dee.api.finish(dee.api.evaluate(outer))['id']}/").text
    assert re.findall(r'<g class="call ([\w-]+)"><title>(\w+)', page) == [("heat-4", "A"), ("unreached", "B")]


def test_a_ranked_combination_opens_in_the_editor_without_a_slot_that_no_step_runs(database):
    ada = signed_in("ada", "acme")
    ada.api.publish(sheet())
    components = "A: [acme/double]\nSpare: [acme/double]"
    job = ada.result("/editor/", **editing(components=components, task="comparison")).split("/")[2]
    text = ada.read(f"/editor/?job={job}&rank=1")
    assert ("A: acme/double@1.0.0" in text, "Spare" in text) == (True, False)


def test_a_ranked_design_opens_in_the_editor_whole(acme, dee):
    acme.publish(sheet())
    inner = json.dumps(design("acme/double") | {"name": "wrapped"})
    job = dee.result("/editor/", **editing(components=f"A: [{inner}]", task="comparison")).split("/")[2]
    assert "name: wrapped" in dee.read(f"/editor/?job={job}&rank=1")


def test_equal_candidates_share_a_label_and_a_partial_frontier_says_so(acme, dee, monkeypatch):
    monkeypatch.setattr(limits, "CANDIDATES", 2)
    for name in "abc":
        acme.publish(sheet(f"acme/{name}", provides="twice", price=5))
    page = dee.get(dee.result("/editor/", **editing("{provides: twice}", task="comparison"))).text
    assert re.findall(r'<text class="rank"[^>]*>([^<]*)', page) == ["1, 2"]
    assert ("may be incomplete" in page, "Nothing beats" in page) == (True, False)


def test_a_winner_under_a_spike_shows_its_spike_bound(acme, dee):
    acme.publish(sheet())
    fields = editing("[acme/double]", task="comparison")
    assert "Spike bound" not in dee.read(dee.result("/editor/", **fields))
    # All use is on one of the subdomain's 50 points, and 1% of those fail: at worst 50 * 0.01.
    job = dee.result("/editor/", **fields, profile="- {where: x == 7, weight: 1}")
    assert "May be signed 0.5 at least" in dee.read(job)
