"""What a comparison leads with: the combination that it recommends, and the figure that may be signed."""

from registry import basis
from registry.figures import at_confidence, reliability_text
from registry.reports.kinds import signing_off
from registry.reports.report import Figure, Headline, Json, Tone


def recommended(result: Json) -> Json:
    entry: Json = result["cheapest"] or result["ranking"][0]
    return entry


def headline(result: Json) -> Headline:
    entry = recommended(result)
    sentence, tone = _sentence(result, entry)
    doubtful: Tone = "bad" if tone == "bad" else "caution"
    if basis.predates_testing_in_place("comparison", result):
        return Headline(f"By the sheets alone, {sentence}", signing_off.RELEASED, doubtful)
    if entry["evidence"] == "claimed" and entry["basis"] != "in-place":
        sentence, tone = f"{sentence}, on claims that no test backs", doubtful
    return Headline(sentence[0].upper() + sentence[1:], _rests_on(result, entry), tone)


def figures(result: Json) -> list[Figure]:
    entry, is_released = recommended(result), basis.predates_testing_in_place("comparison", result)
    label = "Bound by the sheets alone" if is_released else "May be signed"
    return [
        signing_off.bound_figure(label, _signed_failure(entry), result["confidence"]),
        Figure("Estimated reliability", reliability_text(entry["failure_probability"])),
    ]


def _sentence(result: Json, entry: Json) -> tuple[str, Tone]:
    name = " + ".join(entry["choice"][slot] for slot in result["slots"])
    bound, confidence = signing_off.shown_bound(_signed_failure(entry)), at_confidence(result["confidence"])
    claim = f"reliability is at least {bound} {confidence}" if bound else signing_off.NOTHING
    target = f"the target of {result['target']!r}"
    match entry["verdict"]:
        case None:
            return f"the best is {name}: {claim}", "plain" if bound else "caution"
        case "met" if result["cheapest"]:
            return f"the cheapest that is shown to meet {target} is {name}: {claim}", "good"
        case "met":
            return f"{target} is met by {name}: {claim}", "good"
        case "met-if-uniform":
            return f"{target} is not shown: with {name}, whose lower bound reaches it, {claim}", "caution"
    sentence = f"no combination is shown to meet {target}: with the best, {name}, {claim}"
    return sentence, "bad" if entry["verdict"] == "missed" else "caution"


def _signed_failure(entry: Json) -> float:
    """Release 0.1.0 gave only the reliability, and none of a combination that it did not cross-check."""
    if (failure := entry.get("spike_failure_bound")) is not None:
        return float(failure)
    if entry["spike_bound"] == entry["lower_bound"]:
        return float(entry["failure_bound"])
    return float(1 - (entry["spike_bound"] or 0))


def _rests_on(result: Json, entry: Json) -> str:
    sentences = ["It rests on the sheets alone, and was not tested in place."]
    if entry["basis"] != "sheets":
        sentences = [f"It was tested in place, judging {basis.judges(result['oracles'])}."]
    if entry["basis"] == "mixed":
        sentences.append("For the other steps it rests on the sheets alone.")
    if any(test["choice"] == entry["choice"] for test in result["confirmations"]):
        sentences.append("It was confirmed on uses that had no part in picking it.")
    if (count := result["search"]["combinations"]) > 1:
        sentences.append(f"The bound allows for its being the pick of {count:,} combinations.")
    if entry["spike_bound"] < entry["lower_bound"]:
        sentences.append("The lower bound is higher, as it allows for neither picking nor bunched use.")
    return " ".join(filter(None, [*sentences, basis.log_text(result)]))
