"""What a designer should know about a flow, as warnings in plain words."""

from collections.abc import Iterator

import numpy as np

from composition.assurance.exposure import Exposure
from composition.assurance.spikes import Concentrations
from composition.designs.steps import Call
from composition.propagation.cells import Cells
from composition.propagation.compiled import CompiledDesign, Examples
from composition.propagation.events import Event
from composition.propagation.flow import Flow, standard_error
from composition.propagation.rates import CellRates
from datasheets.errors import Problem
from datasheets.regions.partition import OUTSIDE
from datasheets.remedies import Remedy
from datasheets.sheets.evidence import Evidence
from datasheets.variables import Floats

SPIKE_RATIO = 2.0
_NOTABLE_ATOMS = 1e-3
_BEYOND_ROUNDING = 1 + 1e-9
_CLEARLY = 0.999
_STANDARD_ERRORS = 4
_UNSEEN_POINTS = 3
_SUSPECTS = 8
_MOSTLY = 0.5


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def times(ratio: float) -> str:
    return f"{float(f'{ratio:.3g}'):,.10g}"


def loss_findings(flow: Flow, compiled: CompiledDesign, examples: Examples) -> Iterator[Problem]:
    nodes = flow.graph.nodes
    for at in flow.counts.nodes(Event.UNSPECIFIED):
        step = nodes[at].step
        target = (
            f"in no subdomain of {step.component}"
            if isinstance(step, Call)
            else "outside the inner design's inputs"
        )
        message = (
            f"{_share_of_uses(flow, at, Event.UNSPECIFIED)} of uses arrive here {target}, for example "
            f"{examples.points[at, Event.UNSPECIFIED]}. They count as failures. "
            "Guard the step with an `if`, or choose a component with a wider domain."
        )
        yield Problem("unspecified", step.path, message)
    for at in flow.counts.nodes(Event.GLUE_FAULT):
        example = examples.points[at, Event.GLUE_FAULT]
        message = (
            f"an expression of this step has no value in {_share_of_uses(flow, at, Event.GLUE_FAULT)} of uses"
            f"{example and f', for example at {example}'}. They count as crashes. "
            "Look for a division by zero, an overflow or a function outside its domain."
        )
        yield Problem("glue-fault", nodes[at].step.path, message)
    for at, amount in sorted(flow.endless().items()):
        ends = [place for place, node in enumerate(nodes) if node.step is nodes[at].step]
        example = next(filter(None, (examples.points.get((place, Event.ENDLESS)) for place in ends)), "")
        counted = f"{example and f', for example with {example}'}. They count as failures."
        if examples.capped.intersection(ends):
            cause = f"are still in this loop after {compiled.max_passes:,} passes{counted}"
            remedy: Remedy | None = Remedy.RAISE_MAX_PASSES
        else:
            cause = f"never leave this loop{counted} Check its condition, or limit its passes with a counter."
            remedy = None
        yield Problem(
            "nontermination", nodes[at].step.path, f"{percent(amount[0])} of uses {cause}", remedy=remedy
        )
    for at, call in flow.graph.calls.items():
        if not len(flow.counts.entries(at, Event.ARRIVE).code):
            how = "no sampled input" if flow.mass_per_point().any() else "no input"
            message = f"{how} reaches {', '.join(call.aliases)} here, so it has no part in the result."
            yield Problem("unreached", call.path, message)


def refusal_findings(flow: Flow) -> Iterator[Problem]:
    """A design that refuses nearly everything is reliable, and of no use."""
    if flow.refused > _MOSTLY * flow.success[0]:
        ending = [at for at in flow.graph.calls if flow.graph.after_refusal(at) is None]
        call = flow.graph.calls[max(ending, key=lambda at: flow.total(at, Event.REFUSAL, surviving=True)[0])]
        message = (
            f"{percent(flow.refused)} of uses end in a refusal, most often that of {call.component} here. "
            "They count as successes, so the reliability says little about the uses that get an answer. "
            "Check that the profile is like real use."
        )
        yield Problem("mostly-refused", call.path, message)


def _share_of_uses(flow: Flow, at: int, event: Event) -> str:
    return percent(flow.total(at, event)[0])


