"""Looking after jobs that nobody holds. Every worker does so, so it needs no scheduler."""

import logging
import time
from pathlib import Path

from django.conf import settings
from django.db import connection

from registry.accounts import rates
from registry.jobs import broker
from workers import execution, leases, teams

logger = logging.getLogger(__name__)


def interval() -> float:
    return min(2.0, settings.LEASE_SECONDS / 2)


def sweep() -> None:
    """Queue again what was abandoned, and wake workers for it and for whatever a lost message left."""
    try:
        leases.reclaim()
        rates.forget_old_windows()
        teams.forget_ended()
        waiting = leases.count_claimable(up_to=settings.CONCURRENCY)
        if waiting := waiting or int(teams.open_seats() or execution.chores_wait()):
            broker.wake(waiting)
        _sign_of_life().touch()
    except Exception:  # the next sweep must come, whatever happened to this one
        logger.exception("a sweep failed")
    finally:
        connection.close()  # a forked child must not inherit it


def swept_recently() -> bool:
    """Whether a worker with this HAMLET_HOME is alive and reaches the database."""
    sign = _sign_of_life()
    return sign.exists() and time.time() - sign.stat().st_mtime < 30


def _sign_of_life() -> Path:
    return settings.HOME / "last-sweep"
