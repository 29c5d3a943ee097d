"""Points in bulk. Each variable is an array with one value a point, so that a step runs on all at once."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from datasheets.regions.sampling import BATCH
from datasheets.variables import Columns, Floats, Indices, Mask, join, select


class Batch(NamedTuple):
    """Points as they start. Without `weight` each counts 1. The arrivals of those `watched` are kept."""

    points: Columns
    origin: Indices
    weight: Floats | None
    watched: Mask


class States(NamedTuple):
    """The variables of the points that are at one node. `ids` says which points of the batch they are."""

    values: Columns
    ids: Indices

    @classmethod
    def of(cls, parts: list["States"]) -> "States":
        if len(parts) == 1:
            return parts[0]
        return cls(join([part.values for part in parts]), np.concatenate([part.ids for part in parts]))

    def only(self, kept: Mask) -> "States":
        if kept.all():
            return self
        places = np.flatnonzero(kept)
        return States(select(self.values, places), self.ids[places])


def gathered(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Small batches joined into large ones, so that many small cells cost one run."""
    held: list[Batch] = []
    count = 0
    for batch in batches:
        if held and count + len(batch.origin) > BATCH:
            yield _joined(held)
            held, count = [], 0
        held.append(batch)
        count += len(batch.origin)
    if held:
        yield _joined(held)


def _joined(batches: list[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    points, origins, weights, watched = zip(*batches, strict=True)
    weight = None if weights[0] is None else np.concatenate(weights)
    return Batch(join(list(points)), np.concatenate(origins), weight, np.concatenate(watched))
