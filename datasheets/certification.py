"""Testing each subdomain against the oracle (Hamlet, Mason and Woit, section 4.2).

Tests are independent uniform draws, because the binomial bound holds for no others.
A subdomain with no more points than the number of tests is tested whole.
"""

import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from pydantic import Field

from datasheets import limits
from datasheets.errata.search import find_errata
from datasheets.errata.splitting import Erratum, split_by
from datasheets.errors import InputError, Problem
from datasheets.files.validation import Number, Strict, Whole, validate
from datasheets.progress import Progress
from datasheets.regions.sampling import generator
from datasheets.sheets.bench import EXAMPLES, OpenBench, open_bench
from datasheets.sheets.evidence import Counts, Evidence
from datasheets.sheets.oracle_strength import weakness
from datasheets.sheets.refusals import require_known_exceptions
from datasheets.sheets.sheet import Sheet, Subdomain
from datasheets.variables import Columns, count_of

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
    is_refined: bool = False

    def document(self) -> dict[str, Any]:
        """The sheet with these counts as its evidence. A subdomain without points is left out.

        One too thin to test keeps its evidence, or else is taken always to fail.
        """
        written = {row["name"].strip(): row for row in self.sheet.document.get("subdomains", ())}
        rows = []
        row: dict[str, Any]
        for subdomain in self.sheet.subdomains:
            if counts := self.counts.get(subdomain.name):
                row = {"name": subdomain.name, "where": subdomain.where}
                row_counts = {"tests": counts.tests, "failures": counts.failures}
                flags = {"exhaustive": counts.exhaustive}
                flags["profile_independent"] = written.get(subdomain.name, {}).get(
                    "profile_independent", False
                )
                raised = {flag: True for flag, is_raised in flags.items() if is_raised}
                rows.append(row | row_counts | raised | _marks(subdomain))
            elif subdomain.name in self.too_thin:
                row = {"name": subdomain.name, "where": subdomain.where}
                row = written[subdomain.name] if subdomain.evidence else row | {"failure_rate": 1}
                rows.append(row | _marks(subdomain))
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
            **({"errata": self._errata()} if self.is_refined else {}),
            "warnings": [warning.to_json() for warning in self.warnings],
        }

    def _errata(self) -> list[dict[str, Any]]:
        rated = ((one, self.counts.get(one.name, Counts(0, 0))) for one in self.sheet.subdomains)
        return [
            {"name": one.name, "where": one.where}
            | {"tests": counts.tests, "failures": counts.failures, "exhaustive": counts.exhaustive}
            | {"example": one.example}
            for one, counts in rated
            if one.erratum
        ]


def _marks(subdomain: Subdomain) -> dict[str, Any]:
    example = {} if subdomain.example is None else {"example": dict(subdomain.example)}
    return {"erratum": True} | example if subdomain.erratum else {}


def certify(
    sheet: Sheet,
    *,
    progress: Callable[[float], None] | None = None,
    trust: bool = False,
    refine: bool = False,
    failing: Sequence[Mapping[str, Any]] = (),
    errata: Sequence[Erratum] = (),
    bench: OpenBench = open_bench,
    **options: Any,
) -> Certification:
    """Test every subdomain. The options are `tests` (a subdomain), `seed` and `confidence`.

    A weak oracle gives the warning `weak-oracle`. The tests still run, since the failures they find are real.
    """
    chosen = validate(TestingOptions, options, where="options")
    overall = Progress(progress)
    require_known_exceptions(sheet, trust=trust)
    found = weakness(sheet, trust=trust, progress=overall.part(0, 0))
    sheet = sheet.with_weak_oracle(found)
    if not refine:
        return run_tests(sheet, chosen, progress=overall, trust=trust, bench=bench)
    chosen = chosen.model_copy(update={"seed": (seed := chosen.seed_or_fresh())})
    sheet = split_by(sheet, errata)
    search = find_errata(
        sheet,
        tests=chosen.tests,
        seed=seed,
        failing=failing,
        progress=overall.part(0, 0.7),
        trust=trust,
        bench=bench,
    )
    rated = run_tests(
        split_by(sheet, search.errata), chosen, progress=overall.part(0.7, 1), trust=trust, bench=bench
    )
    return replace(rated, is_refined=True)


def run_tests(
    sheet: Sheet,
    chosen: TestingOptions,
    *,
    progress: Callable[[float], None] | None,
    trust: bool = False,
    bench: OpenBench = open_bench,
) -> Certification:
    """`certify`, without first trying whether the oracle is weak."""
    seed, overall = chosen.seed_or_fresh(), Progress(progress)
    counts, examples, warnings = {}, {}, list(sheet.warnings)
    thin: dict[str, Problem] = {}
    refusals: dict[str, int] = {}
    with bench(sheet, trust=trust, partial=False) as tester:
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
                verdicts = tester.test(points)
                failures += int(verdicts.failed.sum())
                refused += int(verdicts.rightly_refused.sum())
                known = [example["inputs"] for example in found]
                found += [one for one in verdicts.examples if one["inputs"] not in known][
                    : EXAMPLES - len(found)
                ]
                tested += count_of(points)
                part(tested / planned)
            counts[subdomain.name] = Counts(tested, failures, exhaustive)
            refusals[subdomain.name] = refused
        warnings += tester.warnings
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
        tuple(tester.tracebacks),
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
