"""Operational profiles: weighted rows, each uniform inside (section 4.1), or a log of real inputs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from composition.designs.schema import ProfileRowSpec
from composition.reuse.packing import key_of
from datasheets.errors import InputError, Problem, excerpt
from datasheets.regions.partition import Part, Partition
from datasheets.regions.region import Region
from datasheets.regions.sampling import BATCH, Sampler, generator
from datasheets.regions.space import Space
from datasheets.sheets.subdomains import part_of
from datasheets.variables import Columns, Floats, join, select
from datasheets.weights import normalise_weights


@dataclass(frozen=True, eq=False)
class Row:
    name: str
    weight: float
    region: Region
    place: str


@dataclass(frozen=True, eq=False)
class Log:
    """`weights` say how often each point was seen or, unless `counted`, what share of use it has."""

    points: Columns
    weights: Floats
    counted: bool

    @property
    def size(self) -> float | None:
        """The uses in it, if it is a sample of future use and not the whole distribution."""
        return float(self.weights.sum()) if self.counted else None

    @property
    def key(self) -> str:
        return key_of(list(self.points), self.counted, arrays=[*self.points.values(), self.weights])


Profile = tuple[Row, ...] | Log


def not_a_log(where: str) -> InputError:
    message = (
        "only a log of real inputs can be complete, and this profile is none. "
        "Leave this out, or give a table with one column for each input."
    )
    return InputError("not-a-log", where, message)


def check_complete_log(profile: Profile, complete_log: bool) -> None:
    if complete_log and not isinstance(profile, Log):
        raise not_a_log("options: complete_log")


def independent_uses(profile: Profile, count: int, random: np.random.Generator) -> Iterator[Columns]:
    """So many draws from a whole profile, in batches."""
    if isinstance(profile, Log):
        shares = profile.weights / profile.weights.sum()
        for start in range(0, count, BATCH):
            yield select(profile.points, random.choice(len(shares), min(BATCH, count - start), p=shares))
        return
    rows = [row for row in profile if row.weight]
    for row, uses in zip(rows, random.multinomial(count, [row.weight for row in rows]).tolist(), strict=True):
        drawn = Sampler(row.region).independent(uses, random) if uses else iter(())
        if drawn is None:
            raise no_points(row.name, row.place, provably=False)
        yield from drawn


def drawn_log(profile: Profile, count: int, seed: int) -> tuple[Log, float]:
    """A log of so many draws from a profile, and how many uses of the future they are worth."""
    points = join(list(independent_uses(profile, count, generator("log", seed, count))))
    size = profile.size if isinstance(profile, Log) else None
    # The variances of the two stages of sampling add up.
    return Log(points, np.ones(count), counted=True), 1 / (1 / count + 1 / (size or math.inf))


def uniform_profile(space: Space, where: str) -> Profile:
    return (Row("all", 1.0, Region.whole(space), where),)


def row_profile(
    rows: Sequence[tuple[ProfileRowSpec, str]], space: Space, *, where: str, warnings: list[Problem]
) -> Profile:
    """Rows may overlap and may leave inputs out: use is a mixture of them."""
    whole, parts = Region.whole(space), list[Part]()
    for spec, place in rows:
        parts.append(part_of(spec.name or spec.where, spec.where, whole, parts, where=place))
    weights = row_weights(rows, where=where, warnings=warnings)
    profile = []
    for part, weight, (spec, place) in zip(parts, weights.tolist(), rows, strict=True):
        if part.condition:
            region = whole.cut(part.condition)
        else:
            region = Partition(whole, parts, first_wins=True, where=where).unmatched()
        if weight and not (region.boxes and (region.exact or Sampler(region).some(1))):
            raise no_points(spec.where, place, provably=not region.boxes)
        profile.append(Row(part.name, weight, region, place))
    return tuple(profile)


def row_weights(rows: Sequence[tuple[ProfileRowSpec, str]], *, where: str, warnings: list[Problem]) -> Floats:
    counted, amounts = rows[0][0].count is not None, []
    for spec, place in rows:
        amount, other = (spec.count, spec.weight) if counted else (spec.weight, spec.count)
        if amount is None or other is not None:
            message = (
                f"the row `{excerpt(spec.where)}` needs one amount. Give every row a `weight`, "
                "or every row a `count`."
            )
            raise InputError("bad-weight", place, message)
        amounts.append((amount, place))
    return shares_of(amounts, counted=counted, where=where, warnings=warnings)


def no_points(condition: str, place: str, *, provably: bool) -> InputError:
    if provably:
        message = (
            f"no input meets `{excerpt(condition)}`. Check it against the ranges of the design's inputs."
        )
        return InputError("empty", place, message)
    message = (
        f"no input that meets `{excerpt(condition)}` could be found by sampling. "
        "Check it against the inputs' "
        "ranges, write it with ranges, `x % m == r` or `x == ...`, or give a log of such inputs."
    )
    return InputError("too-thin", place, message)


def shares_of(
    amounts: Sequence[tuple[float, str]], *, counted: bool, where: str, warnings: list[Problem]
) -> Floats:
    for amount, place in amounts:
        if amount < 0:
            raise InputError("bad-weight", place, f"the amount {amount:g} is negative. Use 0 or more.")
    values = np.array([amount for amount, _ in amounts])
    if not counted:
        return normalise_weights(values, where=where, warnings=warnings)
    if not values.any():
        raise InputError("bad-weight", where, "every count is 0. Give some row a count above 0.")
    values /= values.max()
    return np.asarray(values / math.fsum(values))
