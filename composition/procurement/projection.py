"""What a design's bound would be after further clean tests."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from composition.assurance.bounds import Bounds
from composition.assurance.exposure import Exposure
from composition.designs.steps import Call
from composition.evaluation import summarise
from composition.methods import Propagation, propagate
from composition.propagation.cells import Cells
from datasheets.progress import Progress
from datasheets.sheets.evidence import Counts, Evidence
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Floats


class Projection:
    """`added` always has the further tests for each entry of the evidence table."""

    def __init__(self, done: Propagation, progress: Progress) -> None:
        self.done, self.flow, self.progress = done, done.traced.flow, progress
        self.table = Exposure(self.flow, done.traced.compiled.cells, done.design.sheets).table

    def exposure(self, added: Floats) -> Exposure:
        """Tests change which voters a bound leans on, and what crashes a rate covers, but no visit."""
        self.progress.tick()
        sheets, graph = self._sheets(added), self.flow.graph
        cells = {at: Cells(_call_with(call, sheets), graph.nodes[at]) for at, call in graph.calls.items()}
        return Exposure(self.flow, cells, tuple(sheets.values()))

    def bounds(self, added: Floats) -> Bounds:
        return Bounds(self.exposure(added), self.flow, 1 - self.done.options.confidence)

    def evaluated(self, added: Floats) -> float:
        """The bound that `evaluate` gives, with the same options, once the sheets have those tests."""
        done = self.done
        design = done.design.with_calls(partial(_call_with, sheets=self._sheets(added)))
        ticking = Progress(lambda _: self.progress.tick())
        return summarise(
            propagate(design, done.options, done.scheduler, ticking, done.policy)
        ).failure_bound.total

    def _sheets(self, added: Floats) -> dict[str, Sheet]:
        sheets = {}
        for sheet in self.table.sheets:
            start, subdomains = self.table.offsets[sheet.digest], list(sheet.subdomains)
            for index in np.flatnonzero(added[start : start + len(subdomains)]).tolist():
                if (known := subdomains[index].evidence) and known.counts:
                    counts = Counts(known.counts.tests + int(added[start + index]), known.counts.failures)
                    subdomains[index] = replace(
                        subdomains[index], evidence=Evidence.counted(counts, known.grade)
                    )
            sheets[sheet.digest] = replace(sheet, subdomains=tuple(subdomains))
        return sheets


def _call_with(call: Call, sheets: Mapping[str, Sheet]) -> Call:
    return replace(call, sheets=tuple(sheets[sheet.digest] for sheet in call.sheets))
