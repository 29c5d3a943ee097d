"""The page of one sheet, and what its vendor and its readers can do there."""

from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.http import HttpResponse, HttpResponseRedirect

from datasheets import Sheet
from datasheets.files.documents import read_document
from registry.accounts.models import Role
from registry.catalogue import selectors, services, shapes
from registry.catalogue.models import SheetVersion
from registry.catalogue.version_status import VersionStatus
from registry.pages.addresses import sheet_address
from registry.pages.catalogue import ratings
from registry.pages.frame import forms
from registry.pages.frame.refusals import addressing
from registry.pages.frame.rendering import page_of, show
from registry.pages.frame.routing import Visit, page
from registry.pages.frame.weights import shares_from
from registry.pages.starting import start
from registry.reports.kinds.certification import errata_table, failing_inputs
from registry.reports.report import MOST_SLIDERS

_ERRATA_NOTE = "An input belongs to the first erratum that it meets, and to no other subdomain."


class YankForm(forms.PageForm):
    reason = forms.line("Reason", "Everyone who uses this version will see it.", required=True)


class AuditForm(forms.PageForm):
    tests = forms.line("Tests in each subdomain", placeholder="10000", inputmode="numeric")


def _addressed(vendor: str, component: str, version: str) -> SheetVersion:
    with addressing():
        return selectors.find(f"{vendor}/{component}@{version}", where="sheet")


def describing(visit: Visit, sheet: Sheet, row: SheetVersion | None) -> dict[str, Any]:
    """What anyone may see of a sheet. The template gets no `Sheet`, which holds the vendor's code."""
    subdomains = page_of(visit, list(sheet.subdomains), "subdomains")
    described = shapes.SheetDetail.describing(sheet, row).model_dump()
    return {
        "sheet": described,
        "errata": replace(errata_table(described["errata"]), note=_ERRATA_NOTE),
        "subdomains": subdomains,
        "ratings": ratings.ratings(list(subdomains)),
    }


def _use(visit: Visit, sheet: Sheet) -> ratings.UnderProfile:
    weights = visit.GET.getlist("weight")
    shares = shares_from(weights, count=len(sheet.subdomains)) if weights else ratings.first_shares(sheet)
    return ratings.in_use(sheet, shares)


def newest(visit: Visit, vendor: str, component: str) -> HttpResponse:
    with addressing():
        rows = selectors.versions_of(f"{vendor}/{component}", where="sheet")
    return HttpResponseRedirect(
        sheet_address(next((row for row in rows if row.is_latest), rows[0]).reference)
    )


def one(visit: Visit, form: forms.PageForm | None = None, **address: str) -> HttpResponse:
    row, actor = _addressed(**address), visit.visitor
    sheet, vendor = VersionStatus.now(row).sheet(), row.component.vendor
    inside = bool(actor and actor.is_inside(vendor.id))
    audits = page_of(visit, row.audits.order_by("-number"), "audits")
    records = [shapes.AuditRecord.of(audit, inside=inside) for audit in audits]
    failures = next((record for record in records if _audit(record)["all_failures"]), None)
    rivals = selectors.search(provides=row.provides, latest=True).exclude(component=row.component)
    context = {
        "here": sheet_address(row.reference),
        "inside": inside,
        "is_owner": actor and vendor.memberships.filter(user=actor.user, role=Role.OWNER).exists(),
        "use": _use(visit, sheet) if 1 < len(sheet.subdomains) <= MOST_SLIDERS else None,
        "versions": selectors.versions_of(row.component.name, where="sheet"),
        "rivals": rivals[:10] if row.provides else [],
        "audit_page": audits,
        "audits": list(map(_audit, records)),
        "failures": failures and failing_inputs(failures.subdomains, f"Failures in audit {failures.number}"),
        "form": form,
        "yank_form": form if isinstance(form, YankForm) else YankForm(),
        "audit_form": form if isinstance(form, AuditForm) else AuditForm(),
    }
    return show(visit, "catalogue/sheet", describing(visit, sheet, row) | context)


def _audit(record: shapes.AuditRecord) -> dict[str, Any]:
    totals = {
        f"all_{key}": sum(one[key] for one in record.subdomains.values()) for key in ("tests", "failures")
    }
    return dict(record) | totals


def bound(visit: Visit, **address: str) -> HttpResponse:
    """For profile.js, which computes estimates and never bounds."""
    return show(
        visit, "catalogue/bound", {"use": _use(visit, VersionStatus.now(_addressed(**address)).sheet())}
    )


def audit(visit: Visit, **address: str) -> HttpResponse:
    row, form = _addressed(**address), AuditForm.sent_with(visit)
    if form.is_valid():
        with form.catching():
            return start(visit, "certification", form.filled() | {"sheet": row.reference})
    return one(visit, form, **address)


def report(visit: Visit, **address: str) -> HttpResponse:
    failing = read_document(visit.POST.get("input", "").encode(), where="input")
    return start(visit, "failure-report", {"sheet": _addressed(**address).reference, "inputs": [failing]})


def yank(visit: Visit, **address: str) -> HttpResponse:
    row, form = _addressed(**address), YankForm.sent_with(visit)
    visit.actor.acting_for(row.component.vendor.name)  # others have no form in which to read a refusal
    if form.is_valid():
        with form.catching():
            services.yank(visit.actor, row, reason=form.as_request(shapes.YankRequest).reason)
            return _changed(visit, row, "This version is yanked.")
    return one(visit, form, **address)


def unyank(visit: Visit, **address: str) -> HttpResponse:
    row = _addressed(**address)
    services.unyank(visit.actor, row)
    return _changed(visit, row, "This version can be used again.")


def set_open(visit: Visit, is_open: bool, **address: str) -> HttpResponse:
    row = _addressed(**address)
    services.set_open(visit.actor, row, is_open=is_open)
    return _changed(
        visit, row, f"The executable and oracle are {'open to anyone' if is_open else 'private'}."
    )


def _changed(visit: Visit, row: SheetVersion, message: str) -> HttpResponse:
    messages.success(visit, message)
    return HttpResponseRedirect(sheet_address(row.reference))


_SHEET = "sheets/<str:vendor>/<str:component>/<str:version>/"
routes = [
    page("sheets/<str:vendor>/<str:component>/", "component", get=newest, public=True),
    page(_SHEET, "sheet", get=one, public=True),
    page(f"{_SHEET}bound/", "sheet-bound", get=bound, public=True),
    page(f"{_SHEET}audit/", "audit", post=audit),
    page(f"{_SHEET}report/", "report-failure", post=report),
    page(f"{_SHEET}yank/", "yank", post=yank),
    page(f"{_SHEET}unyank/", "unyank", post=unyank),
    page(f"{_SHEET}open/", "open", post=set_open, is_open=True),
    page(f"{_SHEET}close/", "close", post=set_open, is_open=False),
]
