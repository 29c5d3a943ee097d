"""What each step saw and cost, and how control moved between steps."""

from typing import Any

import numpy as np

from composition.assurance.spikes import Concentrations
from composition.product_form import call_failure
from composition.propagation.cells import Cells
from composition.propagation.construction import Construction
from composition.propagation.events import ENDINGS, Event
from composition.propagation.flow import Flow, share
from composition.propagation.rates import CellRates
from composition.propagation.voting import worst_case_failure
from composition.results import OracleUsed, StepResult


def profile_at(flow: Flow, at: int, cells: Cells) -> dict[str, float]:
    """The share of a call's arrivals in each subdomain. The rest, if any, is unspecified."""
    names = () if cells.call.is_vote else (subdomain.name for subdomain in cells.call.sheets[0].subdomains)
    profile = dict.fromkeys(names, 0.0)
    codes, visits = flow.by_code(at, Event.VISIT)
    shares = share(visits[:, 0], flow.total(at, Event.ARRIVE)[0])
    for name, part in zip(cells.names(codes), shares.tolist(), strict=True):
        profile[name] = profile.get(name, 0.0) + part
    return profile


def step_result(
    flow: Flow, at: int, cells: Cells, concentrations: Concentrations, in_place: Construction | None
) -> StepResult:
    call, visits = cells.call, float(flow.total(at, Event.ARRIVE)[0])
    failure = call_failure(flow, at) if visits else None
    worst = None
    if call.is_vote and failure is not None:
        rates = CellRates.of(flow, at, cells)
        observed = rates.observed[:, 0]
        rise = np.maximum(worst_case_failure(rates.versions), observed)
        rise -= np.maximum(rates.of_call, observed)
        worst = min(1.0, failure + float(rates.visits[:, 0] @ rise) / visits)
    endings = (flow.total(at, event, surviving=True) for event in ENDINGS)
    lost = sum(endings, start=flow.failure_at(at, surviving=True))
    peaks = [
        found.ratio.max()
        for version in range(len(call.sheets))
        if (found := concentrations.get((at, version)))
    ]
    return StepResult(
        path=call.path,
        alias=", ".join(call.aliases),
        component=call.component,
        visits=visits,
        profile=profile_at(flow, at, cells),
        reliability=None if failure is None else 1 - failure,
        failure_probability=failure,
        failure_share=float(share(lost, flow.failure)[0]),
        worst_case_reliability=None if worst is None else 1 - worst,
        worst_case_failure_probability=worst,
        spike_ratio=float(max(peaks, default=1.0)),
        basis="in-place" if in_place and _was_judged(in_place, at) else "proof" if call.proved else "sheets",
        refused=refused_at(flow, at),
    )


def refused_at(flow: Flow, at: int) -> float:
    """The share of a call's arrivals that it refuses, rightly or not."""
    return float(share(flow.total(at, Event.REFUSAL), flow.total(at, Event.ARRIVE))[0])


def _was_judged(in_place: Construction, at: int) -> bool:
    """A call that never answered needed no judgement."""
    counts = in_place.flow.counts
    judged, unjudged = (
        sum(len(counts.entries(at, event).code) for event in events)
        for events in ((Event.RIGHT, Event.WRONG), (Event.ANSWER,))
    )
    return in_place.compiled.cells[at].judged and bool(judged or not unjudged)


def basis_of(in_place: Construction | None) -> str:
    visited = in_place.flow.counts.nodes(Event.VISIT) if in_place else []
    judged = {at for at in visited if in_place and _was_judged(in_place, at)}
    if not (in_place and judged):
        return "sheets"
    return "in-place" if all(at in judged or in_place.graph.calls[at].proved for at in visited) else "mixed"


def oracles_of(in_place: Construction) -> tuple[OracleUsed, ...]:
    used = []
    for at, call in in_place.graph.calls.items():
        if _was_judged(in_place, at):
            members = call.panel.members
            sources = [one.sheet.reference if one.sheet else one.oracle.component for one in members]
            own = {sheet.vendor for sheet in call.sheets}
            vendors = {one.sheet.vendor for one in members if one.sheet}
            author = (
                "design" if call.panel.is_designs_own else "vendor" if len(own | vendors) == 1 else "vendors"
            )
            used.append(OracleUsed(call.path, call.component, author, list(filter(None, sources))))
    return tuple(used)


def control_flow(flow: Flow) -> tuple[dict[str, Any], ...]:
    """How often control passes from each call to the next, as if nothing failed."""
    paths = {at: call.path for at, call in flow.graph.calls.items()} | {-1: "start", flow.graph.exit: "end"}
    return tuple(
        {"from": paths[code - 1], "to": paths[at], "visits": visits}
        for at in flow.counts.nodes(Event.ARRIVE)
        for codes, amounts in [flow.by_code(at, Event.ARRIVE)]
        for code, visits in zip(codes.tolist(), amounts[:, 0].tolist(), strict=True)
        if visits > 0
    )
