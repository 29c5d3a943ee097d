"""Evaluating a design: run the methods, choose one to report, and say how far it can be trusted."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from composition.assurance.assessment import Assessment
from composition.assurance.bounds import FailureBound
from composition.assurance.cross_check import agree, confirms, non_uniformity
from composition.assurance.exposure import Exposure
from composition.assurance.uses_in_place import UsesInPlace
from composition.designs.design import Design
from composition.designs.profiles import Log
from composition.errata import errata_met, failing_calls
from composition.findings import (
    crash_findings,
    loss_findings,
    percent,
    refusal_findings,
    spike_findings,
    unsampled_findings,
)
from composition.in_place.findings import contradictions, difference, oracle_findings, same_code_findings
from composition.methods import Propagation, propagate
from composition.models.derived import markov_estimates
from composition.options import DEFAULT_TIME_BUDGET, Options
from composition.policy import Policy
from composition.product_form import product_form
from composition.propagation.construction import Construction
from composition.propagation.events import Event
from composition.propagation.flow import Flow, standard_error
from composition.propagation.precision import margin
from composition.propagation.scheduler import Scheduler
from composition.results import BoundParts, Evaluation, InPlace, Losses, MethodResult, RowResult
from composition.reuse.workspace import Workspace
from composition.step_results import basis_of, control_flow, oracles_of, step_result
from composition.undecided import what_would_decide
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
    with Scheduler(workspace, trust=trust) as scheduler:
        return evaluate_under(Policy(), design, chosen, scheduler, Progress(progress))


def evaluate_under(
    policy: Policy, design: Design, options: Options, scheduler: Scheduler, progress: Progress
) -> Evaluation:
    result = summarise(propagate(design, options, scheduler, progress.part(0, 0.97), policy))
    progress(1)
    return result


def summarise(done: Propagation) -> Evaluation:
    design, options, in_place = done.design, done.options, done.in_place
    predicted = _prediction(done)
    found = done.assessment(predicted.flow.failure)
    reported = predicted
    if in_place and (options.method == "in-place" or not confirms(in_place, predicted, found.uniform.total)):
        reported = in_place
    flow = reported.flow
    failure = float(flow.failure[0])
    # A bound from testing in place covers the reported figure already.
    found = found.no_lower_than(0.0 if in_place else failure)
    steps = tuple(
        step_result(flow, at, cells, done.concentrations, in_place)
        for at, cells in reported.compiled.cells.items()
    )
    transfers = control_flow(flow)
    methods = {run.method: run for run in (done.runs.get("basic"), done.runs.get("trace"), in_place) if run}
    errors = {name: _sampling_error(run) for name, run in methods.items()}
    # A prediction that was confirmed in place is known no better than the failures that were counted there.
    counted_error = UsesInPlace.of(in_place.flow).standard_error if in_place else 0.0
    if done.drawn_uses:
        counted_error = math.sqrt(failure * (1 - failure) / done.drawn_uses)
    exposure = (
        Exposure(done.traced.flow, done.traced.compiled.cells, design.sheets)
        if in_place
        else found.bounds.exposure
    )
    reliability = 1 - failure if failure <= 0.5 else float(flow.success[0])
    # Methods that agree on failures may still differ on refusals, so those come from the truest one.
    truest = reported if options.method == reported.method else in_place or done.traced
    refused = min(truest.flow.refused, reliability)
    return Evaluation(
        design=design.name,
        method=reported.method,
        basis=basis_of(in_place),
        reliability=reliability,
        failure_probability=failure,
        refused=refused,
        sampling_error=max(errors[reported.method], counted_error),
        product_form=product_form(flow),
        methods={
            name: MethodResult(float(run.flow.failure[0]), errors[name]) for name, run in methods.items()
        },
        lower_bound=found.uniform.reliability,
        spike_bound=found.spiked.reliability,
        failure_bound=_parts(found.uniform),
        spike_failure_bound=_parts(found.spiked),
        confidence=options.confidence,
        evidence=str(exposure.grade),
        target=options.target,
        verdict=None if options.target is None else found.verdict(options.target),
        losses=_losses(flow),
        in_place=_in_place(in_place, done) if in_place else None,
        oracles=oracles_of(in_place) if in_place else (),
        log_size=done.log_size,
        stopping=done.stopping,
        executions=done.scheduler.executions,
        samples=done.samples,
        seed=options.seed,
        seed_chosen="seed" in options.model_fields_set,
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
        warnings=tuple(
            dict.fromkeys([*_warnings(done, found, predicted, reported), *refusal_findings(truest.flow)])
        ),
        errata=errata_met(reported, done.traced),
        failing_calls=failing_calls(in_place) if in_place else (),
    )


def _prediction(done: Propagation) -> Construction:
    """The sheets' own figure: basic's, unless real inputs show that its uniformity misleads."""
    basic, traced = done.runs.get("basic"), done.traced
    return basic if basic and (done.options.method == "basic" or agree(basic, traced)) else traced


def _warnings(
    done: Propagation, found: Assessment, predicted: Construction, reported: Construction
) -> Iterator[Problem]:
    in_place, basic, target = done.in_place, done.runs.get("basic"), done.options.target
    yield from (*done.design.warnings, *done.warnings, *same_code_findings(done.graph))
    if basic and reported is done.runs.get("trace"):
        yield non_uniformity(basic, reported, done.concentrations)
    if in_place:
        if reported is in_place:
            yield from difference(in_place, float(predicted.flow.failure[0]))
        yield from oracle_findings(in_place)
        if found.by_vendors and found.spiked.total == found.by_vendors.upper.total:
            yield _by_vendors(done)
        are_exact = not done.traced.flow.mass_per_point().any()
        yield from contradictions(in_place, done.spikes_allowed_for if are_exact else {})
    yield from _losses_seen([reported, done.traced, *([in_place] if in_place else [])])
    yield from unsampled_findings(reported.flow, reported.compiled)
    yield from spike_findings(found.bounds.exposure, done.concentrations)
    yield from done.scheduler.warnings
    if reported.method in done.imprecise or (done.options.precision and done.cut.points):
        yield _imprecision(done, reported.flow)
    if target is not None and found.verdict(target) == "undecided" and not done.policy.as_release_0_1:
        yield what_would_decide(done, found, target)
    elif done.cut.points:
        message = (
            f"there was time for only {done.cut.points:,} points of each part of the profile, so the "
            "bounds are wider than they need be, and another run may stop elsewhere."
        )
        yield Problem("cut-short", done.design.name, message, remedy=Remedy.RAISE_TIME_BUDGET)


def _losses_seen(runs: list[Construction]) -> list[Problem]:
    """Those of the first method, which is reported, and any that only another saw."""
    found: dict[tuple[str, str], list[Problem]] = {}
    for run in dict.fromkeys(runs):
        fresh: dict[tuple[str, str], list[Problem]] = {}
        seen = run.flow, run.compiled, run.examples
        crashes = () if run.method == "in-place" else crash_findings(*seen)
        for problem in (*loss_findings(*seen), *crashes):
            is_new_crash = problem.code == "crashed" and runs[0].method == "in-place"
            if run is runs[0] or is_new_crash or problem.code not in ("unreached", "crashed"):
                fresh.setdefault((problem.code, problem.where), []).append(problem)
        found |= {key: problems for key, problems in fresh.items() if key not in found}
    return [problem for problems in found.values() for problem in problems]


def _sampling_error(run: Construction) -> float:
    """The scatter of the replicates can be small by luck, so a count of failures gives an error too."""
    counted = UsesInPlace.of(run.flow).standard_error if run.method == "in-place" else 0.0
    return max(standard_error(run.flow.failure), counted)


def _parts(bound: FailureBound) -> BoundParts:
    return BoundParts(bound.total, bound.evidence, bound.sampling)


def _in_place(run: Construction, done: Propagation) -> InPlace:
    uses = UsesInPlace.of(run.flow)
    total, failed, unjudged = (float(column.sum()) for column in (uses.uses, uses.failed, uses.unjudged))
    return InPlace(
        total, failed, unjudged, not (run.flow.sampled or done.drawn_uses), run.examples.failing_uses
    )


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


def _by_vendors(done: Propagation) -> Problem:
    alone = done.assessment(vendors_count=False).spiked.total
    message = (
        "the bounds rest on the tests that the sheets report, which the uses in place do not contradict. "
        f"Those uses alone show a failure probability of at most {alone:.2g}."
    )
    return Problem("by-vendors-tests", done.design.name, message)


def _imprecision(done: Propagation, flow: Flow) -> Problem:
    options, budget = done.options, done.options.time_budget or DEFAULT_TIME_BUDGET
    message = (
        f"the failure probability {flow.failure[0]:.3g} is known to within "
        f"{margin(flow, options.confidence):.3g}, not the {percent(options.precision or 0)} of it that was "
        f"asked for. Sampling stopped at the time budget of {budget:g} s, "
        "so another run may stop elsewhere."
    )
    return Problem("imprecise", done.design.name, message, remedy=Remedy.RAISE_TIME_BUDGET)
