"""A registry that holds one of everything, and what its API says of it.

To keep a release's stored data for all later ones to open: python -m tests.support.stored
"""

import json
import tempfile
from importlib.metadata import version
from pathlib import Path

from tests.support import documents
from tests.support.calls import upload
from tests.support.live import LiveRegistry
from tests.support.wheels import wheel

FOLDER = Path(__file__).resolve().parents[1] / "registry" / "operations" / "stored"
PASSWORD = "only for the stored fixture"


def fill(registry):
    """Put it all in a registry that is serving, and give what its API then answers."""
    ada, dee = registry.user("ada", "--vendor", "acme"), registry.user("dee", "--vendor", "acme")
    ada.put("account/password/", {"new_password": PASSWORD}, 204)
    ada.delete(f"tokens/{ada.post('tokens/', {'scopes': ['publish'], 'vendor': 'acme'})['id']}/")
    for sheet, files in documents.paper_sheets():
        ada.publish(sheet, files)
    faulty = {"kind": "expression", "outputs": {"y": "2 * x + (x < 10)"}}
    dee.publish(
        documents.sheet(
            rate=0,
            executable=faulty,
            oracle={"accept": "y == 2 * x"},
            price=1e-7,
            provides="doubling",
            summary="D\u00e9j\u00e0 \U0001f600",
        )
    )
    ada.publish(documents.sheet(version="2.0.0-rc.1"))
    ada.put("sheets/acme/double/2.0.0-rc.1/yank/", {"reason": "Released too early"})
    ada.put("sheets/acme/band/1.0.0/open/")
    name, padded = wheel(
        "doubling", {"doubling.py": "def f(x): return 2 * x", "zeros": bytes(2**20)}, packed=False
    )
    ada.publish(
        documents.sheet("acme/packed", executable={"kind": "python", "file": name, "function": "doubling:f"}),
        {name: padded},
    )
    ada.post("designs/", {"name": "paper", "design": documents.design()})
    ada.post("designs/", {"name": "paper", "design": documents.paper_design()})
    ada.post("profiles/", {"name": "log", "profile": [{"x": 1}, {"x": 60}]})
    jobs = [
        ada.post("certifications/", {"sheet": "acme/double"}, 202),
        ada.evaluate("paper", method="basic", seed=1, headers={"Idempotency-Key": "paper"}),
        ada.post("measurements/", {"design": documents.design()}, 202),
        ada.evaluate("paper", samples=2**28, time_limit=0.001),  # fails
        ada.post("models/", parts=upload(documents.MODEL, field="model"), status=202),
        ada.post("comparisons/", {"design": documents.design({"provides": "doubling"})}, 202),
        ada.post("plans/", {"design": "paper@1", "target": 0.999}, 202),
    ]
    for job in jobs:
        ada.wait(job)
    report = {"sheet": "acme/double@1.0.0", "inputs": [{"x": 3}]}
    jobs.append(ada.wait(ada.post("failure-reports/", report, 202)))
    jobs.append(ada.wait(ada.evaluate(documents.design(), target=0.5)))  # in place, and with errata
    certificate = f"jobs/{jobs[1]['id']}/certificate/"
    jobs.append(ada.wait(ada.post("reruns/", {"signature": ada.get(certificate)["signature"]["value"]}, 202)))
    registry.hamlet("key", "rotate")
    links = [
        ada.put(f"{route}/share/")["url"].partition("/api/v1/")[2]
        for route in ("designs/paper", f"jobs/{jobs[1]['id']}")
    ]
    sheets = [
        f"sheets/{each['name']}/{each['version']}/" for each in ada.get("sheets/?yanked=true")["results"]
    ]
    routes = [f"{sheet}{part}" for sheet in sheets for part in ("", "source/", "audits/")]
    routes += ["vendors/acme/", "designs/paper/?version=1", "designs/paper/", "profiles/log/", *links]
    routes += [f"jobs/{job['id']}/" for job in jobs] + [certificate]
    return {
        "answers": {route: ada.get(route) for route in routes},
        "journal": ada.get("journal/")["results"],
        "keys": ada.get("keys/"),
        "certificate": ada.request("GET", certificate).text,
    }


def main():
    archive = FOLDER / f"{version('hamlet-registry')}.zip"
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, LiveRegistry(Path(folder)) as registry:
        registry.start_web()
        expected = fill(registry)
        archive.unlink(missing_ok=True)
        registry.hamlet("export", archive)
    archive.chmod(0o644)
    archive.with_suffix(".json").write_text(json.dumps(expected, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
