"""What a result rests on, in the words that its report and its certificate share."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

Json = Mapping[str, Any]

_AUTHORS = {
    "design": "the design's own oracle",
    "vendor": "its vendor's oracle",
    "vendors": "the oracles of several vendors",
}
_AUTHORS_OF_SEVERAL = _AUTHORS | {"design": "the design's own oracles", "vendor": "their vendors' oracles"}
_LISTED = 3


def predates_testing_in_place(kind: str, result: Json) -> bool:
    """Whether release 0.1.0 computed this result for a design. It gave no evaluation a `basis`."""
    match kind:
        case "evaluation":
            return "basis" not in result
        case "plan":
            return "basis" not in result["evaluation"]
        case "measurement":
            return "basis" not in result["predicted"]
        case "comparison":
            return "basis" not in result["ranking"][0]
    return False


def judges(oracles: Iterable[Json]) -> str:
    """Who wrote a result's `oracles`, such as "acme/tax@1.0.0 by its vendor's oracle"."""
    by_author = defaultdict(list)
    for oracle in oracles:
        by_author[oracle["author"]].append(oracle["component"])
    return "; ".join(
        f"{listed(judged)} by {(_AUTHORS if len(set(judged)) == 1 else _AUTHORS_OF_SEVERAL)[author]}"
        for author, judged in by_author.items()
    )


def oracle_text(oracle: Json) -> str:
    sources = f", from {', '.join(oracle['sources'])}" if oracle["sources"] else ""
    is_its_own = oracle["sources"] == [oracle["component"]]
    return _AUTHORS[oracle["author"]] + ("" if is_its_own else sources)


def components_resting_on(basis: str, evaluation: Json) -> list[str]:
    """Those of the visited steps whose own `basis` is this."""
    steps = evaluation["steps"]
    return [step["component"] for step in steps if step["visits"] and step.get("basis") == basis]


def log_text(result: Json) -> str:
    """How a result's log was taken, or nothing if its profile has rows."""
    if size := result.get("log_size"):
        return f"The log of {uses_text(size)} counts as a random sample of future use."
    has_rows = (
        not result["complete_log"] if "ranking" in result else result.get("predicted", result)["profile"]
    )
    return "" if has_rows else "The log is taken to be all the use there will be."


def seed_text(result: Json) -> str:
    if "seed_chosen" not in result:
        return ""
    return "chosen by the requester" if result["seed_chosen"] else "not chosen by the requester"


def is_by_weight(tested: Json) -> bool:
    """The lines of a log with weights add up to one use, and are no count."""
    return bool(tested["complete"] and round(tested["uses"]) == 1)


def tested_text(tested: Json) -> str:
    if is_by_weight(tested):
        return "all of its inputs"
    return f"{'all ' * tested['complete']}{uses_text(tested['uses'])}"


def uses_text(uses: float) -> str:
    return f"{uses:,.0f} use{'s' * (round(uses) != 1)}"


def listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _LISTED
    *first, last = [*distinct[:_LISTED], f"{more:,} more"] if more > 0 else distinct
    return f"{', '.join(first)} and {last}" if first else last
