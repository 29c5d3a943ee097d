import math
from pathlib import Path

import pytest

from tests.builders import hamlet
from tests.support.tolerance import approx

EXAMPLE = Path(__file__).parents[3] / "examples" / "models" / "payment-failures.csv"


def test_the_report_with_targets(capsys):
    options = ["--mission", "8", "--target-reliability", "99.99997%", "--target-remaining", "1"]
    status, report = hamlet(capsys, "growth", EXAMPLE, *options)
    assert status == 0
    for words in ("41 failures", "becoming rarer", "musa-okumoto", "To reliability 0.9999997", "Assumptions"):
        assert words in report


@pytest.mark.parametrize(("name", "text"), [("h.csv", "T,FC\n1,30\n2,10\n"), ("h.yaml", "counts: [30, 10]")])
def test_json_and_a_target(capsys, tmp_path, name, text):
    # Each period finds two thirds of what is left, so 5 faults fall to 5/9 in two more.
    (tmp_path / name).write_text(text)
    options = ["--model", "goel-okumoto,weibull", "--target-remaining", "5/9", "--json"]
    _, result = hamlet(capsys, "growth", tmp_path / name, *options)
    fit = result["fits"]["goel-okumoto"]
    assert [fit["faults"], fit["rate"], fit["time_to_target_remaining"]] == approx([45, math.log(3), 2])
    assert list(result["no_estimate"]) == ["weibull"]


def test_a_history_that_no_model_fits_is_no_error(capsys, tmp_path):
    (tmp_path / "h.csv").write_text("T,FC\n1,0\n2,0\n")
    status, report = hamlet(capsys, "growth", tmp_path / "h.csv")
    assert status == 0
    assert "No failure was seen" in " ".join(report.split())


@pytest.mark.parametrize(
    "options", [["--end", "5"], ["--end", "nan"], ["--sheet", "one"], ["--model", "best"]]
)
def test_bad_options(capsys, options):
    status, result = hamlet(capsys, "growth", EXAMPLE, *options, "--json")
    assert (status, list(result)) == (2, ["errors"])
