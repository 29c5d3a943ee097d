"""Talking to the registry that HAMLET_REGISTRY names, with the token in HAMLET_TOKEN."""

import dataclasses
import json
import os
import time
import uuid
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import httpx

from datasheets.errors import ComponentError, HamletError, InputError, Problem, excerpt
from datasheets.files.large import Content, Spool, content_digest, is_wheel

if TYPE_CHECKING:
    from datasheets import Sheet

Json = dict[str, Any]

_TIMEOUT = httpx.Timeout(120, connect=10)
_OUTAGE_SECONDS = 120  # that a wait for a job sits out, as while the registry restarts
_ERROR_OF_FAILURE: dict[str, type[HamletError]] = {"input": InputError, "component": ComponentError}


class UnavailableError(HamletError):
    """The registry gave no answer of its own, and may give one later."""


def call(method: str, route: str, *, body: Json | None = None, **options: Any) -> Json:
    """One request to a route below /api/v1/. `options` are those of httpx, such as `params` and `files`."""
    return _answer(_send(method, route, body=body, **options))


def fetch(route: str, **params: str) -> bytes:
    """A file, exactly as the registry serves it."""
    return _send("GET", route, params=params).content


def _answer(response: httpx.Response) -> Json:
    if response.status_code == httpx.codes.NO_CONTENT:
        return {}
    with suppress(ValueError):
        if isinstance(answer := response.json(), dict):
            return answer
    raise HamletError.of([_foreign(response)])


def publish(sheet: "Sheet", *, dry_run: bool = False) -> Json:
    """The published sheet, with `created` to say whether it is new."""
    parts: list[Any] = [("sheet", ("sheet.json", json.dumps(sheet.document).encode()))]
    with ExitStack() as opened:
        for name, content in sheet.files.items():
            sent = content if isinstance(content, bytes) else opened.enter_context(content.open())
            parts.append(("files", (name, sent)))
        response = _send("POST", "sheets/", files=parts, params={"dry_run": dry_run})
    return _answer(response) | {"created": response.status_code == httpx.codes.CREATED}


def segment(text: str) -> str:
    """A user's text as one part of a route."""
    if text.strip(".") == "" or "/" in text:
        raise InputError("bad-name", "command line", f"{excerpt(text)!r} is not a name. Check the spelling.")
    return quote(text, safe="", errors="replace")


def identifier(text: str) -> str:
    """The id of a job or token, as routes spell it."""
    try:
        return str(uuid.UUID(text.strip()))
    except ValueError:
        raise InputError(
            "bad-id", "command line", f"{excerpt(text)!r} is not an id. Copy one from a list."
        ) from None


def sheet_route(reference: str, *, where: str = "reference", pinned: bool = False) -> str:
    """The route of `vendor/component[@version]`. With `pinned`, the version may not be left out."""
    from datasheets.sheets.names import parse_reference

    name, version = parse_reference(reference, where=where)
    if version is None:
        if pinned:
            raise InputError("no-version", where, f"say which version is meant, as in {name}@1.0.0.")
        listed = call("GET", f"sheets/{name}/")
        if (version := listed["latest"]) is None:
            last = listed["versions"][0]
            message = f"every version is yanked ({last['yank_reason']}). Pin one, as in {last['reference']}."
            raise InputError("yanked", where, message)
    return f"sheets/{name}/{version}/"


def run_job(route: str, payload: Json, *, progress: Callable[[float], None]) -> Json:
    """Submit a job to a route such as "evaluations/", and wait for its result."""
    return follow(submit(route, payload), progress=progress)


def submit(route: str, payload: Json) -> Json:
    # With a key, a request whose answer was lost can be sent again without starting the work twice.
    options: Json = {"headers": {"Idempotency-Key": str(uuid.uuid4())}, "body": payload}
    return _patiently(lambda: call("POST", f"{route.strip('/')}/", **options), seconds=1)


def follow(job: Json, *, progress: Callable[[float], None]) -> Json:
    """Wait for a job's result, and cancel it on Ctrl-C."""
    try:
        return wait_for(job, progress=progress)
    except KeyboardInterrupt:
        with suppress(HamletError):
            call("POST", f"jobs/{job['id']}/cancel/")
        raise


def wait_for(job: Json, *, progress: Callable[[float], None]) -> Json:
    """The result of a job once it has one, or its errors as an exception."""
    route, pause = f"jobs/{job['id']}/", 0.05
    while job["state"] in ("queued", "running"):
        progress(job["progress"])
        time.sleep(pause)
        pause = min(1.0, pause * 1.3)
        try:
            job = _patiently(lambda: call("GET", route), seconds=_OUTAGE_SECONDS)
        except UnavailableError as error:
            later = Problem(
                "job-pending", f"job {job['id']}", "it is not lost. Fetch it with 'hamlet job show'."
            )
            raise HamletError.of([*error.problems, later]) from None
    if job["state"] == "cancelled":
        raise HamletError("cancelled", f"job {job['id']}", "it was cancelled. Submit it again for a result.")
    if job["state"] == "failed":
        failure = _ERROR_OF_FAILURE.get(job["failure"], HamletError).of(_problems(job["errors"]))
        if isinstance(failure, ComponentError):
            failure.private = job["private_detail"] or ""
        raise failure
    progress(1.0)
    result: Json = job["result"]
    return result


