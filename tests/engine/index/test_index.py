"""Periods, series, rows, scaling, creep and clustered errors, against closed forms and statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

from tests.support.analyses import (
    TRUE_EFFECTS,
    analyse,
    codes_of,
    finding,
    geometric,
    hauls,
    index_of,
    refused,
    statistics_of,
)

BASIC = "cpue ~ year + vessel"


def log_means(frame, *by):
    return np.log(frame.catch / frame.effort).groupby([frame[name] for name in by]).mean()


def year_contrasts(names):
    """The rows that turn coefficients into the log index at a geometric mean of 1."""
    picks = np.array([[name == f"C(year)[T.{year}]" for name in names] for year in TRUE_EFFECTS], dtype=float)
    return picks - picks.mean(axis=0)


def test_limits_and_covariance_follow_from_the_coefficients():
    frame = hauls()
    fit = smf.ols("np.log(catch / effort) ~ C(year) + vessel", frame).fit()
    contrasts = year_contrasts(fit.params.index)
    covariance = contrasts @ fit.cov_params().to_numpy() @ contrasts.T
    report = analyse(frame, BASIC, "lognormal")
    index, errors = index_of(report), np.sqrt(covariance.diagonal())
    assert_allclose(report.tables["covariance"].frame.covariance, covariance.ravel())
    assert_allclose(index.upper, np.exp(contrasts @ fit.params + 1.96 * errors))
    assert_allclose(index.lower, np.exp(contrasts @ fit.params - 1.96 * errors))
    assert_allclose(index.cv, np.sqrt(np.exp(errors**2) - 1))
    assert_allclose(index.nominal, geometric(frame.groupby("year").catch.sum() / frame.groupby("year").effort.sum()))
    coefficients = report.tables["coefficients"].frame.dropna()
    assert_allclose(coefficients.estimate, fit.params)
    assert_allclose(coefficients.se, fit.bse)


@pytest.mark.parametrize(("scale", "base"), [("first", "2001"), ("last", "2004"), ("2003", "2003")])
def test_the_base_period_is_one_and_has_no_error(scale, base):
    index, usual = index_of(analyse(hauls(), BASIC, scale=scale)), index_of(analyse(hauls(), BASIC))
    assert_allclose(index["index"], usual["index"] / usual["index"][base])
    assert index.log_se[base] == 0
    assert index.nominal[base] == pytest.approx(1)


def test_a_base_period_without_an_estimate_is_refused():
    with refused(period="1999"):
        analyse(hauls(), scale="1999")


def test_an_unscaled_lognormal_index_is_a_mean_and_not_a_median():
    frame = hauls()
    report = analyse(frame, "cpue ~ year", "lognormal", scale="none")
    assert_allclose(
        index_of(report)["index"], np.exp(log_means(frame, "year") + statistics_of(report)["dispersion"] / 2)
    )


@pytest.mark.parametrize("cluster", ["vessel", "vessel-year"])
def test_clustered_errors_match_statsmodels(cluster):
    frame = hauls().assign(vessel=lambda frame: frame.vessel + frame.area)
    groups = pd.factorize(frame.vessel + (frame.year.astype(str) if cluster == "vessel-year" else ""))[0]
    model = smf.glm("catch ~ C(year) + area", frame, family=sm.families.Poisson(), exposure=frame.effort)
    fit = model.fit(cov_type="cluster", cov_kwds={"groups": groups, "use_correction": False}, tol=1e-12)
    contrasts, count = year_contrasts(fit.params.index), groups.max() + 1
    expected = np.sqrt(np.diag(contrasts @ fit.cov_params().to_numpy() @ contrasts.T) * count / (count - 1))
    report = analyse(frame, "year + area", "quasi-poisson", cluster=cluster)
    assert_allclose(index_of(report).log_se, expected, rtol=1e-6)
    assert ("few-clusters" in codes_of(report)) == (cluster == "vessel")


def test_wald_and_deviance_tests_match_statsmodels():
    frame = hauls().assign(vessel=lambda frame: frame.vessel + "-" + (frame.index % 9).astype(str))
    fit = smf.ols("np.log(catch / effort) ~ C(year) + vessel + C(month) + depth", frame).fit()
    expected = sm.stats.anova_lm(fit, typ=2).iloc[:-1]
    terms = analyse(frame, "year + vessel + month + depth", "lognormal", diagnostics="all").tables["terms"].frame
    assert_allclose(terms.deviance, expected.sum_sq)
    assert_allclose(terms.wald / terms.wald_df, expected.F)
    for column in ("wald_p", "deviance_p"):
        assert_allclose(terms[column], expected["PR(>F)"], rtol=1e-6)


def test_the_test_of_a_random_effect_rejects_at_its_level_and_finds_a_real_one():
    random, frame = np.random.default_rng(3), hauls(300)
    ps = []
    for _ in range(60):
        frame["crew"] = [f"C{number}" for number in random.integers(25, size=len(frame))]
        terms = analyse(frame, "year + s(vessel, bs='re') + s(crew, bs='re')", "lognormal").tables["terms"].frame
        ps.append(terms.wald_p.to_numpy()[1:])
    real, idle = np.array(ps).T
    assert (real < 1e-3).all()
    assert (idle < 0.05).sum() <= 8


def test_creep_changes_only_the_year_effects():
    for family in ("lognormal", "tweedie", "delta-gamma"):
        plain, creeping = (analyse(hauls(zeros=0.2), "year + vessel", family, creep=creep) for creep in (0, 4))
        assert_allclose(
            index_of(creeping)["index"], geometric(index_of(plain)["index"] / 1.04 ** np.arange(4)), rtol=1e-6
        )
        assert_allclose(index_of(creeping).log_se, index_of(plain).log_se, rtol=1e-5)
        assert_allclose(index_of(creeping).nominal, index_of(plain).nominal)


def test_a_fishing_year_takes_its_name_from_its_first_month():
    frame = hauls()
    index = index_of(analyse(frame, "cpue ~ year", "lognormal", year_starts="7"))
    assert list(index.index) == ["2000", "2001", "2002", "2003", "2004"]
    assert_allclose(
        index["index"], geometric(np.exp(log_means(frame.assign(year=frame.year - (frame.month < 7)), "year")))
    )


@pytest.mark.parametrize("formula", ["cpue ~ period", "cpue ~ year", "cpue ~ year + month"])
def test_months_as_periods(formula):
    frame = hauls()
    index = index_of(analyse(frame, formula, "lognormal", period="month"))
    assert list(index.index[[0, 9, -1]]) == ["2001-01", "2001-10", "2004-12"]
    assert_allclose(index["index"], geometric(np.exp(log_means(frame, "year", "month"))))


def test_quarters_as_periods():
    frame = hauls()
    index = index_of(analyse(frame, "cpue ~ year", "lognormal", period="quarter"))
    assert list(index.index[:5]) == ["2001-Q1", "2001-Q2", "2001-Q3", "2001-Q4", "2002-Q1"]
    assert_allclose(
        index["index"], geometric(np.exp(log_means(frame.assign(quarter=(frame.month + 2) // 3), "year", "quarter")))
    )


def test_each_series_is_fitted_on_its_own():
    frame = hauls()
    index = analyse(frame, BASIC, series="area").tables["index"].frame
    assert list(index.series) == [*"AAAABBBBCCCC"]
    for area, own in index.groupby("series"):
        assert_allclose(own.log_se, index_of(analyse(frame[frame.area == area], BASIC)).log_se)
    spans = analyse(frame, BASIC, breaks="2003").tables["index"].frame
    assert list(spans.series) == ["2001-2002"] * 2 + ["2003-2004"] * 2


def test_a_series_that_cannot_be_fitted_is_set_aside_and_counted():
    frame = hauls().query("area != 'B' or year == 2001")
    report = analyse(frame, BASIC, series="area")
    assert set(report.tables["index"].frame.series) == {"A", "C"}
    assert {"series": "B", "period": "2001"}.items() <= finding(report, "series-not-fitted").values.items()
    assert len(report.tables["set_aside"].frame) == (frame.area == "B").sum()


@pytest.mark.parametrize(
    ("settings", "weights"),
    [
        ({"average_over": "areas"}, [1, 1, 1]),
        ({"area_weights": "A=3, B=0.5, C=0"}, [3, 0.5, 0]),
        ({"average_over": "reference"}, None),
    ],
)
def test_areas_are_weighted_as_asked(settings, weights):
    frame = hauls()
    weights = weights or [area == frame.area.mode()[0] for area in "ABC"]
    expected = np.exp(log_means(frame, "year", "area")).unstack() @ np.array(weights, dtype=float)
    assert_allclose(
        index_of(analyse(frame, "cpue ~ year * area", "lognormal", **settings))["index"], geometric(expected)
    )


def test_a_grid_is_weighted_by_its_cell_areas(tmp_path):
    frame, grid = hauls(), tmp_path / "grid.csv"
    grid.write_text("Area,cell_area\nA,2\nB,5\nB,1\n")
    report = analyse(frame, "cpue ~ year * area + s(vessel, bs='re')", "lognormal", grid=str(grid))
    same = analyse(frame, "cpue ~ year * area + s(vessel, bs='re')", "lognormal", area_weights="A=1, B=3, C=0")
    assert_allclose(index_of(report)["index"], index_of(same)["index"])
    rows = finding(report, "index-rows").values["rows"]
    assert rows == "the 3 cells of grid.csv, each weighted by its area (with an average vessel)"


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("area,depth\nA,100\nB,\n", {"row": 3, "header": "depth"}),
        ("depth\n100\n", {"columns": ("area",)}),
        ("area,depth,cell_area\nA,100,-1\n", {"row": 2, "header": "cell_area"}),
    ],
)
def test_a_faulty_grid_is_refused(tmp_path, text, values):
    (grid := tmp_path / "grid.csv").write_text(text)
    with refused(**values):
        analyse(hauls(), "cpue ~ year * area + depth", grid=str(grid))


def test_fished_cells_are_weighted_by_their_true_areas():
    frame = hauls().assign(longitude=4.2, latitude=lambda frame: frame.area.map({"A": 0.3, "B": 60.7, "C": 79.1}))
    south = np.radians([0, 60, 79])
    areas = np.sin(south + np.radians(1)) - np.sin(south)
    expected = np.exp(log_means(frame, "year", "area")).unstack() @ areas
    assert_allclose(
        index_of(analyse(frame, "cpue ~ year * area", "lognormal", cell_size=1))["index"], geometric(expected)
    )


def test_a_season_that_changes_by_year_is_averaged_over_and_not_held_at_one_month():
    frame = hauls(2000)
    shares = frame.month.value_counts().sort_index()
    expected = np.exp(log_means(frame, "year", "month")).unstack() @ shares
    assert_allclose(index_of(analyse(frame, "cpue ~ year * month", average_over="areas"))["index"], geometric(expected))


@pytest.mark.parametrize("df", [2, 4.5])
def test_a_fixed_df_is_the_trace_of_the_smoother(df):
    """With the same depths in each year, the smooth is orthogonal to the years, and its edf is its own trace."""
    frame = pd.concat([hauls(150, seed).assign(year=2000 + seed, depth=np.linspace(20, 400, 150)) for seed in (1, 2)])
    terms = analyse(frame, f"year + s(depth, df={df})", "lognormal").tables["terms"].frame
    assert terms.edf.iloc[1] == pytest.approx(df, abs=1e-6)


def test_the_sentence_gives_the_change_with_its_limits():
    first = index_of(analyse(hauls(), BASIC, scale="first")).loc["2004"]
    numbers = f"{1 - first['index']:.0%} from 2001 to 2004 (95% limits: {1 - first.upper:.0%} to {1 - first.lower:.0%})"
    assert analyse(hauls(), BASIC).summary == f"The index fell by {numbers}."
