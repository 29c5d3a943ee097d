"""Finding jobs. A job that the caller may not see does not exist for them."""

import json
from typing import Any
from uuid import UUID

from django.db.models import Prefetch, QuerySet

from datasheets.remedies import Remedy
from registry.accounts.models import User
from registry.errors import ConflictError, NotFoundError
from registry.jobs.models import Job, Pin, State


def _jobs() -> QuerySet[Job]:
    pins = Pin.objects.select_related("sheet__component").order_by("id")
    return Job.objects.defer("request").prefetch_related(Prefetch("pins", pins))


def jobs_of(owner: User, **filters: str) -> QuerySet[Job]:
    given = {name: value for name, value in filters.items() if value}
    return _jobs().filter(owner=owner, **given).defer("result").order_by("-created_at", "id")


def owned(owner: User, job_id: UUID) -> Job:
    if job := _jobs().filter(owner=owner, id=job_id).first():
        return job
    raise NotFoundError("not-found", "job", f"you have no job {job_id}.", remedy=Remedy.SEE_JOBS)


def shared(key: str) -> Job:
    if job := _jobs().filter(share_key=key).first():
        return job
    raise NotFoundError(
        "not-found", "link", "it leads to nothing that is shared. Ask its owner for a new one."
    )


def result_of(job: Job, *, wanted: str) -> dict[str, Any]:
    """`wanted` names what is to be made from it, for the error if there is none."""
    if job.result is None:
        remedy = (
            "Wait until it has succeeded."
            if job.state in (State.QUEUED, State.RUNNING)
            else "Submit it again."
        )
        state = "has failed" if job.state == State.FAILED else f"is {job.state}"
        raise ConflictError("no-result", f"job {job.id}", f"it {state}, so it has no {wanted}. {remedy}")
    result: dict[str, Any] = json.loads(job.result)
    return result
