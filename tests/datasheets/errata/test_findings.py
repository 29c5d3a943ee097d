"""The evidence of a published sheet once a registry has found errata in it."""

import pytest

from datasheets.errata.findings import Finding, shares_left, with_findings
from datasheets.errata.splitting import Erratum, split_by
from datasheets.sheets.evidence import Counts
from tests.builders import integer, sheet
from tests.composition.reference.bound_trials import tolerated
from tests.support.refined_trials import SETTINGS, held

X = integer(0, 10**6 - 1)
TOP = Erratum("x >= 900000", {"x": 900000})
ALL_FAIL = Counts(100, 100)


def rest(published, fresh, share=0.9):
    name = published.subdomains[0].name
    found = with_findings(published, [Finding(0, [TOP], {"erratum-1": ALL_FAIL, name: fresh}, {name: share})])
    return found, found.subdomains[1].evidence


def test_a_small_audit_does_not_displace_a_vendors_many_tests():
    _, evidence = rest(sheet({"true": (10**6, 2)}, x=X), Counts(10, 0))
    assert (evidence.counts, evidence.grade) == (Counts(900_010, 2), "vendor-tested")


def test_failures_that_an_erratum_explains_are_not_counted_again():
    _, evidence = rest(sheet({"true": (10**6, 10**5)}, x=X), Counts(1000, 0))
    assert (evidence.counts, evidence.grade) == (Counts(1000, 0), "registry-verified")


def test_an_erratum_refutes_a_proof():
    found, evidence = rest(sheet(x=X), Counts(1000, 0))
    assert (evidence.counts, found.proved) == (Counts(1000, 0), False)
    assert [problem.code for problem in found.contradictions] == ["contradicted"]


def test_a_subdomain_that_no_erratum_cuts_keeps_its_evidence():
    published = sheet({"x < 10": {"tests": 10, "failures": 0, "exhaustive": True}, "x >= 10": (50, 5)}, x=X)
    counts = {"erratum-1": ALL_FAIL, "s1": Counts(3, 0), "s2": Counts(100, 0)}
    found = with_findings(published, [Finding(0, [TOP], counts, {"s1": 0.99, "s2": 0.89})])
    assert (found.subdomains[1], found.contradictions) == (published.subdomains[0], ())


def test_tests_of_the_rest_are_pooled_only_since_the_last_erratum():
    low = Erratum("x < 1000", {"x": 0})
    findings = [
        Finding(0, [TOP], {"erratum-1": ALL_FAIL, "s1": Counts(5000, 5)}, {"s1": 0.89}),
        Finding(1, [low], {"erratum-1": ALL_FAIL, "erratum-2": ALL_FAIL, "s1": Counts(700, 0)}, {"s1": 0.88}),
        Finding(2, [], {"erratum-1": ALL_FAIL, "erratum-2": ALL_FAIL, "s1": Counts(300, 0)}, {}),
    ]
    found = with_findings(sheet({"true": (10, 1)}, x=X), findings)
    assert [one.evidence.counts.tests for one in found.subdomains] == [300, 200, 1000]


def test_the_share_that_errata_leave_is_a_lower_bound():
    published = sheet({"x < 500000": 0, "x >= 500000": 0}, x=X)
    shares = shares_left(published, split_by(published, [TOP]), seed=1)
    assert (0.99 < shares["s1"] < 1, 0.76 < shares["s2"] < 0.8) == (True, True)


@pytest.mark.parametrize("source", ["vendor", pytest.param("audit", marks=pytest.mark.full)])
def test_bounds_from_refined_sheets_hold_at_their_confidence(source):
    at_95, at_50 = held(SETTINGS["scattered at 0.2%, and a remainder"], source, trials=20, tests=3000)
    assert at_95 >= 1 - tolerated(20)
    assert at_50 < 1  # so the check can fail
