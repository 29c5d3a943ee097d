"""What each report leads with, in a terminal, on a page and in a workbook."""

import io
import json
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import composition
from datasheets.files.sources import Bundle
from datasheets.sheets.loading import parse_sheet
from registry.exports.formats import exported
from registry.figures import most_reliable_text, upper_bound_text
from registry.reports import data
from registry.reports.kinds import report_of
from registry.storage import as_stored
from tests.registry.reports.test_renderers import as_html, in_a_terminal, on_a_page
from tests.support.documents import design, sheet

RELEASED = json.loads(Path(__file__).with_name("results-0.1.0.json").read_text())
ORACLE = {"accept": "y == 2 * x"}
WRONG_BELOW_TEN = {"executable": {"kind": "expression", "outputs": {"y": "2 * x + (x < 10)"}}}
TESTED = {"subdomains": [{"name": "all", "where": "x >= 0", "tests": 1000, "failures": 0}]}


def result_of(compute, parts, trial=None, **options):
    sheets = {one.reference: one for one in (parse_sheet(part, Bundle(), where="sheet") for part in parts)}
    loaded = composition.parse_design(trial or design(), catalogue=lambda reference, _: sheets[reference])
    return as_stored(compute(loaded, **options).to_json())


def evaluated(part, profile=None, **options):
    return result_of(composition.evaluate, [part], design(profile=profile), **options)


def in_a_workbook(kind, result):
    book = openpyxl.load_workbook(io.BytesIO(exported(kind, result, "xlsx")))
    return " ".join(str(cell) for row in book.active.values for cell in row if cell)


def assert_in_order(text, *phrases):
    places = [text.index(phrase) for phrase in phrases]
    assert places == sorted(places), text


def test_an_evaluation_leads_with_what_may_be_signed_and_why_it_differs_from_the_sheets(capsys):
    result = evaluated(sheet(rate=0, oracle=ORACLE, **WRONG_BELOW_TEN), target=0.99)
    lead = (
        "The target of 0.99 is missed: only 0.9 may be signed, at 95% confidence",
        "tested in place on all 100 uses, judging acme/double@1.0.0 by its vendor's oracle",
        "fails on 20% of what reaches its subdomain low",
        "May be signed 0.9",
        "Estimated reliability 0.9",
    )
    for text in (in_a_terminal("evaluation", result, capsys), on_a_page("evaluation", result)):
        assert_in_order(text, *lead, "its own oracle rejects", "Lower bound", "Product form")
    assert_in_order(in_a_workbook("evaluation", result), *lead)
    assert_in_order(as_html("evaluation", result), "Steps", '<details class="folded">', "Markov")


def test_a_target_that_is_met_only_if_use_is_uniform_does_not_read_as_met():
    result = evaluated(sheet(**TESTED), [{"where": "x == 7", "weight": 1}], target=0.99)
    report = report_of("evaluation", result)
    assert result["verdict"] == "met-if-uniform"
    assert report.headline.sentence.startswith("The target of 0.99 is not shown: only 0.7")
    assert (report.headline.tone, "met" in report.headline.note) == ("caution", False)
    assert 0 <= result["spike_bound"] - float(report.figures[0].value) < 1e-4
    assert "rests on the sheets alone" in report.headline.note


def test_where_nothing_can_be_signed_it_says_what_would_help():
    wide = {"x": {"type": "integer", "min": 0, "max": 10**9}}
    trial = design(inputs=wide, profile={"log": {"x": [1, 2, 3]}})
    report = report_of("evaluation", result_of(composition.evaluate, [sheet(inputs=wide, **TESTED)], trial))
    assert report.headline.sentence == "No reliability can be signed"
    assert_in_order(report.headline.note, "sheets alone", "log of 3 uses", "give the design `oracles`")
    assert [(one.label, one.value) for one in report.figures[:2]] == [
        ("May be signed", "Nothing"),
        ("Estimated reliability", "1"),
    ]


@pytest.mark.parametrize(
    ("kind", "compute"), [("evaluation", composition.evaluate), ("measurement", composition.measure)]
)
def test_a_bound_that_rests_on_a_log_being_complete_says_so(kind, compute):
    trial = design(profile={"log": {"x": [1, 2, 3]}, "complete": True})
    result = result_of(compute, [sheet(rate=0, oracle=ORACLE)], trial)
    assert "taken to be all the use there will be" in report_of(kind, result).headline.note


