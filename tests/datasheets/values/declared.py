"""Random declarations and values, made without the code that is tested."""

import datetime
from decimal import Decimal

from pydantic import TypeAdapter

import datasheets
from datasheets import Bundle
from datasheets.sheets.variable_specs import VariableSpecs, build_variables
from tests.builders import rows

DIGIT = {"type": "integer", "min": 0, "max": 9}
TEXT = {"type": "text", "max_length": 8}
DAY = {"type": "date", "min": "0001-01-01", "max": "9999-12-31"}
MOMENT = {"type": "datetime", "min": "1900-01-01", "max": "2100-01-01"}
MONEY = {"type": "decimal", "places": 2, "min": "-90000000000000000.00", "max": "90000000000000000.00"}
LEAVES = [
    {"type": "integer", "min": -(2**63), "max": 2**63 - 1},
    {"type": "real", "min": -1e300, "max": 1e300},
    {"type": "boolean"},
    {"type": "category", "values": ["b", "a", "1.5"]},
    *(TEXT, DAY, MOMENT, MONEY),
]
AWKWARD = ' \n\r\t\0\x1b"\\,1.e\u00e9\u2028\ufeff\U0001f600'


def list_of(items, most, least=0):
    return {"type": "list", "items": items, "min_length": least, "max_length": most}


def record_of(**fields):
    return {"type": "record", "fields": fields}


def optional(declaration):
    return declaration | {"optional": True}


def variables(**declarations):
    return build_variables(
        TypeAdapter(VariableSpecs).validate_python(declarations), bounded=True, where="test"
    )


def sheet(inputs, outputs, executable, subdomains=None, *, code="", name="a", **keys):
    """`executable` is the formulas of the outputs, or the name of a function in `code`."""
    if isinstance(executable, str):
        executable = {"kind": "python", "file": "code.py", "function": executable}
    elif "kind" not in executable:
        executable = {"kind": "expression", "outputs": executable}
    files = keys.pop("files", {}) | {"code.py": code.encode()}
    document = {
        "format": 1,
        "name": f"invented/{name}",
        "version": "1.0.0",
        "inputs": inputs,
        "outputs": outputs,
    }
    document |= {"executable": executable, "subdomains": rows(subdomains or {"otherwise": 0})} | keys
    return datasheets.parse_sheet(document, Bundle(files))


def random_declaration(random, depth=3):
    shape = random.randrange(3) if depth else 0
    if shape == 1:
        found = list_of(random_declaration(random, depth - 1), 3)
    elif shape == 2:
        found = record_of(**{name: random_declaration(random, depth - 1) for name in ("z", "items")})
    else:
        found = random.choice(LEAVES)
    return optional(found) if random.random() < 0.3 else found


def random_value(random, declaration):
    if declaration.get("optional") and random.random() < 0.3:
        return None
    start = datetime.datetime(1900, 1, 1, tzinfo=datetime.UTC)
    makers = {
        "integer": lambda: random.choice([-(2**63), 2**63 - 1, 0, random.randrange(-99, 99)]),
        "real": lambda: random.choice([-0.0, 0.0, 5e-324, 1e300, 2.0, random.random()]),
        "boolean": lambda: random.random() < 0.5,
        "category": lambda: random.choice(declaration["values"]),
        "text": lambda: "".join(random.choices(AWKWARD, k=random.randrange(9))),
        "date": lambda: datetime.date.fromordinal(random.choice([1, 3652059, random.randrange(1, 3652059)])),
        "datetime": lambda: start + datetime.timedelta(microseconds=random.randrange(6 * 10**15)),
        "decimal": lambda: Decimal(
            random.choice([0, 100, random.randrange(-(9 * 10**18), 9 * 10**18)])
        ).scaleb(-2),
        "list": lambda: [random_value(random, declaration["items"]) for _ in range(random.randrange(4))],
        "record": lambda: {
            name: random_value(random, one) for name, one in sorted(declaration["fields"].items())
        },
    }
    return makers[declaration["type"]]()
