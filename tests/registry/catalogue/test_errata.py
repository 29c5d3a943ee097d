"""Errata that audits find and designers report."""

import json

from registry.catalogue.models import Audit
from registry.jobs.models import Job
from tests.support.calls import code_of
from tests.support.documents import design, sheet
from tests.support.inprocess import both_databases
from tests.support.pages import Reader, signed_in
from tests.support.tolerance import approx
from workers import execution

SHEET = "sheets/acme/double/1.0.0/"
WIDE = {"x": {"type": "integer", "min": 0, "max": 10**9}}
HIDDEN = 41_152_263  # a third of 123456789, which no search is likely to try


def faulty(wrong="x == 500", version="1.0.0", **changes):
    keys = {
        "inputs": WIDE,
        "executable": {"kind": "expression", "outputs": {"y": f"2 * x + ({wrong})"}},
        "oracle": {"accept": "y == 2 * x"},
        "subdomains": [{"name": "all", "where": "otherwise", "tests": 10**6, "failures": 0}],
    }
    return sheet(version=version, **(keys | changes))


def using(*values):
    return design(inputs=WIDE, profile=[{"where": f"x == {x}", "weight": 1 / len(values)} for x in values])


def audit(caller):
    return caller.post("certifications/", {"sheet": "acme/double@1.0.0", "tests": 100}, 202)


def report(caller, *values, status=202):
    body = {"sheet": "acme/double@1.0.0", "inputs": [{"x": x} for x in values]}
    return caller.post("failure-reports/", body, status)


def rerun(caller, job):
    signature = caller.get(f"jobs/{job['id']}/certificate/")["signature"]["value"]
    return caller.finish(caller.post("reruns/", {"signature": signature}, 202))["result"]["differences"]


def errata(caller, route=SHEET):
    return [(one["where"], one["audit"], one["mended_in"]) for one in caller.get(route)["errata"]]


@both_databases
def test_an_audits_errata_are_public_and_used_by_every_later_job(acme, designer, anyone):
    published = acme.publish(faulty())
    earlier = designer.finish(designer.evaluate(using(500, 600), method="trace"))
    audited = designer.finish(audit(designer))
    later = designer.finish(designer.evaluate(using(500, 600), method="trace"))
    market = using(500, 600) | {"components": {"A": ["acme/double"]}}
    compared = designer.finish(designer.post("comparisons/", {"design": market}, 202))

    now = anyone.get(SHEET)
    assert (errata(anyone), now["errata"][0]["example"]) == ([("x == 500", 1, [])], {"x": 500})
    assert (now["digest"], now["errata_count"]) == (published["digest"], 1)
    assert now["subdomains"][1]["tests"] > 990_000  # the vendor's still count
    assert [job["result"]["failure_probability"] for job in (earlier, later)] == [0, approx(0.5)]
    assert [(one["where"], one["failure_share"]) for one in later["result"]["errata"]] == [("x == 500", 1)]
    assert [one["where"] for one in compared["result"]["ranking"][0]["errata"]] == ["x == 500"]
    today = [designer.get(f"jobs/{job['id']}/")["warnings"] for job in (earlier, audited, later)]
    assert [[warning["code"] for warning in warnings] for warnings in today] == [["new-errata"], [], []]
    assert [rerun(designer, job) for job in (earlier, audited, later)] == [[], [], []]


def test_the_released_commands_counts_are_of_the_subdomains_as_published(acme):
    acme.publish(faulty("x % 4 == 0"))
    for _ in range(2):
        acme.finish(audit(acme))

    source = acme.get(f"{SHEET}source/")
    assert [set(counts) for counts in source["audits"]] == [{"all"}, {"all"}]
    assert all(counts["all"]["failures"] > 5 for counts in source["audits"])
    assert [len(finding["errata"]) for finding in source["findings"]] == [1, 0]


def test_a_failure_that_an_exhaustive_test_counted_is_not_counted_twice(acme, anyone):
    whole = {"name": "low", "where": "x < 1500", "tests": 1500, "failures": 1, "exhaustive": True}
    acme.publish(faulty(subdomains=[whole, {"name": "high", "where": "otherwise", "failure_rate": 0}]))
    acme.finish(audit(acme))

    low = anyone.get(SHEET)["subdomains"][1]
    assert (low["tests"], low["failures"], low["exhaustive"]) == (1499, 0, True)


def test_a_search_that_has_no_time_costs_the_audit_none_of_its_tests(acme, anyone):
    acme.publish(faulty())
    job = audit(acme)
    request = json.loads(Job.objects.get().request) | {"search_seconds": 1e-9}
    Job.objects.update(request=json.dumps(request))
    result = acme.finish(job)["result"]

    assert (result["subdomains"]["all"]["tests"], errata(anyone)) == (100, [])
    assert [warning["code"] for warning in result["warnings"]] == ["search-cut-short"]
    assert rerun(acme, job) == []


