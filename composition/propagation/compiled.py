"""A design made ready for the interpreter, and examples of what went wrong in it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from composition.designs.design import Design
from composition.designs.graph import Graph
from composition.propagation.cells import Cells
from composition.propagation.events import Event
from composition.reuse.packing import key_of
from datasheets.variables import Scalar

FAILING_USES = 5


class CompiledDesign:
    """With `judging`, a call that has a panel of oracles is judged, and not charged its sheet's rates."""

    def __init__(self, design: Design, graph: Graph, max_passes: int, *, judging: bool = False) -> None:
        self.design, self.graph, self.max_passes, self.judging = design, graph, max_passes, judging
        self.cells = {
            at: Cells(call, graph.nodes[at], judged=judging and bool(call.panel))
            for at, call in graph.calls.items()
        }

    @cached_property
    def key(self) -> str:
        """All that decides what befalls a point."""
        panels = {at: cells.call.panel.key for at, cells in self.cells.items() if cells.judged}
        if self.judging:
            panels |= {one.exit: one.design.panel.key for one in self.graph.judged_designs}
        return key_of(self.graph.key, dict(self.design.inputs), self.max_passes, panels)


class WrongAnswer(NamedTuple):
    """The inputs of a component that crashed or was wrong, and the weight of the use that led there."""

    weight: float
    inputs: dict[str, Scalar]


@dataclass
class Examples:
    """`points` has the first point of each loss, by node. `capped` are loops that reached the most passes.

    `wrong` is by node and cell. `failing_uses` are inputs of the whole design.
    """

    points: dict[tuple[int, Event], str] = field(default_factory=dict)
    capped: set[int] = field(default_factory=set)
    wrong: dict[tuple[int, int], WrongAnswer] = field(default_factory=dict)
    failing_uses: list[dict[str, Scalar]] = field(default_factory=list)

    def add(self, later: "Examples") -> None:
        self.points = later.points | self.points
        self.capped |= later.capped
        for cell, answer in later.wrong.items():
            self.add_wrong(cell, answer)
        for use in later.failing_uses:
            self.add_failing_use(use)

    def add_wrong(self, cell: tuple[int, int], answer: WrongAnswer) -> None:
        if cell not in self.wrong or answer.weight > self.wrong[cell].weight:
            self.wrong[cell] = answer

    def add_failing_use(self, use: dict[str, Scalar]) -> None:
        if len(self.failing_uses) < FAILING_USES and use not in self.failing_uses:
            self.failing_uses.append(use)

    def to_json(self) -> list[Any]:
        points = [(at, event.value, text) for (at, event), text in self.points.items()]
        return [points, sorted(self.capped), list(self.wrong.items()), self.failing_uses]

    @classmethod
    def from_json(cls, data: list[Any]) -> "Examples":
        points, capped, wrong, failing_uses = data
        return cls(
            {(at, Event(event)): text for at, event, text in points},
            set(capped),
            {(at, code): WrongAnswer(*answer) for (at, code), answer in wrong},
            failing_uses,
        )
