"""Cells that were not fished, and grids that differ by period, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.support.analyses import analyse, codes_of, finding, geometric, hauls, index_of, refused

N_AREAS = 8
N_YEARS = 6


def patchy_survey():
    """Each year fishes some of the areas, three times each, and every area-year has an effect of its own."""
    rng = np.random.default_rng(3)
    cells = [(year, area) for year in range(N_YEARS) for area in rng.permutation(N_AREAS)[: 3 + year]]
    year, area = np.repeat(cells, 3, axis=0).T
    logs = rng.normal(0, 0.6, (N_YEARS, N_AREAS))[year, area] + rng.normal(0, 0.4, len(year))
    return pd.DataFrame({"year": 2000 + year, "area": [f"A{n}" for n in area], "catch": np.exp(logs), "effort": 1.0})


@pytest.mark.parametrize("way", ["averaged", "zero"])
def test_an_unfished_area_adds_its_variance_if_random_effects_are_averaged_over(way):
    frame = patchy_survey()
    formula = "cpue ~ year + s(year, area, bs='re')"
    report = analyse(frame, formula, "lognormal", average_over="areas", random_effects=way)

    # The layout is balanced within a year, so REML is the analysis of variance.
    logs = np.log(frame.catch)
    cell_means = logs.groupby([frame.year, frame.area]).mean().unstack().to_numpy()
    is_fished = np.isfinite(cell_means)
    phi = logs.groupby([frame.year, frame.area]).var().mean()
    year_means = np.nanmean(cell_means, axis=1, keepdims=True)
    sigma2 = np.nansum((cell_means - year_means) ** 2) / (is_fished.sum() - N_YEARS) - phi / 3
    shrinkage = is_fished * sigma2 / (sigma2 + phi / 3)
    variances = sigma2 * (1 - shrinkage)
    effects = year_means + shrinkage * np.nan_to_num(cell_means - year_means)
    rates = np.exp(effects + (variances / 2 if way == "averaged" else 0))
    shares = rates / rates.sum(axis=1, keepdims=True)
    of_year_mean = (shares * (1 - shrinkage)).sum(axis=1) ** 2 * (sigma2 + phi / 3) / is_fished.sum(axis=1)
    of_cells = (shares**2 * variances * (is_fished | (way == "averaged"))).sum(axis=1)
    centring = np.eye(N_YEARS) - 1 / N_YEARS

    assert_allclose(index_of(report)["index"], geometric(rates.mean(axis=1)), rtol=1e-5)
    covariance = centring @ np.diag(of_year_mean + of_cells) @ centring
    assert_allclose(report.tables["covariance"].frame.covariance, covariance.ravel(), atol=1e-6)


def test_an_average_vessel_is_not_taken_for_an_unfished_one():
    frame = hauls()
    frame["catch"] *= np.exp(np.sin(frame.groupby(["year", "vessel"]).ngroup()))
    formula = "cpue ~ year + area + s(year, vessel, bs='re')"
    new, old = (
        analyse(frame, formula, "gamma", average_over="areas", random_effects=way) for way in ("averaged", "zero")
    )
    assert_allclose(index_of(new).upper, index_of(old).upper)


@pytest.mark.parametrize("automatic", ["records", "rules"])
def test_each_year_is_predicted_on_its_own_rows_of_a_grid(tmp_path, automatic):
    frame = hauls()
    means = np.log(frame.catch / frame.effort).groupby([frame.year, frame.area]).mean()
    grid = means.rename("log_mean").reset_index().query("area != 'C' or year % 2 == 0")
    grid["cell_area"] = np.arange(1.0, len(grid) + 1)
    grid.drop(columns="log_mean").to_csv(path := tmp_path / "grid.csv", index=False)
    report = analyse(frame, "cpue ~ year * area", "lognormal", grid=str(path), automatic=automatic)
    totals = (np.exp(grid.log_mean) * grid.cell_area).groupby(grid.year).sum()
    assert_allclose(index_of(report)["index"], geometric(totals / grid.groupby("year").cell_area.sum()))
    assert finding(report, "grid-area-differs").values["smallest"] == str(frame.year.min())


def test_a_grid_that_changes_moves_the_index_away_from_the_year_effects(tmp_path):
    frame = hauls()
    frame["catch"] *= np.exp(frame.depth / 100)
    years = np.unique(frame.year)
    depths = frame.depth.median() + 5 * np.arange(len(years))
    pd.DataFrame({"Year": years, "depth": depths}).to_csv(path := tmp_path / "grid.csv", index=False)
    design = np.column_stack([pd.get_dummies(frame.year).to_numpy(float), frame.depth])
    *effects, slope = np.linalg.lstsq(design, np.log(frame.catch / frame.effort))[0]
    report = analyse(frame, "cpue ~ year + depth", "lognormal", grid=str(path))
    assert_allclose(index_of(report)["index"], geometric(np.exp(effects + slope * depths)))
    assert "grid-area-differs" not in codes_of(report)


def test_a_grid_of_months_gives_each_quarter_its_own_rows(tmp_path):
    frame = hauls(2000).assign(month=lambda frame: 1 + 3 * (frame.index % 4))
    (path := tmp_path / "grid.csv").write_text("month,area\n2,A\n5,B\n8,A\n11,B\n")
    report = analyse(frame, "cpue ~ period * area", "lognormal", grid=str(path), period="quarter")
    chosen = frame[frame.area == np.where(frame.month % 2, "A", "B")]
    means = np.log(chosen.catch / chosen.effort).groupby([chosen.year, chosen.month]).mean()
    assert_allclose(index_of(report)["index"], geometric(np.exp(means)))


def test_a_year_without_ground_in_the_grid_is_named(tmp_path):
    frame = hauls()
    first, second, *others = np.unique(frame.year)
    grid = pd.DataFrame({"year": [second, *others], "area": "A", "cell_area": [0] + [1] * len(others)})
    grid.to_csv(path := tmp_path / "grid.csv", index=False)
    with refused(periods=(str(first), str(second))):
        analyse(frame, "cpue ~ year + area", grid=str(path))
