"""Components with real faults, under uses for which the share that fails can be worked out on paper.

Each trial draws anew whatever is open to chance: the vendors' tests, the log, and the engine's own seed.
"""

import math
import zlib
from dataclasses import dataclass, replace
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

import composition
from composition.evaluation import evaluate_under
from composition.options import Options
from composition.policy import Policy
from composition.procurement.comparison import compare_under
from composition.propagation.scheduler import Scheduler
from composition.results import Stopping
from datasheets import limits
from datasheets.progress import Progress
from tests.builders import design, integer, sheet
from tests.composition.markets import market

POINTS = 10**9  # far too many to enumerate
X = integer(0, POINTS - 1)
RELEASE = Policy(as_release_0_1=True)
HAIR = 1e-6  # a target lies this far from the truth, relative to the failure probability


class Span(NamedTuple):
    """The inputs from one share of the range of x up to another."""

    low: float
    high: float

    @property
    def where(self):
        return f"{round(self.low * POINTS)} <= x < {round(self.high * POINTS)}"

    def share_in(self, other):
        return max(0, min(self.high, other.high) - max(self.low, other.low)) / (self.high - self.low)

    def draw(self, count, random):
        return random.integers(round(self.low * POINTS), round(self.high * POINTS), count)


ALL = Span(0, 1)


@dataclass(frozen=True)
class Part:
    """A component that should give y = x, and is wrong on its `faults`.

    Its vendor makes so many uniform `tests` in each subdomain, or with None states the true rates.
    """

    faults: Span
    tests: int | None = 100
    oracle: bool = True
    subdomains: tuple[Span, ...] = (ALL,)

    def sheet(self, name, random, **keys):
        rates = {span.where: span.share_in(self.faults) for span in self.subdomains}
        if self.tests:
            rates = {where: (self.tests, int(random.binomial(self.tests, f))) for where, f in rates.items()}
        return sheet(
            rates,
            x=X,
            name=name.lower(),
            outputs={"y": {"type": "integer"}},
            executable={"kind": "expression", "outputs": {"y": f"x + 1 if {self.faults.where} else x"}},
            **({"oracle": {"accept": "y == x"}} if self.oracle else {}),
            **keys,
        )


@dataclass(frozen=True)
class Setting:
    """`use` gives spans their weights. With a `log`, the engine sees only so many uses drawn from it.

    Further draws stop at `most_uses`. With `cut`, the clock is hostile: of all the sizes at which a time
    budget could stop the work, it picks one that gives a false claim, if there is one.
    """

    truth: float
    parts: dict[str, Part]
    use: dict[Span, float]
    steps: list | None = None
    log: int | None = None
    samples: int = 256
    most_uses: int = 256
    cut: bool = False

    def profile(self, random):
        if not self.log:
            return [{"where": span.where, "weight": weight} for span, weight in self.use.items()]
        counts = random.multinomial(self.log, list(self.use.values()))
        uses = np.concatenate(
            [span.draw(count, random) for span, count in zip(self.use, counts, strict=True)]
        )
        return {"log": {"x": uses.tolist()}}

    def prepared(self, policy, random):
        """A function from the options to the results whose claims count."""
        sheets = {name: part.sheet(name, random) for name, part in self.parts.items()}
        built = design(self.steps or list(sheets), sheets, x=X, profile=self.profile(random))
        policies, budget, workspace = [policy], None, composition.Workspace(threads=1)
        if self.cut and not policy.as_release_0_1:
            sizes = [8 << doubling for doubling in range(int(math.log2((self.log or self.samples) / 8)))]
            policies = [replace(policy, repeat=Stopping(1, size, bool(size))) for size in (None, *sizes)]
            budget = 1

        def results(**options):
            chosen = Options(time_budget=budget, **options)
            with Scheduler(workspace, trust=False) as scheduler:
                return [evaluate_under(one, built, chosen, scheduler, Progress(None)) for one in policies]

        return results

    def claims(self, policy, random):
        results, seed = self.prepared(policy, random), int(random.integers(2**31))
        with patch.object(limits, "TESTS", self.most_uses):
            too_high, just_met = (
                results(target=1 - self.truth * factor, samples=self.samples, seed=seed)
                for factor in (1 - HAIR, 1 + HAIR)
            )
        return Claims(
            false_bound=any(1 - one.spike_bound < self.truth * (1 - HAIR) for one in too_high),
            false_met=any(one.verdict == "met" for one in too_high),
            false_missed=any(one.verdict == "missed" for one in just_met),
            slack=(1 - too_high[0].spike_bound) / self.truth,
        )


