"""No input is run twice on one executable."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from composition import evaluate
from composition.reuse.memo import Memo
from datasheets.executables.base import Outcome, Signature
from datasheets.variables import Type, Variable
from tests.builders import design, integer
from tests.composition.in_place.parts import faulty, python

WORDS = ("slow", "a", "fastest")
KIND = Variable(Type.CATEGORY, values=WORDS)
SIGNATURE = Signature(
    {"n": Variable(Type.INTEGER), "r": Variable(Type.REAL), "k": KIND}, {"y": Variable(Type.REAL), "k": KIND}
)


def function(inputs):
    outputs = {"y": np.copysign(inputs["n"] + 1.0, inputs["r"]), "k": inputs["k"]}
    return Outcome(outputs, inputs["n"] % 7 == 0, inputs["n"] % 7 == 3)


@pytest.mark.parametrize("threads", [1, 4])
def test_a_memo_runs_each_input_once_and_answers_as_the_function_does(threads):
    memo, ran = Memo(SIGNATURE), []

    def run(inputs):
        ran.extend(
            zip(inputs["n"].tolist(), np.signbit(inputs["r"]).tolist(), inputs["k"].tolist(), strict=True)
        )
        return function(inputs)

    def ask(seed):
        random, count = np.random.default_rng(seed), 1 + seed * 97 % 3000
        inputs = {
            "n": random.integers(0, 2000, count) << 40,
            "r": random.choice([0.0, -0.0], count),
            "k": random.choice(WORDS, count),
        }
        found, expected = memo.answers(inputs, run), function(inputs)
        assert found.crashed.tolist() == expected.crashed.tolist()
        assert found.refused.tolist() == expected.refused.tolist()
        assert all(
            found.outputs[name].tolist() == column.tolist() for name, column in expected.outputs.items()
        )

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(ask, range(60)))
    assert 11_000 < len(ran) == len(set(ran))


def test_an_input_whose_run_failed_is_run_again():
    memo, inputs = Memo(SIGNATURE), {"n": np.array([1]), "r": np.array([1.0]), "k": np.array(["a"])}
    with pytest.raises(ZeroDivisionError):
        memo.answers(inputs, lambda _: 1 / 0)
    assert memo.answers(inputs, function).outputs["y"].tolist() == [2.0]


@pytest.mark.parametrize("kind", ["python", "expression"])
def test_three_methods_and_a_loop_run_each_input_once(sandbox, kind):
    """100 inputs for the component, and the 50 that use brings for its oracle."""
    part = python("def f(x):\n    return x + 0\n") if kind == "python" else faulty("x < 0")
    steps = ["A", "A", {"while": "x > 0", "do": [{"run": "A"}, {"set": {"x": "x // 2"}}]}]
    lines = {"log": {"x": list(itertools.islice(itertools.cycle(range(50)), 400))}}
    result = evaluate(design(steps, {"A": part}, x=integer(0, 99), profile=lines))
    assert (list(result.methods), result.executions) == (["basic", "trace", "in-place"], 150)
