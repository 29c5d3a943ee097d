"""The report of an architecture model: the estimates side by side, then what limits them."""

import math
from collections import defaultdict
from collections.abc import Iterator

from registry.figures import at_confidence, bound_text, chance, number, percent_text
from registry.reports.cells import Share
from registry.reports.kinds.model_fields import path_name, reliabilities_at
from registry.reports.report import (
    Beside,
    Chart,
    Facts,
    Figure,
    Headline,
    Json,
    Line,
    Mark,
    Report,
    Row,
    Table,
)

_ESTIMATES = {
    "composite": ("Composite", "over all paths, exactly"),
    "hierarchical": ("Hierarchical", "from mean visits"),
    "path_based": ("Path-based", "over the given paths"),
}


def report(result: Json) -> Report:
    ways = {"asymptotic": "R(t), asymptotic", "exact": "R(t), exact"}
    times = [
        {"Time": number(time), **reliabilities_at(result, at, ways)}
        for at, time in enumerate(result.get("times", ()))
    ]
    paths: list[Row] = [
        {
            "Path": path_name(path, at),
            "Taken": Share(path["probability"]),
            "Reliability": chance(path["reliability"], path["failure_probability"]),
        }
        for at, path in enumerate(result.get("paths", ()), 1)
    ]
    failures = [
        Figure(_ESTIMATES[key][0], number(failure)) for key, failure in result["failure_probability"].items()
    ]
    return Report(
        "Architecture",
        headline=_headline(result),
        figures=list(_estimates(result)),
        sections=[
            _components(result),
            Beside(_survival(result), _sweep_chart(result)),
            _sweep(result),
            Beside(Table("At the given times", times), Table("Paths", paths), _transitions(result)),
        ],
        details=[Facts("Failure probabilities", failures)],
    )


def _headline(result: Json) -> Headline:
    caveat = "It holds only under the model's assumptions, and nothing was tested in place."
    if "lower_bound" in result:
        bound = f"{bound_text(result['failure_upper_bound'])} {at_confidence(result['confidence'])}"
        return Headline(f"By this model, reliability is at least {bound}", caveat)
    estimates = [
        f"reliability is {chance(result[key], result['failure_probability'][key])}"
        for key in _ESTIMATES
        if key in result["failure_probability"]
    ]
    estimate = estimates[0] if estimates else f"the failure rate is {number(result.get('failure_rate'))}"
    return Headline(f"By this model, {estimate}", f"That is an estimate with no bound to sign. {caveat}")


def _estimates(result: Json) -> Iterator[Figure]:
    if "lower_bound" in result:
        yield Figure(
            "Lower bound", bound_text(result["failure_upper_bound"]), at_confidence(result["confidence"])
        )
    for key, failure in result["failure_probability"].items():
        name, meaning = _ESTIMATES[key]
        yield Figure(f"{name} reliability", chance(result[key], failure), meaning)
    if cut := result.get("expansion"):
        limit = f"time {number(cut['max_time'])}" if "max_time" in cut else f"step {number(cut['max_steps'])}"
        note = f"with {percent_text(cut['cut_off'])} of runs cut off at {limit}"
        yield Figure("Expansion", chance(cut["reliability"], cut["failure_probability"]), note)
    if "failure_rate" in result:
        ways = (way for way in ("asymptotic", "exact") if f"{way}_mttf" in result)
        means = ", ".join(f"{way} {number(result[f'{way}_mttf'])}" for way in ways)
        yield Figure(
            "Failure rate", number(result["failure_rate"]), means and f"mean time to failure: {means}"
        )


def _components(result: Json) -> Table:
    def of(name: str, field: str) -> float | None:
        value: float | None = result.get(field, {}).get(name)
        return value

    parts = result.get("components", {})
    worst_first = sorted(parts.items(), key=lambda item: -(of(item[0], "failure_share") or 0))
    rows: list[Row] = [
        {
            "Component": name,
            "Reliability": chance(part["reliability"], part["failure_probability"]),
            "At least": bound_text(part["failure_upper_bound"]) if "lower_bound" in part else "-",
            "Visits": number(of(name, "visits")),
            "Variance": number(of(name, "visit_variances")),
            "Sensitivity": number(of(name, "sensitivity")),
            "Share of time": Share(of(name, "time_shares")),
            "Share of failures": Share(of(name, "failure_share")),
        }
        for name, part in worst_first
    ]
    note = ""
    if len(rows) > 1 and (share := of(worst := worst_first[0][0], "failure_share")):
        note = f"The largest share of failures, {percent_text(share)}, starts in {worst}."
    return Table("Components", rows, note)


def _survival(result: Json) -> Chart | None:
    rate, times = result.get("failure_rate"), result.get("times", [])
    last = max(times, default=0) or (rate and 3 / rate)
    if not (rate and last and math.isfinite(last)):
        return None
    curve = Line(
        "Asymptotic", [(last * step / 100, math.exp(-rate * last * step / 100)) for step in range(101)]
    )
    exact = zip(times, result.get("exact_reliability", ()), strict=False)
    marks = [Mark(time, reliability, "series-2", "Exact") for time, reliability in exact]
    return Chart("Reliability over time", "Running time", "Chance of no failure", [curve], marks=marks)


def _sweep_chart(result: Json) -> Chart:
    """Along the first parameter, with a line for each setting of the others."""
    series, along = defaultdict(list), ""
    for point in result.get("sweep", ()):
        (along, value), *others = point["values"].items()
        setting = ", ".join(f"{name} = {held:.15g}" for name, held in others)
        for model, failure in list(point["failure_probability"].items())[:1]:
            series[setting or model].append((value, failure))
    lines = [Line(name, points) for name, points in series.items()]
    return Chart("Sweep", along, "Failure probability", lines, x_reaches=())


def _sweep(result: Json) -> Table:
    rows = []
    for point in result.get("sweep", ()):
        row = {f"If {name} is": f"{value:.15g}" for name, value in point["values"].items()}
        for key, failure in point["failure_probability"].items():
            row[_ESTIMATES[key][0]] = chance(point[key], failure)
        rows.append(row | {"Failure rate": number(point.get("failure_rate"))})
    return Table("At each setting", rows)


def _transitions(result: Json) -> Table:
    intervals = result.get("transition_intervals", {})
    rows = [
        {
            "Transition": f"{source} -> {target}",
            "Probability": chance(probability, 1 - probability),
            "Interval": " to ".join(
                chance(end, 1 - end) for end in intervals.get(source, {}).get(target, ())
            ),
        }
        for source, row in result.get("transitions", {}).items()
        for target, probability in row.items()
    ]
    return Table("Estimated transitions", rows)
