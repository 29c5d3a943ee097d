"""The combinations of a market that have been evaluated in full."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from composition.assurance.bounds import allowed_failure
from composition.designs.design import Design
from composition.designs.graph import Graph
from composition.methods import propagate
from composition.options import Options
from composition.policy import Policy
from composition.procurement.evaluated import Evaluated
from composition.procurement.market import Combination, Market
from composition.propagation.scheduler import Scheduler
from composition.results import Stopping
from composition.sample_sizes import default_samples
from datasheets.errors import InputError
from datasheets.progress import Progress


@dataclass
class Evaluator:
    """All get the same uses in place, in one stage, so that luck favours none of them.

    `base` is any one combination. `cut_to` limits the points of each, where time was short.
    A cross-check adds basic and spikes.
    """

    policy: Policy
    market: Market
    base: Design
    options: Options
    scheduler: Scheduler
    progress: Progress
    cut_to: int | None = None
    evaluated: dict[Combination, Evaluated] = field(default_factory=dict)

    @property
    def allowed(self) -> float:
        return -1.0 if self.options.target is None else allowed_failure(self.options.target)

    @property
    def samples(self) -> int:
        """The points a source of an evaluation that is not cut."""
        return self.options.samples or default_samples(
            self.base, Graph(self.base.steps), self.options, self.policy
        )

    @property
    def points(self) -> int:
        return min(self.samples, self.cut_to or self.samples)

    @property
    def share_of_points(self) -> float:
        return self.points / self.samples

    @property
    def ranked(self) -> list[Evaluated]:
        return sorted(self.evaluated.values(), key=lambda one: one.rank)

    @property
    def cheapest(self) -> Evaluated | None:
        """Of those that reach the target so far."""
        reaching = (one for one in self.evaluated.values() if one.reaches and math.isfinite(one.price))
        return min(reaching, key=lambda one: (one.price, one.rank), default=None)

    def bound_of(self, combination: Combination) -> float:
        found = self.enter(combination)
        return found.bound if found else math.inf

    def may_reach(self, combination: Combination) -> bool:
        found = self.enter(combination)
        return bool(found and found.may_reach)

    def enter_all(self, combinations: Sequence[Combination], *, cross_check: bool = False) -> None:
        progress = self.progress.part(self.progress.done, (3 + self.progress.done) / 4)
        for done, combination in enumerate(combinations, 1):
            self.enter(combination, cross_check=cross_check)
            progress(done / len(combinations))

    def enter(self, combination: Combination, *, cross_check: bool = False) -> Evaluated | None:
        """None for a combination that puts one component into a vote twice."""
        known = self.evaluated.get(combination)
        if known and known.cross_checked >= cross_check:
            return known
        repeat = Stopping(1, self.cut_to, bool(self.cut_to))
        policy = replace(self.policy, staged=False, cross_check=cross_check, repeat=repeat)
        try:
            self.evaluated[combination] = self.evaluate(combination, policy, self.options)
        except InputError as error:
            if error.problems[0].code != "bad-vote":
                raise
        return self.evaluated.get(combination)

    def evaluate(self, combination: Combination, policy: Policy, options: Options) -> Evaluated:
        design = self.market.design(combination, self.base.profile)
        done = propagate(design, options, self.scheduler, Progress(lambda _: self.progress.tick()), policy)
        return Evaluated.of(combination, self.market.price(combination), done)
