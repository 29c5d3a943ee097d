"""YAML to plain data, by the core schema of YAML 1.2: `on` and dates are text, `1e-4` is a number.

Only the parser is PyYAML's, for its speed. Its loaders follow YAML 1.1, keep the last of two equal
keys, and put no limit on depth or aliases, so values are built here from its events.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from datasheets import limits
from datasheets.errors import InputError, excerpt
from datasheets.files import plain_data, yaml_slips
from datasheets.files.spelling import SpelledDict, SpelledList
from datasheets.remedies import Remedy

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_STANDARD = "tag:yaml.org,2002:"
_WORDS = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_NUMBER = re.compile(
    r"(?P<decimal>[-+]?[0-9]+)|(?P<based>0o[0-7]+|0x[0-9a-fA-F]+)"
    r"|(?P<real>[-+]?(?:\.[0-9]+|[0-9]++(?:\.[0-9]*)?)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<endless>[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN))"
)
_TAGGED_TYPES = {"int": (int,), "float": (int, float), "bool": (bool,), "null": (type(None),)}


@dataclass
class _Anchored:
    value: Any
    spelling: str | None
    values: int
    characters: int
    height: int


def read_yaml(text: str, *, where: str) -> Any:
    try:
        return _Builder(text, where).document()
    except yaml.YAMLError as error:
        raise yaml_slips.explain(error, text, where=where) from None


@dataclass
class _Builder:
    text: str
    where: str
    anchors: dict[str, _Anchored] = field(default_factory=dict)
    # All three are counted as if every alias were written out.
    values: int = 0
    characters: int = 0
    deepest: int = 0

    def __post_init__(self) -> None:
        self.next_event = _Parser(self.text).get_event

    def document(self) -> Any:
        self.next_event()
        if isinstance(self.next_event(), yaml.StreamEndEvent):
            raise InputError("empty", self.where, "the document is empty.", remedy=Remedy.START_DOCUMENT)
        data, _ = self.node(self.next_event(), 0, in_flow=False)
        while not isinstance(event := self.next_event(), yaml.StreamEndEvent):
            # A closing `---` opens a document with nothing in it, which does no harm.
            if isinstance(event, yaml.NodeEvent) and getattr(event, "value", None) != "":
                message = "a second document starts here, after `---`. Give each its own file."
                raise self.error("syntax", event, message)
        return data

    def node(self, event: Any, depth: int, *, in_flow: bool) -> tuple[Any, str | None]:
        """The value that starts at an event, and its spelling if it is a scalar."""
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, depth)
        values, characters, deepest = self.values, self.characters, self.deepest
        self.deepest = depth
        if event.anchor:
            self.anchors.pop(event.anchor, None)
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            self.count(event, 1, len(event.value), depth)
            value, spelling = self.scalar(event, in_flow=in_flow), event.value
        else:
            self.count(event, 1, 0, depth + 1)
            is_list = isinstance(event, yaml.SequenceStartEvent)
            if event.tag not in (None, "!", _STANDARD + ("seq" if is_list else "map")):
                raise self.unknown_tag(event)
            value, spelling = (self.sequence if is_list else self.mapping)(event, depth + 1), None
        if event.anchor:
            sizes = self.values - values, self.characters - characters, self.deepest - depth
            self.anchors[event.anchor] = _Anchored(value, spelling, *sizes)
        self.deepest = max(self.deepest, deepest)
        return value, spelling

    def alias(self, event: Any, depth: int) -> tuple[Any, str | None]:
        anchored = self.anchors.get(event.anchor)
        if anchored is None:
            name = excerpt(event.anchor)
            message = f"*{name} refers to no finished &{name} above it. Define it first, or quote the text."
            raise self.error("syntax", event, message)
        self.count(event, anchored.values, anchored.characters, depth + anchored.height)
        return anchored.value, anchored.spelling

    def count(self, event: Any, values: int, characters: int, depth: int) -> None:
        self.values += values
        self.characters += characters
        self.deepest = max(self.deepest, depth)
        if depth > limits.DOCUMENT_DEPTH:
            raise self.error("limit", event, plain_data.TOO_DEEP)
        if self.values > limits.DOCUMENT_VALUES:
            raise self.error("limit", event, plain_data.TOO_MANY)
        if self.characters > limits.DOCUMENT_BYTES:
            message = (
                f"with its aliases written out, the document passes the limit of "
                f"{limits.DOCUMENT_BYTES >> 20} MiB. Repeat less text."
            )
            raise self.error("limit", event, message)

    def scalar(self, event: Any, *, in_flow: bool) -> Any:
        text, tag = event.value, event.tag
        try:
            if tag is None and not event.style:
                following = self.text[event.end_mark.index : event.end_mark.index + 2]
                if slip := yaml_slips.in_plain_text(text, following, in_flow=in_flow):
                    raise self.error("syntax", event, slip)
                return _resolve(text)
            if tag in (None, _STANDARD + "str"):
                return plain_data.check_text(text)
            types = _TAGGED_TYPES.get(tag.removeprefix(_STANDARD))
            if types is None or not isinstance(value := _resolve(text), types):
                raise self.unknown_tag(event)
        except ValueError as error:
            raise self.error("invalid-value", event, str(error)) from None
        return value

    def sequence(self, start: Any, depth: int) -> list[Any]:
        items: list[Any] = []
        spellings: dict[int | str, str] = {}
        while not isinstance(event := self.next_event(), yaml.SequenceEndEvent):
            value, spelling = self.node(event, depth, in_flow=bool(start.flow_style))
            if isinstance(value, bool) and spelling and not spelling.islower():
                spellings[len(items)] = spelling
            items.append(value)
        if spellings:
            items = SpelledList(items)
            items.spellings = spellings
        return items

    def mapping(self, start: Any, depth: int) -> dict[str, Any]:
        items: dict[str, Any] = {}
        lines: dict[str, int] = {}
        spellings: dict[int | str, str] = {}
        in_flow, previous = bool(start.flow_style), None
        while not isinstance(event := self.next_event(), yaml.MappingEndEvent):
            key = self.key(event, depth)
            if key in lines:
                message = (
                    f"the key {excerpt(key)!r} is given twice, first on line {lines[key]}. "
                    "Keep one, or start a new list item with `- `."
                )
                raise self.error("duplicate-key", event, message)
            lines[key] = event.start_mark.line + 1
            value_event = self.next_event()
            value, spelling = self.node(value_event, depth, in_flow=in_flow)
            if in_flow and spelling == "" and value is None and (slip := yaml_slips.bare_key(key, previous)):
                raise self.error("syntax", event, slip)
            previous = spelling
            if key == "<<" and not getattr(event, "style", None):
                self.merge(value, items, spellings, event)
                continue
            items[key] = value
            spellings.pop(key, None)
            if isinstance(value, bool) and spelling and not spelling.islower():
                spellings[key] = spelling
        if spellings:
            items = SpelledDict(items)
            items.spellings = spellings
        return items

    def key(self, event: Any, depth: int) -> str:
        _, spelling = self.node(event, depth, in_flow=False)
        if spelling is None:
            message = "a key must be plain text, but this is a list or has braces. Put it in quotes."
            raise self.error("syntax", event, message)
        return spelling

    def merge(self, value: Any, items: dict[str, Any], spellings: dict[int | str, str], event: Any) -> None:
        for source in value if isinstance(value, list) else [value]:
            if not isinstance(source, dict):
                raise self.error("syntax", event, "`<<` copies keys from a mapping. Write `<<: *name`.")
            spellings |= {
                key: text for key, text in getattr(source, "spellings", {}).items() if key not in items
            }
            items |= {key: item for key, item in source.items() if key not in items}

    def unknown_tag(self, event: Any) -> InputError:
        tag = excerpt(event.tag.replace(_STANDARD, "!!"))
        message = (
            f"YAML reads {tag} as a tag, which is not supported here. Remove it, or put the text "
            "in quotes. In a condition, write `not` for `!`."
        )
        return self.error("syntax", event, message)

    def error(self, code: str, event: Any, message: str) -> InputError:
        return InputError(code, f"{self.where} line {event.start_mark.line + 1}".lstrip(), message)


def _resolve(text: str) -> Any:
    if text in _WORDS:
        return _WORDS[text]
    match = _NUMBER.fullmatch(text)
    if match is None:
        return text
    if match["endless"]:
        raise plain_data.not_finite(text)
    return plain_data.real(text) if match["real"] else plain_data.integer(text, 0 if match["based"] else 10)
