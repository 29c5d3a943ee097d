"""What an evaluation leads with: the one figure that may be signed, its verdict, and what it rests on."""

from registry import basis
from registry.figures import at_confidence, bound_text
from registry.reports.report import Figure, Headline, Json, Tone

_VERDICTS: dict[str, tuple[str, Tone]] = {
    "met": ("is met", "good"),
    "met-if-uniform": ("is not shown", "caution"),
    "undecided": ("is not shown", "caution"),
    "missed": ("is missed", "bad"),
}
RELEASED = (
    "It was not tested in place: release 0.1.0 computed it from the sheets alone, "
    "and real use can be far less reliable. Evaluate it again before you sign."
)
BY_VENDORS_TESTS = "The bound rests on the counts of tests on the sheets: the uses in place alone show less."
NOTHING = "no reliability can be signed"


def headline(result: Json) -> Headline:
    bound, verdict = _signed_bound(result), result["verdict"]
    is_released = basis.predates_testing_in_place("evaluation", result)
    claim = f"reliability is at least {bound} {at_confidence(result['confidence'])}" if bound else NOTHING
    tone: Tone = "plain" if bound else "caution"
    if verdict:
        outcome, tone = _VERDICTS[verdict]
        if verdict == "met" and _rests_on_claims(result):
            outcome, tone = f"{outcome}, on claims that no test backs", "caution"
        if verdict != "met" and bound and not is_released:
            claim = f"only {bound} may be signed, {at_confidence(result['confidence'])}"
        claim = f"the target of {result['target']!r} {outcome}: {claim}"
    if is_released:
        note = f"{_why(result)} {RELEASED}".strip()
        return Headline(f"By the sheets alone, {claim}", note, "bad" if tone == "bad" else "caution")
    notes = [_why(result), _rests_on(result), basis.log_text(result), "" if bound else _help(result)]
    return Headline(claim[0].upper() + claim[1:], " ".join(filter(None, notes)), tone)


def signed_figure(result: Json) -> Figure:
    label = "May be signed"
    if basis.predates_testing_in_place("evaluation", result):
        label = "Bound by the sheets alone"
    return bound_figure(label, result["spike_failure_bound"]["total"], result["confidence"])


def bound_figure(label: str, failure_bound: float, confidence: float) -> Figure:
    if bound := shown_bound(failure_bound):
        return Figure(label, bound, f"at least this reliable, {at_confidence(confidence)}")
    return Figure(label, "Nothing", "no reliability above 0 is shown")


def shown_bound(failure_bound: float) -> str:
    """Nothing, where the reliability rounds down to 0."""
    text = bound_text(min(failure_bound, 1.0))
    return "" if text == "0" else text


def _signed_bound(result: Json) -> str:
    return shown_bound(result["spike_failure_bound"]["total"])


def _rests_on_claims(result: Json) -> bool:
    """Whether a step that was not judged has a sheet with no tests behind it."""
    if result.get("basis", "sheets") == "sheets":
        return bool(result["evidence"] == "claimed")
    claimed = {one["component"] for one in result["components"] if one["evidence"] == "claimed"}
    unjudged = basis.components_resting_on("sheets", result) + basis.components_resting_on("proof", result)
    return any(claimed.intersection(voters.split(", ")) for voters in unjudged)


def _has_weak_tests(result: Json) -> bool:
    """Whether a step that was not judged has a sheet whose oracle is weak."""
    weak = {warning["where"] for warning in result["warnings"] if warning["code"] == "weak-oracle"}
    return any(
        weak.intersection(voters.split(", ")) for voters in basis.components_resting_on("sheets", result)
    )


def _why(result: Json) -> str:
    if result["verdict"] == "met-if-uniform" and _has_weak_tests(result):
        return "It would be reached only on tests against a weak oracle, which show nothing."
    if result["verdict"] == "met-if-uniform":
        return "It would be reached only if use were uniform within each subdomain, and that is not shown."
    return ""


def _rests_on(result: Json) -> str:
    if result["basis"] == "sheets":
        return "It rests on the sheets alone, and was not tested in place."
    tested = result["in_place"]
    sentences = [
        f"It was tested in place on {basis.tested_text(tested)}, judging {basis.judges(result['oracles'])}."
    ]
    if result["basis"] == "in-place" and result["failure_probability"] and not tested["failures"]:
        sentences.append("None failed, but the rates on the sheets still count.")
    if any(warning["code"] == "by-vendors-tests" for warning in result["warnings"]):
        sentences.append(BY_VENDORS_TESTS)
    if disagreement := basis.disagreement_text(result["warnings"]):
        sentences.append(disagreement)
    if unjudged := basis.components_resting_on("sheets", result):
        sentences.append(f"For {basis.listed(unjudged)} it rests on the sheets alone.")
    if proved := basis.components_resting_on("proof", result):
        sentences.append(f"The proof of {basis.listed(proved)} is taken on trust.")
    return " ".join(sentences)


def _help(result: Json) -> str:
    """What would give a figure to sign."""
    if result["failure_probability"] > 0.999:
        return "Nearly every use fails."
    if result["stopping"]["cut_to"]:
        return "It was cut short, so a larger time budget would help."
    if _has_weak_tests(result):
        return "Tests against a weak oracle show nothing. Give the design `oracles` of its own."
    if basis.components_resting_on("sheets", result):
        return (
            "A sheet's tests are spread evenly, and cannot vouch for use that may be bunched. "
            "Test it in place: give the design `oracles` where the sheets have none, and use the method auto."
        )
    if result["in_place"] and result["in_place"]["unjudged"]:
        return "Answers that were not judged count as failures. Give the design `oracles` that cover them."
    return "More uses would help: a longer log, or more samples."
