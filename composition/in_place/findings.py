"""What testing in place has shown that a designer should know, as warnings in plain words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from composition.assurance.spikes import Concentrations
from composition.designs.graph import Graph
from composition.designs.panels import Panel
from composition.findings import contradicts, percent
from composition.propagation.construction import Construction
from composition.propagation.events import Event
from composition.propagation.flow import share
from composition.propagation.rates import CellRates
from datasheets.errors import Problem
from datasheets.variables import describe

_ROUNDING = 1e-9


class _Gap(NamedTuple):
    """A cell whose answers fail at the rate `found`, where the sheets give `predicted`."""

    weight: float
    at: int
    code: int
    found: float
    predicted: float


def difference(in_place: Construction, predicted: float) -> Iterator[Problem]:
    """The cell that accounts for most of the way from the sheets' figure to the one in place."""
    found = float(in_place.flow.failure[0])
    gaps = []
    for at, cells in in_place.compiled.cells.items():
        if cells.judged and len((rates := CellRates.of(in_place.flow, at, cells)).codes):
            judged = np.maximum(rates.of_call, rates.observed[:, 0])
            by_sheets = np.maximum(cells.sheets_rate(rates.codes), rates.unanswered[:, 0])
            weights = rates.visits[:, 0] * (judged - by_sheets) * np.sign(found - predicted)
            cell = int(weights.argmax())
            gaps.append(_Gap(weights[cell], at, int(rates.codes[cell]), judged[cell], by_sheets[cell]))
    if not gaps or (gap := max(gaps)).weight <= _ROUNDING * max(found, predicted):
        return
    cells, wrong = in_place.compiled.cells[gap.at], in_place.examples.wrong.get((gap.at, gap.code))
    on_sheet = cells.sheets_rate(np.array([gap.code]))[0]
    source = "by its crashes alone" if gap.predicted > on_sheet else "on its sheet"
    message = (
        f"in place {percent(found)} of uses fail and not the {percent(predicted)} that the sheets predict, "
        f"mainly because {cells.call.component} fails on {percent(gap.found)} of what reaches its subdomain "
        f"{cells.names(np.array([gap.code]))[0]} here, against {percent(gap.predicted)} {source}"
        f"{f', for example at {describe(wrong.inputs)}' if wrong else ''}."
    )
    component = None if cells.call.is_vote else cells.call.component
    yield Problem("differs-in-place", cells.call.path, message, component=component)


def oracle_findings(in_place: Construction) -> Iterator[Problem]:
    flow, examples = in_place.flow, in_place.examples.points
    for inner, entry, at in in_place.graph.judged_designs:
        path, visits = in_place.graph.nodes[at].step.path, flow.total(entry, Event.PASS)[0]
        yield from _dispute(in_place, at, visits, inner.name, inner.panel)
        if example := examples.get((at, Event.REJECTED)):
            message = (
                f"the oracles of its rivals reject {percent(flow.total(at, Event.REJECTED)[0] / visits)} of "
                f"the answers of the design {inner.name}, for example at {example}. They count as failures."
            )
            yield Problem("differs-in-place", path, message)
    for at, call in in_place.graph.calls.items():
        visits = flow.total(at, Event.VISIT)[0]
        yield from _dispute(in_place, at, visits, call.component, call.panel)
        if example := examples.get((at, Event.ANSWER)):
            unjudged = percent(flow.total(at, Event.ANSWER)[0] / visits)
            message = (
                f"no oracle could judge {unjudged} of the answers of {call.component}, for example at "
                f"{example}. The estimate gives them the sheet's rate, and the bounds count them as "
                "failures. Give the design `oracles` that cover them."
            )
            yield Problem("unjudged", call.path, message)


def _dispute(in_place: Construction, at: int, visits: float, name: str, panel: Panel) -> Iterator[Problem]:
    if example := in_place.examples.points.get((at, Event.DISPUTED)):
        disputed = percent(in_place.flow.total(at, Event.DISPUTED)[0] / visits)
        tie = "its own oracle decides" if panel.own is not None or panel.vouched_for else "it is not judged"
        message = (
            f"the oracles differ on {disputed} of the answers of {name}, for example at {example}. "
            f"Most vendors prevail, and at a tie {tie}. To settle it, give the design `oracles` of its own."
        )
        yield Problem("oracles-disagree", in_place.graph.nodes[at].step.path, message)


def contradictions(in_place: Construction, concentrations: Concentrations) -> Iterator[Problem]:
    """More wrong answers, by a sheet's own oracle, than its evidence and the spikes could explain.

    `concentrations` must be exact. Without them, only what is immune to spikes is held to its rate.
    """
    for at in in_place.flow.counts.nodes(Event.WRONG):
        cells = in_place.compiled.cells[at]
        sheet, members = cells.call.sheets[0], cells.call.panel.members
        if cells.call.is_vote or not all(
            sheet.oracle and one.oracle.digest == sheet.oracle.digest for one in members
        ):
            continue
        codes, visits = in_place.flow.by_code(at, Event.VISIT)
        wrong, spikes = in_place.flow.by_code(at, Event.WRONG).at(codes), concentrations.get((at, 0))
        indices = cells.subdomains(codes)[0]
        for index in np.unique(indices[wrong[:, 0] > 0]).tolist():
            subdomain, here = sheet.subdomains[index], indices == index
            if not subdomain.immune_to_spikes and not (spikes and not spikes.atoms[index]):
                continue
            rate = share(wrong[here].sum(axis=0), visits[here].sum(axis=0))
            ratio = spikes.harmful_ratio[index] if spikes else 1.0
            if subdomain.evidence and contradicts(rate / ratio, subdomain.evidence):
                message = (
                    f"its own oracle rejects {percent(rate[0])} of the answers of {sheet.reference} here in "
                    f"the subdomain {subdomain.name}, more than its sheet's rate of "
                    f"{percent(subdomain.evidence.rate)} can explain. What was found in place is used."
                )
                yield Problem("contradicted", cells.call.path, message, component=sheet.reference)
                break


def same_code_findings(graph: Graph) -> Iterator[Problem]:
    for call in graph.calls.values():
        for first in sorted(set(call.same_code)):
            copies = [
                one.reference
                for one, number in zip(call.sheets, call.same_code, strict=True)
                if number == first
            ]
            if len(copies) > 1:
                message = (
                    f"{' and '.join(copies)} are the same code, so they are taken to fail together, and "
                    "the vote gains nothing from them. Vote among versions that were written apart."
                )
                yield Problem("same-code", call.path, message)
