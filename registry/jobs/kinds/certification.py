"""An audit: the registry tests a published sheet with a seed of its own, and every outcome is kept."""

import json
import secrets
from typing import Annotated, Any

from pydantic import Field, model_validator

from datasheets import certify, limits
from datasheets.certification import Confidence, TestingOptions, run_tests
from datasheets.errors import InputError
from datasheets.files.validation import Strict, Whole
from datasheets.sheets.oracle_strength import WEAK_ORACLE
from registry.api.shapes import Line
from registry.catalogue.services import record_audit, record_oracle_trial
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
    if sheet.stated_oracle is None:
        message = (
            f"{sheet.reference} has no oracle to test against. Its vendor can publish a version with one."
        )
        raise InputError("no-oracle", "sheet", message)
    seed = secrets.randbits(48)  # any reader of JSON holds that exactly
    return request.model_dump() | {"seed": seed, "tries_oracle": True}


def run(work: Work) -> Json:
    options = dict(work.request)
    sheet = work.catalogue(options.pop("sheet"), "sheet")
    if options.pop("tries_oracle", False):
        certification = certify(sheet, progress=work.progress, **options)
    else:  # submitted to a release that did not, and its certificate must rerun to the same result
        certification = run_tests(sheet, TestingOptions(**options), progress=work.progress)
    work.private_notes.extend(certification.tracebacks)
    return certification.to_json()


def settle(job: Job) -> None:
    request, row = json.loads(job.request), job.pins.get().sheet
    if job.result and request.get("tries_oracle"):
        warnings = json.loads(job.result)["warnings"]
        reasons = (warning["message"] for warning in warnings if warning["code"] == WEAK_ORACLE)
        record_oracle_trial(row, weakness=next(reasons, ""))
    record_audit(
        row,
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
