"""Lowess lines, the autocorrelation of the residuals, and the second opinion."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import acf

from engine.diagnostics.residuals.lowess import draw_lowess
from engine.diagnostics.stability import second_opinion
from engine.models import Model
from tests.support.analyses import analyse, codes_of, finding, hauls, index_of
from tests.support.fishery import TERMS, caught, reviewed, trips
from tests.support.folders import ROOT

MIXED = "year + area + s(depth, k=5) + s(vessel, bs='re') + (1 | year:area)"


def test_statsmodels_is_not_imported_until_it_is_needed():
    code = "import sys, engine.api, engine.methods; sys.exit('statsmodels' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_the_lowess_line_follows_the_mean_of_very_many_skewed_values():
    random = np.random.default_rng(1)
    x = random.uniform(0, 3, 300_000).round(2)
    (line,) = draw_lowess(x, np.sin(x) + random.exponential(1, len(x)), span=0.15)
    assert_allclose(line.y, np.sin(line.x) + 1, atol=0.03)
    assert draw_lowess(x.round(), x) == []


def test_the_residual_plots_have_a_lowess_line_that_shows_a_missing_term():
    figure = reviewed(caught(trips()), "checks", "year + vessel + area").figures["residuals-terms"]
    (panel,) = [panel for row in figure.panels for panel in row if panel.x_label.startswith("Depth")]
    assert panel.layers[-1].y[-1] - panel.layers[-1].y[0] > 1


def with_runs(sd, has_dates=True):
    """The whole fleet's luck follows an autoregression from day to day."""
    frame = trips(3000).drop(columns="month")
    random = np.random.default_rng(4)
    days = 365 * (frame.year - 2001) + random.integers(365, size=len(frame))
    luck = np.convolve(random.normal(0, sd * np.sqrt(1 - 0.95**2), 3200), 0.95 ** np.arange(200), "valid")
    dates = pd.Timestamp(2001, 1, 3) + pd.to_timedelta(days.clip(upper=2900), "D")
    frame = caught(frame.assign(rate=frame.rate + luck[days], year=dates.dt.year))
    return frame.assign(date=dates).drop(columns="year") if has_dates else frame.assign(month=dates.dt.month)


@pytest.mark.parametrize(
    ("sd", "noise", "code"),
    [
        (0, "", "not-autocorrelated"),
        (0.3, "", "runs-in-time"),
        (0.3, " + (1 | date)", "runs-in-time"),
        (0.6, " + (1 | year:month)", "autocorrelated"),
    ],
)
def test_runs_in_time_are_a_warning_only_where_the_limits_miss_them(sd, noise, code):
    codes = codes_of(reviewed(with_runs(sd), "autocorrelation", TERMS + noise))
    assert {"not-autocorrelated", "autocorrelated", "runs-in-time"}.intersection(codes) == {code}


def test_the_warning_says_how_much_wider_its_remedy_makes_the_limits():
    frame = with_runs(0.3, has_dates=False)
    report = reviewed(frame, "autocorrelation", TERMS + " + month")
    mended = analyse(frame, TERMS + " + month + (1 | year:month)", "lognormal")
    ratio = (index_of(mended).log_se / index_of(report).log_se).median()
    assert finding(report, "runs-in-time").values["factor"] == pytest.approx(ratio, rel=1e-3)


def test_the_autocorrelation_is_that_of_the_standardized_monthly_residuals():
    frame = with_runs(0.3, has_dates=False)
    residuals = smf.ols("np.log(catch / effort) ~ C(year) + vessel + area + depth", frame).fit().resid
    by_month = residuals.groupby([frame.year, frame.month]).agg(["mean", "size"])
    tables = reviewed(frame, "autocorrelation").tables
    assert_allclose(tables["residuals_by_time"].frame["mean"], by_month["mean"], atol=1e-10)
    expected = acf(by_month["mean"] * np.sqrt(by_month["size"]), adjusted=True, nlags=6)[1:]
    assert_allclose(tables["autocorrelation"].frame.correlation, expected, atol=0.005)  # it takes the mean to be 0


@pytest.mark.parametrize(
    ("family", "formula", "settings"),
    [
        ("lognormal", TERMS, {"scale": "first"}),
        ("gaussian", "year * area", {}),
        ("delta-gamma", MIXED, {"weights": "effort"}),
        ("tweedie", MIXED, {"weights": "effort", "average_over": "areas"}),
        ("negative-binomial", TERMS, {"weights": "effort"}),
        ("quasi-poisson", TERMS, {}),
    ],
)
def test_statsmodels_agrees_on_the_index_and_its_errors(family, formula, settings):
    frame = caught(trips(800), family.removeprefix("quasi-"))
    report = reviewed(frame, "quick_second_opinion", formula, family, **settings)
    table = report.tables["second_opinion"].frame
    assert_allclose(table.statsmodels_index, index_of(report)["index"], rtol=1e-5)
    assert_allclose(table.statsmodels_log_se, index_of(report).log_se, rtol=1e-4, atol=1e-9)
    assert "second-opinion-agrees" in codes_of(report)


@pytest.mark.parametrize("formula", [TERMS, MIXED])
def test_the_second_opinion_notices_a_wrong_coefficient(monkeypatch, formula):
    def with_error(model):
        coefficients = model._solver.solution.coefficients.copy()
        coefficients[model.terms[1].columns[-1]] += 0.08
        return coefficients

    monkeypatch.setattr(Model, "coefficients", property(with_error))
    differs = finding(reviewed(caught(trips(800)), "quick_second_opinion", formula), "second-opinion-differs")
    assert differs.values["index_difference"] == pytest.approx(-np.expm1(-0.07), rel=1e-3)


def test_a_larger_model_waits_to_be_asked_and_then_holds_its_widest_terms(monkeypatch):
    monkeypatch.setattr(second_opinion, "_MAX_QUICK_WORK", 0)
    monkeypatch.setattr(second_opinion, "_MAX_ENTRIES", 800 * 30)
    frame = caught(trips(800))
    assert "second_opinion" not in reviewed(frame, "quick_second_opinion", MIXED).tables
    report = reviewed(frame, "second_opinion", MIXED)
    assert finding(report, "second-opinion-agrees").values["terms"] == ("(1 | year:area)",)
    assert report.tables["second_opinion"].frame.statsmodels_log_se.isna().all()
    assert "no-second-opinion" in codes_of(reviewed(frame, "second_opinion", "year * vessel"))


@pytest.mark.parametrize("diagnostics", ["all", "none"])
def test_a_small_model_has_one_second_opinion_if_it_is_also_asked_for(diagnostics):
    report = analyse(hauls(), "year + vessel", "gamma", diagnostics=diagnostics, second_opinion=True)
    assert codes_of(report).count("second-opinion-agrees") == 1
