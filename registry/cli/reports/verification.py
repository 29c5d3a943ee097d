"""The report of `hamlet verify`: what the certified result leads with, and how the certificate stands."""

from collections.abc import Iterator
from dataclasses import replace

from registry.cli.listing import when
from registry.reports.kinds import RESULT_KINDS, report_of
from registry.reports.report import Facts, Figure, Json, Report

_NOT_IN_PLACE = "not-tested-in-place"


def verification_report(outcome: Json) -> Report:
    certificate, rerun = outcome["certificate"], outcome["rerun"]
    doubt, codes = "", {warning["code"] for warning in outcome["warnings"]}
    if rerun and not rerun["reproduced"]:
        doubt = ", but a rerun gives another result"
    elif codes - {"new-evidence", _NOT_IN_PLACE}:
        doubt = ", but a component has since been withdrawn or found faulty"
    elif _NOT_IN_PLACE in codes:
        doubt = ", but it is from before testing in place"
    kind = certificate["kind"]
    certified = report_of(kind, certificate["result"]) if kind in RESULT_KINDS else Report("unknown")
    changed = {(change["code"], change["where"]) for change in outcome["warnings"]}
    unchanged = [each for each in certificate["warnings"] if (each["code"], each["where"]) not in changed]
    return replace(
        certified,
        title=f"The certificate is valid{doubt}",
        figures=[*certified.figures, Figure("Subject", certified.title)],
        warnings=[*outcome["warnings"], *unchanged],
        sections=[Facts("The certificate", list(_status(outcome)))],
        details=report_of("rerun", rerun).sections if rerun else (),
    )


def _status(outcome: Json) -> Iterator[Figure]:
    certificate, rerun = outcome["certificate"], outcome["rerun"]
    yield Figure("Job", f"{certificate['kind']} {certificate['job']}")
    yield Figure(
        "Computed", f"{when(certificate['finished_at'])} UTC, by release {certificate['engine_version']}"
    )
    yield Figure("Signed", f"{when(certificate['issued_at'])} UTC, with key {outcome['key']}")
    if outcome["design_checked"]:
        yield Figure("Your files", "are the design and profile that were certified")
    if not outcome["online"]:
        yield Figure("Since then", "not checked, as this was offline")
    elif certificate["sheets"]:
        has_changed = any(warning["code"] != _NOT_IN_PLACE for warning in outcome["warnings"])
        yield Figure(
            "Since then", "see the warnings" if has_changed else "no sheet has been yanked or audited"
        )
    if rerun:
        found = "the same result" if rerun["reproduced"] else "another result"
        yield Figure("Rerun", f"{found} from the same evidence, by release {rerun['engine_version']}")
