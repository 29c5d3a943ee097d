"""Texts, records and examples through the command, the API and the pages."""

import json

from tests.datasheets.values.declared import DAY, MONEY, list_of, optional, record_of
from tests.support.pages import Reader
from tests.support.tolerance import approx

INPUTS = {
    "s": {"type": "text", "max_length": 20, "pattern": "[^<]*(<b>)?"},
    "order": record_of(prices=list_of(MONEY, 2), due=optional(DAY)),
}
CODE = """
def f(s, order):
    return s.strip() + "\\x1b[2J\\0<script>" * s.startswith(" ")
def right(s, order):
    return s.rstrip()
"""
SHEET = {
    "format": 1,
    "name": "words/trim",
    "version": "1.0.0",
    "inputs": INPUTS,
    "outputs": {"s": {"type": "text"}},
    "executable": {"kind": "python", "file": "trim.py", "function": "f"},
    "oracle": {"kind": "python", "file": "trim.py", "function": "right"},
    "examples": "log.jsonl",
    "subdomains": [{"name": "all", "where": "otherwise", "tests": 10, "failures": 0}],
}
DESIGN = {"format": 1, "name": "trial", "inputs": INPUTS, "components": {"A": "words/trim@1.0.0"}}
LOG = "".join(json.dumps({"s": s, "order": {"prices": [0.1]}}) + "\n" for s in (" a", "007", "", "<b>"))


def test_a_sheet_and_a_log_of_texts_go_to_a_registry(either_registry, sandbox):
    registry = either_registry
    ada = registry.member("words")
    design = json.dumps(DESIGN | {"steps": [{"run": "A"}]})
    files = {"trim.py": CODE, "log.jsonl": LOG, "trim.json": json.dumps(SHEET), "use.json": design}
    for name, content in files.items():
        (registry.folder / name).write_text(content)

    registry.hamlet("publish", "trim.json", token=ada.token)

    options = ("--remote", "--profile", "log.jsonl", "--samples", "1024", "--json")
    result = json.loads(registry.hamlet("evaluate", "use.json", *options, token=ada.token))
    assert result["failure_probability"] == approx(0.25)
    assert "drawn from 4 examples" in registry.hamlet("show", "words/trim@1.0.0", token=ada.token)
    assert "\x1b[2J" not in registry.hamlet("certify", "trim.json", "--tests", "50", "--seed", "1")


def test_a_page_shows_a_vendors_text_as_text(acme, sandbox):
    one_fault = CODE.replace("s.strip()", "s.rstrip()")  # so that the search for errata is short
    acme.publish(SHEET | {"name": "acme/trim"}, {"trim.py": one_fault.encode(), "log.jsonl": LOG.encode()})
    audit = acme.post("certifications/", {"sheet": "acme/trim@1.0.0", "tests": 200}, status=202)
    acme.finish(audit)
    page = Reader().get("/sheets/acme/trim/1.0.0/").content.decode()
    assert "matching [^&lt;]*(&lt;b&gt;)?" in page
    assert r"\x1b[2J\x00&lt;script&gt;" in page
