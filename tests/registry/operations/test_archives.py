import json
import shutil
import zipfile

import pytest
from django.apps import apps
from django.db import connection

from datasheets.errors import InputError
from registry.accounts.models import User
from registry.catalogue import version_status
from registry.certificates import signing, trust
from registry.operations.archives import layout
from registry.operations.archives.reading import read_archive
from registry.operations.archives.writing import write_archive
from registry.storage import digest_of
from tests.support import documents, stored
from tests.support.compose import ROOT
from tests.support.inprocess import LocalCalls, both_databases, use_database, user
from tests.support.tolerance import approx
from workers import leases

RELEASES = sorted(stored.FOLDER.glob("*.zip"))


def kept(then, now):
    """`now`, without the keys that later releases have added to `then`, or their new wording of warnings."""
    if isinstance(then, dict) and isinstance(now, dict):
        if then.get("code") == "contradicted" and now.get("message"):
            now = now | {"message": then["message"]}
        return {key: kept(then[key], now[key]) for key in then if key in now}
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return list(map(kept, then, now))
    return now


@both_databases
@pytest.mark.parametrize("archive", RELEASES, ids=lambda path: path.stem)
def test_what_each_release_stored_opens_whole(anyone, archive, sandbox):
    expected = json.loads(archive.with_suffix(".json").read_text())
    read_archive(archive, with_key=False)
    version_status._cache.clear()
    ada = LocalCalls(anyone.post("account/login/", {"username": "ada", "password": stored.PASSWORD})["token"])

    for route, answer in expected["answers"].items():
        assert kept(answer, ada.get(route)) == answer, route
    assert kept(expected["journal"], ada.get("journal/")["results"][1:]) == expected["journal"]
    for sheet, files in documents.paper_sheets():
        ada.publish(sheet, files, status=200)  # the same content still has the same digest
    ada.publish(documents.sheet(version="3.0.0"))  # and ids go on from those that were loaded
    result = ada.finish(ada.evaluate("paper", method="basic"))["result"]
    assert result["reliability"] == approx(documents.PAPER_RELIABILITY, abs=1e-9)


@pytest.mark.parametrize("archive", RELEASES, ids=lambda path: path.stem)
def test_a_certificate_of_each_release_still_verifies(anyone, archive):
    expected = json.loads(archive.with_suffix(".json").read_text())
    read_archive(archive, with_key=False)
    certificate = signing.read_certificate(expected["certificate"].encode(), where="certificate")
    for keys in (expected["keys"], anyone.get("keys/")):
        trust.require_signature(certificate, trust.published_keys(keys, where=""), where="", source="")
    assert certificate["result"]["reliability"] == approx(documents.PAPER_RELIABILITY, abs=1e-9)


LATER_MIGRATION = """
from django.db import migrations, models

class Migration(migrations.Migration):
    dependencies = [("saved", "{last}")]
    operations = [
        migrations.RenameField("document", "name", "title"),
        migrations.RunSQL("UPDATE saved_document SET title = upper(title)", migrations.RunSQL.noop),
    ]
"""


@both_databases
def test_an_archive_passes_through_the_migrations_that_came_after_it(
    database, settings, tmp_path, monkeypatch
):
    package = f"later_{connection.vendor}"
    folder = shutil.copytree(ROOT / "registry" / "saved" / "migrations", tmp_path / package)
    (folder / "9000_later.py").write_text(LATER_MIGRATION.format(last=max(folder.glob("0*.py")).stem))
    monkeypatch.syspath_prepend(tmp_path)
    settings.MIGRATION_MODULES = {"saved": package}

    read_archive(RELEASES[0], with_key=False)

    with connection.cursor() as cursor:
        cursor.execute("SELECT title FROM saved_document ORDER BY title")
        assert cursor.fetchall() == [("LOG",), ("PAPER",)]


def test_the_stored_data_has_a_row_in_every_table():
    with zipfile.ZipFile(RELEASES[-1]) as archive:
        assert all(json.loads(archive.read(layout.MANIFEST))["rows"].values())


