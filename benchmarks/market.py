"""Comparing 6 slots of 8 candidates, against sampling each of the 48 once.

Both start with an empty cache and use one thread, so that each starts every executable once.
"""

import os

import numpy as np

from benchmarks.figures import Figure, best_times
from benchmarks.systems import UNIT, bands, scalar, sequence
from composition import Workspace, compare, evaluate, parse_market
from composition.reuse.stores import MemoryStore
from tests.builders import design_document

SLOTS, CANDIDATES = 6, 8
SAMPLES = 2**16
_CACHE_BYTES = 2**30  # as much as the command keeps


def _processor_seconds() -> float:
    """Of this process and the components' together."""
    return sum(os.times()[:4])


def measure() -> list[Figure]:
    random = np.random.default_rng(0)
    names = [[f"slot{slot}-vendor{vendor}" for vendor in range(CANDIDATES)] for slot in range(SLOTS)]
    sheets = {
        f"invented/{name}": scalar(
            bands(int(random.integers(3, 7)), int(random.integers(1e9))),
            random.uniform(0.5, 0.99),
            name=name,
            price=int(random.integers(100, 1000)),
        )
        for slot in names
        for name in slot
    }
    slots = {f"S{slot}": [f"invented/{name}" for name in found] for slot, found in enumerate(names)}
    document = design_document(list(slots), slots, x=UNIT)
    market = parse_market(
        document, catalogue=lambda reference, where: sheets[reference], providers=lambda _: []
    )
    results, points = [], {}

    def sample_each() -> None:
        for sheet in sheets.values():
            points[sheet] = evaluate(
                sequence([sheet]), method="basic", samples=SAMPLES, workspace=Workspace(threads=1)
            ).executions

    def compare_all() -> None:
        workspace = Workspace(MemoryStore(_CACHE_BYTES), threads=1)
        results.append(compare(market, samples=SAMPLES, target=0.9998, workspace=workspace))

    once, whole = best_times(
        [sample_each, compare_all],
        rounds=2,
        clock=_processor_seconds,
    )
    search = results[-1].search
    measured = (
        f"{whole / once:.1f} times: {whole:.0f} against {once:.0f} s of CPU, and "
        f"{results[-1].executions / sum(points.values()):.1f} times the executions; the search was "
        f"{'complete' if search.complete else 'not complete, and says so'}"
    )
    return [
        Figure(
            f"Comparing {search.combinations:,} designs, against sampling each of the 48 candidates once",
            measured,
            "at most 5",
            whole <= 5 * once,
        )
    ]
