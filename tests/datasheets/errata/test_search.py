"""`certify --refine` on faults whose conditions and smallest inputs were worked out from their code."""

import json

import pytest

import datasheets
from datasheets import Bundle, limits
from datasheets.certification import TestingOptions as Options
from datasheets.certification import refine
from datasheets.errors import InputError
from datasheets.progress import Progress
from tests.builders import codes, hamlet, integer, sheet
from tests.support.faults import AB, FAULTS, TEXT, X, fault
from tests.support.tolerance import approx

pytestmark = pytest.mark.usefixtures("sandbox")


def refined(component, tests=2000, **options):
    return datasheets.certify(component, refine=True, seed=1, tests=tests, **options)


def conditions(result):
    return [one["where"] for one in result.to_json()["errata"]]


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_named_as_a_person_would_name_it(name):
    known = FAULTS[name]
    result = refined(known.sheet())

    errata = result.to_json()["errata"]
    assert {one["where"] for one in errata} == set(known.where)
    assert known.example in [one["example"] for one in errata]
    assert all(one["failures"] == one["tests"] for one in errata)
    assert (result.counts["rest"].failures, codes(result)) == (0, [])
    written = datasheets.parse_sheet(result.document(), Bundle(dict(result.sheet.files)))
    assert (len(written.errata), written.grade, written.warnings) == (len(errata), "vendor-tested", ())


@pytest.mark.parametrize(
    ("inputs", "code"),
    [
        (X, "chance(x) < 0.01"),
        (AB, "chance((a, b)) < 0.003"),
        ({"x": integer(0, 3000)}, "chance(x) < 0.3"),
        ({"x": integer(0, 3000)}, "chance(x) < 0.01"),
        ({"s": TEXT}, "chance(s) < 0.05"),
    ],
)
def test_scattered_failures_are_called_so_and_get_no_erratum(inputs, code):
    result = refined(fault(inputs, code).sheet())
    assert (conditions(result), codes(result)) == ([], ["scattered"])


def test_values_of_one_input_that_fail_by_chance_are_not_listed():
    result = refined(fault(AB, "abs(a) > 1000 and a % 10 and chance(a) < 0.002").sheet())
    assert (conditions(result), codes(result)[-1]) == ([], "scattered")


@pytest.mark.parametrize(
    ("code", "where"), [("f is False", "f == False"), ("f and x == 9", "f == True and x == 9")]
)
def test_an_optional_boolean_is_compared(code, where):
    assert conditions(refined(fault({"f": {"type": "boolean", "optional": True}} | X, code).sheet())) == [
        where
    ]


def test_a_pattern_is_found_among_scattered_failures():
    result = refined(fault(X, "chance(x) < 0.002 or x > 999000000 or x in (500, 2000, 10000)").sheet())
    assert (conditions(result), codes(result)) == (
        ["x > 999000000", "x in [500, 2000, 10000]"],
        ["scattered"],
    )


def test_a_range_in_which_only_some_inputs_fail_gets_its_own_rate():
    result = refined(fault(X, "chance(x) < 0.2 and 2e8 < x < 2.5e8").sheet(), tests=5000)

    [erratum] = result.to_json()["errata"]
    assert erratum["where"] == "200000000 <= x <= 250000000"
    assert erratum["failures"] / erratum["tests"] == approx(0.2, rel=0.1)


def test_a_component_without_faults_keeps_its_sheet():
    clean = fault(X, "x < 0").sheet()
    result = refined(clean)
    assert (conditions(result), codes(result)) == ([], [])
    assert result.document() == datasheets.certify(clean, seed=1, tests=2000).document()


def test_a_component_that_always_fails_is_not_called_scattered():
    assert codes(refined(fault(X, "True").sheet())) == ["always-fails"]


def test_a_private_constant_that_does_not_fail_appears_nowhere():
    secret = "sk_live_0123456789_SECRET"
    result = refined(fault({"s": TEXT}, f"len(s) > 20 and {secret!r} or len(s) == 987654321").sheet())

    shown = json.dumps([result.to_json(), result.document()["subdomains"]])
    assert conditions(result) == ["len(s) > 20"]
    assert [word for word in (secret[:8], secret[-8:], "987654321") if word in shown] == []


def test_an_edge_is_where_the_tests_put_it_and_not_at_the_codes_constant():
    assert conditions(refined(fault(X, "x // 7 > 1234567").sheet())) == ["x >= 8641976"]


WAT = """(module (func (export "f") (param i64) (result i64)
  (i64.extend_i32_u (i64.eq (local.get 0) (i64.const 73519246)))))"""
C = '#include <stdio.h>\nint main() { long x; while (scanf("%ld", &x) == 1) printf("%d\\n", x == 73519246); }'


def _executable(kind, folder):
    if kind == "expression":
        return {"kind": kind, "outputs": {"wrong": "int(x == 73519246)"}}, {}
    if kind == "awk":
        return {"kind": "program", "file": "f"}, {"f": b"#!/usr/bin/awk -f\n{ print ($1 == 73519246) }\n"}
    if kind == "c":
        from tests.datasheets.executables.components import compile_c

        return {"kind": "program", "file": "f"}, {"f": compile_c(folder, C)}
    if kind == "wheel":
        from tests.support.wheels import wheel

        modules = {
            "bands/__init__.py": "from bands import table\ndef f(x): return int(x == table.LIMIT)",
            "bands/table.py": "LIMIT = 2 * 36759623",
        }
        name, content = wheel("bands", modules)
        return {"kind": "python", "file": name, "function": "bands:f"}, {name: content}
    import wasmtime

    content = WAT.encode() if kind == "wat" else bytes(wasmtime.wat2wasm(WAT))
    return {"kind": "wasm", "file": f"f.{kind}", "function": "f"}, {f"f.{kind}": content}


