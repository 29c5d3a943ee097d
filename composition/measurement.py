"""Measuring the assembled design (section 8.1): independent uses, each answer judged by its oracle."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from composition.designs.design import Design
from composition.designs.graph import Graph
from composition.designs.profiles import Log, no_points
from composition.evaluation import summarise
from composition.findings import loss_findings
from composition.options import DEFAULT_PASSES, Options, Passes
from composition.product_form import call_failure
from composition.propagation.batches import Batch, gathered
from composition.propagation.compiled import CompiledDesign, Examples
from composition.propagation.events import Event, EventCounts
from composition.propagation.flow import Flow
from composition.propagation.interpreter import Interpreter
from composition.propagation.methods import propagate
from composition.propagation.recorders import PointRecorder
from composition.propagation.scheduler import Scheduler
from composition.propagation.sources import Source
from composition.results import Evaluation
from composition.reuse.workspace import Workspace
from composition.step_results import profile_at
from datasheets.certification import TestingOptions
from datasheets.errors import InputError, Problem
from datasheets.files.validation import validate
from datasheets.progress import Progress
from datasheets.regions.partition import OUTSIDE
from datasheets.regions.sampling import BATCH, Sampler, generator
from datasheets.remedies import Remedy
from datasheets.sheets import evidence
from datasheets.sheets.oracle import Judge
from datasheets.variables import Columns, Floats, Indices, Scalar, count_of, point_at, select

_EXAMPLES = 5
_CLEARLY = 0.9995


class MeasuringOptions(TestingOptions):
    max_passes: Passes = DEFAULT_PASSES


@dataclass(frozen=True)
class Measurement:
    """Each of the bounds on reliability is one-sided, at the given confidence."""

    design: str
    tests: int
    failures: int
    reliability: float
    failure_probability: float
    lower_bound: float
    upper_bound: float
    confidence: float
    seed: int
    failing_inputs: list[dict[str, Scalar]]
    steps: list[Mapping[str, Any]]
    warnings: list[Problem]
    predicted: Evaluation

    def to_json(self) -> dict[str, Any]:
        """What `hamlet measure --json` prints."""
        return asdict(self) | {"predicted": self.predicted.to_json()}


def measure(
    design: Design,
    *,
    progress: Callable[[float], None] | None = None,
    trust: bool = False,
    workspace: Workspace | None = None,
    **options: Any,
) -> Measurement:
    """Test a design under its profile. The options are `tests`, `seed`, `confidence` and `max_passes`."""
    chosen = validate(MeasuringOptions, options, where="options")
    seed, overall, graph = chosen.seed_or_fresh(), Progress(progress), Graph(design.steps)
    require_oracles(graph)
    with Scheduler(workspace, trust=trust) as scheduler:
        predicting = Options(seed=seed, confidence=chosen.confidence, max_passes=chosen.max_passes)
        predicted = summarise(propagate(design, predicting, scheduler, overall.part(0, 0.3)))
        compiled, counts, executor = (
            CompiledDesign(graph, chosen.max_passes),
            EventCounts(),
            scheduler.executor,
        )
        executor.begin("", remember=False)
        judges, seen = dict[str, Judge](), Examples()
        tested, failures, examples = 0, 0, list[dict[str, Scalar]]()
        for batch in gathered(_uses(design, chosen.tests, seed)):
            recorder = PointRecorder(batch.origin, None, _as_judged, counts)
            interpreter = _JudgingInterpreter(judges, compiled, executor, recorder, overall.tick)
            interpreter.run(batch)
            seen.add(interpreter.examples)
            failed = np.flatnonzero(recorder.survival == 0)
            tested, failures = tested + len(batch.origin), failures + len(failed)
            for point in (point_at(batch.points, at) for at in failed[: 20 * _EXAMPLES]):
                examples += [point] if point not in examples and len(examples) < _EXAMPLES else []
            overall(0.3 + 0.7 * tested / chosen.tests)
    flow = Flow(
        graph, counts, [Source(Log({}, np.array([float(tested)]), counted=True), share=1.0)], _as_judged
    )
    losses = [problem for problem in loss_findings(flow, compiled, seen) if problem.code != "unreached"]
    return Measurement(
        design=design.name,
        tests=tested,
        failures=failures,
        reliability=1 - failures / tested,
        failure_probability=failures / tested,
        lower_bound=1 - evidence.upper_bound(failures, tested, chosen.confidence),
        upper_bound=1 - evidence.lower_bound(failures, tested, chosen.confidence),
        confidence=chosen.confidence,
        seed=seed,
        failing_inputs=examples,
        steps=[_observed(flow, at, compiled) for at in graph.calls],
        warnings=[*design.warnings, *losses, *executor.warnings, *_mismatch(predicted, failures, tested)],
        predicted=predicted,
    )


def require_oracles(graph: Graph) -> None:
    for call in graph.calls.values():
        if not call.proved and not any(sheet.oracle for sheet in call.sheets):
            message = f"{call.component} has no oracle, so its answers cannot be judged."
            raise InputError("no-oracle", call.path, message, remedy=Remedy.ADD_ORACLE_OR_EVALUATE)


def _uses(design: Design, tests: int, seed: int) -> Iterator[Batch]:
    """Independent draws from the profile, as the binomial bounds need."""
    random = generator("measure", seed)

    def batch(points: Columns) -> Batch:
        return Batch(
            points, np.zeros(count_of(points), dtype=np.int64), None, np.zeros(count_of(points), dtype=bool)
        )

    if isinstance(log := design.profile, Log):
        for start in range(0, tests, BATCH):
            lines = random.choice(
                len(log.weights), min(BATCH, tests - start), p=log.weights / log.weights.sum()
            )
            yield batch(select(log.points, lines))
        return
    rows = [row for row in log if row.weight]
    for row, count in zip(
        rows, random.multinomial(tests, [row.weight for row in rows]).tolist(), strict=True
    ):
        drawn = Sampler(row.region).independent(count, random) if count else iter(())
        if drawn is None:
            raise no_points(row.name, row.place, provably=False)
        yield from map(batch, drawn)


def _as_judged(at: int, event: Event, codes: Indices) -> Floats:
    return np.full(len(codes), float(event is Event.WRONG))


class _JudgingInterpreter(Interpreter):
    """An answer fails if its oracle says so. A proof without an oracle is believed."""

    def __init__(self, judges: dict[str, Judge], *arguments: Any) -> None:
        super().__init__(*arguments)
        self.judges = judges

    def answered(self, at: int, ids: Indices, codes: Indices, inputs: Columns, outputs: Columns) -> None:
        cells = self.compiled.cells[at]
        wrong, judged = np.zeros((2, len(codes)), dtype=bool)
        # A vote's answer is judged by the first oracle whose version is specified at that input.
        for sheet, subdomains in zip(cells.call.sheets, cells.subdomains(codes), strict=True):
            asked = ~judged & (subdomains != OUTSIDE)
            if sheet.oracle and asked.any():
                if sheet.digest not in self.judges:
                    starting = sheet.oracle.start(name=sheet.reference, trust=self.executor.trust)
                    self.judges[sheet.digest] = self.executor.enter_context(starting)
                ordered = {name: inputs[name][asked] for name in sheet.inputs}
                wrong[asked] = ~self.judges[sheet.digest](ordered, select(outputs, asked)).right
                judged |= asked
        wrong |= ~judged & (not cells.call.proved)
        for event, which in ((Event.RIGHT, ~wrong), (Event.WRONG, wrong)):
            self.recorder.answer(at, event, ids[which], codes[which])


def _observed(flow: Flow, at: int, compiled: CompiledDesign) -> dict[str, Any]:
    call, visits = flow.graph.calls[at], float(flow.total(at, Event.ARRIVE)[0])
    failure = call_failure(flow, at) if visits else None
    return {
        "path": call.path,
        "alias": ", ".join(call.aliases),
        "component": call.component,
        "visits": visits,
        "profile": profile_at(flow, at, compiled.cells[at]),
        "reliability": None if failure is None else 1 - failure,
        "failure_probability": failure,
    }


def _mismatch(predicted: Evaluation, failures: int, tests: int) -> Iterator[Problem]:
    least, most = (
        evidence.lower_bound(failures, tests, _CLEARLY),
        evidence.upper_bound(failures, tests, _CLEARLY),
    )
    expected, slack = (
        predicted.failure_probability,
        0.1 * predicted.failure_probability + 3 * predicted.sampling_error,
    )
    if least - slack <= expected <= most + slack or math.isclose(expected, failures / tests):
        return
    spiked = [warning.where for warning in predicted.warnings if warning.code == "spike"]
    if spiked:
        cause = f"The spike at {', '.join(dict.fromkeys(spiked))} may explain it."
    elif least > predicted.failure_bound.total:
        cause = "That is beyond the prediction's bound, so a sheet may be wrong or failures may coincide."
    else:
        cause = "A sheet may rest on too few tests, or several steps may fail on the same inputs."
    message = (
        f"the measured failure probability is {failures / tests:.3g} and the predicted {expected:.3g}. "
        f"{cause}"
    )
    yield Problem("mismatch", predicted.design, message)
