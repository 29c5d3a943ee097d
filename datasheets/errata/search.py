"""The search for errata: find failing inputs, explain them by conditions, and list the few that are left.

Nothing that is tested here enters a sheet's counts. Errata are rated afterwards, on fresh tests.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from random import Random

import numpy as np

from datasheets.errata.allowance import Allowance
from datasheets.errata.experiments import Experiments
from datasheets.errata.explaining import Explainer
from datasheets.errata.listing import FirstTests, UniformTests, list_the_rest
from datasheets.errata.mutators import mutator_of
from datasheets.errata.mutators.base import Mutator
from datasheets.errata.observations import UNTESTED, Observations
from datasheets.errata.splitting import Search
from datasheets.executables.constants import Constant, in_expressions
from datasheets.progress import Progress
from datasheets.regions.sampling import generator
from datasheets.sheets.bench import Bench
from datasheets.sheets.sheet import Sheet
from datasheets.values import Record
from datasheets.variables import Columns, Indices, count_of, select

_FINDING = 0.6  # the share of the allowance that may go to finding failures
_UNIFORM_PER_TEST = 2
_MOST_PASSES_KEPT = 40_000
_MOST_SPECIAL, _SPECIAL_AT_ONCE = 20_000, 1_000
_MOST_CONSTANTS = 400  # of one executable


def find_errata(
    sheet: Sheet,
    bench: Bench,
    *,
    tests: int,
    seed: int,
    failing: Columns | None = None,
    time_budget: float | None = None,
    repeat: Sequence[int | None] | None = None,
    progress: Progress,
) -> Search:
    """Errata beyond those that the sheet has. Each input in `failing` that does fail will be in one."""
    subdomains = range(len(sheet.errata), len(sheet.subdomains))
    wholes = (sheet.partition.every_point(index, tests) for index in subdomains)
    plain_tests = sum(whole.count if whole else tests for whole in wholes)
    allowance = Allowance(plain_tests, progress, seconds=time_budget, repeat=repeat)
    draws = generator("errata", seed, sheet.executable.digest)
    random = Random(int(draws.integers(2**63)))
    inputs = mutator_of(Record(fields=tuple(sorted(sheet.inputs.items()))), _constants_of(sheet), random)
    seen = Observations(sheet, bench, allowance)

    allowance.begin_stage(_FINDING)
    special = min(allowance.all_runs // 5, _MOST_SPECIAL)
    reported = seen.test(failing or seen.columns([]))
    landmarks = seen.test(seen.columns(inputs.landmarks[: special // 2]))
    uniform = [
        _test_uniformly(sheet, at, _UNIFORM_PER_TEST * tests, seen, allowance, draws) for at in subdomains
    ]
    further = _test_special(special, inputs, seen, allowance)
    first = FirstTests(_tested([reported]), _tested([landmarks]), _tested([landmarks, *further]), uniform)

    allowance.begin_stage(1)
    experiments = Experiments(sheet, seen, inputs, random)
    explainer = Explainer(sheet, seen, experiments, allowance)
    errata = explainer.explain(first)
    listed, unexplained = list_the_rest(explainer.failures_left(), first, sheet, seen, experiments)
    is_complete = not allowance.is_spent() and not any(allowance.stops)
    return Search([*errata, *listed], unexplained, allowance.runs, is_complete, allowance.stops)


def _test_uniformly(
    sheet: Sheet, index: int, count: int, seen: Observations, allowance: Allowance, draws: np.random.Generator
) -> UniformTests:
    """A subdomain that is small is tested whole. Of a large one, only so many passes are kept."""
    whole = sheet.partition.every_point(index, count)
    batches = (points for points, _ in whole.batches) if whole else sheet.draw_tests(index, count, draws)
    places, room, runs = [], count if whole else _MOST_PASSES_KEPT // len(sheet.subdomains), allowance.runs
    for points in batches or ():
        points = select(points, draws.permutation(count_of(points)))  # since the allowance may end among them
        places.append(seen.test(select(points, slice(room))))
        places.append(seen.test(select(points, slice(room, None)), keep_passes=False))
        room = max(0, room - count_of(points))
        if allowance.is_spent():
            break
    found = _tested(places)
    return UniformTests(max(len(found), allowance.runs - runs), found[seen.failed[found]], bool(whole))


def _test_special(count: int, inputs: Mutator, seen: Observations, allowance: Allowance) -> list[Indices]:
    places = []
    for _ in range(0, count, _SPECIAL_AT_ONCE):
        if allowance.is_spent():
            break
        places.append(seen.test(seen.columns(inputs.special() for _ in range(_SPECIAL_AT_ONCE))))
    return places


def _tested(places: Iterable[Indices]) -> Indices:
    """Each once, in the order given."""
    distinct = dict.fromkeys(place for some in places for place in some.tolist() if place != UNTESTED)
    return np.array(list(distinct), dtype=np.int64)


def _constants_of(sheet: Sheet) -> list[Constant]:
    oracle, partition = sheet.stated_oracle, sheet.partition
    conditions = [part.condition for part in partition.parts]
    conditions += [constraint.condition for constraint in partition.domain.constraints]
    sources = (sheet.executable.constants(), oracle.constants() if oracle else (), in_expressions(conditions))
    return [one for source in sources for one in itertools.islice(_distinct(source), _MOST_CONSTANTS)]


def _distinct(constants: Iterable[Constant]) -> Iterator[Constant]:
    """A small number may come again just after a year, as the month or the day of a date."""
    known: set[Constant] = set()
    since_a_year = 2
    for constant in constants:
        if constant not in known or since_a_year < 2:
            yield constant
        since_a_year = 0 if constant not in known and constant in range(1500, 2500) else since_a_year + 1
        known.add(constant)
