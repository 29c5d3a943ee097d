"""Testing in place on Celery workers: shared, paused, and silent about private code."""

import json

import pytest

import composition
from datasheets.files.sources import Bundle
from datasheets.sheets.loading import parse_sheet
from registry.catalogue import publishing
from registry.jobs.differences import differences
from registry.storage import as_stored
from tests.support.certified import doubler, wide_design
from tests.support.documents import design, python_sheet, sheet
from tests.support.processes import eventually

SECRET = "trade secret"
REFERENCE = {"kind": "python", "file": "code.py", "function": "oracle"}


def slow_doubler(name):
    """It takes 10 µs or more an input, and is wrong on one in 100,000."""
    code = f"# {name}\nimport time\ndef f(x):\n    x % 101 or time.sleep(0.001)\n"
    code += "    return 2 * x + (x % 100000 == 0)\n"
    part, files = python_sheet(code)
    return doubler(name, tests=100, executable=part["executable"]), files


def logged(registry, message, job):
    lines = "".join(worker.output() for worker in registry.workers).splitlines()
    return any(message in line and job["id"] in line for line in lines)


def test_an_evaluation_in_place_is_shared_and_paused_and_ends_as_a_local_one(distributed, sandbox):
    hog, modest = distributed.member("placed"), distributed.member("meek")
    modest.publish(sheet("meek/double"))
    parts = [slow_doubler(f"placed/{name}") for name in "ab"]
    for part, files in parts:
        hog.publish(part, files)
    options = {"target": 0.999975, "samples": 4096, "seed": 1, "time_budget": 600}

    first = hog.evaluate(wide_design("placed/a"), **options)
    eventually(lambda: logged(distributed, "helping with a job", first), what="a helper")
    busy = [first, hog.evaluate(wide_design("placed/b"), **options)]
    hog.wait(busy[1], "running")
    assert modest.wait(modest.evaluate(design("meek/double")))["state"] == "succeeded"
    ended = [hog.wait(job) for job in busy]

    paused = [number for number, job in enumerate(busy) if logged(distributed, "a job gave way", job)]
    assert paused
    for number in {0, paused[0]}:
        part = parse_sheet(parts[number][0], Bundle(parts[number][1]), where="sheet")
        loaded = composition.parse_design(wide_design(part.reference), catalogue=lambda *_, part=part: part)
        here, there = as_stored(composition.evaluate(loaded, **options).to_json()), ended[number]["result"]
        assert (there["basis"], there["verdict"], there["stopping"]["stages"] > 1) == (
            "in-place",
            "met",
            True,
        )
        assert list(differences(here, there)) == []


def everything_shown(user, job):
    """All that the owner of a job can read of it."""
    ended = user.wait(job)
    routes = ["certificate/", "export/?table=warnings", "export/?table=summary"] if ended["result"] else []
    texts = [user.request("GET", f"jobs/{job['id']}/{route}").text for route in routes]
    return ended, json.dumps(ended) + "".join(texts)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("raising", f"def oracle(x):\n    print('{SECRET}')\n    raise KeyError('{SECRET}')"),
        ("patchy", f"def oracle(x):\n    assert x != 7, '{SECRET}'\n    return x + x"),
        ("wordy", f"def oracle(x):\n    return '{SECRET}'"),
    ],
)
def test_a_private_oracle_that_fails_says_nothing_to_a_buyer(distributed, sandbox, name, code):
    vendor, buyer = distributed.member(name), distributed.signed_up(f"buyer-of-{name}")
    part = sheet(f"{name}/double", oracle=REFERENCE)
    vendor.publish(part, {"code.py": f"{code}\n".encode()})
    job, shown = everything_shown(buyer, buyer.evaluate(design(f"{name}/double")))
    codes = {warning["code"] for warning in job["result"]["warnings"]}
    assert codes & {"oracle-failed", "unjudged"}
    assert SECRET not in shown


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("differing", f"def f(x):\n    return 31337 * x + 424242  # {SECRET}\n"),
        ("crashing", f"def f(x):\n    print('{SECRET}')\n    return x or {{}}['{SECRET}']\n"),
    ],
)
def test_a_rivals_executable_as_an_oracle_shows_neither_its_code_nor_its_answers(
    distributed, sandbox, name, code
):
    vendor, rival = distributed.member(name), distributed.member(f"rival-of-{name}")
    vendor.publish(*python_sheet(code, f"{name}/double"))
    rival.publish(sheet(f"rival-of-{name}/double"))
    trial = design(
        f"rival-of-{name}/double",
        oracles={"A": {"component": f"{name}/double"}},
        profile=[{"where": "x == 0", "weight": 1}],
    )
    for route in ("evaluations/", "measurements/"):
        job, shown = everything_shown(rival, rival.post(route, {"design": trial}, 202))
        assert job["errors"] or job["result"]["lower_bound"] == 0  # so the oracle was asked
        assert [secret for secret in (SECRET, "31337 *", "424242") if secret in shown] == []


def test_code_that_no_longer_loads_is_quoted_to_no_other_user(acme, rival, monkeypatch, sandbox):
    """It loaded where it was published, and does not on the worker."""
    monkeypatch.setattr(publishing, "_try_code", lambda _: None)
    broken = f"raise KeyError('{SECRET}')\n"
    acme.publish(sheet(oracle=REFERENCE), {"code.py": broken.encode()})
    acme.publish(*python_sheet(broken))
    rival.publish(sheet("rival/double"))
    borrowed = design("rival/double", oracles={"A": {"component": "acme/coded"}})

    by_vendor, by_rival = (rival.finish(rival.evaluate(trial)) for trial in (design(), borrowed))

    assert [warning["code"] for warning in by_vendor["result"]["warnings"]] == ["oracle-failed"]
    assert (by_rival["state"], by_rival["failure"]) == ("failed", "component")
    assert SECRET not in json.dumps([by_vendor, by_rival, rival.get(f"jobs/{by_vendor['id']}/certificate/")])
