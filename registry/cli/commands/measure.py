"""`hamlet measure`"""

from typing import Annotated

import typer

from registry.cli import design_work as shared
from registry.cli.output import JsonFlag
from registry.cli.results import print_result


def measure(
    design: shared.DesignFile,
    tests: Annotated[str | None, typer.Option(metavar="N", help="Uses to test. [default: 10000]")] = None,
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
    """Test the assembled design against its components' oracles."""
    import composition
    from composition.measurement import MeasuringOptions

    written = shared.given(tests=tests, seed=seed or "0", confidence=confidence, max_passes=max_passes)
    work = shared.DesignWork(
        "Measuring", "measurement", MeasuringOptions, composition.load_design, composition.measure
    )
    result = work.run(
        design, profile, written, remote=remote, trust=trust, exports=exports, certificate=certificate
    )
    print_result("measurement", result, as_json=as_json)


def register(app: typer.Typer) -> None:
    app.command()(measure)
