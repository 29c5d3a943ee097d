"""The report of an evaluation. A plan and a measurement each hold one, and show parts of it."""

import json
from collections.abc import Iterator

from datasheets.variables import describe
from registry import basis
from registry.figures import (
    bound_text,
    odds_text,
    percent_text,
    probability_text,
    reliability_text,
    upper_bound_text,
)
from registry.phrases import GRADES, SPIKE_BOUND
from registry.reports.cells import Code, Evidence, ReportButton, Share, Shares, Sheets
from registry.reports.data import DataTable, DataTables, Fields, data_tables, without
from registry.reports.kinds import signing_off
from registry.reports.report import (
    MOST_SLIDERS,
    Beside,
    Bullets,
    Facts,
    Figure,
    FlowDiagram,
    Json,
    Origin,
    Report,
    Row,
    Slider,
    Table,
    WhatIf,
)

_JUDGED = {"in-place": "in place", "sheets": "no", "proof": "proved"}
_LOSSES = {
    "unspecified": "reaches a component outside its subdomains",
    "crashed": "crashes or hangs",
    "nontermination": "never leaves a loop",
}


def report(result: Json, origin: Origin | None) -> Report:
    return Report(
        result["design"],
        headline=signing_off.headline(result),
        figures=figures(result),
        sections=[
            Beside(flow(result, origin), _profile(result, origin)),
            steps(result),
            errata(result),
            failing_inputs(result.get("in_place")),
            _failing_calls(result, origin),
        ],
        details=[
            Beside(Facts("The bounds", list(_bounds(result))), _other_estimates(result)),
            Beside(Facts("How it was computed", list(_method(result))), oracles(result)),
            components(result) if origin else None,
        ],
        data=data_tables(result, _take_tables),
    )


def figures(result: Json) -> list[Figure]:
    failure = result["failure_probability"]
    odds = odds_text(failure)
    how_often = f"{odds} uses fails" if odds else f"failure probability {probability_text(failure)}"
    return [
        signing_off.signed_figure(result),
        Figure("Estimated reliability", reliability_text(failure), how_often),
        _tests_in_place(result) if result.get("basis") == "in-place" else evidence(result["evidence"]),
    ]


def _tests_in_place(result: Json) -> Figure:
    tested = result["in_place"]
    if basis.is_by_weight(tested):
        return Figure("Tested in place", "All inputs", f"{percent_text(tested['failures'])} of use failed")
    return Figure("Tested in place", basis.uses_text(tested["uses"]), f"{tested['failures']:,.0f} failed")


def evidence(grade: str) -> Figure:
    return Figure("Evidence", Evidence(grade), GRADES[grade])


def flow(result: Json, origin: Origin | None) -> FlowDiagram | None:
    return FlowDiagram(origin.request["design"], result["steps"], origin.is_owner) if origin else None


def _profile(result: Json, origin: Origin | None) -> WhatIf | Table:
    sliders = [Slider(row["name"], row["weight"], row["failure_probability"]) for row in result["profile"]]
    if origin and 1 < len(sliders) <= MOST_SLIDERS:
        return WhatIf(
            sliders, _source_of_rows(result), result["failure_probability"], can_rerun=origin.is_owner
        )
    rows: list[Row] = [
        {
            "Kind of use": one.name,
            "Weight": Share(one.share),
            "Reliability": reliability_text(one.failure_probability),
        }
        for one in sliders
    ]
    return Table("Profile", rows)


def _source_of_rows(result: Json) -> str:
    """What stands behind each row's estimate, and so behind the estimate for other weights."""
    if result["method"] == "in-place":
        return "From the uses tested in place, of which a row with little weight may have had few."
    if result.get("in_place"):
        return "From the sheets. Testing in place bore them out only for the weights as evaluated."
    return f"From the sheets alone, by the method {result['method']}."


def failing_inputs(tested: Json | None) -> Bullets:
    return Bullets(
        "Inputs that failed", [describe(one) for one in tested["failing_inputs"]] if tested else []
    )


def errata(result: Json) -> Table:
    rows: list[Row] = [
        {
            "Step": Sheets([one["component"]], one["path"]),
            "Erratum": one["name"],
            "Fails where": Code(one["where"]),
            "Visits a use": visits_text(one),
            "Share of failures": Share(one["failure_share"]),
        }
        for one in result.get("errata", ())
    ]
    return Table("Errata that this use meets", rows)


def _failing_calls(result: Json, origin: Origin | None) -> Table:
    """Those in an erratum are known already. Only the job's owner may choose to report one."""
    may_report = origin is None or origin.is_owner
    rows: list[Row] = [
        {
            "Step": Sheets([one["component"]], one["path"]),
            "Its input": Code(describe(one["input"])),
            "To report it": ReportButton(one["component"], json.dumps(one["input"])) if may_report else "",
        }
        for one in result.get("failing_calls", ())
        if one["erratum"] is None
    ]
    note = "These stay private unless you report one to the registry that has the component."
    return Table("Failures that no erratum covers", rows, note if may_report else "")


def oracles(result: Json) -> Table:
    rows: list[Row] = [
        {"Step": Sheets(one["component"].split(", "), one["path"]), "Judged by": basis.oracle_text(one)}
        for one in result.get("oracles", ())
    ]
    return Table("Oracles", rows)