class Rivals(Setting):
    """The parts are equally reliable candidates for one slot, so that the winner is just the luckiest."""

    def prepared(self, policy, random):
        sheets = [
            part.sheet(name, random, price=1 + at) for at, (name, part) in enumerate(self.parts.items())
        ]
        built = market(["A"], {"A": sheets}, x=X, profile=self.profile(random))
        workspace = composition.Workspace(threads=1)

        def results(**options):
            found = compare_under(policy, built, workspace=workspace, **options)
            return [found.cheapest or found.ranking[0]]

        return results


class Claims(NamedTuple):
    """Of one trial, or the shares of many. `slack` is the signed bound on failure over the truth."""

    false_bound: float
    false_met: float
    false_missed: float
    slack: float

    @property
    def worst(self):
        return max(self.false_bound, self.false_met, self.false_missed)


def simulate(name, trials, policy=None):
    setting, random = (
        (SETTINGS | BEYOND_THE_ASSUMPTIONS)[name],
        np.random.default_rng(zlib.crc32(name.encode())),
    )
    found = np.array([setting.claims(policy or Policy(), random) for _ in range(trials)])
    return Claims(*found[:, :3].mean(axis=0).tolist(), float(np.median(found[:, 3])))


EVEN = {ALL: 1}
BUNCHED = {Span(0, 0.01): 0.9, Span(0.01, 1): 0.1}
HALF = {Span(0, 0.5): 1}
MOST = {Span(0, 0.7): 1}
QUARTERS = tuple(Span(at / 4, (at + 1) / 4) for at in range(4))
# A pass moves x down by a quarter of its range, so the top quarter takes three and the lowest none.
LOOP = [{"while": f"x >= {POINTS // 4}", "do": [{"run": "A"}, {"set": {"x": f"x - {POINTS // 4}"}}]}]
VOTE = [{"vote": ["A", "B", "C"]}]
SQUEEZED = [{"set": {"x": "x * 7 // 10"}}, "A"]


def unjudged(faults, tests=1000, subdomains=(ALL,)):
    return Part(faults, tests, oracle=False, subdomains=subdomains)


def rivals(rate, **keys):
    return {name: Part(Span(at / 5, at / 5 + rate), **keys) for at, name in enumerate("ABCDE")}


def known_to_fail_from(low):
    """A part whose sheet gives its faults a subdomain of their own, and so is exact under any use."""
    return unjudged(Span(low, 1), None, (Span(0, low), Span(low, 1)))


