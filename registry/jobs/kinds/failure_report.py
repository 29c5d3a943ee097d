"""A designer's report of failing inputs. Those that fail by the vendor's oracle start an audit."""

import json
from typing import Annotated

from pydantic import Field, JsonValue

from datasheets import Sheet, limits
from datasheets.errata.wording import exactly
from datasheets.errors import InputError
from datasheets.files.validation import Strict, Whole
from datasheets.regions.partition import OUTSIDE
from datasheets.sheets.bench import open_bench
from datasheets.sheets.subdomains import read_point
from datasheets.variables import Columns, describe, join, point_at
from registry.api.shapes import Line
from registry.jobs.kinds import certification
from registry.jobs.kinds.base import FollowUp, JobKind, Json, Submission, Work
from registry.jobs.models import Job

Input = dict[str, JsonValue]


class FailureReportRequest(Strict):
    sheet: Line = Field(description="vendor/component@version")
    inputs: Annotated[list[Input], Field(min_length=1, max_length=limits.REPORTED_INPUTS)] = Field(
        description="Each has a value for every input of the sheet. Those that fail become public."
    )
    tests: Annotated[Whole, Field(ge=1, le=limits.TESTS, description="For the audit, in each subdomain.")] = (
        1_000
    )


def prepare(request: FailureReportRequest, submission: Submission) -> Json:
    wanted = certification.CertificationRequest(sheet=request.sheet, tests=request.tests)
    audit = certification.prepare(wanted, submission)
    sheet = submission.catalogue(request.sheet, "sheet")
    if certification.errata_of_registry(sheet) >= limits.REGISTRY_ERRATA:
        message = (
            f"the registry has its limit of {limits.REGISTRY_ERRATA} errata for it. Tell its vendor instead."
        )
        raise InputError("limit", "sheet", message)
    inputs = [_checked(one, sheet, f"inputs[{place}]") for place, one in enumerate(request.inputs)]
    return audit | {"inputs": inputs}


def _checked(written: Input, sheet: Sheet, where: str) -> Json:
    point = read_point(written, sheet.inputs, where=where)
    if sheet.partition.locate(point)[0] == OUTSIDE:
        message = (
            f"{describe(point_at(point, 0))} is outside the sheet's `requires`, so nothing is promised there."
        )
        raise InputError("bad-value", where, message)
    if len(exactly(point_at(point, 0), sheet.inputs)) > limits.REPORTED_LENGTH:
        message = (
            f"it takes over {limits.REPORTED_LENGTH:,} characters to write. Report a shorter one that fails."
        )
        raise InputError("limit", where, message)
    return point_at(point, 0)


def run(work: Work) -> Json:
    sheet = work.catalogue(work.request["sheet"], "sheet")
    checked, failing = [], list[Columns]()
    with open_bench(sheet, trust=False, partial=True) as bench:
        for written in work.request["inputs"]:
            work.progress(0)
            point = read_point(written, sheet.inputs, where="inputs")
            verdicts, subdomain = bench.test(point), sheet.subdomains[sheet.partition.locate(point)[0]]
            outcome = "fails" if verdicts.failed[0] else "passes" if verdicts.judged[0] else "unjudged"
            outcome = "known" if outcome == "fails" and subdomain.erratum else outcome
            checked.append({"input": written, "outcome": outcome})
            failing += [point] if outcome == "fails" else []
    audit = certification.audit(work, sheet, failing=join(failing)) if failing else {"warnings": []}
    return {"component": sheet.reference, "reported": checked} | audit


def settle(job: Job) -> FollowUp | None:
    """Nothing is recorded of a report that did not stand, not even that it was made."""
    return certification.settle(job) if job.result and "subdomains" in json.loads(job.result) else None


KIND = JobKind(
    name=certification.FAILURE_REPORT,
    description="Report inputs at which a published component fails. Those that do become public, as errata.",
    request=FailureReportRequest,
    prepare=prepare,
    run=run,
    settle=settle,
)
