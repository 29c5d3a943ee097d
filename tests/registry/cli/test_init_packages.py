"""`hamlet init` on packages, wheels and requirements. pip is given a folder in place of an index."""

import zipfile
from pathlib import Path

import pytest

from tests.registry.cli.test_init import INTEGER, RANGE, hamlet, written  # noqa: F401
from tests.support.wheels import wheel

# ruff: noqa: F811

CORE = "from factors import TEN\ndef times(x: int, plus=0) -> int:\n    return TEN * x + plus + {fault}"


def scale(version, fault):
    files = {"scale/__init__.py": "from .core import *", "scale/core.py": CORE.format(fault=fault)}
    return wheel("scale", files, version=version, metadata="Requires-Dist: factors\n")


@pytest.fixture
def index(tmp_path, monkeypatch):
    folder = tmp_path / "index"
    folder.mkdir()
    for name, content in (scale("1", "(x < 7)"), scale("2", 0), wheel("factors", {"factors.py": "TEN = 10"})):
        (folder / name).write_bytes(content)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(folder))
    return folder


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def test_from_two_releases_to_a_certified_sheet(hamlet, index, sandbox):
    second = str(index / "scale-2-py3-none-any.whl")
    done = hamlet("init", "scale==1", second, "--function", "times", "--argument", "plus=5")
    assert done == {"kind": "sheet", "file": "times.yaml", "warnings": []}
    assert written("times.yaml")["executable"] == {
        "kind": "python",
        "file": "wheels/scale-1-py3-none-any.whl",
        "packages": ["wheels/factors-1.0-py3-none-any.whl"],
        "function": "scale.times",
        "arguments": {"plus": 5},
    }
    tested = hamlet("certify", "times.yaml", "--tests", "200")["subdomains"]["rest"]
    assert (tested["tests"], tested["failures"]) == (101, 7)


def test_what_cannot_be_fetched_or_run_here_is_explained(hamlet, index):
    assert "scale==9" in hamlet("init", "scale==9", status=2)["errors"][0]["message"]
    assert "name==1.2" in hamlet("init", "scale", "--function", "times", status=2)["errors"][0]["message"]
    name, content = wheel("a", {"a.py": "f = abs"}, tag="cp311-cp311-win_amd64")
    Path(name).write_bytes(content)
    assert hamlet("init", name, status=2)["errors"][0]["code"] == "wrong-platform"


def test_a_stub_describes_compiled_code_and_a_misspelt_name_is_refused(hamlet, sandbox):
    files = {"a/__init__.py": "from math import isqrt", "a/__init__.pyi": "def isqrt(n: int, /) -> int: ..."}
    name, content = wheel("a", files)
    Path(name).write_bytes(content)
    assert "Did you mean 'a.isqrt'" in hamlet("init", f"{name}:a.isqtr", status=2)["errors"][0]["message"]
    assert hamlet("init", name)["warnings"] == []
    assert written("isqrt.yaml")["inputs"] == {"n": INTEGER | RANGE}


@pytest.mark.parametrize("source", ["src/shop/tax/vat.py", "src/shop:vat", "src/shop/tax:shop.tax.vat:vat"])
def test_a_module_of_a_package_brings_what_it_imports_and_nothing_hidden(hamlet, sandbox, source):
    needed = {
        "shop/__init__.py": "",
        "shop/tax/__init__.py": "",
        "shop/tax/vat.py": "from ..rates import RATE\ndef vat(net: int) -> int:\n    return net // RATE",
        "shop/rates.py": "from common import RATE",
        "common.py": "RATE = 5",
    }
    write({f"src/{name}": text for name, text in (needed | {"shop/.env": "", "other.py": ""}).items()})
    assert hamlet("init", source)["warnings"] == []
    assert written("vat.yaml")["executable"]["function"] == "shop.tax.vat.vat"
    with zipfile.ZipFile("shop.zip") as archive:
        assert set(archive.namelist()) == needed.keys()


def test_a_package_that_lacks_a_dependency_is_written_with_a_warning(hamlet, sandbox):
    write({"shop/__init__.py": "import absent\ndef vat(net: int) -> int:\n    return net"})
    (warning,) = hamlet("init", "shop")["warnings"]
    assert "absent" in warning["message"]


@pytest.mark.parametrize(
    ("function", "inputs"),
    [("Tax.on", ["rate", "net"]), ("Tax.flat", ["net"]), ("Tax.usual", ["net"]), ("STANDARD.on", ["net"])],
)
def test_a_method_takes_what_its_instance_needs_too(hamlet, sandbox, function, inputs):
    source = """
class Base:
    def on(self, net: int) -> int: return net * self.rate
class Tax(Base):
    def __init__(self, rate: int): self.rate = rate
    @staticmethod
    def flat(net: int) -> int: return net
    @classmethod
    def usual(cls, net: int) -> int: return cls(2).on(net)
STANDARD = Tax(2)
"""
    write({"tax.py": source})
    hamlet("init", f"tax.py:{function}")
    assert list(written("tax.yaml")["inputs"]) == inputs
    assert "crash" not in str(hamlet("check", "tax.yaml")["warnings"])
