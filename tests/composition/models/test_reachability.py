import json

import pytest

from composition.models.documents import portable_model
from datasheets.errors import InputError
from datasheets.files.sources import Bundle
from tests.composition.models.papers import codes, solved
from tests.support.tolerance import approx

LABELS = '# Labels\n0="init" 1="deadlock" 2="won" 3="never"\n1: 0\n3: 2\n'
# A gambler with 1 of 3 coins wins each round with 1/3, and all three coins with 1/7.
RUIN = "# Transitions (DTMC)\n4 5\n1 0 2/3 lose\n1 2 1/3\n2 1 2/3\n2 3 1/3 win\n3 1 1\n"
CHAIN = {"kind": "reachability", "transitions": "m.tra", "reach": "won"}


def reach(transitions=RUIN, labels=LABELS, **more):
    return solved(CHAIN | more, {"m.tra": transitions, "m.lab": labels})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_gamblers_ruin(encoding):
    result = reach(RUIN.replace("\n", "\r\n").encode(encoding))
    assert [result["probability"], result["miss_probability"]] == approx([1 / 7, 6 / 7], rel=1e-14)


def test_haddad_monmege():
    rows = ["100 99 0.7", "100 101 0.3", "0 0 1", "200 200 1"]
    for state in (*range(1, 100), *range(101, 200)):
        rows += [f"{state} {state + (1 if state > 100 else -1)} 0.5", f"{state} 100 0.5"]
    result = reach("\n".join(["201 400", *rows]), '0="init" 1="won"\n0: 1\n100: 0\n')
    assert result["probability"] == approx(0.7, rel=1e-13)


def test_several_initial_states_and_a_label_that_no_state_has():
    result = reach(labels=LABELS + "2: 0\n")
    assert result["by_initial_state"] == approx({"1": 1 / 7, "2": 3 / 7})
    assert codes(result) == ["several-starts"]
    never = reach(reach="never")
    assert (never["probability"], codes(never)) == (0, ["unreached"])


def test_named_states_in_a_table():
    files = {"e.csv": "from,to,probability\nup,up,0.9\nup,down,1e-30\nup,done,0.1\n"}
    result = solved(CHAIN | {"transitions": "e.csv", "reach": "done"}, files)
    assert result["miss_probability"] == approx(1e-29, rel=1e-12)


def test_the_chain_travels_as_json():
    portable, _ = portable_model(CHAIN, files=Bundle({"m.tra": RUIN.encode(), "m.lab": LABELS.encode()}))
    assert solved(json.loads(json.dumps(portable)))["probability"] == approx(1 / 7)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"transitions": RUIN.replace("4 5", "4 6")},
            "m.tra line 2: this announces 6 transitions, and 5 follow",
        ),
        ({"transitions": RUIN.replace("4 5", "4 4 5")}, "MDP"),
        (
            {"transitions": RUIN.replace("2 1 2/3", "2 4 2/3")},
            "line 5: 2 to 4: states are numbered from 0 to 3",
        ),
        ({"transitions": RUIN.replace("2 1 2/3", "2 1 nan")}, "line 5: the probability from state 2"),
        ({"transitions": RUIN.replace("2 1 2/3", "2 1 2/0")}, "line 5: expected `from to probability`"),
        ({"transitions": RUIN.replace("2 1 2/3", "2 1 0.5")}, "from state 2 sum to 0.833"),
        ({"labels": LABELS + "9: 2\n"}, "m.lab line 5: state 9"),
        ({"labels": LABELS + "2: 7\n"}, "label 7 is not declared"),
        ({"labels": "init 0"}, "expected the labels"),
        ({"reach": "wom"}, "Did you mean 'won'"),
        ({"reach": None}, "The labels are init, deadlock, won, never"),
    ],
)
def test_a_bad_chain_is_refused_by_line(change, words):
    with pytest.raises(InputError, match=words):
        reach(**change)


def test_a_table_that_starts_in_the_wrong_state_gets_a_warning():
    table = "from,to,probability\nb,won,1\na,b,0.5\na,lost,0.5\n"
    result = solved(CHAIN | {"transitions": "t.csv"}, {"t.csv": table})
    assert "from b, the chain never gets to a, lost" in result["warnings"][0]["message"]
    result = solved(CHAIN | {"transitions": "t.csv"}, {"t.csv": table + "start,a,1\n"})
    assert (result["probability"], codes(result)) == (0.5, [])


def test_a_chain_does_not_drop_the_failures_of_its_edges():
    with pytest.raises(InputError, match="row 2: a plain chain has no `reliability`"):
        solved(CHAIN | {"transitions": "t.csv"}, {"t.csv": "from,to,probability,reliability\na,won,1,0.5\n"})
