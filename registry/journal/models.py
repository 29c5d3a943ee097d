from django.db import models
from django.utils import timezone


class Entry(models.Model):
    """One change. Triggers refuse to alter or delete a row.

    A public entry is for anyone. Any other is for its `user` and the members of its `vendor`.
    Without an `actor`, the registry itself made the change.
    """

    at = models.DateTimeField(default=timezone.now)
    actor = models.ForeignKey("accounts.User", models.PROTECT, null=True, related_name="+")
    action = models.CharField(max_length=40)
    subject = models.TextField(db_index=True)
    detail = models.TextField()
    public = models.BooleanField()
    user = models.ForeignKey("accounts.User", models.PROTECT, null=True, related_name="+")
    vendor = models.ForeignKey("accounts.Vendor", models.PROTECT, null=True, related_name="+")