def test_a_mixed_result_says_which_step_was_not_judged_and_that_its_rate_is_only_claimed():
    trial = design(
        components={"A": "acme/double@1.0.0", "B": "acme/other@1.0.0"},
        steps=[{"run": "A"}, {"run": "B"}],
        oracles={"A": ORACLE},
    )
    result = result_of(composition.evaluate, [sheet(), sheet("acme/other")], trial, target=0.9)
    headline = report_of("evaluation", result).headline
    assert (headline.tone, "is met, on claims that no test backs" in headline.sentence) == ("caution", True)
    assert_in_order(
        headline.note, "by the design's own oracle", "For acme/other@1.0.0 it rests on the sheets"
    )


def test_a_measurement_leads_with_its_bound():
    result = result_of(composition.measure, [sheet(oracle=ORACLE)], tests=1000)
    headline = report_of("measurement", result).headline
    # 0.05 ** (1 / 1000) = 0.9970087...
    assert headline.sentence == "0 of 1,000 uses failed: reliability is at least 0.997008 at 95% confidence"


def test_a_measurement_by_a_weak_oracle_shows_nothing(capsys):
    result = result_of(composition.measure, [sheet(oracle={"accept": "y >= 0"})], tests=1000)
    for text in (in_a_terminal("measurement", result, capsys), on_a_page("measurement", result)):
        assert_in_order(text, "shows nothing: none of its 1,000 uses was judged", "May be signed Nothing")
        assert "Measured reliability" not in text


@pytest.mark.parametrize("name", ["evaluation", "evaluation-with-vote", "measurement"])
def test_a_result_of_the_release_says_that_it_was_not_tested_in_place(name, capsys):
    kind, result = RELEASED[name]["kind"], RELEASED[name]["result"]
    for text in (in_a_terminal(kind, result, capsys), on_a_page(kind, result), in_a_workbook(kind, result)):
        assert "not tested in place" in text
        assert "May be signed" not in text


@pytest.mark.parametrize("name", RELEASED)
def test_every_report_has_a_headline_and_lays_out_no_table_for_a_page(name, monkeypatch):
    kind, result = RELEASED[name]["kind"], RELEASED[name]["result"]
    monkeypatch.delattr(data, "_lay_out")
    report = report_of(kind, result)
    assert (report.headline.sentence if report.headline else report.picks[0].title) in on_a_page(kind, result)


@given(st.floats(1e-11, 1).map(lambda probability: float(f"{probability:.12g}")))
def test_upper_bounds_are_rounded_up_by_less_than_their_last_digit(probability):
    exact = Decimal(repr(probability))
    assert exact <= Decimal(upper_bound_text(probability)) <= exact * Decimal("1.001")
    assert exact >= 1 - Decimal(most_reliable_text(probability)) >= exact * Decimal("0.999")


def test_a_comparison_leads_with_its_recommendation_and_what_may_be_signed(capsys):
    parts = [
        sheet("acme/cheap", oracle=ORACLE, price=1, **TESTED | WRONG_BELOW_TEN),
        sheet("acme/sound", oracle=ORACLE, price=2, **TESTED),
    ]
    sheets = {part["name"]: parse_sheet(part, Bundle(), where="sheet") for part in parts}
    market = composition.parse_market(
        design(list(sheets)), catalogue=lambda name, _: sheets[name], providers=list
    )
    result = as_stored(composition.compare(market, target=0.85).to_json())
    lead = (
        "The cheapest that is shown to meet the target of 0.85 is acme/cheap@1.0.0: reliability is at least"
    )
    for text in (in_a_terminal("comparison", result, capsys), on_a_page("comparison", result)):
        assert_in_order(text, lead, "May be signed", "Best lower bound", "The frontier: each", "Oracles")
    assert_in_order(in_a_workbook("comparison", result), lead, "May be signed")


def test_a_plan_says_at_once_if_the_signed_bound_would_still_miss_the_target():
    even, bunched = (
        report_of(
            "plan", result_of(composition.plan, [sheet(**TESTED)], design(profile=profile), target=0.999)
        )
        for profile in (None, [{"where": "x == 7", "weight": 1}])
    )
    assert even.headline.sentence == "1,995 more clean tests would show 0.999 at 95% confidence"
    assert bunched.headline.sentence.endswith(
        "to 0.999 at 95% confidence, but not the bound that may be signed"
    )
