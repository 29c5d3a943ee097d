"""The probability that a discrete-time Markov chain ever reaches a state with a given label."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PlainValidator

from composition.markov.chain import AbsorbingChain
from composition.markov.graph import Floats, Graph, Indices, Mask, reachable
from composition.models.fields import SUM_ROUNDING, SUM_TOLERANCE, Document, Name, Place, listed, normalised
from composition.models.results import ModelResult, guarded
from datasheets import limits
from datasheets.errors import excerpt, suggestion
from datasheets.files.validation import Whole
from datasheets.remedies import Remedy

INITIAL = "init"
_NEARLY_SURE = 0.9  # beyond this, the complement loses digits and is solved for separately
_ASSUMPTIONS = (
    "The numbers are probabilities of a discrete-time chain, and a state without transitions is never left.",
)


def bad_edge(edges: Floats, states: int) -> tuple[int, str] | None:
    """The first row of [from, to, probability] that cannot be one, and why."""
    ends, shares = edges[:, :2], edges[:, 2]
    misplaced = ~((ends >= 0) & (ends < states) & (ends == np.floor(ends))).all(axis=1)
    if not (bad := np.flatnonzero(misplaced | ~((shares >= 0) & (shares <= 1 + SUM_TOLERANCE)))).size:
        return None
    source, target, share = edges[bad[0]]
    if misplaced[bad[0]]:
        return int(bad[0]), f"{source:.12g} to {target:.12g}: states are numbered from 0 to {states - 1}."
    return int(bad[0]), (
        f"the probability from state {source:.0f} is {share:g}, not between 0 and 1. "
        "Correct it; a chain with rates cannot be read."
    )


def _edges(value: Any) -> Floats:
    try:
        edges = np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        edges = np.empty(0)
    if edges.ndim != 2 or edges.shape[1] != 3 or not edges.size:
        raise ValueError(
            "give a file, or a list of rows [from, to, probability] with states numbered from 0."
        )
    if found := bad_edge(edges, limits.CHAIN_STATES):
        raise ValueError(f"in row {found[0]}, {found[1]}")
    return edges


class Reachability(Document):
    """States are numbered from 0. Those with the label `init` are where the chain starts."""

    kind: Literal["reachability"] = "reachability"
    transitions: Annotated[Any, PlainValidator(_edges)]
    labels: dict[Name, list[Annotated[Whole, Field(ge=0, lt=limits.CHAIN_STATES)]]]
    reach: Name | None = None
    state_names: list[Name] = Field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class ReachabilityResult(ModelResult):
    """With several initial states, `probability` is the mean of `by_initial_state`."""

    kind = "reachability"

    reach: str
    probability: float
    miss_probability: float
    by_initial_state: dict[str, float] | None
    states: int
    transitions: int


def solve_reachability(model: Reachability, *, where: str = "model") -> ReachabilityResult:
    """The probability of reaching a label, with all its digits however small it is."""
    return guarded(_solve, model, where)


def _solve(model: Reachability, place: Place) -> ReachabilityResult:
    if model.reach is None:
        message = f"the label to reach is not named. The labels are {listed(model.labels, 30)}."
        raise place.error("missing-key", message, Remedy.NAME_LABEL)
    if model.reach not in model.labels:
        message = f"there is no label {excerpt(model.reach)!r}. {suggestion(model.reach, model.labels)}"
        raise (place / "reach").error("unknown-name", message)
    sources, targets = (model.transitions[:, column].astype(np.intp) for column in (0, 1))
    if not (initial := sorted(set(model.labels.get(INITIAL, ())))):
        initial = [0]
        (place / "labels").warn("default-start", f"no state is labelled {INITIAL}, so the chain starts at 0.")
    size = 1 + max(int(sources.max()), int(targets.max()), *initial, *model.labels[model.reach])
    _check_sums(model, sources, targets, place / "transitions")
    goal = np.zeros(size, dtype=bool)
    goal[model.labels[model.reach]] = True
    graph = Graph.of(sources, targets, model.transitions[:, 2] * ~goal[sources], np.zeros(size))
    hits, misses = _chances(graph, goal, initial)
    if not hits.any():
        (place / "reach").warn("unreached", f"{model.reach} is never reached, or with less than 1e-308.")
    if len(initial) > 1:
        message = (
            f"{len(initial):,} states are initial. They are taken as equally likely; from each alone "
            f"the probability is between {hits.min():.10g} and {hits.max():.10g}."
        )
        (place / "labels").warn("several-starts", message)
    assumptions = list(_ASSUMPTIONS)
    if model.state_names:
        assumptions.append(f"The chain starts at {listed(_name(model, state) for state in initial)}.")
        _warn_of_unreached(model, sources, targets, initial, size, place)
    each = {_name(model, state): hit for state, hit in zip(initial, hits.tolist(), strict=True)}
    return ReachabilityResult(
        name=model.name,
        reach=model.reach,
        probability=float(hits.mean()),
        miss_probability=float(misses.mean()),
        by_initial_state=each if len(each) > 1 else None,
        states=size,
        transitions=len(sources),
        assumptions=assumptions,
        warnings=place.warnings,
    )


def _name(model: Reachability, state: int) -> str:
    return model.state_names[state] if state < len(model.state_names) else str(state)


def _warn_of_unreached(
    model: Reachability, sources: Indices, targets: Indices, initial: list[int], size: int, place: Place
) -> None:
    """In a table of edges, states out of reach usually mean that another one was meant as the start."""
    taken = model.transitions[:, 2] > 0
    seen = reachable(sources[taken], targets[taken], np.isin(np.arange(size), initial))
    if not seen.all():
        message = (
            f"from {_name(model, initial[0])}, the chain never gets to "
            f"{listed(_name(model, state) for state in np.flatnonzero(~seen).tolist())}. "
            "To start elsewhere, add an edge from a state named `start`."
        )
        (place / "transitions").warn("unreached", message)


def _check_sums(model: Reachability, sources: Indices, targets: Indices, place: Place) -> None:
    """Rows need no scaling, since a solve uses only the proportions within each."""
    shares = model.transitions[:, 2]
    errors = abs(np.bincount(sources, shares) - 1) * (np.bincount(sources) > 0)
    worst, count = int(errors.argmax()), int((errors > SUM_ROUNDING).sum())
    if count:
        row: dict[str, float] = {}
        for target, share in zip(targets[sources == worst], shares[sources == worst], strict=True):
            row[_name(model, target)] = row.get(_name(model, target), 0.0) + float(share)
        others = f" (the furthest off of {count:,} rows)" if count > 1 else ""
        normalised(row, f"the transitions from state {_name(model, worst)}{others}", place)


def _chances(graph: Graph, goal: Mask, initial: list[int]) -> tuple[Floats, Floats]:
    """From each initial state, the probabilities of reaching the goal and of never doing so."""
    hopeful = reachable(graph.targets, graph.sources, goal)
    open_states = hopeful & ~goal
    inner = graph.within(open_states)
    chain = AbsorbingChain(inner.sources, inner.targets, inner.weights, inner.leaks)

    def ending_in(ends: Mask) -> Floats:
        steps = np.bincount(graph.sources, graph.weights * ends[graph.targets], graph.size)
        chances = ends.astype(float)
        chances[open_states] = chain.expected(steps[open_states])
        return chances[initial]

    hits = ending_in(goal)
    if hits.max() < _NEARLY_SURE:
        return hits, 1 - hits
    misses = ending_in(~hopeful)
    return np.where(misses < 0.5, 1 - misses, hits), np.where(misses < 0.5, misses, 1 - hits)
