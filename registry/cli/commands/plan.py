"""`hamlet plan`"""

from typing import Annotated

import typer

from registry.cli import design_work as shared
from registry.cli.output import TARGET_NOT_MET, JsonFlag
from registry.cli.results import print_result


def plan(
    design: shared.DesignFile,
    target: Annotated[
        str, typer.Option(metavar="R", help="The reliability to show; exit 3 if no testing can.")
    ],
    method: shared.Method = None,
    samples: shared.Samples = None,
    seed: shared.Seed = None,
    confidence: shared.Confidence = None,
    profile: shared.ProfileFile = None,
    max_passes: shared.MaxPasses = None,
    remote: shared.Remote = False,
    trust: shared.Trust = False,
    exports: shared.Exports = None,
    certificate: shared.CertificateFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Find the fewest further clean tests that would show a target."""
    import composition
    from composition.options import PlanOptions

    work = shared.DesignWork("Planning", "plan", PlanOptions, composition.load_design, composition.plan)
    options = shared.given(
        target=target, method=method, samples=samples, seed=seed, confidence=confidence, max_passes=max_passes
    )
    result = work.run(
        design, profile, options, remote=remote, trust=trust, exports=exports, certificate=certificate
    )
    print_result("plan", result, as_json=as_json)
    if result["reason"]:
        raise typer.Exit(TARGET_NOT_MET)


def register(app: typer.Typer) -> None:
    app.command()(plan)
