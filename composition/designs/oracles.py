"""The buyer's own oracles: `oracles` in a design."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from composition.designs.design import Component
from composition.designs.schema import ComponentOracleSpec, DesignOracleSpec
from datasheets.errors import InputError, Problem, excerpt
from datasheets.executables.base import Signature
from datasheets.executables.expression import ExpressionExecutable
from datasheets.files.sources import Bundle, Folder
from datasheets.sheets.loading import build_oracle, refusal_condition
from datasheets.sheets.oracle import Oracle, Reference
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Variables


@dataclass(frozen=True)
class WrittenOracle:
    """An oracle as the design gives it. It is built anew for each candidate, whose variables it judges.

    `reference` is the sheet that `component` names.
    """

    spec: DesignOracleSpec
    where: str
    folder: Folder | None
    reference: Sheet | None
    _built: dict[str, Oracle] = field(default_factory=dict, repr=False)

    @property
    def warnings(self) -> list[Problem]:
        """What is known against the reference. Its own oracle plays no part here."""
        sheet = self.reference
        ignored = sheet and sheet.weak_oracle and sheet.weak_oracle.problem
        return [warning for warning in (sheet.warnings if sheet else ()) if warning != ignored]

    def judging(self, alias: str, component: Component) -> Oracle:
        sheet = self.require_sheet(alias, component)
        if sheet.digest not in self._built:
            self._built[sheet.digest] = self._build(sheet)
        return self._built[sheet.digest]

    def require_sheet(self, alias: str, component: Component) -> Sheet:
        if isinstance(component, Sheet):
            return component
        message = (
            f"{alias} stands for the design {component.name}, and an oracle judges one component. "
            "Give `oracles` inside that design, for its components."
        )
        raise InputError("bad-oracle", self.where, message)

    def _build(self, sheet: Sheet) -> Oracle:
        if self.reference:
            _require_fit(self.reference, sheet, self.where)
            return Reference(
                self.reference.executable,
                self.spec.tolerance,
                self.spec.absolute_tolerance,
                component=self.reference.reference,
                domain=self.reference.partition,
                refuse=refusal_condition(self.spec, sheet.inputs, self.where),
            )
        # Were the outputs as the vendor declared them, a narrow range would silence the buyer's oracle.
        outputs = {name: kind.unbounded() for name, kind in sheet.outputs.items()}
        signature = Signature(sheet.inputs, outputs, sheet.raises)
        return _with_all_its_values(build_oracle(self.spec, signature, self.folder or Bundle(), self.where))


def refuse_file(spec: DesignOracleSpec, where: str) -> None:
    """For a design that goes to a registry, which reads no files."""
    if file := getattr(spec, "file", None):
        message = (
            f"{excerpt(file)} is a file, and a design sent to a registry can name none. Publish it as a "
            "component, and name that here as `{component: vendor/component@version}`."
        )
        raise InputError("file-not-allowed", f"{where}.file", message)


def named_components(specs: Mapping[str, DesignOracleSpec]) -> dict[str, str]:
    """By alias, the reference or file that each `{component: ...}` names."""
    return {alias: spec.component for alias, spec in specs.items() if isinstance(spec, ComponentOracleSpec)}


def _with_all_its_values(oracle: Oracle) -> Oracle:
    """An expression may give a value of a category that the vendor's sheet leaves out."""
    if not (isinstance(oracle, Reference) and isinstance(oracle.executable, ExpressionExecutable)):
        return oracle
    signature, formulas = oracle.executable.signature, oracle.executable.formulas
    outputs = {
        name: replace(kind, values=(*kind.values, *sorted(formulas[name].words - set(kind.values))))
        if kind.values
        else kind
        for name, kind in signature.outputs.items()
    }
    return replace(oracle, executable=ExpressionExecutable(Signature(signature.inputs, outputs), formulas))


def _require_fit(reference: Sheet, judged: Sheet, where: str) -> None:
    sides = {"inputs": (reference.inputs, judged.inputs), "outputs": (reference.outputs, judged.outputs)}
    for side, (offered, needed) in sides.items():
        if _listed(offered) != _listed(needed):
            message = (
                f"{reference.reference} cannot judge {judged.reference}: its {side} are {_listed(offered)}, "
                f"and not {_listed(needed)}. Name a component with the same {side}."
            )
            raise InputError("bad-oracle", f"{where}.component", message)


def _listed(variables: Variables) -> str:
    return ", ".join(f"{name} ({variables[name].shape})" for name in sorted(variables))
