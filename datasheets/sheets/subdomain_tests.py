"""The tests of one subdomain: all of its points if they are few, and otherwise independent uniform draws."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from datasheets.progress import Progress
from datasheets.regions.sampling import generator
from datasheets.sheets.bench import EXAMPLES, Bench, Verdicts
from datasheets.sheets.evidence import Counts
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Columns, count_of, select

_LEAST_ERRATUM_TESTS = 100  # so that even a small audit rates one fairly
_ENOUGH_FAILURES = 1_000  # which give a rate to about 3% of itself
_TRIALS, _SLOW_TRIALS = 2**22, 2**16


class Tested(NamedTuple):
    """`examples` are failing inputs, and `refusals` counts the tests that were rightly refused."""

    counts: Counts
    examples: list[dict[str, Any]]
    refusals: int


def try_subdomain(
    sheet: Sheet, index: int, bench: Bench, *, tests: int, seed: int, progress: Progress
) -> Tested | None:
    """None means that it is too thin to draw from. One without points has no tests."""
    if not (drawn := _tests_of(sheet, index, tests, seed)):
        return None
    batches, planned, exhaustive = drawn
    is_erratum = sheet.subdomains[index].erratum
    tested = failures = refused = 0
    examples: list[dict[str, Any]] = []
    for verdicts in _in_erratum(bench, batches, exhaustive) if is_erratum else map(bench.test, batches):
        tested += len(verdicts.failed)
        failures += int(verdicts.failed.sum())
        refused += int(verdicts.rightly_refused.sum())
        known = [example["inputs"] for example in examples]
        examples += [one for one in verdicts.examples if one["inputs"] not in known][
            : EXAMPLES - len(examples)
        ]
        progress(tested / planned)
    return Tested(Counts(tested, failures, exhaustive and tested == planned), examples, refused)


def _tests_of(sheet: Sheet, index: int, tests: int, seed: int) -> tuple[Iterator[Columns], int, bool] | None:
    sampler = sheet.partition.sampler(index)
    random = generator("certify", seed, sheet.executable.digest, sampler.region.key)
    is_erratum = sheet.subdomains[index].erratum
    tests = max(tests, _LEAST_ERRATUM_TESTS) if is_erratum else tests
    if whole := sheet.partition.every_point(index, tests):
        batches = (points for points, _ in whole.batches)
        if is_erratum:  # whose tests may stop early, and must then be a fair sample
            batches = (select(points, random.permutation(count_of(points))) for points in batches)
        return batches, whole.count, True
    if is_erratum and sampler.share:  # texts and lists are slow to make, and an erratum may keep few of them
        tests = min(
            tests, math.ceil(sampler.share * (_SLOW_TRIALS if sampler.region.space.bulk else _TRIALS))
        )
    drawn = sheet.draw_tests(index, tests, random)
    return None if drawn is None else (drawn, tests, False)


def _in_erratum(bench: Bench, batches: Iterator[Columns], exhaustive: bool) -> Iterator[Verdicts]:
    """Its tests end once many have failed, or a few have hung. Stopping at failures keeps a bound valid."""
    failures = 0
    for points in batches:
        tested = 0
        for _, verdicts in bench.warily(points):
            yield verdicts
            tested, failures = tested + len(verdicts.failed), failures + int(verdicts.failed.sum())
            if failures >= _ENOUGH_FAILURES and not exhaustive:
                return
        if tested < count_of(points):
            return
