"""The sheets that a design names by file. On a registry, each stands for its published version."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from composition.designs.loading import Draft
from composition.designs.oracles import named_components
from composition.designs.schema import DesignDocument
from datasheets import Problem, Sheet, load_sheet
from datasheets.files.documents import read_document
from datasheets.files.sources import read_file
from registry.cli import client


def sheets_named_by(design: Path) -> dict[Path, Sheet]:
    """Those of inner designs too."""
    sheets: dict[Path, Sheet] = {}
    seen, waiting = {design.resolve()}, [Draft.from_file(design)]
    while waiting:
        for path in _files(waiting.pop()):
            if path.resolve() not in seen:
                seen.add(path.resolve())
                data = read_document(read_file(path), where=str(path), warnings=[])
                if isinstance(data, Mapping) and "steps" in data:
                    waiting.append(Draft.from_file(path))
                else:
                    sheets[path] = load_sheet(path)
    return sheets


def unseen_by_registry(design: Path, profile: Path | None) -> Iterator[Problem]:
    """Doubts in reading the files, and sheets that were edited after they were published."""
    draft = Draft.from_file(design, profile)
    written = draft.written_profile()
    yield from (*draft.warnings, *(written.warnings if written else ()))
    for path, sheet in sheets_named_by(design).items():
        if client.call("GET", client.sheet_route(sheet.reference))["digest"] != sheet.digest:
            message = (
                f"this file differs from the published {sheet.reference}, and the result is for "
                "that. Publish the file under a new version, or leave out --remote."
            )
            yield Problem("not-as-published", str(path), message)


def _files(draft: Draft) -> Iterator[Path]:
    for named in (*draft.spec.components.values(), *named_components(draft.spec.oracles).values()):
        for one in named if isinstance(named, list) else [named]:
            if isinstance(one, DesignDocument):
                yield from _files(Draft(one, draft.where, draft.folder))
            elif isinstance(one, str) and (path := draft.local_path(one, draft.where)):
                yield path
