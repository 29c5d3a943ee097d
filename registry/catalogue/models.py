import json

from django.db import models
from django.utils import timezone

from datasheets.sheets.evidence import Counts
from registry.accounts.models import User, Vendor


class Blob(models.Model):
    """Bytes under their SHA-256. They live in the database, which is all that workers share."""

    digest = models.CharField(max_length=64, primary_key=True)
    content = models.BinaryField()  # empty if it is kept in pieces


class BlobPiece(models.Model):
    """A part of a large blob, such as a wheel, so that no process has to hold all of it."""

    blob = models.ForeignKey(Blob, models.PROTECT, related_name="pieces", db_index=False)
    start = models.BigIntegerField()
    content = models.BinaryField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["blob", "start"], name="one_piece_a_place"),)


class Component(models.Model):
    vendor = models.ForeignKey(Vendor, models.PROTECT, related_name="components")
    name = models.TextField(unique=True)  # vendor/component
    skeleton = models.TextField(unique=True)  # see `accounts.names.skeleton`


class SheetVersion(models.Model):
    """A published sheet. Triggers keep what was published from changing; its status may."""

    component = models.ForeignKey(Component, models.PROTECT, related_name="versions")
    version = models.TextField()
    digest = models.CharField(max_length=64)
    document = models.ForeignKey(Blob, models.PROTECT, related_name="+")
    published_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    published_at = models.DateTimeField(default=timezone.now)

    # Copied from the document, for search.
    summary = models.TextField()
    provides = models.TextField(db_index=True)
    price = models.FloatField(null=True)
    name = models.TextField()  # these three come from `search_keys`
    vendor_name = models.TextField()
    keywords = models.TextField()  # on PostgreSQL, a migration gives it an index of trigrams

    # Its status, changed only under the lock of its component.
    is_latest = models.BooleanField(default=False)  # what a reference without a version takes
    is_open = models.BooleanField(default=False)  # whether anyone may fetch the executable and oracle
    yank_reason = models.TextField(blank=True)  # empty unless it is yanked
    audit_count = models.PositiveIntegerField(default=0)
    grade = models.CharField(max_length=30)
    contradicted = models.BooleanField(default=False)
    weak_oracle = models.TextField(blank=True)  # why its oracle is weak, or empty
    oracle_trial_due = models.DateTimeField(null=True)  # see `oracle_trials`
    errata_count = models.PositiveIntegerField(default=0)  # the vendor's and the registry's
    latest_errata_audit = models.PositiveIntegerField(
        default=0
    )  # the number of the last audit that added any

    class Meta:
        indexes = (
            models.Index(fields=["name", "-id"], name="sheets_in_order"),
            models.Index(fields=["vendor_name"], name="sheets_by_vendor"),
            # Small, since its keys repeat, and enough to count a list without reading the table.
            models.Index(
                fields=["is_latest", "grade"], condition=models.Q(yank_reason=""), name="sheets_listed"
            ),
            models.Index(
                fields=["oracle_trial_due"],
                condition=models.Q(oracle_trial_due__isnull=False),
                name="oracles_to_try",
            ),
        )
        constraints = (
            models.UniqueConstraint(fields=["component", "version"], name="one_sheet_a_version"),
            models.UniqueConstraint(
                fields=["component"], condition=models.Q(is_latest=True), name="one_latest"
            ),
        )

    @property
    def reference(self) -> str:
        return f"{self.component.name}@{self.version}"


class SheetFile(models.Model):
    sheet = models.ForeignKey(SheetVersion, models.PROTECT, related_name="files")
    name = models.TextField()
    blob = models.ForeignKey(Blob, models.PROTECT, related_name="+")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["sheet", "name"], name="one_file_a_name"),)


class Audit(models.Model):
    """The registry's own test of a sheet. Triggers refuse to alter or delete a row.

    One that did not finish has no counts, and is kept so that it cannot be hidden.
    """

    sheet = models.ForeignKey(SheetVersion, models.PROTECT, related_name="audits")
    number = models.PositiveIntegerField()  # from 1, so that "the first n audits" always means the same
    job = models.UUIDField(unique=True)
    at = models.DateTimeField(default=timezone.now)
    seed = models.BigIntegerField()
    tests = models.BigIntegerField()  # asked for, in each subdomain
    subdomains = models.TextField()  # JSON, as `hamlet certify` reports them
    finding = models.TextField(blank=True)  # a `Finding` as JSON, once the registry has errata of the sheet
    failure = models.CharField(max_length=20, blank=True)  # as a job's
    private_detail = models.TextField(blank=True)  # for the vendor alone

    class Meta:
        constraints = (models.UniqueConstraint(fields=["sheet", "number"], name="one_audit_a_number"),)

    def counts(self) -> dict[str, Counts]:
        found = json.loads(self.subdomains)
        return {
            name: Counts(each["tests"], each["failures"], each["exhaustive"]) for name, each in found.items()
        }


class Retest(models.Model):
    """The errata of one version, run on a later one. See `retests`."""

    earlier = models.ForeignKey(SheetVersion, models.PROTECT, related_name="retests", db_index=False)
    later = models.ForeignKey(SheetVersion, models.PROTECT, related_name="+", db_index=False)
    due = models.DateTimeField(null=True, db_index=True)
    mended = models.TextField(default="[]")  # their names, as JSON

    class Meta:
        constraints = (models.UniqueConstraint(fields=["earlier", "later"], name="one_retest_a_pair"),)
