from typing import Any

from pydantic import Field

from composition.designs.profile_reading import DOCUMENT_ENDINGS
from composition.models.documents import portable_model, solve_model
from datasheets.errors import InputError
from datasheets.files.documents import read_document
from datasheets.files.sources import Bundle
from datasheets.files.spelling import spelled_out
from registry.api.shapes import Line
from registry.jobs.kinds.base import JobKind, JobRequest, Json, Submission, Work
from registry.storage import as_stored


class ModelRequest(JobRequest):
    model: dict[str, Any] | str = Field(description="A model document, or a file.")
    reach: Line | None = Field(None, description="With a .tra file or a table of edges: the label to reach.")


def prepare(request: ModelRequest, submission: Submission) -> Json:
    model: Any = as_stored(spelled_out(request.model))
    if request.reach is not None:
        if isinstance(model, str) and model.lower().endswith(DOCUMENT_ENDINGS):
            model = as_stored(
                spelled_out(read_document(submission.files.read(model, where="model"), where=model))
            )
        if not isinstance(model, str | dict):
            raise InputError("wrong-document", "model", "this is not a model. Give it a `kind`.")
        chain = {"kind": "reachability", "transitions": model} if isinstance(model, str) else model
        model = chain | {"reach": request.reach}
    portable_model(**_arguments(model, submission.files))
    return {"model": model}


def run(work: Work) -> Json:
    return solve_model(**_arguments(work.request["model"], work.files)).to_json()


def _arguments(model: Json | str, files: Bundle) -> Json:
    if isinstance(model, str):
        return {"document": files.read(model, where="model"), "files": files, "where": model}
    return {"document": model, "files": files}


KIND = JobKind(
    name="model",
    description="Solve an architecture, allocation or growth model, as `hamlet model` does.",
    request=ModelRequest,
    prepare=prepare,
    run=run,
    upload="model",
)
