"""The report of a comparison. An entry of its ranking or frontier is one combination."""

from collections.abc import Iterator
from itertools import pairwise

from registry import basis
from registry.figures import (
    at_confidence,
    bound_text,
    count_text,
    percent_text,
    price_text,
    reliability_text,
    weight_text,
)
from registry.phrases import GRADES
from registry.reports.cells import Combination, EditorLink, Evidence, Remarks, Sheets
from registry.reports.data import DataTable, DataTables, Fields, data_tables, without
from registry.reports.kinds import evaluation, recommendation
from registry.reports.refusals import refused_figures, refused_text, with_refusals
from registry.reports.report import (
    Beside,
    Chart,
    EvidenceFilter,
    Facts,
    Figure,
    Json,
    Line,
    Mark,
    Origin,
    Pick,
    Report,
    Row,
    Table,
)

_JUDGED = {"in-place": "yes", "mixed": "in part", "sheets": "no"}
_NOTED_ERRATA = 2
_LABELLED = 12  # ranks in the chart, besides those on the frontier


def report(result: Json, origin: Origin | None) -> Report:
    frontier = [_row(result, entry) for entry in result["frontier"]]
    left_out: list[Row] = [
        {"Slot": one["slot"], "Candidate": Sheets([one["component"]]), "Why": one["reason"]}
        for one in result["excluded"]
    ]
    whole = Report(
        result["design"],
        headline=recommendation.headline(result),
        figures=recommendation.figures(result),
        picks=list(_picks(result)),
        sections=[
            _chart(result),
            _ranking(result, origin),
            _break_even(result),
            Table("Candidates left out", left_out),
        ],
        details=[
            Table("The frontier: each is the best for its price", frontier, _frontier_note(result)),
            _confirmations(result),
            Beside(Facts("How it was computed", list(_method(result))), evaluation.oracles(result)),
        ],
        data=data_tables(result, _take_tables),
    )
    return with_refusals(whole, recommendation.recommended(result))


def _combination(result: Json, entry: Json) -> Combination:
    return Combination([(slot, entry["choice"][slot]) for slot in result["slots"]])


def _picks(result: Json) -> Iterator[Pick]:
    best, cheapest, target = result["ranking"][0], result["cheapest"], result["target"]
    if cheapest == best:
        yield _pick(f"Best lower bound, and cheapest that reaches {target!r}", result, best)
        return
    yield _pick("Best lower bound", result, best)
    title = f"Cheapest that reaches {target!r}"
    if cheapest:
        yield _pick(title, result, cheapest)
    elif target is not None:
        doubt = "" if result["search"]["complete"] else "The search was not complete."
        yield Pick(title, "No combination with a price is shown to reach the target.", note=doubt)


def _pick(title: str, result: Json, entry: Json) -> Pick:
    figures = [
        Figure("Lower bound", bound_text(entry["failure_bound"]), at_confidence(result["confidence"])),
        *refused_figures(entry),
        Figure("Price", price_text(entry["price"]) or "not given"),
        _evidence(entry),
    ]
    is_short = entry["verdict"] == "met-if-uniform"
    caveat = "Its lower bound reaches the target, but the bound that may be signed does not."
    return Pick(title, _combination(result, entry), figures, caveat if is_short else "")


def _evidence(entry: Json) -> Figure:
    if entry.get("basis") == "in-place":
        return Figure("Evidence", Evidence(entry["evidence"]), "on the sheets; it was also tested in place")
    return evaluation.evidence(entry["evidence"])


def _confirmations(result: Json) -> Table:
    rows: list[Row] = [
        {
            "Combination": _combination(result, test),
            "Share of the risk": weight_text(test["risk_share"]),
            "Target": test["verdict"] or "",
            "Stopped": "out of time" if test["stopping"]["out_of_time"] else "",
        }
        for test in result.get("confirmations", ())
    ]
    return Table("Tested again on fresh uses", rows)


def _method(result: Json) -> Iterator[Figure]:
    yield Figure("Combinations examined", count_text(result["search"]["examined"]), "whole or partial")
    yield Figure("Seed", str(result["seed"]), basis.seed_text(result))


def _row(result: Json, entry: Json) -> Row:
    notes = []
    if entry["verdict"]:
        notes.append(f"Target: {entry['verdict']}")
    if entry["tied_with_best"]:
        notes.append("Cannot be told from the best")
    if not entry["cross_checked"]:
        notes.append("Not cross-checked")
    if not entry.get("confirmed", True):
        notes.append("Not confirmed")
    for one in entry.get("errata", ())[:_NOTED_ERRATA]:
        notes.append(
            f"{percent_text(one['failure_share'])} of failures in {one['name']} of {one['component']}"
        )
    return {
        "Combination": _combination(result, entry),
        "Lower bound": bound_text(entry["failure_bound"]),
        "Estimate": reliability_text(entry["failure_probability"]),
        "Refused": refused_text(entry),
        "Price": price_text(entry["price"]) or "not given",
        "Evidence": Evidence(entry["evidence"]),
        "In place": _JUDGED[entry["basis"]] if _bases_differ(result) else "",
        "Notes": Remarks(notes, entry["warnings"]),
    }


