"""What a kind of job consists of."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from composition import Workspace
from datasheets import Sheet
from datasheets.files.sources import Bundle
from datasheets.files.validation import Number, Strict
from registry.accounts.models import User
from registry.jobs.models import Job

Catalogue = Callable[[str, str], Sheet]
Json = dict[str, Any]


class JobRequest(Strict):
    """What the request of every kind may hold."""

    time_limit: Number | None = Field(None, gt=0, description="In seconds, and at most the operator's.")


@dataclass(frozen=True)
class Submission:
    owner: User
    files: Bundle
    catalogue: Catalogue  # whatever it resolves is pinned to the job


@dataclass(frozen=True)
class Work:
    request: Json
    files: Bundle
    catalogue: Catalogue  # answers as it did at submission
    progress: Callable[[float], None]  # raises when the job should stop
    workspace: Workspace = field(default_factory=lambda: Workspace(threads=1))
    private_notes: list[str] = field(default_factory=list)  # what vendors' code said, for its vendor alone
    certified: Json | None = None  # in a rerun, the result to be repeated


class FollowUp(NamedTuple):
    """A request of some kind, to be submitted for the owner of the job that has just ended."""

    kind: str
    body: Json


@dataclass(frozen=True)
class JobKind:
    name: str
    """Its plural is its route."""
    description: str
    request: type[BaseModel]
    prepare: Callable[[Any, Submission], Json]
    """Runs in the web process: refuse a bad request, and give what `run` needs, with its seed fixed."""
    run: Callable[[Work], Json]
    """Runs in a worker, perhaps more than once, so it stores nothing."""
    upload: str = ""
    """The field that may be sent as a file in a multipart request, beside the files that it names."""
    divisible: bool = False
    """Whether its work goes through the workspace, so that others can help with it and it can be paused."""
    settle: Callable[[Job], FollowUp | None] | None = None
    """Runs once, in the transaction that ends the job. A job that has it cannot be cancelled once started."""
