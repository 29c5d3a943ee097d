"""Testing each subdomain against the oracle (Hamlet, Mason and Woit, section 4.2).

Tests are independent uniform draws, because the binomial bound holds for no others.
A subdomain with no more points than the number of tests is tested whole.
"""

import secrets
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from datasheets import limits
from datasheets.errata.splitting import Search, split_by
from datasheets.errors import InputError, Problem
from datasheets.files.validation import Number, Strict, Whole, validate
from datasheets.progress import Progress
from datasheets.sheets.bench import Bench, open_bench
from datasheets.sheets.evidence import Counts, Evidence
from datasheets.sheets.oracle_strength import weakness
from datasheets.sheets.refusals import require_known_exceptions
from datasheets.sheets.sheet import Sheet, Subdomain
from datasheets.sheets.subdomain_tests import try_subdomain
from datasheets.sheets.subdomains import read_point
from datasheets.variables import describe

Seed = Annotated[Whole, Field(ge=0, lt=2**64)]
Confidence = Annotated[Number, Field(ge=0.5, lt=1)]


class TestingOptions(Strict):
    tests: Annotated[Whole, Field(ge=1, le=limits.TESTS)] = 10_000
    seed: Seed | None = None
    confidence: Confidence = 0.95

    def seed_or_fresh(self) -> int:
        return secrets.randbits(48) if self.seed is None else self.seed


class CertifyingOptions(TestingOptions):
    refine: bool = False
    time_budget: Annotated[Number, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _only_a_search_has_a_budget(self) -> Self:
        if self.time_budget and not self.refine:
            raise ValueError("a time budget limits the search for errata. Add `refine`, or leave it out.")
        return self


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
    search: Search | None = None

    def document(self) -> dict[str, Any]:
        """The sheet with these counts as its evidence, and with new errata after the rows that it had.

        A subdomain without points is left out, unless errata may have taken them. One too thin to test keeps
        its evidence, or else is taken always to fail.
        """
        written = {row["name"].strip(): row for row in self.sheet.document.get("subdomains", ())}
        order = {name: place for place, name in enumerate(written)}
        rows = []
        for subdomain in sorted(self.sheet.subdomains, key=lambda one: order.get(one.name, len(order))):
            row: dict[str, Any] = {"name": subdomain.name, "where": subdomain.where}
            if counts := self.counts.get(subdomain.name):
                flags = {"exhaustive": counts.exhaustive}
                flags["profile_independent"] = written.get(subdomain.name, {}).get(
                    "profile_independent", False
                )
                raised = {flag: True for flag, is_raised in flags.items() if is_raised}
                rows.append(
                    row | {"tests": counts.tests, "failures": counts.failures} | raised | _marks(subdomain)
                )
            elif subdomain.name in self.too_thin or self.sheet.errata:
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
            **(self._refinement(self.search) if self.search else {}),
            "warnings": [warning.to_json() for warning in self.warnings],
        }

    def _refinement(self, search: Search) -> dict[str, Any]:
        rated = ((one, self.counts.get(one.name, Counts(0, 0))) for one in self.sheet.errata)
        errata = [
            {"name": one.name, "where": one.where, **asdict(counts), "example": one.example}
            for one, counts in rated
        ]
        return {
            "errata": errata,
            "search": {"runs": search.runs, "complete": search.is_complete, "stops": search.stops},
        }


def _marks(subdomain: Subdomain) -> dict[str, Any]:
    example = {} if subdomain.example is None else {"example": dict(subdomain.example)}
    return {"erratum": True} | example if subdomain.erratum else {}


def certify(
    sheet: Sheet, *, progress: Callable[[float], None] | None = None, trust: bool = False, **options: Any
) -> Certification:
    """Test every subdomain. The options are `tests` (a subdomain), `seed` and `confidence`.

    With `refine=True` it first searches for errata, for at most `time_budget` seconds if that is given.
    A weak oracle gives the warning `weak-oracle`. The tests still run, since the failures they find are real.
    """
    chosen = validate(CertifyingOptions, options, where="options")
    overall = Progress(progress)
    require_known_exceptions(sheet, trust=trust)
    found = weakness(sheet, trust=trust, progress=overall.part(0, 0))
    sheet = sheet.with_weak_oracle(found)
    if chosen.refine:
        return refine(sheet, chosen, time_budget=chosen.time_budget, progress=overall, trust=trust)
    return run_tests(sheet, chosen, progress=overall, trust=trust)


