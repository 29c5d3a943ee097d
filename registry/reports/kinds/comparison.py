"""The report of a comparison. An entry of its ranking or frontier is one combination."""

from collections.abc import Iterator
from itertools import pairwise

from registry.figures import at_confidence, bound_text, count_text, price_text, reliability_text, weight_text
from registry.phrases import GRADES, SPIKE_BOUND
from registry.reports.cells import Combination, EditorLink, Evidence, Remarks, Sheets
from registry.reports.data import DataTable, DataTables, Fields, data_tables
from registry.reports.kinds.evaluation import evidence
from registry.reports.refusals import refused_figures, refused_text
from registry.reports.report import (
    Chart,
    EvidenceFilter,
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

_LABELLED = 12  # ranks in the chart, besides those on the frontier


def report(result: Json, origin: Origin | None) -> Report:
    frontier = [_row(result, entry) for entry in result["frontier"]]
    left_out: list[Row] = [
        {"Slot": one["slot"], "Candidate": Sheets([one["component"]]), "Why": one["reason"]}
        for one in result["excluded"]
    ]
    return Report(
        result["design"],
        picks=list(_picks(result)),
        sections=[
            _chart(result),
            _ranking(result, origin),
            _break_even(result),
            Table("The frontier: each is the best for its price", frontier, _frontier_note(result)),
            Table("Candidates left out", left_out),
        ],
        data=data_tables(result, _take_tables),
    )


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
    bound = bound_text(entry["failure_bound"])
    figures = [Figure("Lower bound", bound, at_confidence(result["confidence"]))]
    has_spikes = entry["spike_bound"] is not None and entry["spike_bound"] < entry["lower_bound"]
    if has_spikes and (spike_bound := bound_text(1 - entry["spike_bound"])) != bound:
        figures.append(Figure("Spike bound", spike_bound, SPIKE_BOUND))
    figures += refused_figures(entry)
    figures += [Figure("Price", price_text(entry["price"]) or "not given"), evidence(entry["evidence"])]
    caveat = "It reaches the target only if failures do not lie where use is densest."
    return Pick(
        title, _combination(result, entry), figures, caveat if entry["verdict"] == "met-if-uniform" else ""
    )


def _row(result: Json, entry: Json) -> Row:
    notes = []
    if entry["verdict"]:
        notes.append(f"Target: {entry['verdict']}")
    if entry["tied_with_best"]:
        notes.append("Cannot be told from the best")
    if not entry["cross_checked"]:
        notes.append("Not cross-checked")
    return {
        "Combination": _combination(result, entry),
        "Lower bound": bound_text(entry["failure_bound"]),
        "Estimate": reliability_text(entry["failure_probability"]),
        "Refused": refused_text(entry),
        "Price": price_text(entry["price"]) or "not given",
        "Evidence": Evidence(entry["evidence"]),
        "Notes": Remarks(notes, entry["warnings"]),
    }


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
    corners = sorted((entry["price"], entry["failure_bound"]) for entry in result["frontier"])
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


def _mark(entry: Json, rank: int | None, *, is_on_frontier: bool) -> Mark:
    style, legend = ("series-1", "On the frontier") if is_on_frontier else ("beaten", "Beaten by another")
    if entry["evidence"] == "claimed":
        style, legend = "claim", "Rests on a bare claim"
    price, failure = entry["price"], entry["failure_bound"]
    label = str(rank) if rank and (rank <= _LABELLED or is_on_frontier) else ""
    title = (
        f"{', '.join(entry['choice'].values())}: at least {bound_text(failure)}, price {price_text(price)}"
    )
    return Mark(price, failure, style, legend, label, title)


def _take_tables(result: Fields) -> DataTables:
    def with_codes(entry: Fields) -> Fields:
        return entry | {"warnings": ", ".join(dict.fromkeys(each["code"] for each in entry["warnings"]))}

    ranked = ({"rank": rank} | with_codes(entry) for rank, entry in enumerate(result.pop("ranking"), 1))
    return {
        "ranking": DataTable.of(ranked, "rank"),
        "frontier": DataTable.of(map(with_codes, result.pop("frontier"))),
        "break_even": DataTable.of(result.pop("break_even"), "row", "weight", "at"),
        "excluded": DataTable.of(result.pop("excluded"), "slot", "component", "code", "reason"),
        "components": DataTable.of(result.pop("components"), "component"),
    }
