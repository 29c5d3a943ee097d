"""Computing a certified result again, from the request and the evidence that its job had.

Whoever holds a certificate may ask, so nothing of that job is copied to this one: its design stays private.
"""

import itertools
import json

from pydantic import Field

from datasheets.errors import InputError
from registry.engine import engine_version
from registry.jobs import pins
from registry.jobs.differences import differences
from registry.jobs.kinds.base import JobKind, JobRequest, Json, Submission, Work
from registry.jobs.models import Job
from registry.storage import as_stored

_LISTED = 50


class RerunRequest(JobRequest):
    signature: str = Field(pattern="^[0-9a-f]{128}$", description="The certificate's `signature.value`.")


def prepare(request: RerunRequest, submission: Submission) -> Json:
    certified = Job.objects.filter(
        certificates__signature=request.signature, certificates__key__revoked_because=""
    )
    if job_id := certified.values_list("id", flat=True).first():
        return {"job": str(job_id)}
    message = "this registry has no good certificate with that signature. Ask the one that issued it."
    raise InputError("unknown-certificate", "signature", message)


def run(work: Work) -> Json:
    from registry.jobs.kinds import KINDS

    job = Job.objects.get(pk=work.request["job"])
    statuses, certified = pins.statuses_of(job), json.loads(job.result or "null")
    again = Work(  # not a copy of `work`, so that nothing that was cached stands in for running the code
        request=json.loads(job.request),
        files=pins.files_of(job),
        catalogue=lambda reference, _: statuses[reference].sheet(),
        progress=work.progress,
        certified=certified,
    )
    found = differences(certified, as_stored(KINDS[job.kind].run(again)))
    listed = list(itertools.islice(found, _LISTED))
    return {
        "job": str(job.id),
        "reproduced": not listed,
        "differences": listed,
        "engine_version": engine_version(),
        "warnings": [],
    }


KIND = JobKind(
    name="rerun",
    description="Compute a certified result again from the same evidence, as `hamlet verify --rerun` does.",
    request=RerunRequest,
    prepare=prepare,
    run=run,
)
