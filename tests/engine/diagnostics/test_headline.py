"""The headline claims only what is beyond chance, and rests on sound periods."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.special import expit

from engine.messages import values_of
from tests.support.analyses import analyse, codes_of, finding, hauls, index_of
from tests.support.fishery import caught, improving, reviewed, trips


def turning_over(seed, count=400):
    """Identical vessels, of which one leaves and one joins each year."""
    frame = trips(count, vessels=3, seed=seed)
    return frame.assign(number=frame.number + frame.year - 2001, rate=0.0)


def test_the_error_of_a_shift_follows_from_the_coefficients():
    frame = caught(improving())
    fit = smf.ols("np.log(catch / effort) ~ C(year) + vessel + depth", frame).fit()
    means = pd.DataFrame(fit.model.exog).groupby(frame.year).mean().to_numpy()
    overall = reviewed(frame, "influence", "year + vessel + depth").tables["influence_overall"].frame
    for row in overall.itertuples():
        gradient = (means[-1] - means[0]) * fit.params.index.str.startswith(row.subject)
        assert row.change_log_se == pytest.approx(np.sqrt(gradient @ fit.cov_params() @ gradient))


def test_the_error_of_a_shift_in_presence_is_that_of_the_delta_method():
    frame = caught(improving(), "delta-lognormal")
    fit = smf.logit("present ~ C(year) + vessel", frame.assign(present=np.sign(frame.catch))).fit(disp=False)
    is_vessel = fit.params.index.str.startswith("vessel")

    def shift(coefficients):
        effects = fit.model.exog @ (coefficients * is_vessel)
        rest = fit.model.exog @ (coefficients * ~is_vessel)
        first, last = (
            expit(rest[in_year, None] + effects[in_year]).mean() / expit(rest[in_year, None] + effects[::5]).mean()
            for in_year in (frame.year == 2001, frame.year == 2008)
        )
        return np.log(last / first)

    coefficients = fit.params.to_numpy()
    gradient = np.array([shift(coefficients + step) - shift(coefficients) for step in 1e-5 * np.eye(len(is_vessel))])
    report = reviewed(frame, "influence", "year", "delta-lognormal", presence_formula="year + vessel")
    expected = np.sqrt(gradient @ fit.cov_params() @ gradient) / 1e-5
    assert report.tables["influence_overall"].frame.change_log_se.item() == pytest.approx(expected, rel=0.15)


def test_identical_vessels_are_not_said_to_have_shifted():
    reports = [reviewed(caught(turning_over(seed), seed=seed + 50), "influence") for seed in range(20)]
    changes = [report.tables["influence_overall"].frame.change[0] for report in reports]
    assert np.median(np.abs(changes)) > 0.05
    assert sum("influence" in codes_of(report) for report in reports) <= 1


def test_a_shift_hides_no_fall_that_the_index_does_not_clearly_show():
    frame = trips(1600).assign(depth=lambda frame: frame.depth + 10 * (frame.year - 2001))
    luck = np.random.default_rng(1).normal(0, 1, (8, 12))
    luck -= luck.mean(axis=1, keepdims=True)
    frame["rate"] = frame.depth / 500 - 0.04 * (frame.year - 2001) + luck[frame.year - 2001, frame.number]
    report = reviewed(caught(frame, spread=0.1), "influence", "year + depth + (1 | year:vessel)")
    index = index_of(report)["index"]
    sentence = finding(report, "influence")
    assert index.iloc[0] / index.iloc[-1] - 1 > sentence.values["rise"] > 0.05
    assert "fall" not in sentence.values


@pytest.mark.parametrize(
    ("kept", "values"),
    [
        ("year > 0", {"first": "2001", "last": "2004"}),
        ("year < 2004 or month < 5", {"first": "2001", "last": "2003", "partial": ("2004",)}),
        ("year > 2001 or index < 40", {"first": "2002", "last": "2004", "thin": ("2001",)}),
        ("year != 2002 or index < 40", {"first": "2001", "last": "2004"}),
    ],
)
def test_the_trend_does_not_rest_on_a_partial_or_thin_end(kept, values):
    report = analyse(hauls(1200).query(kept), "year + month", "gamma")
    stated = values_of(report.summary)
    assert {key: stated[key] for key in ("first", "last", "partial", "thin") if key in stated} == values
    index = index_of(report)["index"]
    assert stated["fall"] == pytest.approx(1 - index[values["last"]] / index[values["first"]])


def test_the_trend_says_that_the_last_year_has_no_index():
    frame = hauls().assign(catch=lambda frame: frame.catch * (frame.year < 2004))
    stated = values_of(analyse(frame, "year + vessel", "delta-gamma").summary)
    assert (stated["last"], stated["latest"]) == ("2003", ("2004",))


def test_noise_terms_enter_the_step_plot_last():
    frame = caught(improving())
    report = reviewed(frame, "steps", "year + area + (1 | year:vessel)")
    steps = report.tables["steps"].frame.pivot(index="period", columns="step", values="index")
    assert steps[2].to_numpy() == pytest.approx(index_of(analyse(frame, "year + area", "lognormal"))["index"])
    assert steps[3].to_numpy() == pytest.approx(index_of(report)["index"])
