"""The examples' figures against their truth: python -m benchmarks.validation

Rewrites the tables in docs/validation.md, and fails if a figure is off or a signed bound is too high.
"""

import math
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import composition
import datasheets
from benchmarks.example_truth import DRAWS, EXAMPLES, SYSTEMS, Truth, profile_paths, truth
from composition import Evaluation
from datasheets.sheets.writing import write_sheet

PAGE = EXAMPLES.parent / "docs" / "validation.md"
START, END = "<!-- tables start -->", "<!-- tables end -->"
TOLERANCE, STANDARD_ERRORS = 0.1, 2
TESTS = 20_000  # as the examples' own sheets have


@dataclass(frozen=True)
class Row:
    """`default` is what `hamlet evaluate` gives, and `sheets` what it gives with `--method trace`.

    `refined` is the latter again, once `certify --refine` has rewritten the sheets.
    """

    label: str
    truth: Truth
    default: Evaluation
    sheets: Evaluation
    refined: Evaluation

    def agrees(self, result: Evaluation) -> bool:
        error = math.hypot(self.truth.error, result.sampling_error)
        allowed = TOLERANCE * self.truth.failure + STANDARD_ERRORS * error
        return abs(result.failure_probability - self.truth.failure) <= allowed

    def holds(self, result: Evaluation) -> bool:
        """An enumerated bound is the truth itself, up to rounding."""
        return result.spike_bound <= 1 - self.truth.failure + STANDARD_ERRORS * self.truth.error + 1e-12

    @property
    def passes(self) -> bool:
        return self.agrees(self.default) and all(map(self.holds, (self.default, self.sheets, self.refined)))


def refine(system: str, folder: Path) -> Path:
    """A copy of the design, with the sheets that it names refined."""
    copy = Path(shutil.copytree(EXAMPLES / system, folder / system))
    used = {sheet.reference for sheet in composition.load_design(copy / "design.yaml").sheets}
    for path in sorted(copy.glob("*.yaml")):
        is_sheet = "\nexecutable:" in path.read_text(encoding="utf-8")
        if is_sheet and (sheet := datasheets.load_sheet(path)).reference in used:
            refined = datasheets.certify(sheet, refine=True, tests=TESTS, seed=1)
            write_sheet(refined.document(), source=path, destination=path)
    return copy / "design.yaml"


def row_of(
    system: str, profile: Path, refined: Path, *, samples: int | None = None, draws: int = DRAWS
) -> Row:
    design = composition.load_design(EXAMPLES / system / "design.yaml", profile=profile)
    return Row(
        f"{system}, {profile.stem.replace('-invented-log', ' (log)')}",
        truth(system, profile, draws),
        composition.evaluate(design, samples=samples),
        composition.evaluate(design, samples=samples, method="trace"),
        composition.evaluate(
            composition.load_design(refined, profile=profile), samples=samples, method="trace"
        ),
    )


def percent(value: float, error: float = 0.0) -> str:
    return f"{100 * value:.3f}" + (f" ± {100 * error:.3f}" if error >= 5e-6 else "")


def cells(row: Row) -> list[str]:
    def estimate(result: Evaluation) -> str:
        mark = "" if row.agrees(result) else " **off**"
        return percent(result.failure_probability, result.sampling_error) + mark

    def bound(result: Evaluation) -> str:
        return percent(1 - result.spike_bound) + ("" if row.holds(result) else " **false**")

    results = row.default, row.sheets, row.refined
    return [row.label, percent(*row.truth), *(show(one) for one in results for show in (estimate, bound))]


def table(rows: list[Row]) -> str:
    header = ["System, profile", "Truth", "Estimate", "Signed bound", "Sheets alone", "Their bound"]
    header += ["Refined sheets", "Their bound"]
    return "\n".join(f"| {' | '.join(line)} |" for line in [header, ["---"] * len(header), *map(cells, rows)])


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        refined = {system: refine(system, Path(folder)) for system in SYSTEMS}
        rows = [row_of(system, one, refined[system]) for system in SYSTEMS for one in profile_paths(system)]
    before, rest = PAGE.read_text(encoding="utf-8").split(START)
    PAGE.write_text(f"{before}{START}\n\n{table(rows)}\n\n{END}{rest.split(END)[1]}", encoding="utf-8")
    print(table(rows))
    return int(not all(row.passes for row in rows))


if __name__ == "__main__":
    sys.exit(main())
