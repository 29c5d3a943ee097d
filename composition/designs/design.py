"""A checked design."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from composition.designs.profiles import Profile
from composition.designs.steps import Block, Call, every_step, rewritten
from datasheets.errors import Problem
from datasheets.regions.space import Space
from datasheets.sheets.oracle import Oracle
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Variables


@dataclass(frozen=True, eq=False)
class Design:
    """`outputs` go to a design that uses this one; `outputs_listed` says that the author chose them.

    `oracles` are the author's own, by alias. Those of inner designs are on the steps that they judge.
    """

    name: str
    space: Space
    outputs: Variables
    outputs_listed: bool
    components: Mapping[str, "Sheet | Design"]
    steps: Block
    profile: Profile
    warnings: tuple[Problem, ...]
    oracles: Mapping[str, Oracle] = field(default_factory=dict)

    @property
    def inputs(self) -> Variables:
        return self.space.variables

    @cached_property
    def sheets(self) -> tuple[Sheet, ...]:
        """Each sheet that some step runs, once."""
        calls = (step for step in every_step(self.steps) if isinstance(step, Call))
        return tuple({sheet.digest: sheet for call in calls for sheet in call.sheets}.values())

    def with_calls(self, changed: Callable[[Call], Call]) -> "Design":
        steps = rewritten(self.steps, lambda step: changed(step) if isinstance(step, Call) else step)
        return replace(self, steps=steps)


Component = Sheet | Design
