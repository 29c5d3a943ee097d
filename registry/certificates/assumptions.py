"""What a result rests on, by kind of job. Models and growth fits list their own in the result."""

from typing import Any

from registry.phrases import GRADES

_PURE = "Each component is a pure function: it answers one input in one way."
_PROFILE = "Use follows the profile. The result says nothing of any other use."
_NO_MASKING = (
    "A wrong answer from a component is a failure of the system, even if a later step would hide it."
)
_GLUE = "Glue (`set`, `with` and conditions) is correct wherever it has a value."
_ORACLES = "Oracles are right. They come from the vendors."
_COMPOSITION = (
    _PROFILE,
    _PURE,
    "A subdomain's failure rate applies to whatever arrives in it. `lower_bound` takes arrivals to be "
    "uniform there, as the tests were, and `spike_bound` allows for the bunching that was measured.",
    "For the estimate, failures at different steps are independent, given the subdomains that a use passes "
    "through. The bounds do not need this.",
    _NO_MASKING,
    "Each executable stands in for the correct function when the profile is carried to later steps.",
    _GLUE,
)
_BY_KIND = {
    "evaluation": _COMPOSITION,
    "comparison": (
        *_COMPOSITION,
        "Each bound holds at its confidence for its own combination, and not for all of them at once.",
        "Prices are those on the sheets.",
    ),
    "plan": (
        *_COMPOSITION,
        "Every further test is an independent uniform draw from its subdomain, and passes.",
    ),
    "measurement": (_PROFILE, _PURE, _ORACLES, "A proof without an oracle is believed.", _NO_MASKING, _GLUE),
    "certification": (_PURE, _ORACLES, "Each rate holds for inputs that are uniform over its subdomain."),
}


def assumptions_of(kind: str, result: dict[str, Any]) -> list[str]:
    found = [*_BY_KIND.get(kind, ()), *result.get("assumptions", ())]
    if grade := result.get("evaluation", result).get("evidence"):
        found.append(f"The evidence is {grade}: {GRADES[grade]}.")
    evaluated = result["ranking"] if kind == "comparison" else [result.get("evaluation", result)]
    if any(one.get("refused") for one in evaluated):
        found.append("A use that ends in a right refusal is a success. `refused` gives their share.")
    return found
