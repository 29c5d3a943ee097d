"""Testing each subdomain against the oracle (Hamlet, Mason and Woit, section 4.2).

Tests are independent uniform draws, because the binomial bound holds for no others.
A subdomain with no more points than the number of tests is tested whole.
"""

import secrets
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from datasheets import limits
from datasheets.errors import InputError, Problem
from datasheets.executables.base import Runner
from datasheets.files.validation import Number, Strict, Whole, validate
from datasheets.progress import Progress
from datasheets.regions.sampling import generator
from datasheets.sheets.evidence import Counts, Evidence
from datasheets.sheets.oracle import Judge
from datasheets.sheets.oracle_strength import weakness
from datasheets.sheets.refusals import require_known_exceptions
from datasheets.sheets.sheet import Sheet, Subdomain
from datasheets.variables import Columns, count_of, point_at, select

_EXAMPLES = 5
Seed = Annotated[Whole, Field(ge=0, lt=2**64)]
Confidence = Annotated[Number, Field(ge=0.5, lt=1)]


class TestingOptions(Strict):
    tests: Annotated[Whole, Field(ge=1, le=limits.TESTS)] = 10_000
    seed: Seed | None = None
    confidence: Confidence = 0.95

    def seed_or_fresh(self) -> int:
        return secrets.randbits(48) if self.seed is None else self.seed


@dataclass(frozen=True)
class Certification:
    """`examples` are failing inputs by subdomain, and `tracebacks` are for the vendor alone.

    `refusals` counts the tests of each subdomain that were rightly refused, if the sheet has `raises`.
    """

    sheet: Sheet
    seed: int
    confidence: float
    counts: Mapping[str, Counts]
    examples: Mapping[str, list[dict[str, Any]]]
    tracebacks: tuple[str, ...]
    warnings: tuple[Problem, ...]
    too_thin: tuple[str, ...] = ()
    refusals: Mapping[str, int] = field(default_factory=dict)

    def document(self) -> dict[str, Any]:
        """The sheet with these counts as its evidence. A subdomain without points is left out.

        One too thin to test keeps its evidence, or else is taken always to fail.
        """
        written = {row["name"].strip(): row for row in self.sheet.document.get("subdomains", ())}
        rows = []
        for subdomain in self.sheet.subdomains:
            if counts := self.counts.get(subdomain.name):
                row = {"name": subdomain.name, "where": subdomain.where}
                row_counts = {"tests": counts.tests, "failures": counts.failures}
                flags = {"exhaustive": counts.exhaustive}
                flags["profile_independent"] = written.get(subdomain.name, {}).get(
                    "profile_independent", False
                )
                rows.append(row | row_counts | {flag: True for flag, raised in flags.items() if raised})
            elif subdomain.name in self.too_thin:
                rows.append(written[subdomain.name] | ({} if subdomain.evidence else {"failure_rate": 1}))
        return {key: value for key, value in self.sheet.document.items() if key != "proved"} | {
            "subdomains": rows
        }

    def to_json(self) -> dict[str, Any]:
        return {
            "component": self.sheet.reference,
            "seed": self.seed,
            "confidence": self.confidence,
            "subdomains": {
                name: {
                    "tests": counts.tests,
                    "failures": counts.failures,
                    **({"refusals": self.refusals[name]} if name in self.refusals else {}),
                    "exhaustive": counts.exhaustive,
                    "failure_rate": counts.failures / counts.tests,
                    "upper_bound": Evidence.counted(counts).upper_bound(self.confidence),
                    "failing_inputs": self.examples[name],
                }
                for name, counts in self.counts.items()
            },
            "warnings": [warning.to_json() for warning in self.warnings],
        }


def certify(
    sheet: Sheet, *, progress: Callable[[float], None] | None = None, trust: bool = False, **options: Any
) -> Certification:
    """Test every subdomain. The options are `tests` (a subdomain), `seed` and `confidence`.

    A weak oracle gives the warning `weak-oracle`. The tests still run, since the failures they find are real.
    """
    chosen = validate(TestingOptions, options, where="options")
    overall = Progress(progress)
    require_known_exceptions(sheet, trust=trust)
    found = weakness(sheet, trust=trust, progress=overall.part(0, 0))
    return run_tests(sheet.with_weak_oracle(found), chosen, progress=overall, trust=trust)


