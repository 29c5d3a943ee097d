"""Search and sheet reads over HTTP, from 1,000 and from 100,000 versions on a PostgreSQL server of our own.

A component has 5 versions, a vendor 20 components, and 8 components provide the same thing. So the larger
catalogue has more of each, and only a list or a common word finds more in it.
"""

import random
import statistics
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from benchmarks.figures import Figure, best_times
from tests.support import documents
from tests.support.inprocess import use_database
from tests.support.live import LiveCalls, LiveRegistry
from tests.support.servers import Postgres

SIZES = (1_000, 100_000)
ADDRESSES = 15
VERSIONS, COMPONENTS, ALIKE = 5, 20, 8
GOAL = 2
TOPICS = [
    "sensor",
    "calendar",
    "tariff",
    "solver",
    "filter",
    "parser",
    "checksum",
    "router",
    "ledger",
    "codec",
]
GRADES = ["claimed", "vendor-tested", "vendor-tested", "vendor-tested", "registry-verified"]


def word(kind: str, number: int) -> str:
    draw = random.Random(f"{kind} {number}")
    return "".join(draw.choice("bcdfghklmnprstvz") + draw.choice("aeiou") for _ in range(4))


def name(component: int) -> str:
    return f"{word('vendor', component // COMPONENTS)}/{word('part', component)}"


# MINOR differs in each try, so that no sheet is read from a cache.
REQUESTS: dict[str, Callable[[int], str]] = {
    "A sheet": lambda at: f"sheets/{name(at)}/1.MINOR.0/",
    "A component's versions": lambda at: f"sheets/{name(at)}/",
    "Search by vendor": lambda at: f"sheets/?vendor={word('vendor', at // COMPONENTS)}",
    "Search by `provides`": lambda at: f"sheets/?provides={word('purpose', at // ALIKE)}",
    "Search for a name": lambda at: f"sheets/?q={word('part', at)}",
    "Search for a word that nothing has": lambda at: f"sheets/?q={word('absent', at)}",
    "Search for a word that a tenth have": lambda at: f"sheets/?q={TOPICS[at % len(TOPICS)]}",
    "Search for two letters": lambda at: f"sheets/?q={word('part', at)[:2]}",
    "Search by grade": lambda at: "sheets/?grade=registry-verified",
    "The first page of the latest versions": lambda at: "sheets/?latest=true",
    "The first page of all versions": lambda at: "sheets/",
}


def fill(url: str, size: int) -> None:
    """Rows as publishing leaves them, written in bulk. A document's digest stands in for its sheet's."""
    from django.db import connection

    from registry.accounts.models import User, Vendor
    from registry.catalogue import models
    from registry.catalogue.search_keys import search_keys
    from registry.config import startup
    from registry.storage import digest_of, to_stored

    use_database(url)
    startup.migrate()
    user, count = User.objects.create(username="publisher"), size // VERSIONS
    names = [word("vendor", at) for at in range(count // COMPONENTS)]
    vendors = Vendor.objects.bulk_create(Vendor(name=each, skeleton=each) for each in names)
    components = models.Component.objects.bulk_create(
        models.Component(vendor=vendors[at // COMPONENTS], name=name(at), skeleton=name(at))
        for at in range(count)
    )
    for minor in range(VERSIONS):
        blobs, rows = [], []
        for at, component in enumerate(components):
            facts = {
                "version": f"1.{minor}.0",
                "provides": word("purpose", at // ALIKE),
                "summary": f"A {TOPICS[at % len(TOPICS)]} for the {word('use', at // 3)} family of devices",
            }
            content = to_stored(documents.sheet(component.name, **facts)).encode()
            blobs.append(models.Blob(digest_of(content), content))
            status = {"grade": GRADES[at % len(GRADES)], "is_latest": minor == VERSIONS - 1}
            status["yank_reason"] = "Withdrawn" if minor == 0 and at % 10 == 0 else ""
            stored = {"digest": blobs[-1].digest, "document_id": blobs[-1].digest, "published_by": user}
            found_by = search_keys(name=component.name, provides=facts["provides"], summary=facts["summary"])
            rows.append(models.SheetVersion(component=component, **facts, **status, **stored, **found_by))
        models.Blob.objects.bulk_create(blobs, batch_size=2000)
        models.SheetVersion.objects.bulk_create(rows, batch_size=2000)
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")  # as autovacuum would have
    connection.close()


def median_milliseconds(readers: list[LiveCalls], route: Callable[[int], str]) -> list[float]:
    """Over several addresses, of the best of five tries. Waiting for a busy core would flatter the ratio."""
    best = []
    for at in random.Random(0).sample(range(min(SIZES) // VERSIONS), ADDRESSES):
        runs = [partial(read, reader, route(at), iter(range(VERSIONS))) for reader in readers]
        best.append(best_times(runs, rounds=VERSIONS))
    return [1000 * statistics.median(seconds) for seconds in zip(*best, strict=True)]


def read(reader: LiveCalls, address: str, minors: Iterator[int]) -> None:
    reader.request("GET", address.replace("MINOR", str(next(minors)))).raise_for_status()


def measure() -> list[Figure]:
    with ExitStack() as stack:
        folder, server = Path(stack.enter_context(tempfile.TemporaryDirectory())), Postgres()
        stack.callback(server.close)
        readers = []
        for size in SIZES:
            fill(url := server.new_database(), size)
            registry = stack.enter_context(LiveRegistry(folder / str(size), DATABASE_URL=url))
            registry.start_web()
            readers.append(registry.calls())
        times = {work: median_milliseconds(readers, route) for work, route in REQUESTS.items()}
    return [
        Figure(
            f"{work}, with {SIZES[1]:,} versions against {SIZES[0]:,}",
            f"{large / small:.1f} times ({large:.1f} ms against {small:.1f} ms)",
            f"at most {GOAL} times",
            large <= GOAL * small,
        )
        for work, (small, large) in times.items()
    ]
