import json

import pytest

from registry.catalogue.models import Audit
from tests.support.calls import code_of
from tests.support.documents import design, python_sheet, sheet
from tests.support.inprocess import both_databases
from tests.support.tolerance import approx
from workers import execution, leases

SHEET = "sheets/acme/double/1.0.0/"
ORACLE = {"accept": "y == 2 * x"}
# Wrong on 10 of the 50 inputs of `low`, where the sheet claims no failures.
FLATTERING = sheet(
    rate=0, oracle=ORACLE, executable={"kind": "expression", "outputs": {"y": "2 * x + (x < 10)"}}
)


def audit(caller, status=202, **options):
    return caller.post("certifications/", {"sheet": "acme/double@1.0.0"} | options, status)


def codes(warnings):
    return [warning["code"] for warning in warnings]


@both_databases
def test_an_audit_verifies_an_honest_sheet_and_changes_no_digest(acme, designer, anyone):
    published = acme.publish(sheet(rate=0, oracle=ORACLE))
    result = designer.finish(audit(designer, tests=1000))["result"]

    audited = anyone.get(SHEET)
    [record] = anyone.get(f"{SHEET}audits/")["results"]
    assert (published["grade"], audited["grade"]) == ("claimed", "registry-verified")
    assert (audited["digest"], audited["contradicted"], audited["audit_count"]) == (
        published["digest"],
        False,
        1,
    )
    assert (record["seed"], record["subdomains"]["low"]["tests"]) == (result["seed"], 50)
    assert anyone.get("sheets/?grade=registry-verified")["count"] == 1
    assert "dee" not in json.dumps(acme.get("journal/"))


def test_a_contradicted_sheet_is_marked_wherever_it_is_used(acme, designer, anyone):
    acme.publish(FLATTERING)
    designer.post("designs/", {"design": design()})
    earlier = designer.finish(designer.evaluate(design(), method="trace"))  # which believes the sheet
    designer.finish(audit(designer))

    later = designer.finish(designer.evaluate(design(), method="trace"))["result"]
    assert (earlier["result"]["failure_probability"], later["failure_probability"]) == (0, approx(0.1))
    assert anyone.get("sheets/")["results"][0]["contradicted"]
    for shown in (
        later,
        anyone.get(SHEET),
        designer.get("designs/trial/"),
        designer.get(f"jobs/{earlier['id']}/"),
    ):
        assert "contradicted" in codes(shown["warnings"])


def test_a_job_uses_the_sheet_as_it_stood_at_submission(acme, designer):
    acme.publish(FLATTERING)
    audit(designer)
    waiting = designer.evaluate(design("acme/double"), method="trace")  # which believes the sheet
    acme.publish(sheet(version="2.0.0", rate=0.5))
    acme.put(f"{SHEET}yank/", {"reason": "wrong"})

    job = designer.finish(waiting)

    assert (job["result"]["failure_probability"], codes(job["result"]["warnings"])) == (0, [])
    assert codes(job["warnings"]) == ["yanked", "contradicted", "new-errata"]


def test_audits_have_seeds_of_their_own_and_are_all_pooled(acme, anyone):
    wide = {"x": {"type": "integer", "min": -(10**9), "max": 10**9}}
    acme.publish(sheet(rate=0, oracle=ORACLE, inputs=wide))
    seeds = {acme.finish(audit(acme, tests=tests))["result"]["seed"] for tests in (100, 200, 300)}
    assert len(seeds) == 3
    assert [subdomain["tests"] for subdomain in anyone.get(SHEET)["subdomains"]] == [600, 600]


@pytest.mark.parametrize("option", ["seed", "time_limit"])
def test_nobody_steers_an_audit(acme, option):
    acme.publish(FLATTERING)
    assert f"the registry sets the {option}" in json.dumps(audit(acme, 400, **{option: 1}))


def test_an_audit_needs_an_oracle(acme):
    acme.publish(sheet())
    assert code_of(audit(acme, 400)) == "no-oracle"


@both_databases
def test_an_audit_that_has_started_is_recorded_exactly_once(acme):
    acme.publish(FLATTERING)
    acme.post(f"jobs/{audit(acme)['id']}/cancel/", status=200)
    job = audit(acme)
    first = leases.claim("first")
    assert code_of(acme.post(f"jobs/{job['id']}/cancel/", status=409)) == "not-cancellable"
    leases.reclaim(worker="first")
    acme.post(f"jobs/{job['id']}/cancel/", status=409)  # waiting again, but it has been seen

    second = leases.claim("second")
    for lease in (first, second, second):
        execution.run(lease)

    assert [str(each.job) for each in Audit.objects.all()] == [job["id"]]


def test_an_audit_that_the_vendors_code_breaks_stays_on_record(acme, designer, anyone, sandbox):
    code = "def f(x):\n    return 2 * x\ndef oracle(x):\n    raise KeyError('trade secret')\n"
    acme.publish(
        *python_sheet(code, "acme/double", oracle={"kind": "python", "file": "code.py", "function": "oracle"})
    )

    job = designer.finish(audit(designer))

    assert (job["failure"], anyone.get(SHEET)["grade"]) == ("component", "claimed")
    assert codes(anyone.get(SHEET)["warnings"]) == ["audit-incomplete"]
    assert "trade secret" not in json.dumps([job, designer.get(f"{SHEET}audits/"), anyone.get(SHEET)])
    assert "trade secret" in acme.get(f"{SHEET}audits/")["results"][0]["private_detail"]


def test_the_tracebacks_of_an_audit_reach_the_vendor_alone(acme, designer, sandbox):
    code = "def f(x):\n    if x == 7:\n        raise KeyError('trade secret')\n    return 2 * x\n"
    acme.publish(*python_sheet(code, "acme/double", oracle=ORACLE))

    job = designer.finish(audit(designer))

    assert job["result"]["subdomains"]["low"]["failing_inputs"][0]["inputs"] == {"x": 7}
    assert "trade secret" not in json.dumps([job, designer.get(f"{SHEET}audits/")])
    assert "trade secret" in acme.get(f"{SHEET}audits/")["results"][0]["private_detail"]