def test_a_failure_in_place_stays_private_until_it_is_reported(acme, designer, anyone):
    acme.publish(faulty("3 * x == 123456789"))
    met = designer.finish(designer.evaluate(using(HIDDEN, 600)))["result"]
    designer.finish(audit(designer))

    def public():
        return json.dumps(
            [acme.get(route) for route in (SHEET, f"{SHEET}audits/", f"{SHEET}source/", "journal/")]
        )

    assert [one["input"] for one in met["failing_calls"]] == [{"x": HIDDEN}]
    assert str(HIDDEN) not in public()

    job = designer.finish(report(designer, HIDDEN, 87654321))
    assert [one["outcome"] for one in job["result"]["reported"]] == ["fails", "passes"]
    assert errata(anyone) == [(f"x == {HIDDEN}", 2, [])]
    assert [private for private in ("87654321", '"dee"') if private in public()] == []
    assert rerun(designer, job) == []


def test_a_report_is_widened_to_the_fault_that_it_is_part_of(acme, designer, anyone):
    acme.publish(faulty("3 * (x // 1000) == 123456"))
    designer.finish(report(designer, HIDDEN))
    assert errata(anyone) == [("41152000 <= x < 41153000", 1, [])]


def test_a_report_that_does_not_stand_leaves_no_trace(acme, rival, anyone):
    acme.publish(faulty(requires="x != 7"))
    rival.finish(audit(rival))
    before = anyone.get(SHEET), acme.get("journal/")
    result = rival.finish(report(rival, 500, 501))["result"]

    assert [one["outcome"] for one in result["reported"]] == ["known", "passes"]
    assert (anyone.get(SHEET), acme.get("journal/")) == before
    assert [code_of(report(rival, x, status=400)) for x in (-1, 7, "five")] == ["bad-value"] * 3


@both_databases
def test_no_erratum_is_lost_when_audits_overlap(acme, designer, rival, anyone):
    acme.publish(faulty("3 * x == 123456789 or x == 500"))
    jobs = [audit(rival), report(designer, HIDDEN), audit(rival)]
    designer.finish(jobs[1])

    assert errata(anyone) == [("x == 500", 1, []), (f"x == {HIDDEN}", 4, [])]
    assert Audit.objects.count() == 4


def test_a_later_version_mends_an_erratum_only_by_answering_rightly(acme, anyone):
    acme.publish(faulty("x in [500, 2000] or x > 9 * 10**8"))
    acme.publish(faulty("x in [500, 2000]", "1.1.0"))
    acme.finish(audit(acme))
    acme.publish(faulty("x == 2000", "1.2.0"))  # which mends only the example
    acme.publish(faulty("x in [500, 2000]", "1.3.0", oracle={"accept": "abs(y - 2 * x) <= 1"}))
    acme.publish(faulty("x in [500, 2000]", "1.4.0", requires="x > 2000"))
    acme.publish(faulty("false", "2.0.0"))
    acme.publish(faulty("false", "0.9.0"))
    acme.put("sheets/acme/double/1.3.0/yank/", {"reason": "loose oracle"})
    while execution.run_next():
        pass

    assert errata(anyone) == [
        ("x > 900000000", 1, ["1.1.0", "1.2.0", "1.4.0", "2.0.0"]),
        ("x in [500, 2000]", 1, ["2.0.0"]),
    ]


def test_the_pages_list_errata_and_let_only_the_owner_report(acme):
    own = {"name": "round", "where": "x == 500", "failure_rate": 1, "erratum": True, "example": {"x": 500}}
    first = faulty("x == 500 or 3 * x == 123456789")
    acme.publish(first | {"subdomains": [*first["subdomains"], own]})
    acme.publish(faulty("false", "1.0.1"))
    dee = signed_in("dee")
    job = dee.api.finish(dee.api.evaluate(using(500, HIDDEN)))
    shared = dee.api.put(f"jobs/{job['id']}/share/")["url"].replace("/api/v1", "")

    assert "Report it publicly" in dee.read(f"/jobs/{job['id']}/")
    assert "Report it publicly" not in Reader().read(shared)
    outcome = dee.read(dee.result(f"/{SHEET}report/", input=json.dumps({"x": HIDDEN})))
    assert "The failure was confirmed" in outcome
    page = " ".join(Reader().read(f"/{SHEET}").split())
    assert "round x == 500 1 of 1 input x = 500 its vendor 1.0.1" in page
    assert f"x == {HIDDEN} 1 of 1 input x = {HIDDEN} audit 1 1.0.1" in page
    assert "Estimate 1 " in page  # two inputs in a billion do not start with a third of all use each
    dee.post(f"/{SHEET}report/", 400, input="{x: [")
