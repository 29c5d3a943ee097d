"""How combinations are ranked, and what is said beside the ranking."""

import json
from pathlib import Path

import pytest

from composition import compare, evaluate, load_market
from datasheets import InputError
from tests.builders import codes, design, design_document, hamlet, integer, sheet, sheet_document
from tests.composition.markets import market, winners


def test_a_claim_is_marked_and_can_be_filtered_out():
    rivals = market(
        ["A"], {"A": [sheet({"true": 0}, name="boast"), sheet({"true": (10**6, 0)}, name="tested")]}
    )
    result = compare(rivals)
    assert ([entry.evidence for entry in result.ranking], codes(result)[0]) == (
        ["claimed", "vendor-tested"],
        "claimed",
    )
    filtered = compare(rivals, evidence="vendor-tested")
    assert (winners(filtered.ranking), filtered.excluded[0].code, codes(filtered)) == (
        ["tested"],
        "weak-evidence",
        [],
    )
    with pytest.raises(InputError, match="registry-verified was asked for"):
        compare(rivals, evidence="registry-verified")


@pytest.mark.parametrize(("failures", "tied"), [(12, True), (60, False)])
def test_candidates_that_the_evidence_cannot_tell_apart(failures, tied):
    rivals = [sheet({"true": (1000, count)}, name=f"v{count}") for count in (10, failures)]
    shared = sheet({"true": (10, 0)}, name="barely-tested")
    result = compare(market(["A", "B"], {"A": rivals, "B": shared}))
    assert (result.ranking[1].tied_with_best, "indistinguishable" in codes(result)) == (tied, tied)


def test_trace_overrules_a_winner_that_basic_flatters():
    squeeze, keep = sheet({"true": 0}, "x // 10", name="squeeze"), sheet({"true": 0.01}, name="keep")
    slots = {
        "A": [squeeze, keep],
        "B": sheet({"true": 0}, name="b"),
        "C": sheet({"x < 10": 0.5, "otherwise": 0}, name="c"),
    }
    result = compare(market(["A", "B", "C"], slots))
    assert (winners(result.ranking), result.ranking[1].method) == (["keep", "squeeze"], "trace")


def test_exact_ties_go_to_the_cheaper_and_prices_add_up_as_decimals():
    prices = [0.7, 0.4, 0.1, 0.3, 0.2]
    slots = {
        alias: [sheet({"true": (1000, 0)}, name=f"{alias}{n}", price=p) for n, p in enumerate(prices)]
        for alias in "ABC"
    }
    result = compare(market(list(slots), slots), top=5)
    assert [entry.price for entry in result.ranking] == [0.3, 0.4, 0.4, 0.4, 0.5]
    assert [entry.price for entry in result.frontier] == [0.3]


def test_a_rivals_many_subdomains_do_not_loosen_the_others_bounds():
    wide = integer(0, 10**9)
    plain, last = (sheet({"true": (10**6, 0)}, x=wide, name=name) for name in ("plain", "last"))
    bands = {f"{n * 10**6} <= x < {(n + 1) * 10**6}": 0.5 for n in range(300)} | {"otherwise": 0.5}
    result = compare(market(["A", "B"], {"A": plain, "B": [last, sheet(bands, x=wide)]}, x=wide))
    alone = evaluate(design(["A", "B"], {"A": plain, "B": last}, x=wide))
    assert result.ranking[0].lower_bound == alone.lower_bound


def test_doubt_about_a_shared_sheet_counts_where_rivals_use_it_differently():
    """Ten clean tests above 50 cannot show that going there beats a rate of 0.001."""
    rivals = [sheet({"true": 0.001}, "0", name="stays-low"), sheet({"true": 0}, "99", name="goes-high")]
    shared = sheet({"x < 50": (10**6, 0), "otherwise": (10, 0)}, name="shared")
    assert compare(market(["A", "B"], {"A": rivals, "B": shared})).ranking[1].tied_with_best


def test_the_headline_of_the_report_marks_a_claim(tmp_path, capsys):
    (tmp_path / "a.json").write_text(json.dumps(sheet_document({"true": 0}, price=1)))
    (tmp_path / "d.json").write_text(json.dumps(design_document(["A"], {"A": ["a.json"]})))
    _, report = hamlet(capsys, "compare", tmp_path / "d.json", "--target", "0.9")
    assert "is at least 1 at 95% confidence, on claims that no test backs" in " ".join(report.split())


def test_strict_passes_only_a_recommendation_that_is_met(tmp_path, capsys):
    """3,000 clean tests show 0.999 with all of the risk, and not with the half that each of two has."""
    for name in "ab":
        (tmp_path / f"{name}.json").write_text(
            json.dumps(sheet_document({"true": (3000, 0)}, name=name, price=1))
        )
    (tmp_path / "d.json").write_text(json.dumps(design_document(["A"], {"A": ["a.json", "b.json"]})))
    lines = ["0.999", "0.999 --strict", "0.998 --strict", "0.9999"]
    found = [hamlet(capsys, "compare", tmp_path / "d.json", "--target", *line.split()) for line in lines]
    assert [status for status, _ in found] == [0, 3, 0, 3]
    assert "The target of 0.999 is not shown" in found[0][1]


def test_on_the_tariffs_estimated_readings_the_vendor_that_never_fails_there_is_recommended(sandbox):
    folder = Path(__file__).parents[2] / "examples" / "tariff"
    rivals = load_market(folder / "compare.yaml", profile=folder / "profiles" / "estimated-invented-log.csv")
    result = compare(rivals, target=0.999)
    assert [entry.choice["Charge"].split("/")[0] for entry in result.ranking] == ["quillon"] * 2 + [
        "ledgerly"
    ] * 2
    assert [entry.verdict for entry in result.ranking] == ["undecided"] * 2 + ["missed"] * 2
    cheapest = compare(rivals, target=0.999, complete_log=True).cheapest
    assert (cheapest.choice, cheapest.failure_probability) == (result.ranking[0].choice, 0)
