from typing import Any

from django.db import connection
from django.db.models import Model

from registry.journal.models import Entry
from registry.storage import to_stored


def record(
    action: str,
    subject: object,
    *,
    by: Model | None,
    public: bool = False,
    user: Model | None = None,
    vendor: Model | None = None,
    **detail: Any,
) -> None:
    """Enter a change that the caller is making in its open transaction. `by` and `user` are users."""
    if not connection.in_atomic_block:
        raise RuntimeError("a change and its entry must share one transaction")
    Entry.objects.create(
        action=action,
        subject=str(subject),
        actor_id=by.pk if by else None,
        public=public,
        user_id=user.pk if user else None,
        vendor_id=vendor.pk if vendor else None,
        detail=to_stored(detail),
    )