def steps(result: Json) -> Table:
    rows: list[Row] = [
        {
            "Step": step_cell(step),
            "Visits a use": visits_text(step),
            "Reliability": reliability_text(step["failure_probability"]),
            "Judged": _JUDGED.get(step["basis"], "") if result.get("basis") == "mixed" else "",
            "If voters fail together": reliability_text(step["worst_case_failure_probability"]),
            "Share of failures": Share(step["failure_share"]),
            "Refuses": Share(step["refused"]) if step.get("refused") else "",
            "What arrives": Shares(step["profile"]),
        }
        for step in result["steps"]
    ]
    return Table("Steps", rows, "Visits, reliability and arrivals are as if nothing failed earlier.")


def step_cell(step: Json) -> Sheets:
    return Sheets(step["component"].split(", "), f"{step['alias']} at {step['path']}")


def visits_text(step: Json) -> str:
    return f"{step['visits']:.4g}" if step["visits"] else "not reached"


def _bounds(result: Json) -> Iterator[Figure]:
    bound = result["spike_failure_bound"]
    yield Figure("Spike bound", bound_text(bound["total"]), SPIKE_BOUND)
    yield Figure(
        "Lower bound", bound_text(result["failure_bound"]["total"]), "if use is uniform in each subdomain"
    )
    yield Figure("Failures, by the evidence", f"at most {upper_bound_text(bound['evidence'])}")
    is_large = bound["sampling"] > bound["evidence"] / 4
    advice = f"{'a longer log' if result.get('log_size') else 'more samples'} would tighten it"
    yield Figure(
        "Added to that for sampling", upper_bound_text(bound["sampling"]), advice if is_large else ""
    )
    if result.get("basis") == "in-place":
        yield Figure("The sheets' own evidence", result["evidence"])


def _method(result: Json) -> Iterator[Figure]:
    failure, error = result["failure_probability"], result["sampling_error"]
    spread = f"± {error:.2g} from sampling" if error > 1e-9 * failure else ""
    yield Figure("Failure probability", probability_text(failure), spread)
    for loss, phrase in _LOSSES.items():
        if result["losses"][loss]:
            yield Figure("Of which", probability_text(result["losses"][loss]), phrase)
    if result["verdict"]:
        yield Figure("Verdict", result["verdict"])
    yield Figure("Method", result["method"])
    yield Figure("Samples a cell", f"{result['samples']:,}")
    yield Figure("Executions", f"{result['executions']:,}")
    yield Figure("Seed", str(result["seed"]), basis.seed_text(result))


def _other_estimates(result: Json) -> Table:
    failures = {_method_name(name): one["failure_probability"] for name, one in result["methods"].items()}
    if 1 - result["product_form"] > 1e-12:  # nearer to 1, its digits are lost
        failures["Product form"] = 1 - result["product_form"]
    failures |= {f"Markov, {name}": one for name, one in result["markov"]["failure_probability"].items()}
    rows = [{"Method": name, "Reliability": reliability_text(failure)} for name, failure in failures.items()]
    note = "Markov models forget which inputs took which way. A gap shows how much that matters here."
    return Table("Estimates by each method", rows, note)


def _method_name(method: str) -> str:
    return "Tested in place" if method == "in-place" else f"Sheets, {method}"


def components(result: Json) -> Table:
    rows: list[Row] = [
        {
            "Sheet": Sheets([one["component"]]),
            "Evidence": Evidence(one["evidence"]),
            "SHA-256": Code(one["digest"]),
        }
        for one in result["components"]
    ]
    return Table("Components", rows)


def _take_tables(result: Fields) -> DataTables:
    result.pop("markov", None)  # the steps and the flow again, as `hamlet model` reads them
    found = {name: result.pop(name, ()) for name in ("errata", "failing_calls")}
    return take_steps(result) | {
        "use": DataTable.of(result.pop("profile"), "name", "weight", "failure_probability"),
        "components": DataTable.of(result.pop("components"), "component"),
        "flow": DataTable.of(result.pop("flow"), "from", "to", "visits"),
        **{name: DataTable.of(rows) for name, rows in found.items() if rows},
    }


def take_steps(result: Fields) -> DataTables:
    taken = result.pop("steps")
    overall = ("reliability", "failure_probability", "lower_bound", "spike_bound", "confidence", "evidence")
    whole = {"path": "design", "component": result["design"]}
    whole |= {name: result[name] for name in (*overall, "refused") if name in result}
    shares = (
        {"path": step["path"], "component": step["component"], "subdomain": subdomain, "share": share}
        for step in taken
        for subdomain, share in step["profile"].items()
    )
    rows = [whole, *(without(step, "profile") for step in taken)]
    return {
        "steps": DataTable.of(rows, "path", "alias", "component", "visits"),
        "profiles": DataTable.of(shares, "path", "component", "subdomain", "share"),
    }


def take_tables_within(result: Fields, field: str) -> DataTables:
    """Those of an evaluation that is a field of another result."""
    result[field] = dict(result[field])
    return {f"{field}_{name}": table for name, table in _take_tables(result[field]).items()}
