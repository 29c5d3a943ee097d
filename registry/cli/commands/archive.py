"""On the server: moving a whole registry, and keeping it safe."""

from pathlib import Path
from typing import TYPE_CHECKING

from registry.cli.commands import app
from registry.cli.listing import say
from registry.cli.output import JsonFlag
from registry.config.startup import load_django, open_registry

if TYPE_CHECKING:
    from registry.operations.archives.layout import Manifest


@app.command()
def export(file: Path, as_json: JsonFlag = False) -> None:
    """On the server: write all data to one file. The registry may keep running."""
    _report(f"Exported to {file}", _write(file, with_key=False), as_json=as_json)


@app.command("import")
def import_(file: Path, as_json: JsonFlag = False) -> None:
    """On the server: load an export into an empty registry. Either database will do."""
    _report(f"Imported {file}", _read(file, with_key=False), as_json=as_json)


@app.command()
def backup(file: Path, as_json: JsonFlag = False) -> None:
    """On the server: write an export that also holds the secret key."""
    _report(f"Backed up to {file}", _write(file, with_key=True), as_json=as_json)


@app.command()
def restore(file: Path, as_json: JsonFlag = False) -> None:
    """On the server: load a backup into an empty registry. Its secret key is put back too."""
    _report(f"Restored {file}", _read(file, with_key=True), as_json=as_json)


def _write(file: Path, *, with_key: bool) -> "Manifest":

    open_registry()
    from registry.operations.archives.writing import write_archive

    return write_archive(file, with_key=with_key)


def _read(file: Path, *, with_key: bool) -> "Manifest":

    load_django()
    from registry.operations.archives.reading import read_archive

    return read_archive(file, with_key=with_key)


def _report(done: str, manifest: "Manifest", *, as_json: bool) -> None:
    named = {"users": "accounts_user", "sheets": "catalogue_sheetversion", "jobs": "jobs_job"}
    counts = {name: manifest.rows[table] for name, table in named.items()}
    listed = ", ".join(f"{name} {count:,}" for name, count in counts.items())
    say(counts | {"rows": manifest.rows}, f"{done}: {listed}.", as_json=as_json)
