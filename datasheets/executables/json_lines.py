"""Points as JSON Lines, for a program that takes or gives more than numbers, booleans and categories."""

import json

import numpy as np

from datasheets.errors import excerpt
from datasheets.executables.base import Signature
from datasheets.executables.exchange import Attempt
from datasheets.files.plain_data import real
from datasheets.sandbox.child.buffer import ANSWERED, BAD_VALUE, NOTES
from datasheets.values.base import NOT_A_VALUE, to_text
from datasheets.variables import Array


class JsonLines:
    """Each line is an object, with a key for each input or output."""

    def __init__(self, signature: Signature) -> None:
        self._signature = signature

    def write(self, inputs: list[Array]) -> bytes:
        members = []
        for (name, variable), sent in zip(self._signature.inputs.items(), inputs, strict=True):
            column, key = variable.from_wire(sent).tolist(), to_text(name)
            members.append(
                [f"{key}:{text}" for text in (column if variable.is_encoded else map(to_text, column))]
            )
        return "".join(f"{{{','.join(row)}}}\n" for row in zip(*members, strict=True)).encode()

    def read(self, lines: list[bytes]) -> Attempt:
        variables = self._signature.outputs
        placeholders = [variable.placeholder for variable in variables.values()]
        rows, status = [], np.full(len(lines), ANSWERED, np.uint8)
        for point, line in enumerate(lines):
            try:
                answer = json.loads(line, parse_float=real)  # which keeps all the digits of a decimal
                rows.append([variable.read(answer[name]) for name, variable in variables.items()])
            except NOT_A_VALUE:
                rows.append(placeholders)
                status[point] = BAD_VALUE
        outputs = []
        for variable, values in zip(variables.values(), zip(*rows, strict=True), strict=True):
            column, misfits = variable.column_where_possible(values, within_range=True)
            outputs.append(variable.to_wire(column))
            status[misfits] = BAD_VALUE
        notes = {
            point: f"wrote {excerpt(lines[point].decode(errors='replace'), 200)!r}, not the outputs as JSON"
            for point in np.flatnonzero(status == BAD_VALUE)[:NOTES].tolist()
        }
        return Attempt(status, outputs, notes)
