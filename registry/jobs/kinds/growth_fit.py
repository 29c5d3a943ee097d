from typing import Any

from pydantic import Field, field_validator

from datasheets.files.sources import Bundle
from datasheets.growth import GrowthOptions, History, fit_growth, parse_history, read_history
from registry.api.shapes import Line
from registry.jobs.kinds.base import JobKind, JobRequest, Json, Submission, Work


class GrowthFitRequest(GrowthOptions, JobRequest):
    history: dict[str, Any] | str = Field(description="`failure_times`, `intervals` or `counts`; or a file.")
    sheet: Line | None = Field(None, description="Which sheet of a workbook.")

    @field_validator("models", mode="before")
    @classmethod
    def _also_with_commas(cls, models: Any) -> Any:
        return [name.strip() for name in models.split(",")] if isinstance(models, str) else models


def prepare(request: GrowthFitRequest, submission: Submission) -> Json:
    options = request.model_dump(include=set(GrowthOptions.model_fields), exclude_none=True)
    prepared = {"history": request.history, "sheet": request.sheet, "options": options}
    _history(prepared, submission.files).until(request.end, where="end")
    return prepared


def run(work: Work) -> Json:
    return fit_growth(_history(work.request, work.files), **work.request["options"]).to_json()


def _history(request: Json, files: Bundle) -> History:
    history = request["history"]
    if isinstance(history, str):
        return read_history(files.read(history, where="history"), where=history, sheet=request["sheet"])
    return parse_history(history)


KIND = JobKind(
    name="growth-fit",
    description="Fit reliability growth models to a failure history, as `hamlet growth` does.",
    request=GrowthFitRequest,
    prepare=prepare,
    run=run,
    upload="history",
)
