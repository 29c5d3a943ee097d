"""What a design's bound would be after further clean tests."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from composition.assurance.assessment import Assessment, Run, assess
from composition.assurance.evidence import EvidenceTable
from composition.designs.profiles import Profile
from composition.designs.steps import Call
from composition.evaluation import summarise
from composition.methods import Propagation, propagate
from composition.propagation.cells import Cells
from composition.propagation.construction import Construction
from composition.results import Evaluation
from datasheets.progress import Progress
from datasheets.sheets.evidence import Counts, Evidence
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Floats

MOST_TESTS = 1e18


class Projection:
    """`added` always has the further tests for each entry of the evidence table.

    `profile` is the design's own, since `done` may have only a sample of a log.
    """

    def __init__(self, done: Propagation, profile: Profile, progress: Progress) -> None:
        self.done, self.profile, self.progress = done, profile, progress
        self.table = EvidenceTable.of(done.design.sheets)

    def assessment(self, added: Floats) -> Assessment:
        """Tests change which voters a bound leans on, and what crashes a rate covers, but no visit."""
        self.progress.tick()
        done, sheets = self.done, self._sheets(added)

        def with_tests(run: Construction) -> Run:
            cells = {
                at: Cells(_call_with(one.call, sheets), done.graph.nodes[at], judged=one.judged)
                for at, one in run.compiled.cells.items()
            }
            return Run(run.flow, cells)

        in_place = with_tests(done.in_place) if done.in_place else None
        return assess(
            tuple(sheets.values()), with_tests(done.traced), in_place, done.spikes_allowed_for, done.risks_now
        )

    def at_best(self) -> Assessment:
        """With so many tests that no doubt about a rate is left."""
        return self.assessment(np.where(self.table.tests > 0, 1e6 * MOST_TESTS, 0.0))

    def evaluated(self, added: Floats) -> Evaluation:
        """What `evaluate` gives, with the same options and time enough, once the sheets have those tests."""
        done, sheets = self.done, self._sheets(added)
        design = replace(done.design, profile=self.profile).with_calls(lambda call: _call_with(call, sheets))
        policy = replace(done.policy, repeat=replace(done.stopping, stages=1))
        ticking = Progress(lambda _: self.progress.tick())
        after = propagate(design, done.options, done.scheduler, ticking, policy)
        if (draws := after.draws) and done.draws and (target := done.options.target):
            # The tests change the sizes of the stages a little, and the clock must not decide a plan.
            most = 2 * done.draws.stages[done.draws.finished - 1].uses

            def is_wanted() -> bool:
                return draws.stages[draws.finished].uses <= most and after.assessment().draws_may_decide(
                    target
                )

            draws.draw_while(is_wanted, math.inf, ticking)
        return summarise(after)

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
