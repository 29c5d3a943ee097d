import hashlib
import json

import pytest
from django.db import IntegrityError

from datasheets import limits
from registry.catalogue.models import Audit, Blob, Component, SheetFile, SheetVersion
from registry.journal.models import Entry
from tests.support.calls import code_of, upload
from tests.support.documents import python_sheet, sheet
from tests.support.inprocess import both_databases

DOUBLE = "def f(x):\n    return 2 * x\n"


def stored():
    return [model.objects.count() for model in (Component, SheetVersion, SheetFile, Blob, Entry)]


@both_databases
def test_a_version_is_new_once_repeatable_and_never_replaced(acme, anyone):
    first = acme.publish(sheet())
    before = stored()

    assert acme.publish(sheet(), status=200) == first
    refusal = acme.publish(sheet(rate=0.001), status=409)

    assert code_of(refusal) == "version-exists"
    assert first["digest"] in refusal["errors"][0]["message"]
    assert anyone.get("sheets/acme/double/1.0.0/") == first
    assert stored() == before


def test_other_code_under_the_same_document_is_other_content(acme, sandbox):
    published = acme.publish(*python_sheet(DOUBLE))
    assert published["files"] == {"code.py": hashlib.sha256(DOUBLE.encode()).hexdigest()}
    acme.publish(*python_sheet(DOUBLE + "# changed\n"), status=409)


def test_one_file_is_stored_once_however_many_sheets_use_it(acme, sandbox):
    acme.publish(*python_sheet(DOUBLE))
    acme.publish(*python_sheet(DOUBLE, version="1.0.1"))
    assert (SheetFile.objects.count(), SheetFile.objects.values("blob").distinct().count()) == (2, 1)


@pytest.mark.parametrize(
    ("name", "version"), [("ACME/Two_Words", "1.0.0"), ("acme/two.words", "v01.0"), ("acme/two--words", "1")]
)
def test_two_spellings_are_one_version(acme, anyone, name, version):
    acme.publish(sheet("acme/two-words"))
    acme.publish(sheet(name, version), status=200)
    acme.publish(sheet(name, version, rate=0.5), status=409)
    assert anyone.get(f"sheets/{name}/{version}/")["reference"] == "acme/two-words@1.0.0"


def test_a_name_that_differs_only_in_separators_is_refused(acme):
    acme.publish(sheet("acme/two-words"))
    assert code_of(acme.publish(sheet("acme/twowords"), status=409)) == "name-taken"
    acme.publish(sheet("acme/part-1-10"))
    acme.publish(sheet("acme/part-11-0"))


@pytest.mark.parametrize(
    "name",
    ["acme/..", "../acme/x", "acme/a/b", "acme/a\\b", "/etc/passwd", "acme/nul", "hamlet/x", "acme/\u0430"],
)
def test_path_like_and_reserved_names_are_refused(acme, name):
    assert code_of(acme.publish(sheet(name), status=400)) in ("bad-name", "reserved-name")


def test_only_members_publish_for_a_vendor(acme, rival):
    assert code_of(rival.publish(sheet(), status=403)) == "not-a-member"
    assert code_of(rival.publish(sheet("unclaimed/double"), status=403)) == "not-a-member"


@pytest.mark.parametrize(
    ("document", "files", "mentions"),
    [
        (sheet(subdomains=[{"name": "all", "where": "otherwise"}]), {}, "no evidence"),
        (sheet(subdomains=[{"name": "low", "where": "x < 5", "failure_rate": 0}]), {}, "x = "),
        (sheet(sumary="x"), {}, "summary"),
        (b"format: [1", {}, "sheet.yaml"),
        (b"", {}, "sheet.yaml"),
        (python_sheet(DOUBLE)[0], {}, "code.py"),
        (sheet(executable={"kind": "python", "file": __file__, "function": "stored"}), {}, "was not sent"),
        (*python_sheet("def f(x):\n    return x\nraise KeyError('my own bug')"), "my own bug"),
        (*python_sheet("def f(x):\n    raise KeyError('always')"), "KeyError: 'always'"),
        (*python_sheet("def f(x):\n    return 'text'"), "no-answers"),
        (*python_sheet(DOUBLE, oracle={"kind": "python", "file": "code.py", "function": "absent"}), "absent"),
    ],
)
def test_a_bad_sheet_is_explained_and_leaves_nothing(acme, sandbox, document, files, mentions):
    before = stored()
    assert mentions in json.dumps(acme.publish(document, files, status=400))
    assert stored() == before


