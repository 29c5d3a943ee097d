"""The commands that work on a design: `evaluate`, `compare`, `measure` and `plan`."""

from typing import Annotated

import typer

from registry.cli.commands import app
from registry.cli.design_work import DesignWork, Task, with_design_work
from registry.cli.output import TARGET_NOT_MET
from registry.cli.results import print_result

_NOT_MET = ("undecided", "missed")
_UNASKED_ROWS = 20  # of the ranking, without --top

Method = Annotated[str | None, typer.Option(metavar="auto|basic|trace", help="[default: auto]")]
Samples = Annotated[
    str | None, typer.Option(metavar="N", help="Points a cell or profile row. [default: 65536]")
]


@app.command()
@with_design_work
def evaluate(
    work: DesignWork,
    method: Method = None,
    samples: Samples = None,
    precision: Annotated[
        str | None,
        typer.Option(metavar="P", help="Sample until the failure probability has this relative error."),
    ] = None,
    time_budget: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="The time that --precision may take. [default: 30]")
    ] = None,
    target: Annotated[
        str | None,
        typer.Option(metavar="R", help="Give a verdict on this reliability; exit 3 unless it is met."),
    ] = None,
) -> None:
    """Compute the reliability of a design under its profile."""
    import composition
    from composition.options import Options

    task = Task("Evaluating", "evaluation", Options, composition.load_design, composition.evaluate)
    result = work.run(
        task, method=method, samples=samples, precision=precision, time_budget=time_budget, target=target
    )
    print_result("evaluation", result, as_json=work.as_json)
    if result["verdict"] in _NOT_MET:
        raise typer.Exit(TARGET_NOT_MET)


@app.command()
@with_design_work
def compare(
    work: DesignWork,
    target: Annotated[
        str | None,
        typer.Option(metavar="R", help="Find the cheapest that reaches this; exit 3 if none does."),
    ] = None,
    evidence: Annotated[
        str | None, typer.Option(metavar="GRADE", help="At least vendor-tested, or registry-verified.")
    ] = None,
    top: Annotated[str | None, typer.Option(metavar="N", help="How many combinations to list.")] = None,
    samples: Samples = None,
) -> None:
    """Rank the candidates for a design's components."""
    import composition
    from composition.options import CompareOptions
    from registry.cli.markets import load_wider_market

    task = Task("Comparing", "comparison", CompareOptions, load_wider_market, composition.compare)
    result = work.run(task, target=target, evidence=evidence, top=top, samples=samples)
    most_rows = _UNASKED_ROWS if top is None else max(_UNASKED_ROWS, len(result["ranking"]))
    print_result("comparison", result, as_json=work.as_json, most_rows=most_rows)
    if (
        result["target"] is not None
        and not result["cheapest"]
        and result["ranking"][0]["verdict"] in _NOT_MET
    ):
        raise typer.Exit(TARGET_NOT_MET)


@app.command()
@with_design_work
def measure(
    work: DesignWork,
    tests: Annotated[str | None, typer.Option(metavar="N", help="Uses to test. [default: 10000]")] = None,
) -> None:
    """Test the assembled design against its components' oracles."""
    import composition
    from composition.measurement import MeasuringOptions

    task = Task("Measuring", "measurement", MeasuringOptions, composition.load_design, composition.measure)
    result = work.run(task, tests=tests, seed=work.seed or "0")
    print_result("measurement", result, as_json=work.as_json)


@app.command()
@with_design_work
def plan(
    work: DesignWork,
    target: Annotated[
        str, typer.Option(metavar="R", help="The reliability to show; exit 3 if no testing can.")
    ],
    method: Method = None,
    samples: Samples = None,
) -> None:
    """Find the fewest further clean tests that would show a target."""
    import composition
    from composition.options import PlanOptions

    task = Task("Planning", "plan", PlanOptions, composition.load_design, composition.plan)
    result = work.run(task, target=target, method=method, samples=samples)
    print_result("plan", result, as_json=work.as_json)
    if result["reason"]:
        raise typer.Exit(TARGET_NOT_MET)
