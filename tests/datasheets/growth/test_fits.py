"""Fits are checked against the textbook likelihoods, maximised by a general optimiser, and closed forms."""

import json
import math
from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq, minimize

from datasheets.errors import InputError
from datasheets.growth import fit_growth, mean_failures
from tests.datasheets.growth.textbook import KEYS, MEANS, intensity, log_likelihood, simulated
from tests.support.tolerance import approx

TIMES, COUNTS = simulated(1, shape=1.3, end=220), simulated(2, shape=1.3, end=220, periods=14)
TARGETS = {"mission": 5, "target_reliability": 0.9, "target_intensity": 0.02, "target_remaining": 0.5}
CASES = [(name, form) for name in KEYS for form in ("times", "counts") if name in MEANS or form == "times"]
DROP = 3.841458820694124 / 2  # the 95% point of chi-squared with one degree of freedom, halved


@cache
def fitted(form):
    history = TIMES if form == "times" else COUNTS
    return history, fit_growth(history, **TARGETS).to_json()


def climb(function, start):
    options = {"xatol": 1e-8, "fatol": 1e-11, "maxiter": 3000}
    with np.errstate(all="ignore"):
        found = minimize(
            lambda logs: np.nan_to_num(-function(*np.exp(logs)), nan=1e99),
            np.log(start),
            method="Nelder-Mead",
            options=options,
        )
    return np.exp(found.x), -found.fun


@pytest.mark.parametrize(("name", "form"), CASES)
def test_the_fit_is_the_maximum_of_the_textbook_likelihood(name, form):
    history, result = fitted(form)
    fit = result["fits"][name]
    values = np.array([fit[key] for key in KEYS[name]])
    best, height = climb(lambda *at: log_likelihood(name, history, *at), values * 1.3)
    assert values == approx(best, rel=1e-5)
    assert fit["log_likelihood"] == approx(height, abs=1e-8)
    assert fit["aic"] == approx(2 * len(values) - 2 * height)


@pytest.mark.parametrize(("name", "form"), CASES)
def test_intervals_end_where_the_profile_likelihood_has_dropped(name, form):
    history, result = fitted(form)
    fit, (first, *others) = result["fits"][name], KEYS[name]
    for end in fit["intervals"][first]:
        _, height = climb(
            lambda *at, end=end: log_likelihood(name, history, end, *at), [fit[k] for k in others]
        )
        assert fit["log_likelihood"] - height == approx(DROP, abs=0.03)


@pytest.mark.parametrize("name", MEANS)
def test_the_time_to_each_target_reaches_it(name):
    fit = fitted("times")[1]["fits"][name]
    values, mean = [fit[key] for key in KEYS[name]], MEANS[name]
    assert fit["intensity"] == approx(intensity(name, 220, *values))
    assert fit["mission_reliability"] == approx(math.exp(mean(220, *values) - mean(225, *values)))
    assert intensity(name, 220 + fit["time_to_target_intensity"], *values) == approx(0.02)
    then = 220 + fit["time_to_target_reliability"]
    assert math.exp(mean(then, *values) - mean(then + 5, *values)) == approx(0.9)
    if name != "musa-okumoto":
        assert fit["faults"] - mean(220 + fit["time_to_target_remaining"], *values) == approx(0.5)


def test_jelinski_moranda_forecasts_from_the_faults_left():
    fit = fitted("times")[1]["fits"]["jelinski-moranda"]
    left = fit["faults"] - len(TIMES["failure_times"])
    assert fit["intensity"] == approx(left * fit["rate"])
    assert fit["mission_reliability"] == approx(math.exp(-5 * left * fit["rate"]))
    assert fit["time_to_target_remaining"] == approx(math.log(left / 0.5) / fit["rate"])


def test_a_target_is_not_met_while_the_intensity_has_yet_to_peak():
    history = simulated(3, faults=900, shape=2, end=60)
    fit = fit_growth(history, models=["delayed-s-shaped"]).to_json()["fits"]["delayed-s-shaped"]
    assert 1 / fit["rate"] > 60
    target = fit["intensity"] * 1.01
    again = fit_growth(history, models=["delayed-s-shaped"], target_intensity=target).fits["delayed-s-shaped"]
    assert 60 + again.forecasts["time_to_target_intensity"] > 1 / fit["rate"]


def test_goel_okumoto_solves_its_score_equation_to_ten_digits():
    times = np.array(TIMES["failure_times"])
    rate = brentq(lambda b: 1 / b - 220 / math.expm1(220 * b) - times.mean(), 1e-4, 1, xtol=1e-18)
    assert fitted("times")[1]["fits"]["goel-okumoto"]["rate"] == approx(rate, rel=1e-10)


def test_two_periods_are_fitted_exactly():
    # 30 and then 10 failures: each period finds two thirds of what is left, of 45.
    fit = fit_growth({"counts": [30, 10]}, models=["goel-okumoto"]).fits["goel-okumoto"]
    assert fit.parameters == approx({"faults": 45, "rate": math.log(3)}, rel=1e-9)


@pytest.mark.parametrize("unit", [1e-9, 3600])
def test_the_unit_of_time_does_not_change_the_faults(unit):
    scaled = {"failure_times": [time * unit for time in TIMES["failure_times"]], "end": 220 * unit}
    result, plain = fit_growth(scaled).to_json(), fitted("times")[1]
    assert result["ranking"] == plain["ranking"]
    for name, fit in plain["fits"].items():
        assert result["fits"][name].get("faults", 0) == approx(fit.get("faults", 0), rel=1e-8)
        assert result["fits"][name]["rate"] * unit == approx(fit["rate"], rel=1e-8)


