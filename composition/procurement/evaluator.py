"""The combinations of a market that have been evaluated in full."""

import math
from collections.abc import Sequence
from dataclasses import replace

from composition.assurance.bounds import allowed_failure
from composition.designs.design import Design
from composition.methods import propagate
from composition.options import Options
from composition.policy import Policy
from composition.procurement.evaluated import Evaluated
from composition.procurement.market import Combination, Market
from composition.propagation.scheduler import Scheduler
from datasheets.errors import InputError
from datasheets.progress import Progress


class Evaluator:
    """Each is sampled as `evaluate` would sample it, so that no rival's sheet changes its figures.

    The bounds rest on trace. A cross-check adds basic and spikes.
    """

    def __init__(
        self,
        policy: Policy,
        market: Market,
        base: Design,
        options: Options,
        scheduler: Scheduler,
        progress: Progress,
    ) -> None:
        self.market, self.base, self.options, self.scheduler = market, base, options, scheduler
        self.policy, self.progress = policy, progress
        self.allowed = -1.0 if options.target is None else allowed_failure(options.target)
        self.evaluated: dict[Combination, Evaluated] = {}

    @property
    def ranked(self) -> list[Evaluated]:
        return sorted(self.evaluated.values(), key=lambda one: one.rank)

    @property
    def cheapest(self) -> Evaluated | None:
        reaching = (
            one for one in self.evaluated.values() if one.bound <= self.allowed and math.isfinite(one.price)
        )
        return min(reaching, key=lambda one: (one.price, one.rank), default=None)

    def price_to_beat(self) -> float:
        while (cheapest := self.cheapest) and not cheapest.cross_checked:
            self.enter(cheapest.choice, cross_check=True)
        return cheapest.price if cheapest else math.inf

    def bound_of(self, choice: Combination) -> float:
        self.enter(choice)
        return self.evaluated[choice].bound if choice in self.evaluated else math.inf

    def reaches(self, choice: Combination) -> bool:
        """A cross-check can raise a bound a little, to basic's estimate."""
        if self.bound_of(choice) <= self.allowed:
            self.enter(choice, cross_check=True)
        return self.bound_of(choice) <= self.allowed

    def enter_all(
        self, choices: Sequence[Combination], progress: Progress, *, cross_check: bool = False
    ) -> None:
        for done, choice in enumerate(choices, 1):
            self.enter(choice, cross_check=cross_check)
            progress(done / len(choices))

    def enter(self, choice: Combination, *, cross_check: bool = False) -> None:
        known = self.evaluated.get(choice)
        if (known and known.cross_checked >= cross_check) or not (design := self._design(choice)):
            return
        done = propagate(
            design,
            self.options,
            self.scheduler,
            Progress(lambda _: self.progress.tick()),
            replace(self.policy, cross_check=cross_check),
        )
        self.evaluated[choice] = Evaluated.of(
            choice, self.market.price(choice), done, cross_checked=cross_check
        )

    def _design(self, choice: Combination) -> Design | None:
        """None for a combination that puts one component into a vote twice."""
        try:
            return self.market.design(choice, self.base.profile)
        except InputError as error:
            if error.problems[0].code != "bad-vote":
                raise
            return None
