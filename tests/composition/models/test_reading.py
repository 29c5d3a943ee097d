"""Files that a document names give the same result as their inline form."""

import json
from pathlib import Path

import pytest

from composition.models import check_model, solve_model
from composition.models.documents import portable_model
from datasheets.errors import InputError
from datasheets.files.sources import Bundle, Folder
from tests.composition.models.papers import antenna, codes, solved
from tests.support.tolerance import approx

EXAMPLES = Path(__file__).parents[3] / "examples" / "models"
PARTS = {"a": 0.9, "b": 0.8}
EDGES = "from,to,probability\nstart,c1,1\nc1,c2,59.33%\nc1,end,0.4067\nc2,c3,0.7704\nc2,end,0.2296\n"


def test_components_and_edges_in_tables():
    files = {"parts.csv": "Component;Reliability\nc3;1\nc2;0,8346\nc1;0,8428\n", "edges.csv": EDGES}
    result = solved({"kind": "architecture", "components": "parts.csv", "transitions": "edges.csv"}, files)
    assert result["composite"] == approx(0.7601, abs=6e-5)


@pytest.mark.parametrize(
    "edges",
    [
        "e.csv",
        [{"from": "a", "to": "b", "count": 3, "reliability": 0.5}, {"from": "a", "to": "end", "count": 1}],
    ],
)
def test_edges_with_counts_and_interfaces(edges):
    files = {"e.csv": "source,target,count,reliability\na,b,2,0.5\na,end,1,\na,b,1,\n"}
    result = solved({"kind": "architecture", "components": PARTS, "transitions": edges}, files)
    assert result["composite"] == approx(0.9 * (0.25 + 0.75 * 0.5 * 0.8))


@pytest.mark.parametrize(
    ("key", "name", "text"),
    [
        ("traces", "t.txt", "# runs\na\na -> b\na, b\n\na b a\n"),
        ("traces", "t.csv", "trace,count\na,1\na b,2\na b a,1\n"),
        ("traces", "t.csv", "run,component\n1,a\n2,a\n3,a\n2,b\n3,b\n4,a\n4,b\n4,a\n"),
        ("paths", "p.csv", "path,probability\na,25%\na > b,50%\na > b > a,25%\n"),
    ],
)
def test_traces_and_paths_in_files(key, name, text):
    result = solved({"kind": "architecture", "components": PARTS, key: name}, {name: text})
    assert result["path_based"] == approx((0.9 + 2 * 0.72 + 0.648) / 4)


@pytest.mark.parametrize(
    ("edges", "words"),
    [
        (EDGES.replace("c2,c3", "c2,c4"), "e.csv row 5: 'c4' is not among"),
        (EDGES.replace("0.7704", "7.704"), "e.csv row 5: the transitions from c2 sum to 7.9336"),
        (EDGES.replace("0.7704", "-0.7704"), "e.csv row 5"),
        (EDGES.replace("0.7704", ""), "e.csv row 5: give the edge from c2 to c3"),
        (EDGES + "c2,c3,0\n", "e.csv row 7: the edge from c2 to c3 is repeated"),
    ],
)
def test_a_bad_edge_is_refused_by_row(edges, words):
    with pytest.raises(InputError, match=words):
        solved(antenna(start=None, transitions="e.csv"), {"e.csv": edges})


def test_a_bad_component_is_refused_by_row():
    with pytest.raises(InputError, match=r"p.csv row 2 \(a\): 12 failures in 10 tests"):
        solved({"kind": "architecture", "components": "p.csv"}, {"p.csv": "name,tests,failures\na,10,12\n"})


def test_no_file_is_read_unless_it_is_given(tmp_path):
    (tmp_path / "e.csv").write_text(EDGES)
    with pytest.raises(InputError, match="was not sent"):
        solve_model(antenna(start=None, transitions=str(tmp_path / "e.csv")))


def test_a_named_architecture_finds_its_files_beside_itself():
    files = {"in/a.json": json.dumps(antenna(start=None, transitions="e.csv")), "in/e.csv": EDGES}
    document = {
        "components": {"c2": {"faults": 1, "detection_rate": 1}},
        "architecture": "in/a.json",
        "budget": 1,
    }
    result = solved({"kind": "allocation"} | document, files)
    assert (result["weights"], codes(result)) == ({"c2": approx(0.5933)}, ["untested"])


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.name)
def test_an_example_means_the_same_without_its_files(path):
    content, files = path.read_bytes(), Folder(EXAMPLES)
    portable, _ = portable_model(content, files=files)
    assert solved(json.loads(json.dumps(portable))) == solve_model(content, files=files).to_json()
    assert check_model(content, files=files) == ()


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (b"kind: architectur", "Did you mean 'architecture'"),
        (b"kind: [1]", "there is no model"),
        (b"components: {}", "'kind' is missing"),
        (b"steps: []", "hamlet evaluate DESIGN --json"),
        (b"- 1", "expected keys"),
        (b"{kind: architecture, format: 2, components: {a: 1}}", "format"),
        (b"{kind: architecture, components: {a: {reliabilty: 1}}}", "reliability"),
    ],
)
def test_a_bad_document_is_explained(document, words):
    with pytest.raises(InputError, match=words):
        check_model(document, files=Bundle())


@pytest.mark.parametrize(
    ("columns", "cells", "failure"),
    [
        ("failure_probability", "0.1", 0.1),
        ("tests,failures", "50,2", 0.04),
        ("reliability", "0.99999999999999999", 1e-17),
        ("reliability (%)", "99.900000000000000000", 1e-3),
    ],
)
def test_a_table_says_how_a_component_or_an_interface_fails(columns, cells, failure):
    edge = (
        {"components": {"a": 1, "b": 1}, "transitions": "t.csv"},
        f"from,to,count,{columns}\na,b,1,{cells}\n",
    )
    part = {"components": "t.csv"}, f"name,{columns}\na,{cells}\n"
    for keys, table in (edge, part):
        portable, _ = portable_model({"kind": "architecture"} | keys, files=Bundle({"t.csv": table.encode()}))
        result = solved(json.loads(json.dumps(portable)))
        assert result["failure_probability"]["composite"] == approx(failure, rel=1e-12)


def test_repeated_edges_cannot_disagree_about_their_interface():
    table = "from,to,count,reliability\na,b,1,0.9\na,b,2,0.8\n"
    with pytest.raises(InputError, match="row 3: an earlier row"):
        solved({"kind": "architecture", "components": PARTS, "transitions": "t.csv"}, {"t.csv": table})


def test_a_trace_of_one_component_whose_name_has_a_space():
    document = {"kind": "architecture", "components": {"read input": 0.9, "b": 0.8}, "traces": "t.txt"}
    assert solved(document, {"t.txt": "read input -> b\nread input\n"})["path_based"] == approx(0.81)
