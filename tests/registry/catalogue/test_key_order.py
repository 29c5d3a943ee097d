from datasheets import parse_sheet
from datasheets.files.sources import Bundle
from registry.catalogue import version_status
from tests.support.documents import design, sheet
from tests.support.inprocess import both_databases
from tests.support.tolerance import approx

# Neither the alphabet nor jsonb, which puts short keys first, would keep these orders.
INPUTS = {name: {"type": "integer", "min": 0, "max": 9} for name in ("minuend", "b")}
CODE = b"""(module (func (export "f") (param i64 i64) (result i64 i64)
    (i64.sub (local.get 0) (local.get 1)) (local.get 0)))"""
PART = sheet(
    inputs=INPUTS,
    outputs={"rest": {"type": "integer"}, "a": {"type": "integer"}},
    executable={"kind": "wasm", "file": "f.wat", "function": "f"},
    oracle={"accept": "rest == minuend - b and a == minuend"},
    subdomains=[{"name": "all", "where": "otherwise", "failure_rate": 0}],
)


@both_databases
def test_a_stored_sheet_keeps_the_order_of_its_variables(acme):
    digest = acme.publish(PART, {"f.wat": CODE})["digest"]
    version_status._cache.clear()

    measured = acme.finish(acme.post("measurements/", {"design": design(inputs=INPUTS), "tests": 200}, 202))

    assert measured["result"]["reliability"] == approx(1)
    source = acme.get("sheets/acme/double/1.0.0/source/")["document"]
    for shown in (source, acme.get("sheets/acme/double/1.0.0/")):
        assert [*shown["inputs"], *shown["outputs"]] == ["minuend", "b", "rest", "a"]
    assert parse_sheet(source, Bundle({"f.wat": CODE})).digest == digest
    acme.publish(PART | {"inputs": dict(reversed(INPUTS.items()))}, {"f.wat": CODE}, status=409)
