"""Who holds a job, and until when.

A lease is a job's id, attempt and pauses. Every change is one UPDATE on the condition that the lease still
holds, so a worker that was thought dead, or that got a message twice, cannot add a second result.
Times come from the database, since the clocks of workers may differ.
"""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Self
from uuid import UUID

from django.conf import settings
from django.db import IntegrityError, transaction
from django.db.models import Case, DateTimeField, ExpressionWrapper, F, Q, QuerySet, When
from django.db.models.functions import Coalesce, Least, Now

from datasheets.errors import Problem
from registry.engine import engine_version
from registry.jobs.kinds import KINDS
from registry.jobs.models import Failure, Job, State
from registry.jobs.services import follow_up
from registry.journal.services import record
from registry.storage import storable, to_stored

logger = logging.getLogger(__name__)

_PATIENCE = timedelta(seconds=1)


@dataclass(frozen=True)
class Lease:
    job_id: UUID
    attempt: int
    pauses: int

    def held(self) -> QuerySet[Job]:
        return Job.objects.filter(
            pk=self.job_id, state=State.RUNNING, attempts=self.attempt, pauses=self.pauses
        )


@dataclass(frozen=True)
class Outcome:
    """Either a result, as JSON text, or a failure with its problems."""

    result: str | None = None
    failure: Failure | None = None
    problems: Sequence[Problem] = ()
    private_detail: str = ""
    private_to: int | None = None

    @classmethod
    def failed(cls, failure: Failure, code: str, message: str) -> Self:
        return cls(failure=failure, problems=[Problem(code, "job", message)])


def claim(worker: str) -> Lease | None:
    """Of the users with the fewest running, within their quota: the oldest new job, or else paused one."""
    while True:
        taken = _slots_taken()
        owners = defaultdict(list)
        for owner, slots in taken.items():
            owners[len(slots)].append(owner)
        load = Case(*(When(owner_id__in=alike, then=count) for count, alike in owners.items()), default=0)
        waiting = _claimable(taken).order_by(*([load] if taken else []), Least("pauses", 1), "created_at")
        chosen = waiting.values_list("id", "owner_id", "attempts", "pauses").first()
        if chosen is None:
            return None
        job_id, owner, attempts, pauses = chosen
        try:
            with transaction.atomic():
                won = Job.objects.filter(
                    pk=job_id, state=State.QUEUED, attempts=attempts, pauses=pauses
                ).update(
                    state=State.RUNNING,
                    attempts=attempts + 1,
                    worker=worker,
                    slot=min(set(range(settings.RUNNING_JOBS_PER_USER)) - taken[owner]),
                    lease_until=_expiry(),
                    started_at=Coalesce("started_at", Now()),
                )
        except IntegrityError:  # another worker took that slot of the quota
            continue
        if won:
            return Lease(job_id, attempts + 1, pauses)


def count_claimable(*, up_to: int) -> int:
    return _count(_claimable(_slots_taken()), up_to)


def any_job_waits() -> bool:
    """Whether a job could start, and has had time to find an idle worker."""
    return _count(_claimable(_slots_taken()).filter(created_at__lt=Now() - _PATIENCE / 2), 1) > 0


def newcomer_waits(*, instead_of: Job) -> bool:
    """Whether `claim` would prefer a new job to this running one. Helpers have had time to yield first."""
    taken = _slots_taken()
    taken[instead_of.owner_id].discard(instead_of.slot)
    busier = [owner for owner, slots in taken.items() if len(slots) > len(taken[instead_of.owner_id])]
    new = _claimable(taken).filter(pauses=0, created_at__lt=Now() - _PATIENCE)
    return _count(new.exclude(owner_id__in=busier), 1) > 0


