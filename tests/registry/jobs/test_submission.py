import json

import pytest

from datasheets import limits
from registry.accounts import users
from registry.jobs.models import Job
from registry.jobs.services import cancel_all
from tests.support.calls import code_of
from tests.support.documents import design, sheet
from tests.support.inprocess import both_databases
from tests.support.tolerance import approx
from workers import leases


@pytest.fixture(autouse=True)
def _published(acme):
    acme.publish(sheet())


@both_databases
def test_a_job_waits_then_holds_the_commands_result(designer):
    response = designer.request(
        "POST", "evaluations/", {"design": design("acme/double"), "target": 0.9, "seed": 7}
    )
    waiting = designer.get(response["Location"])
    assert (response.status_code, waiting["state"], waiting["result"]) == (202, "queued", None)

    job = designer.finish(waiting)

    assert (job["state"], job["progress"], job["attempts"], job["errors"]) == ("succeeded", 1, 1, [])
    assert (job["result"]["reliability"], job["result"]["seed"]) == (approx(0.995), 7)
    assert job["result"]["verdict"] == "met"
    assert "acme/double@1.0.0" in json.dumps(job["result"])
    assert [each["id"] for each in designer.get("jobs/?state=succeeded")["results"]] == [job["id"]]


@pytest.mark.parametrize(
    ("body", "mentions"),
    [
        ({}, "design"),
        ({"design": design(), "sampels": 5}, "samples"),
        ({"design": design(), "samples": -1}, "samples"),
        ({"design": design(), "trust": True}, "trust"),
        ({"design": design(), "time_limit": 1e8}, "time_limit"),
        ({"design": design("acme/doubel")}, "acme/double"),
        ({"design": design(steps=[{"run": "B"}])}, "steps[0]"),
        ({"design": design(), "profile": [{"where": "x < 5", "weight": 0.5}]}, "profile"),
    ],
)
def test_a_bad_request_is_refused_at_once(designer, body, mentions):
    assert mentions in json.dumps(designer.post("evaluations/", body, 400))
    assert not Job.objects.exists()


def test_no_request_reaches_a_file_on_the_server(designer, tmp_path):
    (tmp_path / "sheet.yaml").write_text(json.dumps(sheet()))
    (tmp_path / "design.yaml").write_text(json.dumps(design()))
    (tmp_path / "use.csv").write_text("where,weight\nx >= 0,1\n")
    (tmp_path / "times.csv").write_text("FT\n1\n3\n9\n")
    designer.evaluate(design(str(tmp_path / "sheet.yaml")), 400)
    designer.evaluate(design(profile=str(tmp_path / "use.csv")), 400)
    designer.evaluate(design(), 400, profile=str(tmp_path / "use.csv"))
    designer.evaluate(str(tmp_path / "design.yaml"), 400)
    designer.post("growth-fits/", {"history": str(tmp_path / "times.csv")}, 400)


@pytest.mark.parametrize(
    "content",
    [
        b"{",
        b"[]",
        b"null",
        b'{"seed": 1e999}',
        b'{"seed": NaN}',
        b'{"seed": 1, "seed": 2}',
        b"[" * 100_000,
        b"\xff\xfe\x00",
        b'{"\\ud800": 1}',
    ],
    ids=lambda content: repr(content[:24]),
)
def test_malformed_json_is_a_400(designer, content):
    if content.endswith(b"}"):
        content = content[:-1] + b', "design": ' + json.dumps(design()).encode() + b"}"
    error = designer.post("evaluations/", content=content, status=400)["errors"][0]
    assert set(error) == {"code", "where", "message", "component", "remedy", "cause"}


def test_a_large_body_is_a_413(designer):
    designer.post("evaluations/", content=b" " * (limits.DOCUMENT_BYTES + 1), status=413)


@both_databases
def test_an_idempotency_key_gives_one_job_for_each_user(designer, rival):
    key = {"Idempotency-Key": "k-1"}
    first = designer.post("evaluations/", {"design": design(), "samples": 64}, 202, headers=key)
    again = designer.request("POST", "evaluations/", {"samples": 64, "design": design()}, headers=key)

    assert (again.json()["id"], again["Idempotent-Replayed"]) == (first["id"], "true")
    assert code_of(designer.evaluate(design(), 409, headers=key, samples=128)) == "key-reused"
    assert rival.evaluate(design(), headers=key, samples=64)["id"] != first["id"]
    designer.evaluate(design(), 400, headers={"Idempotency-Key": "k" * 256})
    assert Job.objects.count() == 2


def test_submissions_are_limited_for_each_user_and_repeats_are_free(designer, rival, settings):
    settings.JOBS_PER_MINUTE = 2
    for key in "aabb":
        designer.evaluate(design(), headers={"Idempotency-Key": key})
    assert code_of(designer.evaluate(design(), 429)) == "rate-limit"
    rival.evaluate(design())


def test_a_user_has_only_so_many_jobs_waiting(designer, settings):
    settings.WAITING_JOBS_PER_USER = 1
    job = designer.evaluate(design())
    assert code_of(designer.evaluate(design(), 429)) == "quota"
    designer.finish(job)
    designer.evaluate(design())


def test_a_cancelled_job_never_runs_and_a_finished_one_stays(designer):
    cancelled, kept = designer.evaluate(design()), designer.evaluate(design())
    for _ in range(2):
        designer.post(f"jobs/{cancelled['id']}/cancel/", status=200)
    after = designer.finish(cancelled)
    assert (after["state"], after["attempts"], after["result"]) == ("cancelled", 0, None)
    assert code_of(designer.post(f"jobs/{kept['id']}/cancel/", status=409)) == "already-finished"


def test_a_job_is_private_until_its_link_is_shared(designer, rival, anyone):
    job = designer.finish(designer.evaluate(design()))
    rival.get(f"jobs/{job['id']}/", 404)
    assert rival.get("jobs/")["count"] == 0

    link = designer.put(f"jobs/{job['id']}/share/")["url"]
    assert anyone.get(link)["result"] == job["result"]
    designer.delete(f"jobs/{job['id']}/share/")
    anyone.get(link, 404)


def test_the_operator_ends_one_users_jobs_but_not_an_audit_that_has_started(acme, designer):
    acme.publish(sheet("acme/judged", oracle={"accept": "y == 2 * x"}))
    audit = designer.post("certifications/", {"sheet": "acme/judged"}, 202)
    leases.claim("busy")
    waiting, anothers = designer.evaluate(design()), acme.evaluate(design())

    assert cancel_all(users.find("dee")) == 1

    states = [Job.objects.get(pk=job["id"]).state for job in (audit, waiting, anothers)]
    assert states == ["running", "cancelled", "queued"]
