import pytest

from datasheets import Bundle, ComponentError, InputError, certify, parse_sheet
from tests.builders import integer, real, sheet
from tests.support.tolerance import approx

SAME = {"kind": "expression", "outputs": {"x": "x + 0"}}


def test_a_large_subdomain_is_sampled_and_a_small_one_tested_whole():
    faulty = sheet({"x < 20": {}, "otherwise": {}}, "x + (x % 10 == 3)", x=integer(0, 10**9), oracle=SAME)
    small, large = certify(faulty, tests=20_000, seed=1).to_json()["subdomains"].values()
    assert (small["tests"], small["failures"], small["exhaustive"], small["upper_bound"]) == (
        20,
        2,
        True,
        0.1,
    )
    assert small["failing_inputs"][0] == {"inputs": {"x": 3}, "outputs": {"x": 4}, "expected": {"x": 3}}
    assert (large["tests"], large["exhaustive"]) == (20_000, False)
    assert large["failures"] == approx(2000, abs=4 * 42.4)


def test_clean_tests_give_the_rule_of_three_and_a_seed_repeats():
    clean = sheet({"true": {}}, x=integer(0, 10**9), oracle=SAME)
    assert certify(clean, tests=3000).to_json()["subdomains"]["s1"]["upper_bound"] == approx(
        1 - 0.05 ** (1 / 3000)
    )
    faulty = sheet({"true": {}}, "x - x % 2", x=integer(0, 10**9), oracle=SAME)
    assert certify(faulty, seed=5).to_json() == certify(faulty, seed=5).to_json()
    assert certify(faulty).seed != certify(faulty).seed


@pytest.mark.parametrize(
    ("oracle", "share"),
    [
        (SAME, 1),
        (SAME | {"tolerance": 0.004}, 0.25),  # an error of 0.001 is over 0.4% of any x below 0.25
        (SAME | {"tolerance": 0.004, "absolute_tolerance": 0.002}, 0),
        ({"accept": "x_out < 1.5 * x_in"}, 0.002),
    ],
)
def test_what_an_oracle_allows(oracle, share):
    biased = sheet({"true": {}}, "x + 0.001", x=real(0, 1), kind="real", oracle=oracle)
    failures = certify(biased, tests=100_000, seed=1).counts["s1"].failures
    assert failures == approx(100_000 * share, abs=4 * (100_000 * share * (1 - share)) ** 0.5)


def test_a_crash_is_a_failure_whose_traceback_stays_out_of_the_result():
    python = {"kind": "python", "file": "f.py", "function": "f"}
    code = {"f.py": b"def f(x):\n    assert x % 25, 'trade secret'\n    return x\n"}
    result = certify(sheet({"true": 0}, executable=python, oracle=SAME, files=code))
    assert result.counts["s1"].failures == 4
    assert "trade secret" in result.tracebacks[0]
    assert "trade secret" not in str(result.to_json())
    assert [warning.code for warning in result.warnings] == ["contradicted"]


def test_the_written_sheet_has_the_counts_for_evidence():
    certified = certify(sheet({"x < 10": 0.9, "x > 200": {}, "otherwise": {}}, "max(x, 1)", oracle=SAME))
    rows = parse_sheet(certified.document(), Bundle()).describe()["subdomains"]
    assert [(row["name"], row["failure_rate"], row["exhaustive"]) for row in rows] == [
        ("s1", 0.1, True),
        ("s3", 0, True),
    ]


def test_without_a_working_oracle_nothing_is_counted():
    with pytest.raises(InputError, match="no oracle"):
        certify(sheet({"true": {}}))
    with pytest.raises(ComponentError, match="no answer at x = 7"):
        certify(sheet({"true": {}}, oracle={"kind": "expression", "outputs": {"x": "1 // (x - 7)"}}))


@pytest.mark.parametrize(("stated", "kept"), [({}, 1), ({"failure_rate": 0.25}, 0.25)])
def test_a_subdomain_that_cannot_be_hit_does_not_stop_the_others(stated, kept):
    inputs = dict.fromkeys("xy", integer(0, 10**9))
    made = sheet({"x > y": stated, "otherwise": {}}, inputs=inputs, requires="x <= y", oracle=SAME)
    result = certify(made, tests=100, seed=0)
    assert [warning.code for warning in result.warnings] == ["too-thin"]
    assert result.document()["subdomains"] == [
        {"name": "s1", "where": "x > y", "failure_rate": kept},
        {"name": "s2", "where": "otherwise", "tests": 100, "failures": 0},
    ]
