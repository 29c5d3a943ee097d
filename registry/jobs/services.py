"""What the owner of a job can do: submit, cancel and share."""

import secrets
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.db import IntegrityError, transaction
from django.db.models.functions import Now

from datasheets.errors import InputError
from datasheets.files.sources import Bundle
from datasheets.files.validation import validate
from registry.accounts import rates
from registry.accounts.actors import Actor
from registry.accounts.models import User
from registry.catalogue import blobs
from registry.catalogue.version_status import LiveCatalogue
from registry.errors import ConflictError, TooManyError
from registry.jobs import broker, spellings
from registry.jobs.kinds import KINDS
from registry.jobs.kinds.base import FollowUp, JobKind, Submission
from registry.jobs.models import Job, JobFile, Pin, State
from registry.journal.services import record
from registry.storage import digest_of, fingerprint_of, to_stored

_KEY_LENGTH = 255


def submit(
    actor: Actor, kind: JobKind, body: dict[str, Any], *, files: Mapping[str, bytes], key: str | None = None
) -> tuple[Job, bool]:
    """The new job, or with False the one that this idempotency key has made already."""
    if key is not None and not (0 < len(key) <= _KEY_LENGTH and key.isascii() and key.isprintable()):
        message = f"give 1 to {_KEY_LENGTH} printable ASCII characters, such as a UUID."
        raise InputError("bad-key", "Idempotency-Key", message)
    fingerprint = fingerprint_of([kind.name, body, {name: digest_of(file) for name, file in files.items()}])
    if earlier := _repeated(actor, key, fingerprint):
        return earlier, False
    rates.spend("jobs", actor.user.pk, per_minute=settings.JOBS_PER_MINUTE)
    if Job.objects.filter(owner=actor.user, state=State.QUEUED).count() >= settings.WAITING_JOBS_PER_USER:
        message = f"you have {settings.WAITING_JOBS_PER_USER} jobs waiting. Let some finish, or cancel them."
        raise TooManyError("quota", "request", message)

    body, files = spellings.usual(kind, body, files)
    request, catalogue = validate(kind.request, body, where=""), LiveCatalogue()
    prepared = kind.prepare(request, Submission(actor.user, Bundle(files), catalogue))
    job = Job(
        owner=actor.user,
        kind=kind.name,
        request=to_stored(prepared),
        time_limit=_time_limit(getattr(request, "time_limit", None)),
        idempotency_key=key,
        fingerprint=fingerprint,
    )
    try:
        _store(job, catalogue, files)
    except IntegrityError:
        if earlier := _repeated(actor, key, fingerprint):  # the same request, sent twice at once
            return earlier, False
        raise
    return job, True


def follow_up(job: Job, wanted: FollowUp) -> None:
    """It finishes the work of `job`, and so counts against no quota."""
    kind, catalogue = KINDS[wanted.kind], LiveCatalogue()
    with suppress(InputError):  # as when the sheet has all the errata that it may have
        request = validate(kind.request, wanted.body, where="")
        prepared = to_stored(kind.prepare(request, Submission(job.owner, Bundle({}), catalogue)))
        _store(
            Job(owner=job.owner, kind=kind.name, request=prepared, time_limit=job.time_limit), catalogue, {}
        )


def _time_limit(asked: float | None) -> float:
    if asked and asked > settings.JOB_SECONDS:
        message = f"found {asked:g}, and this registry allows {settings.JOB_SECONDS:g} s. Ask for no more."
        raise InputError("limit", "time_limit", message)
    return asked or settings.JOB_SECONDS


def _repeated(actor: Actor, key: str | None, fingerprint: str) -> Job | None:
    earlier = Job.objects.filter(owner=actor.user, idempotency_key=key).first() if key else None
    if earlier and earlier.fingerprint != fingerprint:
        message = f"it was used for another request, job {earlier.id}. Give each request a key of its own."
        raise ConflictError("key-reused", "Idempotency-Key", message)
    return earlier


@transaction.atomic
def _store(job: Job, catalogue: LiveCatalogue, files: Mapping[str, bytes]) -> None:
    job.save(force_insert=True)
    Pin.objects.bulk_create(
        Pin(
            job=job,
            reference=reference,
            sheet=found.row,
            audit_count=found.audit_count,
            yank_reason=found.yank_reason,
            weak_oracle=found.weak_oracle,
        )
        for reference, found in catalogue.resolved.items()
    )
    stored = zip(files, blobs.store(*files.values()), strict=True)
    JobFile.objects.bulk_create(JobFile(job=job, name=name, blob_id=digest) for name, digest in stored)
    record("job.submit", job.id, by=job.owner, user=job.owner, kind=job.kind)
    transaction.on_commit(broker.wake)


@transaction.atomic
def cancel(actor: Actor, job: Job) -> None:
    """End a job now. Its worker finds out when it next renews the lease."""
    if _stop(job, by=actor.user):
        return
    state = Job.objects.filter(pk=job.pk).values_list("state", flat=True).get()
    if state in (State.QUEUED, State.RUNNING):
        message = "it has started, and its outcome goes on record whatever it is. It cannot be cancelled."
        raise ConflictError("not-cancellable", f"job {job.id}", message)
    if state != State.CANCELLED:
        raise ConflictError(
            "already-finished", f"job {job.id}", f"it has {state}, so there is nothing to cancel."
        )


def cancel_all(owner: User) -> int:
    """For the operator: end whichever of a user's jobs can be ended, and say how many."""
    unfinished = Job.objects.filter(owner=owner, state__in=[State.QUEUED, State.RUNNING]).only(
        "kind", "owner"
    )
    return sum(_stop(job, by=None) for job in unfinished)


@transaction.atomic
def _stop(job: Job, *, by: User | None) -> bool:
    stoppable = Job.objects.filter(pk=job.pk, state__in=[State.QUEUED, State.RUNNING])
    if KINDS[job.kind].settle:
        stoppable = stoppable.filter(attempts=0)
    if stopped := stoppable.update(state=State.CANCELLED, finished_at=Now(), lease_until=None, slot=None):
        record("job.cancel", job.id, by=by, user=job.owner)
    return bool(stopped)


def share(actor: Actor, job: Job) -> str:
    """The key of a link to the job. Asking again gives the same one."""
    rates.spend_write(actor.user)
    with transaction.atomic():
        row = Job.objects.filter(pk=job.pk)
        if row.filter(share_key=None).update(share_key=secrets.token_urlsafe(24)):
            record("job.share", job.id, by=actor.user, user=job.owner)
        return row.values_list("share_key", flat=True).get() or "ended"


@transaction.atomic
def unshare(actor: Actor, job: Job) -> None:
    if Job.objects.filter(pk=job.pk).exclude(share_key=None).update(share_key=None):
        record("job.unshare", job.id, by=actor.user, user=job.owner)
