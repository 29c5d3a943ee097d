"""Forms that only collect text. The services judge it, and their errors go beside the fields."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar, Self, TypeVar

from django import forms
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from pydantic import BaseModel
from rest_framework.request import Request

from datasheets import limits
from datasheets.errors import HamletError, Problem, excerpt
from datasheets.files.large import Content, is_wheel, spooled
from datasheets.files.validation import validate
from registry.api import bodies, refusals
from registry.api.bodies import Part, Upload

Model = TypeVar("Model", bound=BaseModel)
_SECTION = re.compile(r"(?:(?:design|options): )?(([a-z_]*).*)", re.DOTALL)


class _Field(forms.BoundField):
    def as_field_group(self) -> SafeString:
        return render_to_string("pages/parts/field.html", {"field": self})


class PageForm(forms.Form):
    bound_field_class = _Field
    places: ClassVar[Mapping[str, str]] = {}  # the field for a place that has another name in errors
    status = 400
    retry_after = ""

    @classmethod
    def sent_with(cls, request: HttpRequest, **options: Any) -> Self:
        """Filled in if the request is a POST."""
        return cls(request.POST, request.FILES, **options) if request.method == "POST" else cls(**options)

    def filled(self, names: Iterable[str] | None = None) -> dict[str, Any]:
        """A blank field counts as absent."""
        return {
            name: self.cleaned_data[name]
            for name in (self.fields if names is None else names)
            if self.cleaned_data.get(name)
        }

    def as_request(self, shape: type[Model]) -> Model:
        """The fields, checked as the API checks them."""
        return validate(shape, self.filled(shape.model_fields), where="")

    def uploads(self, field: str) -> dict[str, bytes]:
        """The files of one field, by name."""
        return self._upload(field, takes_wheels=False).files()

    def uploads_with_wheels(self, field: str) -> dict[str, Content]:
        return self._upload(field, takes_wheels=True).files_and_wheels()

    def _upload(self, field: str, *, takes_wheels: bool) -> Upload:
        parts, held_bytes = [], 0
        for file in self.files.getlist(field) if self.files else []:
            name, size = file.name or "", file.size or 0
            if takes_wheels and is_wheel(name):
                bodies.check_size(size, limits.WHEEL_BYTES, where=f"{field}: {excerpt(name)}")
                parts.append(Part("files", name, b"", spooled(file.chunks())))
            else:
                held_bytes += size
                bodies.check_size(size, limits.FILE_BYTES, where=f"{field}: {excerpt(name)}")
                bodies.check_size(held_bytes, limits.UPLOAD_BYTES, where=field)
                parts.append(Part("files", name, file.read()))
        return Upload(tuple(parts))

    @contextmanager
    def catching(self, field: str | None = None) -> Iterator[None]:
        """Turn a refusal into errors of the form: of `field`, or else of the fields that it names."""
        try:
            yield
        except HamletError as error:
            answer = refusals.handle(error, {})
            assert answer
            self.status = 400 if answer.status_code == 401 else answer.status_code
            self.retry_after = answer.get("Retry-After", "")
            for problem in error.problems:
                self._report(problem, field)

    def _report(self, problem: Problem, otherwise: str | None) -> None:
        found = _SECTION.fullmatch(problem.where)
        assert found
        place, section = found.groups()
        name = self.places.get(section, section)
        is_named = name in self.fields and not (otherwise and place != section)
        if is_named and place == section:
            place = str(self.fields[name].label)
        elif place in ("request", "login", "design", "options"):
            place = ""
        message = problem.page_message
        text = f"{place}: {message}" if place else message[:1].upper() + message[1:]
        self.add_error(name if is_named else otherwise, text)


def query_of(request: HttpRequest, shape: type[Model]) -> Model:
    return bodies.query_of(Request(request), shape)


def line(label: str, hint: str = "", *, required: bool = False, **attributes: str) -> forms.CharField:
    widget = forms.TextInput({"autocapitalize": "none", "spellcheck": "false"} | attributes)
    return forms.CharField(label=label, help_text=hint, required=required, widget=widget)


def password(label: str, hint: str = "", *, autocomplete: str) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, help_text=hint, strip=False, widget=widget)


def code(label: str, hint: str = "", *, rows: int = 4) -> forms.CharField:
    attributes = {
        "rows": rows,
        "class": "code",
        "spellcheck": "false",
        "autocapitalize": "none",
    }
    widget = forms.Textarea(attributes)
    return forms.CharField(label=label, help_text=hint, required=False, strip=False, widget=widget)


def choice(label: str, choices: Mapping[str, str], hint: str = "") -> forms.ChoiceField:
    return forms.ChoiceField(label=label, help_text=hint, required=False, choices=list(choices.items()))


class _SeveralFiles(forms.FileInput):
    allow_multiple_selected = True


def files(label: str, hint: str = "", *, several: bool = False) -> forms.Field:
    """`PageForm.uploads` reads it."""
    widget = _SeveralFiles if several else forms.FileInput
    return forms.Field(label=label, help_text=hint, required=False, widget=widget)


class DocumentForm(PageForm):
    """One document, typed into `text` or chosen as `file`, with the files that it names as `named`."""

    typed_name: ClassVar[str]

    @property
    def document_field(self) -> str:
        return "file" if "file" in self.files else "text"

    def document(self) -> tuple[str, bytes]:
        typed = self.typed_name, self.cleaned_data["text"].encode()
        return next(iter(self.uploads("file").items()), typed)
