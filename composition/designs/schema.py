"""The design format, key by key."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Discriminator, Field, Tag

from composition.options import CompleteLog
from datasheets import limits
from datasheets.files.references import TableReference
from datasheets.files.validation import Format, Number, Remark, Strict, Text
from datasheets.sheets.schema import AcceptSpec, Tolerances, oracle_spec
from datasheets.sheets.variable_specs import VariableSpecs


class Wiring(Strict):
    with_: dict[str, Text] = Field(
        default={}, alias="with", description="Component inputs, from expressions."
    )
    into: dict[str, Text] = Field(default={}, description="Component outputs, to other variables.")
    except_: list["StepSpec"] | None = Field(
        default=None,
        alias="except",
        description="Steps to run after a refusal, which otherwise ends the use.",
    )


class RunSpec(Wiring):
    """Run a component. It reads and writes variables by name."""

    run: Text


class VoteSpec(Wiring):
    """Run redundant versions of a component, and take the majority's answer."""

    vote: Annotated[list[Text], Field(min_length=2, max_length=limits.VOTERS)]


class SetSpec(Strict):
    """Glue, taken as correct. All the expressions are computed before any variable changes."""

    set: Annotated[dict[str, Text], Field(min_length=1, max_length=limits.VARIABLES)]


class IfSpec(Strict):
    """Choose between two lists of steps."""

    if_: Text = Field(alias="if")
    then: list["StepSpec"]
    else_: list["StepSpec"] | None = Field(default=None, alias="else")


class WhileSpec(Strict):
    """Repeat a list of steps while a condition holds."""

    while_: Text = Field(alias="while")
    do: Annotated[list["StepSpec"], Field(min_length=1)]


_STEP_KINDS: dict[str, type[Strict]] = {
    "run": RunSpec,
    "vote": VoteSpec,
    "set": SetSpec,
    "if": IfSpec,
    "while": WhileSpec,
}


def _step_kind(value: Any) -> str | None:
    """The kind that a step names or nearly names, so that a misspelt key is reported as one."""
    if not isinstance(value, Mapping):
        return next((kind for kind, model in _STEP_KINDS.items() if isinstance(value, model)), None)
    named = [kind for kind in _STEP_KINDS if kind in value]
    named += [kind for key, kind in (("then", "if"), ("else", "if"), ("do", "while")) if key in value]
    for key in () if named else value:
        named += difflib.get_close_matches(str(key).lower(), _STEP_KINDS, n=1)
    return named[0] if named else None


StepSpec = Annotated[
    Annotated[RunSpec, Tag("run")]
    | Annotated[VoteSpec, Tag("vote")]
    | Annotated[SetSpec, Tag("set")]
    | Annotated[IfSpec, Tag("if")]
    | Annotated[WhileSpec, Tag("while")],
    Discriminator(
        _step_kind,
        custom_error_type="step_kind",
        custom_error_message=f"a step has one of the keys {', '.join(_STEP_KINDS)}, as in `run: A`.",
    ),
]


def every_spec(specs: Sequence[StepSpec]) -> Iterator[StepSpec]:
    """In the order written."""
    for spec in specs:
        yield spec
        match spec:
            case IfSpec():
                yield from every_spec([*spec.then, *(spec.else_ or [])])
            case WhileSpec():
                yield from every_spec(spec.do)
            case RunSpec() | VoteSpec():
                yield from every_spec(spec.except_ or [])


class ProfileRowSpec(Strict):
    """A share of use, spread uniformly over the inputs that meet a condition."""

    where: Text
    name: Text | None = None
    weight: Number | None = None
    count: Number | None = Field(default=None, description="A raw count, in place of a weight.")


class LogSpec(Strict):
    """Real inputs: for each input of the design, the list of its values."""

    log: dict[str, list[Any]]
    weight: list[Number] | None = None
    count: list[Number] | None = None
    complete: CompleteLog = False


class ProfileFileSpec(TableReference):
    """A profile in a file, and how to read it."""

    complete: CompleteLog = False


class ProvidesSpec(Strict):
    """For a comparison: every component of the registry that provides this."""

    provides: Text


class ComponentOracleSpec(Tolerances):
    """An oracle that takes the answers of another component to be right."""

    component: Text = Field(description="A registry reference, or a sheet's file.")


if TYPE_CHECKING:
    DesignOracleSpec = Any
else:
    DesignOracleSpec = oracle_spec(accept=AcceptSpec, component=ComponentOracleSpec)

ProfileRows = Annotated[list[ProfileRowSpec], Field(min_length=1, max_length=limits.PROFILE_ROWS)]


class ProfileDocument(Strict):
    """A profile in a file of its own."""

    format: Format = 1
    profile: ProfileRows | LogSpec | ProfileFileSpec


class DesignDocument(Strict):
    """A system: components, the steps that join them, and how it will be used."""

    format: Format
    name: Text = Field(max_length=limits.NAME_LENGTH)
    summary: Remark = Field(default="", max_length=2000)
    inputs: VariableSpecs
    outputs: list[Text] | VariableSpecs | None = Field(
        default=None, description="The variables that it hands back when it is a component of another design."
    )
    components: dict[str, "Text | list[Text | DesignDocument] | ProvidesSpec | DesignDocument"] = Field(
        default={},
        max_length=limits.STEPS,
        description="By alias: a registry reference, a file, a whole design, or candidates to compare.",
    )
    steps: Annotated[list[StepSpec], Field(min_length=1)]
    oracles: dict[str, DesignOracleSpec] = Field(
        default={},
        max_length=limits.STEPS,
        description="By alias: your own judge of that component's answers, in place of its vendor's.",
    )
    profile: ProfileRows | LogSpec | str | ProfileFileSpec | None = Field(
        default=None, description="Rows, a log, or the name of a table of either. Without it, use is uniform."
    )
