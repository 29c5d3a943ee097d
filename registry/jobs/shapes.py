"""What the routes of jobs answer."""

import json
from datetime import datetime
from typing import Any, Literal, Self
from uuid import UUID

from pydantic import Field

from registry.accounts.actors import Actor
from registry.api.shapes import Line, Message, PageQuery, Reply
from registry.catalogue.version_status import notices
from registry.jobs.models import Job

StateName = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class JobQuery(PageQuery):
    state: Literal["", StateName] = ""
    kind: Line = ""


class JobSummary(Reply):
    id: UUID
    kind: str
    state: StateName
    progress: float = Field(description="From 0 to 1.")
    attempts: int
    time_limit: float
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    failure: Literal["input", "component", "service", "time-limit"] | None
    errors: list[Message]
    shared: bool
    sheets: dict[str, str] = Field(description="The version that each reference took.")
    warnings: list[Message] = Field(description="Which of those versions are yanked or contradicted today.")

    @classmethod
    def of(cls, job: Job) -> Self:
        rows = {pin.sheet_id: pin.sheet for pin in job.pins.all()}
        shown = {
            "failure": job.failure or None,
            "errors": json.loads(job.errors),
            "shared": job.share_key is not None,
            "sheets": {pin.reference: pin.sheet.reference for pin in job.pins.all()},
            "warnings": [notice for row in rows.values() for notice in notices(row)],
        }
        return cls.model_validate(vars(job) | shown)


class JobDetail(JobSummary):
    result: dict[str, Any] | None = Field(description="What the command prints with --json.")
    private_detail: str | None = Field(
        description="A failed component's traceback and output, if the job is yours and so is the component."
    )

    @classmethod
    def seen_by(cls, job: Job, owner: Actor | None) -> Self:
        inside = owner and job.private_to_id and owner.is_inside(job.private_to_id)
        return cls(
            **dict(JobSummary.of(job)),
            result=json.loads(job.result or "null"),
            private_detail=(inside and job.private_detail) or None,
        )
