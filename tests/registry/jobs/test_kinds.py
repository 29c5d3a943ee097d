import math

from registry.jobs.models import Job
from tests.support.calls import code_of, upload
from tests.support.documents import MODEL, design, sheet
from tests.support.tolerance import approx

# Two periods fit Goel-Okumoto exactly: a(1 - q) = 20 and a(1 - q)q = 10, so q = 1/2 and a = 40.
HALVING = {"counts": [20, 10]}


def result_of(caller, route, body=None, **options):
    job = caller.finish(caller.post(route, body, 202, **options))
    assert job["errors"] == []
    return job["result"]


def test_a_measurement_runs_the_design_against_the_oracles(acme):
    wrong_below_ten = {"kind": "expression", "outputs": {"y": "2 * x + (x < 10)"}}
    acme.publish(sheet(executable=wrong_below_ten, oracle={"accept": "y == 2 * x"}))
    result = result_of(acme, "measurements/", {"design": design(), "tests": 10_000})
    assert result["seed"] == 0
    assert result["reliability"] == approx(0.9, abs=6 * math.sqrt(0.9 * 0.1 / 10_000))


def test_a_model_is_sent_inline_or_with_its_files(designer):
    table = {"edges.csv": b"from,to,probability\na,b,0.5\na,end,0.5\n"}
    parts = upload(MODEL | {"transitions": "edges.csv"}, table, field="model")
    assert result_of(designer, "models/", {"model": MODEL})["composite"] == approx(0.81)
    assert result_of(designer, "models/", parts=parts)["composite"] == approx(0.81)
    assert code_of(designer.post("models/", parts=parts[:1], status=400)) == "missing-file"


def test_a_chain_is_sent_as_prism_files(designer):
    parts = [
        ("model", ("coin.tra", b"3 4\n0 1 0.25\n0 2 0.75\n1 1 1\n2 2 1\n")),
        ("files", ("coin.lab", b'0="init" 1="won"\n0: 0\n1: 1\n')),
        ("reach", (None, "won")),
    ]
    assert result_of(designer, "models/", parts=parts)["probability"] == approx(0.25)
    document = ("model", ("coin.yaml", b"kind: reachability\ntransitions: coin.tra\n"))
    wrapped = [document, ("files", parts[0][1]), *parts[1:]]
    assert result_of(designer, "models/", parts=wrapped)["probability"] == approx(0.25)


def test_a_history_is_sent_inline_or_as_a_table_with_options_in_fields(designer):
    inline = result_of(designer, "growth-fits/", {"history": HALVING, "models": ["goel-okumoto"]})
    parts = [("history", ("weeks.csv", b"T,FC\n1,20\n2,10\n")), ("models", (None, "goel-okumoto"))]
    assert result_of(designer, "growth-fits/", parts=parts)["fits"] == inline["fits"]
    assert inline["fits"]["goel-okumoto"]["faults"] == approx(40)


def test_a_bad_row_is_refused_by_name_before_a_job_exists(designer):
    refusal = designer.post(
        "growth-fits/", parts=[("history", ("weeks.csv", b"T,FC\n1,20\n2,-3\n"))], status=400
    )
    assert (refusal["errors"][0]["where"].startswith("weeks.csv row 3"), Job.objects.count()) == (True, 0)