def test_a_dry_run_checks_everything_and_stores_nothing(acme, sandbox):
    before = stored()
    preview = acme.publish(*python_sheet(DOUBLE), status=200, query="?dry_run=true")
    acme.publish(*python_sheet("1 / 0\n" + DOUBLE), status=400, query="?dry_run=true")
    acme.post("sheets/", parts=[*upload(sheet()), ("dry_run", (None, "true"))], status=200)
    assert (preview["published_at"], stored()) == (None, before)
    assert acme.publish(*python_sheet(DOUBLE))["digest"] == preview["digest"]


def test_a_misspelt_dry_run_does_not_publish(acme):
    assert "dry_run" in json.dumps(acme.publish(sheet(), status=400, query="?dry-run=true"))
    assert not SheetVersion.objects.exists()


def test_subdomains_may_come_as_a_table_and_the_sheet_as_a_plain_field(acme):
    table = "name;where;failure_rate\r\nlow;x < 50;0,01\r\nhigh;x >= 50;0\r\n".encode("utf-16")
    parts = [
        ("sheet", (None, json.dumps(sheet(subdomains="data/rates.csv")))),
        ("files", ("rates.csv", table)),
    ]
    assert acme.post("sheets/", parts=parts)["digest"] == acme.publish(sheet(), status=200)["digest"]


def test_uploads_are_limited(acme, monkeypatch):
    many = {f"{number}.py": b"" for number in range(limits.UPLOAD_FILES + 1)}
    assert code_of(acme.publish(sheet(), many, status=413)) == "limit"
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    assert acme.publish(sheet(), {"big.py": bytes(1001)}, status=413)["errors"][0]["where"] == "big.py"
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 1500)
    assert (
        acme.publish(sheet(), {"a.py": bytes(900), "b.py": bytes(900)}, status=413)["errors"][0]["where"]
        == "request"
    )


def test_a_malformed_upload_is_explained(acme):
    twice = [*upload(sheet()), ("files", ("a.py", b"1")), ("files", ("a.py", b"2"))]
    for parts in (twice, upload(sheet()) * 2, [("files", ("a.py", b"1"))]):
        assert code_of(acme.post("sheets/", parts=parts, status=400)) == "bad-upload"
    acme.post("sheets/", status=400)
    acme.post("sheets/", content=b"x", headers={"Content-Type": "multipart/form-data"}, status=400)
    assert "multipart/form-data" in json.dumps(acme.post("sheets/", sheet(), status=415))


def test_a_publication_and_its_entry_in_the_journal_stand_or_fall_together(acme, monkeypatch):
    before = stored()
    monkeypatch.setattr(Entry.objects, "create", lambda **_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        acme.publish(sheet())
    assert stored() == before


@both_databases
def test_the_database_itself_refuses_to_change_what_is_on_record(acme, sandbox):
    acme.publish(*python_sheet(DOUBLE, oracle={"accept": "y == 2 * x"}))
    acme.finish(acme.post("certifications/", {"sheet": "acme/coded"}, 202))
    changes = {
        SheetVersion: {"digest": "0"},
        Component: {"name": "acme/other"},
        Blob: {"content": b""},
        SheetFile: {"name": "other"},
        Audit: {"subdomains": "{}"},
        Entry: {"action": "other"},
    }
    for model, change in changes.items():
        with pytest.raises(IntegrityError, match="write-once"):
            model.objects.update(**change)
        with pytest.raises(IntegrityError, match="write-once"):
            model.objects.all()._raw_delete("default")
