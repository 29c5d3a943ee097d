"""The example systems: their evidence is real, and their figures match independent calculations."""

import csv
import json
import math
import os
import runpy
import shutil
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pytest

import composition
import datasheets
from datasheets.files.documents import read_document
from datasheets.sandbox import availability
from tests.support.tolerance import approx

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
RECERTIFY = runpy.run_path(str(EXAMPLES / "recertify.py"))
VALIDATION = runpy.run_path(str(ROOT / "benchmarks" / "validation.py"))
SYSTEMS = RECERTIFY["SYSTEMS"]
SHEETS = [path for system in SYSTEMS for path in RECERTIFY["sheet_paths"](system)]


@pytest.fixture
def confined():
    sandbox = availability()
    if not sandbox.confined:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(sandbox.reason)


def document(path):
    return read_document(path.read_bytes(), where=str(path))


def profile(system, start):
    (path,) = (EXAMPLES / system / "profiles").glob(f"{start}*")
    return path


def share_of_log(path, fails):
    with path.open(encoding="utf-8") as lines:
        rows = [{key: int(value) for key, value in row.items()} for row in csv.DictReader(lines)]
    return sum(row["count"] for row in rows if fails(row)) / sum(row["count"] for row in rows)


def assert_measured(row, truth):
    error = math.sqrt(truth * (1 - truth) / row.measured.tests)
    assert row.measured.failure_probability == approx(truth, abs=4 * error)


def test_sheets_can_be_published_side_by_side():
    documents = [document(path) for path in EXAMPLES.glob("**/*.yaml")]
    names = [found["name"] for found in documents if "executable" in found]
    assert len(set(names)) == len(names)
    for sheet in map(datasheets.load_sheet, SHEETS):
        sheet.require_evidence()
        assert "invented vendor" in sheet.summary
        assert sheet.provides
        assert sheet.price > 0
        assert not sheet.warnings


@pytest.mark.parametrize("path", SHEETS, ids=lambda path: path.stem)
def test_evidence_is_what_certify_finds(path, confined):
    sheet = datasheets.load_sheet(path)
    found = datasheets.certify(sheet, tests=RECERTIFY["TESTS"], seed=RECERTIFY["seed_of"](path))
    assert found.document()["subdomains"] == sheet.document["subdomains"], "run examples/recertify.py"


@pytest.mark.parametrize("system", SYSTEMS)
def test_three_profiles_load_and_are_in_the_manual(system):
    paths = VALIDATION["profile_paths"](system)
    assert len(paths) == 3
    page = VALIDATION["PAGE"].read_text(encoding="utf-8")
    for path in paths:
        assert composition.load_design(EXAMPLES / system / "design.yaml", profile=path).sheets
        assert f"| {system}, {path.stem.removesuffix('-invented-log')} " in page


def test_leap_year_slip_has_the_count_that_a_calendar_gives():
    sheet = datasheets.load_sheet(EXAMPLES / "due-date" / "tern-civil-date.yaml")
    failures = {row["name"]: row["failures"] for row in sheet.document["subdomains"]}
    assert failures["1970s-to-1990s"] == len(range(1972, 2000, 4))
    assert failures["2000-to-2037"] == len(range(2000, 2038, 4))


def test_month_end_spike_is_measured_and_warned_of(confined):
    def last_day_of_leap_year(row):
        return (date(1970, 1, 1) + timedelta(row["issued"] + row["term"])).timetuple().tm_yday == 366

    log = profile("due-date", "month-end")
    truth = share_of_log(log, last_day_of_leap_year)
    row = VALIDATION["compare"]("due-date", log, uses=20_000)
    assert_measured(row, truth)
    assert row.auto.failure_probability == approx(10 / 13880)
    assert row.auto.spike_bound <= 1 - truth < row.auto.lower_bound
    assert row.outcome == "**miss**: optimistic, warned"
    silent = replace(row, measured=replace(row.measured, predicted=replace(row.auto, warnings=())))
    assert silent.outcome == VALIDATION["UNEXPLAINED"]


def test_round_readings_fall_on_the_tariffs_thresholds(confined):
    def billed_wrongly(row):
        kwh = row["kwh"]
        rate = 2837 if kwh < 500 else 2611 if kwh < 2000 else 2393 if kwh < 10000 else 2149
        net = (kwh * rate + 50) // 100 + 3800
        return kwh in (500, 2000, 10000) or 19 * net % 200 == 50  # half a cent above an even number

    log = profile("tariff", "estimated")
    row = VALIDATION["compare"]("tariff", log, uses=20_000)
    assert_measured(row, share_of_log(log, billed_wrongly))
    assert row.outcome == "**miss**: optimistic, warned"


def test_broad_use_is_predicted_well(confined):
    row = VALIDATION["compare"]("thermometer", profile("thermometer", "kiln"), uses=50_000)
    assert row.outcome == "agrees"
    # The scaling's sampled subdomain, with 70% of use and 315 failures in 20,000 tests, dominates.
    assert row.vendor_error == approx(0.7 * math.sqrt(315) / 20_000, rel=0.05)


@pytest.mark.parametrize(
    ("system", "slot", "winners"),
    [
        ("thermometer", "Linearise", {"cold-store": "marlow", "incubator": "tern"}),
        ("due-date", "Date", {"invoices": "kestrel", "leases": "tern"}),
        ("tariff", "Tax", {"households": "quillon", "industry": "ledgerly"}),
        ("tank-gauge", "Step", {"standby": "kestrel", "catch-tank": "marlow"}),
    ],
)
def test_best_vendor_depends_on_the_profile(system, slot, winners, tmp_path, confined):
    folder = shutil.copytree(EXAMPLES / system, tmp_path / system)
    market = document(folder / "compare.yaml")
    slots = market["components"]
    first = {name: listed[0] if isinstance(listed, list) else listed for name, listed in slots.items()}
    assert len({document(folder / file)["provides"] for file in slots[slot]}) == 1

    def failure(file, use):
        (folder / "chosen.json").write_text(json.dumps(market | {"components": first | {slot: file}}))
        design = composition.load_design(folder / "chosen.json", profile=profile(system, use))
        return composition.evaluate(design, method="trace", samples=1024).failure_probability

    for use, vendor in winners.items():
        assert min(slots[slot], key=lambda file: failure(file, use)).startswith(vendor)
