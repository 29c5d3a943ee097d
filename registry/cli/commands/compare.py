"""`hamlet compare`"""

from typing import Annotated

import typer

from registry.cli import design_work as shared
from registry.cli.output import TARGET_NOT_MET, JsonFlag
from registry.cli.results import print_result

_UNASKED_ROWS = 20  # of the ranking, without --top


def compare(
    design: shared.DesignFile,
    target: Annotated[
        str | None,
        typer.Option(metavar="R", help="Find the cheapest that reaches this; exit 3 if none does."),
    ] = None,
    evidence: Annotated[
        str | None, typer.Option(metavar="GRADE", help="At least vendor-tested, or registry-verified.")
    ] = None,
    top: Annotated[str | None, typer.Option(metavar="N", help="How many combinations to list.")] = None,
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
    """Rank the candidates for a design's components."""
    import composition
    from composition.options import CompareOptions
    from registry.cli.markets import load_wider_market

    work = shared.DesignWork(
        "Comparing", "comparison", CompareOptions, load_wider_market, composition.compare
    )
    options = shared.given(
        target=target,
        evidence=evidence,
        top=top,
        samples=samples,
        seed=seed,
        confidence=confidence,
        max_passes=max_passes,
    )
    result = work.run(
        design, profile, options, remote=remote, trust=trust, exports=exports, certificate=certificate
    )
    most_rows = _UNASKED_ROWS if top is None else max(_UNASKED_ROWS, len(result["ranking"]))
    print_result("comparison", result, as_json=as_json, most_rows=most_rows)
    if (
        result["target"] is not None
        and not result["cheapest"]
        and result["ranking"][0]["verdict"] in shared.NOT_MET
    ):
        raise typer.Exit(TARGET_NOT_MET)


def register(app: typer.Typer) -> None:
    app.command()(compare)
