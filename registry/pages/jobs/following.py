"""A user's jobs: their progress and results, and what can be done with them."""

import json
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from composition.designs.loading import Draft
from registry.errors import ConflictError
from registry.exports.formats import formats_of
from registry.jobs import pins, selectors, services
from registry.jobs.kinds import KINDS
from registry.jobs.kinds.designs import options_asked
from registry.jobs.models import Job, State
from registry.jobs.shapes import JobDetail, JobQuery, JobSummary
from registry.pages.designs.form import TASKS
from registry.pages.frame import forms
from registry.pages.frame.rendering import page_of, show
from registry.pages.frame.routing import Visit, page
from registry.pages.frame.weights import shares_from
from registry.pages.starting import start
from registry.reports.kinds import RESULT_KINDS, report_of
from registry.reports.report import Origin

_WHO_CAN_MEND = {
    "input": "Something in the request proved wrong as it ran. Correct it and start again.",
    "component": "A vendor's executable could not be used. Only its vendor can mend that.",
    "time-limit": "It ran out of time.",
    "service": "The fault is the registry's. Start it again, or tell the operator.",
}


class FilterForm(forms.PageForm):
    kind = forms.choice("Kind", {"": "Any"} | {kind: known.name for kind, known in RESULT_KINDS.items()})
    state = forms.choice("State", {"": "Any"} | {state: state for state in State.values})


def listing(visit: Visit) -> HttpResponse:
    query = forms.query_of(visit, JobQuery)
    found = page_of(visit, selectors.jobs_of(visit.actor.user, state=query.state, kind=query.kind))
    subjects = _subjects([job.id for job in found])
    rows = [(JobSummary.of(job), RESULT_KINDS[job.kind].name, subjects[job.id]) for job in found]
    context = {"page": found, "rows": rows, "filters": FilterForm(initial=dict(query))}
    return show(visit, "jobs/list", context | {"is_filtered": query.state or query.kind})


def _subjects(ids: list[UUID]) -> dict[UUID, str]:
    """What each job is about. Requests can be large, so they are read one at a time."""
    found = {}
    for job_id, text in Job.objects.filter(id__in=ids).values_list("id", "request").iterator(chunk_size=1):
        request = json.loads(text)
        subject = next(filter(None, map(request.get, ("design", "model", "history", "sheet"))), "")
        found[job_id] = str(subject.get("name", "") if isinstance(subject, dict) else subject)
    return found


def own(visit: Visit, id: UUID) -> HttpResponse:
    job = selectors.owned(visit.actor.user, id)
    link = job.share_key and visit.build_absolute_uri(reverse("shared-job-page", args=[job.share_key]))
    stoppable = job.state in (State.QUEUED, State.RUNNING) and not (KINDS[job.kind].settle and job.attempts)
    context = {"link": link, "stoppable": stoppable, "editable": job.kind in TASKS}
    return _reading(visit, job, is_owner=True, **context, subject=_subjects([job.id])[job.id])


def shared(visit: Visit, key: str) -> HttpResponse:
    return _reading(visit, selectors.shared(key), is_owner=False)


def _reading(visit: Visit, job: Job, *, is_owner: bool, **context: Any) -> HttpResponse:
    detail = JobDetail.seen_by(job, visit.actor if is_owner else None)
    told = {(warning["code"], warning["where"]) for warning in (detail.result or {}).get("warnings", [])}
    context |= {
        "job": detail,
        "kind": RESULT_KINDS[job.kind].name,
        "is_owner": is_owner,
        "here": visit.path,
        "is_waiting": job.state in (State.QUEUED, State.RUNNING),
        "who_can_mend": _WHO_CAN_MEND.get(job.failure),
        "notices": [notice for notice in detail.warnings if (notice.code, notice.where) not in told],
        "formats": formats_of(job.kind),
    }
    if detail.result:
        origin = Origin(str(job.id), is_owner, json.loads(job.request), lambda: pins.files_of(job))
        context["report"] = report_of(job.kind, detail.result, origin)
    return show(visit, "jobs/job", context)


def cancel(visit: Visit, id: UUID) -> HttpResponse:
    try:
        services.cancel(visit.actor, selectors.owned(visit.actor.user, id))
    except ConflictError as error:  # it moved on while the page was open
        messages.warning(visit, f"The job was not cancelled: {error.problems[0].page_message}")
    return redirect("job-page", id)


def share(visit: Visit, id: UUID) -> HttpResponse:
    services.share(visit.actor, selectors.owned(visit.actor.user, id))
    return redirect("job-page", id)


def unshare(visit: Visit, id: UUID) -> HttpResponse:
    services.unshare(visit.actor, selectors.owned(visit.actor.user, id))
    messages.success(visit, "The link no longer works.")
    return redirect("job-page", id)


def again(visit: Visit, id: UUID) -> HttpResponse:
    """The same request as a new job, with other weights for its profile or another least grade."""
    job = selectors.owned(visit.actor.user, id)
    if job.kind not in TASKS:
        raise ConflictError("wrong-kind", "job", f"a {job.kind} has no design to compute again.")
    request = json.loads(job.request)
    body = {"design": request["design"], "profile": request["profile"], **options_asked(request)}
    if "evidence" in visit.POST:
        body["evidence"] = visit.POST["evidence"]
    if weights := visit.POST.getlist("weight"):
        written = Draft.from_data(body["design"], where="design", profile=body["profile"]).written_profile()
        rows = written.spec if written and isinstance(written.spec, list) else []
        body["profile"] = [
            row.model_dump(include={"name", "where"}, exclude_none=True) | {"weight": share}
            for row, share in zip(rows, shares_from(weights, count=len(rows)), strict=True)
        ]
    return start(visit, job.kind, body)


routes = [
    page("jobs/", "jobs", get=listing),
    page("jobs/<uuid:id>/", "job-page", get=own),
    page("jobs/<uuid:id>/cancel/", "cancel-job", post=cancel),
    page("jobs/<uuid:id>/share/", "share-job", post=share),
    page("jobs/<uuid:id>/unshare/", "unshare-job", post=unshare),
    page("jobs/<uuid:id>/again/", "job-again", post=again),
    page("shared/jobs/<str:key>/", "shared-job-page", get=shared, public=True),
]
