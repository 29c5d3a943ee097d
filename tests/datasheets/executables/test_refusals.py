"""Exceptions that a signature names are refusals, and all others stay crashes."""

from dataclasses import replace

import pytest

from datasheets.executables.python import PythonSpec
from datasheets.files.sources import Bundle
from tests.datasheets.executables.components import NAME, python, run, zipped

SOURCE = """
import json

class Mine(Exception):
    pass

class Unreadable:
    def __getattr__(self, name):
        raise ValueError(name)

def f(x):
    if 1 in x if hasattr(x, "size") else x == 1:
        raise ValueError
    if 2 in x if hasattr(x, "size") else x == 2:
        json.loads("{")
    if 3 in x if hasattr(x, "size") else x == 3:
        raise Mine
    if 4 in x if hasattr(x, "size") else x == 4:
        raise MemoryError
    if 5 in x if hasattr(x, "size") else x == 5:
        return Unreadable()
    return x
"""


def raising(names, content=SOURCE, **spec):
    signature = replace(python("def f(x): pass").signature, raises=tuple(names))
    spec = PythonSpec(**{"kind": "python", "file": "c.py", "function": "f", **spec})
    content = content.encode() if isinstance(content, str) else content
    return spec.build(signature, Bundle({spec.file: content}), where="a.yaml")


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("names", "refused"),
    [
        ([], []),
        (["ValueError"], [1, 2]),
        (["json.JSONDecodeError", "Mine"], [2, 3]),
        (["c.Mine", "absent.Error"], [3]),
        (["Exception"], [1, 2, 3]),
    ],
)
def test_only_what_the_function_itself_raises_by_name_is_a_refusal(names, refused, vectorized):
    outcome = run(raising(names, vectorized=vectorized), x=range(7))
    assert outcome.refused.nonzero()[0].tolist() == refused
    assert outcome.crashed.nonzero()[0].tolist() == [x for x in range(1, 6) if x not in refused]
    assert outcome.outputs["y"][outcome.has_outputs].tolist() == [0, 6]
    assert not {fault.point["x"] for fault in outcome.faults} & set(refused)


def test_a_dotted_name_may_lie_in_a_module_that_is_imported_late():
    files = {
        "lib/__init__.py": "def f(x):\n    from lib.errors import Bad\n    raise Bad",
        "lib/errors.py": "class Bad(Exception): pass",
    }
    names = ["lib.errors.Bad", "lib.errors.Absent", "lib.f", "len"]
    executable = raising(names, zipped(files), file="c.zip", function="lib:f")
    assert run(executable, x=[1]).refused.tolist() == [True]
    assert executable.known_exceptions(name=NAME, trust=True) == {"lib.errors.Bad"}


def test_the_digest_covers_the_names():
    assert len({raising(names).digest for names in ([], ["ValueError"], ["KeyError"])}) == 3
