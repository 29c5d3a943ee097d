"""What the routes of jobs answer."""

import json
from datetime import datetime
from typing import Any, Literal, Self
from uuid import UUID

from pydantic import Field

from registry.accounts.actors import Actor
from registry.api.shapes import Line, Message, PageQuery, Reply
from registry.catalogue.version_status import notices
from registry.jobs.kinds import KINDS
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
    warnings: list[Message] = Field(
        description="Which of those versions are since yanked, contradicted or found to have errata."
    )

    @classmethod
    def of(cls, job: Job) -> Self:
        pins = {pin.sheet_id: pin for pin in job.pins.all()}.values()
        is_audit = job.kind in KINDS and KINDS[job.kind].settle
        shown = {
            "failure": job.failure or None,
            "errors": json.loads(job.errors),
            "shared": job.share_key is not None,
            "sheets": {pin.reference: pin.sheet.reference for pin in job.pins.all()},
            "warnings": [
                notice
                for pin in pins
                for notice in notices(pin.sheet, known_audits=None if is_audit else pin.audit_count)
            ],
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
