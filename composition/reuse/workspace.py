"""Where an evaluation keeps what it has computed, and who may help with the rest."""

import os
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol, Self

from composition.reuse.stores import FolderStore, MemoryStore, Store


class Team(Protocol):
    """Workers that run the same evaluation against one store, each leaving alone what another has claimed.

    Nobody waits: whatever is not in the store when it is needed is computed on the spot. So a worker that
    dies or never comes costs time and nothing else, and the result is the same for any number of them.
    """

    def invite(self, units: int) -> None:
        """So many units remain, and they will take long enough for help to pay."""

    def claim(self, key: str) -> bool:
        """Whether this worker is the first to ask for a unit."""

    def stored(self) -> None:
        """A unit is now in the store. Raising here stops the work without losing any of it."""


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Workspace:
    """By default nothing outlives the workspace, and all cores are used.

    `run` names one evaluation across workers and restarts, so that each execution is counted once.
    """

    store: Store = field(default_factory=MemoryStore)
    threads: int = field(default_factory=_cores)
    team: Team | None = None
    run: str | None = None

    @classmethod
    def cached_in(cls, folder: str | Path) -> Self:
        """Keep up to 1 GiB of samples and counts in a folder, for later evaluations."""
        return cls(FolderStore(Path(folder)))

    def name_run(self) -> str:
        return self.run or uuid.uuid4().hex
