"""The command of release 0.1.0, taken from this repository's history, against today's registry."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile

import pytest

from tests.support.certified import ROUND_NUMBERS, doubler, wide_design
from tests.support.compose import ROOT

RELEASE = "0fe37b5f36e4f13c498e1321c9d5b318dff05357"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    command = ["git", "archive", RELEASE, "composition", "datasheets", "registry"]
    archived = shutil.which("git") and subprocess.run(command, cwd=ROOT, capture_output=True)
    if not archived or archived.returncode:
        pytest.skip("needs the git history that holds release 0.1.0")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archived.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def released(source, embedded, tmp_path_factory):
    """Runs it in a folder of documents, once it has published their sheets."""
    folder = tmp_path_factory.mktemp("documents")
    environment = os.environ | {
        "PYTHONPATH": str(source),
        "HAMLET_HOME": str(folder / "home"),
        "HAMLET_REGISTRY": embedded.url,
        "HAMLET_TOKEN": embedded.member("elder").token,
    }

    def run(line, status=0):
        command = [sys.executable, "-m", "registry.cli", *line.split()]
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True, timeout=120
        )
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return json.loads(done.stdout) if "--json" in line else " ".join(done.stdout.split())

    documents = {
        "sound": doubler("elder/sound", price=200, provides="elder"),
        "rounding": doubler("elder/rounding", "2 * x + (x % 1000 == 0)", provides="elder"),
        "good": wide_design("elder/sound"),
        "bad": wide_design("elder/rounding", profile=ROUND_NUMBERS),
        "market": wide_design(["elder/sound", "elder/rounding"]),
        "log": {"profile": ROUND_NUMBERS},
    }
    for name, document in documents.items():
        (folder / f"{name}.yaml").write_text(json.dumps(document))
    assert "in-place" not in run("evaluate --help")  # so this is not today's command
    for name in ("sound", "rounding"):
        assert f"elder/{name}@1.0.0" in run(f"publish {name}.yaml")
    return run


def test_it_prints_a_result_that_was_tested_in_place(released):
    report = released("evaluate bad.yaml --remote --target 0.99 --certificate bad.json", status=3)
    # Four of the log's six inputs are whole thousands.
    assert [
        words for words in ("0.3333", "in-place", "missed", "differs-in-place") if words not in report
    ] == []
    assert "the same result" in released("verify bad.json --design bad.yaml --rerun")


def test_its_options_keep_working(released):
    result = released("evaluate good.yaml --remote --target 0.999 --precision 0.5 --time-budget 2 --json")
    assert (result["verdict"], result["basis"]) == ("met", "in-place")
    uncapped = released("evaluate good.yaml --remote --certificate c.json --export all.xlsx --json")
    assert uncapped["seed_chosen"] is False
    assert "time_budget" not in released("verify c.json --json")["certificate"]["options"]


@pytest.mark.parametrize(
    ("line", "status", "printed"),
    [
        ("measure bad.yaml --tests 600", 0, "of 600 uses failed"),
        ("compare market.yaml --target 0.9995", 0, "elder/sound@1.0.0"),
        ("compare market.yaml --target 0.9995 --profile log.yaml", 3, "elder/sound@1.0.0"),
        ("plan good.yaml --target 0.9999", 0, "0.9999"),
        ("plan bad.yaml --target 0.99", 3, "no testing can show"),
    ],
)
def test_it_runs_each_kind_of_job_and_has_its_certificate_rerun(released, line, status, printed):
    assert printed in released(f"{line} --remote --certificate c.json", status)
    assert "the same result" in released("verify c.json --rerun")
