"""Seeded random nested designs as plain documents, with each component's document written in place."""

import random

import composition
import datasheets
from tests.composition.reference.components import points, value

KINDS = ["low", "mid", "high"]


def build(document):
    """The design as the engine takes it."""
    sheets = {}

    def referring(design):
        parts = {}
        for alias, part in design["components"].items():
            if "steps" in part:
                parts[alias] = referring(part)
            else:
                parts[alias] = part["name"]
                sheets[part["name"]] = sheet_of(part)
        return design | {"components": parts}

    return composition.parse_design(referring(document), catalogue=lambda name, where: sheets[name])


def sheet_of(part):
    """Only Python can refuse, so a component that `refuses` is written out as a function."""
    if "refuses" not in part:
        return datasheets.parse_sheet(part, datasheets.Bundle({}))
    outputs = ", ".join(f"{name!r}: {text}" for name, text in part["executable"]["outputs"].items())
    source = (
        f"def f({', '.join(part['inputs'])}):\n"
        f"    if {part['refuses']}:\n"
        f"        raise ValueError({part['name']!r})\n"
        f"    return {{{outputs}}}\n"
    )
    document = {key: part[key] for key in part.keys() - {"refuses"}}
    document |= {"executable": {"kind": "python", "file": "f.py", "function": "f"}, "raises": ["ValueError"]}
    return datasheets.parse_sheet(document, datasheets.Bundle({"f.py": source.encode()}))


