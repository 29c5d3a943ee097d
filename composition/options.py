"""The options of an evaluation, which the library, the command and the API share by name."""

from fractions import Fraction
from typing import Annotated, Literal

from pydantic import Field, ValidatorFunctionWrapHandler, WrapValidator

from datasheets import limits
from datasheets.certification import Confidence, Seed
from datasheets.files.numerals import read_numeral
from datasheets.files.validation import Number, Strict, Whole
from datasheets.sheets.evidence import Grade


def _held_by_a_float(written: object, read: ValidatorFunctionWrapHandler) -> float:
    """A verdict turns on 1 - target, which rounding to 16 digits can double."""
    target: float = read(written)
    if isinstance(written, str) and (numeral := read_numeral(written)):
        allowed = 1 - numeral.value()
        if abs(1 - Fraction(repr(target)) - allowed) > allowed / 10**6:
            raise ValueError("it has more digits than a target can hold. Give at most 15.")
    return target


Passes = Annotated[Whole, Field(ge=1, le=limits.LOOP_PASSES)]
Target = Annotated[Number, Field(gt=0, le=1), WrapValidator(_held_by_a_float)]
TimeBudget = Annotated[
    Annotated[Number, Field(gt=0, le=86_400)] | None,
    Field(
        description="Seconds for the whole evaluation. Without it, only further sampling "
        "for a precision or a target is limited, to 30."
    ),
]
CompleteLog = Annotated[bool, Field(description="The log is all the use there will be, and not a sample.")]
DEFAULT_PASSES = 10_000
DEFAULT_TIME_BUDGET = 30.0  # seconds of further sampling, for a precision or a target


class Options(Strict):
    method: Literal["auto", "basic", "trace", "in-place"] = "auto"
    samples: Annotated[Whole, Field(ge=1, le=limits.SAMPLES)] | None = Field(
        default=None, description="Points a cell or profile row: 65,536, or fewer where there are many cells."
    )
    precision: Annotated[Number, Field(gt=0, lt=1)] | None = Field(
        default=None, description="Sample until the failure probability is known to this relative error."
    )
    time_budget: TimeBudget = None
    complete_log: CompleteLog = False
    seed: Seed = 0
    confidence: Confidence = 0.95
    target: Target | None = Field(default=None, description="A reliability to give a verdict on.")
    max_passes: Passes = Field(
        default=DEFAULT_PASSES, description="Loop passes after which an input counts as endless."
    )


class PlanOptions(Options):
    target: Target = Field(description="The reliability to show.")


class CompareOptions(Strict):
    samples: Annotated[Whole, Field(ge=1, le=limits.SAMPLES)] | None = None
    time_budget: TimeBudget = None
    complete_log: CompleteLog = False
    seed: Seed = 0
    confidence: Confidence = 0.95
    target: Target | None = Field(
        default=None, description="Find the cheapest that reaches this reliability."
    )
    max_passes: Passes = DEFAULT_PASSES
    evidence: Grade = Field(default=Grade.CLAIMED, description="Leave out candidates with a weaker grade.")
    top: Annotated[Whole, Field(ge=1, le=1000)] | None = Field(
        default=None, description="How many combinations to list: all of a small market, and otherwise 10."
    )
