import hashlib
import json
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version

import pytest
from django.db import IntegrityError, connections

from datasheets.errors import InputError
from registry.certificates import keys, signing, trust
from registry.certificates.models import Certificate, SigningKey
from registry.jobs.models import Job
from registry.operations.archives.reading import read_archive
from registry.operations.archives.writing import write_archive
from tests.support.calls import code_of, upload
from tests.support.documents import MODEL, design, python_sheet, sheet
from tests.support.inprocess import both_databases, use_database
from tests.support.tolerance import approx

WRONG_BELOW_TEN = {
    "executable": {"kind": "expression", "outputs": {"y": "2 * x + (x < 10)"}},
    "oracle": {"accept": "y == 2 * x"},
}


def fetched(caller, job):
    response = caller.request("GET", f"jobs/{job['id']}/certificate/")
    assert response.status_code == 200, response.text
    return response.content


def verified(caller, content):
    certificate = signing.read_certificate(content, where="certificate")
    published = trust.published_keys(caller.get("keys/"), where="registry")
    trust.require_signature(certificate, published, where="certificate", source="the registry")
    return certificate


def rerun(caller, certificate):
    return caller.finish(caller.post("reruns/", {"signature": certificate["signature"]["value"]}, 202))


@pytest.fixture
def job(acme, designer):
    acme.publish(sheet(**WRONG_BELOW_TEN))
    return designer.finish(designer.evaluate(design("acme/double"), target=0.99))


def test_it_states_the_result_and_all_that_decided_it_and_no_private_code(acme, designer, sandbox):
    part, files = python_sheet(
        "def f(x):\n    return 2 * x  # trade secret\n", oracle={"accept": "y == x + x"}
    )
    published = acme.publish(part, files)
    profile = [{"where": "x < 50", "weight": 1}]
    job = designer.finish(designer.evaluate(design("acme/coded"), profile=profile, seed=2**64 - 1))

    content = fetched(designer, job)
    certificate = verified(designer, content)

    assert certificate["result"] == job["result"] | {"seed": str(2**64 - 1)}
    assert certificate["result"]["failure_probability"] == approx(0.01)
    assert (certificate["seed"], certificate["options"]["method"]) == (str(2**64 - 1), "auto")
    assert certificate["engine_version"] == version("hamlet-registry")
    assert certificate["digests"]["profile"] == hashlib.sha256(b'[{"weight":1,"where":"x < 50"}]').hexdigest()
    (stated,) = certificate["sheets"]
    assert (stated["digest"], stated["executable"]) == (published["digest"], published["executable"])
    assert stated["files"] == {"code.py": hashlib.sha256(files["code.py"]).hexdigest()}
    assert "taken on trust" in certificate["assumptions"][-1]
    assert not any(secret in content for secret in (b"trade secret", b"x + x", b'"dee"'))


def test_the_release_is_the_one_that_computed_it(designer, job):
    Job.objects.update(engine_version="0.0.1")
    assert verified(designer, fetched(designer, job))["engine_version"] == "0.0.1"


def test_every_kind_of_result_is_certified_and_reproduced(acme, designer):
    acme.publish(sheet(**WRONG_BELOW_TEN))
    requests = {
        "measurements/": {"body": {"design": design(), "tests": 100}},
        "comparisons/": {"body": {"design": design(["acme/double"])}},
        "plans/": {"body": {"design": design(), "target": 0.999}},
        "certifications/": {"body": {"sheet": "acme/double"}},
        "models/": {"parts": upload(MODEL, field="model")},
        "growth-fits/": {"body": {"history": {"counts": [20, 10]}, "models": ["goel-okumoto"]}},
    }
    for route, request in requests.items():
        job = designer.finish(designer.post(route, status=202, **request))
        certificate = verified(designer, fetched(designer, job))
        assert certificate["assumptions"]
        assert certificate["digests"] or certificate["sheets"]
        assert rerun(designer, certificate)["result"]["reproduced"]
    assert acme.get("sheets/acme/double/1.0.0/")["audit_count"] == 1  # a rerun of an audit is no new evidence


def test_only_a_job_that_succeeded_has_one(acme, designer):
    acme.publish(sheet())
    waiting = designer.evaluate(design())
    assert "Wait" in designer.get(f"jobs/{waiting['id']}/certificate/", 409)["errors"][0]["message"]
    designer.post(f"jobs/{waiting['id']}/cancel/", status=200)
    assert code_of(designer.get(f"jobs/{waiting['id']}/certificate/", 409)) == "no-result"


