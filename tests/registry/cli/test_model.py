import json
import math
from pathlib import Path

import pytest

from tests.builders import design_document, hamlet, sheet_document
from tests.support.tolerance import approx

EXAMPLES = Path(__file__).parents[3] / "examples"
MODELS = EXAMPLES / "models"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            ["shop.yaml"],
            ["Composite", "Lower bound", "Expansion", "R(t), exact", "basket -> payment", "starts in search"],
        ),
        (["traces.yaml"], ["Path-based", "0.9999997"]),
        (["shop-testing.yaml"], ["An effort of 600"]),
        (["two-products.yaml"], ["desktop", "at its limit"]),
        (["convolution.yaml"], ["136.3", "135.1", "starts at 88,682"]),
        (["debugging.yaml"], ["Removing all 8 faults", "Instantaneous MTBF"]),
        (["retry.tra", "--reach", "delivered"], ["1 - 1e-6"]),
        (["retry.tra", "--reach", "lost"], ["probability 1e-6"]),
        (["shop-transitions.csv", "--reach", "payment"], ["It reaches payment"]),
    ],
)
def test_the_reports_of_the_examples(capsys, arguments, words):
    status, report = hamlet(capsys, "model", MODELS / arguments[0], *arguments[1:])
    assert status == 0
    assert [word for word in [*words, "Assumptions"] if word not in report] == []


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ({"kind": "architecture", "components": {"[b]\x1b[2J": 0.9999997}}, "[b]\\x1b[2J 0.9999997"),
        ({"kind": "architecture", "paths": [{"name": "only", "count": 1, "reliability": 0.5}]}, "only"),
        (
            {
                "kind": "architecture",
                "components": {"a": {"failure_rate": 0.5, "mean_time": 1}},
                "transitions": {"a": "a"},
            },
            "rate 0.5",
        ),
        ({"kind": "convolution", "components": {"a": {"reliabilities": [0.5, 0.9999997]}}}, "0.9999997"),
    ],
)
def test_sparse_results_and_users_text(capsys, tmp_path, document, words):
    (tmp_path / "m.json").write_text(json.dumps(document))
    assert words in " ".join(hamlet(capsys, "model", tmp_path / "m.json")[1].split())


def test_a_saved_evaluation(capsys, tmp_path):
    _, evaluation = hamlet(capsys, "evaluate", EXAMPLES / "paper" / "design.yaml", "--json")
    (tmp_path / "result.json").write_text(json.dumps(evaluation))
    _, result = hamlet(capsys, "model", tmp_path / "result.json", "--json")
    assert result["composite"] == approx(0.981257, abs=2e-5)  # the product in Hamlet's section 4.4


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["retry.tra"], "missing-key"),
        (["shop.yaml", "--reach", "x"], "usage"),
        (["none.yaml"], "missing-file"),
    ],
)
def test_bad_input(capsys, arguments, code):
    status, result = hamlet(capsys, "model", MODELS / arguments[0], *arguments[1:], "--json")
    assert (status, result["errors"][0]["code"]) == (2, code)


def test_a_registry_gives_the_same_results(capsys, embedded, monkeypatch):
    monkeypatch.setenv("HAMLET_REGISTRY", embedded.environment["HAMLET_REGISTRY"])
    monkeypatch.setenv("HAMLET_TOKEN", embedded.signed_up("modeller").token)
    for arguments in (
        ["model", MODELS / "shop.yaml"],
        ["model", MODELS / "shop-testing.yaml"],
        ["model", MODELS / "retry.tra", "--reach", "lost"],
        ["growth", MODELS / "payment-failures.csv", "--model", "goel-okumoto", "--end", "400"],
    ):
        local = hamlet(capsys, *arguments, "--json")
        assert local[0] == 0
        assert hamlet(capsys, *arguments, "--json", "--remote") == local


@pytest.mark.parametrize("remote", [[], ["--remote"]])
def test_testing_is_allocated_by_the_visits_of_a_design(capsys, request, monkeypatch, tmp_path, remote):
    parts = {name: {"faults": 10, "detection_rate": 0.01} for name in "AB"}
    steps = ["A", {"if": "x < 25", "then": [{"run": "B"}, {"run": "A"}]}]
    documents = {
        "a.json": sheet_document({"true": 0.1}) | {"name": "allotter/a"},
        "b.json": sheet_document({"true": 0.2}) | {"name": "allotter/b"},
        "design.json": design_document(steps, {"A": "a.json", "B": "b.json"}),
        "plan.json": {
            "kind": "allocation",
            "components": parts,
            "architecture": "result.json",
            "budget": 300,
        },
    }
    for name, document in documents.items():
        (tmp_path / name).write_text(json.dumps(document))
    if remote:
        registry = request.getfixturevalue("embedded")
        monkeypatch.setenv("HAMLET_REGISTRY", registry.environment["HAMLET_REGISTRY"])
        monkeypatch.setenv("HAMLET_TOKEN", registry.member("allotter").token)
        for name in ("a.json", "b.json"):
            assert hamlet(capsys, "publish", tmp_path / name)[0] == 0
    _, evaluation = hamlet(capsys, "evaluate", tmp_path / "design.json", "--json", *remote)
    assert evaluation["markov"]["composite"] == approx(0.9 * (0.75 + 0.25 * 0.8 * 0.9))
    (tmp_path / "result.json").write_text(json.dumps(evaluation))
    _, result = hamlet(capsys, "model", tmp_path / "plan.json", "--json", *remote)
    # A has five times the visits of B, so it is tested until it keeps a fifth as many faults.
    lead = math.log(5) / 0.01
    assert result["effort"] == approx({"A": (300 + lead) / 2, "B": (300 - lead) / 2})
