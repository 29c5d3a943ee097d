"""A design as a flow diagram.

Each list of steps is a piece that is entered at the top of its spine and left at the bottom. A piece
is measured first and then drawn at a place, so branches and loops nest without crossing.
"""

import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from composition.designs.schema import DesignDocument, IfSpec, RunSpec, SetSpec, StepSpec, VoteSpec, WhileSpec
from datasheets.errors import excerpt
from registry.figures import percent_text

_WIDTH, _GAP, _LANE, _LINE = 248, 24, 22, 18
_LETTERS = 30
_MOST_BOXES = 120
_HEAT = (0.01, 0.1, 0.3, 0.6)  # parts/flow.html states these in its legend


@dataclass(frozen=True)
class Box:
    kind: str
    x: int
    y: int
    width: int
    height: int
    lines: list[tuple[int, str]]
    title: str

    @property
    def middle(self) -> int:
        return self.x + self.width // 2


@dataclass
class Diagram:
    width: int = 0
    height: int = 0
    boxes: list[Box] = field(default_factory=list)
    wires: list[tuple[str, bool]] = field(default_factory=list)  # a path, and whether it ends in an arrow
    labels: list[tuple[int, int, str]] = field(default_factory=list)


@dataclass(frozen=True)
class _Piece:
    """`left` and `right` are its reach from the spine."""

    left: int
    right: int
    height: int
    draw: Callable[[int, int], None]


class _TooLargeError(Exception):
    pass


def diagram_of(
    design: DesignDocument, steps: Sequence[Mapping[str, Any]] = (), *, expressions: bool = True
) -> Diagram | None:
    """Coloured by the `steps` of its result, if there is one. None if it is too large to read."""
    layout = _Layout({step["path"]: step for step in steps}, expressions)
    try:
        body = layout.steps(design, design.steps, "steps")
        whole = layout.column([layout.box("end", ["Start"], 84), *body, layout.box("end", ["End"], 84)])
    except _TooLargeError:
        return None
    whole.draw(whole.left + 4, 4)
    layout.diagram.width, layout.diagram.height = whole.left + whole.right + 8, whole.height + 8
    return layout.diagram


