"""Telling what kind of document a file is, and checking it as that."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from composition.designs.loading import load_design
from composition.designs.profile_reading import columns_of_log, inline_profile
from composition.designs.profiles import row_weights
from composition.designs.schema import ProfileFileSpec, ProfileRowSpec
from composition.procurement.market import varied
from composition.procurement.market_loading import load_market
from datasheets.errors import InputError, Problem
from datasheets.expressions.parsing import check_syntax
from datasheets.files.documents import read_document
from datasheets.files.sources import Bundle, Folder, read_file
from datasheets.files.validation import validate
from datasheets.sheets.loading import load_sheet, parse_sheet
from datasheets.sheets.oracle_strength import WEAK_ORACLE, weakness
from datasheets.sheets.refusals import require_known_exceptions
from datasheets.sheets.sheet import Sheet
from datasheets.sheets.trial import try_executable
from datasheets.sheets.variable_specs import VariableSpecs, build_variables

_TELLING_KEYS = {
    "model": {"kind"},
    "sheet": {"executable", "subdomains", "proved", "version", "oracle"},
    "design": {"steps", "components", "inputs"},
    "profile": {"profile"},
    "history": {"failure_times", "intervals", "counts"},
}


def check_file(path: Path, *, trust: bool) -> dict[str, Any]:
    content, where = read_file(path), str(path)
    data = read_document(content, where=where, warnings=[])  # Loading it again gives the warnings.
    kind = _kind_of(data, where)
    result: dict[str, Any] = {"valid": True, "kind": kind}
    warnings: list[Problem] = []
    if kind == "sheet":
        sheet = load_sheet(path)
        warnings = [*sheet.warnings, *_try_code(sheet, trust)]
        weak = next((warning for warning in warnings if warning.code == WEAK_ORACLE), None)
        result["sheet"] = sheet.with_weak_oracle(weak).describe()
        if bare := [subdomain.name for subdomain in sheet.subdomains if not subdomain.evidence]:
            message = f"{bare[0]} has no evidence, so the sheet cannot be used yet. Run `hamlet certify`."
            warnings.append(Problem("no-evidence", where, message))
    elif kind == "design":
        warnings = _check_design(path, data, trust)
    elif kind == "model":
        from composition.models import check_model

        warnings = list(check_model(data, files=Folder(path.parent), where=where))
    elif kind == "history":
        from datasheets.growth import read_history

        warnings = list(read_history(content, where=where).warnings)
    else:
        warnings = _check_profile(data, where)
    return result | {"warnings": [warning.to_json() for warning in warnings]}


def _kind_of(data: Any, where: str) -> str:
    if isinstance(data, list):
        return "profile"
    if isinstance(data, Mapping):
        if "steps" in data:
            return "design"
        for kind, keys in _TELLING_KEYS.items():
            if keys & data.keys():
                return kind
    message = (
        "this is not a sheet (with `executable`), a design (with `steps`) or a model (with `kind`). "
        "To check a table, check the document that names it. `hamlet init` starts a new one."
    )
    raise InputError("wrong-document", where, message)


def _check_design(path: Path, data: Mapping[str, Any], trust: bool) -> list[Problem]:
    named = data.get("components")
    slots = named.values() if isinstance(named, Mapping) else ()
    if any(isinstance(slot, list) or (isinstance(slot, Mapping) and "provides" in slot) for slot in slots):
        market, parts = load_market(path, catalogue=_outline).fitting()
        design = market.design(varied(tuple(parts[0].values())))
        sheets, warnings = market.sheets, list(design.warnings)
        warnings += [
            Problem(left.code, f"{left.slot}: {left.component}", left.reason) for left in market.excluded
        ]
    else:
        design = load_design(path, catalogue=_outline)
        sheets, warnings = design.sheets, list(design.warnings)
    for alias, oracle in design.oracles.items():
        with oracle.start(name=alias, trust=trust):
            pass
    return [*warnings, *(warning for sheet in sheets for warning in _try_code(sheet, trust))]


def _check_profile(data: Any, where: str) -> list[Problem]:
    """Without its design, a profile's variables are unknown, but not its syntax or its weights."""
    warnings: list[Problem] = []
    keys = data[0].keys() if isinstance(data, list) and data and isinstance(data[0], Mapping) else ()
    inputs = dict.fromkeys(key for key in keys if key not in ProfileRowSpec.model_fields)
    named = data.get("profile", data) if isinstance(data, Mapping) else None
    if isinstance(named, Mapping) and "file" in named:  # a table's columns are known only from a design
        spec = validate(ProfileFileSpec, named, where=f"{where}: profile")
        Folder(Path(where).parent).read(spec.file, where=f"{where}: profile")
        return warnings
    written = inline_profile(columns_of_log(data, inputs), {}, where=where)
    if isinstance(written.spec, list):
        rows = [(row, written.place(index)) for index, row in enumerate(written.spec)]
        for row, place in rows:
            check_syntax(row.where, where=place)
        row_weights(rows, where=written.where, warnings=warnings)
    return warnings


def _try_code(sheet: Sheet, trust: bool) -> list[Problem]:
    """A local executable is the user's own, so why it gave no answer is theirs to see."""
    require_known_exceptions(sheet, trust=trust)
    with sheet.executable.start(name=sheet.reference, trust=trust) as runner:
        found = try_executable(sheet, runner)
        found += [weak] if (weak := weakness(sheet, trust=trust, runner=runner)) else []
    if sheet.oracle:
        with sheet.oracle.start(name=sheet.reference, trust=trust):
            pass
    return found


def _outline(reference: str, where: str) -> Sheet:
    """A stand-in with a published sheet's inputs and outputs, which are public even where its code is not."""
    if not os.environ.get("HAMLET_REGISTRY"):
        message = f"{reference} is in a registry. Set HAMLET_REGISTRY to its address, or name a sheet's file."
        raise InputError("no-registry", where, message)
    from registry.cli.client import call, sheet_route

    published = call("GET", sheet_route(reference, where=where))
    described = published.get("sheet", published)
    declared = TypeAdapter(VariableSpecs).validate_python(described["outputs"])
    outputs = build_variables(declared, bounded=False, where=reference)
    formulas = {name: variable.literal for name, variable in outputs.items()}
    document = {key: described[key] for key in ("format", "name", "version", "inputs", "outputs")}
    document |= {"proved": True, "executable": {"kind": "expression", "outputs": formulas}}
    return parse_sheet(document, Bundle(), where=reference)
