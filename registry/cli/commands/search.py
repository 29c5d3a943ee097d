"""Reading a registry's catalogue: `search`, `show` and `journal`."""

from typing import Annotated, Any

import typer

from registry.cli.commands import app
from registry.cli.listing import PageOption, Reference, client, print_page, print_rows, when
from registry.cli.output import JsonFlag, print_json, print_warnings, printable


@app.command()
def search(
    words: Annotated[
        list[str] | None, typer.Argument(help="All must be in the name, summary or `provides`.")
    ] = None,
    vendor: Annotated[str, typer.Option(help="Only this vendor's.")] = "",
    provides: Annotated[str, typer.Option(help="Only those that provide this.")] = "",
    grade: Annotated[str, typer.Option(help="claimed, vendor-tested or registry-verified.")] = "",
    latest: Annotated[bool, typer.Option("--latest", help="Only the latest version of each.")] = False,
    yanked: Annotated[bool, typer.Option("--yanked", help="Yanked versions too.")] = False,
    page: PageOption = 1,
    as_json: JsonFlag = False,
) -> None:
    """Find published sheets."""
    filters = {"vendor": vendor, "provides": provides, "grade": grade, "latest": latest, "yanked": yanked}
    print_page(
        client.call("GET", "sheets/", params={"q": " ".join(words or []), "page": page} | filters),
        {
            "Sheet": lambda sheet: sheet["reference"],
            "Evidence": lambda sheet: ", ".join([sheet["grade"], *_marks(sheet)]),
            "Price": lambda sheet: None if sheet["price"] is None else f"{sheet['price']:,.15g}",
            "Provides": lambda sheet: sheet["provides"],
            "Summary": lambda sheet: sheet["summary"],
        },
        empty="No sheet matches.",
        as_json=as_json,
    )


@app.command()
def show(reference: Reference, as_json: JsonFlag = False) -> None:
    """Show a published sheet, with its versions and audits."""
    route = client.sheet_route(reference)
    sheet = client.call("GET", route)
    if as_json:
        print_json(sheet)
        return
    from registry.cli.reports.sheet import sheet_report
    from registry.cli.terminal import print_report

    print_report(sheet_report(sheet))
    versions = client.call("GET", f"sheets/{sheet['name']}/")["versions"]
    listed = (" ".join([each["version"], *(f"({mark})" for mark in _marks(each))]) for each in versions)
    access = "open" if sheet["open"] else "private"
    print(f"\nPublished {when(sheet['published_at'])} UTC. Its executable is {access}.")
    print(printable(f"Versions: {', '.join(listed)}"))
    if sheet["audit_count"]:
        print()
        print_rows(
            client.call("GET", f"{route}audits/", params={"page_size": 10})["results"],
            {
                "Audit": lambda audit: audit["number"],
                "When": lambda audit: when(audit["at"]),
                "Tests": lambda audit: f"{sum(counts['tests'] for counts in audit['subdomains'].values()):,}",
                "Failures": lambda audit: (
                    f"{sum(counts['failures'] for counts in audit['subdomains'].values()):,}"
                ),
                "": lambda audit: audit["failure"] and f"did not finish ({audit['failure']})",
            },
        )
    print_warnings(sheet["warnings"])


@app.command()
def journal(
    subject: Annotated[str, typer.Argument(help="Such as acme/root, or the id of a job.")] = "",
    vendor: Annotated[str, typer.Option(help="Only this vendor's changes.")] = "",
    action: Annotated[str, typer.Option(help="Such as sheet.publish.")] = "",
    page: PageOption = 1,
    as_json: JsonFlag = False,
) -> None:
    """List the changes that you may see, newest first."""
    print_page(
        client.call(
            "GET", "journal/", params={"subject": subject, "vendor": vendor, "action": action, "page": page}
        ),
        {
            "When": lambda entry: when(entry["at"]),
            "Who": lambda entry: entry["actor"] or "(registry)",
            "Action": lambda entry: entry["action"],
            "Subject": lambda entry: entry["subject"],
            "Detail": lambda entry: ", ".join(f"{key}: {value}" for key, value in entry["detail"].items()),
        },
        empty="No entry matches.",
        as_json=as_json,
    )


def _marks(sheet: dict[str, Any]) -> list[str]:
    count = sheet.get("errata_count")
    errata = [f"{count} {'erratum' if count == 1 else 'errata'}"] if count else []
    return [mark for mark in ("yanked", "contradicted") if sheet[mark]] + errata
