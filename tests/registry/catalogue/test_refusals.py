"""A sheet with `raises`, from its publication to the rerun of a certificate."""

from tests.registry.certificates.test_certificates import fetched, rerun, verified
from tests.support.calls import code_of
from tests.support.documents import design, python_sheet
from tests.support.tolerance import approx

CODE = "def f(x):\n    if x < 5:\n        raise ValueError\n    return 2 * x\n"


def test_refusals_survive_the_registry(acme, designer, sandbox):
    """5 inputs are rightly refused and 3 wrongly answered. Only the refusals of 0 and 1 are not handled."""
    oracle = {"accept": "y == x + x", "refuse": "x < 8"}
    counts = [{"name": "all", "where": "otherwise", "tests": 100, "failures": 3}]
    acme.publish(*python_sheet(CODE, raises=["ValueError"], oracle=oracle, subdomains=counts))
    steps = [{"if": "x < 2", "then": [{"run": "A"}], "else": [{"run": "A", "except": []}]}]

    job = designer.finish(designer.evaluate(design("acme/coded", steps=steps)))

    assert (job["result"]["failure_probability"], job["result"]["refused"]) == approx((0.03, 0.02))
    certificate = verified(designer, fetched(designer, job))
    assert any("right refusal" in line for line in certificate["assumptions"])
    assert rerun(designer, certificate)["result"]["reproduced"]


def test_a_name_that_means_nothing_is_not_published(acme, sandbox):
    assert code_of(acme.publish(*python_sheet(CODE, raises=["ValueEror"]), status=400)) == "unknown-exception"
