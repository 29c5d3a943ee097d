"""The design editor."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from composition.designs.loading import Draft
from datasheets.errors import InputError, excerpt
from datasheets.files.documents import read_document
from registry.pages import starters
from registry.pages.designs import beginnings
from registry.pages.designs.form import DesignForm
from registry.pages.frame import forms
from registry.pages.frame.rendering import show
from registry.pages.frame.routing import Visit, page
from registry.pages.starting import start
from registry.saved import services


class OpenForm(forms.PageForm):
    file = forms.files("Design", "YAML or JSON. Its components must be references to this registry.")


def begin(visit: Visit) -> HttpResponse:
    found = beginnings.beginning(visit.actor.user, forms.query_of(visit, beginnings.Wanted))
    return _editor(visit, DesignForm.holding(found.design, found.task, found.options, user=visit.actor.user))


def send(visit: Visit) -> HttpResponse:
    form = DesignForm.sent_with(visit, user=visit.actor.user)
    if form.is_valid():
        with form.catching():
            response = _save(visit, form) if "save" in visit.POST else _start(visit, form)
            for warning in form.warnings:
                messages.warning(visit, f"{warning.where}: {warning.page_message}")
            return response
    return _editor(visit, form)


def _start(visit: Visit, form: DesignForm) -> HttpResponse:
    return start(visit, form.cleaned_data["task"], {"design": form.design(), **form.options()})


def _save(visit: Visit, form: DesignForm) -> HttpResponse:
    revision, created = services.save_design(visit.actor, name="", design=form.design())
    messages.success(visit, f"Saved as version {revision.version}." if created else "Nothing has changed.")
    return redirect("design", revision.document.name)


def _editor(visit: Visit, form: DesignForm) -> HttpResponse:
    context = {
        "form": form,
        "designs": beginnings.usable_examples(starters.DESIGNS),
        "markets": beginnings.usable_examples(starters.MARKETS),
    }
    return show(visit, "designs/editor", context)


def open_file(visit: Visit) -> HttpResponse:
    form = OpenForm.sent_with(visit)
    if form.is_valid():
        with form.catching("file"):
            for name, content in form.uploads("file").items():
                draft = Draft.from_data(read_document(content, where=excerpt(name)), where=excerpt(name))
                found = beginnings.of_document(
                    draft.spec.model_dump(mode="json", by_alias=True, exclude_defaults=True)
                )
                return _editor(
                    visit, DesignForm.holding(found.design, found.task, found.options, user=visit.actor.user)
                )
            raise InputError("missing-file", "file", "choose one.")
    return show(visit, "designs/open", {"form": form})


routes = [
    page("editor/", "editor", get=begin, post=send),
    page("editor/open/", "open-design", get=open_file, post=open_file),
]
