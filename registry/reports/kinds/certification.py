"""The report of a component's tests, whether by its vendor or in an audit."""

from collections.abc import Iterable

from datasheets.variables import describe
from registry.figures import at_confidence, confidence_text, percent_text, probability_text, upper_bound_text
from registry.reports.cells import Code, Sheets
from registry.reports.data import DataTable, DataTables, Fields, data_tables, without
from registry.reports.report import Figure, Headline, Json, Origin, Report, Row, Table


def report(result: Json, origin: Origin | None) -> Report:
    subdomains = result["subdomains"]
    rows = [
        {
            "Subdomain": name,
            "Tests": f"all {one['tests']:,}" if one["exhaustive"] else f"{one['tests']:,}",
            "Rightly refused": f"{one['refusals']:,}" if "refusals" in one else "",
            "Failures": f"{one['failures']:,}",
            "Failure rate": probability_text(one["failure_rate"]),
            f"At most ({confidence_text(result['confidence'])})": upper_bound_text(one["upper_bound"]),
        }
        for name, one in subdomains.items()
    ]
    return Report(
        result["component"],
        headline=_headline(result),
        figures=[
            Figure("On public record at" if origin else "Sheet", Sheets([result["component"]])),
            Figure("Seed", str(result["seed"]), "drawn by the registry" if origin else ""),
        ],
        sections=[
            errata_table(result.get("errata", ())),
            Table("Subdomains", rows),
            failing_inputs(subdomains, "Examples of failures"),
        ],
        data=data_tables(result, _take_tables),
    )


def _headline(result: Json) -> Headline:
    """The largest of the bounds holds for all at once: it fails only if that of the worst subdomain does."""
    errata = {one["name"] for one in result.get("errata", ())}
    subdomains = [one for name, one in result["subdomains"].items() if name not in errata]
    tests, failures = (sum(one[count] for one in subdomains) for count in ("tests", "failures"))
    counts = f"{failures:,} of {tests:,} tests failed"
    if "errata" in result and "finding" not in result:  # an audit's counts are of the subdomains as published
        counts = f"{_errata_found(len(errata))}, {counts}"
    if any(warning["code"] == "weak-oracle" for warning in result["warnings"]):
        note = "The oracle is weak, so passing it shows nothing. The failures that it found are real."
        return Headline(f"{counts}: no failure rate can be signed", note, "caution")
    worst = upper_bound_text(max((one["upper_bound"] for one in subdomains), default=1.0))
    confidence = at_confidence(result["confidence"])
    return Headline(
        f"{counts}: no tested subdomain has a failure rate above {worst}, {confidence}",
        "That is by the vendor's own oracle, for inputs that are uniform over a subdomain.",
    )


def _errata_found(count: int) -> str:
    return {0: "With no erratum found", 1: "Outside 1 erratum"}.get(count, f"Outside {count} errata")


def errata_table(errata: Iterable[Json]) -> Table:
    rows: list[Row] = [
        {
            "Erratum": one["name"],
            "Fails where": Code(one["where"]),
            "Failures": _failures(one),
            "Smallest failing input": Code(describe(one["example"] or {})),
            "Found by": _finder(one),
            "Mended in": ", ".join(one.get("mended_in", ())),
        }
        for one in errata
    ]
    return Table("Errata", rows)


def _finder(erratum: Json) -> str:
    if "audit" not in erratum:
        return ""
    return f"audit {erratum['audit']}" if erratum["audit"] else "its vendor"


def _failures(erratum: Json) -> str:
    if not erratum.get("tests"):
        return f"taken to be {percent_text(erratum.get('failure_rate', 1))}"
    unit = ("input" if erratum["exhaustive"] else "test") + "s" * (erratum["tests"] > 1)
    return f"{erratum['failures']:,} of {erratum['tests']:,} {unit}"


def failing_inputs(subdomains: Json, title: str) -> Table:
    rows: list[Row] = [
        {
            "Subdomain": name,
            "Input": Code(describe(example["inputs"])),
            "Answer": _answer(example),
            "Expected": _expected(example),
        }
        for name, one in subdomains.items()
        for example in one["failing_inputs"]
    ]
    return Table(title, rows)


def _answer(example: Json) -> Code | str:
    if example.get("refused_by") == "component":
        return "a refusal"
    return Code(describe(example["outputs"])) if example.get("outputs") else "no answer"


def _expected(example: Json) -> Code | str:
    if example.get("refused_by") == "oracle":
        return "a refusal"
    return Code(describe(example.get("expected") or {}))


def _take_tables(result: Fields) -> DataTables:
    subdomains = result.pop("subdomains")
    result.pop("finding", None)  # the errata again, as the registry keeps them
    counts = {name: without(one, "failing_inputs") for name, one in subdomains.items()}
    failing = (
        {"subdomain": name} | each for name, one in subdomains.items() for each in one["failing_inputs"]
    )
    return {
        "subdomains": DataTable.by_name("subdomain", counts),
        "failing_inputs": DataTable.of(failing, "subdomain"),
        **({"errata": DataTable.of(result.pop("errata"), "name")} if "errata" in result else {}),
    }
