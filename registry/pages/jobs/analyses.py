"""The forms that start a model or a growth fit."""

from typing import ClassVar

from django.http import HttpResponse

from registry.pages import starters
from registry.pages.frame import forms
from registry.pages.frame.rendering import show
from registry.pages.frame.routing import Visit, page
from registry.pages.starting import start


class AnalysisForm(forms.DocumentForm):
    kind: ClassVar[str]
    subject: ClassVar[str]  # the key of the request that names the document

    def submit(self, visit: Visit) -> HttpResponse | None:
        if self.is_valid():
            with self.catching(self.document_field):
                name, content = self.document()
                options = self.filled(self.fields.keys() - {"text", "file", "named"})
                body = options | {self.subject: name}
                return start(visit, self.kind, body, self.uploads("named") | {name: content})
        return None


class ModelForm(AnalysisForm):
    kind, subject, typed_name = "model", "model", "model.yaml"
    text = forms.code("Model", rows=20)
    file = forms.files("Or a file", "YAML, JSON or a PRISM .tra file. It is used in place of the text.")
    named = forms.files(
        "Files that it names", "Tables of transitions, histories or a .lab file.", several=True
    )
    reach = forms.line("Label to reach", "Only for a Markov chain.")


class GrowthForm(AnalysisForm):
    kind, subject, typed_name = "growth-fit", "history", "history.csv"
    text = forms.code(
        "Failure history", "Failure times, times between failures, or counts by period.", rows=20
    )
    file = forms.files("Or a file", "CSV or xlsx. It is used in place of the text.")
    sheet = forms.line("Sheet of the workbook")
    end = forms.line("End of testing", "If it went on after the last failure.", inputmode="decimal")
    mission = forms.line("Mission", "A length of time to give the reliability over.", inputmode="decimal")
    target_reliability = forms.line("Target reliability over the mission", inputmode="decimal")
    target_intensity = forms.line("Target failure intensity", inputmode="decimal")
    target_remaining = forms.line("Target number of faults left", inputmode="decimal")
    confidence = forms.line("Confidence", placeholder="0.95", inputmode="decimal")


def model(visit: Visit) -> HttpResponse:
    example = visit.GET.get("example", "")
    example = example if example in starters.MODELS else next(iter(starters.MODELS))
    form = ModelForm.sent_with(visit, initial={"text": starters.text_of(f"{example}.yaml")})
    return form.submit(visit) or show(visit, "jobs/model", {"form": form, "examples": starters.MODELS})


def growth(visit: Visit) -> HttpResponse:
    form = GrowthForm.sent_with(visit, initial={"text": starters.text_of("payment-failures.csv")})
    return form.submit(visit) or show(visit, "jobs/growth", {"form": form})


routes = [page("models/", "model", get=model, post=model), page("growth/", "growth", get=growth, post=growth)]
