import hashlib
import json
from urllib.parse import quote

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from registry.catalogue import selectors, version_status
from tests.support.calls import code_of
from tests.support.documents import design, python_sheet, sheet
from tests.support.inprocess import both_databases, user
from tests.support.tolerance import approx

SHEET = "sheets/acme/double/1.0.0/"


def found(caller, query):
    return [each["reference"] for each in caller.get(f"sheets/?{query}")["results"]]


@both_databases
def test_search_by_words_vendor_and_provides(acme, rival, anyone):
    acme.publish(sheet(summary="Doubles a Number", provides="times_two"))
    acme.publish(sheet(version="1.1.0", summary="100% sure"))
    rival.publish(sheet("rival/twice", summary="Adds a number to itself", provides="times-two"))

    assert found(anyone, "q=&vendor=&provides=") == [
        "acme/double@1.1.0",
        "acme/double@1.0.0",
        "rival/twice@1.0.0",
    ]
    assert found(anyone, "q=NUMBER+doubles") == ["acme/double@1.0.0"]
    assert found(anyone, "vendor=Rival") == ["rival/twice@1.0.0"]
    assert found(anyone, "provides=Times_Two") == ["acme/double@1.0.0", "rival/twice@1.0.0"]
    assert found(anyone, "latest=true&vendor=acme") == found(anyone, "q=%25") == ["acme/double@1.1.0"]
    assert found(anyone, "grade=vendor-tested") == found(anyone, "q=';--") == []
    assert found(anyone, "q=Acme/double@1.1.0") == ["acme/double@1.1.0"]
    anyone.get("sheets/?q=%00", 400)
    assert "'grade'" in anyone.get("sheets/?grde=registry-verified", 400)["errors"][0]["message"]
    assert len(found(anyone, "format=json&_=1")) == 3


@both_databases
def test_search_ignores_case_and_composition_in_any_alphabet(acme, anyone):
    acme.publish(sheet(summary="\u00c9CHELLE f\u00fcr Stra\u00dfen, \u0414\u0430\u0442\u0430"))
    for word in ("\u00e9chelle", "e\u0301chelle", "STRASSEN", "\u0434\u0430\u0442\u0430"):
        assert found(anyone, f"q={quote(word)}") == ["acme/double@1.0.0"]


@pytest.mark.parametrize("database", ["postgresql"], indirect=True)
def test_a_search_for_words_can_use_an_index(database):
    with connection.cursor() as cursor:
        cursor.execute("SET enable_seqscan = off")
    assert "sheets_by_trigram" in selectors.search(words="Tariff", yanked=True).order_by().explain()


@both_databases
def test_the_number_of_queries_does_not_grow_with_the_catalogue(acme, rival, anyone):
    routes = [
        SHEET,
        "sheets/acme/double/",
        "sheets/",
        "sheets/?q=doub&vendor=acme&provides=twice&latest=true",
    ]

    def counts():
        for route in routes:
            version_status._cache.clear()
            with CaptureQueriesContext(connection) as captured:
                anyone.get(route)
            yield len(captured)

    acme.publish(sheet(provides="twice"))
    few = list(counts())
    for number in range(1, 6):
        acme.publish(sheet(version=f"1.{number}.0", provides="twice"))
        acme.publish(sheet(f"acme/double{number}", provides="twice"))
        rival.publish(sheet(f"rival/part{number}"))
    assert list(counts()) == few == [3, 1, 2, 2]


def test_pages_cover_everything_once_with_a_constant_number_of_queries(acme, anyone):
    for number in range(7):
        acme.publish(sheet(f"acme/part{number}"))
    seen, queries, route = [], set(), "sheets/?page_size=3"
    while route:
        with CaptureQueriesContext(connection) as captured:
            page = anyone.get(route)
        seen, route = seen + [each["name"] for each in page["results"]], page["next"]
        queries.add(len(captured))
        assert page["count"] == 7
    assert (seen, queries) == ([f"acme/part{number}" for number in range(7)], {2})
    assert anyone.get("sheets/?page=9")["results"] == []
    assert anyone.get("sheets/?page=0", 400)["errors"][0]["where"] == "page"


def test_the_etag_is_the_digest_of_the_body_and_changes_with_a_yank(acme, anyone):
    acme.publish(sheet())
    response = anyone.request("GET", SHEET)
    assert response["ETag"] == f'"{hashlib.sha256(response.content).hexdigest()}"'
    anyone.get(SHEET, 304, headers={"If-None-Match": response["ETag"]})
    acme.put(f"{SHEET}yank/", {"reason": "wrong"})
    assert anyone.get(SHEET, headers={"If-None-Match": response["ETag"]})["yank_reason"] == "wrong"


