"""A cell's failure rate: the larger of what its sheet states and the share of its points that crashed."""

from dataclasses import dataclass

import numpy as np

from composition.propagation.cells import Cells
from composition.propagation.events import Event
from composition.propagation.flow import Flow, share
from composition.propagation.voting import independent_failure
from datasheets.variables import Floats, Indices


@dataclass(frozen=True)
class CellRates:
    """The visited cells of one call. `stated` and `crashed` have a row for each version."""

    codes: Indices
    visits: Floats
    stated: Floats
    crashed: Floats
    unanswered: Floats

    @classmethod
    def of(cls, flow: Flow, at: int, cells: Cells) -> "CellRates":
        codes, visits = flow.by_code(at, Event.VISIT)
        unanswered = share(flow.by_code(at, Event.CRASH).at(codes), visits)
        crashed = unanswered[np.newaxis]
        if cells.call.is_vote:
            voters, crashes = len(cells.call.sheets), flow.by_code(at, Event.VOTER_CRASH)
            crashed = np.array([share(crashes.at(codes * voters + voter), visits) for voter in range(voters)])
        return cls(codes, visits, cells.stated_rates(codes), crashed, unanswered)

    @property
    def versions(self) -> Floats:
        return np.maximum(self.stated, self.crashed[..., 0])

    @property
    def independent(self) -> Floats:
        return independent_failure(self.versions)

    @property
    def among_answers(self) -> Floats:
        """The rate for the points that did answer. A stated rate includes crashes, so these count once."""
        unanswered = self.unanswered[:, 0]
        return share(self.independent - unanswered, 1 - unanswered)
