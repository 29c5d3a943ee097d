"""What `certify --refine` costs, and what it finds beside a decision tree that has as many uniform tests."""

import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import datasheets
from benchmarks.command import HAMLET
from benchmarks.figures import Figure
from benchmarks.processes import usage_of
from datasheets.errata.quantities import quantities_of
from datasheets.expressions.evaluation import evaluate, holds
from datasheets.expressions.parsing import parse, parse_condition
from datasheets.regions.sampling import generator, lucky_draws
from datasheets.sheets.bench import open_bench
from datasheets.sheets.subdomains import read_point
from datasheets.variables import Columns, count_of, join
from tests.support.faults import FAULTS, Fault

SLOW_WORK = "sum(range(20000))"  # about 0.2 ms
SLOW_FAULTS = ("half of the round amounts", "two ranges", "a patch of the plane", "an apostrophe")
CHECKED = 100_000  # fresh uniform inputs, for precision
FOUND = 0.9  # of a fault's inputs


class Score(NamedTuple):
    """`flagged` and `rightly` count fresh uniform inputs, and `clauses` the comparisons in all its rules."""

    is_found: bool
    flagged: int
    rightly: int
    clauses: int


def measure() -> list[Figure]:
    ratios, runs, ours, trees = [], [], [], []
    for fault in FAULTS.values():
        ratio, result = _cost(fault)
        ratios.append(ratio)
        runs.append(result["search"]["runs"] + sum(one["tests"] for one in result["subdomains"].values()))
        cases = _Cases(fault)
        ours.append(cases.of_errata([one["where"] for one in result["errata"]]))
        trees.append(cases.of_tree(runs[-1]))
    slow = [_cost(FAULTS[name], SLOW_WORK)[0] for name in SLOW_FAULTS]
    goal = "at most 10"
    return [
        Figure(
            "Time of `--refine` against plain `certify`, trivial components",
            _spread(ratios),
            goal,
            max(ratios) <= 10,
        ),
        Figure("With components of about 0.2 ms", _spread(slow), goal, max(slow) <= 10),
        Figure("Runs of the component", _spread([one / 10_000 for one in runs]), goal, max(runs) <= 100_000),
        Figure("`--refine`", _summary(ours)),
        *([Figure("A scikit-learn tree", _summary(trees))] if all(trees) else []),  # type: ignore[arg-type]
    ]


def _cost(fault: Fault, work: str = "") -> tuple[float, dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        command = HAMLET, "certify", fault.write(Path(folder), work), "--seed", 1, "--json"
        plain, refined = usage_of(*command), usage_of(*command, "--refine")
    return refined.seconds / plain.seconds, json.loads(refined.output)


def _spread(ratios: list[float]) -> str:
    return f"{statistics.median(ratios):.1f} times, at most {max(ratios):.1f}"


def _summary(scores: list[Score]) -> str:
    precision = statistics.mean(one.rightly / one.flagged for one in scores if one.flagged)
    clauses = [one.clauses for one in scores if one.clauses]
    return (
        f"{sum(one.is_found for one in scores)} of {len(scores)} faults found, precision {precision:.1%}, "
        f"{statistics.median(clauses):g} comparisons a fault (median), at most {max(clauses):,}"
    )


class _Cases:
    """Inputs that are known to fail, from the fault's own description, and fresh uniform ones."""

    def __init__(self, fault: Fault) -> None:
        self.sheet = sheet = fault.sheet()
        regions = [sheet.partition.domain.cut(self._parsed(where)) for where in fault.where]
        drawn = [lucky_draws(region, 200, generator("failing")) for region in regions]
        self.failing = join([read_point(fault.example, sheet.inputs, where="example"), *drawn])
        self.fresh, self.fresh_failed = self._tested(CHECKED, "fresh")

    def _parsed(self, where: str) -> Any:
        return parse_condition(where, self.sheet.inputs, where="benchmark")

    def _tested(self, count: int, purpose: str) -> tuple[Columns, np.ndarray]:
        batches = list(self.sheet.draw_tests(0, count, generator(purpose)) or ())
        with open_bench(self.sheet, trust=False, partial=False) as bench:
            return join(batches), np.concatenate([bench.test(points).failed for points in batches])

    def _score(self, of_failing: np.ndarray, of_fresh: np.ndarray, clauses: int) -> Score:
        rightly = int((of_fresh & self.fresh_failed).sum())
        return Score(bool(of_failing.mean() >= FOUND), int(of_fresh.sum()), rightly, clauses)

    def of_errata(self, errata: list[str]) -> Score:
        condition = self._parsed(" or ".join(f"({where})" for where in errata) or "false")
        clauses = sum(len(node.args) - 1 for node in condition.walk() if _is_comparison(node))
        flags = (holds(condition, points, count_of(points)) for points in (self.failing, self.fresh))
        return self._score(next(flags), next(flags), max(clauses, len(errata)))

    def of_tree(self, tests: int) -> Score | None:
        """Grown until its leaves are pure. It is given the same quantities that the search starts from."""
        try:
            from sklearn.tree import DecisionTreeClassifier
        except ImportError:
            return None
        points, failed = self._tested(tests, "tree")
        tree = DecisionTreeClassifier(random_state=1).fit(self._features(points), failed)
        flags = (tree.predict(self._features(points)) for points in (self.failing, self.fresh))
        depths, is_leaf = tree.tree_.compute_node_depths() - 1, tree.tree_.children_left < 0
        says_fails = tree.classes_[tree.tree_.value[:, 0].argmax(axis=1)]
        return self._score(next(flags), next(flags), int(depths[is_leaf & says_fails].sum()))

    def _features(self, points: Columns) -> np.ndarray:
        return np.column_stack(list(_columns(self.sheet, points)))


def _is_comparison(node: Any) -> bool:
    return node.op in ("<", "<=", ">", ">=", "==", "!=", "in", "contains", "startswith", "endswith")


def _columns(sheet: datasheets.Sheet, points: Columns) -> Iterator[np.ndarray]:
    for quantity in (one for one in quantities_of(sheet.inputs) if one.is_ordered):
        node = parse(quantity.text, sheet.inputs, where="benchmark")
        column, faults = evaluate(node, points, count_of(points), quantity.variable.unbounded())
        positions = quantity.variable.coordinates(column)[0].astype(np.float64)
        yield np.where(faults, np.nan, np.clip(positions, -1e38, 1e38))
