"""Stopping, outages and repeated messages, with real worker processes."""

import itertools
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support.documents import design, python_sheet, sheet, slow_sheet
from tests.support.live import LiveRegistry
from tests.support.processes import eventually
from tests.support.tolerance import approx


def pid_running(process, job, attempt=1):
    """The process that took the job, from the log of one that this test started."""

    def logged():
        lines = [json.loads(line) for line in process.output().splitlines() if '"a job started"' in line]
        return next(
            (line["pid"] for line in lines if (line["job"], line["attempt"]) == (job["id"], attempt)), None
        )

    return eventually(logged, what="the job to start")


def is_gone(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


def test_cancelled_and_overdue_jobs_free_their_workers(either_registry, sandbox):
    user = either_registry.member("slowco")
    user.publish(*slow_sheet("slowco/slow", seconds=150))
    user.publish(sheet("slowco/quick"))
    jobs = [user.evaluate(design("slowco/slow"), time_limit=limit) for limit in (600, 1)]
    user.wait(jobs[0], "running")
    user.post(f"jobs/{jobs[0]['id']}/cancel/", status=200)

    assert [(job["state"], job["failure"]) for job in map(user.wait, jobs)] == [
        ("cancelled", None),
        ("failed", "time-limit"),
    ]
    assert user.wait(user.evaluate(design("slowco/quick")), seconds=30)["state"] == "succeeded"


def test_a_job_submitted_while_redis_is_down_runs_once_it_is_back(distributed, sandbox):
    user = distributed.member("patient")
    user.publish(sheet("patient/double"))
    numbers = itertools.count()

    def both_running():
        """Not so while a process is still being replaced, after an earlier test's job was stopped."""
        names = {f"patient/slow{number}": 1.5 + number / 100 for number in itertools.islice(numbers, 2)}
        for name, seconds in names.items():  # with different code, so that neither is answered from the cache
            user.publish(*slow_sheet(name, seconds=seconds))
        jobs = [user.evaluate(design(name), method="basic") for name in names]
        for each in jobs:
            user.wait(each, "running", "succeeded")
        return all(user.get(f"jobs/{each['id']}/")["state"] == "running" for each in jobs) and jobs

    # Both of the worker's processes are busy when Redis goes, and so cannot acknowledge their messages.
    busy = eventually(both_running, what="two jobs to run at once")
    distributed.redis.kill()
    try:
        assert [user.wait(each)["state"] for each in busy] == ["succeeded", "succeeded"]
        job = user.evaluate(design("patient/double"))
        health = user.get("health/", 503)
        assert (health["status"], health["broker"]["ready"], health["database"]["ready"]) == (
            "degraded",
            False,
            True,
        )
        user.get("health/?broker=optional")
        time.sleep(1)  # for the worker to try to acknowledge
    finally:
        distributed.redis.start_empty()
    assert user.wait(job, seconds=30)["result"]["reliability"] == approx(0.995)


def test_repeated_messages_give_one_result(distributed, sandbox):
    user = distributed.member("echo")
    user.publish(*slow_sheet("echo/slow", seconds=1.5))
    job = user.evaluate(design("echo/slow"), method="basic")
    repeat = (
        "from registry.config.startup import load_django; load_django()\n"
        "from registry.jobs.broker import wake; assert wake(10)"
    )
    subprocess.run([sys.executable, "-c", repeat], env=distributed.environment, check=True)

    assert user.wait(job)["attempts"] == 1
    assert user.get(f"journal/?subject={job['id']}&action=job.finish")["count"] == 1


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_built_in_runner_survives_a_crash_and_a_restart_and_leaves_no_process(tmp_path, sandbox):
    with LiveRegistry(tmp_path, HAMLET_LEASE_SECONDS=2) as registry:
        registry.start_web(wait=False)
        user = registry.user("ada", "--vendor", "acme")
        registry.wait_until_serving()
        user.publish(*python_sheet("import time\ndef f(x):\n    time.sleep(0.015)\n    return x\n"))
        job = user.evaluate(design("acme/coded"), method="basic")

        os.kill(pid_running(registry.web, job), signal.SIGKILL)
        second = pid_running(registry.web, job, attempt=2)
        registry.web.popen.kill()  # the server alone, which gets no chance to stop its children
        registry.web.popen.wait()
        eventually(lambda: is_gone(second), seconds=10, what="the runner to follow its server")
        registry.start_web()

        done = user.wait(job)
        assert (done["result"]["reliability"], done["attempts"]) == (approx(0.995), 3)
        last = pid_running(registry.web, job, attempt=3)
        assert registry.web.stop() == 0
        assert is_gone(last)