def _bases_differ(result: Json) -> bool:
    recommended = recommendation.recommended(result).get("basis")
    return any(entry.get("basis") != recommended for entry in result["ranking"])


def _ranking(result: Json, origin: Origin | None) -> Table:
    own = origin if origin and origin.is_owner else None
    rows: list[Row] = []
    for rank, entry in enumerate(result["ranking"], 1):
        link = own and EditorLink("Evaluate", f"Evaluate rank {rank}", f"job={own.job_id}&rank={rank}")
        rows.append({"Rank": str(rank), **_row(result, entry), "Action": link or ""})
    search = result["search"]
    plural = "" if search["combinations"] == 1 else "s"
    outcome = "complete" if search["complete"] else f"not complete: {search['reason']}"
    note = f"The search of {count_text(search['combinations'])} combination{plural} was {outcome}."
    if result.get("confirmations"):
        note += " The order is by uses that all had in common. Those confirmed show bounds from fresh ones."
    control = EvidenceFilter(list(GRADES), own.request["options"].get("evidence")) if own else None
    return Table("Combinations ranked by lower bound", rows, note, most_rows=len(rows), control=control)


def _break_even(result: Json) -> Table:
    rows: list[Row] = []
    for change in result["break_even"]:
        moves = "rises" if change["at"] > change["weight"] else "falls"
        now, then = weight_text(change["weight"]), weight_text(change["at"])
        rows.append(
            {
                "Kind of use": change["row"],
                "If its weight": f"{moves} from {now} to {then}",
                "The winner is": _combination(result, change),
                "Evidence": Evidence(change["evidence"]),
            }
        )
    return Table("When the winner changes", rows)


def _frontier_note(result: Json) -> str:
    if result["search"]["whole_frontier"]:
        return "Nothing beats the frontier on both price and bound."
    return "The frontier may be incomplete: a combination that is not shown may be better for its price."


def _chart(result: Json) -> Chart | None:
    from composition.assurance.bounds import allowed_failure  # slow to load, and no other report needs it

    entries = {str(entry["choice"]): entry for entry in (*result["ranking"], *result["frontier"])}
    ranks = {str(entry["choice"]): rank for rank, entry in enumerate(result["ranking"], 1)}
    marks = [
        _mark(entry, ranks.get(key), is_on_frontier=entry in result["frontier"])
        for key, entry in entries.items()
        if entry["price"] is not None
    ]
    if len(marks) < 2:
        return None
    corners = sorted((entry["price"], _ranked_by(entry)) for entry in result["frontier"])
    turns = [(price, failure) for (_, failure), (price, _) in pairwise(corners)]
    stairs = sorted(corners + turns, key=lambda point: (point[0], -point[1]))
    cheapest, dearest = min(mark.x for mark in marks), max(mark.x for mark in marks)
    margin, target = (dearest - cheapest) / 20, result["target"]
    return Chart(
        "Price against reliability",
        "Price",
        "Lower bound on reliability",
        [Line("Frontier", stairs, "series-1")],
        marks=marks,
        levels={} if target is None else {f"Target {target!r}": allowed_failure(target)},
        x_reaches=(max(0, cheapest - margin), dearest + margin),
        y_is_failure=True,
        note=f"Higher is more reliable, and numbers are ranks. {_frontier_note(result)}",
    )


def _ranked_by(entry: Json) -> float:
    """The bound from the uses that all combinations had in common."""
    return float(entry.get("ranked_by", entry["failure_bound"]))


def _mark(entry: Json, rank: int | None, *, is_on_frontier: bool) -> Mark:
    style, legend = ("series-1", "On the frontier") if is_on_frontier else ("beaten", "Beaten by another")
    if entry["evidence"] == "claimed":
        style, legend = "claim", "Rests on a bare claim"
    price, failure = entry["price"], _ranked_by(entry)
    label = str(rank) if rank and (rank <= _LABELLED or is_on_frontier) else ""
    title = (
        f"{', '.join(entry['choice'].values())}: at least {bound_text(failure)}, price {price_text(price)}"
    )
    return Mark(price, failure, style, legend, label, title)


def _take_tables(result: Fields) -> DataTables:
    def with_codes(entry: Fields) -> Fields:
        codes = dict.fromkeys(each["code"] for each in entry["warnings"])
        return without(entry, "errata") | {"warnings": ", ".join(codes)}

    errata = [
        {"rank": rank} | one
        for rank, entry in enumerate(result["ranking"], 1)
        for one in entry.get("errata", ())
    ]
    ranked = ({"rank": rank} | with_codes(entry) for rank, entry in enumerate(result.pop("ranking"), 1))
    tables = {
        "ranking": DataTable.of(ranked, "rank"),
        "frontier": DataTable.of(map(with_codes, result.pop("frontier"))),
        "break_even": DataTable.of(result.pop("break_even"), "row", "weight", "at"),
        "excluded": DataTable.of(result.pop("excluded"), "slot", "component", "code", "reason"),
        "components": DataTable.of(result.pop("components"), "component"),
    }
    if errata:
        tables["errata"] = DataTable.of(errata)
    newer = [name for name in ("confirmations", "oracles") if name in result]
    return tables | {name: DataTable.of(result.pop(name)) for name in newer}
