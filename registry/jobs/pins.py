"""The catalogue and the files as a job had them when it was submitted."""

from collections.abc import Iterable
from typing import Any

from datasheets.files.sources import Bundle
from registry.catalogue import blobs
from registry.catalogue.version_status import VersionStatus, notices
from registry.jobs.models import Job


def statuses_of(job: Job) -> dict[str, VersionStatus]:
    """By reference, as it was written."""
    pins = job.pins.select_related("sheet__component").order_by("id")
    return {
        pin.reference: VersionStatus(pin.sheet, pin.audit_count, pin.yank_reason, pin.weak_oracle)
        for pin in pins
    }


def files_of(job: Job) -> Bundle:
    return Bundle({file.name: blobs.load(file.blob_id) for file in job.files.all()})


def warnings_today(result: dict[str, Any], statuses: Iterable[VersionStatus]) -> list[dict[str, str]]:
    """The result's own, and those of yanks, contradictions and weak oracles found since."""
    told = {(warning["code"], warning["where"]) for warning in result["warnings"]}
    today = dict.fromkeys(notice for status in statuses for notice in notices(status.row))
    return [*result["warnings"], *(new.to_json() for new in today if (new.code, new.where) not in told)]
