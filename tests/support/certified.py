"""A registry with a certificate of each kind, for the designs whose results later releases may change.

To keep those of a release, whose `hamlet` is in FOLDER: python -m tests.support.certified FOLDER
"""

import os
import sys
import tempfile
from pathlib import Path

from tests.support.calls import upload
from tests.support.documents import MODEL, design, python_sheet, sheet
from tests.support.live import LiveRegistry

FOLDER = Path(__file__).resolve().parents[1] / "registry" / "certificates" / "stored"
WIDE = {"x": {"type": "integer", "min": 0, "max": 10**9}}
ROUND_NUMBERS = {"log": {"x": [1000, 2000, 2000, 5000, 7, 123457]}}
BUNCHED = [{"where": "x == 1000", "weight": 0.1}, {"where": "x >= 0", "weight": 0.9}]
_COPY = "def f(x):\n    return 2 * x + (x % 1000 == 0)\n"


def doubler(name, formula="2 * x", tests=20_000, failures=0, **changes):
    """It doubles any of a billion inputs, and has an oracle that knows as much."""
    return (
        sheet(
            name,
            inputs=WIDE,
            executable={"kind": "expression", "outputs": {"y": formula}},
            oracle={"accept": "y == 2 * x"},
            subdomains=[{"name": "all", "where": "x >= 0", "tests": tests, "failures": failures}],
            provides="doubling",
            price=100,
        )
        | changes
    )


def wide_design(components, **changes):
    return design(components, inputs=WIDE, **changes)


def fill(registry):
    ada = registry.user("ada", "--vendor", "acme")
    ada.publish(doubler("acme/sound", tests=5000, price=50))
    ada.publish(doubler("acme/rounding", "2 * x + (x % 1000 == 0)", failures=20))
    ada.publish(doubler("acme/vacuous", "0 * x", oracle={"accept": "y >= 0"}))
    for letter in "abc":
        part, files = python_sheet(_COPY)
        ada.publish(
            doubler(f"acme/copy-{letter}", failures=20, executable=part["executable"], provides="copy"), files
        )
    vote = wide_design("", steps=[{"vote": ["A", "B", "C"]}])
    vote["components"] = {letter.upper(): f"acme/copy-{letter}" for letter in "abc"}
    rounding, market = wide_design("acme/rounding"), wide_design({"provides": "doubling"})
    requests = [
        ("evaluations/", {"design": rounding, "target": 0.99}),
        ("evaluations/", {"design": rounding, "target": 0.99, "profile": ROUND_NUMBERS}),
        ("evaluations/", {"design": rounding, "target": 0.9999, "profile": BUNCHED, "seed": 5}),
        ("evaluations/", {"design": rounding, "method": "basic", "target": 0.99, "profile": BUNCHED}),
        ("evaluations/", {"design": rounding, "precision": 0.2, "time_budget": 20}),
        ("evaluations/", {"design": wide_design("acme/vacuous"), "target": 0.999}),
        ("evaluations/", {"design": vote, "target": 0.9999, "samples": 2048}),
        ("measurements/", {"design": rounding, "tests": 5000, "profile": ROUND_NUMBERS}),
        ("measurements/", {"design": wide_design("acme/vacuous"), "tests": 500}),
        ("measurements/", {"design": vote, "tests": 2000, "profile": BUNCHED}),
        ("comparisons/", {"design": market, "target": 0.999}),
        ("comparisons/", {"design": market, "target": 0.99, "profile": ROUND_NUMBERS}),
        ("comparisons/", {"design": market, "profile": BUNCHED}),
        ("plans/", {"design": wide_design("acme/sound"), "target": 0.9999}),
        ("plans/", {"design": rounding, "target": 0.9985, "profile": ROUND_NUMBERS}),
        ("growth-fits/", {"history": {"counts": [20, 10, 4]}}),
        ("certifications/", {"sheet": "acme/rounding", "tests": 3000}),
    ]
    jobs = [ada.wait(ada.post(route, body, 202)) for route, body in requests]
    jobs.append(ada.wait(ada.post("models/", parts=upload(MODEL, field="model"), status=202)))
    for job in jobs:
        ada.get(f"jobs/{job['id']}/certificate/")


def main():
    path = f"{sys.argv[1]}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as folder, LiveRegistry(Path(folder), PATH=path) as registry:
        archive = FOLDER / f"{registry.hamlet('--version').split()[-1]}.zip"
        registry.start_web()
        fill(registry)
        FOLDER.mkdir(exist_ok=True)
        archive.unlink(missing_ok=True)
        registry.hamlet("export", archive)
    archive.chmod(0o644)


if __name__ == "__main__":
    main()
