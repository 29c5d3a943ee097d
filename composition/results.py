"""The result of an evaluation. docs/results.md says what each field means."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from datasheets.errors import Problem
from datasheets.variables import Scalar


@dataclass(frozen=True)
class StepResult:
    """One `run` or `vote`. A step that nothing reached has no reliability."""

    path: str
    alias: str
    component: str
    visits: float
    profile: Mapping[str, float]
    reliability: float | None
    failure_probability: float | None
    failure_share: float
    worst_case_reliability: float | None = None
    worst_case_failure_probability: float | None = None
    spike_ratio: float = 1.0
    basis: str = "sheets"
    refused: float = 0.0


@dataclass(frozen=True)
class RowResult:
    """The failure probability of uses from one row of the profile. A row of weight 0 is not evaluated."""

    name: str
    weight: float
    failure_probability: float | None


@dataclass(frozen=True)
class MethodResult:
    failure_probability: float
    sampling_error: float


@dataclass(frozen=True)
class Losses:
    unspecified: float
    crashed: float
    nontermination: float


@dataclass(frozen=True)
class BoundParts:
    """An upper bound on the failure probability, and the two parts that it is the sum of."""

    total: float
    evidence: float
    sampling: float


@dataclass(frozen=True)
class InPlace:
    """The uses that were tested in place. They are `complete` if they are all of the profile or the log."""

    uses: float
    failures: float
    unjudged: float
    complete: bool
    failing_inputs: list[dict[str, Scalar]]


@dataclass(frozen=True)
class OracleUsed:
    """Who wrote what judged a step: the `design`'s author, the component's `vendor`, or several `vendors`.

    `sources` are the sheets that the oracles come from.
    """

    path: str
    component: str
    author: str
    sources: list[str]


@dataclass(frozen=True)
class ErratumMet:
    """An erratum that use arrives in at one step, so many `visits` a use, as if nothing failed earlier."""

    path: str
    component: str
    name: str
    where: str
    visits: float
    failure_share: float


@dataclass(frozen=True)
class FailingCall:
    """A component's own `input` at which it failed in place, and the `erratum` that it lies in, if any."""

    path: str
    component: str
    input: dict[str, Scalar]
    erratum: str | None


@dataclass(frozen=True)
class Stopping:
    """Sampling stopped after so many `stages` of draws, with each source `cut_to` so many points.

    It holds all that the clock decided, so that a rerun can do the same. `refinements` are, by method, the
    factors by which samples grew for a precision. `untried_oracles` name the sheets whose
    oracles there was no time to try.
    """

    stages: int
    cut_to: int | None
    out_of_time: bool
    refinements: Mapping[str, list[int]] = field(default_factory=dict)
    untried_oracles: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Evaluation:
    design: str
    method: str
    basis: str
    reliability: float
    failure_probability: float
    sampling_error: float
    product_form: float
    methods: Mapping[str, MethodResult]
    lower_bound: float
    spike_bound: float
    failure_bound: BoundParts
    spike_failure_bound: BoundParts
    confidence: float
    evidence: str
    target: float | None
    verdict: str | None
    losses: Losses
    refused: float
    in_place: InPlace | None
    oracles: tuple[OracleUsed, ...]
    log_size: float | None
    stopping: Stopping
    executions: int
    samples: int
    seed: int
    seed_chosen: bool
    components: tuple[Mapping[str, str], ...]
    profile: tuple[RowResult, ...]
    steps: tuple[StepResult, ...]
    flow: tuple[Mapping[str, Any], ...]
    markov: Mapping[str, Any]
    warnings: tuple[Problem, ...]
    errata: tuple[ErratumMet, ...] = ()
    failing_calls: tuple[FailingCall, ...] = ()

    def to_json(self) -> dict[str, Any]:
        """What `hamlet evaluate --json` prints."""
        return {
            key: list(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()
        }
