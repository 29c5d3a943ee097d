"""Reading a request: documents by the same reader as files, and uploads. Only wheels touch the disk."""

import difflib
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import IO, Any, TypeVar

from django.core.files.uploadhandler import FileUploadHandler
from django.http.multipartparser import MultiPartParser, MultiPartParserError
from pydantic import BaseModel
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from datasheets import limits
from datasheets.errors import InputError, excerpt
from datasheets.files.documents import read_document
from datasheets.files.large import Content, LargeFile, Spool, is_wheel
from datasheets.files.validation import validate
from registry.errors import TooLargeError

Model = TypeVar("Model", bound=BaseModel)
_FILE_NAME_LENGTH = 255
_MISSPELT = 0.8  # the likeness of two names


class AlwaysJson(DefaultContentNegotiation):
    """Answers in the one format that there is, whatever `Accept` asks for."""

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        renderer = next(iter(renderers))
        return renderer, renderer.media_type


class DocumentParser(BaseParser):
    media_type = "application/json"

    def parse(
        self,
        stream: IO[bytes],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        content = stream.read(limits.DOCUMENT_BYTES + 1)
        if len(content) > limits.DOCUMENT_BYTES:
            message = f"it is larger than the limit of {limits.DOCUMENT_BYTES >> 20} MiB. Send less."
            raise TooLargeError("limit", "request", message)
        return read_document(content, where="request")


@dataclass(frozen=True)
class Part:
    field: str
    name: str
    content: bytes
    wheel: LargeFile | None = None  # in place of the content

    def close(self) -> None:
        """Django closes whatever an upload handler returned."""


@dataclass(frozen=True)
class Upload:
    """A multipart request: one document, and the files that it names."""

    parts: tuple[Part, ...]

    def document(self, field: str) -> Part:
        found = [part for part in self.parts if part.field == field]
        if len(found) != 1:
            message = f"the request has {len(found)} parts of this name. Send one, as in -F {field}=@FILE."
            raise InputError("bad-upload", field, message)
        return found[0]

    def options(self, *, beside: str) -> dict[str, Any]:
        """The text of the other fields. One that is repeated gives a list."""
        found: dict[str, list[str]] = {}
        for part in self.parts:
            if part.field not in (beside, "files"):
                found.setdefault(part.field, []).append(part.content.decode(errors="replace"))
        return {field: texts if len(texts) > 1 else texts[0] for field, texts in found.items()}

    def files(self) -> dict[str, bytes]:
        """Those that are held in memory."""
        return {name: file for name, file in self.files_and_wheels().items() if isinstance(file, bytes)}

    def files_and_wheels(self) -> dict[str, Content]:
        files: dict[str, Content] = {}
        for part in (part for part in self.parts if part.field == "files"):
            if not 0 < len(part.name) <= _FILE_NAME_LENGTH:
                message = f"{excerpt(part.name)!r} is no file name. Send each as in -F files=@FILE."
                raise InputError("bad-upload", "files", message)
            content = part.wheel or part.content
            if files.setdefault(part.name, content) != content:
                message = f"two different files are named {excerpt(part.name)}. Rename one."
                raise InputError("bad-upload", "files", message)
        return files


class _Receiver(FileUploadHandler):
    """Receives the files of one request, within the limits."""

    def __init__(self, *, takes_wheels: bool) -> None:
        super().__init__()
        self._takes_wheels = takes_wheels
        self._held_bytes = 0

    def new_file(self, *args: Any, **kwargs: Any) -> None:
        super().new_file(*args, **kwargs)
        is_large = self._takes_wheels and self.field_name == "files" and is_wheel(self.file_name or "")
        self._target = Spool() if is_large else io.BytesIO()

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        is_large = isinstance(self._target, Spool)
        self._held_bytes += 0 if is_large else len(raw_data)
        limit = limits.WHEEL_BYTES if is_large else limits.FILE_BYTES
        check_size(start + len(raw_data), limit, where=excerpt(self.file_name))
        check_size(self._held_bytes, limits.UPLOAD_BYTES, where="request")
        self._target.write(raw_data)

    def file_complete(self, file_size: int) -> Any:
        if isinstance(self._target, Spool):
            return Part(self.field_name, self.file_name or "", b"", self._target.finish())
        return Part(self.field_name, self.file_name or "", self._target.getvalue())


def check_size(size: int, limit: int, *, where: str) -> None:
    if size > limit:
        raise TooLargeError("limit", where, f"it is larger than the limit of {limit >> 20} MiB. Send less.")


class UploadParser(BaseParser):
    media_type = "multipart/form-data"
    takes_wheels = False

    def parse(  # type: ignore[override]
        self, stream: Any, media_type: str, parser_context: Mapping[str, Any]
    ) -> Upload:
        meta = parser_context["request"].META | {"CONTENT_TYPE": media_type}
        try:
            receiver = _Receiver(takes_wheels=self.takes_wheels)
            fields, files = MultiPartParser(meta, stream, [receiver], "utf-8").parse()
        except (MultiPartParserError, LookupError, ValueError) as error:
            message = f"this is not a well-formed multipart body ({excerpt(str(error))}). Send it again."
            raise InputError("bad-upload", "request", message) from None
        parts: list[Any] = [part for _, sent in files.lists() for part in sent]
        parts += [Part(field, "", text.encode()) for field, sent in fields.lists() for text in sent]
        return Upload(tuple(parts))


class SheetUploadParser(UploadParser):
    takes_wheels = True


def object_of(data: object) -> dict[str, Any]:
    if not isinstance(data, Mapping):
        raise InputError("wrong-type", "request", f"found {excerpt(repr(data))}. Send a JSON object.")
    return dict(data)


def body_of(request: Request, model: type[Model]) -> Model:
    return validate(model, object_of(request.data), where="")


def query_of(request: Request, model: type[Model]) -> Model:
    """The parameters that `model` knows. A blank one counts as absent, as a form sends it."""
    # Others are ignored, as clients add their own. But a misspelt filter would seem to have been applied.
    for name in sorted(request.query_params.keys() - model.model_fields.keys()):
        if near := difflib.get_close_matches(name.lower()[:100], model.model_fields, n=1, cutoff=_MISSPELT):
            raise InputError(
                "unknown-key", excerpt(name), f"there is no such parameter. Did you mean {near[0]!r}?"
            )
    given = {name: request.query_params.get(name, "").strip() for name in model.model_fields}
    return validate(model, {name: value for name, value in given.items() if value}, where="")


def upload_of(request: Request) -> Upload:
    if not isinstance(request.data, Upload):
        raise InputError("bad-upload", "request", "it is empty. Send a multipart/form-data body.")
    return request.data
