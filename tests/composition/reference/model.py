"""Methods basic and trace by brute force, from docs/method.md and the paper, sharing no code with the engine.

It reads plain documents, evaluates expressions with Python's own `eval`, and follows one point at a time.
Every (place, values) pair is a state of one Markov chain; under basic a tested step redraws the values.
"""

import ast
import functools
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csc_matrix, identity
from scipy.sparse.linalg import spsolve

from tests.composition.reference.components import (
    REFUSAL,
    admits,
    answer,
    fatal_chance,
    points,
    value,
    worst_chance,
)

ENDS = ("end", "refused", "unspecified", "crashed", "glue")
_THROUGH = np.array([1.0, 0.0])


class CannotFollowError(Exception):
    """A variable is needed after a tested component that neither reads nor writes it."""


@functools.cache
def names(text):
    found = {node.id for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Name)}
    return found - {"abs", "min", "max"}


@dataclass(eq=False)
class Place:
    """`reads` maps names to expressions in `scope`, and `writes` maps names to whole variable names.

    `guards` are those whose bodies it opens, each with the `reads` of the inner designs entered since.
    `otherwise` follows a condition that is false, or a refusal.
    """

    kind: str
    scope: str
    after: object
    reads: dict = field(default_factory=dict)
    writes: dict = field(default_factory=dict)
    otherwise: object = None
    sheets: tuple = ()
    guards: tuple = ()
    path: str = ""
    ranges: dict | None = None

    @property
    def tested(self):
        return any("subdomains" in sheet for sheet in self.sheets)

    def local(self, values):
        return {name: held for (scope, name), held in values.items() if scope == self.scope}


class Program:
    """A design laid out as places. `tree` keeps its nesting."""

    def __init__(self, design):
        self.design, self.places = design, []
        self.handlers = ["refused"]
        self.start, self.tree = self.block(design["steps"], design["components"], "", "steps", "end", ())
        self.live = defaultdict(set)
        for _ in range(len(self.places)):
            for place in self.places:
                needed = self.carried(place)
                read = {(place.scope, name) for text in place.reads.values() for name in names(text)}
                self.live[place] = needed | read

    def carried(self, place):
        return (self.live[place.after] - set(place.writes.values())) | self.live[place.otherwise]

    def add(self, *arguments, **keys):
        self.places.append(Place(*arguments, **keys))
        return self.places[-1]

    def block(self, steps, parts, scope, path, after, guards):
        tree = []
        for index, step in reversed(list(enumerate(steps))):
            after, branch = self.step(step, parts, scope, f"{path}[{index}]", after, () if index else guards)
            tree.insert(0, branch)
        return after, tree

    def step(self, step, parts, scope, path, after, guards):
        if "except" in step:
            first, handler = self.block(step["except"], parts, scope, f"{path}.except", after, ())
            self.handlers.append(first)
            plain = {key: step[key] for key in step.keys() - {"except"}}
            place, branch = self.step(plain, parts, scope, path, after, guards)
            self.handlers.pop()
            return place, ("except", None, [branch], handler)
        if "set" in step:
            place = self.add("set", scope, after, step["set"], {n: (scope, n) for n in step["set"]})
            return place, ("set", place)
        if "if" in step or "while" in step:
            text = step.get("if") or step["while"]
            test = self.add("test", scope, after, {"test": text}, otherwise=after)
            held, failed = ((*guards, (each, ())) for each in (text, f"not ({text})"))
            key, leads_to = ("then", after) if "if" in step else ("do", test)
            test.after, body = self.block(step[key], parts, scope, f"{path}.{key}", leads_to, held)
            test.otherwise, other = self.block(
                step.get("else", []), parts, scope, f"{path}.else", after, failed
            )
            return test, (key, test, body, other)
        sheets = tuple(parts[alias] for alias in step.get("vote") or [step["run"]])
        reads = {name: step.get("with", {}).get(name, name) for name in sheets[0]["inputs"]}
        writes = {name: (scope, step.get("into", {}).get(name, name)) for name in sheets[0]["outputs"]}
        if "steps" not in sheets[0]:
            place = self.add("run", scope, after, reads, writes, sheets=sheets, guards=guards, path=path)
            place.otherwise = self.handlers[-1]
            return place, ("run", place)
        inner = sheets[0]
        leave = self.add("set", path, after, {name: name for name in writes}, writes)
        guards = tuple((text, (reads, *entries)) for text, entries in guards)
        first, tree = self.block(
            inner["steps"], inner["components"], path, f"{path}/{step['run']}/steps", leave, guards
        )
        enter = self.add("set", scope, first, reads, {n: (path, n) for n in reads}, ranges=inner["inputs"])
        return enter, ("set", enter, [*tree, ("set", leave)])

    def state(self, place, values):
        return place if place in ENDS else (place, frozenset((n, values[n]) for n in self.live[place]))


