"""A design made ready for the interpreter, and examples of the uses that it loses."""

from dataclasses import dataclass, field

from composition.designs.graph import Graph
from composition.propagation.cells import Cells
from composition.propagation.events import Event


class CompiledDesign:
    def __init__(self, graph: Graph, max_passes: int) -> None:
        self.graph, self.max_passes = graph, max_passes
        self.cells = {at: Cells(call, graph.nodes[at]) for at, call in graph.calls.items()}


@dataclass
class Examples:
    """`points` has the first point of each loss, by node. `capped` are loops that reached the most passes."""

    points: dict[tuple[int, Event], str] = field(default_factory=dict)
    capped: set[int] = field(default_factory=set)

    def add(self, later: "Examples") -> None:
        self.points = later.points | self.points
        self.capped |= later.capped
