import json

import pytest

from registry.jobs.models import Job
from tests.support.calls import code_of
from tests.support.documents import MODEL, design, sheet
from tests.support.tolerance import approx


def test_null_options_hyphens_and_a_design_as_text(acme):
    acme.publish(sheet())
    request = {"design": json.dumps(design(), indent=1), "seed": None, "method": None, "max-passes": 7}
    job = acme.finish(acme.post("evaluations/", request, 202))
    assert job["result"]["reliability"] == approx(0.995)
    assert json.loads(Job.objects.get().request)["options"]["max_passes"] == 7


@pytest.mark.parametrize(
    "extra", [{"max-passes": 7, "max_passes": 8}, {"file": design()}, {"taget": None}], ids=str
)
def test_no_spelling_is_dropped_unseen(acme, extra):
    assert code_of(acme.post("evaluations/", {"design": design()} | extra, 400)) == "unknown-key"


def test_other_names_and_text_for_what_a_job_works_on(designer):
    for request in ({"design": MODEL}, {"file": json.dumps(MODEL, indent=1)}):
        result = designer.finish(designer.post("models/", request, 202))["result"]
        assert result["composite"] == approx(0.81)
    text, plain = (
        designer.finish(designer.post("growth-fits/", {"history": history}, 202))["result"]["fits"]
        for history in ("FT\n1\n3\n7\n30\n", {"failure_times": [1, 3, 7, 30]})
    )
    assert text == plain


def test_what_cannot_be_tested_is_refused_at_once(acme):
    acme.publish(sheet())
    assert code_of(acme.post("measurements/", {"design": design()}, 400)) == "no-oracle"
    assert "Publish this one" in acme.post("certifications/", {"sheet": sheet()}, 400)["errors"][0]["message"]
    assert not Job.objects.exists()
