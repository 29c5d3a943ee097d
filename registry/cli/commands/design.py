"""The commands that work on a design: `evaluate`, `compare`, `measure` and `plan`."""

from typing import Annotated

import typer

from datasheets.errors import InputError
from registry.cli.commands import app
from registry.cli.design_work import DesignWork, Task, with_design_work
from registry.cli.output import TARGET_NOT_MET
from registry.cli.results import print_result

_UNASKED_ROWS = 20  # of the ranking, without --top

Method = Annotated[str | None, typer.Option(metavar="auto|basic|trace|in-place", help="[default: auto]")]
Samples = Annotated[
    str | None, typer.Option(metavar="N", help="Points a cell or profile row. [default: 65536]")
]
TimeBudget = Annotated[
    str | None,
    typer.Option(
        metavar="SECONDS",
        help="Stop after this long, with a wider bound. By default, further sampling stops after 30 s.",
    ),
]
Strict = Annotated[bool, typer.Option("--strict", help="Exit 0 only for `met`, and 3 for `met-if-uniform`.")]


def _passing_verdicts(target: str | None, strict: bool) -> tuple[str, ...]:
    if strict and target is None:
        raise InputError("usage", "--strict", "there is no verdict without a target. Add --target.")
    return ("met",) if strict else ("met", "met-if-uniform")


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
    time_budget: TimeBudget = None,
    target: Annotated[
        str | None,
        typer.Option(metavar="R", help="Give a verdict on this reliability; exit 3 unless it is met."),
    ] = None,
    strict: Strict = False,
) -> None:
    """Compute the reliability of a design under its profile."""
    import composition
    from composition.options import Options

    passing = _passing_verdicts(target, strict)
    task = Task("Evaluating", "evaluation", Options, composition.load_design, composition.evaluate)
    result = work.run(
        task, method=method, samples=samples, precision=precision, time_budget=time_budget, target=target
    )
    print_result("evaluation", result, as_json=work.as_json)
    if target is not None and result["verdict"] not in passing:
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
    time_budget: TimeBudget = None,
    strict: Strict = False,
) -> None:
    """Rank the candidates for a design's components."""
    import composition
    from composition.options import CompareOptions
    from registry.cli.markets import load_wider_market

    passing = _passing_verdicts(target, strict)
    task = Task("Comparing", "comparison", CompareOptions, load_wider_market, composition.compare)
    result = work.run(
        task, target=target, evidence=evidence, top=top, samples=samples, time_budget=time_budget
    )
    most_rows = _UNASKED_ROWS if top is None else max(_UNASKED_ROWS, len(result["ranking"]))
    print_result("comparison", result, as_json=work.as_json, most_rows=most_rows)
    recommended = result["cheapest"] or result["ranking"][0]
    if target is not None and recommended["verdict"] not in passing:
        raise typer.Exit(TARGET_NOT_MET)


@app.command()
@with_design_work
def measure(
    work: DesignWork,
    tests: Annotated[str | None, typer.Option(metavar="N", help="Uses to test. [default: 10000]")] = None,
) -> None:
    """Test the assembled design against its components' oracles."""
    import composition
    from composition.measurement import MeasuringOptions, measure_repeatably

    task = Task("Measuring", "measurement", MeasuringOptions, composition.load_design, measure_repeatably)
    result = work.run(task, tests=tests)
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
    time_budget: TimeBudget = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit 0 only if it is `met` already.")] = False,
) -> None:
    """Find the fewest further clean tests that would show a target."""
    import composition
    from composition.options import PlanOptions

    task = Task("Planning", "plan", PlanOptions, composition.load_design, composition.plan)
    result = work.run(task, target=target, method=method, samples=samples, time_budget=time_budget)
    print_result("plan", result, as_json=work.as_json)
    if result["reason"] or (strict and result["evaluation"]["verdict"] != "met"):
        raise typer.Exit(TARGET_NOT_MET)