def told(reads, inputs):
    """The variables that can be told from a step's inputs: as they are, or shifted or negated."""
    found = {}
    for name, text in reads.items():
        match text.split() if name in inputs else ():
            case [variable] if variable.isidentifier():
                found[variable] = inputs[name]
            case [variable, "+", shift] if shift.isdigit():
                found[variable] = inputs[name] - int(shift)
            case [top, "-", variable] if top.isdigit():
                found[variable] = int(top) - inputs[name]
    return found


@functools.cache
def conjuncts(text):
    tree = ast.parse(text, mode="eval").body
    if isinstance(tree, ast.BoolOp) and isinstance(tree.op, ast.And):
        return [part for each in tree.values for part in conjuncts(ast.unparse(each))]
    return [text]


def cell_of(place, inputs):
    sides = ()
    for test, entries in place.guards:
        known = inputs
        for reads in (place.reads, *entries):
            known = told(reads, known)
        sides += (all(value(part, known) for part in conjuncts(test) if names(part) <= known.keys()),)
    return place, tuple(answer(sheet, inputs)[0] for sheet in place.sheets), sides


def outcome(place, inputs):
    """The outputs that more than half of a step's versions give, or their refusal, or None."""
    answers = [answer(sheet, inputs)[1] for sheet in place.sheets]
    return next((a for a in answers if a is not None and 2 * answers.count(a) > len(answers)), None)


def starting_points(design):
    every = points(design["inputs"])
    profile = design.get("profile") or [{"where": "True", "weight": 1}]
    if isinstance(profile, dict):
        log = profile["log"]
        rows = [dict(zip(log, row, strict=True)) for row in zip(*log.values(), strict=True)]
        return [(point, 1 / len(rows)) for point in rows]
    total = sum(row.get("weight") or row["count"] for row in profile)
    stated = [row["where"] for row in profile if row["where"] != "otherwise"]
    weighted = []
    for row in profile:
        where = row["where"]
        if where == "otherwise":
            where = " and ".join(f"not ({other})" for other in stated)
        inside = [point for point in every if value(where, point)]
        weighted += [(point, (row.get("weight") or row["count"]) / total / len(inside)) for point in inside]
    return weighted


