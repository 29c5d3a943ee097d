"""What can be claimed of a design: its bounds under future use, and the verdict that they give on a target.

The risk alpha = 1 - confidence is divided among all that a claim rests on, so that the whole claim holds.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from composition.assurance.bounds import Bounds, FailureBound, InPlaceBounds, allowed_failure
from composition.assurance.exposure import Exposure
from composition.assurance.spikes import Concentrations
from composition.propagation.cells import Cells
from composition.propagation.events import Event
from composition.propagation.flow import Flow
from datasheets.sheets import evidence
from datasheets.sheets.evidence import Grade
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Floats


class Run(NamedTuple):
    """One method's flow, with the cells whose rates it applied."""

    flow: Flow
    cells: Mapping[int, Cells]


class VendorsBound(NamedTuple):
    """What the vendors' tests show of steps that were judged in place too."""

    bounds: Bounds
    upper: FailureBound


@dataclass(frozen=True)
class Risks:
    alpha: float
    picked_from: int = 1
    """So many designs were rivals, on evidence that cannot be drawn afresh: vendors' counts, or a log."""
    log_size: float | None = None
    """The uses in a log that is a sample of future use."""
    log_share: float = 1.0
    draws_share: float = 1.0
    """The parts of the risk that this look at the log, or at the uses drawn in place, may spend."""
    vendors_share: float = 0.0
    """The part that goes to a second bound, from the vendors' tests of steps that were judged in place."""
    vendors_count: bool = True
    """Whether that second bound may be used."""
    as_release_0_1: bool = False
    """A miss may then rest on uniformity at a spike, and the gamma interval is taken as it is."""


@dataclass(frozen=True)
class Assessment:
    """`uniform` and `spiked` bound the failure probability from above, and `at_least` from below.

    `bounds` gave the first, before any allowance for a log. `without_draws` are the two upper bounds that no
    number of further draws could improve on. `by_vendors` is the second bound, where that was usable.
    """

    bounds: Bounds
    uniform: FailureBound
    spiked: FailureBound
    at_least: float
    without_draws: tuple[float, float]
    by_vendors: VendorsBound | None = None

    def verdict(self, target: float) -> str:
        allowed = allowed_failure(target)
        if self.spiked.total <= allowed:
            return "met"
        if self.uniform.total <= allowed:
            return "met-if-uniform"
        return "missed" if self.at_least > allowed else "undecided"

    def draws_may_decide(self, target: float) -> bool:
        """Whether further uses in place could improve the verdict, if they go as these did."""
        allowed, verdict, (uniform, spiked) = (
            allowed_failure(target),
            self.verdict(target),
            self.without_draws,
        )
        if verdict in ("met", "missed") or not (
            isinstance(self.bounds, InPlaceBounds) and self.bounds.flow.sampled
        ):
            return False
        if verdict == "met-if-uniform":
            return spiked < allowed
        return uniform < allowed or self.bounds.uses.failure > allowed

    def no_lower_than(self, estimate: float) -> "Assessment":
        """A bound is never put below the estimate that stands beside it, nor `spiked` below `uniform`."""
        uniform = _at_least(self.uniform, estimate)
        spiked = _at_least(self.spiked, uniform.evidence)
        return replace(self, uniform=uniform, spiked=spiked if spiked.total >= uniform.total else uniform)