def test_a_registry_moves_to_postgresql_and_back_unchanged(database, postgres, tmp_path):
    read_archive(RELEASES[-1], with_key=False)
    ada = user("ada")
    held, waiting = ada.evaluate("paper@1"), ada.evaluate("paper@1")
    leases.claim("left behind")
    manifests = [write_archive(tmp_path / "0.zip", with_key=False)]

    for step, url in enumerate([postgres.new_database(), f"sqlite:///{tmp_path}/back"]):
        use_database(url)
        read_archive(tmp_path / f"{step}.zip", with_key=False)
        manifests.append(write_archive(tmp_path / f"{step + 1}.zip", with_key=False))

    assert manifests[0].digests == manifests[1].digests == manifests[2].digests
    leases.reclaim(worker="left behind")
    assert [ada.finish(job)["state"] for job in (held, waiting)] == ["succeeded", "succeeded"]


def rewritten(source, target, name, change, *, mend_digest=False):
    with zipfile.ZipFile(source) as old:
        entries = {entry: old.read(entry) for entry in old.namelist()}
    entries[name] = change(entries[name])
    if mend_digest:
        manifest = json.loads(entries[layout.MANIFEST])
        manifest["digests"][name] = digest_of(entries[name])
        entries[layout.MANIFEST] = json.dumps(manifest)
    with zipfile.ZipFile(target, "w") as new:
        for entry, content in entries.items():
            new.writestr(entry, content)
    return target


@both_databases
def test_a_damaged_archive_loads_nothing(database, tmp_path):
    good, sheets = RELEASES[-1], layout.table_entry("catalogue_sheetversion")
    (tmp_path / "cut.zip").write_bytes(good.read_bytes()[:-500])
    damaged = {
        tmp_path / "cut.zip": "not a whole archive",
        tmp_path / "absent.zip": "cannot be read",
        rewritten(
            good, tmp_path / "a.zip", sheets, lambda rows: rows.replace(b"1.0.0", b"1.0.1")
        ): "its digest",
        rewritten(
            good,
            tmp_path / "b.zip",
            sheets,
            lambda rows: rows.replace(b'"component_id": 1', b'"component_id": 9'),
            mend_digest=True,
        ): "Nothing was loaded",
        rewritten(
            good, tmp_path / "c.zip", layout.MANIFEST, lambda text: text.replace(b'"jobs": "0', b'"jobs": "9')
        ): "Upgrade",
    }
    for path, mention in damaged.items():
        with pytest.raises(InputError, match=mention):
            read_archive(path, with_key=False)
    assert not any(model.objects.exists() for model in layout.stored_models(apps).values())


def test_nothing_is_overwritten(acme, tmp_path):
    with pytest.raises(InputError, match="holds data already"):
        read_archive(RELEASES[-1], with_key=False)
    (tmp_path / "old.zip").write_text("precious")
    with pytest.raises(InputError, match="such a file already"):
        write_archive(tmp_path / "old.zip", with_key=True)
    assert ((tmp_path / "old.zip").read_text(), User.objects.count()) == ("precious", 1)


def test_a_live_registry_is_backed_up_and_restored_with_its_key(embedded, database, tmp_path):
    vendor = embedded.member("careful")
    digest = vendor.publish(documents.sheet("careful/double"))["digest"]
    backup, home = tmp_path / "backup.zip", tmp_path / "restored"

    embedded.hamlet("backup", backup)
    embedded.hamlet("restore", backup, HAMLET_HOME=str(home))

    assert backup.stat().st_mode & 0o077 == 0
    assert (home / "secret-key").read_text() == (embedded.folder / "home" / "secret-key").read_text()
    use_database(f"sqlite:///{home}/registry.sqlite3")
    assert LocalCalls(vendor.token).get("sheets/careful/double/1.0.0/source/")["digest"] == digest


def test_an_export_holds_no_key(database, tmp_path):
    assert "secret-key" not in write_archive(tmp_path / "export.zip", with_key=False).digests
    with pytest.raises(InputError, match="hamlet import"):
        read_archive(tmp_path / "export.zip", with_key=True)
