"""The commands. Each module here adds its own to `app`, or to a group of it.

Every module is imported for `hamlet --help`, so each imports what is heavy inside its functions.
"""

import typer

app = typer.Typer(
    name="hamlet",
    help="Publish data sheets of software components, and compute the reliability of designs.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def add_group(name: str, summary: str) -> typer.Typer:
    group = typer.Typer(help=summary, rich_markup_mode=None)
    app.add_typer(group, name=name)
    return group
