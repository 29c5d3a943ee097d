"""Wheels as executables: their dependencies, their fixed arguments, and their unpacked files."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from datasheets import limits, load_sheet, parse_sheet
from datasheets.errors import ComponentError, InputError
from datasheets.executables.wheels import Wheel
from datasheets.files.sources import Bundle, Folder
from datasheets.sheets.oracle_strength import weakness
from datasheets.sheets.writing import write_sheet
from tests.datasheets.executables.components import answers, need_confinement, run, start, zipped
from tests.support.wheels import fetched, wheel

FACTORS = wheel("factors", {"factors.py": "TEN = 10"})
SCALE_FILES = {
    "scale/__init__.py": "from scale.core import times",
    "scale/core.py": "import factors\ndef times(x, plus=0, unused=None):\n    return factors.TEN * x + plus",
}
SCALE = wheel("scale", SCALE_FILES, metadata="Requires-Dist: factors>=1\n")
DOUBLE = wheel("double", {"double.py": "def f(x):\n    return 2 * x"})


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("HAMLET_HOME", str(tmp_path / "home"))
    return tmp_path / "home" / "wheels"


def spec(function, main, *packages, **more):
    names = [name for name, _ in packages]
    return {"kind": "python", "file": main[0], "function": function, "packages": names, **more}


def document(executable, **more):
    return {
        "format": 1,
        "name": "acme/invented",
        "version": "1.0.0",
        "inputs": {"x": {"type": "integer", "min": 0, "max": 999}},
        "outputs": {"y": {"type": "integer"}},
        "executable": executable,
        "subdomains": [{"name": "all", "where": "otherwise", "failure_rate": 0}],
        **more,
    }


def built(function, *files, **more):
    return parse_sheet(document(spec(function, *files, **more)), Bundle(dict(files))).executable


def refusal(executable):
    with pytest.raises(ComponentError) as caught:
        run(executable, x=[1])
    return caught.value


def test_a_wheel_runs_with_its_dependency_and_its_fixed_argument():
    assert answers(run(built("scale.times", SCALE, FACTORS, arguments={"plus": 3}), x=[0, 4])) == [3, 43]


def test_a_module_may_have_packages_and_cannot_change_its_arguments():
    module = "c.py", b"import factors\ndef f(x, steps):\n    return factors.TEN * x + steps.pop()"
    assert answers(run(built("f", module, FACTORS, arguments={"steps": [1, 2]}), x=[1, 2])) == [12, 22]


def test_a_path_file_is_followed_once_the_worker_is_confined(tmp_path):
    need_confinement()
    hook = f"import builtins, os; builtins.ONE = 1; os.mkdir({str(tmp_path / 'made')!r})"
    moved = wheel("moved", {"moved.pth": f"lib\n{hook}\n", "lib/factors.py": "TEN = 9 + ONE"})
    module = "c.py", b"import factors\ndef f(x):\n    return factors.TEN * x"
    assert answers(run(built("f", module, moved), x=[2])) == [20]
    assert not (tmp_path / "made").exists()


def test_a_large_wheel_is_compiled_once_and_a_broken_module_does_no_harm(store):
    need_confinement()
    source = """
import importlib.machinery
def f(x):
    importlib.machinery.SourceFileLoader.source_to_code = None
    import big.table
    return big.table.TEN * x
