"""The report of computing a certified result again."""

from datasheets.errors import excerpt
from registry.reports.data import data_tables
from registry.reports.report import Headline, Json, Origin, Report, Table


def report(result: Json, origin: Origin | None) -> Report:
    release = f"From the same evidence, by release {result['engine_version']}."
    if result["reproduced"]:
        headline = Headline("Computing it again gave the same result", release, "good")
    else:
        headline = Headline("Computing it again gave another result", release, "bad")
    differences = [
        {"Field": one["field"], "Certified": excerpt(one["certified"]), "Found": excerpt(one["found"])}
        for one in result["differences"]
    ]
    return Report(
        f"Job {result['job']}",
        headline=headline,
        sections=[Table("Differences", differences)],
        data=data_tables(result),
    )
