"""What the program that asks for an evaluation settles, as against the options that a user gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from composition.options import DEFAULT_TIME_BUDGET
from composition.results import Stopping
from datasheets.sheets.sheet import Sheet


@dataclass(frozen=True)
class Policy:
    """The defaults are those of `evaluate`. A comparison and the rerun of a certificate change them."""

    rivals: Mapping[str, tuple[Sheet, ...]] = field(default_factory=dict)
    """By alias, the candidates of a slot. Their oracles together judge whichever of them is run."""
    picked_from: int = 1
    """How many designs this is the pick of. Evidence that cannot be drawn afresh must hold for all."""
    draws: str | None = None
    """Names the uses that are drawn in place. By default they depend on the executables, so that none of
    those can be written to pass exactly the uses that it will get."""
    draws_share: float = 1.0
    """The part of the risk that this evaluation's draws may spend."""
    staged: bool = True
    """Whether to draw further uses, in stages, until a target is decided."""
    sampling_seconds: float = DEFAULT_TIME_BUDGET
    """The time for further sampling, where the options give no budget."""
    cross_check: bool = True
    """Whether basic runs beside trace, and spikes are measured."""
    sheets_only: bool = False
    """Leave out the method in-place, as for the prediction beside a measurement."""
    repeat: Stopping | None = None
    """Stop where an earlier evaluation did, however long that takes now."""
    as_release_0_1: bool = False
    """Follow the rules of release 0.1.0, whose certificates must come out the same again. It tested nothing
    in place, took a log for all the use there is and all voters for independent, found spikes only in windows
    of a sample, and gave `missed` at a spike."""

    def tests_in_place(self, method: str) -> bool:
        return method in ("auto", "in-place") and not (self.sheets_only or self.as_release_0_1)
