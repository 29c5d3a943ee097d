"""Your jobs on a registry."""

from pathlib import Path
from typing import Annotated

import typer

from registry.cli import saving
from registry.cli.commands import add_group
from registry.cli.listing import PageOption, client, print_page, say, when
from registry.cli.output import JsonFlag, print_json, print_warnings, printable
from registry.cli.results import print_result

JobId = Annotated[str, typer.Argument(metavar="ID")]
group = add_group("job", "Your jobs on a registry, and their certificates and exports.")


@group.command("list")
def list_jobs(
    state: Annotated[str, typer.Option(help="queued, running, succeeded, failed or cancelled.")] = "",
    page: PageOption = 1,
    as_json: JsonFlag = False,
) -> None:
    """List your jobs, newest first."""
    print_page(
        client.call("GET", "jobs/", params={"state": state, "page": page}),
        {
            "Id": lambda job: job["id"],
            "Kind": lambda job: job["kind"],
            "State": lambda job: (
                f"running, {job['progress']:.0%}" if job["state"] == "running" else job["state"]
            ),
            "Submitted": lambda job: when(job["created_at"]),
            "Warnings": lambda job: ", ".join(sorted({warning["code"] for warning in job["warnings"]})),
        },
        empty="You have no such jobs.",
        as_json=as_json,
    )


@group.command()
def show(job_id: JobId, as_json: JsonFlag = False) -> None:
    """Show a job, with its result or its errors."""
    job = client.call("GET", f"jobs/{client.identifier(job_id)}/")
    if as_json:
        print_json(job)
        return
    print(printable(f"The {job['kind']} {job['id']}: {job['state']}, {job['progress']:.0%} done"))
    for error in job["errors"]:
        print(printable(f"Error ({job['failure']}) at {error['where']}: {error['message']}"))
    if job["private_detail"]:
        print(printable(job["private_detail"]))
    if job["result"]:
        print()
        print_result(job["kind"], job["result"], as_json=False)
    told = {(warning["code"], warning["where"]) for warning in (job["result"] or {}).get("warnings", [])}
    print_warnings(warning for warning in job["warnings"] if (warning["code"], warning["where"]) not in told)


@group.command()
def cancel(job_id: JobId, as_json: JsonFlag = False) -> None:
    """Stop a job that has not finished."""
    job = client.call("POST", f"jobs/{client.identifier(job_id)}/cancel/")
    say(job, f"Cancelled {job['id']}.", as_json=as_json)


@group.command()
def share(
    job_id: JobId,
    undo: Annotated[bool, typer.Option("--undo", help="End the link.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Print a link through which anyone can read the job."""
    link = client.call("DELETE" if undo else "PUT", f"jobs/{client.identifier(job_id)}/share/")
    say(link, link.get("url", "The link has ended."), as_json=as_json)


@group.command()
def certificate(
    job_id: JobId,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="By default, it is printed.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fetch the signed result of a job."""
    content = client.fetch(f"jobs/{client.identifier(job_id)}/certificate/")
    if not out:
        typer.echo(content, nl=False)
        return
    saving.save(out, content)
    say({"file": str(out)}, f"Wrote {out}. Anyone can check it with 'hamlet verify'.", as_json=as_json)


@group.command()
def export(
    job_id: JobId, file: saving.ExportFile, table: saving.TableName = "", as_json: JsonFlag = False
) -> None:
    """Fetch the result of a job as CSV, xlsx or CycloneDX."""
    route = f"jobs/{client.identifier(job_id)}/export/"
    saving.save(file, client.fetch(route, format=saving.export_format(file), table=table))
    say({"file": str(file)}, f"Wrote {file}.", as_json=as_json)
