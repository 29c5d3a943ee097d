"""The parts that requests and replies of all routes are made of."""

from collections.abc import Callable, Iterable
from typing import Annotated, Any, Generic, Self, TypeVar

from django.db.models import QuerySet
from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from rest_framework.request import Request
from rest_framework.utils.urls import replace_query_param

from datasheets.errors import Problem
from datasheets.files.validation import Strict, Whole
from registry.storage import storable

_LARGEST_PAGE = 200
Item = TypeVar("Item", bound=BaseModel)


def _plain(text: str) -> str:
    if storable(text) != text:
        raise ValueError("it holds a NUL or half a surrogate pair. Remove that character.")
    return text


Line = Annotated[str, Field(max_length=200), AfterValidator(_plain)]
Paragraph = Annotated[str, Field(max_length=2000), AfterValidator(_plain)]


class Reply(BaseModel):
    """What a route answers. The OpenAPI schema is made from the same classes, so the two agree."""

    model_config = ConfigDict(from_attributes=True, json_schema_serialization_defaults_required=True)


class Message(Reply):
    """An error or a warning."""

    code: str
    where: str
    message: str = Field(description="The cause and the remedy.")
    component: str | None = Field(None, description="The sheet that it is about, if it is about one.")
    remedy: str | None = Field(None, description="A stable name, if the remedy names a flag or a command.")
    cause: str | None = Field(None, description="The message without that remedy.")

    @classmethod
    def each(cls, problems: Iterable[Problem | dict[str, str]]) -> list[Self]:
        return [cls.model_validate(problem) for problem in problems]


class Errors(Reply):
    errors: list[Message]


class Link(Reply):
    url: str = Field(description="Anyone who has this address can read what it leads to.")


class PageQuery(Strict):
    page: Whole = Field(1, ge=1, le=10**9)
    page_size: Whole = Field(50, ge=1, description=f"More than {_LARGEST_PAGE} gives {_LARGEST_PAGE}.")


class Page(Reply, Generic[Item]):
    count: int
    next: str | None
    previous: str | None
    results: list[Item]

    @classmethod
    def model_parametrized_name(cls, params: tuple[Any, ...]) -> str:
        return f"{params[0].__name__}Page"

    @classmethod
    def of(cls, request: Request, query: PageQuery, rows: QuerySet[Any], show: Callable[[Any], Item]) -> Self:
        size = min(query.page_size, _LARGEST_PAGE)
        end, count = query.page * size, rows.count()
        here = request.build_absolute_uri()
        return cls(
            count=count,
            next=replace_query_param(here, "page", query.page + 1) if end < count else None,
            previous=replace_query_param(here, "page", query.page - 1) if query.page > 1 else None,
            results=[show(row) for row in rows[end - size : end]],
        )
