"""A designer meets a failure, reports it, and finds it on the sheet, against a live registry."""

from tests.support.documents import design, sheet
from tests.support.tolerance import approx

WIDE = {"x": {"type": "integer", "min": 0, "max": 10**9}}
PART = sheet(
    "reported/double",
    inputs=WIDE,
    executable={"kind": "expression", "outputs": {"y": "2 * x + (3 * x == 123456789)"}},
    oracle={"accept": "y == 2 * x"},
    subdomains=[{"name": "all", "where": "otherwise", "tests": 5000, "failures": 0}],
)
USE = [{"where": "x == 41152263", "weight": 0.25}, {"where": "x == 7", "weight": 0.75}]


def test_a_reported_failure_reaches_show_and_local_evaluations(hamlet, embedded, tmp_path):
    ada, dee = embedded.member("reported"), embedded.signed_up("reported-dee")
    ada.publish(PART)
    ada.put("sheets/reported/double/1.0.0/open/")
    trial = design("reported/double@1.0.0", inputs=WIDE, profile=USE)
    assert "hamlet report" in hamlet("evaluate trial.yaml --remote", by=dee, trial=trial)

    line = 'report reported/double@1.0.0 {"x":41152263}'
    assert "The failure was confirmed" in hamlet(line, by=dee)
    assert "in an erratum already" in hamlet(line, by=dee)
    assert "x == 41152263" in hamlet("show reported/double")
    assert "1 erratum" in hamlet("search reported")
    local = hamlet("evaluate trial.yaml --method trace --json")
    assert (local["failure_probability"], local["errata"][0]["failure_share"]) == approx((0.25, 1))

    for job in dee.get("jobs/?kind=failure-report")["results"]:
        hamlet(f"job export {job['id']} report.xlsx", by=dee)
        hamlet(f"job certificate {job['id']} --out c.json", by=dee)
        assert hamlet("verify c.json --rerun --json", by=dee)["rerun"]["reproduced"]