def test_what_is_missing_is_named_with_what_there_is(acme, anyone):
    acme.publish(sheet())
    assert "It has 1.0.0" in json.dumps(anyone.get("sheets/acme/double/2.0.0/", 404))
    assert "acme/double" in json.dumps(anyone.get("sheets/acme/duoble/1.0.0/", 404))
    anyone.get("sheets/acme/double/not-a-version/", 404)


def test_code_is_private_until_an_owner_opens_it(acme, rival, anyone, sandbox):
    code = "def f(x):\n    return x * 31337\n"
    document, files = python_sheet(
        code, "acme/double", oracle={"kind": "expression", "outputs": {"y": "x * 31337"}}
    )
    digest = acme.publish(document, files)["files"]["code.py"]
    member = user("max", "acme")

    for route in (SHEET, "sheets/", "sheets/acme/double/", "journal/"):
        assert "31337" not in json.dumps(rival.get(route))
    for outsider in (rival, anyone, user("ada", scopes=["publish"])):
        assert "--remote" in json.dumps(outsider.get(f"{SHEET}source/", 403))
        outsider.get(f"{SHEET}files/{digest}/", 403)
    assert member.request("GET", f"{SHEET}files/{digest}/").content == code.encode()
    assert code_of(member.put(f"{SHEET}open/", status=403)) == "not-an-owner"

    assert acme.put(f"{SHEET}open/")["open"]
    assert anyone.get(f"{SHEET}source/")["document"]["oracle"]["outputs"] == {"y": "x * 31337"}
    assert anyone.request("GET", f"{SHEET}files/{digest}/").content == code.encode()
    acme.delete(f"{SHEET}open/", 200)
    anyone.get(f"{SHEET}source/", 403)


def test_knowing_a_digest_does_not_fetch_its_file_through_another_sheet(acme, rival, sandbox):
    digest = acme.publish(*python_sheet("def f(x):\n    return x\n"))["files"]["code.py"]
    rival.publish(sheet("rival/twice"))
    rival.get(f"sheets/rival/twice/1.0.0/files/{digest}/", 404)


@both_databases
def test_a_bare_name_takes_the_highest_release_that_is_not_yanked(acme, designer):
    def taken():
        return designer.evaluate(design("acme/double"))["sheets"]["acme/double"].partition("@")[2]

    for version in ("1.9.0", "1.10.0", "2.0.0-rc.1", "1.2.0"):
        acme.publish(sheet(version=version))
    assert taken() == "1.10.0"
    for yanked, next_best in (("1.10.0", "1.9.0"), ("1.9.0", "1.2.0"), ("1.2.0", "2.0.0-rc.1")):
        acme.put(f"sheets/acme/double/{yanked}/yank/", {"reason": "wrong"})
        assert taken() == next_best
    acme.put("sheets/acme/double/2.0.0-rc.1/yank/", {"reason": "wrong"})
    assert code_of(designer.evaluate(design("acme/double"), 400)) == "yanked"
    acme.delete("sheets/acme/double/1.9.0/yank/", 200)
    assert taken() == "1.9.0"


def test_a_yanked_version_is_hidden_from_search_and_still_resolves_with_its_reason(acme, designer):
    acme.publish(sheet())
    acme.put(f"{SHEET}yank/", {"reason": " "}, 400)
    acme.put(f"{SHEET}yank/", {"reason": "Overflows on Tuesdays"})

    result = designer.finish(designer.evaluate(design()))["result"]

    assert result["failure_probability"] == approx(0.005)
    assert "Overflows on Tuesdays" in next(
        each["message"] for each in result["warnings"] if each["code"] == "yanked"
    )
    assert (found(designer, ""), found(designer, "yanked=true")) == ([], ["acme/double@1.0.0"])
    assert acme.publish(sheet(), status=200)["yanked"]
    acme.publish(sheet(rate=0), status=409)


def test_a_stored_file_that_has_rotted_is_never_used(acme, anyone):
    acme.publish(sheet())
    version_status._cache.clear()
    with connection.cursor() as cursor:
        cursor.execute("DROP TRIGGER catalogue_blob_no_update")
        cursor.execute("UPDATE catalogue_blob SET content = CAST(replace(content, '0.01', '0.00') AS BLOB)")
    assert code_of(anyone.get(SHEET, 503)) == "damaged-storage"
