import json
import re

import pytest

from datasheets.errors import Problem
from datasheets.remedies import Remedy
from registry.jobs.models import Job
from tests.support.documents import sheet
from tests.support.pages import editing, signed_in, text_of

COMMAND = re.compile(r"\bhamlet [a-z]+|--[a-z]")
BOTH = "[acme/double, acme/twice]"
ENDLESS = "- while: x < 100\n  do: [{run: A}, {set: {x: x}}]"


@pytest.fixture
def ada(database):
    ada = signed_in("ada", "acme")
    ada.api.publish(sheet())
    ada.api.publish(sheet("acme/twice"))
    return ada


def assert_offers(text, remedy):
    assert remedy in text
    assert not COMMAND.search(text), text


@pytest.mark.parametrize(
    ("address", "form", "remedy"),
    [
        ("/editor/", editing(BOTH), "choose Compare"),
        ("/editor/", editing(task="measurement"), "choose Evaluate"),
        ("/editor/", editing("nobody/nothing"), "Look in the catalogue"),
        ("/models/", {"text": ""}, "Type one in"),
        ("/models/", {"text": "steps: []"}, "Evaluate the design in the editor"),
    ],
)
def test_a_form_names_its_own_controls(ada, address, form, remedy):
    assert_offers(text_of(ada.post(address, 400, **form)), remedy)


def test_a_refusal_names_the_pages_own_controls(ada):
    assert_offers(ada.read("/jobs/00000000-0000-0000-0000-000000000000/", 404), "See Jobs")


@pytest.mark.parametrize(
    ("form", "remedy"),
    [
        (editing(BOTH, task="comparison"), "Set “Least evidence”"),
        (editing(task="plan", target="0.9"), "have them audited"),
        (editing(steps=ENDLESS, max_passes="3"), "never end"),
    ],
)
def test_a_results_warnings_name_the_pages_own_controls(ada, form, remedy):
    assert_offers(ada.read(ada.result("/editor/", **form)), remedy)


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        (
            Problem("spike", "A", "it is so.", remedy=Remedy.RAISE_SAMPLES).to_json(),
            "Raise “Samples a cell”.",
        ),
        ({"code": "spike", "where": "A", "message": "it is so. Raise --samples."}, "Raise --samples."),
    ],
    ids=["with a remedy", "as release 0.1.0 stored it"],
)
def test_a_stored_problem_shows_as_a_warning_and_as_an_error(ada, stored, shown):
    address = ada.result("/editor/", **editing())
    result = json.loads(Job.objects.get().result)

    Job.objects.update(result=json.dumps(result | {"warnings": [stored]}))
    assert f"it is so. {shown}" in ada.read(address)

    Job.objects.update(state="failed", failure="input", result=None, errors=json.dumps([stored]))
    assert f"it is so. {shown}" in ada.read(address)
