"""What testing in place costs: in repeated inputs, against a plain loop, in uses, and over a time budget."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from unittest.mock import patch

import numpy as np

from benchmarks.figures import Figure, best_times
from benchmarks.overhead import cpu_seconds, function_of
from composition import Design, evaluate
from datasheets import Sheet
from datasheets.executables.isolation import Isolator
from datasheets.executables.purity import PurityCheck
from tests.builders import design, integer, real, sheet

SIZE = 10**9
WHOLE, UNIT = integer(0, SIZE - 1), real(0, 1)
LOG_ROWS = 50_000
SIX_NINES, LEAST_USES = 0.999999, -math.log(0.05) / 1e-6

# Each spends its time on the processor. About 100 µs a point.
BUSY = """
def f(x):
    total = 0
    for turn in range(3000):
        total += turn
    return {formula}
"""
SLEEPING = "import time\ndef f(x):\n    time.sleep({seconds})\n    return {formula}\n"


def slices(count: int, top: float, tests: int = 1000) -> dict[str, object]:
    edges = [top * index // count if top > 1 else index / count for index in range(count)]
    conditions = [f"{low} <= x < {high}" for low, high in pairwise(edges)]
    return dict.fromkeys([*conditions, f"x >= {edges[-1]}"], (tests, 0))


def sources(number: int, template: str, x: dict, **fields: object) -> tuple[str, str, str]:
    """A map of the range onto itself: as a formula, as a component, and as a reference written apart."""
    formula = (
        f"(x * 7 + {number + 1}) % {x['max'] + 1}" if x["type"] == "integer" else f"(x + 0.{number + 1}) % 1"
    )
    code = template.format(formula=formula, **fields)
    return formula, code, code.replace("def f(x):", "def f(x, unused=None):")


def part(
    number: int, subdomains: int, template: str, *, x: dict = WHOLE, accept: bool = False, **fields
) -> Sheet:
    formula, code, reference = sources(number, template, x, **fields)
    python = {"kind": "python", "function": "f"}
    return sheet(
        slices(subdomains, x["max"] + 1 if x["type"] == "integer" else 1),
        x=x,
        name=f"c{number}",
        kind=x["type"],
        executable=python | {"file": "f.py"},
        oracle={"accept": f"x_out == {formula.replace('x', 'x_in')}"}
        if accept
        else python | {"file": "o.py"},
        files={"f.py": code.encode()} | ({} if accept else {"o.py": reference.encode()}),
    )


def chain(parts: list[Sheet], x: dict = WHOLE, **keys: object) -> Design:
    aliases = {f"C{index}": each for index, each in enumerate(parts)}
    return design(list(aliases), aliases, x=x, **keys)


def shape(steps: int, subdomains: int) -> str:
    return f"{steps} steps of {subdomains} subdomains" if steps > 1 else "one step"


def log_of(values: np.ndarray) -> dict[str, object]:
    return {"log": {"x": values.tolist()}}


@contextmanager
def inputs_sent() -> Iterator[tuple[dict[str, list[np.ndarray]], list[int]]]:
    """What crosses to the confined processes, by executable; and the sizes of the checks for purity."""
    sent, rechecked, checking = defaultdict(list), [], set()
    answer, recheck = Isolator.answer, PurityCheck._differences

    def spied_answer(isolator, inputs):
        if isolator not in checking:
            sent[isolator._name].append(inputs[0].copy())
        return answer(isolator, inputs)

    def spied_recheck(check, asked, before):
        checking.add(check._isolator)
        rechecked.append(len(asked[0]))
        found = recheck(check, asked, before)
        checking.remove(check._isolator)
        return found

    with (
        patch.object(Isolator, "answer", spied_answer),
        patch.object(PurityCheck, "_differences", spied_recheck),
    ):
        yield sent, rechecked


def repeats(work: str, system: Design, **options: object) -> Figure:
    with inputs_sent() as (sent, rechecked):
        evaluate(system, **options)
    columns = [np.concatenate(batches) for batches in sent.values()]
    total, distinct = sum(map(len, columns)), sum(len(np.unique(column)) for column in columns)
    measured = f"{total - distinct:,} of {total:,}, besides {sum(rechecked):,} to check purity"
    return Figure(f"Inputs that run again: {work}", measured, "none", total == distinct)


def repeated_inputs() -> Iterator[Figure]:
    quick, random = "def f(x):\n    return {formula}\n", np.random.default_rng(0)
    small = integer(0, 99_999)

    def pair(x: dict, **keys: object) -> Design:
        return chain([part(number, 4, quick, x=x) for number in range(2)], x, **keys)

    yield repeats("100,000 integers, with a target", pair(small), target=0.99999)
    yield repeats("a log of integers", pair(WHOLE, profile=log_of(random.integers(0, SIZE, LOG_ROWS))))
    yield repeats("a log of reals", pair(UNIT, profile=log_of(random.random(LOG_ROWS))))
    yield repeats("drawn reals, with a target", pair(UNIT), target=0.99999)
    yield repeats("drawn reals, with a time budget", pair(UNIT), time_budget=60)
    yield repeats("10 million integers, with six nines", pair(integer(0, 10**7 - 1)), target=SIX_NINES)


def cost_against_a_loop(steps: int, subdomains: int, *, accept: bool) -> Figure:
    log = np.random.default_rng(0).integers(0, SIZE, LOG_ROWS)
    system = chain(
        [part(number, subdomains, BUSY, accept=accept) for number in range(steps)], profile=log_of(log)
    )
    pairs = []
    for number in range(steps):
        formula, code, reference = sources(number, BUSY, WHOLE)
        pairs.append((function_of(code), function_of(f"def f(x): return {formula}" if accept else reference)))

    def plain() -> None:
        for x in log.tolist():
            for component, oracle in pairs:
                x, expected = component(x), oracle(x)
                assert x == expected

    def engine() -> None:
        assert evaluate(system).in_place.uses == LOG_ROWS

    alone, whole = best_times([plain, engine], rounds=3, clock=cpu_seconds)
    a_point = alone / LOG_ROWS / steps / (1 if accept else 2)
    return Figure(
        f"CPU time for a log, against a plain loop: {shape(steps, subdomains)}, "
        f"{'an `accept`' if accept else 'a reference'} oracle",
        f"{whole / alone:.2f} times: {whole:.1f} against {alone:.1f} s, at {a_point * 1e6:.0f} µs a point",
        "at most 1.5",
        whole <= 1.5 * alone,
    )


def costs() -> Iterator[Figure]:
    for steps, subdomains in ((1, 4), (3, 50)):
        for accept in (False, True):
            yield cost_against_a_loop(steps, subdomains, accept=accept)


def six_nines() -> Iterator[Figure]:
    def system(subdomains: int, tests: int, rows: int = 1) -> Design:
        right = sheet(slices(subdomains, SIZE, tests), x=WHOLE, oracle={"accept": "x_out == x_in"})
        profile = [{"where": where, "count": 1 + index**2} for index, where in enumerate(slices(rows, SIZE))]
        return chain([right], profile=profile)

    for work, made in {
        "one subdomain": system(1, 1000),
        "200 subdomains": system(200, 1000),
        "200 uneven rows": system(7, 1000, rows=200),
        "a vendor's million tests": system(1, 10**6),
    }.items():
        result = evaluate(made, target=SIX_NINES)
        uses = result.in_place.uses
        measured = f"{uses / LEAST_USES:.2f} times: {uses / 1e6:.2f} million, `{result.verdict}`"
        met = result.verdict == "met" and uses <= 1.5 * LEAST_USES
        yield Figure(f"Uses for six nines, against 3.0 million: {work}", measured, "at most 1.5", met)


def overruns(budget: float = 5) -> Iterator[Figure]:
    for seconds in (0.001, 0.05):
        for steps, subdomains in ((1, 1), (3, 10)):
            system = chain([part(number, subdomains, SLEEPING, seconds=seconds) for number in range(steps)])
            began = time.perf_counter()
            result = evaluate(system, time_budget=budget)
            taken = time.perf_counter() - began
            uses = result.in_place.uses if result.in_place else 0
            work = f"A budget of {budget:g} s: {shape(steps, subdomains)}, {seconds * 1e3:g} ms a point"
            yield Figure(
                work, f"{taken:.1f} s, for {uses:,.0f} uses", "at most 1 s over", taken <= budget + 1
            )


def measure() -> Iterator[Figure]:
    for figures in (repeated_inputs, costs, six_nines, overruns):
        yield from figures()
