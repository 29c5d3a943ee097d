"""Refusals count as successes, so whatever states a reliability must state them beside it."""

from dataclasses import replace

from registry.figures import percent_text
from registry.reports.report import Figure, Json, Report


def refused_text(result: Json) -> str:
    """Of a result, a step or a combination. Nothing if it has no refusals."""
    return percent_text(result["refused"]) if result.get("refused") else ""


def refused_figures(result: Json) -> list[Figure]:
    share = refused_text(result)
    return [Figure("Refused", share, "of uses end in a right refusal")] if share else []


def with_refusals(report: Report, result: Json) -> Report:
    result = result.get("evaluation", result)
    if not (share := refused_text(result)):
        return report
    if headline := report.headline:
        note = f"{share} of uses end in a refusal, and count as successes. {headline.note}"
        headline = replace(headline, note=note.strip())
    return replace(report, headline=headline, figures=[*report.figures, *refused_figures(result)])
