"""How often a bound from a refined sheet holds, where NumPy can count the failing inputs one by one."""

import numpy as np

import composition
import datasheets
from datasheets.certification import TestingOptions, refine
from datasheets.errata.findings import Finding, shares_left, with_findings
from datasheets.progress import Progress
from tests.builders import design, integer, sheet

SIZE = 200_000
NOISE = "(x * x % 1000003 * 7919 + x) % 1000"  # about even over 0 to 999, and in no pattern that is sought
SETTINGS = {
    "scattered, at 2%": f"{NOISE} < 20",
    "scattered at 0.2%, and a remainder": f"({NOISE} < 2) + (x % 200 == 100) > 0",
    "a range in which 30% fail": f"({NOISE} < 300) * (x >= 150000) > 0",
    "a rate that rises evenly to 10%": f"{NOISE} * 2000 < x",
    "a narrow range that is often missed": "(x // 100 * 7 == 9751) > 0",
}
SOURCES = ("vendor", "audit")


def truth(condition):
    return float(np.mean(eval(condition, {"x": np.arange(SIZE)})))


def _refined(condition, source, seed, tests):
    oracle = {"accept": "x_out == x_in"}
    component = sheet({"true": 0.5}, f"x + ({condition})", x=integer(0, SIZE - 1), oracle=oracle)
    if source == "vendor":
        return datasheets.parse_sheet(
            datasheets.certify(component, refine=True, seed=seed, tests=tests).document(),
            datasheets.Bundle({}),
        )
    plain = datasheets.certify(component, seed=seed + 10**6, tests=3 * tests).document()
    published = datasheets.parse_sheet(plain, datasheets.Bundle({}))
    audit = refine(published, TestingOptions(tests=tests, seed=seed), progress=Progress(None))
    shares = shares_left(published, audit.sheet, seed)
    return with_findings(published, [Finding(0, audit.search.errata, dict(audit.counts), shares)])


def held(condition, source, trials, *, tests=500, confidences=(0.95, 0.5)):
    """At each confidence, the share of trials in which the sheets' `lower_bound` held under uniform use."""
    reliability, holds = 1 - truth(condition), []
    for seed in range(trials):
        trial = design(["A"], {"A": _refined(condition, source, seed, tests)}, x=integer(0, SIZE - 1))
        options = {"method": "trace", "samples": 2**18}  # which enumerates, so only the sheet's tests vary
        results = (composition.evaluate(trial, confidence=level, **options) for level in confidences)
        holds.append([result.lower_bound <= reliability + 1e-12 for result in results])
    return np.mean(holds, axis=0).tolist()
