"""A local design as one document that a registry can take."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from composition.designs.loading import Draft, check_no_cycle
from composition.designs.oracles import named_components, refuse_file
from composition.designs.schema import DesignDocument
from datasheets.files.documents import read_document
from datasheets.files.sources import Folder, read_file
from datasheets.sheets.loading import parse_sheet


def portable_design(path: str | Path, *, profile: str | Path | None = None) -> dict[str, Any]:
    """Profile tables and inner designs are written in. A sheet's file becomes its name and version."""
    return _portable(Draft.from_file(path, profile), [Path(path).resolve()])


def _portable(draft: Draft, open_files: list[Path]) -> dict[str, Any]:
    left_out = {"components", "profile"}
    document = draft.spec.model_dump(mode="json", by_alias=True, exclude_defaults=True, exclude=left_out)
    document["components"] = {
        alias: _component(draft, named, f"{draft.where}: components.{alias}", open_files)
        for alias, named in draft.spec.components.items()
    }
    for alias, spec in draft.spec.oracles.items():
        refuse_file(spec, f"{draft.where}: oracles.{alias}")
    for alias, named in named_components(draft.spec.oracles).items():
        where = f"{draft.where}: oracles.{alias}.component"
        path = draft.local_path(named, where)
        if path:
            sheet = parse_sheet(read_file(path, where=where), Folder(path.parent), where=str(path))
            document["oracles"][alias]["component"] = sheet.reference
    if len(open_files) == 1 and (written := draft.written_profile()):
        document["profile"] = written.to_json()
    return document


def _component(draft: Draft, named: Any, where: str, open_files: list[Path]) -> Any:
    if isinstance(named, list):
        return [_component(draft, candidate, where, open_files) for candidate in named]
    if isinstance(named, DesignDocument):
        return _portable(Draft(named, where, draft.folder), [*open_files, open_files[-1]])
    if not isinstance(named, str):
        return named.model_dump(mode="json")
    path = draft.local_path(named, where)
    if path is None:
        return named
    data = read_document(read_file(path, where=where), where=str(path), warnings=[])
    if isinstance(data, Mapping) and "steps" in data:
        check_no_cycle(path, open_files, where)
        return _portable(Draft.from_file(path), [*open_files, path.resolve()])
    return parse_sheet(data, Folder(path.parent), where=str(path)).reference
