"""A model document with every file that it names read into it. The models themselves open nothing."""

import posixpath
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from composition.models import derived
from composition.models.allocation.document import Tested
from composition.models.architecture import document as architecture
from composition.models.convolution import document as convolution
from composition.models.fields import Place
from composition.models.jelinski_moranda import Part
from composition.models.reading import edges, listings, prism
from datasheets import limits
from datasheets.files.documents import read_document
from datasheets.files.references import TableReference
from datasheets.files.sources import Files, plain_name
from datasheets.files.validation import Number, Strict, validate
from datasheets.growth import read_history
from datasheets.remedies import Remedy

_COMPONENTS: dict[str, type[Strict]] = {
    "architecture": architecture.Component,
    "allocation": Tested,
    "convolution": convolution.Evolving,
    "jelinski-moranda": Part,
}
_PATHS: dict[str, type[Strict]] = {"architecture": architecture.Path, "convolution": convolution.Path}


class _HistoryReference(TableReference):
    end: Number | None = None


def _names_a_file(value: Any) -> bool:
    # A component may be called `file`, but then its value is no text.
    return isinstance(value, str) or (
        isinstance(value, Mapping)
        and isinstance(value.get("file"), str)
        and set(value) <= {"file", "sheet", "end"}
    )


@dataclass(frozen=True)
class Inliner:
    """`folder` is that of the document being read, as `files` names it."""

    files: Files
    folder: str = ""

    def document(self, data: Mapping[str, Any], kind: str, place: Place) -> dict[str, Any]:
        found = dict(data)
        if kind == "reachability":
            return self._chain(found, place)
        if _names_a_file(found.get("components")):
            table = self._open(found["components"], place / "components")
            found["components"] = listings.read_components(*table, _COMPONENTS[kind])
        if kind != "jelinski-moranda" and isinstance(found.get("components"), Mapping):
            found["components"] = self._histories(found["components"], place / "components")
        if kind in ("architecture", "jelinski-moranda"):
            self._transitions(found, kind, place)
        if kind in _PATHS and _names_a_file(found.get("paths")):
            found["paths"] = listings.read_paths(*self._open(found["paths"], place / "paths"), _PATHS[kind])
        if kind == "architecture" and _names_a_file(found.get("traces")):
            table = self._open(found["traces"], place / "traces")
            found["traces"] = listings.read_traces(*table, found.get("components"))
        if kind == "allocation":
            self._applications(found, place)
        return found

    def _open(self, value: Any, place: Place) -> tuple[bytes, Place, str | None]:
        """The content of a named file, a place in it, and the sheet to read."""
        named = validate(
            TableReference, {"file": value} if isinstance(value, str) else value, where=str(place)
        )
        name = posixpath.join(self.folder, plain_name(named.file))
        return self.files.read(name, where=str(place)), Place(name, place.warnings), named.sheet

    def _histories(self, components: Mapping[str, Any], place: Place) -> dict[str, Any]:
        found = dict(components)
        named = [
            key
            for key, part in found.items()
            if isinstance(part, Mapping) and _names_a_file(part.get("history"))
        ]
        if len(named) > limits.MODEL_HISTORIES:
            raise place.error(
                "limit", f"more than {limits.MODEL_HISTORIES} have a history. Give their parameters."
            )
        for key in named:
            part, at = dict(found[key]), place / key / "history"
            value = {"file": part["history"]} if isinstance(part["history"], str) else dict(part["history"])
            value |= {option: part.pop(option) for option in ("sheet", "end") if option in part}
            reference = validate(_HistoryReference, value, where=str(at))
            content, source, sheet = self._open(reference.model_dump(exclude={"end"}), at)
            history = read_history(content, where=str(source), sheet=sheet)
            place.warnings.extend(history.warnings)
            found[key] = part | {"history": history.until(reference.end, where=str(at / "end")).to_json()}
        return found

    def _transitions(self, found: dict[str, Any], kind: str, place: Place) -> None:
        for key in ("transitions", "transition_counts"):
            if isinstance(found.get(key), list):
                rows = edges.edges_in_list(found.pop(key), place / key)
            elif _names_a_file(found.get(key)) and "file" not in _keys(found.get("components"), found[key]):
                rows = edges.edges_in_table(*self._open(found.pop(key), place / key))
            else:
                continue
            read = edges.as_transitions(rows, found.get("components"), keep_counts=kind == "architecture")
            if twice := [part for part in read if found.get(part) is not None]:
                message = f"the list of edges gives this too. Remove `{twice[0]}` here, or those edges."
                raise (place / twice[0]).error("invalid-value", message)
            found |= read

    def _applications(self, found: dict[str, Any], place: Place) -> None:
        names = found["components"] if isinstance(found.get("components"), Mapping) else {}
        self._architecture(found, "weights", names, place)
        if (
            isinstance(found.get("applications"), Mapping)
            and len(found["applications"]) <= limits.APPLICATIONS
        ):
            found["applications"] = dict(found["applications"])
            for name, application in found["applications"].items():
                if isinstance(application, Mapping):
                    found["applications"][name] = dict(application)
                    self._architecture(
                        found["applications"][name], "components", names, place / "applications" / name
                    )

    def _architecture(
        self, owner: dict[str, Any], weights_key: str, names: Collection[str], place: Place
    ) -> None:
        """Read the `architecture` of an allocation. An evaluation result becomes plain weights."""
        data, inliner, at = owner.get("architecture"), self, place / "architecture"
        if isinstance(data, str):
            content, at, _ = self._open(data, at)
            data = read_document(content, where=str(at), warnings=at.warnings)
            inliner = replace(self, folder=posixpath.dirname(at.source))
        if not isinstance(data, Mapping):
            return
        if "steps" in data and "flow" not in data:
            message = "this is a design, whose visit counts are known once it is evaluated."
            raise at.error("wrong-document", message, Remedy.EVALUATE_FIRST)
        if not derived.is_evaluation(data):
            if "components" not in data:  # visit counts do not depend on reliabilities
                data = {**data, "components": dict.fromkeys(names, 1)}
            owner["architecture"] = inliner.document(data, "architecture", at)
        elif owner.get(weights_key) is not None:
            raise at.error("invalid-value", f"this and `{weights_key}` both give weights. Keep one.")
        else:
            visits = derived.component_visits(data, names, where=str(at))
            pays = weights_key == "components" and "budget" in owner
            owner[weights_key] = {name: float(count > 0) if pays else count for name, count in visits.items()}
            del owner["architecture"]

    def _chain(self, found: dict[str, Any], place: Place) -> dict[str, Any]:
        given, states = found.get("transitions"), limits.CHAIN_STATES
        if isinstance(given, list) and given and isinstance(given[0], Mapping):
            return _with(
                found,
                edges.as_labelled_chain(edges.edges_in_list(given, place / "transitions"), str(place)),
                place,
            )
        if _names_a_file(given):
            content, source, sheet = self._open(given, place / "transitions")
            if not source.source.lower().endswith(".tra"):
                return _with(
                    found,
                    edges.as_labelled_chain(edges.edges_in_table(content, source, sheet), str(source)),
                    place,
                )
            found["transitions"], states = prism.read_transitions(content, where=str(source))
            found.setdefault("labels", source.source[:-3] + ("LAB" if source.source.endswith("A") else "lab"))
        if isinstance(found.get("labels"), str):
            content, source, _ = self._open(found["labels"], place / "labels")
            found["labels"] = prism.read_labels(content, where=str(source), states=states)
        return found


def _keys(components: Any, reference: Any) -> Any:
    """The components' names, where a row of transitions could be mistaken for a reference to a file."""
    return components if isinstance(components, Mapping) and isinstance(reference, Mapping) else ()


def _with(found: dict[str, Any], chain: dict[str, Any], place: Place) -> dict[str, Any]:
    if "labels" in found:
        message = "states that have names are their own labels. Remove `labels`, and name a state to reach."
        raise (place / "labels").error("invalid-value", message)
    return found | chain
