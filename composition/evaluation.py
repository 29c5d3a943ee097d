"""Evaluating a design: run the methods, choose one to report, and say how far it can be trusted."""

from collections.abc import Callable
from typing import Any

import numpy as np

from composition.assurance.bounds import Bounds, FailureBound, verdict
from composition.assurance.cross_check import agree, non_uniformity
from composition.assurance.exposure import Exposure
from composition.assurance.spikes import measure_concentrations
from composition.designs.design import Design
from composition.designs.profiles import Log
from composition.findings import crash_findings, loss_findings, percent, spike_findings, unsampled_findings
from composition.models.derived import markov_estimates
from composition.options import Options
from composition.product_form import product_form
from composition.propagation.construction import Construction
from composition.propagation.events import Event
from composition.propagation.flow import Flow, standard_error
from composition.propagation.methods import Propagated, propagate
from composition.propagation.precision import margin
from composition.propagation.scheduler import Scheduler
from composition.results import BoundParts, Evaluation, Losses, MethodResult, RowResult
from composition.reuse.workspace import Workspace
from composition.step_results import control_flow, step_result
from datasheets.errors import Problem
from datasheets.files.validation import validate
from datasheets.progress import Progress
from datasheets.remedies import Remedy
from datasheets.variables import sums


def evaluate(
    design: Design,
    *,
    progress: Callable[[float], None] | None = None,
    trust: bool = False,
    workspace: Workspace | None = None,
    **options: Any,
) -> Evaluation:
    """The reliability of a design under its profile. The options are those of `hamlet evaluate`.

    `progress` is called with a fraction from 0 to 1, and may raise to stop the work.
    `trust` lets vendor code run on a machine that cannot confine it. A `workspace` keeps a cache.
    """
    chosen = validate(Options, options, where="options")
    overall = Progress(progress)
    with Scheduler(workspace, trust=trust) as scheduler:
        result = summarise(propagate(design, chosen, scheduler, overall.part(0, 0.97)))
    overall(1)
    return result


def summarise(done: Propagated) -> Evaluation:
    design, options, traced = done.design, done.options, done.traced
    concentrations = measure_concentrations(traced)
    warnings = [*design.warnings, *done.warnings]
    reported = done.runs.get("basic") or traced
    if reported is not traced and not agree(reported, traced):
        warnings.append(non_uniformity(reported, traced, concentrations))
        reported = traced
    flow = reported.flow
    failure = float(flow.failure[0])
    exposure = Exposure(traced.flow, traced.compiled.cells, design.sheets)
    bounds = Bounds(exposure, traced.flow, options.confidence)
    uniform = _at_least(bounds.upper(), failure)
    spiked = _at_least(bounds.upper_with_spikes(concentrations), uniform.evidence)
    spiked = spiked if spiked.total >= uniform.total else uniform
    judged = None
    if options.target is not None:
        judged = verdict(options.target, at_least=bounds.lower(flow.failure), uniform=uniform, spiked=spiked)
    warnings += [
        *_findings(reported, traced),
        *unsampled_findings(flow, reported.compiled),
        *spike_findings(exposure, concentrations),
        *done.scheduler.warnings,
    ]
    if reported.method in done.imprecise:
        warnings.append(_imprecision(design, flow, options))
    steps = tuple(
        step_result(flow, at, cells, concentrations) for at, cells in reported.compiled.cells.items()
    )
    transfers = control_flow(flow)
    return Evaluation(
        design=design.name,
        method=reported.method,
        reliability=1 - failure if failure <= 0.5 else float(flow.success[0]),
        failure_probability=failure,
        sampling_error=standard_error(flow.failure),
        product_form=product_form(flow),
        methods={
            method: MethodResult(float(run.flow.failure[0]), standard_error(run.flow.failure))
            for method, run in done.runs.items()
        },
        lower_bound=uniform.reliability,
        spike_bound=spiked.reliability,
        failure_bound=BoundParts(uniform.total, uniform.evidence, uniform.sampling),
        spike_failure_bound=BoundParts(spiked.total, spiked.evidence, spiked.sampling),
        confidence=options.confidence,
        evidence=str(exposure.grade),
        target=options.target,
        verdict=judged,
        losses=_losses(flow),
        executions=done.scheduler.executions,
        samples=done.samples,
        seed=options.seed,
        components=tuple(
            {"component": sheet.reference, "digest": sheet.digest, "evidence": str(sheet.grade)}
            for sheet in design.sheets
        ),
        profile=_rows(design, flow),
        steps=steps,
        flow=transfers,
        markov=markov_estimates(
            {"steps": [vars(step) | {"profile": None} for step in steps], "flow": list(transfers)}
        ),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _at_least(bound: FailureBound, failure: float) -> FailureBound:
    return FailureBound(max(bound.evidence, failure), bound.sampling)


def _findings(reported: Construction, traced: Construction) -> list[Problem]:
    """The reported method's, and any loss that only trace saw, since the bounds include it."""
    found: dict[tuple[str, str], list[Problem]] = {}
    for run in dict.fromkeys([reported, traced]):
        fresh: dict[tuple[str, str], list[Problem]] = {}
        seen = run.flow, run.compiled, run.examples
        for problem in (*loss_findings(*seen), *crash_findings(*seen)):
            if run is reported or problem.code not in ("unreached", "crashed"):
                fresh.setdefault((problem.code, problem.where), []).append(problem)
        found |= {key: problems for key, problems in fresh.items() if key not in found}
    return [problem for problems in found.values() for problem in problems]


def _rows(design: Design, flow: Flow) -> tuple[RowResult, ...]:
    """The system's failure probability is the weighted sum of these, so other weights need no new work."""
    if isinstance(design.profile, Log):
        return ()
    rows = np.array([source.row for source in flow.sources])
    lost = sums(rows, flow.risks * [source.share for source in flow.sources], len(design.profile))
    return tuple(
        RowResult(row.name, row.weight, min(1.0, part / row.weight) if row.weight else None)
        for row, part in zip(design.profile, lost.tolist(), strict=True)
    )


def _losses(flow: Flow) -> Losses:
    return Losses(
        unspecified=float(flow.everywhere(Event.UNSPECIFIED, surviving=True)[0]),
        crashed=float(flow.everywhere(Event.CRASH, Event.GLUE_FAULT, surviving=True)[0]),
        nontermination=flow.nontermination,
    )


def _imprecision(design: Design, flow: Flow, options: Options) -> Problem:
    message = (
        f"the failure probability {flow.failure[0]:.3g} is known to within "
        f"{margin(flow, options.confidence):.3g}, "
        f"not the {percent(options.precision or 0)} of it that was asked for. "
        "Sampling stopped at the time budget of "
        f"{options.time_budget:g} s, so another run may stop elsewhere."
    )
    return Problem("imprecise", design.name, message, remedy=Remedy.RAISE_TIME_BUDGET)
