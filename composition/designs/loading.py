"""From a document to a checked design, with its components and profile."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from composition.designs.checking import Checker
from composition.designs.design import Component, Design
from composition.designs.oracles import WrittenOracle, refuse_file
from composition.designs.profile_reading import (
    DOCUMENT_ENDINGS,
    WrittenProfile,
    columns_of_log,
    inline_profile,
    load_profile,
    written_profile,
)
from composition.designs.profiles import uniform_profile
from composition.designs.schema import ComponentOracleSpec, DesignDocument
from composition.designs.steps import every_step, written_by
from datasheets import limits
from datasheets.errors import InputError, Problem, excerpt, suggestion
from datasheets.expressions.parsing import check_fits
from datasheets.expressions.tree import name_of
from datasheets.files.documents import read_document
from datasheets.files.sources import Folder, read_file
from datasheets.files.validation import validate
from datasheets.regions.space import Space
from datasheets.remedies import Remedy
from datasheets.sheets.loading import parse_sheet
from datasheets.sheets.sheet import Sheet
from datasheets.sheets.variable_specs import build_variables
from datasheets.variables import Variables

Catalogue = Callable[[str, str], Sheet]
"""Finds the sheet for a registry reference. Its second argument is the place that names it, for errors."""


def load_design(
    path: str | Path, *, catalogue: Catalogue | None = None, profile: str | Path | None = None
) -> Design:
    """Read and check the design in a file. `profile` is a file that replaces the design's own profile."""
    draft = Draft.from_file(path, profile)
    return Loader(catalogue, open_files=[Path(path).resolve()]).build(draft)


def parse_design(
    document: Mapping[str, Any], *, catalogue: Catalogue, where: str = "design", profile: Any = None
) -> Design:
    """Check a design given as plain data. It can name registry components, and never a file."""
    return Loader(catalogue).build(Draft.from_data(document, where=where, profile=profile))


@dataclass
class Draft:
    """A design whose keys are checked. Without a `folder` it can reach no file."""

    spec: DesignDocument
    where: str
    folder: Folder | None = None
    warnings: list[Problem] = field(default_factory=list)
    other_profile: WrittenProfile | None = None
    oracles: dict[str, WrittenOracle] | None = None
    """Filled in by `Loader.oracles`."""

    def __post_init__(self) -> None:
        self.inputs = build_variables(self.spec.inputs, bounded=True, where=f"{self.where}: inputs")

    @classmethod
    def from_data(
        cls, data: Any, *, where: str, folder: Folder | None = None, profile: Any = None
    ) -> "Draft":
        if isinstance(data, Mapping):
            if "executable" in data and "steps" not in data:
                message = "this is a data sheet, and a design is needed here."
                raise InputError("wrong-document", where, message, remedy=Remedy.START_DESIGN)
            if (log := columns_of_log(data.get("profile"), data.get("inputs"))) is not data.get("profile"):
                data = {**data, "profile": log}
        draft = cls(validate(DesignDocument, data, where=where), where, folder)
        if profile is not None:
            draft.other_profile = inline_profile(profile, draft.inputs, where="")
        return draft

    @classmethod
    def from_file(cls, path: str | Path, profile: str | Path | None = None) -> "Draft":
        warnings: list[Problem] = []
        data = read_document(read_file(path), where=str(path), warnings=warnings)
        draft = cls.from_data(data, where=str(path), folder=Folder(Path(path).parent))
        draft.warnings += warnings
        if profile is not None:
            draft.other_profile = load_profile(profile, draft.inputs)
        return draft

    def written_profile(self) -> WrittenProfile | None:
        if self.other_profile or self.spec.profile is None:
            return self.other_profile
        return written_profile(self.spec.profile, self.inputs, self.folder, where=f"{self.where}: profile")

    def local_path(self, name: str, where: str) -> Path | None:
        """The file that a component's name means, or None for a registry reference."""
        like_a_file = (
            name.lower().endswith(DOCUMENT_ENDINGS) or name.startswith((".", "/", "~")) or "\\" in name
        )
        if self.folder:
            return self.folder.locate(name) if like_a_file or "/" not in name else None
        if like_a_file:
            message = (
                f"{excerpt(name)} is a file, and a design sent to a registry can name only its components. "
                "Publish the sheet, and name it as vendor/component@version."
            )
            raise InputError("file-not-allowed", where, message)
        return None


