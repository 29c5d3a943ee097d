"""Subdomain rows, from a sheet or a table, to checked subdomains and their partition."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from datasheets import limits
from datasheets.errors import InputError, Problem, excerpt, suggestion
from datasheets.expressions.evaluation import holds
from datasheets.expressions.parsing import parse_condition
from datasheets.files.tables import read_table
from datasheets.files.validation import validate_row
from datasheets.regions.partition import Part, Partition
from datasheets.regions.partition_check import check_partition
from datasheets.regions.region import Region
from datasheets.regions.sampling import Sampler
from datasheets.sheets.evidence import ALWAYS_FAILS, Counts, Evidence
from datasheets.sheets.schema import SubdomainRow
from datasheets.sheets.sheet import Subdomain
from datasheets.values.base import NOT_A_VALUE
from datasheets.variables import INTEGER_MAX, Columns, Scalar, Variables, describe, point_at

OTHERWISE = "otherwise"
_MOST_PROBLEMS = 20
_ROUNDED_RATE = 0.05
_DECIMALS = re.compile(r"\d*(?:[.,](\d+))?\s*(%)?")

PlacedRows = list[tuple[SubdomainRow, str]]


def read_subdomain_table(
    content: bytes, *, where: str, sheet: str | None
) -> tuple[PlacedRows, list[Problem]]:
    optional = ["failure_rate", "tests", "failures", "exhaustive", "profile_independent", "erratum"]
    table = read_table(content, where=where, layouts=[["name", "where"]], optional=optional, sheet=sheet)
    if not 0 < len(table.rows) <= limits.SUBDOMAINS:
        message = f"there are {len(table.rows):,} subdomains. List from 1 to {limits.SUBDOMAINS:,}."
        raise InputError("limit", where, message)
    rows = []
    for row in table.rows:
        cells = {
            "name": row.text("name"),
            "where": row.expression("where"),
            "failure_rate": row.number("failure_rate"),
            "tests": row.whole("tests"),
            "failures": row.whole("failures"),
            "exhaustive": row.boolean("exhaustive"),
            "profile_independent": row.boolean("profile_independent"),
            "erratum": row.boolean("erratum"),
        }
        read = validate_row(SubdomainRow, cells, where=row.where)
        if _shows_its_counts(read, row.text("failure_rate") or ""):
            read = read.model_copy(update={"failure_rate": None})
        rows.append((read, row.where))
    return rows, list(table.warnings)


def _shows_its_counts(row: SubdomainRow, written: str) -> bool:
    """Whether the rate is failures / tests, rounded as a spreadsheet displays and so saves it."""
    shown = _DECIMALS.fullmatch(written)
    if not (shown and row.tests) or row.failures is None or row.failure_rate is None:
        return False
    places = len(shown[1] or "") + 2 * bool(shown[2])
    exact = Fraction(row.failures, row.tests)
    return places >= 2 and abs(Fraction(row.failure_rate) - exact) <= 0.5001 * 10.0**-places


def build_subdomains(
    rows: PlacedRows, domain: Region, *, first_wins: bool, profile_independent: bool, where: str
) -> tuple[tuple[Subdomain, ...], Partition, list[Problem]]:
    """Errata come first, since a point that meets one belongs to it and to no later subdomain."""
    subdomains: dict[str, Subdomain] = {}
    parts: list[Part] = []
    problems: list[Problem] = []
    for row, place in sorted(rows, key=lambda placed: not placed[0].erratum):
        try:
            name = _checked_name(row.name.strip(), subdomains, place)
            independent = (profile_independent and not row.erratum) or row.profile_independent
            evidence, part = _evidence(row, place), part_of(name, row.where, domain, parts, where=place)
            example = _example(row, part, domain, place)
            subdomains[name] = Subdomain(
                name, row.where.strip(), evidence, independent, place, erratum=row.erratum, example=example
            )
            parts.append(part)
        except InputError as error:
            problems += error.problems
        if len(problems) >= _MOST_PROBLEMS:
            break
    if problems:
        raise InputError.of(problems)
    errata = sum(subdomain.erratum for subdomain in subdomains.values())
    if errata and not first_wins:
        _check_apart(parts[errata:], domain, where)
    partition = Partition(domain, parts, first_wins=first_wins or errata > 0, where=where)
    check_partition(partition)
    warnings = []
    for index, subdomain in enumerate(subdomains.values()):
        if partition.is_empty(index):
            if errata and subdomain.evidence == ALWAYS_FAILS:  # errata have taken all of it
                continue
            message = f"no input falls in the subdomain {subdomain.name}. Check its condition, or remove it."
            warnings.append(Problem("empty", subdomain.place, message))
        elif subdomain.evidence and (counts := subdomain.evidence.counts) and counts.exhaustive:
            _check_exhaustive(subdomain, counts, partition, index)
    return tuple(subdomains.values()), partition, warnings[:_MOST_PROBLEMS]


def _check_apart(parts: list[Part], domain: Region, where: str) -> None:
    """Refuse an overlap. A gap is allowed here, since errata may fill it."""
    conditions = [part for part in parts if part.condition]
    check_partition(Partition(domain, [*conditions, Part(OTHERWISE, None)], first_wins=False, where=where))


def _example(row: SubdomainRow, part: Part, domain: Region, place: str) -> dict[str, Scalar] | None:
    if row.example is None:
        return None
    if not row.erratum:
        raise InputError("bad-value", place, "only an erratum has an `example`. Add `erratum: true`.")
    point = read_point(row.example, domain.space.variables, where=f"{place}.example")
    if part.condition and not holds(part.condition, point, 1)[0]:
        message = (
            f"the example {describe(point_at(point, 0))} does not meet `{excerpt(row.where)}`. Mend one."
        )
        raise InputError("bad-value", place, message)
    return point_at(point, 0)


def read_point(written: Mapping[str, Any], inputs: Variables, *, where: str) -> Columns:
    """One input, as a person or JSON writes it, as a batch. An optional variable may be left out."""
    for name in written:
        if name not in inputs:
            message = f"there is no input {excerpt(name)}. {suggestion(name, inputs)}"
            raise InputError("unknown-variable", where, message)
    point = {}
    for name, variable in inputs.items():
        with suppress(*NOT_A_VALUE):
            if variable.allows(value := variable.read(variable.as_meant(written.get(name)))):
                point[name] = variable.column([value])
        if name not in point:
            found = excerpt(repr(written[name])) if name in written else "missing"
            message = f"{name} is {found}, but the sheet takes {excerpt(variable.wanted, 400)}. Correct it."
            raise InputError("bad-value", where, message)
    return point


def part_of(name: str, text: str, domain: Region, earlier: Sequence[Part], *, where: str) -> Part:
    if text.strip().lower() != OTHERWISE:
        return Part(name, parse_condition(text, domain.space.variables, where=where))
    if any(part.condition is None for part in earlier):
        raise InputError("duplicate", where, "`otherwise` is used twice. Give one of the two a condition.")
    return Part(name, None)


def _checked_name(name: str, earlier: dict[str, Subdomain], place: str) -> str:
    if not name or len(name) > limits.NAME_LENGTH or not name.isprintable():
        message = (
            f"{excerpt(name)!r} cannot name a subdomain. Use 1 to {limits.NAME_LENGTH} printable characters."
        )
        raise InputError("bad-name", place, message)
    if name in earlier:
        raise InputError(
            "duplicate", place, f"the name {name} is already used at {earlier[name].place}. Rename one."
        )
    return name


def _evidence(row: SubdomainRow, place: str) -> Evidence | None:
    def refusal(message: str) -> InputError:
        return InputError("bad-evidence", place, message)

    rate, tests, failures = row.failure_rate, row.tests, row.failures
    if rate is not None and not 0 <= rate <= 1:
        remedy = f"If it is a percentage, write {rate:g}%." if 1 < rate <= 100 else "Correct it."
        raise refusal(f"the failure rate {rate!r} of {row.name} is not between 0 and 1. {remedy}")
    if tests is None and failures is None:
        if row.exhaustive:
            raise refusal(f"{row.name} is marked exhaustive but has no counts. Give `tests` and `failures`.")
        return None if rate is None else Evidence(rate)
    if tests is None or failures is None:
        raise refusal(
            f"{row.name} has only one of `tests` and `failures`. Give both, with 0 for no failures."
        )
    if failures > tests >= 0:
        raise refusal(
            f"{excerpt(failures)} failures in {excerpt(tests)} tests of {row.name}. Are they swapped?"
        )
    if failures < 0 or not 0 < tests <= INTEGER_MAX:
        raise refusal(
            f"{excerpt(failures)} failures in {excerpt(tests)} tests of {row.name} cannot be. "
            "Give at least 1 test and no negative count, or leave both out."
        )
    if rate is not None and not math.isclose(rate, failures / tests, rel_tol=_ROUNDED_RATE):
        raise refusal(
            f"the failure rate {rate!r} of {row.name} disagrees with {failures} failures in {tests} tests. "
            "Give the counts alone; the rate and its bound follow from them."
        )
    return Evidence.counted(Counts(tests, failures, row.exhaustive))


def _check_exhaustive(subdomain: Subdomain, counts: Counts, partition: Partition, index: int) -> None:
    """Exhaustive tests are taken as certain, so a claim of them that cannot be true is refused."""
    region = partition.region(index)
    once = region.each_once()
    sampler = partition.sampler(index) if once is None or once is region else Sampler(once)
    if once and once.exact:
        continuous, size = once.space.volume(once.boxes)
        short = continuous or size > counts.tests
    elif extent := sampler.extent:
        least = math.exp(min(extent.log_size - 5 * extent.error, 50))
        short = not once or sampler.cover.continuous or round(least) > counts.tests
        size = Fraction(0 if extent.error else round(least))
    elif region.space.picks:  # Too few texts or lists were found in it to count them, which are still many.
        short, size = not once, Fraction(0)
    else:
        return
    if short:
        message = (
            f"{subdomain.name} is marked exhaustive, but it has more points than its {counts.tests:,} tests. "
            "Remove `exhaustive`, or test every point."
        )
        raise InputError("bad-evidence", subdomain.place, message)
    if counts.failures and size * counts.failures % counts.tests:
        message = (
            f"{subdomain.name} is marked exhaustive, but {counts.failures:,} in {counts.tests:,} is no "
            f"share of its {int(size):,} points. Count each point once, or remove `exhaustive`."
        )
        raise InputError("bad-evidence", subdomain.place, message)