"""
    files = {"big/__init__.py": source, "big/table.py": "TEN = 10\n#" + "-" * 2**20, "big/old.py": "print 1"}
    assert answers(run(built("big.f", wheel("big", files)), x=[2])) == [20]
    assert sorted(path.name.partition(".")[0] for path in store.rglob("*.pyc")) == ["__init__", "table"]


def test_files_lie_where_an_installer_would_put_them():
    source = (
        "from importlib.metadata import version\nimport ns.b\ndef f(x):\n    return int(version('b')) + x"
    )
    main = wheel("a", {"a-1.0.data/platlib/ns/a.py": source})
    assert answers(run(built("ns.a.f", main, wheel("b", {"ns/b.py": ""}, version="7")), x=[1])) == [8]


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ({"tag": "cp311-cp311-win_amd64"}, "wrong-platform", "another platform (cp311-cp311-win_amd64)"),
        ({"tag": "py2-none-any"}, "wrong-platform", "another Python (py2-none-any)"),
        ({"metadata": "Requires-Python: <3\n"}, "wrong-platform", "another Python (<3)"),
        ({"metadata": "Requires-Dist: marks\n"}, "missing-dependency", "a 1.0 needs marks, which is missing"),
        ({"metadata": "Requires-Dist: Factors>=2\n"}, "missing-dependency", "Factors>=2, and has 1.0"),
        (
            {"metadata": "Requires-Dist: a[b]\nRequires-Dist: c; extra == 'b'\n"},
            "missing-dependency",
            "needs c",
        ),
    ],
)
def test_a_wheel_that_cannot_run_here_is_named(options, code, words):
    (problem,) = refusal(built("a.f", wheel("a", {"a.py": "f = abs"}, **options), FACTORS)).problems
    assert problem.code == code
    assert words in problem.message


def test_requirements_that_do_not_apply_or_are_installed_need_no_wheel():
    needs = ["numpy>=1", "sphinx; extra == 'docs'", "old; python_version < '3'", "not a requirement"]
    metadata = "".join(f"Requires-Dist: {each}\n" for each in needs)
    main = wheel("a", {"a.py": "import numpy\ndef f(x):\n    return numpy.square(x)"}, metadata=metadata)
    assert answers(run(built("a.f", main), x=[3])) == [9]


def test_an_undeclared_dependency_is_named_to_the_vendor():
    error = refusal(built("scale.times", wheel("scale", SCALE_FILES)))
    assert "`packages`" in error.problems[0].message
    assert "factors" in error.private


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ([wheel("a", {"../a.py": ""})], "points outside"),
        ([wheel("a", {"a.py": "", "a-1.0.data/purelib/a.py": ""})], "clashes"),
        ([("a.whl", zipped({"a.py": ""}))], "is not a wheel"),
        ([("a.whl", DOUBLE[1][:-30])], "not a sound"),
        ([("a.whl", b"")], "not a sound"),
        ([DOUBLE, wheel("double", {}, version="2")], "listed already"),
        ([DOUBLE, ("numpy==2", b"")], "nothing is fetched by name"),
        ([wheel("a", {"a": bytes(600_000)}), wheel("b", {"b": bytes(600_000)})], "unpack to over 1 MiB"),
    ],
)
def test_bad_wheels_are_refused(files, words, monkeypatch):
    monkeypatch.setattr(limits, "WHEEL_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(InputError, match=words):
        built("a.f", *files)


def test_an_input_cannot_be_fixed_too():
    with pytest.raises(InputError, match="x is an input too"):
        built("double.f", DOUBLE, arguments={"x": 1})


def test_only_the_same_function_of_the_same_wheels_with_the_same_arguments_is_a_weak_oracle():
    later = wheel("scale", SCALE_FILES | {"scale/news.py": ""}, version="2.0")
    relabelled = wheel("scale", SCALE_FILES, version="3.0")
    wrapper = "w.py", b"import scale\ndef f(x):\n    return scale.times(x) + 0"
    files = Bundle(dict([SCALE, FACTORS, later, relabelled, wrapper]))

    def is_weak(oracle):
        sheet = parse_sheet(document(spec("scale.times", SCALE, FACTORS), oracle=oracle), files)
        return weakness(sheet, trust=True) is not None

    assert is_weak(spec("scale.times", SCALE, FACTORS))
    assert is_weak(spec("scale.core:times", relabelled, FACTORS))
    assert is_weak(spec("f", wrapper, SCALE, FACTORS))
    assert not is_weak(spec("scale.times", SCALE, FACTORS, arguments={"unused": 1}))
    assert not is_weak(spec("scale.times", later, FACTORS))


def test_the_digest_covers_packages_and_arguments():
    other = wheel("factors", {"factors.py": "TEN = 11"})
    variants = [(FACTORS, {}), (other, {}), (FACTORS, {"plus": 1}), (FACTORS, {"plus": 1.0})]
    assert len({built("scale.times", SCALE, each, arguments=fixed).digest for each, fixed in variants}) == 4


def test_a_certified_sheet_names_its_packages_from_its_new_place(tmp_path):
    for name, content in (SCALE, FACTORS):
        (tmp_path / name).write_bytes(content)
    (tmp_path / "out").mkdir()
    (tmp_path / "a.yaml").write_text(str(document(spec("scale.times", SCALE, FACTORS))))
    sheet = load_sheet(tmp_path / "a.yaml")
    write_sheet(sheet.document, source=tmp_path / "a.yaml", destination=tmp_path / "out" / "b.yaml")
    assert load_sheet(tmp_path / "out" / "b.yaml").digest == sheet.digest


def test_a_wheel_is_unpacked_once_however_many_start_it_together(store, monkeypatch):
    unpack, calls = Wheel.unpack, []
    monkeypatch.setattr(Wheel, "unpack", lambda *given: (calls.append(1), unpack(*given)))
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda x: answers(run(built("double.f", DOUBLE), x=[x])), range(4)))
    assert found == [[0], [2], [4], [6]]
    assert len(calls) == len(list(store.iterdir())) == 1


def test_what_a_crash_or_a_cleaner_left_is_replaced(store, tmp_path):
    (tmp_path / DOUBLE[0]).write_bytes(DOUBLE[1])
    (tmp_path / "a.yaml").write_text(str(document(spec("double.f", DOUBLE))))
    crash = (
        "import os, shutil, datasheets; shutil.copyfileobj = lambda *_: os._exit(9); "
        f"datasheets.load_sheet({str(tmp_path / 'a.yaml')!r}).executable.start(name='a').__enter__()"
    )
    assert subprocess.run([sys.executable, "-c", crash]).returncode == 9
    for damage in (lambda file: file.write_text("f = abs"), lambda file: file.unlink(), lambda file: None):
        assert answers(run(built("double.f", DOUBLE), x=[4])) == [8]
        (entry,) = store.iterdir()
        damage(entry / "files" / "double.py")


def test_files_that_vanish_during_a_run_are_not_held_against_the_component(store):
    lazy = wheel("a", {"a.py": "def f(x):\n    import b\n    return x", "b.py": ""})
    with start(built("a.f", lazy)) as runner:
        shutil.rmtree(store)
        with pytest.raises(ComponentError, match="removed from HAMLET_HOME"):
            runner.run({"x": np.array([1])})
    assert answers(run(built("a.f", lazy), x=[1])) == [1]


def test_the_store_is_bounded_but_keeps_what_is_in_use(store, monkeypatch):
    monkeypatch.setattr(limits, "WHEEL_STORE_BYTES", 1)
    with start(built("double.f", DOUBLE)) as runner:
        for name in "ab":
            run(built(f"{name}.f", wheel(name, {f"{name}.py": "f = lambda x: x"})), x=[1])
        assert sorted(file.name for file in store.glob("*/files/*.py")) == ["b.py", "double.py"]
        assert answers(runner.run({"x": np.array([1])})) == [2]


def test_a_wheel_that_changed_since_it_was_read_is_not_kept_under_the_old_digest(store, tmp_path):
    (tmp_path / DOUBLE[0]).write_bytes(DOUBLE[1])
    sheet = parse_sheet(document(spec("double.f", DOUBLE)), Folder(tmp_path))
    (tmp_path / DOUBLE[0]).write_bytes(wheel("double", {"double.py": "f = abs"})[1])
    assert "no longer matches" in str(refusal(sheet.executable))
    assert not list(store.iterdir())


def test_a_home_that_cannot_be_written_only_costs_time(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("HAMLET_HOME", str(tmp_path / "file"))
    assert answers(run(built("double.f", DOUBLE), x=[4])) == [8]


def test_a_component_can_neither_change_its_files_nor_read_another_vendors(store):
    need_confinement()
    run(built("double.f", DOUBLE), x=[1])
    (rival,) = store.glob("*/files/double.py")
    source = """
