import uuid

from django.db import models
from django.db.models import Q
from django.utils import timezone

from registry.accounts.models import User, Vendor
from registry.catalogue.models import Blob, SheetVersion


class State(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Failure(models.TextChoices):
    """Whose fault a failed job is, and so who can mend it."""

    INPUT = "input"
    COMPONENT = "component"
    SERVICE = "service"
    TIME_LIMIT = "time-limit"


class Job(models.Model):
    """The row is the job. Each change of its state is one UPDATE, conditional on state and attempt."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    owner = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    kind = models.CharField(max_length=30)
    request = models.TextField()  # JSON: with its pins and files, all that decides the result
    time_limit = models.FloatField()  # seconds, for each attempt
    idempotency_key = models.CharField(max_length=255, null=True)
    fingerprint = models.CharField(max_length=64)  # of what was sent, to tell a repeat from a reused key
    share_key = models.CharField(max_length=64, null=True, unique=True)
    created_at = models.DateTimeField(default=timezone.now)

    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    progress = models.FloatField(default=0)
    attempts = models.PositiveIntegerField(default=0)
    pauses = models.PositiveIntegerField(default=0)  # times that it gave way to a new job
    seconds_used = models.FloatField(default=0)  # of its time limit, before the last pause
    worker = models.CharField(max_length=100, blank=True)
    slot = models.PositiveIntegerField(null=True)  # one of the owner's quota of running jobs
    lease_until = models.DateTimeField(null=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    result = models.TextField(null=True)  # JSON
    engine_version = models.CharField(max_length=50, blank=True)  # of the worker that ended it
    errors = models.TextField(default="[]")  # JSON
    failure = models.CharField(max_length=20, choices=Failure, blank=True)
    private_detail = models.TextField(blank=True)  # shown only to an owner who is inside `private_to`
    private_to = models.ForeignKey(Vendor, models.PROTECT, null=True, related_name="+")

    class Meta:
        indexes = (
            models.Index(fields=["state", "created_at"], name="jobs_by_state"),
            models.Index(fields=["owner", "created_at"], name="jobs_by_owner"),
        )
        constraints = (
            models.UniqueConstraint(fields=["owner", "idempotency_key"], name="one_job_a_key"),
            models.UniqueConstraint(
                fields=["owner", "slot"], condition=Q(state="running"), name="one_job_a_slot"
            ),
            models.CheckConstraint(
                condition=~Q(state="running") | Q(slot__isnull=False, lease_until__isnull=False),
                name="running_is_leased",
            ),
            models.CheckConstraint(
                condition=Q(state="succeeded", result__isnull=False)
                | (~Q(state="succeeded") & Q(result=None)),
                name="result_means_success",
            ),
        )


class Pin(models.Model):
    """What a reference meant when the job was submitted, so that every attempt computes the same."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="pins")
    reference = models.TextField()  # as it was written
    sheet = models.ForeignKey(SheetVersion, models.PROTECT, related_name="+")
    audit_count = models.PositiveIntegerField()
    yank_reason = models.TextField(blank=True)
    weak_oracle = models.TextField(blank=True)


class JobFile(models.Model):
    job = models.ForeignKey(Job, models.CASCADE, related_name="files")
    name = models.TextField()
    blob = models.ForeignKey(Blob, models.PROTECT, related_name="+")
