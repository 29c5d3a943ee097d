"""A design as a control-flow graph of numbered nodes, and what basic needs to know of each.

Nodes are numbered in the order written, and the number after the last is the exit. A loop has two: its
condition on entry, and its condition after each pass. An `except` has none: it is a second way out of
the calls that it covers.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from composition.designs.steps import (
    Action,
    Assign,
    Block,
    Call,
    Conditional,
    InnerDesign,
    Loop,
    Try,
    written_by,
)
from datasheets.expressions.tree import Node, conjuncts, isolate, name_of, negation, substitute
from datasheets.variables import Variables

_MOST_CUTS = 8


@dataclass(frozen=True)
class Guards:
    """The conditions of the `if` and `while` steps in whose body a step comes first.

    In `if a: while b: run X`, the condition b is `held`: it is true of whatever reaches X. The condition a
    is known to be true on the first pass only, so it is one of the `cuts`, which divide a subdomain in two.
    """

    held: tuple[Node, ...] = ()
    cuts: tuple[Node, ...] = ()

    def rewritten(self, meanings: Mapping[str, Node]) -> "Guards":
        """In other variables, without the conditions that those cannot express."""

        def known(condition: Node) -> bool:
            return bool(condition.names) and condition.names <= meanings.keys()

        held = [part for condition in self.held for part in conjuncts(condition)]
        cuts = [
            part
            for condition in self.cuts
            for part in ([condition] if known(condition) else conjuncts(condition))
        ]
        return Guards(
            tuple(substitute(condition, meanings) for condition in held if known(condition)),
            tuple(substitute(condition, meanings) for condition in cuts if known(condition))[-_MOST_CUTS:],
        )


@dataclass(eq=False)
class GraphNode:
    """`next` lists where points go: one way, or the ways for true and for false.

    A call under an `except` has a second way, for its refusals. Any other refusal goes to the exit.

    For a call, `guards` and `restore` are in terms of the component's inputs. `restore` gives the
    variables that are needed afterwards, and `lost` names those that its inputs do not determine.
    """

    step: Action
    next: list[int]
    loops: tuple[Loop, ...]
    repeats: bool = False
    needs: frozenset[str] = frozenset()
    guards: Guards = field(default_factory=Guards)
    restore: Mapping[str, Node] = field(default_factory=dict)
    lost: tuple[str, ...] = ()


class JudgedDesign(NamedTuple):
    """An inner design that has a panel, with the nodes by which it is entered and left."""

    design: InnerDesign
    entry: int
    exit: int


_Ends = list[tuple[GraphNode, int]]


class Graph:
    def __init__(self, steps: Block) -> None:
        self.steps = steps
        self.nodes: list[GraphNode] = []
        self.first: dict[Action, int] = {}
        self.repeat: dict[Loop, int] = {}
        ends = self._lay(steps, [], Guards(), ())
        self.exit = len(self.nodes)
        _connect(ends, self.exit)
        self._find_needs()
        self.calls = {at: step for at, node in enumerate(self.nodes) if isinstance(step := node.step, Call)}
        for at, call in self.calls.items():
            node, inputs = self.nodes[at], call.sheets[0].inputs
            node.guards = node.guards.rewritten(_inverses(call.arguments, inputs))
            carried = self._carried(node)
            # An integer that was redrawn as a real is no longer an integer.
            alike = {
                name: given
                for name, given in call.arguments.items()
                if given.as_variable().shape == inputs[name].shape
            }
            inverses = _inverses(alike, inputs)
            node.restore = {name: inverse for name, inverse in inverses.items() if name in carried}
            node.lost = tuple(sorted(carried - node.restore.keys()))

    @cached_property
    def key(self) -> object:
        """All that decides where a point goes. Failure rates and names of components are no part of it."""
        return [(node.next, _step_key(node.step)) for node in self.nodes]

    @cached_property
    def judged_designs(self) -> tuple[JudgedDesign, ...]:
        glue = {at: step for at, node in enumerate(self.nodes) if isinstance(step := node.step, Assign)}
        entries = {step.path: at for at, step in glue.items() if step.admits}
        return tuple(
            JudgedDesign(step.leaves, entries[step.path], at)
            for at, step in glue.items()
            if step.leaves and step.leaves.panel
        )

    @property
    def has_oracles(self) -> bool:
        return bool(self.judged_designs) or any(call.panel for call in self.calls.values())

    def needs(self, at: int) -> frozenset[str]:
        """The variables that may be read from this node on."""
        return self.nodes[at].needs if at < self.exit else frozenset()

    def after_refusal(self, at: int) -> int | None:
        """Where a call's refusals go on, or None if they end the use."""
        ways = self.nodes[at].next
        return ways[1] if len(ways) > 1 else None

    def is_last(self, at: int) -> bool:
        """Whether nothing follows a node."""
        return all(way == self.exit for way in self.nodes[at].next)

    def _carried(self, node: GraphNode) -> frozenset[str]:
        """The variables from before a node that may be read after it. Only its first way writes any."""
        first, *others = map(self.needs, node.next)
        return (first - written_by(node.step)).union(*others)

    def _add(self, step: Action, ends: _Ends, ways: int, loops: tuple[Loop, ...]) -> GraphNode:
        _connect(ends, len(self.nodes))
        self.first.setdefault(step, len(self.nodes))
        self.nodes.append(GraphNode(step, [0] * ways, loops))
        return self.nodes[-1]

    def _lay(self, block: Block, ends: _Ends, guards: Guards, loops: tuple[Loop, ...]) -> _Ends:
        for step in block:
            if isinstance(step, Try):
                guards, ends = Guards(), self._lay_try(step, ends, guards, loops)
                continue
            node = self._add(step, ends, 2 if isinstance(step, Conditional | Loop) else 1, loops)
            node.guards, guards, ends = guards, Guards(), [(node, 0)]
            held, cuts = node.guards.held, node.guards.cuts
            if isinstance(step, Conditional):
                ends = self._lay(step.then, ends, Guards((*held, step.condition), cuts), loops)
                ends += self._lay(
                    step.otherwise, [(node, 1)], Guards((*held, negation(step.condition)), cuts), loops
                )
            elif isinstance(step, Loop):
                ends = self._lay(step.body, ends, Guards((step.condition,), (*cuts, *held)), (*loops, step))
                self.repeat[step] = len(self.nodes)
                again = self._add(step, ends, 2, loops)
                again.repeats, again.next[0] = True, node.next[0]
                ends = [(node, 1), (again, 1)]
            elif isinstance(step, Assign) and step.admits:
                # Entering an inner design is no step of its own, so that design's first step opens the body.
                guards = node.guards.rewritten(_inverses(step.values, step.admits))
        return ends

    def _lay_try(self, step: Try, ends: _Ends, guards: Guards, loops: tuple[Loop, ...]) -> _Ends:
        start = len(self.nodes)
        ends = self._lay(step.body, ends, guards, loops)
        # A call that has a second way already lies under an `except` further in.
        uncovered = [
            node for node in self.nodes[start:] if isinstance(node.step, Call) and len(node.next) == 1
        ]
        for node in uncovered:
            node.next.append(0)
        return ends + self._lay(step.handler, [(node, 1) for node in uncovered], Guards(), loops)

    def _find_needs(self) -> None:
        changed = True
        while changed:
            changed = False
            for node in reversed(self.nodes):
                needs = _reads(node.step) | self._carried(node)
                changed |= needs != node.needs
                node.needs = needs