def refine(
    sheet: Sheet,
    chosen: TestingOptions,
    *,
    progress: Progress,
    trust: bool = False,
    least_tests: Mapping[str, int] | None = None,
    **search_options: Any,
) -> Certification:
    """Search for errata, then rate every subdomain on fresh tests. The options are `find_errata`'s."""
    from datasheets.errata.search import find_errata

    chosen = chosen.model_copy(update={"seed": (seed := chosen.seed_or_fresh())})
    with open_bench(sheet, trust=trust, partial=True) as bench:
        search = find_errata(
            sheet, bench, tests=chosen.tests, seed=seed, progress=progress.part(0, 0.8), **search_options
        )
    sheet = split_by(sheet, search.errata)
    least_tests = least_tests if sheet.errata else None
    rated = run_tests(sheet, chosen, progress=progress.part(0.8, 1), trust=trust, least_tests=least_tests)
    return replace(rated, search=search, warnings=(*rated.warnings, *search_warnings(rated, search)))


def search_warnings(rated: Certification, search: Search) -> Iterator[Problem]:
    sheet = rated.sheet
    rest = [
        rated.counts[one.name] for one in sheet.subdomains if not one.erratum and one.name in rated.counts
    ]
    failures, tests = sum(one.failures for one in rest), sum(one.tests for one in rest)
    if not search.is_complete:
        message = (
            f"the search for errata was cut short after {search.runs:,} runs, so it may have missed some. "
            "More tests or a longer time budget let it go further, unless the component hangs."
        )
        yield Problem("search-cut-short", sheet.reference, message)
    if failures and failures == tests:
        message = "every test outside the errata failed too. Check that the oracle fits the component."
        yield Problem("always-fails", sheet.reference, message)
    elif failures or search.unexplained:
        example = f", such as {describe(search.unexplained[0])}," if search.unexplained else ""
        message = (
            f"some failing inputs{example} follow no pattern that the search could confirm, and so are in no "
            f"erratum. Outside the errata, {failures:,} of {tests:,} uniform tests failed."
        )
        yield Problem("scattered", sheet.reference, message)


def run_tests(
    sheet: Sheet,
    chosen: TestingOptions,
    *,
    progress: Callable[[float], None] | None,
    trust: bool = False,
    least_tests: Mapping[str, int] | None = None,
) -> Certification:
    """`certify`, without first trying whether the oracle is weak. `least_tests` are by subdomain."""
    seed, overall = chosen.seed_or_fresh(), Progress(progress)
    counts, examples, warnings = {}, {}, list(sheet.warnings)
    thin: dict[str, Problem] = {}
    refusals: dict[str, int] = {}
    with open_bench(sheet, trust=trust, partial=False) as bench:
        for index, subdomain in enumerate(sheet.subdomains):
            part = overall.part(index / len(sheet.subdomains), (index + 1) / len(sheet.subdomains))
            tests = max(chosen.tests, (least_tests or {}).get(subdomain.name, 0))
            if not (tested := try_subdomain(sheet, index, bench, tests=tests, seed=seed, progress=part)):
                thin[subdomain.name] = _too_thin(subdomain)
            elif tested.counts.tests:
                counts[subdomain.name], examples[subdomain.name], refusals[subdomain.name] = tested
        warnings += [*_mended(sheet, bench, counts), *bench.warnings]
    if thin and not counts:
        raise InputError.of(thin.values())
    if not counts:
        raise InputError(
            "empty", sheet.reference, "no subdomain has any point to test. Check the conditions."
        )
    warnings += [found for found in sheet.with_audits([counts]).contradictions if found not in warnings]
    warnings += [thin[one.name] for one in sheet.subdomains if one.name in thin and not one.erratum]
    return Certification(
        sheet,
        seed,
        chosen.confidence,
        counts,
        examples,
        tuple(bench.tracebacks),
        tuple(warnings),
        tuple(thin),
        refusals if sheet.raises else {},
    )


def _mended(sheet: Sheet, bench: Bench, counts: Mapping[str, Counts]) -> Iterator[Problem]:
    for one in sheet.errata:
        if one.example is None or counts.get(one.name, Counts(0, 0)).failures:
            continue
        if not bench.test(read_point(one.example, sheet.inputs, where=one.place)).failed[0]:
            message = f"the example of {one.name} no longer fails, nor does any test of it. Remove the row."
            yield Problem("mended", one.place, message)


def _too_thin(subdomain: Subdomain) -> Problem:
    outcome = "keeps its evidence" if subdomain.evidence else "is taken always to fail"
    message = (
        f"the subdomain {subdomain.name} is empty, or too thin to draw tests from, and so {outcome}. "
        "Remove it if it is empty. Otherwise write its condition with ranges, `x % m == r` or `x == ...`, "
        "or test it by other means and enter the counts."
    )
    return Problem("too-thin", subdomain.place, message)
