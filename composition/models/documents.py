"""Any model document, from its text to its result."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from composition.models import derived
from composition.models.allocation.document import Allocation
from composition.models.allocation.solve import solve_allocation
from composition.models.architecture.document import Architecture
from composition.models.architecture.solve import solve_architecture
from composition.models.convolution.document import Convolution
from composition.models.convolution.solve import solve_convolution
from composition.models.fields import Document, Place
from composition.models.jelinski_moranda import JelinskiMoranda, solve_jelinski_moranda
from composition.models.reachability import Reachability, solve_reachability
from composition.models.reading.inline import Inliner
from composition.models.results import ModelResult
from datasheets.errors import Problem, excerpt, suggestion
from datasheets.files.documents import read_document
from datasheets.files.sources import Bundle, Files
from datasheets.files.spelling import spelled_out
from datasheets.files.validation import validate
from datasheets.remedies import Remedy

KINDS: dict[str, tuple[type[Document], Callable[..., ModelResult]]] = {
    "architecture": (Architecture, solve_architecture),
    "allocation": (Allocation, solve_allocation),
    "convolution": (Convolution, solve_convolution),
    "jelinski-moranda": (JelinskiMoranda, solve_jelinski_moranda),
    "reachability": (Reachability, solve_reachability),
}


def solve_model(
    document: Mapping[str, Any] | bytes, *, files: Files | None = None, where: str = "model"
) -> ModelResult:
    """Solve a model document, or the architecture of an evaluation result. Bad input raises InputError.

    The files that a document names come only from `files`; without it, none can be read.
    """
    place = Place(where, [])
    return _solve(_inline(document, files, place), place)


def check_model(
    document: Mapping[str, Any] | bytes, *, files: Files | None = None, where: str = "model"
) -> tuple[Problem, ...]:
    """A document's warnings, or an InputError. It is solved, since some faults show only then."""
    place = Place(where, [])
    data = _inline(document, files, place)
    if (
        data["kind"] == "reachability"
        and data.get("reach") is None
        and isinstance(data.get("labels"), Mapping)
    ):
        data["reach"] = next(iter(data["labels"]), None)  # the command line may name it later
    return tuple(Problem.from_json(warning) for warning in _solve(data, place).to_json()["warnings"])


def portable_model(
    document: Mapping[str, Any] | bytes, *, files: Files | None = None, where: str = "model"
) -> tuple[dict[str, Any], list[Problem]]:
    """The document as JSON data that names no file, and the warnings from reading its files."""
    place = Place(where, [])
    data = _inline(document, files, place)
    model = validate(KINDS[data["kind"]][0], data, where=where)
    portable: dict[str, Any] = spelled_out(data)
    if isinstance(model, Reachability):
        portable["transitions"] = [
            [int(i), int(j), share] for i, j, share in np.asarray(model.transitions).tolist()
        ]
    return portable, place.warnings


def _solve(data: dict[str, Any], place: Place) -> ModelResult:
    spec, solve = KINDS[data["kind"]]
    result = solve(validate(spec, data, where=str(place)), where=str(place))
    return replace(result, warnings=[*place.warnings, *result.warnings])


def _inline(document: Mapping[str, Any] | bytes, files: Files | None, place: Place) -> dict[str, Any]:
    data: Any = document
    if isinstance(document, bytes):
        data = read_document(document, where=str(place), warnings=place.warnings)
    if not isinstance(data, Mapping):
        message = "expected keys with values, such as `kind: architecture`. Give a model document."
        raise place.error("invalid-type", message)
    if derived.is_evaluation(data):
        return derived.architecture_of(data, where=str(place), warnings=place.warnings)
    kind = data.get("kind")
    if kind is None:
        if "steps" in data:
            message = "'kind' is missing, and this looks like a design, which is not a model."
            raise place.error("missing-key", message, Remedy.EVALUATE_FIRST)
        message = f"'kind' is missing. Add `kind: ...` with one of {', '.join(KINDS)}."
        raise place.error("missing-key", message)
    if not isinstance(kind, str) or kind not in KINDS:
        message = f"there is no model {excerpt(kind)!r}. {suggestion(excerpt(kind), KINDS)}"
        raise (place / "kind").error("invalid-value", message)
    return Inliner(files or Bundle()).document(data, kind, place)
