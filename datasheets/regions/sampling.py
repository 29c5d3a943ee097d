"""Points of a region: all of them, an even sample, or independent draws."""

import hashlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from datasheets.regions.cover import Cover
from datasheets.regions.paving import Boxes, concatenate, pave
from datasheets.regions.region import Region
from datasheets.regions.sobol import scrambled_blocks
from datasheets.variables import Columns, Indices, Mask, count_of, join, select

BATCH = 2**16
PART = 8 * BATCH
REPLICATES = 8

_PILOTS = (2**10, 2**14, 2**18)
_PILOT_HITS = 32
_EASY_SHARE = 1 / 8
_TRIALS_PER_POINT = 256
_LEAST_TRIALS = 2**22
_BULK_OF_A_BATCH = 2**22  # characters and items
_LEAST_BULK = 64  # an encoded value takes about as long to make as so many characters
_ENCODED_TRIALS_PER_POINT = 8


def generator(*parts: object) -> np.random.Generator:
    """Random numbers that depend on these values alone, and so not on the order of work."""
    digest = hashlib.sha256(ascii(parts).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16]))


@dataclass(frozen=True)
class Sample:
    """`count` points of equal weight, in `parts` that can be read apart from each other.

    A part comes in batches, each point with the number of its replicate. A `complete` sample is the whole
    region, and has one replicate.
    """

    count: int
    complete: bool
    parts: int
    read: Callable[[int], Iterator[tuple[Columns, Indices]]]

    @property
    def batches(self) -> Iterator[tuple[Columns, Indices]]:
        return (batch for part in range(self.parts) for batch in self.read(part))


class Extent(NamedTuple):
    """The logarithm of a region's number of points, or of its volume, with its standard error."""

    log_size: float
    error: float


