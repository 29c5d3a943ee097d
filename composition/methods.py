"""Running the methods that the options ask for and the design allows."""

import math
import time
from dataclasses import dataclass, field, replace
from functools import partial

from composition.assurance.assessment import Assessment, Risks, Run, assess, share_for_vendors
from composition.assurance.bounds import SAMPLING_RISK, allowed_failure
from composition.assurance.exposure import Exposure
from composition.assurance.spikes import (
    Concentrations,
    measure_concentrations,
    unmeasured,
    with_direct_spikes,
    without_weak_tests,
)
from composition.designs.design import Design
from composition.designs.graph import Graph
from composition.designs.profiles import Log, check_complete_log, drawn_log
from composition.in_place.construction import InPlaceConstruction
from composition.in_place.draws import Allocation
from composition.in_place.oracles import untried_oracles, with_panels
from composition.in_place.staged_draws import StagedDraws
from composition.in_place.stages import Stage, clean_uses_needed, stages
from composition.markov.chain import UnsolvableChainError
from composition.options import Options
from composition.policy import Policy
from composition.propagation.basic import BasicConstruction
from composition.propagation.compiled import CompiledDesign
from composition.propagation.construction import Construction
from composition.propagation.events import Event
from composition.propagation.precision import margin, refine
from composition.propagation.scheduler import Scheduler
from composition.propagation.sources import profile_sources
from composition.results import Stopping
from composition.sample_sizes import Cut, default_samples, largest_in_time
from datasheets.errors import ComponentError, InputError, Problem
from datasheets.progress import Progress
from datasheets.regions.sampling import REPLICATES
from datasheets.variables import Floats

_LEAST_CUT_BY_ROWS = 4096
_CELLS_ALWAYS_SAMPLED = 4


def propagate(
    design: Design, options: Options, scheduler: Scheduler, progress: Progress, policy: Policy | None = None
) -> "Propagation":
    policy, began = policy or Policy(), time.monotonic()
    check_complete_log(design.profile, options.complete_log)
    is_capped = options.time_budget is not None and not policy.as_release_0_1
    ends = began + options.time_budget if options.time_budget and is_capped and not policy.repeat else None
    for sheet in design.sheets:
        scheduler.require_loading(sheet)
    with scheduler.deadline.at(ends and (time.monotonic() + ends) / 2):
        design = with_panels(design, scheduler, policy)
    graph = Graph(design.steps)
    samples = options.samples or default_samples(design, graph, options, policy)
    is_open_ended = options.precision or (options.target and graph.has_oracles)
    first = progress.part(0, 0.3) if is_open_ended else progress

    def run(cut: Cut) -> Propagation:
        done = Propagation(design, graph, options, scheduler, policy, samples, cut)
        done.run(first.part(0, 0) if cut.points else first)
        return done

    done = (
        largest_in_time(run, design, samples, scheduler.deadline, ends, policy.repeat)
        if is_capped
        else run(Cut())
    )
    if not done.cut.points:
        budget = options.time_budget or policy.sampling_seconds
        done.sample_further(ends or time.monotonic() + budget, progress.part(0.3, 1))
    return done


