"""Uploading a sheet. A version can never be changed, so nothing is published that was not previewed."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse, HttpResponseRedirect

from datasheets.errors import excerpt
from datasheets.files.large import content_digest
from registry.catalogue import publishing
from registry.pages import starters
from registry.pages.addresses import sheet_address
from registry.pages.catalogue.sheets import describing
from registry.pages.frame import forms
from registry.pages.frame.rendering import show
from registry.pages.frame.routing import Visit, page
from registry.storage import digest_of, fingerprint_of


class SheetForm(forms.DocumentForm):
    typed_name = "sheet"
    file = forms.files("Data sheet", "YAML or JSON. It is used in place of the text below.")
    named = forms.files(
        "Files that it names",
        "The executable, the oracle, their wheels, and any tables of subdomains and of examples.",
        several=True,
    )
    text = forms.code("Or write it here", rows=16)


def publish(visit: Visit) -> HttpResponse:
    vendors = list(visit.actor.vendors().order_by("name").values_list("name", flat=True))
    example = starters.text_of("sheet.yaml").replace("VENDOR", vendors[0] if vendors else "vendor")
    form = SheetForm.sent_with(visit, initial={"text": example})
    preview: dict[str, Any] = {}
    if form.is_valid():
        with form.catching(form.document_field):
            (name, document), files = form.document(), form.uploads_with_wheels("named")
            sent = fingerprint_of(
                [digest_of(document), {name: content_digest(file) for name, file in files.items()}]
            )
            seen = visit.POST.get("previewed")
            done = publishing.publish(
                visit.actor, document=document, files=files, where=excerpt(name), dry_run=seen != sent
            )
            if done.row and seen == sent:
                messages.success(visit, f"{done.row.reference} is published.")
                return HttpResponseRedirect(sheet_address(done.row.reference))
            preview = describing(visit, done.sheet, done.row) | {"fingerprint": sent, "changed": bool(seen)}
    return show(visit, "catalogue/publish", {"form": form, "vendors": vendors} | preview)


routes = [page("publish/", "publish", get=publish, post=publish)]
