"""How many points to run: by default, and within a time budget."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from composition.designs.design import Design
from composition.designs.graph import Graph
from composition.designs.profiles import Log
from composition.options import Options
from composition.policy import Policy
from composition.propagation.deadline import Deadline, OutOfTimeError
from composition.results import Stopping
from datasheets.executables.expression import ExpressionExecutable
from datasheets.regions.sampling import REPLICATES

_SAMPLES = 2**16
_LEAST_SAMPLES = 2**10
_FIRST_SAMPLES = 2**13  # before `precision` adds more
_POINTS_IN_ALL = 2**24
_BULK_OF_A_SAMPLE = 2**21  # characters and items, where texts and lists are as long as they may be
_LEAST_BESIDE_A_LOG = 2**8
_SHORT_LOG = 2**15
_RISK_OF_CUTS = 0.05
_MOST_GROWTH = 16
# Of the time left: the part that a run may be forecast to take, and the part after which it is given up.
_FORECAST_SHARE, _BOLD_SHARE = 0.5, 0.75

Done = TypeVar("Done")


def default_samples(design: Design, graph: Graph, options: Options, policy: Policy) -> int:
    cells = sum(len(sheet.subdomains) for call in graph.calls.values() for sheet in call.sheets)
    sources = cells + (1 if isinstance(design.profile, Log) else len(design.profile))
    samples = min(
        max(_POINTS_IN_ALL // sources, _LEAST_SAMPLES), _FIRST_SAMPLES if options.precision else _SAMPLES
    )
    bulk = max(design.space.bulk, *(sheet.partition.space.bulk for sheet in design.sheets), 1)
    samples = min(samples, max(_BULK_OF_A_SAMPLE // bulk, _LEAST_SAMPLES))
    is_judged = policy.tests_in_place(options.method) and graph.has_oracles
    has_code = not all(isinstance(sheet.executable, ExpressionExecutable) for sheet in design.sheets)
    if isinstance(design.profile, Log) and is_judged and has_code:
        # The log itself gives the answer, and only basic samples. It gets a quarter of the log's work.
        beside = max(len(design.profile.weights), _SHORT_LOG) // 4 // cells
        samples = min(samples, max(beside, _LEAST_BESIDE_A_LOG))
    return 1 << (samples.bit_length() - 1)


class Cut(NamedTuple):
    """At most so many `points` of each source or of the log, or None for all that were asked for.

    How far the time lets a run get may depend on its outcome, so each size has its own share of the risk.
    """

    points: int | None = None
    risk_share: float = 1.0


def largest_in_time(
    run: Callable[[Cut], Done],
    design: Design,
    samples: int,
    deadline: Deadline,
    ends: float | None,
    repeat: Stopping | None,
) -> Done:
    """Run ever larger samples, each by the pace of the last, and give the largest that ended in time.

    The smallest is always run to its end, since there would otherwise be no result.
    """
    whole = max(samples, len(design.profile.weights) if isinstance(design.profile, Log) else 0)
    sizes = [REPLICATES << doubling for doubling in range(((whole - 1) // REPLICATES).bit_length())]
    cuts = {size: Cut(size, _RISK_OF_CUTS / len(sizes)) for size in sizes} | {
        whole: Cut(None, 1 - _RISK_OF_CUTS)
    }
    if repeat or ends is None:
        return run(cuts[min(repeat.cut_to, whole) if repeat and repeat.cut_to else whole])
    size, began = min(cuts), time.monotonic()
    done, tried, too_large = run(cuts[size]), size, math.inf
    while (now := time.monotonic()) < ends and (larger := [one for one in cuts if size < one < too_large]):
        affordable = min(tried * _FORECAST_SHARE * (ends - now) / max(now - began, 1e-9), size * _MOST_GROWTH)
        tried, began = max((one for one in larger if one <= affordable), default=larger[0]), now
        try:
            # A cache makes the pace a poor guide, so a bold step must leave time for a smaller one.
            with deadline.at(ends if tried == larger[0] else now + _BOLD_SHARE * (ends - now)):
                done, size = run(cuts[tried]), tried
        except OutOfTimeError:
            too_large = tried
    return done
