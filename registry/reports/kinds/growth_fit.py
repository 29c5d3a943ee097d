"""The report of growth models that were fitted to a failure history."""

from collections import defaultdict
from collections.abc import Mapping

from registry.figures import chance, confidence_text, number
from registry.reports.data import DataTable, DataTables, Fields, data_tables
from registry.reports.report import (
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
    Tone,
)

_AHEAD = 1.5  # the curves run on to this many times the length of the history
_STRETCHES = 150  # of a curve
_TRENDS: dict[str, tuple[str, Tone]] = {
    "growth": ("Failures are becoming rarer", "good"),
    "decay": ("Failures are becoming more frequent", "bad"),
    "none": ("The failure rate shows no clear trend", "caution"),
}
_FORECAST = "The figures are forecasts that hold only if the model does, and no bound to sign."
_PARAMETERS = ("faults", "rate", "shape", "inflection", "initial_intensity", "decay")
_FORECASTS = {"remaining_faults": "Faults left", "mtbf": "Time between failures"}
_TARGETS = {
    "target_intensity": "To intensity {:.10g}",
    "target_reliability": "To reliability {:.16g}",
    "target_remaining": "To {:.10g} faults left",
}


def report(result: Json, origin: Origin | None) -> Report:
    # Storage may reorder the keys of an object, so the order comes from the ranking.
    fits = {name: result["fits"][name] for name in result["ranking"]}
    targets = {
        f"time_to_{key}": label.format(result[key]) for key, label in _TARGETS.items() if key in result
    }
    testing = [{"Model": name, **_ranges(fit, targets)} for name, fit in fits.items()]
    parameters = [{"Model": name, "Parameters": _parameters(fit)} for name, fit in fits.items()]
    trend, tone = _TRENDS[result["trend"]]
    laplace = "" if result["laplace"] is None else f"The Laplace factor is {result['laplace']:.2f}."
    plural = "" if result["failures"] == 1 else "s"
    return Report(
        f"{result['failures']:,} failure{plural} by time {number(result['end'])}",
        headline=Headline(trend, f"{laplace} {_FORECAST}".strip() if fits else laplace, tone),
        figures=_best_fit(result, targets) if fits else [],
        sections=[
            _curves(result, fits, origin),
            _forecasts(result, fits),
            Table("Further testing needed", testing) if targets else None,
            _without_estimate(result),
        ],
        details=[Table("Fitted parameters", parameters), Bullets("Assumptions", result["assumptions"])],
        data=data_tables(result, _take_tables),
    )


def _estimate(fit: Json, key: str) -> tuple[str, str]:
    """Its value and its interval."""
    value = "unbounded" if fit[key] is None else number(fit[key], 3)
    if key not in fit["intervals"]:
        return value, ""
    low, high = fit["intervals"][key]
    return value, f"{number(low, 3)} or more" if high is None else f"{number(low, 3)} to {number(high, 3)}"


def _ranges(fit: Json, labels: Mapping[str, str]) -> Row:
    cells = {}
    for key, label in labels.items():
        value, interval = _estimate(fit, key) if key in fit else ("-", "")
        cells[label] = f"{value} ({interval})" if interval else value
    return cells


def _parameters(fit: Json) -> str:
    return ", ".join(f"{key.replace('_', ' ')} {number(fit[key])}" for key in _PARAMETERS if key in fit)


def _best_fit(result: Json, targets: Mapping[str, str]) -> list[Figure]:
    fit = result["fits"][result["best"]]
    labels = _FORECASTS | {key: f"Testing {label.lower()}" for key, label in targets.items()}
    forecasts = (Figure(label, *_estimate(fit, key)) for key, label in labels.items() if key in fit)
    return [Figure("Best fit", result["best"], "by AIC"), *forecasts]


def _forecasts(result: Json, fits: Json) -> Table:
    rows = []
    for name, fit in fits.items():
        row = {"Model": name, "AIC": f"{fit['aic']:.1f}", **_ranges(fit, _FORECASTS)}
        if "mission" in result:
            survival = chance(fit["mission_reliability"], fit["mission_failure_probability"])
            row[f"Reliability over {number(result['mission'])}"] = survival
        rows.append(row)
    note = f"At the end of testing, best fit first, with {confidence_text(result['confidence'])} intervals."
    return Table("Models", rows, note)


def _without_estimate(result: Json) -> Table:
    by_reason = defaultdict(list)
    for name, reason in result["no_estimate"].items():
        by_reason[reason].append(name)
    rows = [{"Model": ", ".join(names), "Why": reason} for reason, names in by_reason.items()]
    return Table("Models without an estimate", rows)


def _curves(result: Json, fits: Json, origin: Origin | None) -> Chart | None:
    from datasheets.growth import mean_failures  # slow to load, and no other report needs it

    end = result["end"]
    times = [_AHEAD * end * step / _STRETCHES for step in range(_STRETCHES + 1)]
    lines = []
    for name, fit in fits.items():
        if curve := mean_failures(name, fit, times):
            lines.append(Line(name, list(zip(times, curve, strict=True))))
    if origin and origin.is_owner:
        lines.append(Line("Seen", [*_failures_seen(origin), (end, result["failures"])], "observed"))
    if not lines:
        return None
    top = max(result["failures"], *(line.points[-1][1] for line in lines))
    lines.append(Line("End of testing", [(end, 0), (end, top)], "target"))
    return Chart("Failures seen and expected", "Test time", "Failures so far", lines, x_reaches=times)


def _failures_seen(origin: Origin) -> list[tuple[float, float]]:
    from datasheets.growth import parse_history, read_history

    given = origin.request["history"]
    if isinstance(given, str):
        content = origin.files().read(given, where="history")
        history = read_history(content, where=given, sheet=origin.request["sheet"])
    else:
        history = parse_history(given)
    points, total = [(0.0, 0.0)], 0
    for period in history.periods:
        total += period.inside + period.at_end
        points += [(period.end, total - period.at_end), (period.end, total)]
    return points


def _take_tables(result: Fields) -> DataTables:
    return {"fits": DataTable.by_name("model", result.pop("fits"))}
