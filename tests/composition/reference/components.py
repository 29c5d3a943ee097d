"""What a sheet's document means, one point at a time, in plain Python."""

import functools
import itertools
import math

REFUSAL = "refusal"


@functools.cache
def compiled(text):
    return compile(text, "expression", "eval")


def value(text, variables):
    """None where Python raises."""
    try:
        return eval(compiled(text), {}, variables)
    except ArithmeticError:
        return None


def values_of(variable):
    if variable["type"] == "integer":
        return range(variable.get("min", -(2**63)), variable.get("max", 2**63 - 1) + 1)
    return variable.get("values", [False, True])


def points(variables):
    every = itertools.product(*(values_of(variable) for variable in variables.values()))
    return [dict(zip(variables, point, strict=True)) for point in every]


def admits(variables, point):
    return all(point[name] is not None and point[name] in values_of(each) for name, each in variables.items())


def answer(sheet, inputs):
    """The input's subdomain, or None outside them all; and the outputs, None on a crash, or REFUSAL.

    A component `refuses` where a condition holds. That key is the reference's own, and no part of a sheet.
    """
    if not admits(sheet["inputs"], inputs) or not value(sheet.get("requires", "True"), inputs):
        return None, None
    rows = sheet.get("subdomains") or [{"name": "proved", "where": "otherwise"}]
    name = next(row["name"] for row in rows if row["where"] == "otherwise" or value(row["where"], inputs))
    if value(sheet.get("refuses", "False"), inputs):
        return name, REFUSAL
    outputs = {key: value(text, inputs) for key, text in sheet["executable"]["outputs"].items()}
    return name, outputs if admits(sheet["outputs"], outputs) else None


def fatal_chance(rates):
    """The chance that no more than half of independent versions are right."""
    return sum(
        math.prod(rate if failed else 1 - rate for rate, failed in zip(rates, pattern, strict=True))
        for pattern in itertools.product([0, 1], repeat=len(rates))
        if 2 * sum(pattern) >= len(rates)
    )


def worst_chance(rates):
    """The same under any dependence: the largest p for which `fatal` layers of height p can be filled."""
    fatal = (len(rates) + 1) // 2
    low, high = 0.0, 1.0
    for _ in range(60):
        middle = (low + high) / 2
        fits = sum(min(rate, middle) for rate in rates) >= fatal * middle * (1 - 1e-15)
        low, high = (middle, high) if fits else (low, middle)
    return low
