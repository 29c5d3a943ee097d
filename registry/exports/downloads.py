"""A job's result as a file."""

from django.http import HttpResponse

from registry.api.operations import attachment
from registry.exports.formats import FORMATS, exported
from registry.jobs import pins, selectors
from registry.jobs.models import Job


def download_of(job: Job, format: str, *, table: str = "") -> HttpResponse:
    """With warnings of what has happened to its sheets since. `formats_of` lists the formats of a kind."""
    result = selectors.result_of(job, wanted="export")
    statuses = pins.statuses_of(job).values()
    result["warnings"] = pins.warnings_today(result, statuses)
    sheets = (status.sheet() for status in statuses)
    content = exported(job.kind, result, format, table=table, sheets=sheets)
    # No text of a user's goes into the name, which ends up in a header. `table` has proved to be one of ours.
    part = f"-{table}" if table and format != "cyclonedx" else ""
    return attachment(
        content, f"{job.kind}-{job.id}{part}{FORMATS[format].ending}", FORMATS[format].media_type
    )