def crash_findings(flow: Flow, compiled: CompiledDesign, examples: Examples) -> Iterator[Problem]:
    """Crashes that a sheet's evidence cannot explain contradict it."""
    for at in sorted({*flow.counts.nodes(Event.CRASH), *flow.counts.nodes(Event.VOTER_CRASH)}):
        cells = compiled.cells[at]
        call, rates = cells.call, CellRates.of(flow, at, cells)
        example = examples.points.get((at, Event.CRASH))
        instance = f" One input without an answer is {example}." if example else ""
        for sheet, subdomains, crashed in zip(
            call.sheets, cells.subdomains(rates.codes), rates.crashed, strict=True
        ):
            evidence = sheet.require_evidence()
            excesses = [
                (contradicts(crashed[cell], evidence[index]), crashed[cell, 0] * rates.visits[cell, 0], cell)
                for cell, index in enumerate(subdomains.tolist())
                if index != OUTSIDE and crashed[cell, 0] > evidence[index].rate * _BEYOND_ROUNDING
            ]
            if excesses:
                clear, _, cell = max(excesses)
                index = subdomains[cell]
                message = (
                    f"{sheet.reference} crashed, hung or gave an unusable value on "
                    f"{percent(crashed[cell, 0])} of its inputs here in the subdomain "
                    f"{sheet.subdomains[index].name}, where its sheet gives a failure rate of "
                    f"{percent(evidence[index].rate)}. The larger share is used.{instance}"
                )
                code, remedy = "contradicted" if clear else "crashed", Remedy.VENDOR_CAN_CHECK
                yield Problem(code, call.path, message, component=sheet.reference, remedy=remedy)
        split = np.array([_at_least(amount) for amount in rates.unanswered])
        if call.is_vote and (split > rates.of_call * _BEYOND_ROUNDING).any():
            message = (
                f"the versions reach no majority in {_share_of_uses(flow, at, Event.CRASH)} of uses, "
                "more often "
                f"than independent failures at their stated rates would cause. That share is used.{instance}"
            )
            yield Problem("contradicted", call.path, message)


def _at_least(amount: Floats) -> float:
    return float(amount[0] - _STANDARD_ERRORS * standard_error(amount))


def contradicts(crashed: Floats, evidence: Evidence) -> bool:
    allowed = evidence.upper_bound(_CLEARLY)
    return not allowed or _at_least(crashed) > allowed * _BEYOND_ROUNDING


def unsampled_findings(flow: Flow, compiled: CompiledDesign) -> Iterator[Problem]:
    """A subdomain that no point reached, yet that could outweigh the whole estimate without being seen."""
    per_point, failure = flow.mass_per_point(), float(flow.failure[0])
    unseen = _UNSEEN_POINTS * float(per_point.max())
    nodes = [source.node for source, mass in zip(flow.sources, per_point, strict=True) if mass]
    for at, cells in compiled.cells.items() if nodes else ():
        codes, call = flow.by_code(at, Event.VISIT).codes, cells.call
        # A step is met by sampled points only if it comes after their source, or in a loop.
        if call.is_vote or not len(codes) or (at <= min(nodes) and not flow.graph.nodes[at].loops):
            continue
        rates = cells.rates[0][:-1].copy()
        rates[cells.subdomains(codes)[0]] = 0
        for index in np.argsort(-rates)[:_SUSPECTS].tolist():
            if rates[index] * unseen > failure and _is_possible(cells, index):
                sheet = call.sheets[0]
                message = (
                    f"no sampled input reaches the subdomain {sheet.subdomains[index].name} of "
                    f"{sheet.reference} here, so the estimate leaves it out. If up to {unseen:.1g} of uses "
                    f"do, which this sample would miss, they add {rates[index] * unseen:.1g} to the failure "
                    "probability; the bounds allow for that."
                )
                remedy = Remedy.PROFILE_ROW_OR_SAMPLES
                yield Problem("unsampled", call.path, message, component=sheet.reference, remedy=remedy)
                break


def _is_possible(cells: Cells, index: int) -> bool:
    """Whether the conditions that guard a step leave anything of a subdomain."""
    region = cells.call.sheets[0].partition.region(index)
    for condition in cells.guards.held:
        region = region.cut(condition)
    return bool(region.boxes)


def spike_findings(exposure: Exposure, concentrations: Concentrations) -> Iterator[Problem]:
    """For each step with spikes, the one that costs the bound most."""
    table = exposure.table
    for part in exposure.plain:
        if part.judged or not (found := concentrations.get((part.node, part.version))):
            continue
        ratios, atoms = found.harmful_ratio[part.subdomains], found.harmful_atoms[part.subdomains]
        spiked = (atoms >= _NOTABLE_ATOMS) | (ratios > SPIKE_RATIO * _BEYOND_ROUNDING)
        if not spiked.any():
            continue
        rates = table.rates[part.entries] + table.doubt(part.entries)
        worst = np.where(
            spiked, part.visits[:, 0] * (np.minimum(ratios * rates + atoms, 1) + 1e-30), -1
        ).argmax()
        if exposure.graph.calls[part.node].sheets[part.version].is_tested_unlike_use:
            what = "the tests were of generated values or of examples, which real use need not resemble"
        elif atoms[worst] >= _NOTABLE_ATOMS:
            what = (
                f"{percent(atoms[worst])} of the arrivals fall on single values, "
                "which uniform tests never meet"
            )
        else:
            what = f"arrivals are up to {times(ratios[worst])} times denser than its uniform tests were"
        call = exposure.graph.calls[part.node]
        sheet, others = call.sheets[part.version], len(set(part.subdomains[spiked].tolist())) - 1
        message = (
            f"in the subdomain {sheet.subdomains[part.subdomains[worst]].name} of {sheet.reference}, {what}"
            f"{f' (with spikes in {others} more)' if others else ''}. Its rate here may be far from the "
            "stated one; the spike bound allows for that. Give the design `oracles` for this step, or ask "
            "for tests of the inputs in use."
        )
        yield Problem("spike", call.path, message, component=sheet.reference)
