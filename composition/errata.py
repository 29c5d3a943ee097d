"""The errata that a design's use meets, and the inputs at which its components were seen to fail.

An erratum is a subdomain, so its part of the failure probability is one term of equation 1.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from composition.propagation.construction import Construction
from composition.propagation.events import ANSWERS, Event
from composition.propagation.flow import Flow
from composition.results import ErratumMet, FailingCall
from datasheets.variables import Floats, Indices, sums

_FAILING_CALLS = 10


def errata_met(reported: Construction, traced: Construction) -> tuple[ErratumMet, ...]:
    """Costliest first. One that is too rare for the `reported` method's points may be among the `traced`."""
    found = {(one.path, one.component, one.name): one for one in _met(traced)}
    found = {key: replace(one, failure_share=0.0) for key, one in found.items()}
    found |= {(one.path, one.component, one.name): one for one in _met(reported)}
    return tuple(sorted(found.values(), key=lambda one: (-one.failure_share, -one.visits)))


def _met(run: Construction) -> Iterator[ErratumMet]:
    flow = run.flow
    for at, cells in run.compiled.cells.items():
        if not any(subdomain.erratum for sheet in cells.call.sheets for subdomain in sheet.subdomains):
            continue
        codes, visits = flow.by_code(at, Event.VISIT)
        lost, failure = _lost_in(flow, at, codes), float(flow.failure[0])
        for sheet, indices in zip(cells.call.sheets, cells.subdomains(codes), strict=True):
            inside, count = indices >= 0, len(sheet.subdomains)
            arrived = sums(indices[inside], visits[inside, 0], count).tolist()
            failed = sums(indices[inside], lost[inside], count).tolist()
            for subdomain, weight, part in zip(sheet.subdomains, arrived, failed, strict=True):
                if subdomain.erratum and weight > 0:
                    share = min(1.0, part / failure) if failure else 0.0
                    yield ErratumMet(
                        cells.call.path, sheet.reference, subdomain.name, subdomain.where, weight, share
                    )


def _lost_in(flow: Flow, at: int, codes: Indices) -> Floats:
    """The weight of the uses whose first failure is in each of a call's cells."""
    lost = flow.by_code(at, Event.CRASH, surviving=True).at(codes)[:, 0]
    for event in ANSWERS:
        if len(flow.counts.entries(at, event).code):
            answered = flow.by_code(at, event, surviving=True)
            wrong = answered.values[:, 0] * flow.rates(at, event, answered.codes)
            lost[np.searchsorted(codes, answered.codes)] += wrong
    return lost


def failing_calls(in_place: Construction) -> tuple[FailingCall, ...]:
    """The weightiest, and one of each cell. A wrong vote is left out, since it does not say who was wrong."""
    found = []
    for (at, code), wrong in sorted(in_place.examples.wrong.items(), key=lambda item: -item[1].weight):
        cells = in_place.compiled.cells[at]
        if not cells.call.is_vote:
            sheet = cells.call.sheets[0]
            subdomain = sheet.subdomains[cells.subdomains(np.array([code]))[0][0]]
            erratum = subdomain.name if subdomain.erratum else None
            found.append(FailingCall(cells.call.path, sheet.reference, wrong.inputs, erratum))
    # Those that no erratum covers come first, since they are the ones worth reporting.
    return tuple(sorted(found, key=lambda one: one.erratum is not None)[:_FAILING_CALLS])
