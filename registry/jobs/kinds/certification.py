"""An audit: the registry tests a published sheet with a seed of its own, and every outcome is kept."""

import json
import secrets
from typing import Annotated, Any

from pydantic import Field, model_validator

from datasheets import certify, limits
from datasheets.certification import Confidence, TestingOptions
from datasheets.errors import InputError
from datasheets.files.validation import Strict, Whole
from registry.api.shapes import Line
from registry.catalogue.services import record_audit
from registry.jobs.kinds.base import JobKind, Json, Submission, Work
from registry.jobs.models import Job

_DEFAULTS = TestingOptions()


class CertificationRequest(Strict):
    sheet: Line = Field(description="vendor/component@version")
    tests: Annotated[Whole, Field(ge=1, le=limits.TESTS, description="In each subdomain.")] = _DEFAULTS.tests
    confidence: Confidence = _DEFAULTS.confidence

    @model_validator(mode="before")
    @classmethod
    def _a_published_sheet_and_no_steering(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("sheet"), dict):
            raise ValueError(
                "the registry tests only published sheets. Publish this one, and give `sheet` as "
                "vendor/component@version."
            )
        for key in ("seed", "time_limit"):
            if isinstance(data, dict) and key in data:
                raise ValueError(
                    f"the registry sets the {key} of an audit, so that nobody can steer it. Leave it out."
                )
        return data


def prepare(request: CertificationRequest, submission: Submission) -> Json:
    sheet = submission.catalogue(request.sheet, "sheet")
    if sheet.oracle is None:
        message = (
            f"{sheet.reference} has no oracle to test against. Its vendor can publish a version with one."
        )
        raise InputError("no-oracle", "sheet", message)
    return request.model_dump() | {"seed": secrets.randbits(48)}  # any reader of JSON holds that exactly


def run(work: Work) -> Json:
    options = dict(work.request)
    certification = certify(work.catalogue(options.pop("sheet"), "sheet"), progress=work.progress, **options)
    work.private_notes.extend(certification.tracebacks)
    return certification.to_json()


def settle(job: Job) -> None:
    request = json.loads(job.request)
    record_audit(
        job.pins.get().sheet,
        job=job.id,
        seed=request["seed"],
        tests=request["tests"],
        subdomains=json.loads(job.result)["subdomains"] if job.result else {},
        failure=job.failure,
        private_detail=job.private_detail,
    )


KIND = JobKind(
    name="certification",
    description="Audit a published sheet against its oracle. The outcome is public, whatever it is.",
    request=CertificationRequest,
    prepare=prepare,
    run=run,
    settle=settle,
)
