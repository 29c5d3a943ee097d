"""The checks of `hamlet verify`. No address in a certificate is ever followed."""

import os
from collections.abc import Iterator
from pathlib import Path

from datasheets import limits
from datasheets.errors import InputError, Problem, excerpt
from datasheets.files.sources import read_file
from registry.basis import predates_testing_in_place
from registry.certificates import signing, trust
from registry.certificates.signing import Json
from registry.cli import client
from registry.cli.progress import progress_bar


def verification(
    file: Path, *, key: Path | None, design: Path | None, profile: Path | None, rerun: bool
) -> Json:
    if profile and not design:
        raise InputError("usage", "--profile", "a profile is read by a design's inputs. Add --design.")
    where = str(file)
    certificate = signing.read_certificate(_content(file), where=where)
    trust.require_signature(certificate, _keys(key), where=where, source=str(key or "this registry"))
    if design:
        _require_subject(certificate, design, profile)
    online = rerun or not key
    changes = [change for sheet in certificate["sheets"] for change in changes_to(sheet)] if online else []
    repeated = None
    if rerun:
        with progress_bar("Computing again") as progress:
            repeated = client.run_job(
                "reruns/", {"signature": certificate["signature"]["value"]}, progress=progress
            )
    return {
        "valid": True,
        "key": certificate["signature"]["key"],
        "online": online,
        "design_checked": bool(design),
        "rerun": repeated,
        "warnings": [change.to_json() for change in (*_not_tested_in_place(certificate), *changes)],
        "certificate": certificate,
    }


def _not_tested_in_place(certificate: Json) -> Iterator[Problem]:
    kind, result = certificate["kind"], certificate["result"]
    if not predates_testing_in_place(kind, result):
        return
    message = (
        "it was not tested in place: release 0.1.0 computed it from the sheets alone, and real use can be "
        "far less reliable. Get a new result before you rely on it."
    )
    if kind == "measurement":
        message = (
            "its prediction was not tested in place, and release 0.1.0 measured it with the vendors' oracles "
            "on trust and any log as all the use there is. Get a new result before you rely on it."
        )
    yield Problem("not-tested-in-place", result["design"], message)


def _content(file: Path) -> bytes:
    """A result may be larger than any file that is taken as input."""
    if os.path.isfile(file) and os.access(file, os.R_OK) and file.stat().st_size > limits.FILE_BYTES:
        return file.read_bytes()
    return read_file(file)


def _keys(file: Path | None) -> trust.Keys:
    if file:
        return trust.read_keys(read_file(file), where=str(file))
    if not os.environ.get("HAMLET_REGISTRY", "").strip():
        message = (
            "it is not set. Set it to the registry that issued the certificate, or give its keys with --key."
        )
        raise InputError("no-registry", "HAMLET_REGISTRY", message)
    return trust.published_keys(client.call("GET", "keys/"), where="HAMLET_REGISTRY")


def _require_subject(certificate: Json, design: Path, profile: Path | None) -> None:
    from composition.designs.portable import portable_design
    from registry.certificates.subjects import design_digests
    from registry.cli.local_sheets import sheets_named_by

    if "design" not in certificate["digests"]:
        raise InputError("usage", "--design", f"a {certificate['kind']} has no design. Leave it out.")
    found = design_digests(portable_design(design, profile=profile))
    problems = [
        Problem(
            f"other-{part}",
            str(path),
            f"the certificate is genuine, but for another {part}: it has the digest "
            f"{certificate['digests'][part] or 'of none'}, and this has {found[part] or 'none'}. "
            f"Name the {part} that was submitted, or get a new certificate.",
        )
        for part, path in (("design", design), ("profile", profile or design))
        if found[part] != certificate["digests"][part]
    ]
    certified = {sheet["component"]: sheet["digest"] for sheet in certificate["sheets"]}
    problems += [
        Problem("other-sheet", str(path), f"the certificate is for other content of {sheet.reference}.")
        for path, sheet in sheets_named_by(design).items()
        if certified.get(sheet.reference, sheet.digest) != sheet.digest
    ]
    if problems:
        raise InputError.of(problems)


def changes_to(then: Json) -> Iterator[Problem]:
    """What the registry says of a sheet today that it did not when the job was submitted."""
    reference = then["component"]
    try:
        now = client.call("GET", client.sheet_route(reference))
    except InputError as error:
        if error.problems[0].code not in ("unknown-component", "unknown-version"):
            raise
        now = {"digest": None}
    if now["digest"] != then["digest"]:
        message = (
            "the registry no longer has the content that was certified under this name. Ask its operator why."
        )
        yield Problem("not-in-registry", reference, message)
        return
    if now["yanked"] and not then["yanked"]:
        yield Problem("yanked", reference, f"its vendor has since yanked this version: {now['yank_reason']}")
    if now.get("weak_oracle") and then["evidence"] != "claimed":
        yield Problem("weak-oracle", reference, now["weak_oracle"], component=reference)
    for erratum in (one for one in now.get("errata", ()) if (one["audit"] or 0) > then["audits"]):
        message = f"it has since been found to fail where {excerpt(erratum['where'], 300)}. Get a new result."
        yield Problem("new-errata", reference, message, component=reference)
    if now["contradicted"] and not then["contradicted"]:
        message = "later audits found more failures than the sheet allows. Get a new result."
        yield Problem("contradicted", reference, message)
    elif (more := now["audit_count"] - then["audits"]) > 0:
        message = (
            f"it has had {more} more audit{'s' * (more > 1)} since, so a new job may give other figures."
        )
        yield Problem("new-evidence", reference, message)
