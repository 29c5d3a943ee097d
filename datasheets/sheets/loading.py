"""From a document and its files to a checked sheet. No vendor code runs here."""

import hashlib
import json
import posixpath
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from datasheets import limits
from datasheets.errors import InputError, Problem
from datasheets.executables.base import Signature
from datasheets.expressions.parsing import parse_condition
from datasheets.expressions.tree import Node
from datasheets.files.documents import read_document
from datasheets.files.large import Content, LargeFile, content_digest
from datasheets.files.references import sheet_of
from datasheets.files.sources import Bundle, Files, Folder, plain_name, read_file, read_large
from datasheets.files.validation import validate
from datasheets.regions.region import Region
from datasheets.regions.space import Space
from datasheets.sheets.examples import Examples
from datasheets.sheets.names import normalise_name, normalise_version, normalise_word
from datasheets.sheets.oracle import Acceptance, Oracle, Reference
from datasheets.sheets.refusals import exception_names
from datasheets.sheets.schema import AcceptSpec, OracleSpec, Refusing, SheetDocument, SubdomainRow
from datasheets.sheets.sheet import Sheet
from datasheets.sheets.subdomains import OTHERWISE, PlacedRows, build_subdomains, read_subdomain_table
from datasheets.sheets.variable_specs import build_variables
from datasheets.variables import Variables


def load_sheet(path: str | Path) -> Sheet:
    """Read and check the sheet in a YAML or JSON file."""
    return parse_sheet(read_file(path), Folder(Path(path).parent), where=str(path))


def parse_sheet(document: bytes | Mapping[str, Any], files: Files, *, where: str = "sheet") -> Sheet:
    """Check a sheet, given as the content of a file or as plain data. `files` has the files that it names."""
    warnings: list[Problem] = []
    data = (
        read_document(document, where=where, warnings=warnings) if isinstance(document, bytes) else document
    )
    if isinstance(data, Mapping) and "steps" in data and "executable" not in data:
        raise InputError("wrong-document", where, "this is a design, and a data sheet is needed here.")
    spec = validate(SheetDocument, data, where=where)
    name = normalise_name(spec.name, where=f"{where}: name")
    version = normalise_version(spec.version, where=f"{where}: version")
    provides = None if spec.provides is None else normalise_word(spec.provides, where=f"{where}: provides")
    signature = Signature(
        build_variables(spec.inputs, bounded=True, where=f"{where}: inputs"),
        build_variables(spec.outputs, bounded=False, where=f"{where}: outputs"),
        exception_names(spec, where=where),
    )
    rows = _subdomain_rows(spec, files, where, warnings)
    subdomains, partition, found = build_subdomains(
        rows,
        _domain(spec, signature, f"{where}: requires"),
        first_wins=spec.overlap == "first",
        profile_independent=spec.profile_independent or spec.proved,
        where=f"{where}: subdomains",
    )
    code = _CodeFiles(files)
    executable = spec.executable.build(signature, code, where=f"{where}: executable")
    oracle = spec.oracle and build_oracle(spec.oracle, signature, code, f"{where}: oracle")
    examples = None
    if spec.examples is not None:
        content = code.read(spec.examples, where=f"{where}: examples")
        examples = Examples(content, partition, warnings, name=spec.examples)
    canonical = _canonical(spec, rows) | {"name": name, "version": version}
    canonical |= {"raises": list(signature.raises)} if signature.raises else {}
    canonical |= {"provides": provides} if provides else {}
    return Sheet(
        name=name,
        version=version,
        summary=spec.summary,
        provides=provides,
        price=spec.price,
        proved=spec.proved,
        subdomains=subdomains,
        partition=partition,
        executable=executable,
        oracle=oracle,
        examples=examples,
        document=canonical,
        files=code.contents,
        digest=_digest(canonical, code.contents),
        warnings=(*warnings, *found),
    )


def _domain(spec: SheetDocument, signature: Signature, where: str) -> Region:
    domain = Region.whole(Space(signature.inputs))
    if spec.requires is not None:
        domain = domain.cut(parse_condition(spec.requires, signature.inputs, where=where))
    if not domain.boxes:
        raise InputError("empty", where, f"no input meets `{spec.requires}`. Check it against the ranges.")
    return domain