class _Layout:
    def __init__(self, results: Mapping[str, Mapping[str, Any]], expressions: bool) -> None:
        self.results, self.expressions = results, expressions
        self.diagram, self.count = Diagram(), 0

    def steps(self, design: DesignDocument, specs: Sequence[StepSpec], path: str) -> list[_Piece]:
        return [piece for at, spec in enumerate(specs) for piece in self.step(design, spec, f"{path}[{at}]")]

    def step(self, design: DesignDocument, spec: StepSpec, path: str) -> Iterator[_Piece]:
        match spec:
            case SetSpec():
                lines = [f"{name} = {text}" for name, text in spec.set.items()]
                lines[3:] = [f"and {len(lines) - 3} more"] if len(lines) > 4 else lines[3:]
                yield self.box("glue", lines if self.expressions else ["set"])
            case IfSpec():
                then = self.steps(design, spec.then, f"{path}.then")
                otherwise = self.steps(design, spec.else_ or [], f"{path}.else")
                yield self.conditional(
                    self.condition("if", spec.if_), self.column(then), self.column(otherwise)
                )
            case WhileSpec():
                body = self.column(self.steps(design, spec.do, f"{path}.do"))
                yield self.loop(self.condition("while", spec.while_), body)
            case RunSpec() if isinstance(inner := design.components.get(spec.run), DesignDocument):
                yield self.box("inner", [f"Into {spec.run}"], 180)
                yield from self.steps(inner, inner.steps, f"{path}/{spec.run}/steps")
                yield self.box("inner", [f"Out of {spec.run}"], 180)
            case RunSpec():
                yield self.call(design, spec.run, [spec.run], path)
            case VoteSpec():
                yield self.call(design, f"Vote: {', '.join(spec.vote)}", spec.vote, path)
        if isinstance(spec, RunSpec | VoteSpec) and spec.except_ is not None:
            handler = self.column(self.steps(design, spec.except_, f"{path}.except"))
            yield self.conditional(self.box("condition", ["if it refused"]), handler, self.column([]))

    def call(self, design: DesignDocument, name: str, aliases: Sequence[str], path: str) -> _Piece:
        if not (result := self.results.get(path)):
            named = (design.components.get(alias) for alias in aliases)
            return self.box("call", [name, *(one if isinstance(one, str) else "candidates" for one in named)])
        lines, share = [name, *result["component"].split(", ")], result["failure_share"]
        if result["failure_probability"] is None:
            return self.box("call unreached", [*lines, "not reached"])
        heat = sum(share >= least for least in _HEAT)
        lines.append(f"{percent_text(share)} of failures")
        if refused := result.get("refused"):
            lines.append(f"refuses {percent_text(refused)}")
        return self.box(f"call heat-{heat}", lines)

    def condition(self, word: str, text: str) -> _Piece:
        return self.box("condition", [f"{word} {text}" if self.expressions else word])

    def box(self, kind: str, lines: Sequence[str], width: int = _WIDTH) -> _Piece:
        self.count += 1
        if self.count > _MOST_BOXES:
            raise _TooLargeError
        shown = [excerpt(line, _LETTERS * width // _WIDTH) for line in lines]
        if kind in ("glue", "condition") and len(lines) == 1 and len(lines[0]) > _LETTERS:
            shown = textwrap.wrap(lines[0], _LETTERS, max_lines=3, placeholder=" ...")
        height = 14 + _LINE * len(shown)

        def draw(x: int, y: int) -> None:
            placed = [(y + 20 + _LINE * at, line) for at, line in enumerate(shown)]
            self.diagram.boxes.append(Box(kind, x - width // 2, y, width, height, placed, "\n".join(lines)))

        return _Piece(width // 2, width // 2, height, draw)

    def wire(self, path: str, *, arrow: bool = True) -> None:
        self.diagram.wires.append((path, arrow))

    def label_exits(self, condition: _Piece, x: int, y: int) -> None:
        self.diagram.labels.append((x + 8, y + condition.height + 16, "yes"))
        self.diagram.labels.append((x + condition.right + 6, y + condition.height // 2 - 6, "no"))

    def column(self, pieces: Sequence[_Piece]) -> _Piece:
        def draw(x: int, y: int) -> None:
            for at, piece in enumerate(pieces):
                if at:
                    self.wire(f"M{x} {y - _GAP}V{y}")
                piece.draw(x, y)
                y += piece.height + _GAP

        left, right = (max((getattr(one, side) for one in pieces), default=0) for side in ("left", "right"))
        return _Piece(left, right, max(0, sum(piece.height + _GAP for piece in pieces) - _GAP), draw)

    def conditional(self, condition: _Piece, then: _Piece, otherwise: _Piece) -> _Piece:
        aside = max(then.right + _LANE + otherwise.left, condition.right + _LANE + 8)
        top = condition.height + _GAP + 6
        height = top + max(then.height, otherwise.height) + _GAP - 6

        def draw(x: int, y: int) -> None:
            condition.draw(x, y)
            level = y + condition.height // 2
            self.wire(f"M{x} {y + condition.height}V{y + top}", arrow=bool(then.height))
            self.wire(f"M{x + condition.right} {level}H{x + aside}V{y + top}", arrow=bool(otherwise.height))
            self.label_exits(condition, x, y)
            for branch, spine in ((then, x), (otherwise, x + aside)):
                branch.draw(spine, y + top)
                self.wire(f"M{spine} {y + top + branch.height}V{y + height}H{x}", arrow=False)

        return _Piece(max(condition.left, then.left), aside + otherwise.right, height, draw)

    def loop(self, condition: _Piece, body: _Piece) -> _Piece:
        left, right = max(condition.left, body.left) + _LANE, max(condition.right + 8, body.right) + _LANE
        top = condition.height + _GAP + 6
        bottom = top + body.height

        def draw(x: int, y: int) -> None:
            condition.draw(x, y)
            body.draw(x, y + top)
            level = y + condition.height // 2
            self.wire(f"M{x} {y + condition.height}V{y + top}")
            self.wire(f"M{x} {y + bottom}v14H{x - left}V{level}H{x - condition.left}")
            self.wire(f"M{x + condition.right} {level}H{x + right}V{y + bottom + 28}H{x}", arrow=False)
            self.label_exits(condition, x, y)

        return _Piece(left, right, bottom + 28, draw)
