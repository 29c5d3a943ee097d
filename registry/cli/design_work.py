"""What the commands that work on a design share: their options, and running here or on a registry."""

import inspect
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from datasheets.errors import InputError
from registry.cli import saving
from registry.cli.listing import client
from registry.cli.output import JsonFlag
from registry.cli.progress import progress_bar
from registry.config.environment import home_path

if TYPE_CHECKING:
    from datasheets import Sheet
    from datasheets.files.validation import Strict

# Numbers are taken as text, so that they may be written as in documents: 1e6, 95%.
Seed = Annotated[str | None, typer.Option(metavar="N", help="The same seed gives the same result.")]
Confidence = Annotated[str | None, typer.Option(metavar="C", help="Of the bounds. [default: 0.95]")]
Trust = Annotated[bool, typer.Option("--trust", help="Run your own code even where it cannot be confined.")]


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def local_catalogue(*, trust: bool) -> Callable[[str, str], "Sheet"]:
    def find(reference: str, where: str) -> "Sheet":
        from datasheets.sandbox import availability

        if not os.environ.get("HAMLET_REGISTRY"):
            message = (
                f"{reference} is in a registry. Set HAMLET_REGISTRY to its address, or name a sheet's file."
            )
            raise InputError("no-registry", where, message)
        sheet = client.catalogue(reference, where)
        if trust and sheet.files and not availability().confined:
            message = f"--trust is for your own files, and {reference} is a vendor's code. Use --remote."
            raise InputError("untrusted", where, message)
        return sheet

    return find


@dataclass(frozen=True)
class Task:
    """One kind of job: `load` and `compute` do it here, and the route of its plural on a registry."""

    label: str
    kind: str
    options: "type[Strict]"
    load: Callable[..., Any]
    compute: Callable[..., Any]


@dataclass(frozen=True)
class DesignWork:
    """The arguments that every command on a design takes."""

    design: Annotated[Path, typer.Argument(metavar="DESIGN", help="The design, in YAML or JSON.")]
    seed: Seed = None
    confidence: Confidence = None
    profile: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A profile or a log of inputs, in place of the design's own."),
    ] = None
    complete_log: Annotated[
        bool, typer.Option("--complete-log", help="The log is all the use there will be, and not a sample.")
    ] = False
    max_passes: Annotated[
        str | None,
        typer.Option(
            metavar="N", help="Loop passes after which an input counts as endless. [default: 10000]"
        ),
    ] = None
    remote: Annotated[
        bool, typer.Option("--remote", help="Run on the registry that HAMLET_REGISTRY names.")
    ] = False
    trust: Trust = False
    exports: Annotated[
        list[Path] | None,
        typer.Option("--export", metavar="FILE", help=f"{saving.ENDINGS_HELP} May be repeated."),
    ] = None
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --remote: save the signed result.")
    ] = None
    as_json: JsonFlag = False

    def run(self, task: Task, **own_options: str | None) -> dict[str, Any]:
        from datasheets.files.validation import validate

        common = given(
            seed=self.seed,
            confidence=self.confidence,
            max_passes=self.max_passes,
            complete_log=self.complete_log or None,
        )
        written = common | given(**own_options)
        options = validate(task.options, written, where="options").model_dump(mode="json", exclude_unset=True)
        self._check_destinations(task.kind)
        return self._on_registry(task, options) if self.remote else self._here(task, options)

    def _check_destinations(self, kind: str) -> None:
        saving.spare([self.design, self.profile], [*(self.exports or ()), self.certificate])
        if self.certificate and not self.remote:
            raise InputError(
                "usage", "--certificate", "a registry signs only what it computes. Add --remote."
            )
        if self.certificate:
            from datasheets.sheets.writing import check_destination

            check_destination(self.certificate)
        for path in self.exports or ():
            from registry.exports.formats import require_format

            require_format(kind, saving.export_format(path))

    def _here(self, task: Task, options: dict[str, Any]) -> dict[str, Any]:
        from composition import Workspace

        with progress_bar(task.label) as progress:
            loaded = task.load(self.design, catalogue=local_catalogue(trust=self.trust), profile=self.profile)
            workspace = Workspace.cached_in(home_path() / "cache")
            done = task.compute(loaded, progress=progress, trust=self.trust, workspace=workspace, **options)
        result = dict(done.to_json())
        for path in self.exports or ():
            saving.save_export(path, task.kind, result, sheets=loaded.sheets)
        return result

    def _on_registry(self, task: Task, options: dict[str, Any]) -> dict[str, Any]:
        from composition.designs.portable import portable_design
        from registry.cli.local_sheets import unseen_by_registry

        with progress_bar(task.label) as progress:
            design = portable_design(self.design, profile=self.profile)
            job = client.submit(f"{task.kind}s/", {"design": design} | options)
            if sys.stderr.isatty():
                print(f"Submitted as job {job['id']}.", file=sys.stderr)
            doubts = [warning.to_json() for warning in unseen_by_registry(self.design, self.profile)]
            result = client.follow(job, progress=progress)
        result["warnings"] += doubts
        if self.certificate:
            saving.save(self.certificate, client.fetch(f"jobs/{job['id']}/certificate/"))
        for path in self.exports or ():
            saving.save(path, client.fetch(f"jobs/{job['id']}/export/", format=saving.export_format(path)))
        return result


def with_design_work(command: Callable[..., None]) -> Callable[..., None]:
    """Typer has no groups of options, so the fields of `DesignWork` stand in for the first parameter."""
    common = inspect.signature(DesignWork).parameters
    _, *own = inspect.signature(command).parameters.values()
    design, *options = common.values()

    @wraps(command)
    def run(**arguments: Any) -> None:
        work = DesignWork(**{name: arguments.pop(name) for name in common})
        command(work, **arguments)

    run.__signature__ = inspect.Signature([design, *own, *options])  # type: ignore[attr-defined]
    return run
