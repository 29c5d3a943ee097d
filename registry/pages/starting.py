"""Starting a job from a page."""

from collections.abc import Mapping
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect

from registry.jobs import services
from registry.jobs.kinds import KINDS
from registry.pages.frame.routing import Visit


def start(
    visit: Visit, kind: str, body: dict[str, Any], files: Mapping[str, bytes] | None = None
) -> HttpResponse:
    """Submit it as the API does, and go to its page."""
    job, _ = services.submit(visit.actor, KINDS[kind], body, files=files or {})
    return redirect("job-page", job.id)
