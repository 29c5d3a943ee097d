"""Running the methods that the options ask for and the design allows."""

import time
from dataclasses import dataclass, field

from composition.designs.design import Design
from composition.designs.graph import Graph
from composition.designs.profiles import Log
from composition.markov.chain import UnsolvableChainError
from composition.options import Options
from composition.propagation.construction import Construction
from composition.propagation.precision import refine
from composition.propagation.scheduler import Scheduler
from datasheets.errors import InputError, Problem
from datasheets.progress import Progress

_SAMPLES = 2**16
_LEAST_SAMPLES = 2**10
_FIRST_SAMPLES = 2**13  # before `precision` adds more
_POINTS_IN_ALL = 2**24


@dataclass
class Propagated:
    """The methods that were run. Where both were, `traced` has the true visits, which bounds rest on."""

    design: Design
    options: Options
    scheduler: Scheduler
    samples: int
    runs: dict[str, Construction] = field(default_factory=dict)
    warnings: list[Problem] = field(default_factory=list)
    imprecise: set[str] = field(default_factory=set)

    @property
    def traced(self) -> Construction:
        return self.runs.get("trace") or self.runs["basic"]


def propagate(
    design: Design, options: Options, scheduler: Scheduler, progress: Progress, *, spikes: bool = True
) -> Propagated:
    graph = Graph(design.steps)
    for sheet in design.sheets:
        scheduler.require_loading(sheet)
    done = Propagated(design, options, scheduler, options.samples or default_samples(design, graph, options))
    methods = ["basic", "trace"] if options.method == "auto" else [options.method]
    if "basic" in methods and (obstacle := lost_variable(graph)):
        done.warnings.append(obstacle)
        methods = ["trace"]
    began = time.monotonic()
    for index, method in enumerate(methods):
        part = progress.part(index / len(methods), (index + 1) / len(methods))
        deadline = began + options.time_budget * (index + 1) / len(methods)
        try:
            _run(done, graph, method, part, deadline, spikes=spikes and method == methods[-1])
        except (InputError, UnsolvableChainError) as error:
            if method != "basic" or (
                isinstance(error, InputError) and error.problems[0].code != "too-many-cells"
            ):
                raise
            message = "basic has too many cells, or too intricate a chain of them, so trace is used."
            done.warnings.append(Problem("trace-only", design.name, message))
            if "trace" not in methods:
                methods.append("trace")
    return done


def _run(
    done: Propagated, graph: Graph, method: str, progress: Progress, deadline: float, *, spikes: bool
) -> None:
    options, began = done.options, time.monotonic()
    construction = Construction(
        done.design, graph, done.scheduler, options, method=method, samples=done.samples, spikes=spikes
    )
    construction.run(progress.part(0, 0.1) if options.precision else progress)
    if options.precision:
        pace = (time.monotonic() - began) / sum(source.total for source in construction.sources)
        later = progress.part(0.1, 1)
        arguments = {"precision": options.precision, "confidence": options.confidence}
        if not refine(construction, **arguments, deadline=deadline, pace=pace, progress=later):
            done.imprecise.add(method)
    done.runs[method] = construction


def default_samples(design: Design, graph: Graph, options: Options) -> int:
    cells = sum(len(sheet.subdomains) for call in graph.calls.values() for sheet in call.sheets)
    cells += 1 if isinstance(design.profile, Log) else len(design.profile)
    affordable = 1 << (max(_POINTS_IN_ALL // cells, _LEAST_SAMPLES).bit_length() - 1)
    return min(affordable, _FIRST_SAMPLES if options.precision else _SAMPLES)


def lost_variable(graph: Graph) -> Problem | None:
    for at, call in graph.calls.items():
        if (lost := graph.nodes[at].lost) and not call.proved:
            names = ", ".join(name.rpartition("/")[2] for name in lost)
            message = (
                f"basic cannot follow {names}: it is needed after this step, whose component does not read "
                "it as it is. The method trace is used instead."
            )
            return Problem("trace-only", call.path, message)
    return None
