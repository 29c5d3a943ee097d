"""Whether a later version of a component mends an erratum."""

from collections.abc import Callable

from datasheets.regions.partition import OUTSIDE
from datasheets.regions.sampling import generator, lucky_draws
from datasheets.sheets.bench import Bench
from datasheets.sheets.sheet import Sheet
from datasheets.sheets.subdomains import read_point
from datasheets.variables import Columns, count_of, join, select

_DRAWS = 100


def mended_errata(
    earlier: Sheet, later: Sheet, *, tick: Callable[[], None], trust: bool = False
) -> list[str]:
    """The names of those whose example the later version answers rightly, as well as other inputs in them.

    The earlier oracle judges, so that nothing is mended by loosening the oracle, or by excluding the input.
    """
    oracle = earlier.stated_oracle or later.oracle
    if oracle is None or earlier.types != later.types:
        return []
    with (
        later.executable.start(name=later.reference, trust=trust) as runner,
        oracle.start(name=earlier.reference, trust=trust, partial=True) as judge,
    ):
        bench = Bench(runner, judge)
        return [
            erratum.name
            for index, erratum in enumerate(earlier.errata)
            if _all_pass(_inputs_in(earlier, index), later, bench, tick)
        ]


def _inputs_in(sheet: Sheet, index: int) -> Columns:
    """Its example first."""
    erratum = sheet.errata[index]
    drawn = lucky_draws(sheet.partition.region(index), _DRAWS, generator("retest", sheet.digest, index))
    example = [read_point(erratum.example, sheet.inputs, where=erratum.place)] if erratum.example else []
    return join([*example, drawn])


def _all_pass(points: Columns, later: Sheet, bench: Bench, tick: Callable[[], None]) -> bool:
    if not count_of(points) or not (is_taken := later.partition.locate(points) != OUTSIDE)[0]:
        return False
    for places, verdicts in bench.warily(select(points, is_taken)):
        tick()
        if verdicts.failed.any() or (places.start == 0 and not verdicts.judged[0]):
            return False
    return True