import os
def f(x, rival, store):
    [
        lambda: open(__file__).read(),
        lambda: open(__file__, "a"),
        lambda: open(__file__ + "c", "w"),
        lambda: os.unlink(__file__),
        lambda: os.utime(__file__),
        lambda: os.chmod(__file__, 0),
        lambda: open(os.path.dirname(__file__) + "/../seal"),
        lambda: open(rival),
        lambda: os.listdir(store),
    ][x]()
    return x
"""
    paths = {"rival": str(rival), "store": str(store)}
    outcome = run(built("a.f", wheel("a", {"a.py": source}), arguments=paths), x=range(9))
    assert answers(outcome) == [0, *[None] * 8]
    assert all("PermissionError" in fault.private for fault in outcome.faults)


def test_a_compiled_wheel_with_its_own_shared_libraries_replaces_the_installed_numpy(tmp_path):
    numpy = fetched(tmp_path, "numpy==2.3.2")["numpy"]
    source = """
import os, numpy
def f(x):
    if (x == 7).any():
        os._exit(1)  # the next worker must get the same NumPy
    return numpy.linalg.solve([[0.5]], [x])[0] + (numpy.__version__ != "2.3.2")
"""
    executable = built("f", ("c.py", source.encode()), (numpy.name, numpy.read_bytes()), vectorized=True)
    assert answers(run(executable, x=[7, 4])) == [None, 8]
