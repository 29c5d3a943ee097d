from django.db import models
from django.utils import timezone

from registry.jobs.models import Job


class SigningKey(models.Model):
    """The private half is not stored. It is derived from `salt` and the secret key, and needs both."""

    fingerprint = models.CharField(max_length=32, unique=True)
    public_key = models.TextField()  # PEM
    salt = models.CharField(max_length=64)
    holder = models.CharField(max_length=64)  # tells which secret key it goes with
    created_at = models.DateTimeField(default=timezone.now)
    retired_at = models.DateTimeField(null=True)  # it signs no more, and what it signed stays good
    revoked_because = models.TextField(blank=True)  # if set, nothing that it signed is good

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["holder"], condition=models.Q(retired_at=None), name="one_key_a_holder"
            ),
        )


class Certificate(models.Model):
    """Triggers refuse to alter or delete a row. A job gets a further one only if its key is revoked."""

    job = models.ForeignKey(Job, models.PROTECT, related_name="certificates", db_index=False)
    key = models.ForeignKey(SigningKey, models.PROTECT, related_name="+")
    signature = models.CharField(max_length=128, unique=True)
    content = models.TextField()  # the exact text that is served

    class Meta:
        constraints = (models.UniqueConstraint(fields=["job", "key"], name="one_certificate_a_key"),)
