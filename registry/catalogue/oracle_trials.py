"""Trying the oracles of published sheets, where that takes the vendor's code and so a worker.

A row whose `oracle_trial_due` has come is waiting. A worker takes it by moving that moment on, so a trial
that is cut short comes due again by itself.
"""

import logging
import time
from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from datasheets.errors import HamletError
from datasheets.sheets.oracle_strength import weakness
from registry.catalogue import services
from registry.catalogue.models import SheetVersion
from registry.catalogue.version_status import as_published

logger = logging.getLogger(__name__)

_SECONDS = 30.0
_AFTER_A_LOST_WORKER = timedelta(minutes=10)
_AFTER_A_FAILURE = timedelta(days=1)


def waiting() -> QuerySet[SheetVersion]:
    return SheetVersion.objects.filter(oracle_trial_due__lte=timezone.now())


def try_next() -> bool:
    """Try one waiting oracle, or say that there is none."""
    row = waiting().select_related("component").order_by("oracle_trial_due").first()
    if row is None:
        return False
    if waiting().filter(pk=row.pk).update(oracle_trial_due=timezone.now() + _AFTER_A_LOST_WORKER):
        _try(row)
    return True


def _try(row: SheetVersion) -> None:
    deadline = time.monotonic() + _SECONDS

    def keep_to_deadline(_: float) -> None:
        if time.monotonic() > deadline:
            raise HamletError("time-limit", row.reference, f"its code took more than {_SECONDS:g} s.")

    try:
        found = weakness(as_published(row), progress=keep_to_deadline)
    except HamletError as error:
        # Nothing is verified meanwhile, since each audit tries the oracle too.
        logger.warning("an oracle could not be tried", extra={"reason": str(error)})
        SheetVersion.objects.filter(pk=row.pk).update(oracle_trial_due=timezone.now() + _AFTER_A_FAILURE)
    else:
        services.record_oracle_trial(row, weakness=found.message if found else "")
