"""The figure of each term."""

import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

from tests.support.analyses import analyse, hauls
from tests.support.fishery import fitted


def placed():
    frame, random = hauls(900, zeros=0.25), np.random.default_rng(8)
    angle = random.uniform(0, 2 * np.pi, len(frame))
    radius = random.uniform(2, 3, len(frame))
    return frame.assign(longitude=(radius * np.cos(angle) - 20).round(2), latitude=(radius * np.sin(angle)).round(2))


def test_a_factor_is_drawn_against_the_average_record_with_its_errors():
    frame = hauls()
    fit = smf.ols("np.log(catch / effort) ~ C(year) + area", frame).fit()
    picks = np.array([[name == f"area[T.{area}]" for name in fit.params.index] for area in "ABC"], dtype=float)
    picks -= frame.area.value_counts(normalize=True).sort_index().to_numpy() @ picks
    figure = analyse(frame, "year + area", "lognormal", diagnostics="all").figures["effect-area"]
    points, test = figure.layers[-1], fit.t_test(picks)
    assert figure.x_names == ("A", "B", "C")
    assert_allclose(np.log(points.y), test.effect)
    assert_allclose(np.log(points.upper), test.effect + 1.96 * test.sd)


def test_a_smooth_follows_the_simulated_curve():
    frame = hauls(3000)
    _, band, line = analyse(frame, "year + vessel + area + s(depth)", diagnostics="all").figures["effect-depth"].layers
    truth = np.sin(line.x / 90) - np.sin(frame.depth / 90).mean()
    assert np.abs(np.log(line.y) - truth).max() < 0.07
    assert ((np.log(band.lower) < truth) & (truth < np.log(band.upper))).mean() > 0.8


def test_a_map_is_blank_far_from_the_records():
    frame = placed()
    figure = analyse(frame, "year + s(easting, northing)", "lognormal", diagnostics="all").figures[
        "effect-easting-northing"
    ]
    raster = figure.layers[0]
    distance = np.hypot(*np.meshgrid(raster.x + 20, raster.y))
    assert figure.is_map
    assert np.isnan(raster.values[(distance < 1.6) | (distance > 3.4)]).all()
    assert np.isfinite(raster.values[np.abs(distance - 2.5) < 0.3]).mean() > 0.9


@pytest.mark.parametrize(
    ("terms", "names"),
    [
        ("year * area", ["area", "year-area"]),
        ("year + area * depth", ["area", "depth", "depth-area"]),
        ("year + bin(depth, 100) + log(effort)", ["bin(depth, 100)", "effort"]),
        ("year + s(vessel, bs='re') + s(vessel, month, bs='re')", ["vessel", "vessel-month"]),
        ("year + month + s(month, bs='cc', by=area, ends=c(0.5, 12.5))", ["month", "month-area"]),
        ("year + te(depth, effort)", ["depth-effort"]),
        ("year + te(longitude, latitude, depth, k=3)", ["longitude-latitude-depth-depth"]),
        (
            "year + s(easting, northing, by=year, k=6, id=1)",
            [f"easting-northing-year-{year}" for year in range(2001, 2005)],
        ),
    ],
)
def test_every_term_has_a_figure_in_both_parts(terms, names):
    figures = analyse(placed(), terms, "delta-lognormal", diagnostics="all").figures
    for part in ("presence", "positive"):
        for name in names:
            assert any(each.startswith(f"effect-{part}-{name}") for each in figures), (name, list(figures))


def test_of_a_great_many_random_levels_only_some_are_drawn_from_the_lowest_to_the_highest():
    frame = hauls(2400).assign(batch=np.arange(2400) // 2)
    frame["catch"] *= np.exp(np.sin(frame.batch))
    _, fit = fitted(frame, "year + s(batch, bs='re')", diagnostics="all")
    (points,) = [figure.layers[-1] for name, figure in fit.report.figures.items() if "batch" in name]
    assert (len(points.x), points.x[0], points.x[-1]) == (1000, 1, 1200)
