"""The sheet format, key by key."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Union, get_args

from pydantic import Discriminator, Field, JsonValue, Tag, create_model

from datasheets import limits
from datasheets.executables.kinds import ExecutableSpec
from datasheets.files.references import TableName
from datasheets.files.validation import Format, Number, Remark, Strict, Text, Whole
from datasheets.sheets.variable_specs import VariableSpecs

NotNegative = Annotated[Number, Field(ge=0)]


class SubdomainRow(Strict):
    """Part of the input domain, with a stated failure rate or the counts of uniform random tests."""

    name: Text
    where: Text = Field(description="A condition over the inputs, or `otherwise`.")
    failure_rate: Number | None = None
    tests: Whole | None = None
    failures: Whole | None = None
    exhaustive: bool = Field(default=False, description="Every point was tested.")
    profile_independent: bool = Field(default=False, description="The rate holds for every point alike.")
    erratum: bool = Field(
        default=False, description="A known fault. It takes its inputs out of the other subdomains."
    )
    example: dict[str, JsonValue] | None = Field(default=None, description="An erratum's failing input.")


class Refusing(Strict):
    refuse: Text | None = Field(
        default=None, description="A condition over the inputs. Where it holds, only a refusal is right."
    )


class AcceptSpec(Refusing):
    """An oracle that is a condition over the inputs and outputs."""

    accept: Text


class Tolerances(Refusing):
    tolerance: NotNegative = Field(
        default=0, description="The error allowed, relative to the reference's answer."
    )
    absolute_tolerance: NotNegative = Field(
        default=0, description="The error allowed however small the answer is."
    )


def oracle_spec(**by_key: type[Strict]) -> Any:
    """Every kind of executable, each with tolerances added, or one of the forms that are known by a key."""

    def form_of(value: Any) -> str | None:
        if not isinstance(value, Mapping):
            named = (key for key, model in by_key.items() if isinstance(value, model))
            return next(named, getattr(value, "kind", None))
        return str(value["kind"]) if "kind" in value else next((key for key in by_key if key in value), "")

    members: list[Any] = [Annotated[model, Tag(key)] for key, model in by_key.items()]
    members += [Annotated[model, Tag(kind)] for kind, model in _REFERENCE_SPECS.items()]
    keys = ", ".join(f"`{key}`" for key in by_key)
    message = f"an oracle needs {keys}, or a `kind` among {', '.join(_REFERENCE_SPECS)}."
    choice = Discriminator(form_of, custom_error_type="oracle_kind", custom_error_message=message)
    return Annotated[Union[tuple(members)], choice]  # noqa: UP007


_REFERENCE_SPECS = {
    get_args(spec.model_fields["kind"].annotation)[0]: create_model(
        spec.__name__.replace("Spec", "OracleSpec"), __base__=(Tolerances, spec)
    )
    for spec in get_args(get_args(ExecutableSpec)[0])
}

if TYPE_CHECKING:
    OracleSpec = Any
else:
    OracleSpec = oracle_spec(accept=AcceptSpec)


class SheetDocument(Strict):
    """The data sheet of one version of a component."""

    format: Format
    name: Text = Field(description="vendor/component")
    version: Text
    summary: Remark = Field(default="", max_length=2000)
    provides: Text | None = Field(default=None, description="A name shared by interchangeable components.")
    price: NotNegative | None = None
    inputs: VariableSpecs
    outputs: VariableSpecs
    requires: Text | None = Field(default=None, description="A condition that narrows the domain.")
    raises: list[Annotated[Text, Field(max_length=2 * limits.NAME_LENGTH)]] = Field(
        default=[],
        max_length=limits.EXCEPTIONS,
        description="The exceptions by which it refuses an input. A refusal is an answer, and no crash.",
    )
    executable: ExecutableSpec
    oracle: OracleSpec | None = None
    examples: Text | None = Field(default=None, description="A table of inputs from which tests are drawn.")
    overlap: Literal["first"] | None = Field(
        default=None, description="Give a contested point to the first match."
    )
    proved: bool = Field(default=False, description="Proved correct. It replaces `subdomains`.")
    profile_independent: bool = Field(
        default=False, description="Self-checking: the rates hold under any profile."
    )
    subdomains: (
        Annotated[list[SubdomainRow], Field(min_length=1, max_length=limits.SUBDOMAINS)] | TableName | None
    ) = Field(default=None, description="The subdomains, or the name of a table of them.")
