import csv
import io
import math

from datasheets import limits
from registry.catalogue.crowding import Offer, admitted
from registry.jobs.models import Job
from tests.support.calls import code_of
from tests.support.documents import design, sheet
from tests.support.tolerance import approx

MARKET = design({"provides": "Times_Two"})


def offer(name, version="1.0.0", rate=0.01, **changes):
    return sheet(name, version, rate, **{"provides": "times-two"} | changes)


def ranked(job):
    return [entry["choice"]["A"] for entry in job["result"]["ranking"]]


def test_provides_takes_the_latest_unyanked_version_of_each_as_it_was_at_submission(acme, rival, designer):
    for version, rate in (("1.0.0", 0.3), ("1.1.0", 0.2), ("2.0.0", 0)):
        acme.publish(offer("acme/double", version, rate, price=10))
    acme.put("sheets/acme/double/2.0.0/yank/", {"reason": "wrong"})
    rival.publish(offer("rival/twice", rate=0.1, price=30))
    rival.publish(offer("rival/moved-on", rate=0))
    rival.publish(offer("rival/moved-on", "2.0.0", provides="halves"))
    job = designer.post("comparisons/", {"design": MARKET, "target": 0.85}, 202)
    rival.publish(offer("rival/late", rate=0))
    acme.publish(offer("acme/double", "3.0.0", 0))

    job = designer.finish(job)

    assert ranked(job) == ["rival/twice@1.0.0", "acme/double@1.1.0"]
    assert [entry["reliability"] for entry in job["result"]["ranking"]] == approx([0.95, 0.9])
    assert (job["result"]["cheapest"]["price"], job["result"]["seed"]) == (10, 0)
    assert sorted(job["sheets"].values()) == sorted(ranked(job))
    table = designer.request("GET", f"jobs/{job['id']}/export/").content.decode("utf-8-sig")
    assert [row["choice.A"] for row in csv.DictReader(io.StringIO(table))] == ranked(job)


def test_a_rivals_misfit_is_left_out_and_a_hopeless_market_is_refused_at_once(acme, rival, designer):
    assert code_of(designer.post("comparisons/", {"design": MARKET}, 400)) == "candidates"
    misfit = {
        "inputs": {"z": {"type": "boolean"}},
        "executable": {"kind": "expression", "outputs": {"y": "1"}},
    }
    rival.publish(
        offer("rival/other", subdomains=[{"name": "all", "where": "otherwise", "failure_rate": 0}], **misfit)
    )
    designer.post("comparisons/", {"design": MARKET}, 400)
    acme.publish(offer("acme/double"))
    designer.post("comparisons/", {"design": MARKET, "profile": [{"where": "x > 0", "weight": 2}]}, 400)
    assert code_of(designer.post("comparisons/", {"design": design(["a.yaml"])}, 400)) == "file-not-allowed"
    assert not Job.objects.exists()

    job = designer.finish(designer.post("comparisons/", {"design": MARKET}, 202))

    assert (ranked(job), job["result"]["excluded"][0]["component"]) == (
        ["acme/double@1.0.0"],
        "rival/other@1.0.0",
    )


def test_a_saved_market_follows_the_catalogue_and_shows_yanks(acme, rival, designer):
    acme.publish(offer("acme/double"))
    assert designer.post("designs/", {"design": MARKET})["sheets"] == ["acme/double@1.0.0"]
    rival.publish(offer("rival/twice"))
    acme.put("sheets/acme/double/1.0.0/yank/", {"reason": "wrong"})

    assert ranked(designer.finish(designer.post("comparisons/", {"design": "trial"}, 202))) == [
        "rival/twice@1.0.0"
    ]
    assert [warning["code"] for warning in designer.get("designs/trial/")["warnings"]] == ["yanked"]
    assert code_of(designer.evaluate("trial", 400)) == "candidates"


def test_a_plan(acme, designer):
    wide = {"x": {"type": "integer", "min": 0, "max": 10**9}}
    acme.publish(
        sheet(inputs=wide, subdomains=[{"name": "all", "where": "x >= 0", "tests": 100, "failures": 0}])
    )
    request = {"design": design(inputs=wide)}
    assert designer.post("plans/", request, 400)["errors"][0]["message"].count("target")
    result = designer.finish(designer.post("plans/", request | {"target": 0.999}, 202))["result"]
    assert result["total_tests"] == approx(math.log(20) / 0.001 - 100, rel=0.1)


def test_one_vendors_many_providers_crowd_nobody_out(acme, rival, designer, monkeypatch):
    monkeypatch.setattr(limits, "CANDIDATES", 3)
    for number in range(4):
        acme.publish(offer(f"acme/copy{number}"))
    rival.publish(offer("rival/twice", rate=0))

    result = designer.finish(designer.post("comparisons/", {"design": MARKET}, 202))["result"]

    best, *others = (entry["choice"]["A"] for entry in result["ranking"])
    assert (best, sorted(others)) == ("rival/twice@1.0.0", ["acme/copy2@1.0.0", "acme/copy3@1.0.0"])
    assert [(left["component"], left["code"]) for left in result["excluded"]] == [
        ("acme/copy0@1.0.0", "crowded"),
        ("acme/copy1@1.0.0", "crowded"),
    ]
    assert [warning["code"] for warning in result["warnings"]].count("crowded") == 1
    assert not result["search"]["complete"]
    designer.post("designs/", {"design": MARKET})


def test_places_go_to_evidence_and_new_vendor_names_push_nobody_out(monkeypatch):
    monkeypatch.setattr(limits, "CANDIDATES", 3)
    grades = {"a/old": "vendor-tested", "a/new": "claimed", "z/old": "claimed", "b/new": "claimed"}
    offers = [Offer(*each) for each in grades.items()]
    assert admitted(offers, taken=1) == (["a/old", "z/old"], ["a/new", "b/new"])