class Loader:
    """Builds designs, loading each file and reference once."""

    def __init__(self, catalogue: Catalogue | None, open_files: list[Path] | None = None) -> None:
        self.catalogue = catalogue
        self.open_files = open_files or []
        self.loaded: dict[Path | str, Component] = {}

    def build(
        self, draft: Draft, components: Mapping[str, Component] | None = None, *, inner: bool = False
    ) -> Design:
        """`components` stand in for those that the draft names. An `inner` design's profile is not read."""
        spec, where = draft.spec, draft.where
        if components is None:
            components = {
                alias: self.component(draft, alias, named) for alias, named in spec.components.items()
            }
        written_oracles = {alias: one for alias, one in self.oracles(draft).items() if alias in components}
        oracles = {alias: one.judging(alias, components[alias]) for alias, one in written_oracles.items()}
        checker = Checker(draft.inputs, components, oracles, spec.steps, where)
        space, warnings = Space(draft.inputs), list(draft.warnings)
        written = None if inner else draft.written_profile()
        profile = written.build(space, warnings) if written else uniform_profile(space, f"{where}: inputs")
        for component in components.values():
            warnings += component.warnings
        for oracle in written_oracles.values():
            warnings += oracle.warnings
        design = Design(
            name=spec.name,
            space=space,
            outputs=_outputs(draft, checker),
            outputs_listed=spec.outputs is not None,
            components=components,
            steps=checker.steps,
            profile=profile,
            warnings=tuple(dict.fromkeys(warnings)),
            oracles=oracles,
        )
        for sheet in design.sheets:
            sheet.require_evidence()
        return design

    def oracles(self, draft: Draft) -> Mapping[str, WrittenOracle]:
        """The draft keeps them, so that a market can build each combination without a catalogue."""
        if draft.oracles is None:
            draft.oracles = {alias: self._oracle(draft, alias) for alias in draft.spec.oracles}
        return draft.oracles

    def _oracle(self, draft: Draft, alias: str) -> WrittenOracle:
        spec, where = draft.spec.oracles[alias], f"{draft.where}: oracles.{alias}"
        if alias not in draft.spec.components:
            message = f"{alias} is not listed under `components`. {suggestion(alias, draft.spec.components)}"
            raise InputError("unknown-component", where, message)
        if not draft.folder:
            refuse_file(spec, where)
        if not isinstance(spec, ComponentOracleSpec):
            return WrittenOracle(spec, where, draft.folder, None)
        reference = self._named(draft, spec.component, f"{where}.component")
        if not isinstance(reference, Sheet):
            message = f"{excerpt(spec.component)} is a design, which cannot be an oracle. Name a sheet."
            raise InputError("bad-oracle", f"{where}.component", message)
        return WrittenOracle(spec, where, draft.folder, reference)

    def component(self, draft: Draft, alias: str, named: object) -> Component:
        where = f"{draft.where}: components.{alias}"
        if isinstance(named, DesignDocument):
            return self.build(Draft(named, where, draft.folder), inner=True)
        if not isinstance(named, str):
            message = f"{alias} has candidates and not one component."
            raise InputError("candidates", where, message, remedy=Remedy.CHOOSE_OR_COMPARE)
        return self._named(draft, named, where)

    def _named(self, draft: Draft, named: str, where: str) -> Component:
        path = draft.local_path(named, where)
        if path is None:
            if self.catalogue is None:
                message = (
                    f"{excerpt(named)} is in a registry. Evaluate there with --remote, "
                    "or name a sheet's file."
                )
                raise InputError("no-registry", where, message)
            if named not in self.loaded:
                self.loaded[named] = self.catalogue(named, where)
            return self.loaded[named]
        content = read_file(path, where=where)
        if path.resolve() not in self.loaded:
            self.loaded[path.resolve()] = self._from_file(path, content, where)
        return self.loaded[path.resolve()]

    def _from_file(self, path: Path, content: bytes, where: str) -> Component:
        warnings: list[Problem] = []
        data = read_document(content, where=str(path), warnings=warnings)
        if not (isinstance(data, Mapping) and "steps" in data):
            return parse_sheet(content if warnings else data, Folder(path.parent), where=str(path))
        check_no_cycle(path, self.open_files, where)
        self.open_files.append(path.resolve())
        try:
            return self.build(Draft.from_data(data, where=str(path), folder=Folder(path.parent)), inner=True)
        finally:
            self.open_files.pop()


def check_no_cycle(path: Path, open_files: list[Path], where: str) -> None:
    if path.resolve() in open_files:
        cycle = " uses ".join(file.name for file in [*open_files[open_files.index(path.resolve()) :], path])
        raise InputError("cycle", where, f"designs form a cycle: {cycle}. Write the repetition as a loop.")
    if len(open_files) > limits.NESTING:
        raise InputError("limit", where, f"designs nest more than {limits.NESTING} deep. Flatten them.")


def _outputs(draft: Draft, checker: Checker) -> Variables:
    known, listed, where = checker.scope.known, draft.spec.outputs, f"{draft.where}: outputs"
    if listed is None:
        written = set().union(*map(written_by, every_step(checker.steps)))
        return {name: variable for name, variable in known.items() if name in written}
    for name in listed:
        if name not in known:
            why = checker.scope.spoilt.get(name, f"is never set. {suggestion(name, known)}")
            raise InputError("unknown-variable", where, f"the output {name} {why}")
    if isinstance(listed, list):
        return {name: known[name] for name in listed}
    declared = build_variables(listed, bounded=False, where=where)
    for name, variable in declared.items():
        check_fits(name_of(name, known[name]), f"the output {name}", variable, where=where)
    # Nothing converts an encoded value on its way out, so such an output keeps the type that it has.
    return {
        name: known[name]
        if variable.is_encoded or known[name].is_encoded
        else variable.unbounded(known[name].values)
        for name, variable in declared.items()
    }
