"""The report of a data sheet."""

from collections.abc import Iterator

from registry.figures import price_text, probability_text, variable_text
from registry.reports.kinds.certification import errata_table
from registry.reports.report import Figure, Headline, Json, Report, Row, Table


def sheet_report(described: Json) -> Report:
    subdomains = [] if described["proved"] else described["subdomains"]
    errata = [subdomain for subdomain in subdomains if subdomain.get("erratum")]
    return Report(
        f"{described['name']}@{described['version']}",
        headline=Headline(described["summary"]) if described["summary"] else None,
        figures=list(_figures(described)),
        sections=[
            errata_table(described.get("errata") or errata),
            Table("Subdomains", [_row(subdomain) for subdomain in subdomains if subdomain not in errata]),
        ],
    )


def _figures(described: Json) -> Iterator[Figure]:
    for side in ("inputs", "outputs"):
        variables = (f"{name}: {variable_text(kind)}" for name, kind in described[side].items())
        yield Figure(side.title(), "\n".join(variables))
    for key in ("requires", "provides"):
        if described[key]:
            yield Figure(key.title(), described[key])
    if raises := described.get("raises"):
        yield Figure("Refuses with", ", ".join(raises))
    if "examples" in described:
        yield Figure("Tests", f"drawn from {described['examples']:,} examples")
    if described["price"] is not None:
        yield Figure("Price", price_text(described["price"]))
    yield Figure("Executable", described["executable"]["kind"])
    oracle = described["oracle"] or {"kind": "none"}
    yield Figure("Oracle", oracle["kind"] + (" (weak)" if oracle.get("weak") else ""))
    if described["proved"]:
        yield Figure("Evidence", described["evidence"], "proved correct")
    else:
        bare = sum("failure_rate" not in subdomain for subdomain in described["subdomains"])
        lacking = f"none yet for {bare:,} of {len(described['subdomains']):,} subdomains"
        yield Figure("Evidence", lacking if bare else described["evidence"])


def _row(subdomain: Json) -> Row:
    row = {"Subdomain": subdomain["name"], "Where": subdomain["where"]}
    if "failure_rate" not in subdomain:
        return row | {"Failure rate": "", "Evidence": "none yet"}
    evidence = subdomain["evidence"]
    if count := subdomain["tests"]:
        tests = f"all {count:,} points" if subdomain["exhaustive"] else f"{count:,} tests"
        evidence += f": {subdomain['failures']:,} failed of {tests}"
    return row | {"Failure rate": probability_text(subdomain["failure_rate"]), "Evidence": evidence}