def assess(
    sheets: tuple[Sheet, ...],
    traced: Run,
    in_place: Run | None,
    concentrations: Concentrations,
    risks: Risks,
    estimate: Floats | None = None,
) -> Assessment:
    """`traced` is the sheets' prediction on real inputs. `estimate` is basic's, where that is reported."""
    flow, cells = in_place or traced
    exposure, kind = (
        Exposure(flow, cells, sheets, in_place=bool(in_place)),
        InPlaceBounds if in_place else Bounds,
    )
    exposure.table = replace(exposure.table, gamma_alone=risks.as_release_0_1)
    alpha = risks.alpha / 2 if risks.log_size and exposure.has_counts else risks.alpha
    log_alpha = alpha * risks.log_share / risks.picked_from
    if in_place and flow.sampled:
        alpha *= risks.draws_share * (1 - risks.vendors_share)
    bounds = kind(exposure, flow, alpha)
    # Only uses in place are drawn afresh for a design that was picked: not counts, nor trace's sample.
    is_fresh = in_place and not exposure.has_counts
    picked = bounds if is_fresh else kind(exposure, flow, alpha / risks.picked_from)
    uniform, spiked = bounds.upper({}), picked.upper(concentrations)
    without_draws = uniform.evidence, spiked.evidence
    at_least = bounds.lower(
        flow.failure if estimate is None else estimate, {} if risks.as_release_0_1 else concentrations
    )
    if not risks.as_release_0_1:
        at_least = max(at_least, bounds.least_losses())
    vendors = _from_vendors_tests(sheets, traced, flow, concentrations, risks) if in_place else None
    if vendors:
        uniform, spiked = (
            min(found, vendors.upper, key=lambda bound: bound.total) for found in (uniform, spiked)
        )
    if size := risks.log_size:
        uniform, spiked = (_for_future_use(found, size, log_alpha) for found in (uniform, spiked))
        at_least = evidence.lower_bound(min(at_least, 1.0) * size, size, 1 - log_alpha)
    return Assessment(bounds, uniform, spiked, at_least, without_draws, vendors)


def share_for_vendors(
    sheets: tuple[Sheet, ...],
    traced: Run,
    concentrations: Concentrations,
    alpha: float,
    uses: int,
    allowed: float,
) -> float:
    """The part of the risk to set aside for the vendors' tests, before any use is drawn.

    They count only where the profile feeds a step directly, so that its spikes are known exactly, and against
    the same oracle. A stated rate or a proof is no test. They get a part only if, had none of them failed,
    they would say more than `uses` can.
    """
    for cells in traced.cells.values():
        oracles = {member.oracle.digest for member in cells.call.panel.members}
        if oracles and not all(
            sheet.oracle and sheet.oracle.digest in oracles for sheet in cells.call.sheets
        ):
            return 0.0
    if traced.flow.mass_per_point().any() or traced.flow.graph.judged_designs:
        return 0.0
    bounds = Bounds(Exposure(*traced, sheets), traced.flow, alpha / 2)
    for part in bounds.exposure.plain:
        is_judged = traced.cells[part.node].call.panel
        if is_judged and any(bounds.table.grades[entry] is Grade.CLAIMED for entry in part.entries.tolist()):
            return 0.0
    none = np.zeros(len(bounds.table.rates))
    bounds.table = replace(bounds.table, rates=none, failures=none)
    at_best = bounds.upper(concentrations).total
    if at_best >= -math.log(alpha) / uses:
        return 0.0
    return 1 / 2 if at_best <= allowed else 1 / 10


def _from_vendors_tests(
    sheets: tuple[Sheet, ...], traced: Run, in_place: Flow, concentrations: Concentrations, risks: Risks
) -> VendorsBound | None:
    """The sheets' own bound, unless anything that was seen in place speaks against it."""
    doubts = in_place.counts.nodes(Event.DISPUTED) or in_place.counts.nodes(Event.UNJUDGED_USE)
    if not (risks.vendors_share and risks.vendors_count) or doubts:
        return None
    alpha = risks.alpha * risks.log_share * risks.vendors_share / risks.picked_from
    bounds = Bounds(Exposure(*traced, sheets), traced.flow, alpha)
    upper = bounds.upper(concentrations)
    seen = float(in_place.total(in_place.graph.exit, Event.FAILED_USE)[0])
    return VendorsBound(bounds, upper) if seen <= upper.total else None


def _for_future_use(bound: FailureBound, size: float, alpha: float) -> FailureBound:
    """At most this share of a log's uses fail. They are a sample, so Clopper and Pearson bound the rest."""
    total = evidence.upper_bound(bound.total * size, size, 1 - alpha)
    return FailureBound(bound.evidence, max(total, bound.total) - bound.evidence)


def _at_least(bound: FailureBound, failure: float) -> FailureBound:
    return FailureBound(max(bound.evidence, failure), bound.sampling)