def _subdomain_rows(spec: SheetDocument, files: Files, where: str, warnings: list[Problem]) -> PlacedRows:
    if spec.proved == (spec.subdomains is not None):
        cause = "it has both" if spec.proved else "it has neither"
        message = f"a sheet has either `subdomains` or `proved: true`, and {cause}. Give exactly one."
        raise InputError("bad-evidence", where, message)
    if spec.subdomains is None:
        return [(SubdomainRow(name="all", where=OTHERWISE, failure_rate=0), f"{where}: proved")]
    if isinstance(spec.subdomains, str):
        content = files.read(spec.subdomains, where=f"{where}: subdomains")
        rows, found = read_subdomain_table(content, where=spec.subdomains, sheet=sheet_of(spec.subdomains))
        warnings += found
        return rows
    return [(row, f"{where}: subdomains[{index}]") for index, row in enumerate(spec.subdomains)]


def build_oracle(spec: OracleSpec, signature: Signature, files: Files, where: str) -> Oracle:
    refuse = refusal_condition(spec, signature.inputs, where)
    if isinstance(spec, AcceptSpec):
        return replace(Acceptance.parse(spec.accept, signature, where=f"{where}.accept"), refuse=refuse)
    executable = spec.build(signature, files, where=where)
    return Reference(executable, spec.tolerance, spec.absolute_tolerance, refuse=refuse)


def refusal_condition(spec: Refusing, inputs: Variables, where: str) -> Node | None:
    return None if spec.refuse is None else parse_condition(spec.refuse, inputs, where=f"{where}.refuse")


class _CodeFiles:
    """Keeps the files that are read, by bare name, which is all that an upload preserves."""

    def __init__(self, files: Files) -> None:
        self.files = files
        self.contents: dict[str, Content] = {}
        self.paths: dict[str, str] = {}

    def read(self, name: str, *, where: str) -> bytes:
        bare = self._claim(name, where)
        if bare not in self.contents:
            self.contents[bare] = self.files.read(name, where=where)
        return Bundle(self.contents).read(bare, where=where)

    def read_large(self, name: str, *, where: str) -> LargeFile:
        bare = self._claim(name, where)
        if bare not in self.contents:
            self.contents[bare] = read_large(self.files, name, where=where)
        sizes = [content.size for content in self.contents.values() if isinstance(content, LargeFile)]
        if sum(sizes) > limits.UPLOAD_WHEEL_BYTES:
            limit = limits.UPLOAD_WHEEL_BYTES >> 20
            raise InputError("limit", where, f"the sheet's wheels are over {limit} MiB together. List fewer.")
        return Bundle(self.contents).read_large(bare, where=where)

    def _claim(self, name: str, where: str) -> str:
        bare = _bare_name(name)
        if self.paths.setdefault(bare, plain_name(name)) != plain_name(name):
            message = f"{self.paths[bare]} and {name} have the same file name. Rename one of them."
            raise InputError("duplicate", where, message)
        return bare


def _bare_name(name: str) -> str:
    return posixpath.basename(plain_name(name))


def _canonical(spec: SheetDocument, rows: PlacedRows) -> dict[str, Any]:
    """One form for every spelling of a sheet. Defaults are left out, so new keys change no digest."""
    document = spec.model_dump(mode="json", exclude_defaults=True, exclude={"subdomains"})
    for part in (document["executable"], document.get("oracle", {})):
        if "file" in part:
            part["file"] = _bare_name(part["file"])
        if "packages" in part:
            part["packages"] = [_bare_name(name) for name in part["packages"]]
    if spec.examples is not None:
        document["examples"] = _bare_name(spec.examples)
    if not spec.proved:
        document["subdomains"] = [row.model_dump(mode="json", exclude_defaults=True) for row, _ in rows]
    return document


def _digest(document: Mapping[str, Any], files: Mapping[str, Content]) -> str:
    # The order of variables is part of the content, since WebAssembly and programs go by it.
    order = [list(document["inputs"]), list(document["outputs"])]
    digests = {name: content_digest(content) for name, content in files.items()}
    return hashlib.sha256(json.dumps([document, order, digests], sort_keys=True).encode()).hexdigest()
