"""The report of a component's tests, whether by its vendor or in an audit."""

from datasheets.variables import describe
from registry.figures import confidence_text, probability_text
from registry.reports.cells import Code, Sheets
from registry.reports.data import DataTable, DataTables, Fields, data_tables, without
from registry.reports.report import Figure, Headline, Json, Origin, Report, Row, Table


def report(result: Json, origin: Origin | None) -> Report:
    subdomains = result["subdomains"]
    tests = sum(one["tests"] for one in subdomains.values())
    failures = sum(one["failures"] for one in subdomains.values())
    rows = [
        {
            "Subdomain": name,
            "Tests": f"all {one['tests']:,}" if one["exhaustive"] else f"{one['tests']:,}",
            "Rightly refused": f"{one['refusals']:,}" if "refusals" in one else "",
            "Failures": f"{one['failures']:,}",
            "Failure rate": probability_text(one["failure_rate"]),
            f"At most ({confidence_text(result['confidence'])})": probability_text(one["upper_bound"]),
        }
        for name, one in subdomains.items()
    ]
    return Report(
        result["component"],
        headline=Headline(f"{failures:,} of {tests:,} tests failed"),
        figures=[
            Figure("On public record at" if origin else "Sheet", Sheets([result["component"]])),
            Figure("Seed", str(result["seed"])),
        ],
        sections=[Table("Subdomains", rows), failing_inputs(subdomains, "Examples of failures")],
        data=data_tables(result, _take_tables),
    )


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
    counts = {name: without(one, "failing_inputs") for name, one in subdomains.items()}
    failing = (
        {"subdomain": name} | each for name, one in subdomains.items() for each in one["failing_inputs"]
    )
    return {
        "subdomains": DataTable.by_name("subdomain", counts),
        "failing_inputs": DataTable.of(failing, "subdomain"),
    }
