import csv
import hashlib
import io
import json
import uuid

import openpyxl
import pytest

from tests.support.calls import code_of
from tests.support.documents import MODEL, PAPER_RELIABILITY, design, paper_design, paper_sheets, sheet
from tests.support.tolerance import approx


def download(caller, job, query):
    response = caller.request("GET", f"jobs/{job['id']}/export/?{query}")
    assert response.status_code == 200, response.text
    return response


def rows_of(caller, job, table=""):
    text = download(caller, job, f"table={table}").content.decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text, newline="")))


@pytest.fixture
def paper(acme, designer, sandbox):
    for part in paper_sheets():
        acme.publish(*part)
    return designer.finish(designer.evaluate(paper_design() | {"name": '=HYPERLINK("x")'}))


def test_the_tables_of_the_papers_example(acme, designer, paper):
    acme.put("sheets/acme/band/1.0.0/yank/", {"reason": "Miscounted"})
    whole, root, _ = rows_of(designer, paper)
    assert (whole["component"], float(whole["reliability"])) == (
        '\'=HYPERLINK("x")',
        approx(PAPER_RELIABILITY),
    )
    assert float(root["reliability"]) == approx(1 - 0.3 * 0.01 - 0.6 * 0.001)
    assert [float(row["share"]) for row in rows_of(designer, paper, "profiles")[:3]] == approx(
        [0.3, 0.1, 0.6]
    )
    assert "Miscounted" in rows_of(designer, paper, "warnings")[-1]["message"]

    response = download(designer, paper, "format=xlsx")
    book = openpyxl.load_workbook(io.BytesIO(response.content))
    assert book.sheetnames == [
        "steps",
        "profiles",
        "use",
        "components",
        "flow",
        "summary",
        "warnings",
        "conclusion",
    ]
    assert dict(book["summary"].values)["reliability"] == approx(PAPER_RELIABILITY)
    assert response["Content-Disposition"] == f'attachment; filename="evaluation-{paper["id"]}.xlsx"'
    assert (
        "profiles" in designer.get(f"jobs/{paper['id']}/export/?table=profile", 400)["errors"][0]["message"]
    )


def test_the_bill_of_materials_of_the_papers_example(acme, designer, paper):
    acme.put("sheets/acme/band/1.0.0/yank/", {"reason": "Miscounted"})
    content = download(designer, paper, "format=cyclonedx").content
    bill = json.loads(content)
    root, band = bill["components"]

    assert (bill["bomFormat"], bill["specVersion"], uuid.UUID(bill["serialNumber"]).version) == (
        "CycloneDX",
        "1.6",
        4,
    )
    assert [root[key] for key in ("type", "group", "name", "version")] == ["library", "acme", "root", "1.0.0"]
    code = paper_sheets()[0][1]["root.py"]
    assert root["hashes"] == [{"alg": "SHA-256", "content": hashlib.sha256(code).hexdigest()}]
    assert bill["dependencies"] == [
        {"ref": bill["metadata"]["component"]["bom-ref"], "dependsOn": [root["bom-ref"], band["bom-ref"]]}
    ]
    assert "Miscounted" in band["properties"][-1]["value"]
    assert b"isqrt" not in content


def test_the_main_table_of_each_other_kind(acme, designer):
    acme.publish(
        sheet(executable={"kind": "expression", "outputs": {"y": "x"}}, oracle={"accept": "y == max(10, x)"})
    )

    def finished(route, body):
        return designer.finish(designer.post(route, body, 202))

    audit = finished("certifications/", {"sheet": "acme/double"})
    assert [(row["subdomain"], row["failures"]) for row in rows_of(designer, audit)] == [
        ("low", "10"),
        ("high", "0"),
    ]
    assert int(rows_of(designer, audit, "failing_inputs")[0]["inputs.x"]) < 10
    measured = finished("measurements/", {"design": design(), "profile": [{"where": "x < 10", "weight": 1}]})
    assert float(rows_of(designer, measured)[0]["reliability"]) == 0
    assert download(designer, measured, "format=cyclonedx").json()["components"][0]["name"] == "double"
    growth = finished("growth-fits/", {"history": {"counts": [20, 10]}, "models": ["goel-okumoto"]})
    assert float(rows_of(designer, growth)[0]["faults"]) == approx(40)
    model = finished("models/", {"model": MODEL})
    assert [(row["component"], float(row["visits"])) for row in rows_of(designer, model)] == [
        ("a", 1),
        ("b", 0.5),
    ]
    assert code_of(designer.get(f"jobs/{model['id']}/export/?format=cyclonedx", 409)) == "no-export"
    waiting = designer.evaluate(design())
    assert code_of(designer.get(f"jobs/{waiting['id']}/export/", 409)) == "no-result"
