"""What a result rests on, by what was done to get it. Models and growth fits list their own in the result."""

from collections.abc import Callable, Iterator

from registry import basis
from registry.basis import Json
from registry.phrases import GRADES

_PURE = "Each component is a pure function: it answers one input in one way."
_PROFILE = "Use follows the profile. The result says nothing of any other use."
_NO_MASKING = (
    "A wrong answer from a component is a failure of the system, even if a later step would hide it."
)
_GLUE = "Glue (`set`, `with` and conditions) is correct wherever it has a value."
_SHEETS = (
    "Where answers were not judged, a subdomain's failure rate applies to whatever arrives in it. "
    "`lower_bound` takes arrivals to be uniform there, as the tests were, and `spike_bound` allows for the "
    "bunching that was measured.",
    "For the estimate, failures that were not judged are independent at different steps, given the "
    "subdomains that a use passes through. The bounds do not need this.",
)
_STANDS_IN = "Each executable stands in for the correct function when the profile is carried to later steps."
_SHEETS_ALONE = "Nothing was tested in place: the result rests on the sheets alone."
_VENDORS_ORACLES = "Oracles are right. They come from the vendors."
_STAGES = (
    "With a target or a precision, uses are drawn in stages whose sizes and shares of the risk are fixed "
    "beforehand, so the bounds hold at whichever stage the drawing stopped."
)


def assumptions_of(kind: str, result: Json) -> list[str]:
    found = [*(_BY_KIND[kind](result) if kind in _BY_KIND else ()), *result.get("assumptions", ())]
    if grade := result.get("evaluation", result).get("evidence"):
        found.append(f"The evidence on the sheets is {grade}: {GRADES[grade]}.")
    evaluated = result["ranking"] if kind == "comparison" else [result.get("evaluation", result)]
    if any(one.get("refused") for one in evaluated):
        found.append("A use that ends in a right refusal is a success. `refused` gives their share.")
    return list(filter(None, found))


def _of_evaluation(result: Json) -> Iterator[str]:
    yield from (_PROFILE, basis.log_text(result), _PURE)
    if result.get("basis", "sheets") == "sheets":
        yield _SHEETS_ALONE
    else:
        yield from _of_tests_in_place(result)
    if result.get("basis") != "in-place":
        yield from _SHEETS
    if proved := basis.components_resting_on("proof", result):
        yield f"The proof of {basis.listed(proved)} is believed."
    yield from (_NO_MASKING, _STANDS_IN, _GLUE)
    if cut := result.get("stopping", {}).get("cut_to"):
        yield f"Time cut each sample to {cut:,} points. The bounds hold wherever it might have been cut."
    yield from _seed(result)


def _of_tests_in_place(result: Json) -> Iterator[str]:
    tested, stopping = result["in_place"], result["stopping"]
    yield f"It was tested in place on {basis.tested_text(tested)}."
    yield from _oracles(result)
    if unjudged := basis.components_resting_on("sheets", result):
        yield f"The answers of {basis.listed(unjudged)} were not judged."
    yield "A rate that a sheet states stays as a floor under what was judged in its subdomain."
    if not tested["complete"]:
        when = ", when time ran out" if stopping["out_of_time"] else ""
        yield f"{_STAGES} It stopped after stage {stopping['stages']}{when}."
        yield (
            "Where the profile feeds a step directly, the counts of tests on its sheet may give the bound, "
            "if nothing that was seen in place contradicts them."
        )


def _of_comparison(result: Json) -> Iterator[str]:
    bases = {entry.get("basis", "sheets") for entry in result["ranking"]}
    yield from (_PROFILE, basis.log_text(result) if result.get("log_size") else basis.WHOLE_LOG, _PURE)
    if bases == {"sheets"}:
        yield _SHEETS_ALONE
    else:
        yield "Each combination's `basis` says whether it was tested in place."
        yield (
            "A slot is judged by the design's own oracle if it has one, and otherwise by the majority of "
            "its vendors' oracles. At a tie each candidate keeps its own."
        )
        yield from _oracles(result)
    if result.get("confirmations"):
        yield "A combination that is `confirmed` has a bound that choosing it among others did not inflate."
        yield _STAGES
    if bases != {"in-place"}:
        yield from _SHEETS
    yield from (_NO_MASKING, _STANDS_IN, _GLUE)
    yield "Each bound holds at its confidence for its own combination, and not for all of them at once."
    yield "Prices are those on the sheets."
    yield from _seed(result)


def _of_plan(result: Json) -> Iterator[str]:
    yield from _of_evaluation(result["evaluation"])
    yield "Every further test of a subdomain is an independent uniform draw from it, and passes."


def _of_measurement(result: Json) -> Iterator[str]:
    yield from (_PROFILE, basis.log_text(result), _PURE)
    yield f"The number of uses, {result['tests']:,}, was fixed before any was drawn."
    yield from _oracles(result) if "oracles" in result else [_VENDORS_ORACLES]
    yield from ("A proof without an oracle is believed.", _NO_MASKING, _GLUE)
    yield from _seed(result)


def _of_audit(result: Json) -> Iterator[str]:
    yield from (_PURE, "The oracle is right. The component's own vendor wrote it.")
    yield "Each rate holds for inputs that are uniform over its subdomain."
    yield "The registry chose the seed, and the requester could not."


def _oracles(result: Json) -> Iterator[str]:
    for one in result["oracles"]:
        yield f"{one['component']} at {one['path']} was judged by {basis.oracle_text(one)}."
    yield "Each oracle is right."


def _seed(result: Json) -> Iterator[str]:
    if result.get("seed_chosen"):
        yield "The requester chose the seed. The confidence holds only if it was not the best of several."
    elif "seed_chosen" in result:
        yield "The requester did not choose the seed."


_BY_KIND: dict[str, Callable[[Json], Iterator[str]]] = {
    "evaluation": _of_evaluation,
    "comparison": _of_comparison,
    "plan": _of_plan,
    "measurement": _of_measurement,
    "certification": _of_audit,
    "failure-report": _of_audit,
}
