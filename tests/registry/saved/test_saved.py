import json

import pytest

from tests.support.calls import code_of
from tests.support.documents import design, sheet
from tests.support.inprocess import both_databases
from tests.support.tolerance import approx

LOW = [{"where": "x < 50", "weight": "90%"}, {"where": "x >= 50", "weight": "10%"}]


@pytest.fixture(autouse=True)
def _published(acme):
    acme.publish(sheet())


@both_databases
def test_versions_are_numbered_and_kept_as_they_were_sent(designer):
    first, second = design(summary="\u00e9 <b>"), design(profile=LOW)
    assert designer.post("designs/", {"design": first})["version"] == 1
    assert designer.post("designs/", {"design": first}, 200)["version"] == 1
    assert designer.post("designs/", {"name": "Trial", "design": second})["version"] == 2

    assert json.dumps(designer.get("designs/trial/?version=1")["content"]) == json.dumps(first)
    assert designer.get("designs/trial/")["content"] == second
    assert [(each["name"], each["version"]) for each in designer.get("designs/")["results"]] == [("trial", 2)]
    designer.get("designs/trial/?version=3", 404)


def test_a_job_takes_saved_designs_and_profiles_and_outlives_them(designer):
    designer.post("designs/", {"design": design()})
    designer.post("profiles/", {"name": "use", "profile": LOW})
    designer.post("profiles/", {"name": "use", "profile": [{"x": 1}, {"x": 60}, {"x": 70}, {"x": 80}]})
    jobs = [designer.evaluate("trial", profile=profile) for profile in (None, "use@1", "use")]
    designer.delete("designs/trial/")

    found = [designer.finish(job)["result"]["failure_probability"] for job in jobs]

    assert found == approx([0.5 * 0.01, 0.9 * 0.01, 0.25 * 0.01])
    assert code_of(designer.evaluate("trial", 400)) == "not-found"


def test_what_is_wrong_is_not_saved(designer):
    assert code_of(designer.post("designs/", {"design": design("acme/absent")}, 400)) == "unknown-component"
    assert code_of(designer.post("designs/", {"name": "../x", "design": design()}, 400)) == "bad-name"
    designer.post("profiles/", {"name": "use", "profile": [{"where": "x < 5", "wieght": 1}]}, 400)
    assert designer.get("designs/")["count"] == designer.get("profiles/")["count"] == 0


def test_a_design_is_private_until_its_link_is_shared_and_again_after(designer, rival, anyone):
    designer.post("designs/", {"design": design()})
    rival.get("designs/trial/", 404)
    rival.evaluate("trial", 400)
    assert rival.get("designs/")["count"] == 0

    link = designer.put("designs/trial/share/")["url"]
    assert designer.put("designs/trial/share/")["url"] == link
    assert anyone.get(link)["content"] == design()
    designer.delete("designs/trial/share/")
    anyone.get(link, 404)
    assert designer.put("designs/trial/share/")["url"] != link


def test_designs_show_the_yanks_of_what_they_use(acme, designer):
    def warned():
        return {
            each["name"]: [warning["where"] for warning in each["warnings"]]
            for each in designer.get("designs/")["results"]
        }

    designer.post("designs/", {"name": "pinned", "design": design()})
    designer.post("designs/", {"name": "following", "design": design("acme/double")})
    acme.publish(sheet(version="2.0.0"))
    assert warned() == {"pinned": [], "following": []}
    acme.put("sheets/acme/double/1.0.0/yank/", {"reason": "wrong"})
    assert warned() == {"pinned": ["acme/double@1.0.0"], "following": ["acme/double@1.0.0"]}


def test_a_design_without_a_pin_shows_a_contradiction_of_the_version_it_would_now_take(acme, designer):
    designer.post("designs/", {"design": design("acme/double")})
    acme.publish(sheet(version="2.0.0", oracle={"accept": "y == x"}))
    designer.finish(designer.post("certifications/", {"sheet": "acme/double"}, 202))
    [warning] = designer.get("designs/trial/")["warnings"]
    assert (warning["code"], warning["where"]) == ("contradicted", "acme/double@2.0.0")
