"""A cell's failure rate: the larger of what its sheet states and the share of its points seen to fail."""

from dataclasses import dataclass

import numpy as np

from composition.propagation.cells import Cells
from composition.propagation.events import Event
from composition.propagation.flow import Flow, share
from composition.propagation.voting import vote_failure
from datasheets.variables import Floats, Indices


@dataclass(frozen=True)
class CellRates:
    """The visited cells of one call. `stated` and `crashed` have a row for each version.

    `observed` is the share of a cell's visits that were `unanswered`, or whose answer an oracle rejected.
    """

    cells: Cells
    codes: Indices
    visits: Floats
    stated: Floats
    crashed: Floats
    unanswered: Floats
    observed: Floats

    @classmethod
    def of(cls, flow: Flow, at: int, cells: Cells) -> "CellRates":
        codes, visits = flow.by_code(at, Event.VISIT)
        observed = unanswered = share(flow.by_code(at, Event.CRASH).at(codes), visits)
        crashed, voters = unanswered[np.newaxis], len(cells.call.sheets)
        if cells.judged:
            observed = np.minimum(unanswered + share(flow.by_code(at, Event.WRONG).at(codes), visits), 1.0)
            # Where the majority's answer is judged, a voter's crash adds no doubt about it.
            crashed = np.zeros((voters, *visits.shape))
        elif cells.call.is_vote:
            crashes = flow.by_code(at, Event.VOTER_CRASH)
            crashed = np.array([share(crashes.at(codes * voters + voter), visits) for voter in range(voters)])
        return cls(cells, codes, visits, cells.stated_rates(codes), crashed, unanswered, observed)

    @property
    def versions(self) -> Floats:
        return np.maximum(self.stated, self.crashed[..., 0])

    @property
    def of_call(self) -> Floats:
        return vote_failure(self.versions, self.cells.call.same_code)

    def of_the_others(self) -> dict[Event, Floats]:
        """The rates of the answers that were not seen to fail. A stated rate includes those that were."""
        if not self.cells.judged:
            return {Event.ANSWER: _beyond(self.of_call, self.observed)}
        accepted = _beyond(self.of_call, self.observed)
        unjudged = _beyond(self.cells.sheets_rate(self.codes), self.unanswered)
        return {Event.RIGHT: accepted, Event.ANSWER: np.maximum(accepted, unjudged)}


def _beyond(rate: Floats, seen: Floats) -> Floats:
    return share(rate - seen[:, 0], 1 - seen[:, 0])