def pause(lease: Lease, *, progress: float, seconds: float) -> None:
    """Put a job back in the queue. The turn that it has had does not count as an attempt."""
    if lease.held().update(
        state=State.QUEUED,
        attempts=lease.attempt - 1,
        pauses=lease.pauses + 1,
        seconds_used=F("seconds_used") + seconds,
        progress=progress,
        slot=None,
        lease_until=None,
    ):
        logger.info("a job gave way", extra={"job": lease.job_id})


def renew(lease: Lease, progress: float) -> bool:
    return bool(lease.held().update(lease_until=_expiry(), progress=progress))


def finish(lease: Lease, outcome: Outcome) -> bool:
    """End the job. False, and nothing stored, if the lease was lost."""
    return _end(lease, lease.held(), outcome)


def reclaim(*, worker: str | None = None) -> None:
    """Queue again the jobs whose lease has run out, and those of a `worker` that is known to be gone."""
    abandoned = Q(lease_until__lt=Now()) | (Q(worker=worker) if worker else Q())
    running = Job.objects.filter(abandoned, state=State.RUNNING)
    for job_id, attempt, pauses in running.values_list("id", "attempts", "pauses"):
        lease = Lease(job_id, attempt, pauses)
        still_abandoned = lease.held().filter(abandoned)
        if attempt >= settings.JOB_ATTEMPTS:
            message = (
                f"its worker stopped in each of {attempt} attempts, perhaps for lack of memory. "
                "Submit it again with less work, or tell the operator."
            )
            _end(lease, still_abandoned, Outcome.failed(Failure.SERVICE, "attempts-spent", message))
        elif still_abandoned.update(
            state=State.QUEUED, progress=0, seconds_used=0, slot=None, lease_until=None
        ):
            logger.warning("a job lost its worker and waits again", extra={"job": job_id, "attempt": attempt})


@transaction.atomic
def _end(lease: Lease, row: QuerySet[Job], outcome: Outcome) -> bool:
    ended = row.update(
        state=State.FAILED if outcome.failure else State.SUCCEEDED,
        progress=F("progress") if outcome.failure else 1,
        result=outcome.result,
        engine_version=engine_version(),
        failure=outcome.failure or "",
        errors=to_stored([problem.to_json() for problem in outcome.problems]),
        private_detail=storable(outcome.private_detail),
        private_to_id=outcome.private_to,
        finished_at=Now(),
        slot=None,
        lease_until=None,
    )
    if not ended:
        return False
    job = Job.objects.select_related("owner").get(pk=lease.job_id)
    if (kind := KINDS.get(job.kind)) and kind.settle and (wanted := kind.settle(job)):
        follow_up(job, wanted)
    record("job.finish", job.id, by=None, user=job.owner, state=job.state, attempt=lease.attempt)
    fields = {
        "job": job.id,
        "kind": job.kind,
        "state": job.state,
        "failure": job.failure,
        "attempt": lease.attempt,
    }
    transaction.on_commit(lambda: logger.info("a job ended", extra=fields))
    return True


def _count(jobs: QuerySet[Job], up_to: int) -> int:
    """In the index's order. Or PostgreSQL hopes for an early hit, and reads every job that has ended."""
    return len(jobs.order_by("created_at").values_list("id")[:up_to])


def _slots_taken() -> defaultdict[int, set[int | None]]:
    taken: defaultdict[int, set[int | None]] = defaultdict(set)
    for owner, slot in Job.objects.filter(state=State.RUNNING).values_list("owner_id", "slot"):
        taken[owner].add(slot)
    return taken


def _claimable(taken: dict[int, set[int | None]]) -> QuerySet[Job]:
    full = [owner for owner, slots in taken.items() if len(slots) >= settings.RUNNING_JOBS_PER_USER]
    # During an upgrade, a kind that this worker does not know waits for one that does.
    return Job.objects.filter(state=State.QUEUED, kind__in=KINDS).exclude(owner_id__in=full)


def _expiry() -> ExpressionWrapper:  # type: ignore[type-arg]
    return ExpressionWrapper(Now() + timedelta(seconds=settings.LEASE_SECONDS), DateTimeField())
