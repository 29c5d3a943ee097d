"""Running a registry: `serve` and `worker`."""

import sys
from typing import Annotated

import typer

from datasheets.errors import HamletError
from registry.cli.commands import app
from registry.cli.output import JsonFlag, print_json


@app.command()
def serve(
    port: Annotated[
        int, typer.Option(min=0, max=65535, envvar="HAMLET_LISTEN_PORT", help="0 takes a free one.")
    ] = 8000,
    host: Annotated[
        str, typer.Option(envvar="HAMLET_LISTEN_HOST", help="The address to listen on.")
    ] = "127.0.0.1",
    as_json: JsonFlag = False,
) -> None:
    """Run a registry. Without REDIS_URL it also runs the jobs."""
    _require_posix()
    from registry.operations import serving

    def announce(address: str) -> None:
        if as_json:
            print_json({"address": address})
        else:
            print(f"The registry is at {address}. Stop it with Ctrl-C.")
        sys.stdout.flush()

    serving.serve(host, port, announce=announce)


@app.command()
def worker(
    check: Annotated[bool, typer.Option("--check", help="Only say whether a worker is alive here.")] = False,
) -> None:
    """Run a registry's jobs. That is with Celery if REDIS_URL is set, else the built-in runner."""
    _require_posix()
    from django.core.management import call_command

    from registry.config import startup

    if check:
        startup.load_django()
    else:
        startup.open_registry(wait_seconds=30)
    call_command("runjobs", check=check)


def _require_posix() -> None:

    if sys.platform == "win32":
        raise HamletError("unsupported", "registry", "it does not run on Windows. Use WSL or Docker.")
