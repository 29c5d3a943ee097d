"""Running a version's errata on each later version, which takes the vendor's code and so a worker.

As with `oracle_trials`, a worker takes a row by moving its `due` on, so one that is cut short recurs.
"""

import json
import logging
import time
from collections import defaultdict
from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from datasheets.errata.retesting import mended_errata
from datasheets.errors import HamletError
from datasheets.sheets.names import version_key
from registry.catalogue.models import Retest, SheetVersion
from registry.catalogue.version_status import VersionStatus
from registry.storage import to_stored

logger = logging.getLogger(__name__)

_SECONDS = 120.0
_AFTER_A_LOST_WORKER = timedelta(minutes=10)
_AFTER_A_FAILURE = timedelta(days=1)


def schedule(row: SheetVersion, *, is_new: bool) -> None:
    """For a version that is new, or has new errata. The caller holds the lock of its component."""
    own = version_key(row.version)
    for other in SheetVersion.objects.filter(component=row.component_id).only("version", "errata_count"):
        if version_key(other.version) > own and row.errata_count:
            Retest.objects.update_or_create(earlier=row, later=other, defaults={"due": timezone.now()})
        elif version_key(other.version) < own and other.errata_count and is_new:
            Retest.objects.create(earlier=other, later=row, due=timezone.now())


def waiting() -> QuerySet[Retest]:
    return Retest.objects.filter(due__lte=timezone.now())


def try_next() -> bool:
    """Run one waiting retest, or say that there is none."""
    retest = waiting().order_by("due").first()
    if retest is None:
        return False
    taken_until = timezone.now() + _AFTER_A_LOST_WORKER
    if waiting().filter(pk=retest.pk).update(due=taken_until):
        # New errata make it due afresh, and then this outcome is not kept.
        _run(retest, Retest.objects.filter(pk=retest.pk, due=taken_until))
    return True


def _run(retest: Retest, held: QuerySet[Retest]) -> None:
    deadline = time.monotonic() + _SECONDS

    def keep_to_deadline() -> None:
        if time.monotonic() > deadline:
            raise HamletError(
                "time-limit", retest.later.reference, f"its code took more than {_SECONDS:g} s."
            )

    try:
        earlier, later = (VersionStatus.now(row).sheet() for row in (retest.earlier, retest.later))
        held.update(due=None, mended=to_stored(mended_errata(earlier, later, tick=keep_to_deadline)))
    except HamletError as error:
        logger.warning("errata could not be run on a later version", extra={"reason": str(error)})
        held.update(due=timezone.now() + _AFTER_A_FAILURE)


def mending_versions(row: SheetVersion) -> dict[str, list[str]]:
    """For each erratum by name, the later versions that mend it and are not yanked, lowest first."""
    outcomes = row.retests.filter(later__yank_reason="").values_list("later__version", "mended")
    versions = defaultdict(list)
    for version, mended in sorted(outcomes, key=lambda outcome: version_key(outcome[0])):
        for name in json.loads(mended):
            versions[name].append(version)
    return versions
