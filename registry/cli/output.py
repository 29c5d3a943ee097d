"""What all commands share: JSON or a report on standard output, errors, and the exit status."""

import json
import sys
import unicodedata
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from datasheets.errors import ComponentError, HamletError, InputError, Problem

if TYPE_CHECKING:
    from rich.console import Console, RenderableType


DONE, FAILED, BAD_INPUT, TARGET_NOT_MET = 0, 1, 2, 3
_INTERRUPTED = 130
MOST_ROWS = 60  # of a table in a report

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the report.")]


def print_json(value: dict[str, Any]) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def console(*, stderr: bool = False) -> "Console":
    """A console that reads no markup, so that users' text stays text."""
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 110
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def printable(text: object) -> str:
    """Text without the control characters that would let it steer a terminal."""
    return "".join(
        ascii(letter)[1:-1]
        if unicodedata.category(letter) in ("Cc", "Cf", "Cs") and letter != "\n"
        else letter
        for letter in str(text)
    )


def print_trimmed(block: "RenderableType") -> None:
    """Without the spaces that fill out its lines, which wrap in a narrower window or a pasted report."""
    from rich.text import Text

    out = console()
    for segments in out.render_lines(block, pad=False):
        line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        out.print(line, soft_wrap=True)


def print_warnings(warnings: Iterable[Mapping[str, Any]]) -> None:
    from rich.padding import Padding

    out = console()
    for warning in warnings:
        out.print()
        out.print(printable(f"Warning ({warning['code']}) at {warning['where']}"), style="yellow")
        print_trimmed(Padding(printable(warning["message"]), (0, 0, 0, 2), expand=False))


def run_guarded(app: typer.Typer, arguments: list[str]) -> int:
    """Run a command, and turn whatever stops it into a message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = app(args=arguments or ["--help"], prog_name="hamlet", standalone_mode=False)
    except (typer.Abort, KeyboardInterrupt):
        return _INTERRUPTED
    except Exception as error:
        return _report(error, as_json="--json" in arguments)
    return status if isinstance(status, int) else DONE


def _report(error: Exception, *, as_json: bool) -> int:

    problems: tuple[Problem, ...]
    if isinstance(error, HamletError):
        # A local executable is the user's own, so its traceback is theirs to see.
        problems = error.problems_for_vendor() if isinstance(error, ComponentError) else error.problems
        status = BAD_INPUT if isinstance(error, InputError | ComponentError) else FAILED
    elif hasattr(error, "format_message"):  # typer's usage errors have no public base class
        message = error.format_message()
        message += "" if message.endswith((".", "?", "?)")) else "."
        problems = (Problem("usage", "command line", f"{message} See --help."),)
        status = BAD_INPUT
    else:
        raise error
    if as_json:
        print_json(HamletError.of(problems).to_json())
    else:
        for problem in problems:
            print(printable(f"Error: {problem}"), file=sys.stderr)
    return status
