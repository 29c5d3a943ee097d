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
    """The result's own, and those of yanks, contradictions, errata and weak oracles found since.

    An audit is not told of errata, which it may have found itself.
    """
    told = {(warning["code"], warning["where"]) for warning in result["warnings"]}
    today = dict.fromkeys(
        new
        for one in statuses
        for new in notices(one.row, known_audits=None if "subdomains" in result else one.audit_count)
    )
    return [*result["warnings"], *(new.to_json() for new in today if (new.code, new.where) not in told)]
