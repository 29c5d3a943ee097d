from django.db import models
from django.utils import timezone

from registry.accounts.models import User
from registry.catalogue.models import SheetVersion


class Kind(models.TextChoices):
    DESIGN = "design"
    PROFILE = "profile"


class Document(models.Model):
    """A design or profile. Its name is its owner's own, so it tells nobody else that it exists."""

    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=10, choices=Kind)
    name = models.CharField(max_length=100)
    share_key = models.CharField(max_length=64, null=True, unique=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["owner", "kind", "name"], name="one_document_a_name"),)

    def __str__(self) -> str:
        return self.name


class Revision(models.Model):
    document = models.ForeignKey(Document, models.CASCADE, related_name="revisions")
    version = models.PositiveIntegerField()  # from 1
    content = models.TextField()  # JSON
    digest = models.CharField(max_length=64)
    saved_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["document", "version"], name="one_revision_a_version"),
        )


class UsedSheet(models.Model):
    """A sheet that a design resolved to when it was saved."""

    revision = models.ForeignKey(Revision, models.CASCADE, related_name="uses")
    sheet = models.ForeignKey(SheetVersion, models.PROTECT, related_name="+")
    pinned = models.BooleanField()  # if not, the design follows the component's latest version

    class Meta:
        db_table = "saved_use"  # as release 0.1.0 named it