def test_a_link_to_the_job_gives_it_until_the_link_ends(anyone, designer, job):
    link = designer.put(f"jobs/{job['id']}/share/")["url"]
    assert anyone.request("GET", f"{link}certificate/").content == fetched(designer, job)
    designer.delete(f"jobs/{job['id']}/share/")
    anyone.get(f"{link}certificate/", 404)


def test_it_warns_of_a_yank_before_signing_and_never_changes_after(acme, designer, job):
    acme.put("sheets/acme/double/1.0.0/yank/", {"reason": "Miscounted"})
    first = fetched(designer, job)
    acme.delete("sheets/acme/double/1.0.0/yank/", 200)
    assert [warning["code"] for warning in json.loads(first)["warnings"]] == [
        "differs-in-place",
        "contradicted",
        "yanked",
    ]
    assert fetched(designer, job) == first
    with pytest.raises(IntegrityError):
        Certificate.objects.update(content="")


def test_anyone_who_holds_it_gets_a_rerun_on_the_evidence_as_it_was(acme, designer, rival, job):
    certificate = verified(rival, fetched(designer, job))
    acme.finish(acme.post("certifications/", {"sheet": "acme/double"}, 202))
    by_sheets = designer.finish(designer.evaluate(design(), method="trace"))["result"]
    assert by_sheets["failure_probability"] == approx(0.1)
    acme.publish(sheet(version="2.0.0", rate=0))
    acme.put("sheets/acme/double/1.0.0/yank/", {"reason": "Wrong"})

    again = rerun(rival, certificate)

    assert (again["result"]["reproduced"], again["result"]["differences"]) == (True, [])
    assert json.loads(Job.objects.get(pk=again["id"]).request) == {"job": job["id"]}
    assert code_of(rival.get(f"jobs/{again['id']}/certificate/", 409)) == "no-certificate"
    assert code_of(rival.post("reruns/", {"signature": "0" * 128}, 400)) == "unknown-certificate"


def test_a_rerun_names_what_differs(designer, job):
    Job.objects.update(result=json.dumps(job["result"] | {"reliability": 0.999}))
    result = rerun(designer, verified(designer, fetched(designer, job)))["result"]
    assert not result["reproduced"]
    assert result["differences"] == [{"field": "reliability", "certified": 0.999, "found": approx(0.9)}]


def test_rotation_keeps_old_certificates_good_and_revocation_does_not(designer, job):
    old = fetched(designer, job)
    first = verified(designer, old)["signature"]["key"]
    second = keys.rotate().fingerprint
    assert (
        verified(designer, fetched(designer, designer.finish(designer.evaluate(design()))))["signature"][
            "key"
        ]
        == second
    )
    assert (fetched(designer, job), verified(designer, old)["signature"]["key"]) == (old, first)

    keys.revoke(first, reason="A backup was lost")

    with pytest.raises(InputError, match="A backup was lost"):
        verified(designer, old)
    designer.post("reruns/", {"signature": json.loads(old)["signature"]["value"]}, 400)
    renewed = verified(designer, fetched(designer, job))
    assert renewed["signature"]["key"] == second
    assert renewed | {"signature": None} == json.loads(old) | {"signature": None}
    actions = [entry["action"] for entry in designer.get(f"journal/?subject={first}")["results"]]
    assert actions == ["key.revoke", "key.retire", "key.create"]


@both_databases
def test_first_requests_at_once_agree_on_one_key_and_one_certificate(designer, job):
    def fetch(_):
        try:
            return fetched(designer, job)
        finally:
            connections.close_all()

    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(fetch, range(8)))) == 1
    assert SigningKey.objects.count() == 1


@pytest.mark.parametrize("same_secret", [True, False])
def test_after_a_move_it_is_still_served_and_verified(designer, job, settings, tmp_path, same_secret):
    old = fetched(designer, job)
    write_archive(tmp_path / "all.zip", with_key=False)
    use_database(f"sqlite:///{tmp_path}/moved")
    read_archive(tmp_path / "all.zip", with_key=False)
    settings.SECRET_KEY += "" if same_secret else "-elsewhere"

    new = fetched(designer, designer.finish(designer.evaluate(design())))

    assert fetched(designer, job) == old
    signers = {verified(designer, content)["signature"]["key"] for content in (old, new)}
    assert len(signers) == (1 if same_secret else 2)
