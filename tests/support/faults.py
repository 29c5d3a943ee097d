"""Invented components whose faults are known exactly, for the tests and the benchmark of errata."""

import json
from typing import NamedTuple

import datasheets
from datasheets import Bundle
from tests.builders import integer, real

DATE = {"type": "date", "min": "1950-01-01", "max": "2149-12-31"}
TIME = {"type": "datetime", "min": "2000-01-01T00:00:00Z", "max": "2060-01-01T00:00:00Z"}
TEXT = {"type": "text", "max_length": 30}
MONEY = {"type": "decimal", "places": 2, "min": 0, "max": 100000}
NUMBERS = {"type": "list", "max_length": 8, "items": integer(-(10**6), 10**6)}
ORDER = {
    "type": "record",
    "fields": {
        "kind": {"type": "category", "values": ["book", "food", "toy"]},
        "discount": integer(0, 100) | {"optional": True},
        "items": integer(0, 1000),
    },
}
X = {"x": integer(0, 10**9)}
AB = {"a": integer(-(10**6), 10**6), "b": integer(-(10**6), 10**6)}
PRELUDE = """\
import hashlib, re
from datetime import date
from decimal import Decimal

def chance(value):
    return int.from_bytes(hashlib.sha256(repr(value).encode()).digest()[:4]) / 2**32
"""


class Fault(NamedTuple):
    """`code` is true in Python where the component fails. `where` says so as a person would on a sheet."""

    inputs: dict
    code: str
    where: tuple[str, ...]
    example: dict

    def document(self, **keys):
        return {
            "format": 1,
            "name": "invented/faulty",
            "version": "1.0.0",
            "inputs": self.inputs,
            "outputs": {"wrong": {"type": "integer"}},
            "executable": {"kind": "python", "file": "faulty.py", "function": "f"},
            "oracle": {"accept": "wrong == 0"},
            "subdomains": [{"name": "rest", "where": "otherwise"}],
        } | keys

    def source(self, work=""):
        return f"{PRELUDE}\ndef f({', '.join(self.inputs)}):\n    {work}\n    return int(bool({self.code}))\n"

    def sheet(self, **keys):
        return datasheets.parse_sheet(self.document(**keys), Bundle({"faulty.py": self.source().encode()}))

    def write(self, folder, work=""):
        (folder / "faulty.py").write_text(self.source(work))
        (folder / "faulty.yaml").write_text(json.dumps(self.document()))
        return folder / "faulty.yaml"


def fault(inputs, code, *where, **example):
    return Fault(inputs, code, where or (code,), example)


FAULTS = {
    "three thresholds": fault(X, "x in [450, 1850, 3200]", x=450),
    "thresholds beside another input": fault(AB, "a in [450, 1850, 3200]", a=450, b=0),
    "half of the round amounts": fault(X, "x % 200 == 100", x=100),
    "a rare remainder": fault(X, "x % 10007 == 3", x=3),
    "an overflow": fault(X, "x * 1900 + 5000 >= 2**39", "x >= 289345163", x=289345163),
    "two ranges": fault(
        X,
        "1000 <= x < 5000 or 3e8 < x <= 3.1e8",
        "300000000 < x <= 310000000",
        "1000 <= x < 5000",
        x=1000,
    ),
    "a tie": fault(AB, "a == b", a=0, b=0),
    "a corner": fault(AB, "a == -1000000 and b == 0", a=-(10**6), b=0),
    "a patch of the plane": fault(
        {"t": real(0, 100), "h": real(0, 1)}, "17.3 < t < 19.9 and h > 0.6", t=18, h=0.7
    ),
    "the end of a real range": fault(
        {"lat": real(-80, 84), "lon": real(-180, 180)}, "lon == 180", lat=0, lon=180
    ),
    "a real that ends in a half": fault({"x": real(-1000, 1000)}, "x % 1 == 0.5", x=0.5),
    "the last day of a leap year": fault(
        {"d": DATE},
        "d.timetuple().tm_yday == 366 or d == date(2100, 12, 31)",
        "d.month == 12 and d.day == 31 and d.year % 4 == 0",
        d="1952-12-31",
    ),
    "the year 2038": fault({"d": DATE}, "d >= date(2038, 1, 20)", d="2038-01-20"),
    "the hour after noon": fault({"t": TIME}, "t.hour == 12", t="2000-01-01T12:00:00Z"),
    "five cents": fault({"p": MONEY}, "p * 100 % 10 == 5", "p % 0.1 == 0.05", p="0.05"),
    "an empty text": fault({"s": TEXT}, "not s", "s == ''", s=""),
    "an apostrophe": fault({"s": TEXT}, "chr(39) in s", '"\'" in s', s="'"),
    "a word's ending": fault({"s": TEXT}, "s.endswith('ss')", s="ss"),
    "a digit before a letter": fault(
        {"s": TEXT}, "re.search('[0-9][a-z]', s)", r"matches(s, '(.|\n)*[0-9][a-z](.|\n)*')", s="0a"
    ),
    "a repeated item": fault({"v": NUMBERS}, "len(set(v)) < len(v)", v=[0, 0]),
    "a key past the last item": fault(
        {"v": NUMBERS, "k": integer(-(10**6), 10**6)},
        "v and k > max(v)",
        "len(v) > 0 and max(v) < k",
        v=[0],
        k=1,
    ),
    "a record with an optional field": fault(
        {"o": ORDER},
        "o['kind'] == 'food' and (o['discount'] or 0) > 50",
        "o.discount is not None and o.discount > 50 and o.kind == 'food'",
        o={"discount": 51, "items": 0, "kind": "food"},
    ),
}