def run_tests(
    sheet: Sheet, chosen: TestingOptions, *, progress: Callable[[float], None] | None, trust: bool = False
) -> Certification:
    """`certify`, without first trying whether the oracle is weak."""
    oracle = sheet.stated_oracle
    if oracle is None:
        message = (
            "the sheet has no oracle to test against. Add `oracle`: a reference executable, or `accept`."
        )
        raise InputError("no-oracle", sheet.reference, message)
    seed, overall = chosen.seed_or_fresh(), Progress(progress)
    counts, examples, warnings = {}, {}, list(sheet.warnings)
    thin: dict[str, Problem] = {}
    refusals: dict[str, int] = {}
    with (
        sheet.executable.start(name=sheet.reference, trust=trust) as runner,
        oracle.start(name=sheet.reference, trust=trust) as judge,
    ):
        bench = _Bench(runner, judge)
        for index, subdomain in enumerate(sheet.subdomains):
            if not (drawn := _tests_of(sheet, index, chosen.tests, seed)):
                thin[subdomain.name] = _too_thin(subdomain)
                continue
            batches, planned, exhaustive = drawn
            if not planned:
                continue
            part = overall.part(index / len(sheet.subdomains), (index + 1) / len(sheet.subdomains))
            tested = failures = refused = 0
            examples[subdomain.name] = found = list[dict[str, Any]]()
            for points in batches:
                failed, rightly_refused = bench.test(points, found)
                failures += failed
                refused += rightly_refused
                tested += count_of(points)
                part(tested / planned)
            counts[subdomain.name] = Counts(tested, failures, exhaustive)
            refusals[subdomain.name] = refused
        warnings += runner.warnings
    if thin and not counts:
        raise InputError.of(thin.values())
    if not counts:
        raise InputError(
            "empty", sheet.reference, "no subdomain has any point to test. Check the conditions."
        )
    warnings += [found for found in sheet.with_audits([counts]).contradictions if found not in warnings]
    return Certification(
        sheet,
        seed,
        chosen.confidence,
        counts,
        examples,
        tuple(bench.tracebacks),
        (*warnings, *thin.values()),
        tuple(thin),
        refusals if sheet.raises else {},
    )


def _tests_of(sheet: Sheet, index: int, tests: int, seed: int) -> tuple[Iterator[Columns], int, bool] | None:
    sampler = sheet.partition.sampler(index)
    if whole := sheet.partition.every_point(index, tests):
        return (points for points, _ in whole.batches), whole.count, True
    drawn = sheet.draw_tests(
        index, tests, generator("certify", seed, sheet.executable.digest, sampler.region.key)
    )
    return None if drawn is None else (drawn, tests, False)


def _too_thin(subdomain: Subdomain) -> Problem:
    outcome = "keeps its evidence" if subdomain.evidence else "is taken always to fail"
    message = (
        f"the subdomain {subdomain.name} is empty, or too thin to draw tests from, and so {outcome}. "
        "Remove it if it is empty. Otherwise write its condition with ranges, `x % m == r` or `x == ...`, "
        "or test it by other means and enter the counts."
    )
    return Problem("too-thin", subdomain.place, message)


class _Bench:
    def __init__(self, runner: Runner, judge: Judge) -> None:
        self.runner, self.judge = runner, judge
        self.tracebacks: list[str] = []

    def test(self, points: Columns, examples: list[dict[str, Any]]) -> tuple[int, int]:
        """How many of the points fail, and how many are rightly refused."""
        outcome = self.runner.run(points)
        for fault in outcome.faults:
            if fault.private and fault.private not in self.tracebacks and len(self.tracebacks) < _EXAMPLES:
                self.tracebacks.append(fault.private)
        failed = outcome.crashed.copy()
        answered = np.flatnonzero(~failed)
        expected: Columns = {}
        to_be_refused = np.zeros_like(failed)
        if len(answered):
            asked = select(points, answered), select(outcome.outputs, answered), outcome.refused[answered]
            right, expected, _, to_be_refused[answered] = self.judge(*asked)
            failed[answered] = ~right
        for at in np.flatnonzero(failed)[: 20 * _EXAMPLES].tolist():
            inputs = point_at(points, at)
            if len(examples) < _EXAMPLES and all(example["inputs"] != inputs for example in examples):
                example: dict[str, Any] = {"inputs": inputs, "outputs": None, "expected": None}
                if outcome.refused[at]:
                    example["refused_by"] = "component"
                elif not outcome.crashed[at]:
                    example["outputs"] = point_at(outcome.outputs, at)
                if to_be_refused[at]:
                    example["refused_by"] = "oracle"
                elif not outcome.crashed[at]:
                    example["expected"] = point_at(expected, int(np.searchsorted(answered, at))) or None
                examples.append(example)
        return int(failed.sum()), int((outcome.refused & ~failed).sum())
