import json
from pathlib import Path

import pytest
from django.db import IntegrityError
from django.test import Client

from registry.accounts.models import User
from registry.catalogue import oracle_trials, version_status
from registry.catalogue.models import SheetVersion
from registry.certificates.subjects import design_digests
from registry.operations.archives.reading import read_archive
from registry.pages.designs.form import DesignForm
from tests.support.documents import design, python_sheet, sheet
from tests.support.inprocess import both_databases, user
from workers import execution

SHEET = "sheets/acme/double/1.0.0/"
TESTED = [{"name": "all", "where": "true", "tests": 50, "failures": 1}]
DOUBLE = "def f(x):\n    return 2 * x\n"
# Only the component's own answers show how loose this is.
LOOSE = {"accept": "3 * x <= 2 * y <= 6 * x"}
# Exported by release 0.1.0, in which an audit made each of its sheets registry-verified. In acme/double the
# oracle is `y >= 0`, in acme/coded it is LOOSE, and in acme/honest it is `y == x + x`.
RELEASED = Path(__file__).with_name("weak-oracles-0.1.0.zip")


def codes(shown):
    return [warning["code"] for warning in shown["warnings"]]


def audit(caller):
    return caller.finish(caller.post("certifications/", {"sheet": "acme/double@1.0.0"}, 202))


def grades(anyone):
    return {each["name"]: each["grade"] for each in anyone.get("sheets/")["results"]}


@both_databases
def test_an_evident_weakness_shows_at_publication_and_no_audit_lifts_it(acme, anyone, sandbox):
    published = acme.publish(
        *python_sheet(DOUBLE, "acme/double", oracle={"accept": "y >= 0"}, subdomains=TESTED)
    )
    assert (published["grade"], codes(published)) == ("claimed", ["weak-oracle"])
    assert not oracle_trials.waiting().exists()

    assert codes(audit(acme)["result"]) == ["weak-oracle"]

    shown = anyone.get(SHEET)
    assert (shown["grade"], shown["audit_count"], shown["subdomains"][0]["failure_rate"]) == (
        "claimed",
        1,
        0.02,
    )
    [listed] = anyone.get("sheets/?grade=claimed")["results"]
    assert "accepts both" in listed["weak_oracle"]
    for page in (f"/{SHEET}", "/sheets/"):
        assert "accepts both" in Client().get(page).content.decode()
    assert codes(acme.get(f"{SHEET}source/")) == ["weak-oracle"]


def test_the_failures_that_a_weak_oracle_finds_still_contradict(acme, anyone):
    acme.publish(sheet(rate=0, oracle={"accept": "y >= 20"}))  # which rejects 10 of the 50 inputs of `low`
    audit(acme)
    shown = anyone.get(SHEET)
    assert (shown["grade"], shown["contradicted"]) == ("claimed", True)
    rates = [(one["where"], one["failure_rate"]) for one in shown["subdomains"]]
    assert rates == [("x < 10", 1), ("x < 50", 0), ("x >= 50", 0)]


@both_databases
def test_a_worker_finds_the_rest_and_earlier_jobs_keep_their_status(acme, designer, anyone, sandbox):
    published = acme.publish(*python_sheet(DOUBLE, "acme/double", oracle=LOOSE, subdomains=TESTED))
    acme.publish(*python_sheet(DOUBLE, "acme/honest", oracle={"accept": "y == x + x"}, subdomains=TESTED))
    assert published["grade"] == "vendor-tested"

    earlier = designer.finish(designer.evaluate(design()))

    assert grades(anyone) == {"acme/double": "claimed", "acme/honest": "vendor-tested"}
    assert not SheetVersion.objects.exclude(oracle_trial_due=None).exists()
    assert "weak-oracle" in codes(earlier)
    assert designer.get(f"jobs/{earlier['id']}/certificate/")["sheets"][0]["evidence"] == "vendor-tested"
    later = designer.finish(designer.evaluate(design()))["result"]
    assert (later["evidence"], codes(later).count("weak-oracle")) == ("claimed", 1)


def test_an_audit_that_comes_before_the_worker_tries_the_oracle_itself(acme, anyone, sandbox):
    acme.publish(*python_sheet(DOUBLE, "acme/double", oracle=LOOSE))
    acme.post("certifications/", {"sheet": "acme/double"}, 202)
    execution.run_next()
    shown = anyone.get(SHEET)
    assert (shown["audit_count"], shown["grade"], codes(shown)) == (1, "claimed", ["weak-oracle"])


def test_a_trial_that_takes_too_long_is_put_off(acme, monkeypatch, sandbox):
    monkeypatch.setattr(oracle_trials, "_SECONDS", 0)
    acme.publish(*python_sheet(DOUBLE, oracle=LOOSE))
    assert [execution.run_next(), execution.run_next()] == [True, False]
    assert SheetVersion.objects.get().oracle_trial_due


@both_databases
def test_what_the_release_verified_is_graded_anew_and_its_certificates_rerun(anyone, sandbox):
    read_archive(RELEASED, with_key=False)
    version_status._cache.clear()
    verified = dict.fromkeys(("acme/coded", "acme/honest"), "registry-verified")
    assert grades(anyone) == verified | {"acme/double": "claimed"}

    ada = user("ada")
    certificates = [ada.get(f"jobs/{job['id']}/certificate/") for job in ada.get("jobs/")["results"]]
    while execution.run_next():
        pass

    assert grades(anyone) == verified | {"acme/double": "claimed", "acme/coded": "claimed"}
    assert anyone.get(SHEET)["subdomains"][0]["failure_rate"] == 0.01  # as stated, and not the audit's 0
    assert sorted(each["kind"] for each in certificates) == [
        *["certification"] * 3,
        "evaluation",
        "measurement",
    ]
    for certificate in certificates:
        rerun = ada.finish(ada.post("reruns/", {"signature": certificate["signature"]["value"]}, 202))
        assert rerun["result"]["differences"] == []
    with pytest.raises(IntegrityError, match="write-once"):
        SheetVersion.objects.update(digest="changed")


def test_a_buyers_reference_is_pinned_and_followed_like_a_component(acme, rival, designer):
    acme.publish(sheet())
    rival.publish(sheet("rival/double", executable={"kind": "expression", "outputs": {"y": "x * 31337"}}))
    judged = design(oracles={"A": {"component": "rival/double"}})
    designer.post("designs/", {"design": judged})
    job = designer.evaluate("trial")
    rival.publish(sheet("rival/double", version="2.0.0"))
    rival.put("sheets/rival/double/1.0.0/yank/", {"reason": "wrong"})

    certificate = designer.get(f"jobs/{designer.finish(job)['id']}/certificate/")

    assert [each["component"] for each in certificate["sheets"]] == [
        "acme/double@1.0.0",
        "rival/double@1.0.0",
    ]
    assert certificate["digests"] == design_digests(judged) != design_digests(design())
    assert "x * 31337" not in json.dumps(certificate)
    saved = designer.get("designs/trial/")
    assert (saved["content"]["oracles"], codes(saved)) == (judged["oracles"], ["yanked"])


def test_the_editor_keeps_a_designs_oracles(acme):
    judged = design(oracles={"A": {"accept": "y == 2 * x"}})
    owner = User.objects.get()
    shown = DesignForm.holding(judged, "evaluation", {}, user=owner).initial
    sent = DesignForm({name: text for name, text in shown.items() if text}, user=owner)
    assert sent.is_valid()
    assert sent.design() == judged
