"""A certificate reruns to its own result: by the rules that made it, and to where time stopped it."""

import json

import pytest

from composition.in_place import oracles
from composition.propagation.deadline import OutOfTimeError
from registry.catalogue import version_status
from registry.cli import build_app
from registry.cli.output import run_guarded
from registry.jobs.models import Job
from registry.operations.archives.reading import read_archive
from tests.support.certified import FOLDER, ROUND_NUMBERS, doubler, wide_design
from tests.support.documents import python_sheet
from tests.support.inprocess import user

ON_DESIGNS = {"evaluation", "measurement", "comparison", "plan"}


@pytest.fixture
def released(anyone, sandbox):
    """The owner of the jobs of release 0.1.0."""
    read_archive(FOLDER / "0.1.0.zip", with_key=False)
    version_status._cache.clear()
    return user("ada")


def certificate_of(caller, job):
    return caller.get(f"jobs/{caller.finish(job)['id']}/certificate/")


def certificates(caller):
    return [caller.get(f"jobs/{job['id']}/certificate/") for job in caller.get("jobs/")["results"]]


def differences(caller, certificate):
    job = caller.finish(caller.post("reruns/", {"signature": certificate["signature"]["value"]}, 202))
    assert job["errors"] == []
    return job["result"]["differences"]


def test_every_certificate_of_the_release_reruns(released, settings):
    settings.JOBS_PER_MINUTE = 1000
    found = certificates(released)
    assert {one["kind"] for one in found} == ON_DESIGNS | {"certification", "model", "growth-fit"}
    assert [(one["kind"], differences(released, one)) for one in found] == [
        (one["kind"], []) for one in found
    ]


def test_verify_warns_offline_that_a_certificate_of_the_release_was_not_tested_in_place(
    released, tmp_path, capsys
):
    fresh = certificate_of(released, released.evaluate(wide_design("acme/sound")))
    (tmp_path / "keys.json").write_text(json.dumps(released.get("keys/")))
    command = ["verify", str(tmp_path / "c.json"), "--key", str(tmp_path / "keys.json")]
    for certificate in certificates(released):
        (tmp_path / "c.json").write_text(json.dumps(certificate))
        is_old = certificate["kind"] in ON_DESIGNS and certificate["job"] != fresh["job"]
        capsys.readouterr()
        assert run_guarded(build_app(), [*command, "--json"]) == 0
        warnings = json.loads(capsys.readouterr().out)["warnings"]
        assert [warning["code"] for warning in warnings] == ["not-tested-in-place"] * is_old
        assert run_guarded(build_app(), command) == 0
        assert ("from before testing in place" in capsys.readouterr().out) == is_old


def test_a_job_that_the_release_left_waiting_is_tested_in_place_with_no_cap_on_its_time(released):
    job = Job.objects.filter(kind="evaluation").earliest("created_at")
    stored = json.loads(job.request)
    assert (stored["options"]["time_budget"], stored["options"]["seed"]) == (30, 0)
    waiting = released.evaluate(stored["design"])
    Job.objects.filter(pk=waiting["id"]).update(request=job.request)
    asked_now = released.evaluate(stored["design"], target=stored["options"]["target"])

    old, new = (released.finish(one)["result"] for one in (waiting, asked_now))

    assert (old["basis"], old["seed_chosen"]) == ("in-place", False)
    assert old["spike_bound"] == new["spike_bound"]  # a cap would take its share of the risk


@pytest.fixture
def slow(acme, sandbox):
    """Wrong on one input in a thousand, at 20 µs or more an input."""
    code = "import time\ndef f(x):\n    x % 53 or time.sleep(0.001)\n    return 2 * x + (x % 1000 == 0)\n"
    part, files = python_sheet(code)
    acme.publish(doubler("acme/slow", failures=20, executable=part["executable"]), files)
    return wide_design("acme/slow")