class Sampler:
    """Draws from a cover of the region and rejects what falls outside. `share` is the part kept."""

    def __init__(self, region: Region) -> None:
        if region.space.picks:
            region = Region(region.space, region.space.narrowed(region.boxes), region.constraints)
        self.region = region
        bulk = region.space.bulk
        self._batch = max(2**8, _BULK_OF_A_BATCH // max(bulk, _LEAST_BULK)) if bulk else BATCH
        self._pilots = tuple(sorted({min(size, self._batch) for size in _PILOTS})) if bulk else _PILOTS
        self.cover = Cover(region, Boxes.of(region))
        self.share = 1.0 if region.exact else self._pilot(self.cover, self._pilots[:1])
        if self.share < _EASY_SHARE:
            paved = Cover(region, concatenate(list(pave(region))))
            if not paved.boxes.number or paved.continuous == self.cover.continuous:
                self.cover = paved
            self.share = self._pilot(self.cover, self._pilots)

    def _pilot(self, cover: Cover, sizes: tuple[int, ...]) -> float:
        if not cover.boxes.number:
            return 0.0
        random = generator("pilot", self.region.key)
        for size in sizes:
            hits = int(_draw(cover, size, random)[1].sum())
            if hits >= _PILOT_HITS:
                return hits / size
        return 0.0

    @cached_property
    def extent(self) -> Extent | None:
        """How large the region is, or None if it is empty or too thin to tell."""
        if self.region.exact:
            return Extent(self.cover.log_volume, 0.0) if self.region.boxes else None
        if (size := self.size(BATCH)) is not None:
            return Extent(math.log(size), 0.0) if size else None
        hits = int(_draw(self.cover, self._pilots[-1], generator("extent", self.region.key))[1].sum())
        return Extent(self.cover.log_volume + math.log(hits / self._pilots[-1]), hits**-0.5) if hits else None

    def size(self, most: int) -> int | None:
        """The number of points, if that can be shown to be at most `most`."""
        if self.region.exact:
            return self.cover.size(most)
        listed = self.cover.size(_trials(most))
        if listed is None or (listed > BATCH and listed * self.share > 3 * most):
            return None
        size = sum(count_of(points) for points in self._listing(listed))
        return size if size <= most else None

    def _listing(self, listed: int, first: int = 0) -> Iterator[Columns]:
        for start in range(first, listed, BATCH):
            points, inside = self.cover.listing(start, min(start + BATCH, listed))
            if inside.any():
                yield select(points, inside)

    def everything(self, most: int) -> Sample | None:
        """All of the points, if there are at most `most`."""
        size = self.size(most)
        if size is None:
            return None
        listed, parts = self.cover.size(_trials(most)) or 0, max(1, math.ceil(size / PART))

        def read(part: int) -> Iterator[tuple[Columns, Indices]]:
            listing = self._listing(listed * (part + 1) // parts, listed * part // parts)
            return ((points, np.zeros(count_of(points), np.int64)) for points in listing)

        return Sample(size, True, parts, read)

    def even(self, count: int, *seed: object) -> Sample | None:
        """All of the points if there are at most `count`, and otherwise Sobol points.

        There are fewer than `count` where they are hard to hit, and None means too thin to hit.
        """
        if whole := self.everything(count):
            return whole
        if not self.share:
            return self._from_listing(count, generator(*seed, self.region.key))
        is_slow = self.region.space.bulk > 0
        trials = max(self._batch, count * _ENCODED_TRIALS_PER_POINT) if is_slow else _trials(count)
        wanted = min(count, trials * self.share)
        parts = math.ceil(wanted / PART)
        each = math.ceil(wanted / parts / REPLICATES)
        return Sample(
            each * REPLICATES * parts,
            False,
            parts,
            lambda part: self._sobol(each, generator(*seed, self.region.key, part)),
        )

    def _sobol(self, each: int, random: np.random.Generator) -> Iterator[tuple[Columns, Indices]]:
        block = min(
            1 << (self._batch // REPLICATES).bit_length() - 1,
            1 << (math.ceil(each / self.share) - 1).bit_length(),
        )
        wanted = np.full((REPLICATES, 1), each)
        replicates = np.repeat(np.arange(REPLICATES), block)
        for fractions in scrambled_blocks(self.cover.dimensions, block, REPLICATES, random):
            points, inside = self.cover.place(fractions.reshape(self.cover.dimensions, -1), random)
            kept = inside.reshape(REPLICATES, block)
            if wanted.min() < block:
                kept &= np.cumsum(kept, axis=1) <= wanted
            wanted -= np.count_nonzero(kept, axis=1, keepdims=True)
            if inside.all():
                yield points, replicates
            elif inside.any():
                yield select(points, inside), replicates[inside]
            if not wanted.any():
                return

    def _from_listing(self, count: int, random: np.random.Generator) -> Sample | None:
        """Draws from a region that is too sparse for trials, yet small enough to list."""
        whole = self.everything(_LEAST_TRIALS // _TRIALS_PER_POINT)
        if not whole or not whole.count:
            return None
        replicates = np.repeat(np.arange(REPLICATES), math.ceil(min(count, PART) / REPLICATES))
        points = join([points for points, _ in whole.batches])
        drawn = select(points, random.integers(0, whole.count, len(replicates)))
        return Sample(len(replicates), False, 1, lambda _: iter([(drawn, replicates)]))

    def affordable(self, count: int) -> int:
        """`count`, or as many points as the trials that so many may take would find."""
        return min(count, max(1, int(_trials(count) * self.share))) if self.share else count

    def independent(self, count: int, random: np.random.Generator) -> Iterator[Columns] | None:
        """Exactly `count` independent, uniform draws, as a binomial bound needs. None means too thin."""
        if self.share * _trials(count) >= count and self.cover.boxes.number:
            return self._trials(count, random)
        whole = self.everything(BATCH)
        if not whole or not whole.count:
            return None
        points = join([points for points, _ in whole.batches])
        sizes = (min(BATCH, count - start) for start in range(0, count, BATCH))
        return (select(points, random.integers(0, whole.count, size)) for size in sizes)

    def _trials(self, count: int, random: np.random.Generator) -> Iterator[Columns]:
        while count:
            points, inside = _draw(self.cover, min(self._batch, math.ceil(count / self.share)), random)
            kept = np.flatnonzero(inside)[:count]
            if len(kept):
                count -= len(kept)
                yield select(points, kept)

    def some(self, count: int) -> Columns | None:
        """Up to `count` points, always the same ones, or None if none can be found."""
        if not self.cover.boxes.number:
            return None
        if not self.share:
            listing = next(self._listing(self.cover.size(_LEAST_TRIALS) or 0), None)
            return listing and select(listing, slice(count))
        count = max(1, min(count, int(self.share * self._pilots[-1])))
        return join(list(self._trials(count, generator("some", self.region.key))))


def lucky_draws(region: Region, count: int, random: np.random.Generator) -> Columns:
    """Up to `count` independent, uniform draws: as many as a few quick trials give, which may be none."""
    cover = Cover(region, Boxes.of(region))
    if not cover.boxes.number:
        return {name: variable.column([]) for name, variable in region.space.variables.items()}
    most = 2**16 if not region.space.bulk else max(count, 2**17 // max(region.space.bulk, _LEAST_BULK))
    points, inside = _draw(cover, count if region.exact else min(most, count * _TRIALS_PER_POINT), random)
    return select(points, np.flatnonzero(inside)[:count])


def _trials(count: int) -> int:
    return max(_LEAST_TRIALS, count * _TRIALS_PER_POINT)


def _draw(cover: Cover, count: int, random: np.random.Generator) -> tuple[Columns, Mask]:
    return cover.place(random.integers(0, 2**32, (cover.dimensions, count), dtype=np.uint32), random)
