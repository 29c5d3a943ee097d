"""The cache, threads and teams change the work done, and never the result."""

from dataclasses import replace

import pytest

from composition import Workspace, evaluate
from composition.propagation import recorders, scheduler
from composition.reuse.stores import FolderStore, MemoryStore
from tests.builders import design, integer, sheet
from tests.support.tolerance import approx

WIDE = integer(0, 10**9)
CODE = b"def f(x):\n    return x * 7919 % 10**9 // (x % 50 != 0)\n"


def python(subdomains, code=CODE, **keys):
    executable = {"kind": "python", "file": "f.py", "function": "f"}
    return sheet(subdomains, executable=executable, files={"f.py": code}, x=WIDE, **keys)


def system(weight=0.3, rates=(0.1, 0.001), threshold="10**8", formula="x // 3"):
    parts = {
        "A": python({"x < 10**6": rates[0], "otherwise": rates[1]}),
        "B": sheet({f"x < {threshold}": rates[1], "otherwise": rates[0]}, formula, x=WIDE, name="b"),
    }
    profile = [{"where": "x < 10**7", "weight": weight}, {"where": "otherwise", "weight": 1 - weight}]
    return design(["A", {"while": "x > 10**7", "do": [{"run": "B"}]}], parts, x=WIDE, profile=profile)


def same(first, second):
    return replace(first, executions=0) == replace(second, executions=0)


@pytest.mark.parametrize("changes", [{}, {"weight": 0.8}, {"rates": (0.3, 0.05)}])
def test_new_weights_and_rates_take_no_executions(tmp_path, changes):
    assert evaluate(system(), samples=4096, workspace=Workspace.cached_in(tmp_path)).executions > 4096
    cached = evaluate(system(**changes), samples=4096, workspace=Workspace.cached_in(tmp_path))
    assert cached.executions == 0
    assert same(cached, evaluate(system(**changes), samples=4096))


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({"threshold": "10**8 + 10**7"}, {}),
        ({"formula": "x // 4"}, {}),
        ({}, {"seed": 1}),
        ({}, {"max_passes": 2}),
    ],
)
def test_nothing_stale_is_used(changes, options):
    workspace = Workspace()
    before = evaluate(system(), samples=4096, workspace=workspace)
    after = evaluate(system(**changes), samples=4096, workspace=workspace, **options)
    assert same(after, evaluate(system(**changes), samples=4096, **options))
    assert after.failure_probability != before.failure_probability


def test_a_components_samples_serve_other_designs():
    workspace, part = Workspace(), python({"true": 0})
    assert evaluate(
        design(["A"], {"A": part}, x=WIDE), samples=4096, method="basic", workspace=workspace
    ).executions
    longer = design(["A", {"set": {"y": "x"}}], {"A": part}, x=WIDE)
    assert evaluate(longer, samples=4096, method="basic", workspace=workspace).executions == 0


def test_a_damaged_or_unwritable_cache_only_costs_time(tmp_path):
    first = evaluate(system(), samples=1024, workspace=Workspace.cached_in(tmp_path))
    for number, entry in enumerate(sorted(tmp_path.iterdir())):
        content = entry.read_bytes()
        entry.write_bytes(
            content[:-9] + bytes([content[-1] ^ 1]) * 9 if number % 2 else content[: len(content) // 2]
        )
    assert evaluate(system(), samples=1024, workspace=Workspace.cached_in(tmp_path)) == first
    assert same(
        evaluate(system(), samples=1024, workspace=Workspace.cached_in(entry / "below-a-file")), first
    )


def test_a_point_that_killed_its_process_is_not_remembered():
    dying = python({"true": 0}, b"import os\ndef f(x):\n    return os._exit(1) if x == 3 else x\n")
    made, workspace = design(["A"], {"A": dying}), Workspace()
    assert [evaluate(made, method="trace", workspace=workspace).executions for _ in range(2)] == [100, 100]


def test_a_run_with_too_many_paths_has_its_rates_applied_at_once(monkeypatch):
    expected = [evaluate(system(rates=rates), samples=1024) for rates in ((0.1, 0.001), (0.3, 0.05))]
    monkeypatch.setattr(recorders, "_MOST_ROWS", 40)
    workspace = Workspace()
    for rates, wanted in zip(((0.1, 0.001), (0.3, 0.05)), expected, strict=True):
        found = evaluate(system(rates=rates), samples=1024, workspace=workspace)
        assert found.executions
        for method, figures in wanted.methods.items():
            assert found.methods[method].failure_probability == approx(figures.failure_probability, rel=1e-12)
        assert [step.visits for step in found.steps] == approx([step.visits for step in wanted.steps])


@pytest.fixture
def in_small_parts(monkeypatch):
    monkeypatch.setattr("datasheets.regions.sampling.PART", 1024)
    monkeypatch.setattr(scheduler, "_WORTH_THREADS_SECONDS", 0)
    monkeypatch.setattr(scheduler, "_WORTH_WORKERS_SECONDS", 0)


def test_threads_give_the_same_result(in_small_parts):
    one, three = (
        evaluate(system(), samples=4096, workspace=Workspace(threads=threads)) for threads in (1, 3)
    )
    assert one == three


class Colleague:
    """A team in which somebody else has claimed some units, whether or not they ever finish them."""

    def __init__(self, taken=(), stop_after=None):
        self.taken, self.stop_after, self.asked, self.invitations, self.done = (
            set(taken),
            stop_after,
            [],
            0,
            0,
        )

    def invite(self, units):
        self.invitations += 1

    def claim(self, key):
        self.asked.append(key)
        return key not in self.taken

    def stored(self):
        self.done += 1
        if self.done == self.stop_after:
            raise InterruptedError


def test_a_team_shares_the_work_and_survives_a_member_that_stops(in_small_parts):
    alone = Colleague()
    expected = evaluate(system(), samples=4096, workspace=Workspace(threads=1, team=alone))
    store, finisher = MemoryStore(), Colleague(taken=alone.asked[::2])
    with pytest.raises(InterruptedError):
        evaluate(system(), samples=4096, workspace=Workspace(store, 1, Colleague(stop_after=7), "job"))
    assert same(evaluate(system(), samples=4096, workspace=Workspace(store, 1, finisher, "job")), expected)
    assert (finisher.done, alone.invitations > 0) == (alone.done - 7, True)


@pytest.mark.parametrize("make", [lambda path: MemoryStore(80_000), lambda path: FolderStore(path, 80_000)])
def test_a_store_stays_within_its_size_and_keeps_what_is_used(tmp_path, make):
    store = make(tmp_path)
    store.put("used", bytes(5000))
    for number in range(100):
        store.put(str(number), bytes(5000))
        assert store.get("used")
    assert 4 <= sum(store.get(str(number)) is not None for number in range(100)) <= 15
