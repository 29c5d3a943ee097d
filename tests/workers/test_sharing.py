"""The shared cache, the splitting of large jobs, and their giving way to small ones."""

from datetime import timedelta

import pytest
from django.db.models import F

from registry.jobs.models import Job
from tests.support.documents import design, python_sheet, sheet
from tests.support.inprocess import both_databases
from tests.support.tolerance import approx
from workers import leases, teams
from workers.cache import DatabaseStore
from workers.models import CacheEntry

BAND = 4096


def large(name, bands):
    """Each band is a unit of work that takes 0.4 s. Band k fails at the rate k / 1000."""
    inputs = {"x": {"type": "integer", "min": 0, "max": bands * BAND - 1}}
    subdomains = [
        {"name": f"band{k}", "where": f"{k * BAND} <= x < {(k + 1) * BAND}", "failure_rate": k / 1000}
        for k in range(bands)
    ]
    code = f"# {name}\nimport time\ndef f(x):\n    x % 64 or time.sleep(0.006)\n    return x % 100\n"
    return python_sheet(code, name, inputs=inputs, subdomains=subdomains), design(name, inputs=inputs)


def assert_right(job, bands):
    assert (job["state"], job["attempts"], job["result"]["executions"]) == ("succeeded", 1, bands * BAND)
    assert job["result"]["failure_probability"] == approx((bands - 1) / 2000, rel=1e-12)


def log_of(registry):
    return "".join(process.output() for process in (registry.web, *registry.workers))


def test_an_idle_worker_helps_with_a_large_job(either_registry, sandbox):
    user = either_registry.member("largeco")
    published, made = large("largeco/bands", 8)
    user.publish(*published)
    job = user.wait(user.evaluate(made, method="basic"))
    assert_right(job, 8)
    assert f'"helping with a job", "job": "{job["id"]}"' in log_of(either_registry)


def test_large_jobs_give_way_to_a_small_one_and_lose_no_work(distributed, sandbox):
    hog, modest = distributed.member("hog"), distributed.member("modest")
    modest.publish(sheet("modest/double"))
    systems = [large(f"hog/{name}", 16) for name in "ab"]
    for published, _ in systems:
        hog.publish(*published)
    busy = [hog.evaluate(made, method="basic") for _, made in systems]
    for job in busy:
        hog.wait(job, "running")
    small = modest.wait(modest.evaluate(design("modest/double")))
    ended = [hog.wait(job) for job in busy]
    assert small["state"] == "succeeded"
    assert small["finished_at"] < min(job["finished_at"] for job in ended)
    assert "a job gave way" in log_of(distributed)
    for job in ended:
        assert (job["attempts"], job["result"]["failure_probability"]) == (1, approx(0.0075))


@both_databases
def test_new_weights_take_no_executions_and_a_rival_learns_nothing(acme, designer, rival, settings, tmp_path):
    settings.HOME = tmp_path
    acme.publish(sheet())

    def executions(user, weight):
        profile = [{"where": "x < 50", "weight": weight}, {"where": "x >= 50", "weight": 1 - weight}]
        return user.finish(user.evaluate(design(profile=profile), method="trace"))["result"]["executions"]

    assert [executions(designer, 0.5), executions(designer, 0.9), executions(rival, 0.5)] == [100, 0, 100]


@both_databases
def test_the_shared_cache_stays_within_its_size_and_drops_the_oldest(database):
    store = DatabaseStore(100_000)
    for number in range(60):
        store.put(str(number), bytes([number]) * 9000)
    assert 5 <= CacheEntry.objects.count() <= 10
    assert (store.get("0"), store.get("59")) == (None, b";" * 9000)


@both_databases
def test_a_paused_job_waits_behind_new_ones_and_its_old_lease_is_void(acme, designer):
    acme.publish(sheet())
    first, second = (designer.evaluate(design())["id"] for _ in range(2))
    old = leases.claim("worker")
    leases.pause(old, progress=0.5, seconds=3)
    new, resumed = leases.claim("worker"), leases.claim("worker")
    assert [str(lease.job_id) for lease in (old, new, resumed)] == [first, second, first]
    assert (resumed.attempt, leases.renew(old, 0.6), leases.renew(resumed, 0.6)) == (1, False, True)


def test_one_long_unit_ends_a_first_turn_but_not_a_later_one(acme, designer, monkeypatch):
    monkeypatch.setattr(teams, "_TURN_SECONDS", 0)
    acme.publish(sheet())
    for _ in range(2):
        designer.evaluate(design())
    Job.objects.update(created_at=F("created_at") - timedelta(minutes=1))
    job = Job.objects.get(pk=leases.claim("worker").job_id)
    with pytest.raises(teams.PausedError):
        teams.Leader(job, lambda: 0).stored()
    job.pauses = 1
    teams.Leader(job, lambda: 0.5).stored()
