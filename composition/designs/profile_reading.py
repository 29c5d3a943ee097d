"""Profiles from a design, a document of their own, or a table."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from composition.designs.profiles import Log, Profile, not_a_log, row_profile, shares_of
from composition.designs.schema import LogSpec, ProfileDocument, ProfileFileSpec, ProfileRowSpec
from datasheets import limits
from datasheets.errors import InputError, Problem, excerpt, suggestion
from datasheets.files.documents import read_document
from datasheets.files.json_lines import is_json_lines, read_json_lines
from datasheets.files.sources import Folder, read_file
from datasheets.files.spelling import spelled_out
from datasheets.files.tables import Row, read_table
from datasheets.files.validation import validate, validate_row
from datasheets.regions.space import Space
from datasheets.sheets.logged_values import column_of, data_in_objects, data_in_rows, exact_layout
from datasheets.variables import Variables

DOCUMENT_ENDINGS = (".yaml", ".yml", ".json")
_AMOUNTS = ("weight", "count")
# A column with such a heading, if ignored in silence, would make every line of a log count once.
_LIKE_AMOUNTS = re.compile(
    r"freq|prob|share|percent|occurr|proportion|\b(times|hits|calls|uses|n)\b|^%$", re.I
)
_AGREEMENT = 0.005  # of a weight with its count's share, as when rounded to whole percentages


@dataclass(frozen=True)
class WrittenProfile:
    """A profile as it was written. `places` name the rows of a table."""

    spec: list[ProfileRowSpec] | LogSpec
    where: str
    places: Sequence[str] = ()
    warnings: list[Problem] = field(default_factory=list)

    def place(self, index: int) -> str:
        return self.places[index] if self.places else f"{self.where}[{index}]"

    def to_json(self) -> Any:
        if isinstance(self.spec, LogSpec):
            beside = self.spec.model_dump(mode="json", exclude_defaults=True, exclude={"log"})
            return {"log": spelled_out(self.spec.log)} | beside
        return [row.model_dump(mode="json", exclude_defaults=True) for row in self.spec]

    def build(self, space: Space, warnings: list[Problem]) -> Profile:
        warnings += self.warnings
        if isinstance(self.spec, LogSpec):
            log = _log(self.spec, self, space.variables, warnings)
            return replace(log, counted=False) if self.spec.complete else log
        rows = [(row, self.place(index)) for index, row in enumerate(self.spec)]
        return row_profile(rows, space, where=self.where, warnings=warnings)


def columns_of_log(profile: Any, inputs: Any) -> Any:
    """A log written as one mapping an input becomes one list a variable; any other profile is unchanged."""
    if not (isinstance(profile, list) and profile and isinstance(inputs, Mapping) and inputs):
        return profile
    if not all(
        isinstance(row, Mapping) and "where" not in row and row.keys() >= inputs.keys() for row in profile
    ):
        return profile
    extras = {key for row in profile for key in row} - inputs.keys()
    log = {name: [row[name] for row in profile] for name in inputs}
    return {"log": log} | {key: [row.get(key) for row in profile] for key in sorted(extras)}


def inline_profile(
    data: Any, inputs: Variables, *, where: str, folder: Folder | None = None
) -> WrittenProfile:
    """Without a `folder`, it can name no file."""
    wrapped = dict(data) if isinstance(data, Mapping) and "profile" in data else {"profile": data}
    wrapped["profile"] = columns_of_log(wrapped["profile"], inputs)
    spec = validate(ProfileDocument, wrapped, where=where).profile
    place = f"{where}: profile" if where else "profile"
    if isinstance(spec, ProfileFileSpec) and spec.file.lower().endswith(DOCUMENT_ENDINGS):
        message = (
            f"a profile can name a table, and {excerpt(spec.file)} is another document. Use that itself."
        )
        raise InputError("wrong-document", place, message)
    return written_profile(spec, inputs, folder, where=place)


def written_profile(
    spec: list[ProfileRowSpec] | LogSpec | ProfileFileSpec | str,
    inputs: Variables,
    folder: Folder | None,
    *,
    where: str,
) -> WrittenProfile:
    """What a document has under `profile`, with any file that it names read."""
    if isinstance(spec, list | LogSpec):
        return WrittenProfile(spec, where)
    named = ProfileFileSpec.model_construct(file=spec) if isinstance(spec, str) else spec
    if not folder:
        message = (
            f"{excerpt(named.file)} is a file, which cannot be read from here. Put its rows in its place."
        )
        raise InputError("file-not-allowed", where, message)
    beside = Folder(folder.locate(named.file).parent)
    content = folder.read(named.file, where=where)
    written = read_profile(content, inputs, name=named.file, sheet=named.sheet, folder=beside)
    if not named.complete:
        return written
    if not isinstance(written.spec, LogSpec):
        raise not_a_log(f"{where}.complete")
    return replace(written, spec=written.spec.model_copy(update={"complete": True}))


def load_profile(path: str | Path, inputs: Variables) -> WrittenProfile:
    return read_profile(read_file(path), inputs, name=str(path), folder=Folder(Path(path).parent))


def read_profile(
    content: bytes, inputs: Variables, *, name: str, sheet: str | None = None, folder: Folder | None = None
) -> WrittenProfile:
    """A document may name a table in `folder`."""
    if is_json_lines(name) and sheet is None:
        return _json_lines(content, inputs, name=name)
    if not name.lower().endswith(DOCUMENT_ENDINGS) or sheet is not None:
        return _table(content, inputs, name=name, sheet=sheet)
    warnings: list[Problem] = []
    data = read_document(content, where=name, warnings=warnings)
    written = inline_profile(data, inputs, where=name, folder=folder)
    written.warnings.extend(warnings)
    return written


def _table(content: bytes, inputs: Variables, *, name: str, sheet: str | None) -> WrittenProfile:
    layouts = [["where", "weight"], ["where", "count"], list(inputs), ["where"]]
    optional = [column for column in ("where", "name", *_AMOUNTS) if column not in inputs]
    table = read_table(
        content, where=name, layouts=layouts, optional=optional, sheet=sheet, exact=exact_layout(inputs)
    )
    if not table.rows:
        raise InputError("empty", name, "the profile has a header but no rows. Add some.")
    places = [row.where for row in table.rows]
    if "where" in table.columns and list(table.layout) != list(inputs):
        if not set(_AMOUNTS) & set(table.columns):
            others = f" Its other columns are {excerpt(', '.join(table.ignored))}." if table.ignored else ""
            message = f"the profile needs a column named 'weight', or 'count' for raw counts.{others}"
            raise InputError("missing-column", name, message)
        return WrittenProfile(_rows(table.rows, name), name, places, list(table.warnings))
    log = data_in_rows(table.rows, inputs)
    amounts = {
        column: [_amount(row, column) for row in table.rows]
        for column in _AMOUNTS
        if column in table.columns and column not in inputs
    }
    spec = LogSpec.model_construct(log=log, weight=amounts.get("weight"), count=amounts.get("count"))
    return WrittenProfile(spec, name, places, [*table.warnings, *_ignored_amounts(spec, table.ignored, name)])


def _json_lines(content: bytes, inputs: Variables, *, name: str) -> WrittenProfile:
    rows = read_json_lines(content, where=name)
    log = data_in_objects(rows, inputs, where=name)
    others = sorted({key for row in rows.values() for key in row} - inputs.keys())
    amounts = {key: [row.get(key) for row in rows.values()] for key in _AMOUNTS if key in others}
    spec = validate(LogSpec, {"log": {}} | amounts, where=name).model_copy(update={"log": log})
    return WrittenProfile(spec, name, list(rows), _ignored_amounts(spec, others, name))


def _ignored_amounts(spec: LogSpec, ignored: Sequence[str], name: str) -> list[Problem]:
    if spec.weight or spec.count or not (alike := next(filter(_LIKE_AMOUNTS.search, ignored), None)):
        return []
    message = (
        f"the column {excerpt(alike)!r} is ignored, so every row counts once. "
        "If it says how often each occurs, name it 'count' or 'weight'."
    )
    return [Problem("ignored-column", name, message)]


def _rows(rows: Sequence[Row], name: str) -> list[ProfileRowSpec]:
    if len(rows) > limits.PROFILE_ROWS:
        raise InputError("limit", name, f"there are more than {limits.PROFILE_ROWS:,} rows. Merge some.")
    specs = []
    for row in rows:
        cells = {"where": row.expression("where"), "name": row.text("name")}
        cells |= {column: _cell_amount(row, column) for column in _AMOUNTS}  # type: ignore[misc]
        specs.append(validate_row(ProfileRowSpec, cells, where=row.where))
    if any(spec.weight is None or spec.count is None for spec in specs):
        return specs
    _check_agreement([(spec.weight or 0, spec.count or 0) for spec in specs], lambda index: rows[index].where)
    return [spec.model_copy(update={"weight": None}) for spec in specs]


def _check_agreement(amounts: Sequence[tuple[float, float]], place: Callable[[int], str]) -> None:
    """A table may have its counts and, beside them, the weights worked out from them."""
    total = sum(count for _, count in amounts) or 1
    for index, (weight, count) in enumerate(amounts):
        if abs(weight - count / total) > _AGREEMENT * (1 + 1e-9):
            message = (
                f"the weight is {weight:g}, but the count {count:g} is {count / total:.4g} of all. "
                "Keep one of `weight` and `count`."
            )
            raise InputError("bad-weight", place(index), message)


def _cell_amount(row: Row, column: str) -> float | None:
    return row.count(column) if column == "count" else row.number(column)


def _amount(row: Row, column: str) -> float:
    amount = _cell_amount(row, column)
    if amount is None:
        raise InputError("bad-weight", row.where, f"the {column} is blank. Fill it in, or remove the row.")
    return amount


def _log(spec: LogSpec, written: WrittenProfile, inputs: Variables, warnings: list[Problem]) -> Log:
    where = written.where
    for name in spec.log.keys() - inputs.keys():
        raise InputError("unknown-variable", where, f"{name} is not an input. {suggestion(name, inputs)}")
    for name in inputs.keys() - spec.log.keys():
        raise InputError("missing-key", where, f"the log has no values of the input {name}. Add them.")
    if spec.weight is not None and spec.count is not None:
        if len(spec.weight) != len(spec.count):
            raise InputError("bad-weight", where, "the log has both `weight` and `count`. Keep one.")
        _check_agreement(list(zip(spec.weight, spec.count, strict=True)), written.place)
        spec = spec.model_copy(update={"weight": None})
    amounts = spec.count if spec.weight is None else spec.weight
    lengths = {len(column) for column in [*spec.log.values(), amounts] if column is not None}
    if len(lengths) > 1 or 0 in lengths:
        raise InputError(
            "bad-value", where, "the log's lists are empty or differ in length. Give one value an input."
        )
    points = {
        name: column_of(spec.log[name], name, variable, written.place, taker="design")
        for name, variable in inputs.items()
    }
    if amounts is None:
        return Log(points, np.ones(lengths.pop()), counted=True)
    placed = [(amount, written.place(index)) for index, amount in enumerate(amounts)]
    shares = shares_of(placed, counted=spec.weight is None, where=where, warnings=warnings)
    counted = spec.weight is None and max(amounts) < 2**53
    return Log(points, np.array(amounts, dtype=np.float64) if counted else shares, counted)
