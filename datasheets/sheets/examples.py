"""A sheet's table of examples, from which its tests are drawn in place of generated values."""

import copy
from collections.abc import Iterator

import numpy as np

from datasheets.errors import InputError, Problem
from datasheets.files.json_lines import is_json_lines, read_json_lines
from datasheets.files.tables import read_table
from datasheets.regions.partition import OUTSIDE, Partition
from datasheets.regions.sampling import BATCH
from datasheets.sheets.logged_values import column_of, data_in_objects, data_in_rows, exact_layout
from datasheets.variables import Columns, describe, point_at, select


class Examples:
    def __init__(self, content: bytes, partition: Partition, warnings: list[Problem], *, name: str) -> None:
        inputs = partition.space.variables
        if is_json_lines(name):
            rows = read_json_lines(content, where=name)
            data, places = data_in_objects(rows, inputs, where=name), list(rows)
        else:
            table = read_table(content, where=name, layouts=[list(inputs)], exact=exact_layout(inputs))
            data, places = data_in_rows(table.rows, inputs), [row.where for row in table.rows]
            warnings += table.warnings
        self.count = len(places)
        self._points = {
            key: column_of(data[key], key, variable, places.__getitem__, taker="sheet")
            for key, variable in inputs.items()
        }
        self._subdomains = partition.locate(self._points)
        for at in np.flatnonzero(self._subdomains == OUTSIDE)[:1].tolist():
            message = (
                f"{describe(point_at(self._points, at))} is in no subdomain. Remove it, or widen `requires`."
            )
            raise InputError("bad-value", places[at], message)

    def located_in(self, partition: Partition) -> "Examples":
        """The same rows, in another division of the same domain."""
        located = copy.copy(self)
        located._subdomains = partition.locate(self._points)
        return located

    def drawn(self, subdomain: int, count: int, random: np.random.Generator) -> Iterator[Columns] | None:
        """Independent draws among the rows in a subdomain, or None if it has none."""
        rows = np.flatnonzero(self._subdomains == subdomain)
        sizes = (min(BATCH, count - start) for start in range(0, count, BATCH))
        return (select(self._points, random.choice(rows, size)) for size in sizes) if len(rows) else None
