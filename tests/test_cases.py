"""Reference cases, whose answers were computed by enumeration or in closed form, apart from this code."""

import json
from pathlib import Path

import pytest

from tests.builders import hamlet
from tests.support.tolerance import approx

CASES = Path(__file__).parent / "cases"
RUNS = [
    pytest.param(path.parent, run, id=f"{path.parent.relative_to(CASES)}-{number}")
    for path in sorted(CASES.glob("*/*/case.json"))
    for number, run in enumerate(json.loads(path.read_text(encoding="utf-8"))["runs"])
]


def field(result, dotted):
    key, _, rest = dotted.partition(".")
    if key == "*":
        return [field(item, rest) for item in result]
    value = result[int(key) if isinstance(result, list) else key]
    return field(value, rest) if rest else value


@pytest.mark.parametrize(("folder", "run"), RUNS)
def test_reference_case(folder, run, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    status, result = hamlet(capsys, *run["args"], "--json")
    assert status == run.get("exit", 0), result
    for word in run.get("mentions", ()):
        assert word in json.dumps(result, ensure_ascii=False)
    for dotted, expected in run.get("expect", {}).items():
        found = field(result, dotted)
        if not isinstance(expected, dict):
            assert found == expected
        elif "near" in expected:
            assert found == approx(expected["near"], rel=0, abs=expected["within"])
        elif "between" in expected:
            assert expected["between"][0] <= found <= expected["between"][1]
        else:
            assert expected["has"] in found
