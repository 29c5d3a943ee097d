"""The reports of the models of the other papers."""

from dataclasses import replace
from itertools import accumulate

from registry.figures import chance, number, percent_text
from registry.reports.cells import Share
from registry.reports.data import data_tables
from registry.reports.kinds import architecture, model_fields
from registry.reports.kinds.model_fields import lines_by_time, numbers_by_time, path_name, reliabilities_at
from registry.reports.report import (
    Beside,
    Bullets,
    Chart,
    Figure,
    Headline,
    Json,
    Line,
    Origin,
    Report,
    Row,
    Table,
)

_NO_BOUND = "That is an estimate under the model's assumptions, with no bound to sign."


def report(result: Json, origin: Origin | None) -> Report:
    own = _MODELS[result["kind"]](result)
    return replace(
        own,
        title=f"{own.title}: {result['name']}" if result.get("name") else own.title,
        details=[*own.details, Bullets("Assumptions", result["assumptions"])],
        data=data_tables(result, model_fields.take_tables),
    )


def _allocation(result: Json) -> Report:
    total, left = result["total_effort"], result.get("remaining_share")
    components: list[Row] = [
        {
            "Component": name,
            "Effort": number(effort),
            "Share": Share(effort / total if total else None),
            "Weight": number(result["weights"][name]),
            "Faults before": number(result["components"][name]["faults"]),
            "Faults after": number(result["components"][name]["remaining_faults"]),
        }
        for name, effort in sorted(result["effort"].items(), key=lambda item: -item[1])
    ]
    applications = [
        {
            "Application": name,
            "Effort": number(one.get("effort")),
            "Budget": number(one.get("budget")),
            "Faults after": number(one.get("remaining_faults")),
            "Target": number(one.get("target")),
            "State": "at its limit" if one["binding"] else "has room",
        }
        for name, one in result.get("applications", {}).items()
    ]
    before, after = number(result["initial_faults"]), number(result["remaining_faults"])
    return Report(
        "Allocation of testing effort",
        headline=Headline(
            f"An effort of {number(total)} takes the weighted faults from {before} to {after}",
            "" if left is None else f"That leaves {percent_text(left)}.",
        ),
        sections=[Table("Where to test", components), Table("Applications", applications)],
    )


def _convolution(result: Json) -> Report:
    title = "Convolution of components' growth"
    if "times" not in result:
        steps = list(enumerate(result["moving_average"]))
        rows = [{"Step": str(at), "Moving average": chance(value, 1 - value)} for at, value in steps]
        chart = Chart("Moving average", "Step", "Moving average", [Line("Moving average", steps)])
        headline = Headline(f"The moving average ends at {rows[-1]['Moving average']}", _NO_BOUND)
        return Report(title, headline=headline, sections=[Beside(chart, Table("At each step", rows))])
    curves = {"expected_failures": "By convolution", "additive": "Additive model"}
    ways = {"conditional": "By convolution", "additive": "Additive model"}
    missions = [
        {"Length": number(length), **reliabilities_at(result, at, ways)}
        for at, length in enumerate(result.get("missions", ()))
    ]
    note = f"The chance of no failure in a mission that starts at {number(result.get('last_failure'))}."
    components = [
        {"Component": name, "Faults": number(one["faults"]), "Detection rate": number(one["detection_rate"])}
        for name, one in result["components"].items()
    ]
    paths: list[Row] = [
        {"Path": path_name(path, at), "Taken": Share(path["probability"]), "Faults": number(path["faults"])}
        for at, path in enumerate(result["paths"], 1)
    ]
    by_time = dict(zip(result["times"], result["expected_failures"], strict=True))
    last = max(by_time, default=None)
    sentence = f"By time {number(last)}, {number(by_time.get(last))} failures are expected"
    return Report(
        title,
        headline=Headline(sentence, _NO_BOUND) if by_time else None,
        sections=[
            Beside(
                Chart("Expected failures", "Time", "Failures so far", lines_by_time(result, curves)),
                Table("Expected failures at the given times", numbers_by_time(result, curves)),
            ),
            Table("Missions", missions, note),
            Beside(Table("Components", components), Table("Paths", paths)),
        ],
    )


def _jelinski_moranda(result: Json) -> Report:
    waits = list(enumerate(result["mtbf"], 1))
    failures = [
        {"Failure": f"{count:,}", "Mean wait": number(wait), "Expected at": number(time)}
        for (count, wait), time in zip(waits, accumulate(result["mtbf"]), strict=True)
    ]
    expected = {"expected_failures": "Expected failures"}
    columns = expected | {"instantaneous_mtbf": "Instantaneous MTBF", "cumulative_mtbf": "Cumulative MTBF"}
    duration = number(result["time_to_remove_all"])
    return Report(
        "Component-based Jelinski-Moranda model",
        headline=Headline(f"Removing all {result['faults']:,} faults takes {duration} on average"),
        sections=[
            Beside(
                Chart("Expected failures", "Time", "Failures so far", lines_by_time(result, expected)),
                Chart("Time between failures", "Failure", "Mean wait", [Line("Mean wait", waits)]),
            ),
            Beside(
                Table("At the given times", numbers_by_time(result, columns)),
                Table("Before each failure", failures),
            ),
        ],
    )


def _reachability(result: Json) -> Report:
    hit, miss = result["probability"], result["miss_probability"]
    exactly = (f"1 - {miss:.10g}" if 0 < miss < 1e-4 else f"{hit:.10g}").replace("e-0", "e-")
    return Report(
        "Markov chain",
        headline=Headline(f"It reaches {result['reach']} with probability {exactly}"),
        figures=[
            Figure(f"Reaches {result['reach']}", chance(hit, miss)),
            Figure("Never reaches it", chance(miss, hit)),
            Figure("States", f"{result['states']:,}", f"with {result['transitions']:,} transitions"),
        ],
    )


_MODELS = {
    "architecture": architecture.report,
    "allocation": _allocation,
    "convolution": _convolution,
    "jelinski-moranda": _jelinski_moranda,
    "reachability": _reachability,
}
