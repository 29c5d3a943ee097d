"""What the commands that talk to a registry share: their options, and printing an answer or a page."""

import importlib
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from registry.cli.output import console, print_json, printable
from registry.cli.progress import progress_bar


class _LazyClient:
    """Stands for the module `client`, which is too slow to load for every command."""

    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module("registry.cli.client"), name)


if TYPE_CHECKING:
    from registry.cli import client as client
else:
    client = _LazyClient()

Json = dict[str, Any]

PageOption = Annotated[int, typer.Option(min=1, help="Which page of the list.")]
Reference = Annotated[str, typer.Argument(metavar="VENDOR/COMPONENT[@VERSION]")]
Pinned = Annotated[str, typer.Argument(metavar="VENDOR/COMPONENT@VERSION")]


def run_job(label: str, route: str, request: Json) -> Json:
    with progress_bar(label) as progress:
        return client.run_job(route, request, progress=progress)


def say(answer: Json, sentence: str, *, as_json: bool) -> None:
    if as_json:
        print_json(answer)
    else:
        print(printable(sentence))


def print_rows(rows: Sequence[Json], columns: Mapping[str, Callable[[Json], object]]) -> None:
    """The first column names the row for other commands, so it is never broken across lines."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, heading in enumerate(columns):
        table.add_column(heading, overflow="fold", no_wrap=index == 0)
    for row in rows:
        values = (cell(row) for cell in columns.values())
        table.add_row(*("" if value is None else printable(value) for value in values))
    console().print(table)


def print_page(
    page: Json, columns: Mapping[str, Callable[[Json], object]], *, empty: str, as_json: bool
) -> None:
    if as_json or not page["results"]:
        say(page, "The list has no such page." if page["count"] else empty, as_json=as_json)
        return
    print_rows(page["results"], columns)
    if page["next"]:
        print(f"\nThese are {len(page['results'])} of {page['count']}. Use --page for more.")


def when(timestamp: str | None) -> str:
    """To the minute, in UTC."""
    return (timestamp or "")[:16].replace("T", " ")
