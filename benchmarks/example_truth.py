"""What the example systems really do, found without the engine: python benchmarks/example_truth.py

It imports the components' code, joins them by hand, judges them by oracles of its own, and reads the
profiles itself. It must never import `composition` or `datasheets`.
"""

import csv
import functools
import itertools
import math
import runpy
from collections.abc import Callable
from datetime import date, timedelta
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
from ruamel.yaml import YAML

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
DRAWS = 2_000_000  # of a real input; integers are enumerated
HALF = Fraction(1, 2)


class Truth(NamedTuple):
    """The share of use that fails, and its standard error, which is 0 unless inputs were drawn."""

    failure: float
    error: float = 0.0


@functools.cache
def component(file: str, function: str) -> Callable:
    return runpy.run_path(str(EXAMPLES / file))[function]


def thermometer_fails(counts: int) -> bool:
    (milliohms,) = component("thermometer/marlow_adc_scale.py", "scale")(np.array([counts])).tolist()
    if abs(int(milliohms) - Fraction(430_000 * counts, 2**16)) > HALF:
        return True
    (t,) = component("thermometer/marlow_pt100.py", "temperature")(np.array([int(milliohms)])).tolist()
    # The Callendar-Van Dusen equation, by Horner's rule.
    resistance = 100_000 * (1 + t * (3.9083e-3 + t * (-5.775e-7 - 4.183e-12 * (t < 0) * t * (t - 100))))
    return abs(resistance - milliohms) > 0.1


@functools.cache
def day_fails(serial: int) -> bool:
    due = date(1970, 1, 1) + timedelta(serial)
    if component("due-date/tern_civil_date.py", "civil")(serial) != (due.year, due.month, due.day):
        return True
    voters = (
        component(f"due-date/{vendor}_weekday.py", "weekday") for vendor in ("kestrel", "marlow", "tern")
    )
    weekday = (serial + 3) % 7 + 1  # Day 0 was a Thursday.
    return sum(voter(due.year, due.month, due.day) == weekday for voter in voters) < 2


def due_date_fails(issued: int, term: int) -> bool:
    return day_fails(issued + term)


def tariff_fails(kwh: int) -> bool:
    cents = "28.37" if kwh < 500 else "26.11" if kwh < 2000 else "23.93" if kwh < 10_000 else "21.49"
    energy = math.floor(kwh * Fraction(cents) + HALF)
    if component("tariff/ledgerly_energy_charge.py", "charge")(kwh) != energy:
        return True
    net = energy + 3800
    return component("tariff/ledgerly_vat.py", "tax")(net) != math.floor(net * Fraction("0.19") + HALF)


def tank_gauge_fails(fill: np.ndarray) -> np.ndarray:
    """Each step must be right to six digits, and the solver must end."""
    depth, failed = np.full(len(fill), 0.5), np.zeros(len(fill), dtype=bool)
    for _ in range(100):
        excess = 3 * depth**2 - 2 * depth**3 - fill
        going = np.abs(excess) > 1e-6
        if not going.any():
            break
        right = np.clip(depth - excess / (6 * depth - 6 * depth**2), 0.001, 0.999)[going]
        depth[going] = component("tank-gauge/marlow_sphere_step.py", "step")(fill[going], depth[going])
        failed[going] |= np.abs(depth[going] - right) > 5e-7 * right
    return failed | going


INTEGER_SYSTEMS = {
    "thermometer": (thermometer_fails, {"counts": range(2900, 59_001)}),
    "due-date": (due_date_fails, {"issued": range(49_501), "term": range(121)}),
    "tariff": (tariff_fails, {"kwh": range(60_001)}),
}
SYSTEMS = (*INTEGER_SYSTEMS, "tank-gauge")


def profile_paths(system: str) -> list[Path]:
    return sorted((EXAMPLES / system / "profiles").iterdir())


def rows_of(profile: Path) -> list[dict]:
    with profile.open(encoding="utf-8") as lines:
        return list(csv.DictReader(lines)) if profile.suffix == ".csv" else YAML(typ="safe").load(lines)


def truth_of_row(system: str, row: dict, draws: int) -> Truth:
    """A row is a condition, within which use is uniform, or one line of a log."""
    if system in INTEGER_SYSTEMS:
        fails, ranges = INTEGER_SYSTEMS[system]
        if "where" not in row:
            return Truth(fails(*(int(row[name]) for name in ranges)))
        meets = eval(f"lambda {', '.join(ranges)}: {row['where']}")
        found = [fails(*point) for point in itertools.product(*ranges.values()) if meets(*point)]
        return Truth(sum(found) / len(found))
    if "where" not in row:
        return Truth(float(tank_gauge_fails(np.array([float(row["fill"])]))[0]))
    meets = eval(f"lambda fill: {row['where']}")
    fills = np.array(list(filter(meets, np.random.default_rng(0).uniform(0.0001, 0.9999, draws).tolist())))
    rate = float(tank_gauge_fails(fills).mean())
    return Truth(rate, math.sqrt(rate * (1 - rate) / len(fills)))


def truth(system: str, profile: Path, draws: int = DRAWS) -> Truth:
    rows = rows_of(profile)
    amounts = np.array([float(str(row.get("weight", row.get("count", 1))).rstrip("%")) for row in rows])
    shares = amounts / amounts.sum()
    failures, errors = np.array([truth_of_row(system, row, draws) for row in rows], dtype=float).T
    return Truth(float(shares @ failures), float(np.linalg.norm(shares * errors)))


if __name__ == "__main__":
    for name in SYSTEMS:
        for path in profile_paths(name):
            print(name, path.name, *truth(name, path))
