"""`hamlet evaluate`"""

from typing import Annotated

import typer

from registry.cli import design_work as shared
from registry.cli.output import TARGET_NOT_MET, JsonFlag
from registry.cli.results import print_result


def evaluate(
    design: shared.DesignFile,
    method: shared.Method = None,
    samples: shared.Samples = None,
    precision: Annotated[
        str | None,
        typer.Option(metavar="P", help="Sample until the failure probability has this relative error."),
    ] = None,
    time_budget: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="The time that --precision may take. [default: 30]")
    ] = None,
    seed: shared.Seed = None,
    confidence: shared.Confidence = None,
    profile: shared.ProfileFile = None,
    target: Annotated[
        str | None,
        typer.Option(metavar="R", help="Give a verdict on this reliability; exit 3 unless it is met."),
    ] = None,
    max_passes: shared.MaxPasses = None,
    remote: shared.Remote = False,
    trust: shared.Trust = False,
    exports: shared.Exports = None,
    certificate: shared.CertificateFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Compute the reliability of a design under its profile."""
    import composition
    from composition.options import Options

    written = shared.given(
        method=method,
        samples=samples,
        precision=precision,
        time_budget=time_budget,
        seed=seed,
        confidence=confidence,
        target=target,
        max_passes=max_passes,
    )
    work = shared.DesignWork(
        "Evaluating", "evaluation", Options, composition.load_design, composition.evaluate
    )
    result = work.run(
        design, profile, written, remote=remote, trust=trust, exports=exports, certificate=certificate
    )
    print_result("evaluation", result, as_json=as_json)
    if result["verdict"] in shared.NOT_MET:
        raise typer.Exit(TARGET_NOT_MET)


def register(app: typer.Typer) -> None:
    app.command()(evaluate)
