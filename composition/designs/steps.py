"""The steps of a checked design. A design inside a design is spliced in, so it needs no kind of its own."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from composition.designs.panels import Panel
from datasheets.expressions.tree import Node
from datasheets.sheets.oracle import Oracle
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Variables


@dataclass(frozen=True, eq=False)
class InnerDesign:
    """As the outer design sees it. An evaluation fills in the `panel` of one that has rivals for its slot."""

    alias: str
    name: str
    inputs: Variables
    outputs: Variables
    panel: Panel = field(default_factory=Panel)


@dataclass(frozen=True, eq=False)
class Assign:
    """Glue, or the way into or out of an inner design. Those two have the same `path`.

    The way in `admits` inputs within their ranges, and the way out `leaves` the design. Their `values` are in
    the order of that design's inputs and outputs.
    """

    path: str
    values: Mapping[str, Node]
    admits: Variables = field(default_factory=dict)
    leaves: InnerDesign | None = None


@dataclass(frozen=True, eq=False)
class Call:
    """A `run` of one component, or a `vote` among several. `into` maps outputs to variables."""

    path: str
    aliases: tuple[str, ...]
    sheets: tuple[Sheet, ...]
    arguments: Mapping[str, Node]
    into: Mapping[str, str]
    oracles: tuple[Oracle | None, ...]
    """The design's own oracle for each of `aliases`, where it gives one."""
    panel: Panel = field(default_factory=Panel)
    """The oracles that judge its answers. An evaluation fills this in, and `same_code` too."""
    same_code: tuple[int, ...] = ()
    """For each voter, the first voter with the same code. Where it is empty, all differ."""

    @property
    def is_vote(self) -> bool:
        return len(self.sheets) > 1

    @cached_property
    def proved(self) -> bool:
        return all(sheet.proved for sheet in self.sheets)

    @property
    def component(self) -> str:
        return ", ".join(sheet.reference for sheet in self.sheets)


@dataclass(frozen=True, eq=False)
class Conditional:
    path: str
    condition: Node
    then: "Block"
    otherwise: "Block"


@dataclass(frozen=True, eq=False)
class Loop:
    path: str
    condition: Node
    body: "Block"


@dataclass(frozen=True, eq=False)
class Try:
    """A step with `except`. A refusal in the `body`, a call or an inner design, leads to the `handler`."""

    path: str
    body: "Block"
    handler: "Block"


Action = Assign | Call | Conditional | Loop
"""A step that does something itself, and so has a node in the graph."""

Step = Action | Try
Block = tuple[Step, ...]


def every_step(block: Block) -> Iterator[Step]:
    """In the order written."""
    for step in block:
        yield step
        if isinstance(step, Conditional):
            yield from every_step(step.then + step.otherwise)
        elif isinstance(step, Loop):
            yield from every_step(step.body)
        elif isinstance(step, Try):
            yield from every_step(step.body + step.handler)


def rewritten(block: Block, changed: Callable[[Assign | Call], Step]) -> Block:
    """The same structure, with each step that holds no others changed."""

    def rebuilt(step: Step) -> Step:
        match step:
            case Conditional():
                return replace(
                    step, then=rewritten(step.then, changed), otherwise=rewritten(step.otherwise, changed)
                )
            case Loop():
                return replace(step, body=rewritten(step.body, changed))
            case Try():
                return Try(step.path, rewritten(step.body, changed), rewritten(step.handler, changed))
        return changed(step)

    return tuple(map(rebuilt, block))


def written_by(step: Step) -> set[str]:
    """The variables that the step itself writes, leaving aside the steps inside it."""
    if isinstance(step, Call):
        return set(step.into.values())
    if isinstance(step, Assign):
        return {name for name, node in step.values.items() if (node.op, node.value) != ("name", name)}
    return set()


class Splice:
    """Copies the steps of an inner design, giving its variables names that the outer one cannot use."""

    def __init__(self, prefix: str, shared: Mapping[str, str]) -> None:
        self.prefix, self.shared = prefix, shared

    def name(self, inner: str) -> str:
        return self.shared.get(inner, self.prefix + inner)

    def node(self, node: Node) -> Node:
        if node.op == "name":
            return replace(node, value=self.name(str(node.value)))
        return replace(node, args=tuple(map(self.node, node.args)))

    def block(self, block: Block) -> Block:
        return tuple(map(self._step, block))

    def _step(self, step: Step) -> Step:
        path = self.prefix + step.path
        match step:
            case Assign():
                values = {self.name(name): self.node(node) for name, node in step.values.items()}
                admits = {self.name(name): kind for name, kind in step.admits.items()}
                return replace(step, path=path, values=values, admits=admits)
            case Call():
                arguments = {name: self.node(node) for name, node in step.arguments.items()}
                into = {output: self.name(name) for output, name in step.into.items()}
                return replace(step, path=path, arguments=arguments, into=into)
            case Conditional():
                return Conditional(
                    path, self.node(step.condition), self.block(step.then), self.block(step.otherwise)
                )
            case Loop():
                return Loop(path, self.node(step.condition), self.block(step.body))
            case Try():
                return Try(path, self.block(step.body), self.block(step.handler))
