"""Looking for inputs that fail."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from datasheets.errata.splitting import Erratum
from datasheets.errata.wording import exactly
from datasheets.sheets.bench import OpenBench, open_bench
from datasheets.sheets.sheet import Sheet
from datasheets.sheets.subdomains import read_point
from datasheets.variables import point_at


@dataclass(frozen=True)
class Search:
    errata: list[Erratum]


def find_errata(
    sheet: Sheet,
    *,
    tests: int,
    seed: int,
    failing: Sequence[Mapping[str, Any]] = (),
    progress: Callable[[float], None] | None = None,
    trust: bool = False,
    bench: OpenBench = open_bench,
) -> Search:
    """An erratum for each of the inputs `failing` that does fail, and is in none of the sheet's errata."""
    errata = []
    with bench(sheet, trust=trust, partial=True) as tester:
        for written in failing:
            point = read_point(written, sheet.inputs, where="failing")
            at = sheet.partition.locate(point)[0]
            if at >= 0 and not sheet.subdomains[at].erratum and tester.test(point).failed[0]:
                errata.append(Erratum(exactly(point_at(point, 0), sheet.inputs), point_at(point, 0)))
    return Search(errata)
