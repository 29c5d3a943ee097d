"""The method in-place by brute force, from docs/method.md, on random designs that are given oracles."""

import random
from collections import defaultdict

from tests.composition.reference.components import answer, fatal_chance, value
from tests.composition.reference.model import BruteForce, outcome


def give_oracles(design, seed):
    """Most steps get an oracle that differs from the component at some inputs, and some rates get counts."""
    chance = random.Random(seed)
    for step in every_step(design["steps"]):
        parts = [design["components"][alias] for alias in step.get("vote") or [step.get("run")] if alias]
        if parts and "steps" in parts[0]:
            give_oracles(parts[0], seed + 1)
        elif parts:
            oracle = _oracle(parts[0], chance) if chance.random() < 0.7 else {}
            for part in parts:
                part |= oracle
                for row in part.get("subdomains", ()) if chance.random() < 0.6 else ():
                    if "failure_rate" in row:
                        row |= {"tests": 1000, "failures": round(1000 * row.pop("failure_rate"))}
    return design


def every_step(steps):
    for step in steps:
        yield step
        yield from every_step([*step.get("then", []), *step.get("else", []), *step.get("do", [])])
        yield from every_step(step.get("except", []))


def _oracle(sheet, chance):
    others = {"b": "True", "c": "'low'"}
    differs = f"x % 7 == {chance.randrange(9)}"
    formulas = {
        name: f"{others.get(name, '0')} if {differs} else ({formula})"
        for name, formula in sheet["executable"]["outputs"].items()
    }
    oracle = {"kind": "expression", "outputs": formulas}
    if "refuses" in sheet:
        oracle["refuse"] = (
            f"({sheet['refuses']} or x == {chance.randrange(12)}) and x != {chance.randrange(7)}"
        )
    return {"oracle": oracle}


def _rate(sheet, name, *, judged):
    if name is None:
        return 1.0
    row = next((row for row in sheet.get("subdomains", []) if row["name"] == name), {"failure_rate": 0})
    return row.get("failure_rate", 0.0 if judged else row.get("failures", 0) / row.get("tests", 1))


class OracleIsSilentError(Exception):
    """An oracle has no answer where its component has one."""


class JudgedBruteForce(BruteForce):
    def __init__(self, design):
        self.wrong = set()
        super().__init__(design, "trace")

    def is_wrong(self, state):
        place, inputs = state[0], self.calls[state][1]
        sheet, found = place.sheets[0], outcome(place, inputs)
        if "oracle" not in sheet or found is None:
            return False
        oracle = {"executable": sheet["oracle"], "refuses": sheet["oracle"].get("refuse", "False")}
        expected = answer(sheet | oracle | {"requires": "True"}, inputs)[1]
        if expected is None or not any(value(one.get("requires", "True"), inputs) for one in place.sheets):
            raise OracleIsSilentError
        return found != expected

    def rate_cells(self):
        """A wrong answer fails. The others share what is left of a stated rate."""
        members, self.hazard = defaultdict(list), {}
        for state, (cell, _) in self.calls.items():
            if cell and self.failure_free[state] > 0:
                members[cell].append(state)
        for (place, subdomains, _), states in members.items():
            judged, total = "oracle" in place.sheets[0], sum(self.failure_free[state] for state in states)

            def share(among, total=total):
                return sum(self.failure_free[state] for state in among) / total

            wrong = set(filter(self.is_wrong, states))
            crashed = {state for state in states if "crashed" in self.moves[state]}
            rates = []
            for sheet, name in zip(place.sheets, subdomains, strict=True):
                own = share(state for state in states if answer(sheet, self.calls[state][1])[1] is None)
                rates.append(max(_rate(sheet, name, judged=judged), 0 if judged else own))
            seen = share(wrong | crashed)
            for state in set(states) - crashed:
                self.hazard[state] = (
                    1.0 if state in wrong else max(fatal_chance(rates) - seen, 0) / (1 - seen)
                )
            self.wrong |= wrong