class Generator:
    """`features` names what went into `document`. The integer x has `size` values."""

    def __init__(self, seed, size=7, others=("y", "b", "c"), faults=True):
        self.random, self.size, self.faults = random.Random(seed), size, faults
        self.features, self.made = set(), 0
        known = {
            "y": {"type": "integer", "min": 0, "max": 2},
            "b": {"type": "boolean"},
            "c": {"type": "category", "values": KINDS},
        }
        chosen = [name for name in others if self.chance(0.45)]
        self.variables = {"x": {"type": "integer", "min": 0, "max": size - 1}} | {n: known[n] for n in chosen}
        self.features |= {variable["type"] for variable in self.variables.values()}
        self.forgetful = self.chance(0.25)
        self.document = self.design(depth=3) | self.profile()

    def chance(self, probability, feature=None):
        happens = self.random.random() < probability
        if happens and feature:
            self.features.add(feature)
        return happens

    def fault(self, probability):
        return self.faults and self.chance(probability)

    def atom(self, names):
        pick, cut = self.random.choice, self.random.randrange(1, self.size - 1)
        forms = {
            "x": [
                f"x < {cut}",
                f"x >= {cut}",
                f"x > {cut}",
                f"x % 3 == {cut % 3}",
                f"x * x % 5 < {cut % 3 + 1}",
            ],
            "y": [f"y == {cut % 3}", "y > 0", *([f"x + y > {cut}"] if "x" in names else [])],
            "b": ["b", "not b"],
            "c": [f"c == '{pick(KINDS)}'", "c in ['low', 'high']"],
        }
        return pick(forms[pick([*names, *(["x"] if "x" in names else [])])])

    def condition(self, names):
        if self.chance(0.7):
            return self.atom(names)
        return f"{self.atom(names)} {self.random.choice(['and', 'or'])} {self.atom(names)}"

    def formula(self, name, names):
        if name == "b":
            return self.condition(names)
        if name == "c":
            return f"'{self.random.choice(KINDS)}' if {self.atom(names)} else '{self.random.choice(KINDS)}'"
        size, shift = (self.size if name == "x" else 3), self.random.randrange(self.size)
        terms = [
            "x",
            "x // 2",
            f"{shift} * x + 1",
            f"x * x + {shift}",
            f"x + {shift}",
            f"max(x - {shift}, 0)",
        ]
        term = self.random.choice(terms) + (" + y" if "y" in names and self.chance(0.5) else "")
        if self.fault(0.1):
            term += f" + 5 // (x % 7 - {shift % 7})"
        return f"({term}) % {size}" + (" + 1" if self.fault(0.06) else "")

    def sheet(self, inputs, formulas):
        self.made += 1
        limited = self.chance(0.3)
        outputs = {
            name: self.variables[name] if limited or name in "bc" else {"type": "integer"}
            for name in formulas
        }
        sheet = {"format": 1, "name": f"invented/part{self.made}", "version": "1.0.0", "inputs": inputs}
        sheet |= {"outputs": outputs, "executable": {"kind": "expression", "outputs": formulas}}
        if self.fault(0.08):
            sheet["requires"] = f"x != {self.random.randrange(self.size)}"
        if self.chance(0.15, "proved"):
            return sheet | {"proved": True}
        conditions = [self.condition(list(inputs)) for _ in range(self.random.randrange(3))] + ["otherwise"]
        rates = [0.0, 0.001, 0.02, 0.1, 0.3]
        rows = [
            {"name": f"s{number}", "where": where, "failure_rate": self.random.choice(rates)}
            for number, where in enumerate(conditions)
        ]
        return sheet | {"subdomains": rows, "overlap": "first"}

    def call(self, parts, depth):
        names = [n for n in self.variables if n == "x" or not self.forgetful or self.chance(0.5)]
        inputs = {name: self.variables[name] for name in names}
        written = [name for name in self.variables if self.chance(0.8 if name == "x" else 0.3)] or ["x"]
        formulas = {name: self.formula(name, names) for name in written}
        step = {}
        if self.chance(0.25, "with"):
            forms = [f"{self.size - 1} - x", f"x * 2 % {self.size}", *(["x + 1"] if self.faults else [])]
            step["with"] = {"x": self.random.choice(forms)}
        if "y" in written and "x" not in written and self.chance(0.8, "into"):
            step["into"] = {"y": "x"}
        aliases = [f"P{len(parts) + number}" for number in range(self.random.choice([2, 3, 3, 3, 5]))]
        if self.chance(0.15, "vote"):
            for alias in aliases:
                deviant = {name: self.formula(name, names) for name in written[:1] if self.fault(0.15)}
                parts[alias] = self.sheet(inputs, formulas | deviant)
                parts[alias]["outputs"] = parts[aliases[0]]["outputs"]
            return step | {"vote": aliases}
        if depth and self.chance(0.12, "inner"):
            parts[aliases[0]] = self.design(depth - 1) | {"outputs": list(self.variables)}
            return {"run": aliases[0]} | {key: step[key] for key in step.keys() & {"with"}}
        parts[aliases[0]] = self.sheet(inputs, formulas)
        return step | {"run": aliases[0]}

    def step(self, parts, depth):
        names = list(self.variables)
        if depth and self.chance(0.25, "if"):
            step = {"if": self.condition(names), "then": self.block(parts, depth - 1)}
            return step | ({"else": self.block(parts, depth - 1)} if self.chance(0.6, "else") else {})
        if depth and self.chance(0.25, "while"):
            if self.fault(0.35):
                return {"while": self.condition(names), "do": self.block(parts, depth - 1)}
            return self.countdown(parts)
        if self.chance(0.2, "set"):
            return {"set": {n: self.formula(n, names) for n in names if n == "x" or self.chance(0.4)}}
        return self.call(parts, depth)

    def countdown(self, parts):
        """A loop that ends, since every pass lowers x."""
        body = []
        for _ in range(2):
            alias = f"P{len(parts)}"
            lower = self.random.choice(["x // 2", "x * 2 // 3", f"max(x - {self.size // 6}, 0)"])
            parts[alias] = self.sheet(self.variables, {"x": lower})
            body.append({"run": alias})
        if self.chance(0.5):
            body = [{"if": self.condition(list(self.variables)), "then": body[:1], "else": body[1:]}]
        return {"while": f"x > {self.random.randrange(self.size - 1)}", "do": body}

    def block(self, parts, depth):
        return [self.step(parts, depth) for _ in range(self.random.choice([1, 1, 2]))]

    def design(self, depth):
        parts = {}
        steps = [*self.block(parts, depth), self.step(parts, depth)]
        if not parts:
            steps.append(self.call(parts, 0))
        return {"format": 1, "name": f"d{self.made}", "inputs": self.variables, "components": parts} | {
            "steps": steps
        }

    def profile(self):
        every = points(self.variables)
        if self.chance(0.15, "log"):
            log = self.random.choices(every, k=12)
            return {"profile": {"log": {name: [point[name] for point in log] for name in self.variables}}}
        if self.chance(0.3):
            return {}
        conditions = list(dict.fromkeys(self.condition(list(self.variables)) for _ in range(3)))
        conditions = [where for where in conditions if any(value(where, point) for point in every)] or [
            "x > 0"
        ]
        meets = [sum(value(where, point) for where in conditions) for point in every]
        self.features |= {"overlapping rows"} if max(meets) > 1 else set()
        conditions += ["otherwise"] if min(meets) == 0 and self.chance(0.6, "otherwise row") else []
        return {"profile": [{"where": where, "count": self.random.randrange(1, 9)} for where in conditions]}


class RefusingGenerator(Generator):
    """About half of its steps may refuse, and half of those have an `except`."""

    def call(self, parts, depth):
        step = super().call(parts, depth)
        members = [parts[alias] for alias in step.get("vote") or [step["run"]]]
        if "steps" not in members[0]:
            if self.chance(0.4):
                return step
            common = self.atom(["x"])
            for sheet in members:
                sheet["refuses"] = self.atom(["x"]) if self.chance(0.3) else common
            self.features.add("refusing vote" if "vote" in step else "refusing run")
        if self.chance(0.5, "except on an inner design" if "steps" in members[0] else "except"):
            step["except"] = [] if self.chance(0.15, "empty except") else self.block(parts, max(depth - 1, 0))
        return step

    def countdown(self, parts):
        loop = super().countdown(parts)
        if self.chance(0.6, "refusing loop"):
            parts[f"P{len(parts) - 1}"]["refuses"] = f"x == {self.random.randrange(self.size)}"
        return loop
