"""Running one job. Celery and the built-in runner both come here."""

import json
import logging
import os
import socket
import time
from collections.abc import Iterable

from django.db import InterfaceError, OperationalError

from composition.reuse.workspace import Team, Workspace
from datasheets.errors import ComponentError, HamletError, InputError
from registry.catalogue import oracle_trials, retests
from registry.catalogue.version_status import VersionStatus
from registry.jobs import pins
from registry.jobs.kinds import KINDS
from registry.jobs.kinds.base import Work
from registry.jobs.models import Failure, Job
from registry.storage import to_stored
from workers import leases
from workers.cache import UserStore
from workers.heartbeat import Heartbeat, StoppedError
from workers.leases import Outcome
from workers.teams import Helper, Leader, PausedError

logger = logging.getLogger(__name__)


def worker_name(pid: int | None = None) -> str:
    return f"{socket.gethostname()[:80]}:{pid or os.getpid()}"


def run_next() -> bool:
    """Run a waiting job if there is one that may start, or help with a running one, or do a chore."""
    if lease := leases.claim(worker_name()):
        run(lease)
    elif helper := Helper.invited():
        _help(helper)
    else:
        return oracle_trials.try_next() or retests.try_next()
    return True


def chores_wait() -> bool:
    """Whether an oracle is to be tried, or errata to be run on a later version."""
    return oracle_trials.waiting().exists() or retests.waiting().exists()


def run(lease: leases.Lease) -> None:
    job, began = Job.objects.get(pk=lease.job_id), time.monotonic()
    event = "a job resumed" if job.seconds_used else "a job started"
    logger.info(event, extra={"job": job.id, "kind": job.kind, "attempt": lease.attempt})
    seconds = job.time_limit - job.seconds_used

    def may_go_on(progress: float) -> bool:
        if time.monotonic() - began < seconds:
            return leases.renew(lease, progress)
        message = f"it did not finish within {job.time_limit:g} s. Ask for fewer samples or tests."
        leases.finish(lease, Outcome.failed(Failure.TIME_LIMIT, "time-limit", message))
        return False

    try:
        with Heartbeat(may_go_on, progress=job.progress, seconds=seconds) as heartbeat:
            outcome = _attempt(job, heartbeat, Leader(job, lambda: heartbeat.progress))
    except PausedError:
        leases.pause(lease, progress=heartbeat.progress, seconds=time.monotonic() - began)
        return
    if outcome is not None:
        leases.finish(lease, outcome)


def _help(helper: Helper) -> None:
    logger.info("helping with a job", extra={"job": helper.job.id, "kind": helper.job.kind})
    with Heartbeat(helper.may_go_on) as heartbeat:
        # Whatever went wrong here, the leader will meet it too, and report it.
        if _attempt(helper.job, heartbeat, helper) is not None:
            helper.found_no_more()


def _attempt(job: Job, heartbeat: Heartbeat, team: Team) -> Outcome | None:
    statuses, kind = pins.statuses_of(job), KINDS[job.kind]
    try:
        work = Work(
            json.loads(job.request),
            pins.files_of(job),
            lambda reference, where: statuses[reference].sheet(),
            heartbeat.report,
            # One thread, since a worker already has a process for each core.
            workspace=Workspace(UserStore(job.owner_id), 1, team if kind.divisible else None, job.id.hex),
        )
        result = to_stored(kind.run(work))
        return Outcome(
            result, private_detail="\n".join(work.private_notes), private_to=_one_vendor(statuses.values())
        )
    except StoppedError:
        return None
    except InputError as error:
        return Outcome(failure=Failure.INPUT, problems=error.problems)
    except ComponentError as error:
        first = error.problems[0]
        blamed = [one for one in statuses.values() if one.row.reference == first.component]
        return Outcome(
            failure=Failure.SERVICE if first.code == "sandbox-unavailable" else Failure.COMPONENT,
            problems=error.problems,
            private_detail=error.private,
            private_to=_one_vendor(blamed),
        )
    except HamletError as error:
        return Outcome(failure=Failure.SERVICE, problems=error.problems)
    except (OperationalError, InterfaceError, PausedError):
        raise  # without its database, the lease runs out and the job is tried again
    except Exception:
        logger.exception("a job met a fault of the registry", extra={"job": job.id})
        message = f"the registry failed, through no fault of yours. Its operator can look up job {job.id}."
        return Outcome.failed(Failure.SERVICE, "service-fault", message)


def _one_vendor(statuses: Iterable[VersionStatus]) -> int | None:
    """Whose code it was, or None if that is in any doubt, and then nobody sees what it said."""
    vendors = {status.row.component.vendor_id for status in statuses}
    return vendors.pop() if len(vendors) == 1 else None
