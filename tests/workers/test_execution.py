import dataclasses
import json
import re
import time

import pytest
from django.db import OperationalError

from datasheets.errors import ComponentError, InputError, Problem
from registry.jobs.kinds import KINDS
from registry.jobs.models import Job
from tests.support.documents import design, python_sheet, sheet
from workers import execution, leases, sweep

DIES = (
    "import os\ndef f(x):\n    print('trade secret', flush=True)\n    return x and os._exit(1)\n"  # but for 0
)


@pytest.fixture
def job_that(acme, designer, monkeypatch):
    """Submits an evaluation whose work is the given function."""
    acme.publish(sheet())

    def submit(run, **options):
        monkeypatch.setitem(KINDS, "evaluation", dataclasses.replace(KINDS["evaluation"], run=run))
        return designer.evaluate(design(), **options)

    return submit


def raising(error):
    def run(work):
        raise error

    return run


def test_bad_input_found_while_running_is_the_users_failure(job_that, designer):
    job = designer.finish(job_that(raising(InputError("too-thin", "profile[0]", "Widen it."))))
    assert (job["failure"], job["errors"]) == (
        "input",
        [Problem("too-thin", "profile[0]", "Widen it.").to_json()],
    )


@pytest.mark.parametrize("run", [raising(KeyError("internals")), lambda work: {"internals": float("nan")}])
def test_a_fault_of_the_registry_is_logged_and_not_shown(job_that, designer, caplog, run):
    job = designer.finish(job_that(run))
    assert (job["failure"], job["result"]) == ("service", None)
    assert "internals" not in json.dumps(job)
    assert [str(record.job) for record in caplog.records if record.exc_info] == [job["id"]]


def test_a_job_that_loses_the_database_is_left_for_another_attempt(job_that, designer):
    job = job_that(raising(OperationalError("gone")))
    with pytest.raises(OperationalError):
        execution.run_next()
    leases.reclaim(worker=execution.worker_name())
    assert designer.get(f"jobs/{job['id']}/")["state"] == "queued"


def test_work_that_outlasts_its_lease_keeps_it(job_that, designer, settings):
    settings.LEASE_SECONDS = 1

    def run(work):
        time.sleep(1.3)
        sweep.sweep()
        return {}

    job = designer.finish(job_that(run))
    assert (job["state"], job["attempts"]) == ("succeeded", 1)


def test_work_is_stopped_at_its_time_limit(job_that, designer):
    def run(work):
        while True:
            work.progress(0.5)
            time.sleep(0.01)

    job = designer.finish(job_that(run, time_limit=0.1))
    assert (job["state"], job["failure"], job["errors"][0]["code"]) == ("failed", "time-limit", "time-limit")


def test_what_a_failing_component_said_reaches_only_its_own_vendor(acme, rival, anyone, sandbox, monkeypatch):
    monkeypatch.setattr("datasheets.limits.COMPONENT_FAULT_SECONDS", 0.05)
    acme.publish(*python_sheet(DIES))
    rival.publish(sheet("rival/twice"))
    both = design(components={"A": "rival/twice", "B": "acme/coded"}, steps=[{"run": "A"}, {"run": "B"}])

    own, theirs = (caller.finish(caller.evaluate(both)) for caller in (acme, rival))

    assert own["failure"] == theirs["failure"] == "component"
    assert "trade secret" in own["private_detail"]
    shared = anyone.get(acme.put(f"jobs/{own['id']}/share/")["url"])
    assert "trade secret" not in json.dumps(
        [theirs, shared, own["errors"], rival.get("jobs/"), rival.get("journal/")]
    )


def test_what_a_failing_oracle_said_reaches_only_its_own_vendor(acme, rival, sandbox):
    code = "def f(x):\n    return x\ndef oracle(x):\n    raise KeyError('trade secret')\n"
    acme.publish(*python_sheet(code, oracle={"kind": "python", "file": "code.py", "function": "oracle"}))
    rival.publish(sheet("rival/twice", oracle={"kind": "expression", "outputs": {"y": "2 * x"}}))
    both = design(components={"A": "acme/coded", "B": "rival/twice"}, steps=[{"run": "A"}, {"run": "B"}])

    own, theirs = (
        caller.finish(caller.post("measurements/", {"design": both}, status=202)) for caller in (acme, rival)
    )

    assert [(error["code"], error["component"]) for error in theirs["errors"]] == [
        ("oracle-failed", "acme/coded@1.0.0")
    ]
    assert "trade secret" in own["private_detail"]
    assert "trade secret" not in json.dumps(theirs)


def test_the_place_of_an_error_does_not_decide_who_sees_its_traceback(job_that):
    job_that(raising(ComponentError("load-failed", "near acme/double@1.0.0", "No.", "trade secret")))
    execution.run_next()
    assert (Job.objects.get().private_detail, Job.objects.get().private_to) == ("trade secret", None)


def test_a_result_holds_nothing_that_a_component_printed_or_raised(acme, designer, sandbox):
    acme.publish(
        *python_sheet(
            "def f(x):\n    print('trade secret')\n    assert x != 7, 'trade secret'\n    return x\n"
        )
    )
    job = designer.finish(designer.evaluate(design("acme/coded")))
    assert job["result"]["losses"]["crashed"] > 0
    assert "trade secret" not in json.dumps(job)


def test_no_kind_of_job_quotes_an_expression_that_is_private(acme, designer):
    executable = {"kind": "expression", "outputs": {"y": "x + 0 * (31337 // x) + 0 * 31337 ** (9 * x)"}}
    acme.publish(sheet(executable=executable, oracle={"accept": "y == x + 0 * (31337 // (x - 1))"}))
    requests = {
        "evaluations/": {"design": design()},
        "measurements/": {"design": design(), "tests": 500},
        "certifications/": {"sheet": "acme/double"},
    }
    jobs = [designer.finish(designer.post(route, body, 202)) for route, body in requests.items()]
    assert jobs[0]["result"]["losses"]["crashed"] > 0
    assert not re.search(r"\b31337\b", json.dumps([jobs, designer.get("sheets/acme/double/1.0.0/audits/")]))
