import doctest
import json
import pickle

import pytest

from datasheets import errors
from datasheets.errors import ComponentError, Problem
from datasheets.remedies import Remedy

COARSE = Problem("few-samples", "shop", "it is coarse.", component="a/b@1.0.0", remedy=Remedy.RAISE_SAMPLES)


def test_the_documented_example_holds():
    failed, attempted = doctest.testmod(errors)
    assert attempted
    assert not failed


def test_the_fields_survive_storage():
    stored = json.loads(json.dumps(COARSE.to_json()))
    assert (stored["message"], stored["remedy"]) == ("it is coarse. Raise --samples.", "raise-samples")
    assert Problem.from_json(stored) == Problem(**stored) == pickle.loads(pickle.dumps(COARSE)) == COARSE


@pytest.mark.parametrize("more", [{}, {"remedy": "invented-later", "cause": "it is coarse.", "new": 1}])
def test_a_problem_of_another_release_shows_its_message(more):
    stored = {"code": "few-samples", "where": "shop", "message": "it is coarse. Raise --samples."} | more
    assert Problem.from_json(stored).page_message == stored["message"]


def test_a_users_text_is_never_taken_for_a_remedy():
    assert Problem("yanked", "a/b@1.0.0", "it ignores --samples.").page_message == "it ignores --samples."


def test_a_problem_keeps_its_remedy_at_a_wider_place():
    wider = COARSE.within("market", "shop")
    assert str(wider) == "market: shop: it is coarse. Raise --samples."
    assert wider.page_message == "shop: it is coarse. Raise “Samples a cell”."


def test_only_the_vendors_problems_hold_what_its_code_said():
    error = ComponentError("load-failed", "a/b@1.0.0", "it does not load.", "secret")
    assert error.problems_for_vendor()[0].message == "it does not load.\nsecret"
    assert "secret" not in json.dumps(error.to_json())


def test_no_remedy_for_a_page_names_a_flag():
    assert [remedy for remedy in Remedy if "--" in remedy.for_page] == []
