"""A design's components as a CycloneDX 1.6 bill of materials."""

import json
import uuid
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from datasheets.files.large import content_digest
from registry.engine import engine_version

if TYPE_CHECKING:
    from datasheets import Sheet

Json = dict[str, Any]

_DESIGN = "design"  # no component's reference, since those hold a slash
_FIGURES = ("reliability", "failure_probability", "lower_bound", "spike_bound", "confidence", "evidence")


def bill_of_materials(evaluation: Json, sheets: Iterable["Sheet"] = ()) -> bytes:
    """`sheets` add what a result does not hold: summaries, prices and the digests of executables."""
    known = {sheet.digest: sheet for sheet in sheets}
    warnings = evaluation["warnings"]
    components = [_component(used, known.get(used["digest"]), warnings) for used in evaluation["components"]]
    figures = {name: evaluation[name] for name in (*_FIGURES, "target", "verdict")}
    figures["basis"] = evaluation.get("basis", "sheets")
    design = {"type": "application", "bom-ref": _DESIGN, "name": evaluation["design"]}
    references = [component["bom-ref"] for component in components]
    document = {
        "$schema": "http://cyclonedx.org/schema/bom-1.6.schema.json",
        "bomFormat": "CycloneDX",
        "specVersion": "1.6",
        "serialNumber": uuid.uuid4().urn,
        "version": 1,
        "metadata": {
            "timestamp": datetime.now(UTC).isoformat(timespec="seconds"),
            "lifecycles": [{"phase": "design"}],
            "tools": {
                "components": [
                    {"type": "application", "name": "hamlet-registry", "version": engine_version()}
                ]
            },
            "component": design | {"properties": _properties(figures, warnings)},
        },
        "components": components,
        # What a component depends on is not known, which the standard expresses by leaving it out here.
        "dependencies": [{"ref": _DESIGN, "dependsOn": references}],
    }
    return (json.dumps(document, indent=2) + "\n").encode()


def _component(used: Json, sheet: "Sheet | None", warnings: list[Json]) -> Json:
    reference = used["component"]
    name, _, version = reference.partition("@")
    vendor, _, part = name.partition("/")
    facts = {"sheet_digest": used["digest"], "evidence": used["evidence"]}
    component: Json = {
        "type": "library",
        "bom-ref": reference,
        "supplier": {"name": vendor},
        "group": vendor,
        "name": part,
        "version": version,
    }
    if sheet:
        facts |= {
            "provides": sheet.provides,
            "price": sheet.price,
            "executable_kind": sheet.executable.kind,
            "executable_digest": sheet.executable.digest,
        }
        if sheet.summary:
            component["description"] = sheet.summary
        if file := sheet.document["executable"].get("file"):
            component["hashes"] = [{"alg": "SHA-256", "content": content_digest(sheet.files[file])}]
    return component | {
        "properties": _properties(facts, [each for each in warnings if each["where"] == reference])
    }


def _properties(facts: Mapping[str, object], warnings: list[Json]) -> list[Json]:
    told = [("warning", f"{each['code']} at {each['where']}: {each['message']}") for each in warnings]
    return [
        {"name": f"hamlet:{name}", "value": str(value)}
        for name, value in (*facts.items(), *told)
        if value is not None
    ]
