"""The example of three real libraries, whose wheels its script fetches."""

import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import composition
import datasheets
from tests.support.needs import require
from tests.support.tolerance import approx

EXAMPLE = Path(__file__).resolve().parent.parent / "examples" / "year-slug"
# By its changelog, num2words 0.5.13 mended "thousands when the hundreds are exact".
FAULTY = {thousands + hundreds for thousands in (1000, 2000, 3000) for hundreds in range(200, 1000, 100)}
LOGGED_FAULTS = {"MD": 1500, "MDCCC": 1800, "MCM": 1900}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = shutil.copytree(EXAMPLE, tmp_path_factory.mktemp("example") / "year-slug")
    done = subprocess.run([folder / "fetch"], env=os.environ | {"PYTHON": sys.executable}, timeout=300)
    require(done.returncode == 0, "pip to fetch the example's wheels")
    return folder


def test_the_evidence_shows_the_fault_that_the_later_release_mended(example, sandbox):
    sheet = datasheets.load_sheet(example / "words.yaml")
    found = datasheets.certify(sheet, tests=4000, seed=1).document()["subdomains"]
    assert found == sheet.document["subdomains"]
    assert [(row["tests"], row["failures"]) for row in found] == [(999, 0), (3000, len(FAULTY))]


def test_round_years_fail_far_more_often_than_the_sheets_say(example, sandbox):
    log = example / "years-invented-log.csv"
    counts = {row["numeral"]: int(row["count"]) for row in csv.DictReader(log.read_text().splitlines())}
    share = sum(counts[numeral] for numeral in LOGGED_FAULTS) / sum(counts.values())

    result = composition.evaluate(composition.load_design(example / "design.yaml", profile=log)).to_json()

    assert set(LOGGED_FAULTS.values()) <= FAULTY
    assert result["failure_probability"] == approx(share)
    assert result["methods"]["trace"]["failure_probability"] == approx(len(FAULTY) / 3000)
