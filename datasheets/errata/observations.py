"""The inputs that a search has tested, each once, with whether it failed."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from datasheets.errata.allowance import Allowance
from datasheets.errata.quantities import Quantity
from datasheets.expressions.evaluation import values_of
from datasheets.expressions.operations import present
from datasheets.expressions.parsing import parse
from datasheets.expressions.tree import Node, name_of, substitute
from datasheets.sheets.bench import Bench
from datasheets.sheets.sheet import Sheet
from datasheets.values.base import objects
from datasheets.variables import Array, Columns, Indices, Mask, Type, count_of, join, select

Point = dict[str, Any]
"""One input, as Python's own values."""

UNTESTED = -1


class Observations:
    """Only inputs of the sheet's domain that are in none of its errata are tested."""

    def __init__(self, sheet: Sheet, bench: Bench, allowance: Allowance) -> None:
        self._sheet, self._bench, self._allowance = sheet, bench, allowance
        self.points: Columns = {name: variable.column([]) for name, variable in sheet.inputs.items()}
        self.failed: Mask = np.zeros(0, dtype=bool)
        self._places: dict[tuple[Any, ...], int] = {}
        # Decoded once, since most of the time of an expression over texts or dates goes to decoding them.
        self._decoded: Columns = self._decode(self.points)
        self._decoded_names = {
            name: replace(name_of(name, one), variable=None) for name, one in sheet.inputs.items()
        }
        self._measured: dict[Quantity, tuple[Array, Mask]] = {}
        self._is_open = np.array([*(not subdomain.erratum for subdomain in sheet.subdomains), False])

    def __len__(self) -> int:
        return len(self.failed)

    def _decode(self, points: Columns) -> Columns:
        inputs = self._sheet.inputs.items()
        return {
            name: objects(one.values_in(points[name])) if one.is_encoded else points[name]
            for name, one in inputs
        }

    def point(self, place: int) -> Point:
        return {name: column[place : place + 1].tolist()[0] for name, column in self._decoded.items()}

    def columns(self, points: Iterable[Point]) -> Columns:
        """Those of the points that are values of the inputs."""
        listed, inputs = list(points), self._sheet.inputs
        columns, kept = {}, np.ones(len(listed), dtype=bool)
        for name, variable in inputs.items():
            columns[name], misfits = variable.column_where_possible(
                (one[name] for one in listed), within_range=True
            )
            kept &= ~misfits
        return select(columns, kept)

    def test(self, points: Columns, *, keep_passes: bool = True) -> Indices:
        """Each point's place among the observations, or UNTESTED. New ones run while the allowance lasts."""
        keys = list(zip(*(points[name].tolist() for name in self.points), strict=True))
        new = np.array(
            list({key: at for at, key in enumerate(keys) if key not in self._places}.values()), np.int64
        )
        if len(new):
            new = new[self._is_open[self._sheet.partition.locate(select(points, new))]]
        kept: list[Indices] = []
        failed = [self.failed]
        for places, verdicts in self._allowance.spend(self._bench, select(points, new)):
            is_kept = verdicts.judged & (verdicts.failed | keep_passes)
            kept.append(new[places][is_kept])
            failed.append(verdicts.failed[is_kept])
        if kept:
            added = np.concatenate(kept)
            self._places.update((keys[at], place) for place, at in enumerate(added.tolist(), len(self)))
            self.failed = np.concatenate(failed)
            self.points = join([self.points, select(points, added)])
            self._decoded = join([self._decoded, self._decode(select(points, added))])
        return np.array([self._places.get(key, UNTESTED) for key in keys], dtype=np.int64)

    def values(self, quantity: Quantity, places: Indices) -> list[Any]:
        """At those of the places where it has one."""
        values, is_defined = self._evaluate(quantity, select(self._decoded, places))
        return list(values[is_defined].tolist())

    def positions(self, quantity: Quantity) -> tuple[Array, Mask]:
        """An ordered quantity at every observation, as plain numbers, and where it has a value."""
        positions, is_defined = self._measured.get(quantity, (np.zeros(0, np.int64), np.zeros(0, bool)))
        if len(positions) < len(self):
            values, are_defined = self._evaluate(quantity, select(self._decoded, slice(len(positions), None)))
            if quantity.variable.is_encoded:
                values = quantity.variable.positions(values.tolist())[0]
            elif values.dtype == object:  # beyond 64 bits, only the order matters
                values = np.clip(values, -(2**63), 2**63 - 1)
            values = values.astype(np.float64 if quantity.variable.type is Type.REAL else np.int64)
            positions = np.concatenate([positions, values])
            is_defined = np.concatenate([is_defined, are_defined & np.isfinite(values)])
            self._measured[quantity] = positions, is_defined
        return positions, is_defined

    def _evaluate(self, quantity: Quantity, decoded: Columns) -> tuple[Array, Mask]:
        count = count_of(decoded)
        if not count:
            return np.zeros(0, dtype=object), np.zeros(0, dtype=bool)
        found = values_of(self._parsed(quantity.text), decoded)
        return found.data, ~np.broadcast_to(found.faults, count)

    def _parsed(self, text: str) -> Node:
        return substitute(present(parse(text, self._sheet.inputs, where="erratum")), self._decoded_names)
