"""Wheels through the command, the API, storage and archives."""

import random
import tracemalloc

from datasheets import limits
from datasheets.files.large import PIECE_BYTES, spooled
from registry.catalogue import blobs
from registry.operations.archives.reading import read_archive
from registry.operations.archives.writing import write_archive
from tests.support.calls import code_of
from tests.support.documents import design, sheet
from tests.support.inprocess import use_database
from tests.support.tolerance import approx
from tests.support.wheels import wheel

BALLAST = random.Random(0).randbytes(5 * PIECE_BYTES // 2)
FAULTY = wheel("twice", {"twice.py": "def f(x):\n    return 2 * x + (x < 10)", "ballast": BALLAST})
MENDED = wheel("twice", {"twice.py": "def f(x):\n    return 2 * x"}, version="2.0")


def twice(name):
    executable, oracle = ({"kind": "python", "file": f, "function": "twice.f"} for f, _ in (FAULTY, MENDED))
    return sheet(name, executable=executable, oracle=oracle)


def test_two_releases_of_a_package_go_to_a_registry_and_back(either_registry, sandbox):
    registry, folder = either_registry, either_registry.folder
    ada = registry.member("wheels")
    for name, content in (FAULTY, MENDED):
        (folder / name).write_bytes(content)
    (folder / "twice.yaml").write_text(str(twice("wheels/twice")))
    (folder / "trial.yaml").write_text(str(design("wheels/twice@1.0.0")))

    registry.hamlet("publish", "twice.yaml", token=ada.token)

    result = ada.wait(ada.evaluate(design("wheels/twice@1.0.0")))["result"]
    assert result["failure_probability"] == approx(0.1)
    digest = ada.get("sheets/wheels/twice/1.0.0/")["files"][FAULTY[0]]
    assert ada.request("GET", f"sheets/wheels/twice/1.0.0/files/{digest}/").content == FAULTY[1]
    assert '"reliability": 0.9' in registry.hamlet("evaluate", "trial.yaml", "--json", token=ada.token)


def test_wheels_have_limits_of_their_own(acme, monkeypatch, sandbox):
    monkeypatch.setattr(limits, "FILE_BYTES", 2000)
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 2000)
    acme.publish(twice("acme/twice"), dict([FAULTY, MENDED]))
    monkeypatch.setattr(limits, "WHEEL_BYTES", PIECE_BYTES)
    assert code_of(acme.publish(twice("acme/twice"), dict([FAULTY, MENDED]), status=413)) == "limit"


def test_a_large_file_is_stored_archived_and_read_without_being_held(anyone, tmp_path):
    file = spooled(random.Random(seed).randbytes(PIECE_BYTES) for seed in range(48))
    tracemalloc.start()
    try:
        (digest,) = blobs.store(file)
        write_archive(tmp_path / "archive.zip", with_key=False)
        use_database(f"sqlite:///{tmp_path}/restored")
        read_archive(tmp_path / "archive.zip", with_key=False)
        again = spooled(blobs.find(digest).pieces())
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert again.digest == file.digest
    assert peak < file.size / 2