@dataclass
class Propagation:
    """The methods, each run on `samples` points a source, or on fewer where time has `cut` them."""

    design: Design
    graph: Graph
    options: Options
    scheduler: Scheduler
    policy: Policy
    samples: int
    cut: Cut
    runs: dict[str, Construction] = field(default_factory=dict)
    """Basic and trace, which give the sheets' prediction."""
    warnings: list[Problem] = field(default_factory=list)
    refinements: dict[str, list[int]] = field(default_factory=dict)
    imprecise: set[str] = field(default_factory=set)
    draws: StagedDraws | None = None
    log_size: float | None = None
    """Of the user's log, if that is a sample of future use."""
    drawn_uses: int | None = None
    """The uses that stand for the whole profile, where time allowed no more."""
    _concentrations: Concentrations | None = None

    def __post_init__(self) -> None:
        self.samples = min(self.samples, self.cut.points or self.samples)
        self.risks = Risks(
            1 - self.options.confidence,
            self.policy.picked_from,
            log_share=self.cut.risk_share,
            as_release_0_1=self.policy.as_release_0_1,
        )
        if self.policy.as_release_0_1:
            return
        profile, points = self.design.profile, self.cut.points or math.inf
        if isinstance(profile, Log):
            profile = replace(profile, counted=profile.counted and not self.options.complete_log)
            self.log_size = profile.size
        size = self.log_size
        # A small cut draws its uses from the whole profile, so that its work does not grow with the design.
        if points < (len(profile.weights) if isinstance(profile, Log) else _LEAST_CUT_BY_ROWS):
            profile, size = drawn_log(profile, int(points), self.options.seed)
            self.drawn_uses = int(points)
        if isinstance(profile, Log):
            # A log is run as if it were all the use there is, and the bounds then allow for its size.
            self.design = replace(self.design, profile=replace(profile, counted=False))
            self.risks = replace(self.risks, log_size=size)

    @property
    def traced(self) -> Construction:
        """The sheets' prediction with the truest visits, which is trace's if that ran."""
        return self.runs.get("trace") or self.runs["basic"]

    @property
    def in_place(self) -> Construction | None:
        return self.draws.latest if self.draws else None

    @property
    def stopping(self) -> Stopping:
        stages, out_of_time = (self.draws.finished, self.draws.out_of_time) if self.draws else (1, False)
        untried = untried_oracles(self.design)
        return Stopping(
            stages,
            self.cut.points,
            out_of_time or bool(self.cut.points or untried),
            self.refinements,
            untried,
        )

    @property
    def concentrations(self) -> Concentrations:
        if self._concentrations is None:
            as_released = self.policy.as_release_0_1
            measured = measure_concentrations(self.traced, round_numbers=not as_released)
            self._concentrations = measured if as_released else with_direct_spikes(self.traced, measured)
        return self._concentrations

    @property
    def spikes_allowed_for(self) -> Concentrations:
        """Where spikes could not be measured well, or the tests show nothing, the worst is assumed."""
        found = self.concentrations
        if self.policy.as_release_0_1:
            return found
        # Basic spreads a spike out, and so says nothing of what really reaches the steps after it.
        spread_out = "trace" not in self.runs and any(
            one.is_uneven and not self.graph.is_last(at) for (at, _), one in found.items()
        )
        blind = spread_out or not self.policy.cross_check
        return without_weak_tests(unmeasured(self.graph) if blind else found, self.graph)

    def assessment(self, estimate: Floats | None = None, *, vendors_count: bool = True) -> Assessment:
        traced = Run(self.traced.flow, self.traced.compiled.cells)
        in_place = Run(self.in_place.flow, self.in_place.compiled.cells) if self.in_place else None
        under = partial(assess, self.design.sheets, traced, in_place, self.spikes_allowed_for)
        found = under(risks := replace(self.risks_now, vendors_count=vendors_count), estimate)
        gain = self.draws.largest_share_left / self.draws.risk_share if self.draws else 1
        if gain > 1 and found.bounds.exposure.has_counts:
            # A later stage with more of the risk gets more out of the vendors' counts too.
            later = under(replace(risks, draws_share=risks.draws_share * gain))
            return replace(found, without_draws=later.without_draws)
        return found

    @property
    def risks_now(self) -> Risks:
        """With the part that the present stage may spend."""
        share = self.cut.risk_share * self.policy.draws_share * (self.draws.risk_share if self.draws else 1)
        return replace(self.risks, draws_share=share)

    def run(self, progress: Progress) -> None:
        """Basic goes last: it runs inputs that no use would bring, and may use up a component's faults."""
        method, options = self.options.method, self.options
        wants_basic = method != "trace" and self.policy.cross_check
        if wants_basic and (obstacle := lost_variable(self.graph)):
            self.warnings.append(obstacle)
            wants_basic = False
        if wants_basic and not self._samples_for_basic:
            message = "there was no time for basic to sample every cell, so trace is used."
            self.warnings.append(Problem("trace-only", self.design.name, message))
            wants_basic = False
        # A verdict must rest on the visits that real inputs make.
        if method != "basic" or not wants_basic or (options.target and not self.policy.as_release_0_1):
            self._run_trace(progress.part(0, 0.4 if wants_basic else 1))
        if self.policy.tests_in_place(method):
            self._run_in_place(progress.part(0.4, 0.7))
        if wants_basic:
            self._run_basic(progress.part(0.7 if self.in_place else 0.4 if self.runs else 0, 1))

    @property
    def _samples_for_basic(self) -> int:
        """Where time is short, basic gets about half as many points as there are uses. It may get none."""
        if not self.drawn_uses:
            return self.samples
        cells = sum(len(sheet.subdomains) for call in self.graph.calls.values() for sheet in call.sheets)
        affordable = min(self.samples, self.drawn_uses // 2 // max(cells, 1))
        if affordable >= REPLICATES:
            return affordable
        return REPLICATES if cells <= _CELLS_ALWAYS_SAMPLED else 0

    def _compiled(self, *, judging: bool = False) -> CompiledDesign:
        return CompiledDesign(self.design, self.graph, self.options.max_passes, judging=judging)

    def _run_trace(self, progress: Progress) -> None:
        sources = profile_sources(
            self.design, self.graph, redraw=False, samples=self.samples, seed=self.options.seed
        )
        trace = Construction(self._compiled(), self.scheduler, sources, spikes=self.policy.cross_check)
        trace.run(progress)
        self.runs["trace"] = trace

    def _run_basic(self, progress: Progress) -> None:
        sampling = {"samples": self._samples_for_basic, "seed": self.options.seed}
        sources = profile_sources(self.design, self.graph, redraw=True, **sampling)
        basic = BasicConstruction(self._compiled(), self.scheduler, sources, spikes=not self.runs, **sampling)
        try:
            basic.run(progress)
        except ComponentError as error:
            if not self.in_place:
                raise
            self.scheduler.restart_executables()
            message = f"basic was stopped, on inputs that are not in the profile: {error.problems[0]}"
        except (InputError, UnsolvableChainError) as error:
            if isinstance(error, InputError) and error.problems[0].code != "too-many-cells":
                raise
            message = "basic has too many cells, or too intricate a chain of them, so trace is used."
        else:
            self.runs["basic"] = basic
            return
        self.warnings.append(Problem("trace-only", self.design.name, message))
        if "trace" not in self.runs:
            self._run_trace(progress)

    def _run_in_place(self, progress: Progress) -> None:
        visited = self.traced.flow.counts.nodes(Event.VISIT)
        if not (self.graph.judged_designs or any(self.graph.calls[at].panel for at in visited)):
            if self.options.method == "in-place":
                message = "no step that is visited has an oracle, so the result rests on the sheets alone."
                self.warnings.append(Problem("no-oracle", self.design.name, message))
            return
        executables = sorted(sheet.executable.digest for sheet in self.design.sheets)
        seed = self.options.seed, self.policy.draws or executables
        allocation = Allocation(self.design, self.graph, self.samples, seed)
        in_place = InPlaceConstruction(
            self._compiled(judging=True), self.scheduler, allocation.sources(self.samples)
        )
        is_complete = all(source.complete for source in in_place.sources)
        planned = None if is_complete else self._plan_draws(in_place.compiled)
        in_place.run(progress)
        self.draws = StagedDraws(in_place, allocation, planned or [Stage(self.samples, 1.0)])

    def _plan_draws(self, compiled: CompiledDesign) -> list[Stage] | None:
        """Divide the risk, from what trace has shown and before any use is drawn. Gives any stages."""
        target, flow, sheets = self.options.target, self.traced.flow, self.design.sheets
        allowed = allowed_failure(target) if target else math.inf
        alpha = self.risks.alpha / self.risks.picked_from
        traced = Run(flow, self.traced.compiled.cells)
        share = share_for_vendors(sheets, traced, self.spikes_allowed_for, alpha, self.samples, allowed)
        self.risks = replace(self.risks, vendors_share=share)
        if self.cut.points or not self.policy.staged or not (target or self.options.precision):
            return None
        exposure = Exposure(flow, compiled.cells, sheets, in_place=True)
        by_rates = float(exposure.visits()[:, 0] @ exposure.table.rates)
        alpha = alpha if exposure.has_counts else self.risks.alpha
        alpha *= self.risks_now.draws_share * (1 - share) * (1 - SAMPLING_RISK)
        room = allowed - by_rates if by_rates < allowed else allowed
        return stages(self.samples, clean_uses_needed(room, alpha))

    def sample_further(self, ends: float, progress: Progress) -> None:
        """Until the precision is reached and the target decided, or the time `ends`."""
        refined = sorted(self.runs) if self.options.precision else []
        parts = len(refined) + bool(self.draws)
        for index, name in enumerate(refined):
            now = time.monotonic()
            part = progress.part(index / parts, (index + 1) / parts)
            repeat = self.policy.repeat.refinements.get(name, ()) if self.policy.repeat else None
            until = now + (ends - now) / (parts - index)
            reached, self.refinements[name] = refine(self.runs[name], self.options, until, part, repeat)
            if not reached:
                self.imprecise.add(name)
            self._concentrations = None
        if not (draws := self.draws):
            return
        part = progress.part(len(refined) / parts, 1)
        if self.policy.repeat:
            draws.repeat(self.policy.repeat, part)
        else:
            draws.draw_while(lambda: not self._is_precise(draws) or self._draws_may_decide(), ends, part)
        if not self._is_precise(draws):
            self.imprecise.add("in-place")

    def _draws_may_decide(self) -> bool:
        """Among rivals it pays to overstate one's tests, so there the draws go on until they decide alone."""
        target, is_alone = self.options.target, self.policy.picked_from == 1
        return bool(target and self.assessment(vendors_count=is_alone).draws_may_decide(target))

    def _is_precise(self, draws: StagedDraws) -> bool:
        flow, precision = draws.latest.flow, self.options.precision
        return not precision or margin(flow, self.options.confidence) <= precision * flow.failure[0]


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
