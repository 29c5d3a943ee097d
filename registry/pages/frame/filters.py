"""Filters for every page. Probabilities are printed by registry/figures.py and nowhere else."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.template import Context, Library
from django.urls import reverse
from django.utils.html import escape, format_html
from django.utils.safestring import SafeString, mark_safe

from datasheets.errors import Problem
from registry import figures, phrases
from registry.api.shapes import Message
from registry.figures import variable_text
from registry.pages.addresses import sheet_address

register = Library()
register.filter("reliability", figures.reliability_text)
register.filter("bound", figures.bound_text)
register.filter("upper_bound", figures.upper_bound_text)
register.filter("count", figures.count_text)
register.filter("probability", figures.probability_text)
register.filter("confidence", figures.confidence_text)
register.filter("price", figures.price_text)
register.filter("variable", variable_text)
register.filter("sheet_address", sheet_address)

_HEADLINES = {
    "audit-incomplete": "An audit could not finish",
    "claimed": "Some figures are only claimed",
    "contradicted": "Tests contradict a sheet",
    "crashed": "A component crashes",
    "crowded": "Not every provider was compared",
    "cut-short": "Time ran out",
    "differs-in-place": "In place it differs from its sheets",
    "empty": "A subdomain has no inputs",
    "few-failures": "There are few failures to go on",
    "glue-fault": "An expression of the design fails",
    "imprecise": "The precision was not reached",
    "impure": "A component gives different answers to one input",
    "incomplete": "The search was not complete",
    "indistinguishable": "The leaders cannot be told apart",
    "mismatch": "Measurement and prediction differ",
    "mostly-refused": "Most uses are refused",
    "no-growth": "The history shows no growth",
    "no-oracle": "Nothing could be tested in place",
    "no-price": "A candidate has no price",
    "new-errata": "Errata have been found since",
    "non-uniform": "Use is uneven inside a subdomain",
    "none-left": "Faults may still be left",
    "nontermination": "Some uses never end",
    "normalised": "Weights were scaled",
    "oracle-failed": "An oracle could not be used",
    "oracles-disagree": "The oracles disagree",
    "by-vendors-tests": "The vendors' own tests give the bound",
    "same-code": "Some voters are the same code",
    "scattered": "Some failures follow no pattern",
    "spike": "Use is bunched where tests were spread",
    "trace-only": "Only one method could be used",
    "undecided": "What would decide the target",
    "unjudged": "Some answers were not judged",
    "unlikely": "These tests are unlikely all to pass",
    "unreached": "A step is never reached",
    "unsampled": "A rare subdomain may have been missed",
    "unspecified": "Some uses fall outside a sheet",
    "weak-oracle": "An oracle shows nothing",
    "yanked": "A vendor has withdrawn a version",
}


@register.filter
def headline(code: str) -> str:
    return _HEADLINES.get(code) or code.replace("-", " ").capitalize()


@register.filter
def meaning(grade: str) -> str:
    return phrases.GRADES[grade].capitalize()


@register.filter
def extent(share: float) -> str:
    """Of a bar in SVG."""
    return f"{100 * min(max(share, 0), 1):.2f}%"


@register.filter
def pairs(mapping: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """In a template, `mapping.items` would find a user's key of that name."""
    return list(mapping.items())


@register.filter
def page_message(problem: Problem | Message | Mapping[str, Any]) -> str:
    """The message of a problem, with a remedy that names the page's own controls."""
    return (problem if isinstance(problem, Problem) else Problem.from_json(dict(problem))).page_message


@register.filter
def prose(text: str) -> SafeString:
    """Escaped, with what a message puts between backticks set as code."""
    return mark_safe(re.sub(r"`([^`\n]+)`", r"<code>\1</code>", escape(text)))


@register.filter
def moment(at: datetime, pattern: str = "%Y-%m-%d %H:%M UTC") -> SafeString:
    return format_html(
        '<time datetime="{}">{}</time>', at.isoformat(timespec="seconds"), at.strftime(pattern)
    )


@register.filter
def day(at: datetime) -> SafeString:
    return moment(at, "%Y-%m-%d")


@register.simple_tag(takes_context=True)
def section(context: Context, route: str, label: str, *also: str) -> SafeString:
    """A link of the masthead. It is current on its own pages, and under the first segments `also`."""
    address, here = reverse(route), context["request"].path.split("/")[1]
    current = "true" if here in (address.strip("/"), *also) else "false"
    return format_html('<a href="{}" aria-current="{}">{}</a>', address, current, label)


@register.simple_tag(takes_context=True)
def turn_to(context: Context, number: int, parameter: str) -> str:
    query = context["request"].GET.copy()
    query[parameter or "page"] = number
    return f"?{query.urlencode()}"