SETTINGS = {
    "oracle: bunch on the faults": Setting(0.9 * 0.05, {"A": Part(Span(0, 0.0005))}, BUNCHED),
    "oracle: bunch off the faults": Setting(0.1 * 0.5 / 0.99, {"A": Part(Span(0.5, 1))}, BUNCHED),
    # 256 uses all pass in 4.5% of trials, so no valid bound can be much tighter.
    "oracle: rare faults": Setting(0.012, {"A": Part(Span(0, 0.006))}, HALF),
    "oracle: four subdomains": Setting(0.1, {"A": Part(Span(0.2, 0.3), subdomains=QUARTERS)}, EVEN),
    # Each faulty point is met from itself, and from one and two quarters above.
    "oracle: loop": Setting(3 * 0.02, {"A": Part(Span(0.25, 0.27))}, EVEN, LOOP),
    # Two voters share the faults from 0.02 to 0.04, and no two share any other.
    "oracle: vote": Setting(
        0.02 / 0.5,
        {"A": Part(Span(0, 0.04)), "B": Part(Span(0.02, 0.06)), "C": Part(Span(0.6, 0.7))},
        HALF,
        VOTE,
    ),
    "oracle: log of 60": Setting(0.9 * 0.06, {"A": Part(Span(0, 0.0006))}, BUNCHED, log=60),
    "stopping: stages": Setting(0.02, {"A": Part(Span(0, 0.01))}, HALF, samples=32, most_uses=8192),
    "stopping: time budget": Setting(
        0.2, {"A": Part(Span(0, 0.1))}, HALF, samples=64, most_uses=64, cut=True
    ),
    "stopping: time budget, log of 64": Setting(
        0.2, {"A": Part(Span(0, 0.1))}, HALF, log=64, samples=64, cut=True
    ),
    "vendor's tests too: stages": Setting(
        0.001, {"A": Part(Span(0, 0.001), tests=4000)}, EVEN, most_uses=16384
    ),
    "vendor's tests too: slight bunch": Setting(0.001 / 0.7, {"A": Part(Span(0, 0.001), tests=10**6)}, MOST),
    "vendor's tests too: bunch made by glue": Setting(
        0.001 / 0.7, {"A": Part(Span(0, 0.001), tests=10**6)}, EVEN, SQUEEZED
    ),
    # The two steps fail apart, which is the worst for a bound.
    "mixed: bunch": Setting(
        (0.01 + 0.02) / 0.5, {"B": unjudged(Span(0.1, 0.12)), "A": Part(Span(0, 0.01))}, HALF
    ),
    "mixed: slight bunch at a second step": Setting(
        0.2 / 0.7, {"A": Part(Span(0.9, 1)), "B": unjudged(Span(0, 0.2), 10**5)}, MOST
    ),
    "mixed: stages": Setting(
        0.02 + 0.01, {"A": Part(Span(0, 0.02)), "B": unjudged(Span(0.5, 0.51), 10_000)}, EVEN, most_uses=4096
    ),
    "mixed: log of 200": Setting(
        0.02 + 0.03, {"A": Part(Span(0, 0.02)), "B": known_to_fail_from(0.97)}, EVEN, log=200
    ),
    "sheets: bunch on the faults": Setting(0.9 * 0.1, {"A": unjudged(Span(0, 0.001), 10_000)}, BUNCHED),
    "sheets: bunch off the faults": Setting(0.01 / 0.5, {"A": unjudged(Span(0.49, 1), 100)}, HALF),
    "sheets: slight bunch": Setting(0.01 / 0.7, {"A": unjudged(Span(0, 0.01), 10**5)}, MOST),
    "sheets: log of 60": Setting(0.05, {"A": known_to_fail_from(0.95)}, EVEN, log=60),
    "best of five: drawn uses": Rivals(0.05, rivals(0.05), EVEN, samples=64, most_uses=256),
    "best of five: log of 60": Rivals(0.05, rivals(0.05), EVEN, log=60, samples=16),
    "best of five: vendors' counts": Rivals(0.05, rivals(0.05, tests=60, oracle=False), EVEN, samples=16),
}

# These break what docs/method.md assumes of steps without oracles, and show what that costs.
BEYOND_THE_ASSUMPTIONS = {
    "beyond: slight bunch made by glue": Setting(
        0.1 / 0.7, {"A": unjudged(Span(0, 0.1), 10**5)}, EVEN, SQUEEZED
    ),
    "beyond: two steps that fail together": Setting(0.1, dict.fromkeys("AB", unjudged(Span(0, 0.1))), EVEN),
}
