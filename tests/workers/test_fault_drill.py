"""Jobs on real PostgreSQL, Redis and Celery, while workers and the web process are killed and Redis is wiped.

The full drill, with default settings: scripts/test -n 0 -m full -s tests/workers/test_fault_drill.py
"""

import itertools
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.support.documents import design, python_sheet, sheet
from tests.support.live import LiveRegistry
from tests.support.processes import eventually
from tests.support.servers import Redis

WIDE = {"x": {"type": "integer", "min": 0, "max": 10**9}}
AUDITED = "sheets/acme/audited/1.0.0/"
# Slow, so that kills land in mid-job, and scattering, so that each seed has its own result.
SCATTER = "import time\ntime.sleep(0.3)\ndef f(x):\n    return x * x % 1000003 % 100\n"


def request(number):
    if number % 5 == 4:
        return "certifications/", {"sheet": "acme/audited", "tests": 100}
    components, steps = (
        {"A": "acme/scatter", "B": "acme/double"},
        [{"run": "A"}, {"run": "B", "with": {"x": "y"}}],
    )
    chained = design(inputs=WIDE, components=components, steps=steps)
    return "evaluations/", {"design": chained, "samples": 1024, "seed": number, "method": "basic"}


def insistently(call):
    """As a careful client would, while the web process comes and goes."""

    def answered():
        try:
            return [call()]
        except httpx.TransportError:
            return None

    return eventually(answered, what="the web process")[0]


def listed(user, route):
    found = []
    while route:
        page = insistently(lambda route=route: user.get(route))
        found, route = found + page["results"], page["next"]
    return found


class Drill:
    def __init__(self, registry, redis, user):
        self.registry, self.redis, self.user = registry, redis, user
        self.faults = Counter()
        self.turns = itertools.cycle(registry.workers)

    def submit(self, number, key):
        route, body = request(number)
        return insistently(lambda: self.user.post(route, body, 202, headers={"Idempotency-Key": key}))

    def kill_a_worker(self):
        worker = next(self.turns)

        def in_mid_job():
            return worker.output().count("a job started") > worker.output().count("a job ended")

        def all_done():
            return self.user.get("jobs/?state=succeeded")["count"] == self.count

        eventually(lambda: in_mid_job() or all_done(), what="a busy worker")
        worker.kill()
        worker.start()

    def kill_the_web_process(self):
        self.registry.web.kill()
        self.registry.web.start()
        self.registry.wait_until_serving()

    def wipe_redis(self):
        self.redis.kill()
        time.sleep(0.5)
        self.redis.start_empty()

    def submit_all(self, count, pause):
        jobs = []
        for number in range(count):
            jobs.append(self.submit(number, f"job-{number}"))
            time.sleep(pause)
        return jobs

    def run(self, count, *, rounds, pause):
        """Submissions go on while the faults strike."""
        self.count = count
        with ThreadPoolExecutor(1) as pool:
            submitting = pool.submit(self.submit_all, count, pause / 4)
            for fault in (self.kill_a_worker, self.kill_the_web_process, self.wipe_redis) * rounds:
                fault()
                self.faults[fault.__name__] += 1
                time.sleep(pause)
        return [self.user.wait(job, seconds=300) for job in submitting.result()]


@pytest.fixture
def drill(request, tmp_path, postgres, sandbox):
    workers, settings = request.param
    redis = Redis(tmp_path)
    try:
        with LiveRegistry(
            tmp_path, DATABASE_URL=postgres.new_database(), REDIS_URL=redis.url, **settings
        ) as registry:
            registry.start_web(wait=False)
            for _ in range(workers):
                registry.start_worker()
            user = registry.user("ada", "--vendor", "acme")
            registry.wait_until_serving()
            user.publish(sheet())
            user.publish(*python_sheet(SCATTER, "acme/scatter", inputs=WIDE))
            user.publish(*python_sheet(SCATTER, "acme/audited", inputs=WIDE, oracle={"accept": "y < 100"}))
            yield Drill(registry, redis, user)
    finally:
        redis.kill()


@pytest.mark.parametrize(
    ("drill", "count", "rounds", "pause"),
    [
        pytest.param((1, {"HAMLET_LEASE_SECONDS": 3}), 10, 1, 0.2, id="short"),
        pytest.param((2, {}), 200, 10, 2, id="full", marks=pytest.mark.full),
    ],
    indirect=["drill"],
)
def test_no_job_is_lost_or_ends_twice_and_each_equals_the_undisturbed_result(drill, count, rounds, pause):
    started, user = time.monotonic(), drill.user
    jobs = drill.run(count, rounds=rounds, pause=pause)
    seconds = time.monotonic() - started

    assert Counter(job["state"] for job in jobs) == {"succeeded": count}
    assert sorted(job["id"] for job in listed(user, "jobs/")) == sorted(job["id"] for job in jobs)
    endings = Counter(entry["subject"] for entry in listed(user, "journal/?action=job.finish"))
    assert endings == {job["id"]: 1 for job in jobs}
    audits = sorted(job["result"]["seed"] for job in jobs if job["kind"] == "certification")
    assert sorted(audit["seed"] for audit in listed(user, f"{AUDITED}audits/")) == audits
    attempts = Counter(job["attempts"] for job in jobs)
    assert max(attempts) > 1, "no kill landed in a job, so the drill showed nothing"

    evaluations = {number: job for number, job in enumerate(jobs) if job["kind"] == "evaluation"}
    other = drill.registry.user("bea")
    calm = {number: other.post(*request(number), 202) for number in evaluations}
    for number, job in evaluations.items():
        # Another user has a cache of their own, so this result is computed afresh.
        assert job["result"] == other.wait(calm[number], seconds=300)["result"]
    assert len({job["result"]["reliability"] for job in evaluations.values()}) > 3
    print(
        f"\n{count} jobs in {seconds:.0f} s; faults {dict(drill.faults)}; jobs by attempts {dict(attempts)}"
    )


@pytest.mark.full
@pytest.mark.parametrize("drill", [(1, {})], indirect=True)
def test_by_default_a_job_whose_worker_died_resumes_within_a_minute(drill):
    job = drill.submit(0, "only")
    drill.registry.workers[0].wait_for("a job started")
    drill.registry.workers[0].kill()
    killed = time.monotonic()
    survivor = drill.registry.start_worker()

    survivor.wait_for(f'"a job started", "job": "{job["id"]}"', seconds=60)

    print(f"\nresumed after {time.monotonic() - killed:.1f} s")
    assert (drill.user.wait(job)["state"], drill.user.wait(job)["attempts"]) == ("succeeded", 2)
