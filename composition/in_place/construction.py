"""The method `in-place`, applied to one design."""

from collections.abc import Callable

from composition.in_place.judging import JudgingInterpreter
from composition.propagation.compiled import CompiledDesign
from composition.propagation.construction import Construction
from composition.propagation.interpreter import Interpreter
from composition.propagation.scheduler import Scheduler
from composition.propagation.sources import Source


class InPlaceConstruction(Construction):
    method = "in-place"

    def __init__(self, compiled: CompiledDesign, scheduler: Scheduler, sources: list[Source]) -> None:
        super().__init__(compiled, scheduler, sources, spikes=False)

    def interpreter(self) -> Callable[..., Interpreter]:
        return JudgingInterpreter

    def continued(self, sources: list[Source]) -> "InPlaceConstruction":
        """A copy with these counts, which has only the new parts of `sources` left to run."""
        later = InPlaceConstruction(self.compiled, self.scheduler, sources)
        later.paths, later.seconds = list(self.paths), self.seconds
        later.examples.add(self.examples)
        changed = [at for at, source in enumerate(sources) if source is not self.sources[at]]
        later.forget([at for at in changed if not sources[at].parts_counted])
        later.pending = [at for at in changed if sources[at].parts_counted < sources[at].parts]
        return later