def catalogue(reference: str, where: str) -> "Sheet":
    """A published sheet as it stands, to run on this machine. Its vendor must be you, or have opened it."""
    from datasheets import parse_sheet
    from datasheets.errata.findings import Finding, with_findings
    from datasheets.files.sources import Bundle
    from datasheets.sheets.evidence import Counts
    from datasheets.sheets.oracle_strength import WEAK_ORACLE

    try:
        route = sheet_route(reference, where=where)
        source = call("GET", f"{route}source/")
    except InputError as error:
        raise InputError.of(each.within(where, reference) for each in error.problems) from None
    files = {
        name: _download(f"{route}files/{segment(digest)}/", name) for name, digest in source["files"].items()
    }
    sheet = parse_sheet(source["document"], Bundle(files), where=source["reference"])
    digests = {name: content_digest(content) for name, content in files.items()}
    if sheet.digest != source["digest"] or digests != source["files"]:
        raise HamletError(
            "wrong-digest", where, f"what arrived for {reference} is not what was published. Try again."
        )
    if source["audits"]:
        sheet = sheet.with_audits(
            [{name: Counts(**counts) for name, counts in audit.items()} for audit in source["audits"]]
        )
    warnings = list(_problems(source["warnings"]))
    sheet = sheet.with_weak_oracle(next((each for each in warnings if each.code == WEAK_ORACLE), None))
    sheet = dataclasses.replace(sheet, warnings=tuple(dict.fromkeys((*sheet.warnings, *warnings))))
    return with_findings(sheet, list(map(Finding.from_json, source.get("findings", ()))))


def _download(route: str, name: str) -> Content:
    if not is_wheel(name):
        return _send("GET", route).content
    spool = Spool()
    _send("GET", route, into=spool)
    return spool.finish()


def _base_url() -> httpx.URL:
    given = os.environ.get("HAMLET_REGISTRY", "").strip()
    with suppress(httpx.InvalidURL, UnicodeError):
        url = httpx.URL(f"{given.rstrip('/').removesuffix('/api/v1')}/api/v1/")
        if url.scheme in ("http", "https") and url.host:
            return url
    found = f"found {excerpt(given)!r}" if given else "it is not set"
    message = f"{found}. Set it to the address of a registry, such as http://127.0.0.1:8000."
    raise InputError("no-registry", "HAMLET_REGISTRY", message)


@cache
def _connections() -> httpx.Client:
    return httpx.Client(timeout=_TIMEOUT)


def _send(
    method: str, route: str, *, body: Json | None = None, into: Spool | None = None, **options: Any
) -> httpx.Response:
    """With `into`, a successful answer goes there and is not kept."""
    base, headers = _base_url(), dict(options.pop("headers", {}))
    if token := os.environ.get("HAMLET_TOKEN", "").strip():
        if not (token.isascii() and token.isprintable()):
            raise InputError(
                "bad-token", "HAMLET_TOKEN", "it holds characters that no token has. Copy it again."
            )
        headers["Authorization"] = f"Bearer {token}"
    if body is not None:
        try:
            options["content"] = json.dumps(body, allow_nan=False)
        except ValueError:
            raise InputError(
                "not-finite", "request", "a number is infinite or NaN. Give a finite one."
            ) from None
        headers["Content-Type"] = "application/json"
    try:
        with _connections().stream(method, base.join(route), headers=headers, **options) as response:
            if into and response.is_success:
                for piece in response.iter_bytes():
                    into.write(piece)
            else:
                response.read()
    except httpx.HTTPError as error:
        message = (
            f"{base.netloc.decode()} gave no answer ({error}). Check the address, and that the registry runs."
        )
        raise UnavailableError("registry-unavailable", "HAMLET_REGISTRY", message) from None
    if response.is_success:
        return response
    try:
        problems = _problems(response.json()["errors"]) or [_foreign(response)]
    except (ValueError, LookupError, TypeError):
        problems = [_foreign(response)]
    if response.status_code in (502, 503, 504):
        raise UnavailableError.of(problems)
    mendable = response.is_client_error and response.status_code != httpx.codes.TOO_MANY_REQUESTS
    raise (InputError if mendable else HamletError).of(problems)


def _problems(listed: list[Json]) -> list[Problem]:
    return [Problem.from_json(each) for each in listed]


def _foreign(response: httpx.Response) -> Problem:
    moved = (
        f" and points to {excerpt(response.headers['Location'])}" if response.has_redirect_location else ""
    )
    message = (
        f"the answer has status {response.status_code}{moved}, and is not a registry's. Check the address."
    )
    return Problem("not-a-registry", "HAMLET_REGISTRY", message)


def _patiently(request: Callable[[], Json], *, seconds: float) -> Json:
    deadline = time.monotonic() + seconds
    while True:
        try:
            return request()
        except UnavailableError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.5)
