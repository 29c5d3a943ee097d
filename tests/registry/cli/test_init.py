import json
import shutil
from pathlib import Path

import pytest
import yaml

from registry.cli import build_app
from registry.cli.output import run_guarded
from tests.support.tolerance import approx

PAPER = Path(__file__).parents[3] / "examples" / "paper"
INTEGER, REAL, BOOLEAN = ({"type": name} for name in ("integer", "real", "boolean"))
RANGE = {"min": 0, "max": 100}
LINE = {
    "type": "record",
    "fields": {
        "price": {"type": "decimal", "places": 2} | RANGE,
        "note": {"type": "text", "max_length": 20, "optional": True},
    },
}


@pytest.fixture
def hamlet(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HAMLET_HOME", str(tmp_path / "home"))

    def run(*arguments, status=0):
        found = run_guarded(build_app(), [*arguments, "--json"])
        result = json.loads(capsys.readouterr().out)
        assert found == status, result
        return result

    return run


def category(*values):
    return {"type": "category", "values": list(values)}


def written(name):
    return yaml.safe_load(Path(name).read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("source", "inputs", "outputs"),
    [
        ("def f(x: int, *, on: bool) -> float: return x", {"x": INTEGER | RANGE, "on": BOOLEAN}, {"x": REAL}),
        (
            "def f(n=-1, rate=0.5, cache=None, log: list = [], **rest): return n > rate",
            {"n": INTEGER | RANGE, "rate": REAL | RANGE},
            {"result": BOOLEAN},
        ),
        (
            "Mode = Literal['on', 'a, b', '1.10']\n"
            "def f(m: 'Mode', k: Literal[-1, 3]) -> tuple[int, float | None]: return k, k / 2",
            {"m": category("on", "a, b", "1.10"), "k": INTEGER | {"min": -1, "max": 3}},
            {"k": INTEGER, "result2": REAL | {"optional": True}},
        ),
        (
            "def f(m):\n  def g(): return 1\n  if m in ('é', 'b'): return {'band': 'low', 'n': 1}\n"
            "  return dict(band='high', n=len(m))",
            {"m": category("é", "b")},
            {"band": category("low", "high"), "n": INTEGER},
        ),
        (
            "class Out(NamedTuple):\n  n: int\n  ok: bool\nclass M(StrEnum):\n  A = 'a'\n  B = 'b'\n"
            "def f(m: M) -> Out: return Out(1, True)",
            {"m": category("a", "b")},
            {"n": INTEGER, "ok": BOOLEAN},
        ),
        (
            "@dataclass(frozen=True)\nclass Out:\n  n: int\n  ok: bool\nclass M(Enum):\n  A = auto()\n"
            "  B = auto()\ndef f(m: M) -> Out: return Out(1, True)",
            {"m": category("A", "B")},
            {"n": INTEGER, "ok": BOOLEAN},
        ),
        (
            "class Line(TypedDict):\n  price: Decimal\n  note: Optional[str]\n"
            "async def f(day: dt.date, lines: list[Line], /) -> tuple[str, ...]: return g(day)",
            {
                "day": {"type": "date", "min": "2000-01-01", "max": "2099-12-31"},
                "lines": {"type": "list", "max_length": 10, "items": LINE},
            },
            {"result": {"type": "list", "items": {"type": "text"}}},
        ),
        (
            "def f(s: str, end: str = '!') -> str: return 'yes' if s == 'y' else 'no'",
            {key: {"type": "text", "max_length": 20} for key in ("s", "end")},
            {"result": {"type": "text"}},
        ),
        (
            """
Name = NewType("Name", str)
class Version:
    size: int
    _cache: int
    @property
    def following(self) -> "Version": ...
    @property
    def label(self) -> Name: ...
def f(name: Name, options: dict = {}) -> Version: return make(name)""",
            {"name": {"type": "text", "max_length": 20}},
            {"result": {"type": "record", "fields": {"size": INTEGER, "label": {"type": "text"}}}},
        ),
        (
            "def f(n: int) -> Iterator[tuple[int, int]]: yield n, n",
            {"n": INTEGER | RANGE},
            {
                "result": {
                    "type": "list",
                    "items": {"type": "list", "items": INTEGER, "min_length": 2, "max_length": 2},
                }
            },
        ),
    ],
)
def test_variables_come_from_the_signature(hamlet, source, inputs, outputs):
    Path("f.py").write_text(source, encoding="utf-8")
    assert hamlet("init", "f.py") == {"kind": "sheet", "file": "f.yaml", "warnings": []}
    assert (written("f.yaml")["inputs"], written("f.yaml")["outputs"]) == (inputs, outputs)


@pytest.mark.parametrize(("taken", "sides"), [("bytes", ["inputs", "outputs"]), ("bytes | str", ["outputs"])])
def test_bytes_are_declared_as_texts(hamlet, sandbox, taken, sides):
    Path("f.py").write_text(f"def f(s: {taken}) -> bytes: return ascii(s).encode()")
    hamlet("init", "f.py")
    assert written("f.yaml")["executable"]["as_bytes"] == sides
    assert [warning["code"] for warning in hamlet("check", "f.yaml")["warnings"]] == ["no-evidence"]


def test_the_file_is_not_run_and_guesses_are_reported(hamlet):
    Path("f.py").write_text(
        "open('ran', 'w')\ndef f(x: np.ndarray, m: str):\n  if m: return 0\n  return x / 2"
    )
    places = [warning["where"] for warning in hamlet("init", "f.py")["warnings"]]
    assert places == ["f.yaml: inputs.x", "f.yaml: inputs.m", "f.yaml: outputs.result"]
    assert written("f.yaml")["executable"]["vectorized"] is True
    assert not Path("ran").exists()


def test_from_a_function_to_a_reliability(hamlet):
    Path("my code").mkdir()
    Path("my code/maths.py").write_text(
        "def other(y): return y\ndef half(x: int) -> int:\n"
        '  """Half: "of" x # down"""\n  return x // 2 if x else 1'
    )
    hamlet("init", "my code/maths.py:half", "--name", "Acme/Half", "--out", "half.yaml")
    assert hamlet("check", "half.yaml", "--trust")["sheet"]["summary"] == 'Half: "of" x # down'
    assert "evidence" in hamlet("init", "half.yaml", status=2)["errors"][0]["message"]
    sheet = Path("half.yaml")
    sheet.write_text(sheet.read_text() + "    failure_rate: 1%\n")
    hamlet("init", "half.yaml")
    assert hamlet("evaluate", "design.yaml", "--trust")["failure_probability"] == approx(0.01)


def test_a_design_without_sheets_is_valid(hamlet):
    assert hamlet("init")["file"] == "design.yaml"
    assert hamlet("check", "design.yaml")["kind"] == "design"


def test_a_design_chains_sheets_and_rewires_what_does_not_fit(hamlet):
    shutil.copytree(PAPER, "parts")
    flag = {"inputs": {"n": BOOLEAN, "x": INTEGER | RANGE}, "outputs": {"m": BOOLEAN}, "proved": True}
    flag |= {"format": 1, "name": "other/root", "version": "1", "executable": {"kind": "expression"}}
    flag["executable"]["outputs"] = {"m": "n"}
    Path("flag.json").write_text(json.dumps(flag))
    hamlet("init", "parts/root.yaml", "parts/band.yaml", "flag.json")
    design = written("design.yaml")
    assert design["inputs"] == {"x": INTEGER | RANGE, "n_2": BOOLEAN}
    assert design["steps"] == [{"run": "root"}, {"run": "band"}, {"run": "root_2", "with": {"n": "n_2"}}]
    hamlet("check", "design.yaml", "--trust")


def test_a_file_is_replaced_only_by_force(hamlet):
    Path("design.yaml").write_text("mine")
    assert hamlet("init", status=2)["errors"][0]["code"] == "file-exists"
    assert hamlet("init", "design.yaml", "--force", status=2)["errors"][0]["code"] == "file-exists"
    assert written("design.yaml") == "mine"
    hamlet("init", "--force", "--name", "yes")
    assert written("design.yaml")["name"] == "yes"


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ("def a(x): return x\ndef b(x): return x", [], "a, b. Choose one with --function"),
        ("def root(x): return x", ["--function", "rot"], "Did you mean 'root'"),
        ("x = 1", [], "no function"),
        ("def f(x:\n", [], "not valid Python"),
        ("def f(): return 1", [], "no named argument"),
        ("def f(x): print(x)", [], "returns nothing"),
        ("def f(x: set[int]): return 1", [], "argument x is not"),
        ("def f(otherwise: int): return 1", [], "cannot name a variable"),
        ("def f(x): return x", ["--name", "root"], "vendor/component"),
        ("def f(x): return x", ["--out", "f.py", "--force"], "in .yaml"),
        ("def f(x): return x", ["--out", "absent/f.yaml"], "no folder"),
        ("def f(x): return x", ["a.yaml"], "one or the other"),
    ],
)
def test_a_refusal_writes_nothing(hamlet, source, options, words):
    Path("f.py").write_text(source)
    assert words in hamlet("init", "f.py", *options, status=2)["errors"][0]["message"]
    assert Path("f.py").read_text() == source
    assert not list(Path().glob("*.yaml"))
