"""The example systems: their evidence is real, and their figures match independent calculations."""

import csv
import functools
import json
import os
import runpy
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pytest

import composition
import datasheets
from benchmarks import validation
from benchmarks.example_truth import profile_paths, truth
from datasheets.files.documents import read_document
from datasheets.sandbox import availability
from datasheets.sheets.oracle_strength import weakness
from tests.support.tolerance import approx

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
RECERTIFY = runpy.run_path(str(EXAMPLES / "recertify.py"))
SYSTEMS = RECERTIFY["SYSTEMS"]
SHEETS = [path for system in SYSTEMS for path in RECERTIFY["sheet_paths"](system)]


@pytest.fixture
def confined():
    sandbox = availability()
    if not sandbox.confined:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(sandbox.reason)


@pytest.fixture(scope="module")
def refined(tmp_path_factory):
    return functools.cache(lambda system: validation.refine(system, tmp_path_factory.mktemp("refined")))


def document(path):
    return read_document(path.read_bytes(), where=str(path))


def profile(system, start):
    (path,) = (EXAMPLES / system / "profiles").glob(f"{start}*")
    return path


def share_of_log(path, fails):
    with path.open(encoding="utf-8") as lines:
        rows = [{key: int(value) for key, value in row.items()} for row in csv.DictReader(lines)]
    return sum(row["count"] for row in rows if fails(row)) / sum(row["count"] for row in rows)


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


@pytest.mark.parametrize(
    "path", [*SHEETS, *sorted(EXAMPLES.glob("paper/[br]*.yaml"))], ids=lambda path: path.stem
)
def test_no_oracle_is_weak(path, confined):
    sheet = datasheets.load_sheet(path)
    assert sheet.oracle
    assert weakness(sheet) is None


@pytest.mark.parametrize(
    ("system", "use"),
    [
        ("thermometer", "cold-store"),
        ("thermometer", "incubator"),
        ("due-date", "month-end"),
        ("tariff", "estimated"),
        ("tariff", "households"),
        ("tank-gauge", "catch-tank"),
        pytest.param("tank-gauge", "standby", marks=pytest.mark.full),
    ],
)
def test_the_figure_is_near_the_truth_where_the_sheets_alone_are_off(system, use, refined, confined):
    is_mended = system != "tank-gauge"  # which errata do not mend, so the time to refine it is spared
    design = refined(system) if is_mended else EXAMPLES / system / "design.yaml"
    row = validation.row_of(system, profile(system, use), design, samples=2048, draws=100_000)
    assert row.default.basis == "in-place"
    assert row.passes, validation.cells(row)
    assert not row.agrees(row.sheets)
    assert row.agrees(row.refined) == is_mended


@pytest.mark.parametrize("system", SYSTEMS)
def test_three_profiles_load_and_are_in_the_manual(system):
    paths = profile_paths(system)
    assert len(paths) == 3
    page = validation.PAGE.read_text(encoding="utf-8")
    for path in paths:
        assert composition.load_design(EXAMPLES / system / "design.yaml", profile=path).sheets
        assert f"| {system}, {path.stem.removesuffix('-invented-log')} " in page


def test_the_truth_is_found_without_the_engine():
    script = """
import sys
from benchmarks.example_truth import SYSTEMS, profile_paths, truth
for system in SYSTEMS:
    truth(system, next(path for path in profile_paths(system) if "log" in path.name))
sys.exit("composition" in sys.modules or "datasheets" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_leap_year_slip_has_the_count_that_a_calendar_gives():
    sheet = datasheets.load_sheet(EXAMPLES / "due-date" / "tern-civil-date.yaml")
    failures = {row["name"]: row["failures"] for row in sheet.document["subdomains"]}
    assert failures["1970s-to-1990s"] == len(range(1972, 2000, 4))
    assert failures["2000-to-2037"] == len(range(2000, 2038, 4))


def test_month_ends_fail_far_more_often_than_the_sheets_predict(confined):
    def last_day_of_leap_year(row):
        return (date(1970, 1, 1) + timedelta(row["issued"] + row["term"])).timetuple().tm_yday == 366

    log = profile("due-date", "month-end")
    row = validation.row_of("due-date", log, EXAMPLES / "due-date" / "design.yaml", samples=1024)
    assert row.truth.failure == approx(share_of_log(log, last_day_of_leap_year))
    assert row.sheets.failure_probability == approx(10 / 13880)
    assert row.sheets.spike_bound <= 1 - row.truth.failure < row.sheets.lower_bound
    assert not replace(row, default=row.sheets).passes
    assert not replace(row, default=replace(row.default, spike_bound=row.sheets.lower_bound)).passes


def test_round_readings_fall_on_the_tariffs_thresholds():
    def billed_wrongly(row):
        kwh = row["kwh"]
        rate = 2837 if kwh < 500 else 2611 if kwh < 2000 else 2393 if kwh < 10000 else 2149
        net = (kwh * rate + 50) // 100 + 3800
        return kwh in (500, 2000, 10000) or 19 * net % 200 == 50  # half a cent above an even number

    log = profile("tariff", "estimated")
    assert truth("tariff", log).failure == approx(share_of_log(log, billed_wrongly))


def test_the_buyers_own_oracle_clears_the_tax(confined):
    result = composition.evaluate(composition.load_design(EXAMPLES / "tariff" / "own-oracle.yaml"))
    # The charge still fails at 500 kWh and at 2,000, each one of the 1,500 readings in its row.
    assert result.failure_probability == approx((0.5 + 0.05) / 1500)
    assert [oracle.author for oracle in result.oracles] == ["vendor", "design"]


@pytest.mark.parametrize(
    ("system", "slot", "winners"),
    [
        ("thermometer", "Scale", {"cold-store": "kestrel", "kiln": "marlow"}),
        ("due-date", "Date", {"invoices": "kestrel", "leases": "tern"}),
        ("tariff", "Charge", {"households": "ledgerly", "estimated": "quillon"}),
        ("tariff", "Tax", {"households": "quillon", "industry": "ledgerly"}),
        ("tank-gauge", "Step", {"standby": "kestrel", "working": "marlow"}),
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
        return composition.evaluate(design, samples=1024).failure_probability

    for use, vendor in winners.items():
        winner, loser = sorted(slots[slot], key=lambda file: not file.startswith(vendor))
        assert failure(winner, use) < failure(loser, use)