def test_once_the_faults_are_exhausted_more_testing_changes_nothing():
    names = ["goel-okumoto", "inflection-s-shaped", "weibull"]
    soon, late = (fit_growth(TIMES, end=end, models=names).fits for end in (1e4, 1e30))
    for name in names:
        assert late[name].parameters == approx(soon[name].parameters, rel=1e-5)


def test_the_ranking_is_by_aic():
    result = fitted("counts")[1]
    assert result["ranking"] == sorted(result["fits"], key=lambda name: result["fits"][name]["aic"])
    assert "time of each failure" in result["no_estimate"]["jelinski-moranda"]


@pytest.mark.parametrize(
    ("history", "absent", "reason"),
    [
        ({"intervals": [10, 9, 8, 7, 6]}, ["goel-okumoto", "jelinski-moranda", "musa-okumoto"], "endless"),
        ({"counts": [4] * 9}, ["goel-okumoto", "musa-okumoto", "weibull", "inflection-s-shaped"], "endless"),
        ({"counts": [1, 3, 5, 7, 9]}, ["delayed-s-shaped", "weibull"], "endless"),
        ({"counts": [1, 2, 4, 8, 16]}, ["inflection-s-shaped"], "exponentially"),
        ({"counts": [9, 0, 0]}, list(MEANS), "first period"),
        ({"counts": [0, 5, 6, 0]}, ["weibull", "inflection-s-shaped"], "adjoining"),
        ({"failure_times": [], "end": 5}, list(KEYS), "No failure"),
        ({"failure_times": [0, 1, 3, 9], "end": 30}, ["weibull", "delayed-s-shaped"], "time 0"),
    ],
)
def test_a_history_without_an_estimate_gets_a_reason(history, absent, reason):
    result = fit_growth(history, **TARGETS).to_json()
    json.dumps(result, allow_nan=False)
    assert sorted([*result["fits"], *result["no_estimate"]]) == sorted(KEYS)
    assert all(reason in result["no_estimate"][name] for name in absent)


@pytest.mark.parametrize(("shift", "exists"), [(-0.01, True), (0, False), (0.01, False)])
def test_goel_okumoto_exists_just_when_the_mean_time_is_in_the_first_half(shift, exists):
    history = {"failure_times": [1 + shift, 3, 7, 9], "end": 10}
    assert bool(fit_growth(history, models=["goel-okumoto"]).fits) == exists


def test_weak_evidence_leaves_the_faults_without_an_upper_limit():
    result = fit_growth({"counts": [6, 5, 6, 4, 4]}, models=["goel-okumoto"]).to_json()
    assert result["fits"]["goel-okumoto"]["intervals"]["faults"][1] is None
    assert [warning["code"] for warning in result["warnings"]] == ["no-growth"]


def test_parameters_stop_at_their_natural_limits():
    result = fit_growth({"failure_times": [1, 2, 4, 9, 30], "end": 200}).to_json()
    fits = result["fits"]
    assert (fits["jelinski-moranda"]["faults"], fits["jelinski-moranda"]["mtbf"]) == (5, None)
    assert "none-left" in [warning["code"] for warning in result["warnings"]]
    assert fits["inflection-s-shaped"]["inflection"] == 0
    assert fits["inflection-s-shaped"]["rate"] == approx(fits["goel-okumoto"]["rate"])


@pytest.mark.parametrize(
    ("history", "factor"),
    [
        # The three usual forms: stopped at a failure, stopped at a time, and equal periods.
        ({"failure_times": [1, 2, 6, 20]}, (3 - 10) / (20 * math.sqrt(1 / 36))),
        ({"failure_times": [1, 2, 6], "end": 20}, (3 - 10) / (20 * math.sqrt(1 / 36))),
        ({"counts": [9, 5, 1, 1]}, (5 + 2 + 3 - 1.5 * 16) / math.sqrt(15 / 12 * 16)),
        ({"failure_times": [4]}, None),
    ],
)
def test_laplace_factor(history, factor):
    result = fit_growth(history, models=["goel-okumoto"])
    assert result.laplace == (None if factor is None else approx(factor))
    assert result.trend == ("growth" if factor else "none")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"end": 100}, "before the history's last entry"),
        ({"models": ["weibul"]}, "Did you mean 'weibull'"),
        ({"target_reliability": 0.9}, "mission"),
        ({"confidence": 95}, "less than 1"),
        ({"mision": 3}, "mission"),
    ],
)
def test_bad_options_are_explained(options, words):
    with pytest.raises(InputError, match=words):
        fit_growth(TIMES, **options)


@pytest.mark.parametrize(
    ("name", "parameters", "expected"),
    [
        # Each model's m(t) by hand, at the time 2, where exp(-b t) is 1/4.
        ("goel-okumoto", {}, 75),
        ("jelinski-moranda", {}, 75),
        ("delayed-s-shaped", {}, 100 * (1 - (1 + math.log(4)) / 4)),
        ("inflection-s-shaped", {"inflection": 2}, 50),
        ("inflection-s-shaped", {"inflection": 0}, 75),
        ("weibull", {"shape": 2}, 100 * (1 - math.exp(-(math.log(4) ** 2)))),
        ("musa-okumoto", {"decay": 0.1}, 10 * math.log(1 + math.log(4))),
    ],
)
def test_the_mean_failures_for_given_parameters(name, parameters, expected):
    fitted = {"faults": 100, "rate": math.log(2)} | parameters
    assert mean_failures(name, fitted, [0, 2]) == approx([0, expected])