def _step_key(step: Action) -> object:
    if isinstance(step, Conditional | Loop):
        return type(step).__name__, step.condition.key
    if isinstance(step, Assign):
        return {name: node.key for name, node in step.values.items()}, dict(step.admits)
    sheets = [
        (sheet.executable.digest, sheet.partition.key, sheet.proved, bool(sheet.examples))
        for sheet in step.sheets
    ]
    return {name: node.key for name, node in step.arguments.items()}, dict(step.into), sheets


def _connect(ends: _Ends, target: int) -> None:
    for node, way in ends:
        node.next[way] = target


def _reads(step: Action) -> frozenset[str]:
    if isinstance(step, Conditional | Loop):
        return step.condition.names
    formulas = step.values if isinstance(step, Assign) else step.arguments
    return frozenset().union(*(node.names for node in formulas.values()))


def _inverses(arguments: Mapping[str, Node], inputs: Variables) -> dict[str, Node]:
    """Each variable that can be told from one input alone, in terms of that input."""
    found: dict[str, Node] = {}
    for target, argument in sorted(arguments.items(), key=lambda item: item[1].size):
        is_converted = inputs[target].is_encoded and argument.as_variable().shape != inputs[target].shape
        if len(argument.names) == 1 and not (
            is_converted or (argument.variable and not inputs[target].is_encoded)
        ):
            (name,) = argument.names
            if inverse := isolate(name, argument, name_of(target, inputs[target])):
                found.setdefault(name, inverse)
    return found
