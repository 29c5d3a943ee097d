"""The Celery worker, for a registry with REDIS_URL."""

import logging
import os
import threading
import time
import warnings

from celery import signals
from celery.exceptions import CPendingDeprecationWarning
from django.conf import settings
from django.db import close_old_connections

from registry.jobs import broker
from workers import execution, leases, sweep


def run_next_job() -> None:
    close_old_connections()
    # The message of a job that had to wait for its owner's quota is spent, so send another.
    if execution.run_next() and (leases.count_claimable(up_to=1) or execution.chores_wait()):
        broker.wake()


def work() -> None:
    app = broker.celery_app()
    app.task(name=broker.TASK)(run_next_job)
    app.set_default()
    signals.setup_logging.connect(lambda **_: None, weak=False)  # any receiver keeps Django's logging
    logging.captureWarnings(True)
    warnings.simplefilter("ignore", CPendingDeprecationWarning)  # of a setting that we have chosen
    _keep_sweeping()
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(["--quiet", "worker", "--pool=prefork", f"--concurrency={settings.CONCURRENCY}", *quiet])


def _keep_sweeping() -> None:
    """In a thread, since Celery's own timers stop while it waits for the broker."""
    sweeping = threading.Lock()
    # A child forked in mid-sweep would inherit a connection in use, and locks that nobody will release.
    os.register_at_fork(
        before=sweeping.acquire, after_in_parent=sweeping.release, after_in_child=sweeping.release
    )

    def loop() -> None:
        while True:
            with sweeping:
                sweep.sweep()
            time.sleep(sweep.interval())

    threading.Thread(target=loop, name="sweep", daemon=True).start()
