"""Probes: a few points that stand for a profile in the search of a large market."""

from typing import NamedTuple

import numpy as np

from composition.designs.design import Design
from composition.designs.profiles import Log, Profile
from composition.propagation.sources import Source, profile_sources
from datasheets.variables import Columns, Floats, Indices, join, select

_LEAST_A_ROW = 8


def row_weights(profile: Profile) -> Floats:
    """A log counts as one row."""
    return np.array([1.0] if isinstance(profile, Log) else [row.weight for row in profile])


class Probes(NamedTuple):
    """Points, each with its row of the profile and its share of that row. `whole` if they are all of it."""

    points: Columns
    rows: Indices
    shares: Floats
    whole: bool


def probes_of(design: Design, most: int, seed: int) -> Probes:
    """About `most` of them, and at worst twice as many."""
    weights = row_weights(design.profile)

    def sources(samples: int) -> list[Source]:
        return profile_sources(design, None, redraw=False, samples=samples, seed=seed)

    found = sources(most)
    if not all(source.complete for source in found) or sum(s.points_in(0) for s in found) > 2 * most:
        found = sources(max(most // len(found), _LEAST_A_ROW))
    points, rows, shares = [], [], []
    for source in found:
        for batch in (batch for part in range(source.parts) for batch in source.batches(0, part)):
            points.append(batch.points)
            rows.append(np.full(len(batch.origin), source.row))
            shares.append(
                (np.ones(len(batch.origin)) if batch.weight is None else batch.weight) / source.total
            )
    probes = Probes(
        join(points), np.concatenate(rows), np.concatenate(shares), all(source.complete for source in found)
    )
    if len(probes.rows) <= 2 * most:
        return probes
    # A long log, or a great many rows: take points at even steps through their weight.
    reached = np.cumsum(weights[probes.rows] * probes.shares)
    kept, times = np.unique(
        np.searchsorted(reached, (np.arange(most) + 0.5) / most * reached[-1]), return_counts=True
    )
    return Probes(
        select(probes.points, kept), probes.rows[kept], times / most / weights[probes.rows[kept]], False
    )