class BruteForce:
    """Each state has a mean number of visits if nothing fails, `failure_free`, and one if `surviving`."""

    def __init__(self, design, method):
        self.program, self.basic = Program(design), method == "basic"
        self.runs = sorted((p for p in self.program.places if p.kind == "run"), key=lambda p: p.path)
        self.cells = {place: self.cells_of(place) for place in self.runs if self.basic and place.tested}
        self.start = Counter()
        for point, weight in starting_points(design):
            self.start[self.program.state(self.program.start, {("", n): v for n, v in point.items()})] += (
                weight
            )
        self.moves, self.calls, self.held = {}, {}, set()
        waiting = list(self.start)
        while waiting:
            state = waiting.pop()
            if state not in self.moves:
                self.moves[state] = {} if state in ENDS else self.advance(state)
                waiting += self.moves[state]
        self.trapped = self.moves.keys() - self.reaching(ENDS)
        self.failure_free = self.solve({})
        self.rate_cells()
        self.surviving = self.solve(self.hazard)
        self.failure = 1 - self.surviving["end"] - self.surviving["refused"]
        self.refused = self.surviving["refused"]

    def cells_of(self, place):
        every = points(place.sheets[0]["inputs"])
        known = {(place.scope, name) for name in told(place.reads, every[0])}
        if not self.program.carried(place) <= known:
            raise CannotFollowError
        cells = defaultdict(list)
        for inputs in every:
            cells[cell_of(place, inputs)].append(inputs)
        return cells

    def advance(self, state):
        place = state[0]
        if len(state) == 3:  # a cell: equation 2 of the paper
            inside = self.cells[place][state]
            return {(place, "drawn", state, index): 1 / len(inside) for index in range(len(inside))}
        if len(state) == 4:
            inputs = self.cells[place][state[2]][state[3]]
            return self.call(
                state, inputs, {(place.scope, n): v for n, v in told(place.reads, inputs).items()}
            )
        values = dict(state[1])
        read = {name: value(text, place.local(values)) for name, text in place.reads.items()}
        if None in read.values():
            return {"glue": 1}
        if place.kind == "test":
            self.held |= {state} if read["test"] else set()
            return {self.program.state(place.after if read["test"] else place.otherwise, values): 1}
        if place.kind == "set":
            if place.ranges and not admits(place.ranges, read):
                return {"unspecified": 1}
            return {self.program.state(place.after, values | {place.writes[n]: read[n] for n in read}): 1}
        cell = cell_of(place, read)
        if 2 * cell[1].count(None) >= len(cell[1]):
            self.calls[state] = None, read
            return {"unspecified": 1}
        return {cell: 1} if place in self.cells and all(cell[1]) else self.call(state, read, values)

    def call(self, state, inputs, values):
        place = state[0]
        self.calls[state] = cell_of(place, inputs), inputs
        outputs = outcome(place, inputs)
        if outputs is None:
            return {"crashed": 1}
        if outputs == REFUSAL:
            return {self.program.state(place.otherwise, values): 1}
        return {self.program.state(place.after, values | {place.writes[n]: outputs[n] for n in outputs}): 1}

    def reaching(self, targets):
        sources = defaultdict(list)
        for state, moves in self.moves.items():
            for target in moves:
                sources[target].append(state)
        found, waiting = set(), list(targets)
        while waiting:
            state = waiting.pop()
            if state not in found:
                found.add(state)
                waiting += sources[state]
        return found

    def solve(self, hazard):
        index = {state: number for number, state in enumerate(self.moves)}
        entries = [(0.0, 0, 0)] + [
            (chance * (1 - hazard.get(state, 0)), index[target], index[state])
            for state, moves in self.moves.items()
            if state not in self.trapped
            for target, chance in moves.items()
        ]
        chances, rows, columns = zip(*entries, strict=True)
        matrix = identity(len(index), format="csc") - csc_matrix(
            (chances, (rows, columns)), (len(index),) * 2
        )
        visits = spsolve(matrix, np.array([float(self.start[state]) for state in index]))
        return defaultdict(float, zip(index, np.atleast_1d(visits).tolist(), strict=True))

    def rate_cells(self):
        """A cell's rate is the larger of the stated one and the share that crashed."""
        members = defaultdict(list)
        for state, (cell, _) in self.calls.items():
            if cell and self.failure_free[state] > 0:
                members[cell].append(state)
        self.rate, self.worst, self.hazard = {}, {}, {}
        for cell, states in members.items():
            place, subdomains, _ = cell
            total = sum(self.failure_free[state] for state in states)
            crashed = (
                sum(self.failure_free[state] for state in states if "crashed" in self.moves[state]) / total
            )
            rates = []
            for sheet, name in zip(place.sheets, subdomains, strict=True):
                own = sum(
                    self.failure_free[each]
                    for each in states
                    if answer(sheet, self.calls[each][1])[1] is None
                )
                rates.append(max(stated_rate(sheet, name), own / total))
            self.rate[cell] = max(fatal_chance(rates), crashed)
            self.worst[cell] = max(worst_chance(rates), crashed)
            for state in states:
                if "crashed" not in self.moves[state]:
                    self.hazard[state] = (self.rate[cell] - crashed) / (1 - crashed)

    def has_unsettled_rate(self):
        """Where some points of a cell crash and others return for ever, the share that crashes has no value.

        That matters only if a third kind of point goes on from the cell.
        """
        fates = defaultdict(set)
        for state, (cell, _) in self.calls.items():
            crashes = "crashed" in self.moves[state]
            fates[cell].add("crashes" if crashes else "returns" if state in self.trapped else "goes on")
        return any(len(found) == 3 for found in fates.values())

    def losses(self):
        return {
            "unspecified": self.surviving["unspecified"],
            "crashed": self.surviving["crashed"] + self.surviving["glue"],
            "nontermination": sum(self.surviving[state] for state in self.trapped),
        }

    def arrivals(self, place):
        return [(state, *call) for state, call in self.calls.items() if state[0] is place]

    def step(self, place):
        """The step's figures, with `lost` the part of the system's failure probability that it causes."""
        visits = failing = worst = lost = 0.0
        profile = Counter()
        for state, cell, _ in self.arrivals(place):
            visits += self.failure_free[state]
            failing += self.failure_free[state] * self.rate.get(cell, 1)
            worst += self.failure_free[state] * self.worst.get(cell, 1)
            lost += self.surviving[state] * self.hazard.get(state, 1)
            profile[cell[1] if cell else None] += self.failure_free[state]
        if not visits:
            return {"visits": 0.0, "failing": 0.0, "lost": 0.0}
        profile = {subdomains: share / visits for subdomains, share in profile.items()}
        return {"visits": visits, "failing": failing / visits, "worst": worst / visits} | {
            "lost": lost,
            "profile": profile,
        }

    def spike_ratio(self, place):
        """The peak density of arrivals over uniform, in any subdomain of any version (section 4.5)."""
        peak = 1.0
        for version, sheet in enumerate(place.sheets):
            sizes = Counter(answer(sheet, point)[0] for point in points(sheet["inputs"]))
            weights = defaultdict(Counter)
            for state, cell, inputs in self.arrivals(place):
                if cell and cell[1][version]:
                    weights[cell[1][version]][tuple(inputs.values())] += self.failure_free[state]
            for name, found in weights.items():
                peak = max(peak, max(found.values()) / found.total() * sizes[name])
        return peak

    def refusing(self, place):
        """The share of a step's answers that are refusals."""
        answers = Counter()
        for state, cell, inputs in self.arrivals(place):
            if cell and (found := outcome(place, inputs)):
                answers[found == REFUSAL] += self.failure_free[state]
        return answers[True] / answers.total() if answers[True] else 0.0

    def product_form(self):
        """The three rules of section 5.1, as docs/method.md states them."""
        return sum(self.chances(self.program.tree))

    def chances(self, tree):
        """Of getting through some steps, and of ending in a right refusal among them."""
        through, refused = 1.0, 0.0
        for branch in tree:
            passes, refuses = self.factor(*branch)
            through, refused = through * passes, refused + through * refuses
        return np.array([through, refused])

    def factor(self, kind, part, body=None, other=None):
        if kind == "run":
            return (1 - self.step(part)["failing"]) * np.array([1 - self.refusing(part), self.refusing(part)])
        if kind == "except":
            through, refused = self.chances(body)
            return through * _THROUGH + refused * self.chances(other)
        states = [state for state in self.moves if state[0] is part]
        reached = sum(self.failure_free[state] for state in states)
        taken = sum(self.failure_free[state] for state in states if state in self.held)
        if not reached:
            return _THROUGH
        if kind == "set":  # also the way into an inner design
            lost = sum(
                self.failure_free[state] for state in states if self.moves[state].keys() & set(ENDS[2:])
            )
            return (1 - lost / reached) * self.chances(body or [])
        if kind == "then":
            return (taken * self.chances(body) + (reached - taken) * self.chances(other)) / reached
        inside = set(places_in(body))
        first = Counter({state: self.start[state] for state in states})
        for state, moves in self.moves.items():
            if state not in ENDS and state[0] not in inside:
                for target in moves.keys() & first.keys():
                    first[target] += self.failure_free[state] * moves[target]
        entering = sum(weight for state, weight in first.items() if state in self.held)
        if not entering:
            return _THROUGH
        share, passes, (through, refused) = entering / first.total(), taken / entering, self.chances(body)
        refusing = min(1.0, passes * refused / (through + refused)) if refused else 0.0
        inside = (through + refused) ** passes * np.array([1 - refusing, refusing])
        return (1 - share) * _THROUGH + share * inside


def places_in(tree):
    for _, place, *blocks in tree:
        yield place
        for block in blocks:
            yield from places_in(block)


def stated_rate(sheet, name):
    if name is None:
        return 1.0
    return next((row["failure_rate"] for row in sheet.get("subdomains", []) if row["name"] == name), 0.0)
