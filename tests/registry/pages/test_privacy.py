"""What pages must not show, and that users' text stays text in them."""

import html
import json

from django.test import Client

from tests.support.documents import MODEL, design, python_sheet, sheet
from tests.support.pages import Reader, editing, signed_in

MARKUP = '"></svg></textarea><script>x</script>'


def shared_link(reader, job):
    reader.post(f"{job}share/")
    return reader.api.put(f"{job[1:]}share/")["url"].removeprefix("http://testserver/api/v1")


def test_no_page_shows_a_vendors_expressions(database):
    secrets = {"executable": {"kind": "expression", "outputs": {"y": "x * 2 + 0 * 424242"}}}
    signed_in("ada", "acme").api.publish(sheet(**secrets, oracle={"accept": "y != 737373"}))
    dee = signed_in("dee")
    jobs = [dee.result("/editor/", **editing()), dee.result("/sheets/acme/double/1.0.0/audit/")]
    addresses = ["/sheets/acme/double/1.0.0/", "/editor/?sheet=acme/double", "/sheets/", "/vendors/acme/"]
    for address in [*addresses, *jobs, *(f"{job}certificate/" for job in jobs)]:
        page = dee.get(address).text
        assert "acme/double" in page
        assert "424242" not in page
        assert "737373" not in page
    assert "ada" not in dee.read("/vendors/acme/").split()


def test_a_traceback_reaches_its_vendor_alone(database, sandbox):
    ada, dee = signed_in("ada", "acme"), signed_in("dee")
    code = "def f(x):\n    if x:\n        raise ValueError('trade secret')\n    return x\n"
    ada.api.publish(*python_sheet(code, oracle={"accept": "y == x"}))
    part = "/sheets/acme/coded/1.0.0/"
    own, others = (reader.result(f"{part}audit/") for reader in (ada, dee))
    for reader, address, is_shown in (
        (ada, own, True),
        (ada, part, True),
        (dee, others, False),
        (dee, part, False),
        (Reader(), part, False),
        (Reader(), shared_link(ada, own), False),
        (ada, f"{own}certificate/", False),
    ):
        assert ("trade secret" in reader.read(address)) == is_shown, address


def test_a_link_shows_the_result_and_not_the_request(acme):
    acme.publish(sheet())
    dee = signed_in("dee")
    steps = "- set: {z: x + 515151}\n- if: z < 626262\n  then: [{run: A}]"
    job = dee.result("/editor/", **editing(steps=steps))
    link = shared_link(dee, job)
    own, shared = dee.read(job), Reader().read(link)
    assert ["0.995" in page for page in (own, shared)] == [True, True]
    assert [secret in page for page in (own, shared) for secret in ("515151", "626262")] == [
        True,
        True,
        False,
        False,
    ]
    assert Client().get(f"/api/v1{link}", headers={"Accept": "text/html,*/*"}).url == link
    assert Client().get(f"/api/v1{link}").json()["state"] == "succeeded"

    growth = dee.result("/growth/", text="FT\n1\n3\n9\n30\n")
    assert ["Seen" in page for page in (dee.read(growth), Reader().read(shared_link(dee, growth)))] == [
        True,
        False,
    ]


def test_markup_stays_text_on_every_page_that_shows_it(database):
    ada = signed_in("ada", "acme")
    rows = [
        {"name": MARKUP, "where": "x < 50", "failure_rate": 0.01},
        {"name": "items", "where": "x >= 50", "failure_rate": 0},
    ]
    document = sheet(summary=MARKUP, subdomains=rows)
    ada.api.publish(document)
    ada.api.post("tokens/", {"name": MARKUP, "scopes": ["read"]})
    profile = [{"name": row["name"], "where": row["where"], "weight": 0.5} for row in rows]
    marked = design(name=MARKUP, profile=profile, steps=[{"set": {"word": f"'{MARKUP}'"}}, {"run": "A"}])
    ada.api.post("designs/", {"name": "marked", "design": marked})
    evaluation = ada.api.finish(ada.api.evaluate(marked))["id"]
    named = json.loads(
        json.dumps(MODEL | {"sweep": {"a.reliability": [0.5, 0.9]}}).replace('"b"', json.dumps(MARKUP))
    )
    model = ada.result("/models/", text=json.dumps(named))
    ada.post("/sheets/acme/double/1.0.0/yank/", reason=MARKUP)

    addresses = [
        "/sheets/acme/double/1.0.0/",
        "/vendors/acme/",
        "/tokens/",
        "/jobs/",
        "/designs/marked/",
        model,
    ]
    addresses += [f"/jobs/{evaluation}/", f"/jobs/{evaluation}/certificate/", f"/editor/?job={evaluation}"]
    pages = [ada.get(address) for address in (*addresses, f"/sheets/?q={MARKUP}")]
    pages += [
        ada.post("/publish/", 200, text=json.dumps(document)),
        ada.post("/editor/", 400, **editing(steps=json.dumps([{"run": f"`{MARKUP}`"}]))),
    ]
    for page in pages:
        assert "<script>x" not in page.text, page.request["PATH_INFO"]
        assert "</svg></textarea><script>x</script>" in html.unescape(page.text), page.request["PATH_INFO"]
