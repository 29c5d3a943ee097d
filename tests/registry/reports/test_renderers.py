"""That each renderer shows any report.

results-0.1.0.json holds results of every kind as that release gave them, with the SHA-256 of each table
that it exported as CSV.
"""

import hashlib
import html
import io
import json
import re
from pathlib import Path

import openpyxl
import pytest
from django.template.loader import render_to_string

from registry.cli.results import print_result
from registry.exports.formats import exported
from registry.jobs.kinds import KINDS
from registry.reports.cells import Remarks, Share
from registry.reports.data import DataTable, data_tables
from registry.reports.kinds import RESULT_KINDS, ResultKind, kind_of, report_of
from registry.reports.report import Bullets, Chart, Figure, Headline, Line, Report, Table
from tests.support.tolerance import approx

RELEASED = json.loads(Path(__file__).with_name("results-0.1.0.json").read_text())
# Figures that the release printed for each, except that an upper bound is now rounded up.
PRINTED = {
    "certification": ["79 of 250 tests failed", "0.6987", "0.05816"],
    "comparison": ["0.9990491", "0.99928", "190", "0.4%", "99.6%"],
    "comparison-with-break-even": ["0.9996346", "0.8622", "66.4%"],
    "convolution": ["136.3", "135.1", "0.97786", "0.7889", "4.355e-5"],
    "debugging": ["335.7", "884.2", "212.2"],
    "evaluation": ["0.98126", "0.9812 ", "0.2365", "0.01874", "19.2%", "high 76%"],
    "evaluation-with-vote": ["0.9896", "0.97 ", "0.0104"],
    "growth-fit": ["-3.62", "5.4 (0 to 27.8)", "33.7 (13 or more)", "0.7432", "188 (0 to 748)"],
    "measurement": ["67 of 500 uses failed", "0.8383", "0.8904", "0.994304", "0.99336"],
    "plan": ["27,957 more clean tests", "0.997307", "25,961"],
    "reachability": ["1 - 1e-6"],
    "rerun": ["the same result"],
    "shop": ["0.9998364", "0.9997507", "0.9998552", "0.5948", "1,800,106", "0.3793 to 0.4412", "8.256e-7"],
    "shop-testing": ["48.78", "11.01", "22.6%", "313.7"],
    "traces": ["0.997663", "0.998001", "78.6%"],
    "two-products": ["771.5", "at its limit"],
}


def in_a_terminal(kind, result, capsys):
    print_result(kind, result, as_json=False)
    return " ".join(capsys.readouterr().out.split())


def as_html(kind, result):
    return render_to_string("pages/results/report.html", {"report": report_of(kind, result)})


def on_a_page(kind, result):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", as_html(kind, result))).split())


def as_workbook(kind, result):
    return openpyxl.load_workbook(io.BytesIO(exported(kind, result, "xlsx")))


def test_every_kind_of_job_has_a_report():
    assert RESULT_KINDS.keys() == KINDS.keys()


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_result_shows_the_same_figures_in_a_terminal_and_on_a_page(name, capsys):
    kind, result = RELEASED[name]["kind"], RELEASED[name]["result"]
    expected = PRINTED[name] + [warning["message"][:30] for warning in result["warnings"]]
    for text in (in_a_terminal(kind, result, capsys), on_a_page(kind, result)):
        assert [words for words in expected if words not in text] == []


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_result_is_exported_as_the_release_exported_it(name):
    kind, result, digests = (RELEASED[name][key] for key in ("kind", "result", "csv_digests"))
    assert kind_of(result) == kind
    assert as_workbook(kind, result).sheetnames == [*digests, "conclusion"]
    for table, digest in digests.items():
        assert hashlib.sha256(exported(kind, result, "csv", table=table)).hexdigest().startswith(digest), (
            table
        )


def soak_report(result, origin):
    hours = [{"Hour": str(one["hour"]), "Lost": Share(one["lost"])} for one in result["hours"]]
    losses = Line("Lost", [(one["hour"], one["lost"]) for one in result["hours"]])
    return Report(
        "Soak test",
        headline=Headline("It lasted <all> night", tone="good"),
        figures=[Figure("Uptime", "0.97", "overall")],
        warnings=result["warnings"],
        sections=[
            Table("By the hour", hours),
            Chart("Losses", "Hour", "Share", [losses]),
            Table("Empty", []),
        ],
        details=[Bullets("Assumptions", ["The load is steady."])],
        data=data_tables(result, lambda rest: {"hours": DataTable.of(rest.pop("hours"))}),
    )


def test_a_new_kind_of_result_needs_no_change_in_any_renderer(monkeypatch, capsys):
    monkeypatch.setitem(RESULT_KINDS, "soak", ResultKind("Soak test", "hours", soak_report))
    result = {
        "uptime": 0.97,
        "hours": [{"hour": 1, "lost": 0.02}, {"hour": 2, "lost": 0.04}],
        "warnings": [{"code": "hot", "where": "rack", "message": "a fan stopped."}],
    }
    expected = ["It lasted <all> night", "Uptime 0.97", "1 2% 2 4%", "The load is steady.", "a fan stopped."]
    for text in (in_a_terminal("soak", result, capsys), on_a_page("soak", result)):
        assert [words for words in expected if words not in text] == []
        assert "Empty" not in text
    assert 'points="50.0,50.0 100.0,0.0 "' in as_html("soak", result)  # the axes end at 2 and at 0.04
    assert {page.title: list(page.values)[1:] for page in as_workbook("soak", result)} == {
        "hours": [(1, 0.02), (2, 0.04)],
        "summary": [("uptime", 0.97)],
        "warnings": [("hot", "rack", "a fan stopped.")],
        "conclusion": [
            ("Subject", "Soak test", None),
            ("Conclusion", "It lasted <all> night", None),
            ("Uptime", "0.97", "overall"),
        ],
    }


def test_a_long_table_says_that_it_is_cut(capsys):
    result = RELEASED["debugging"]["result"] | {"mtbf": [1.0] * 250}
    assert "60 1 60 ... and 190 more" in in_a_terminal("model", result, capsys)
    assert "200 1 200 These are the first 200 rows" in on_a_page("model", result)


def test_a_kind_from_a_later_release_is_printed_as_json(capsys):
    assert json.loads(in_a_terminal("unheard-of", {"answer": 42}, capsys)) == {"answer": 42}


def test_each_growth_curve_ends_at_the_failures_seen_with_the_fitted_slope():
    """Both follow from maximum likelihood for a Poisson process, which Jelinski-Moranda's is not."""
    result = RELEASED["growth-fit"]["result"]
    [chart] = [part for part in report_of("growth-fit", result).sections if isinstance(part, Chart)]
    curves = {line.name: line.points for line in chart.lines}
    assert curves.keys() == {*result["ranking"], "End of testing"}
    for name in set(result["ranking"]) - {"jelinski-moranda"}:
        before, at_end, after = curves[name][99:102]
        slope = (after[1] - before[1]) / (after[0] - before[0])
        assert (curves[name][0], at_end) == ((0, 0), approx((result["end"], 41), rel=1e-6))
        assert slope == approx(result["fits"][name]["intensity"], rel=1e-3)


def test_remarks_name_each_code_once_in_text_and_on_a_page():
    warnings = [
        {"code": code, "where": "A", "message": "it is so."} for code in ("spike", "claimed", "spike")
    ]
    remarks = Remarks([], warnings)
    assert str(remarks) == "spike\nclaimed"
    assert render_to_string("pages/results/cells/remarks.html", {"part": remarks}).count("<li") == 2
