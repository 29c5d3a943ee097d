import pytest

from datasheets import limits, parse_sheet
from datasheets.errors import ComponentError
from datasheets.files.sources import Bundle
from datasheets.sheets import trial
from tests.support.documents import python_sheet, sheet

WIDE = {"x": {"type": "integer", "min": 0, "max": 10**9}}


def warnings_of(document, files):
    parsed = parse_sheet(document, Bundle(files), where="a.yaml")
    with parsed.executable.start(name=parsed.reference, trust=True) as runner:
        return trial.try_executable(parsed, runner)


def subdomains(*conditions):
    return [{"name": f"s{n}", "where": where, "failure_rate": 0} for n, where in enumerate(conditions)]


@pytest.mark.parametrize(
    ("body", "what"),
    [
        ("raise KeyError('SECRET')", "raises an error"),
        ("return 'SECRET'", "cannot hold"),
        ("os.write(2, b'SECRET'); os._exit(1)", "ends its process"),
        ("os.write(2, b'SECRET'); time.sleep(9)", "it hangs"),
    ],
)
def test_a_component_that_never_answers_is_refused(body, what, monkeypatch):
    monkeypatch.setattr(limits, "COMPONENT_POINT_SECONDS", 0.1 if what == "it hangs" else 2)
    with pytest.raises(ComponentError, match=what) as raised:
        warnings_of(*python_sheet(f"import os, time\ndef f(x): {body}"))
    assert raised.value.problems[0].code == "no-answers"
    assert "SECRET" not in str(raised.value)
    assert "SECRET" in raised.value.private


def test_one_answer_in_the_last_subdomain_is_enough():
    parts = subdomains(*(f"x == {x}" for x in range(40)), "x > 40", "x == 40")
    found = warnings_of(*python_sheet("def f(x): return {40: 1}[x]", inputs=WIDE, subdomains=parts))
    assert [(warning.code, warning.message[:8]) for warning in found] == [("crashed", "at x = 0")]


def test_a_refusal_is_an_answer():
    assert warnings_of(*python_sheet("def f(x): raise ValueError", raises=["ValueError"])) == []


def test_a_slow_component_is_not_refused_before_each_subdomain_was_tried(monkeypatch):
    monkeypatch.setattr(trial, "_SECONDS_FOR_AN_ANSWER", 0)
    found = warnings_of(*python_sheet("def f(x): return 1 // (x >= 50)"))
    assert [warning.code for warning in found] == ["crashed"]


@pytest.mark.parametrize(
    ("bounds", "codes"),
    [
        ({}, ["sign"]),
        ({"min": 0}, ["crashed", "sign"]),
        ({"min": 0, "max": 2**32 - 1}, []),
        ({"min": -(2**31)}, []),
    ],
)
def test_a_webassembly_result_that_may_be_unsigned_is_pointed_out(bounds, codes):
    text = b'(module (func (export "f") (param i32) (result i32) (i32.shl (local.get 0) (i32.const 31))))'
    executable = {"kind": "wasm", "file": "f.wat", "function": "f"}
    document = sheet(executable=executable, outputs={"y": {"type": "integer", **bounds}})
    assert [warning.code for warning in warnings_of(document, {"f.wat": text})] == codes
