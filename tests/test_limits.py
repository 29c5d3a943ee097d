"""Sheets and designs past a limit are refused quickly, and large ones within it work.

They are handled in a child process with little memory and time. Files have their own such test.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from datasheets import limits
from tests.builders import design_document, integer, sheet_document
from tests.support.tolerance import approx

CHILD = """
import json, pathlib, resource, signal, sys
resource.setrlimit(resource.RLIMIT_AS, (1200 << 20, 1200 << 20))
from composition import evaluate, load_design
from datasheets import InputError

for folder in pathlib.Path(sys.argv[1]).iterdir():
    signal.alarm(60)
    try:
        options = json.loads((folder / "options.json").read_text())
        found = evaluate(load_design(folder / "design.json"), **options).failure_probability
    except InputError as error:
        found = str(error)
    print(json.dumps([folder.name, found]), flush=True)
"""
RUN = {"run": "A"}
PLAIN = sheet_document({"true": 1e-6})


def case(sheet=PLAIN, steps=(RUN,), options=None, **keys):
    return {
        "a.json": sheet,
        "design.json": design_document(steps, {"A": "a.json"}, **keys),
        "options.json": options or {},
    }


def nested(depth):
    return [{"if": "x >= 0", "then": nested(depth - 1)}] if depth else [RUN]


def bands(count, width):
    subdomains = {f"{width * at} <= x < {width * (at + 1)}": at % 2 / 100 for at in range(count)}
    domain = integer(0, count * width - 1)
    return case(sheet_document(subdomains, x=domain), [RUN, RUN], x=domain)


def designs_that_double(depth):
    files = {
        f"{level}.json": design_document(["S", "S"], {"S": f"{level + 1}.json"}) for level in range(depth)
    }
    return case() | files | {f"{depth}.json": PLAIN, "design.json": design_document(["S"], {"S": "0.json"})}


def loops_that_keep_widening(depth):
    if not depth:
        return [RUN]
    name = f"v{depth}"
    return [
        {"set": {name: 0}},
        {"while": f"{name} < 1", "do": [*loops_that_keep_widening(depth - 1), {"set": {name: 1.5}}]},
    ]


def flags_in_pairs(count):
    flags = {f"b{at}": {"type": "boolean"} for at in range(2 * count)}
    subdomains = {f"b{at} and b{at + count}": 0 for at in range(count)} | {"otherwise": 0}
    return case(sheet_document(subdomains, "0", inputs=flags, overlap="first"), inputs=flags)


CASES = {
    "subdomains": (lambda: bands(limits.SUBDOMAINS + 1, 1), "50,?000"),
    "steps": (lambda: case(steps=[RUN] * (limits.STEPS + 1)), "5,000 steps"),
    "nesting": (lambda: case(steps=nested(limits.NESTING + 1)), "30 deep"),
    "inner designs": (lambda: designs_that_double(28), "5,000 steps"),
    "rechecked loops": (lambda: case(steps=loops_that_keep_widening(25)), "steps"),
    "crossing boxes": (lambda: flags_in_pairs(30), "cross each other"),
    "power": (lambda: case(sheet_document({"x < 9**9**9": 0})), "1024 bits"),
    "expression": (lambda: case(sheet_document({" or ".join(["x < 1"] * 2000): 0})), "10,000 characters"),
    "samples": (lambda: case(options={"samples": limits.SAMPLES + 1}), "268,?435,?456"),
    "powers at each point": (lambda: case(sheet_document({"true": 0}, "(x + 9) ** (x + 9) ** 9")), 1),
    "many subdomains": (lambda: bands(10_000, 3), 0.5 * (1 - 0.99**2)),
    "many steps": (lambda: case(steps=[RUN] * 1000), 1 - (1 - 1e-6) ** 1000),
    "deep nesting": (lambda: case(steps=nested(limits.NESTING)), 1e-6),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("needs Linux's limits on memory")
    root = tmp_path_factory.mktemp("limits")
    for name, (make, _) in CASES.items():
        (root / name).mkdir()
        for file, document in make().items():
            (root / name / file).write_text(json.dumps(document))
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}
    done = subprocess.run(
        [sys.executable, "-c", CHILD, root], capture_output=True, text=True, env=environment
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return dict(map(json.loads, done.stdout.splitlines()))


def test_each_is_refused_or_answered(outcomes):
    for name, (_, expected) in CASES.items():
        if isinstance(expected, str):
            assert re.search(expected, str(outcomes[name])), (name, outcomes[name])
        else:
            assert outcomes[name] == approx(expected), name


def test_the_manual_lists_every_limit():
    manual = (Path(__file__).parent.parent / "docs/limits.md").read_text(encoding="utf-8")
    for name in (name for name in vars(limits) if name.isupper() and not name.startswith("_")):
        value = getattr(limits, name)
        if name.endswith("BYTES"):
            written = f"{value >> 20:,} MiB" if value >= 2**20 else f"{value >> 10} KiB"
        else:
            written = f"{value:g} s" if name.endswith("SECONDS") else f"{value:,}"
        assert f"| {written} | `{name}` |" in manual