@pytest.mark.parametrize("kind", ["expression", "wheel", "wat", "wasm", "awk", "c"])
def test_constants_are_harvested_from_every_kind_of_executable(kind, tmp_path):
    executable, files = _executable(kind, tmp_path)
    component = datasheets.parse_sheet(fault(X, "").document(executable=executable), Bundle(files))
    assert conditions(refined(component, tests=500)) == ["x == 73519246"]


def test_a_constant_of_the_oracle_is_tried_too():
    component = sheet({"true": 0}, x=X["x"], oracle={"accept": "x_out == (x_in if x_in != 31415926 else 0)"})
    assert conditions(refined(component)) == ["x == 31415926"]


def test_inputs_outside_requires_are_never_tried():
    result = refined(fault(AB, "b == 0 or a == 77").sheet(requires="b != 0"))
    assert conditions(result) == ["a == 77"]


def test_a_fault_that_hangs_is_found_within_the_time_for_hangs(monkeypatch):
    monkeypatch.setattr(limits, "COMPONENT_POINT_SECONDS", 0.1)
    monkeypatch.setattr(limits, "COMPONENT_FAULT_SECONDS", 6.0)
    result = refined(fault(AB, "b == 0 and all(iter(lambda: 1, 0))").sheet())

    [erratum] = result.to_json()["errata"]
    assert (erratum["where"], erratum["failures"]) == ("b == 0", erratum["tests"])


def test_a_search_that_ran_out_of_time_says_so_and_can_be_repeated(monkeypatch):
    component, options = FAULTS["two ranges"].sheet(), Options(tests=2000, seed=1)
    ticks = iter(range(10**6))
    with monkeypatch.context() as patched:
        patched.setattr(
            "datasheets.errata.allowance.time", type("Clock", (), {"monotonic": lambda: next(ticks)})
        )
        first = refine(component, options, time_budget=150, progress=Progress(None))
    again = refine(component, options, repeat=first.search.stops, progress=Progress(None))

    assert "search-cut-short" in codes(first)
    assert again.to_json() == first.to_json()


def test_a_search_runs_at_most_six_times_the_plain_tests():
    component = fault(
        {"x": {"type": "real", "min": -1, "max": 1}} | {"y": integer(-99, 99)}, "x * x + y * y / 1e4 < 0.1"
    )
    assert 2000 < refined(component.sheet(), tests=1000).search.runs <= 6000


def test_a_time_budget_without_a_search_is_refused():
    with pytest.raises(InputError, match="Add `refine`"):
        datasheets.certify(FAULTS["a tie"].sheet(), time_budget=5)


WRITTEN = """\
# Charges by band.
format: 1
name: invented/charge
version: 1.0.0
inputs:
  x: {type: integer, min: 0, max: 100000}  # kWh
outputs:
  y: {type: integer}
executable: {kind: expression, outputs: {y: "x + (x == 500 or x >= 90000)"}}
oracle: {accept: y == x}
subdomains:
  # Flats and houses.
  - {name: small, where: x < 1000}  # most customers
  - name: medium  # shops
    where: 1000 <= x < 95000
    failure_rate: 0.5  # a guess
  # Works.
  - {name: large, where: otherwise}
"""


def test_the_vendors_subdomains_and_comments_survive(tmp_path, capsys):
    (path := tmp_path / "charge.yaml").write_text(WRITTEN)
    status, report = hamlet(capsys, "certify", path, "--refine", "--seed", 1, "--tests", 2000, "--out", path)

    text, written = path.read_text(), datasheets.load_sheet(path)
    assert (status, "Outside 2 errata" in report, "x >= 90000" in report) == (0, True, True)
    assert text.count("\n") == WRITTEN.count("\n") + 3  # two errata, and two counts for one rate
    assert [line.partition("#")[2] for line in text.splitlines() if "#" in line] == [
        line.partition("#")[2] for line in WRITTEN.splitlines() if "#" in line
    ]
    assert [(one.name, one.where) for one in written.subdomains] == [
        ("erratum-1", "x >= 90000"),
        ("erratum-2", "x == 500"),
        ("small", "x < 1000"),
        ("medium", "1000 <= x < 95000"),
        ("large", "otherwise"),  # which the first erratum has emptied
    ]
    assert (written.subdomains[2].evidence.counts.tests, written.grade) == (999, "vendor-tested")

    path.write_text(text.replace("x == 500 or", "x == 700 or"))
    _, again = hamlet(capsys, "certify", path, "--refine", "--seed", 1, "--tests", 2000, "--json")
    assert [one["where"] for one in again["errata"]] == ["x >= 90000", "x == 500", "x == 700"]
    assert [warning["code"] for warning in again["warnings"] if "erratum-2" in warning["message"]] == [
        "mended"
    ]
