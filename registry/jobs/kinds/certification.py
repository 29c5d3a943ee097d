"""An audit: the registry tests a published sheet with a seed of its own, and every outcome is kept."""

import json
import secrets
import time
from typing import Annotated, Any

from django.conf import settings
from pydantic import Field, model_validator

from datasheets import Sheet, certify, limits
from datasheets.certification import Confidence, TestingOptions, refine, run_tests, search_warnings
from datasheets.errata.findings import Finding, shares_left, to_test_whole
from datasheets.errors import ComponentError, InputError, Problem
from datasheets.files.validation import Strict, Whole
from datasheets.progress import Progress
from datasheets.sheets.oracle_strength import WEAK_ORACLE
from datasheets.variables import Columns
from registry.api.shapes import Line
from registry.catalogue.services import record_audit, record_oracle_trial
from registry.jobs.kinds.base import FollowUp, JobKind, Json, Submission, Work
from registry.jobs.models import Job

FAILURE_REPORT = "failure-report"

_DEFAULTS = TestingOptions()
_MOST_ERRATA_OF_AUDITS = limits.REGISTRY_ERRATA // 3  # which leaves room for what designers report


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
    # A search must leave time for the tests, or the audit would lose them too.
    searching = {"tries_oracle": True, "search_seconds": settings.JOB_SECONDS / 4}
    return request.model_dump() | {"seed": seed} | searching


def run(work: Work) -> Json:
    return audit(work, work.catalogue(work.request["sheet"], "sheet"))


def errata_of_registry(sheet: Sheet) -> int:
    return len(sheet.errata) - len((sheet.published or sheet).errata)


def audit(work: Work, sheet: Sheet, *, failing: Columns | None = None) -> Json:
    """Test the subdomains as they were published, and then search for errata, from the `failing` inputs on.

    A request from an earlier release did less, and its certificate must rerun to the same result.
    """
    options = {name: work.request[name] for name in TestingOptions.model_fields}
    published, progress, began = sheet.published or sheet, Progress(work.progress), time.monotonic()
    if work.request.get("tries_oracle"):
        tested = certify(published, progress=progress.part(0, 0.2), **options)
    else:
        tested = run_tests(published, TestingOptions(**options), progress=progress)
    work.private_notes.extend(tested.tracebacks)
    result, seconds = tested.to_json(), work.request.get("search_seconds")
    if not seconds or (not failing and errata_of_registry(sheet) >= _MOST_ERRATA_OF_AUDITS):
        return result

    def in_good_time(done: float) -> None:
        """A rerun gives up where the certified audit did, whatever the clock says."""
        progress(done)
        is_late = time.monotonic() - began > 3 * seconds
        if not failing and (is_late if work.certified is None else "search" not in work.certified):
            raise ComponentError("time-limit", sheet.reference, "the job had too little time left.")

    try:
        found = _search(work, sheet, TestingOptions(**options), failing, Progress(in_good_time, 0.2, 1))
    except ComponentError as error:
        if failing:
            raise
        message = f"there was no search for errata, since {error.problems[0].message}"
        found = {"warnings": [Problem("search-cut-short", sheet.reference, message).to_json()]}
    return result | found | {"warnings": [*result["warnings"], *found["warnings"]]}


def _search(
    work: Work, sheet: Sheet, options: TestingOptions, failing: Columns | None, progress: Progress
) -> Json:
    repeat = work.certified and work.certified.get("search", {}).get("stops")
    search = {"failing": failing, "time_budget": work.request["search_seconds"], "repeat": repeat}
    published = sheet.published or sheet
    refined = refine(sheet, options, least_tests=to_test_whole(published), progress=progress, **search)
    assert refined.search is not None
    result, new = refined.to_json(), refined.search.errata
    found = {
        "errata": result["errata"],
        "search": result["search"],
        "warnings": [one.to_json() for one in search_warnings(refined, refined.search)],
    }
    if new or sheet.published:
        shares = shares_left(published, refined.sheet, refined.seed) if new else {}
        found["finding"] = Finding(errata_of_registry(sheet), new, dict(refined.counts), shares).to_json()
    return found


def settle(job: Job) -> FollowUp | None:
    request, row, result = json.loads(job.request), job.pins.get().sheet, json.loads(job.result or "{}")
    if result and request.get("tries_oracle"):
        reasons = (warning["message"] for warning in result["warnings"] if warning["code"] == WEAK_ORACLE)
        record_oracle_trial(row, weakness=next(reasons, ""))
    left_over = record_audit(
        row,
        job=job.id,
        seed=request["seed"],
        tests=request["tests"],
        subdomains=result.get("subdomains", {}),
        finding=Finding.from_json(result["finding"]) if "finding" in result else None,
        failure=job.failure,
        private_detail=job.private_detail,
    )
    if not left_over:
        return None
    # Another audit added errata meanwhile. These are searched out again, and rated beside those.
    reported = [one["input"] for one in result.get("reported", ()) if one["outcome"] == "fails"]
    inputs = [*reported, *(erratum.example for erratum in left_over)][: limits.REPORTED_INPUTS]
    return FollowUp(FAILURE_REPORT, {"sheet": row.reference, "inputs": inputs})


KIND = JobKind(
    name="certification",
    description="Audit a published sheet and search it for errata. The outcome is public, whatever it is.",
    request=CertificationRequest,
    prepare=prepare,
    run=run,
    settle=settle,
)