@pytest.mark.parametrize("route", ["evaluations/", "plans/"])
def test_a_result_that_time_cut_short_reruns(designer, slow, route):
    body = {"design": slow, "target": 0.999, "samples": 2**22, "time_budget": 1.5}
    certificate = certificate_of(designer, designer.post(route, body, 202))
    result = certificate["result"].get("evaluation", certificate["result"])
    assert result["stopping"]["cut_to"] < 2**22
    assert any(line.startswith("Time cut each sample") for line in certificate["assumptions"])
    assert differences(designer, certificate) == []


def test_a_result_whose_stages_ran_out_of_time_reruns(designer, acme):
    acme.publish(doubler("acme/sound"))
    job = designer.evaluate(wide_design("acme/sound"), target=1 - 1e-8, samples=1024, time_budget=1)
    certificate = certificate_of(designer, job)
    stopping = certificate["result"]["stopping"]
    assert (stopping["out_of_time"], stopping["cut_to"], stopping["stages"] > 1) == (True, None, True)
    assert f"after stage {stopping['stages']}, when time ran out" in " ".join(certificate["assumptions"])
    assert differences(designer, certificate) == []


def test_a_precision_that_time_did_not_allow_reruns(designer, acme):
    halves = [{"name": "even", "where": "x % 2 == 0", "failure_rate": 0.1}]
    acme.publish(
        doubler("acme/halves", subdomains=[*halves, {"name": "odd", "where": "otherwise", "failure_rate": 0}])
    )
    steps = [{"if": "x * x % 11 < 4", "then": [{"run": "A"}]}]
    job = designer.evaluate(
        wide_design("acme/halves", steps=steps), method="trace", precision=1e-9, time_budget=1
    )
    certificate = certificate_of(designer, job)
    assert "imprecise" in [warning["code"] for warning in certificate["warnings"]]
    assert certificate["result"]["stopping"]["refinements"]["trace"]
    assert differences(designer, certificate) == []


@pytest.mark.parametrize("kind", ["evaluation", "comparison"])
def test_an_oracle_that_there_was_no_time_to_try_stays_out_of_the_rerun(designer, acme, monkeypatch, kind):
    def too_slow(*_, **__):
        raise OutOfTimeError

    acme.publish(doubler(f"acme/untried-{kind}"))
    body = {"design": wide_design(f"acme/untried-{kind}"), "time_budget": 20}
    with monkeypatch.context() as patch:
        patch.setattr(oracles, "weakness", too_slow)
        certificate = certificate_of(designer, designer.post(f"{kind}s/", body, 202))
    assert "oracle-failed" in [warning["code"] for warning in certificate["warnings"]]
    assert differences(designer, certificate) == []


@pytest.mark.parametrize(
    ("changes", "options", "said", "unsaid"),
    [
        (
            {},
            {},
            ["by its vendor's oracle", "did not choose the seed", "after stage 1."],
            ["sheets alone", "log"],
        ),
        (
            {},
            {"method": "trace", "seed": 0},
            ["sheets alone", "requester chose the seed"],
            ["judged by", "stage"],
        ),
        (
            {"oracles": {"A": {"accept": "y == x + x"}}},
            {},
            ["by the design's own oracle"],
            ["vendor's oracle"],
        ),
        (
            {"profile": ROUND_NUMBERS},
            {},
            ["log of 6 uses counts as a random sample"],
            ["all the use", "stage"],
        ),
        ({"profile": ROUND_NUMBERS}, {"complete_log": True}, ["all the use there will be"], ["sample of"]),
    ],
)
def test_the_assumptions_are_those_of_what_was_done(designer, acme, changes, options, said, unsaid):
    acme.publish(doubler("acme/sound"))
    job = designer.evaluate(wide_design("acme/sound", **changes), samples=1024, **options)
    assumptions = " ".join(certificate_of(designer, job)["assumptions"])
    assert [words for words in said + unsaid if words in assumptions] == said
