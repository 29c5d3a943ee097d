"""The `hamlet` command."""

import importlib
import pkgutil
import sys
from typing import Annotated

import typer

from registry.cli import commands
from registry.cli.output import run_guarded


def _print_version(wanted: bool) -> None:
    if wanted:
        from registry.engine import engine_version

        typer.echo(f"hamlet {engine_version()}")
        raise typer.Exit


@commands.app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    pass


def build_app() -> typer.Typer:
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}")
    return commands.app


def main() -> None:
    sys.exit(run_guarded(build_app(), sys.argv[1:]))
