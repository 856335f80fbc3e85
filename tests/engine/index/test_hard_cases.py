"""Small logbooks on which a standardization can go wrong without anyone noticing."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.report import Band, Coast, Line, Raster
from tests.support.analyses import analyse, codes_of, finding, geometric, hauls, index_of, refused, statistics_of

BASIC = "cpue ~ year + vessel"
TOTAL = "catch ~ year + vessel + offset(log(effort))"
WITH_ZEROS = [
    ("delta-lognormal", BASIC),
    ("delta-gamma", BASIC),
    ("tweedie", TOTAL),
    ("quasi-poisson", TOTAL),
    ("negative-binomial", TOTAL),
]


def assert_same_index(report, other, tolerance=1e-6):
    for column in ("index", "log_se"):
        assert_allclose(index_of(report)[column].dropna(), index_of(other)[column].dropna(), rtol=tolerance)


@pytest.mark.parametrize(("family", "formula"), WITH_ZEROS)
@pytest.mark.parametrize("year", [2001, 2003])
def test_a_year_of_zeros_has_no_index_and_the_others_are_scaled_without_it(family, formula, year):
    frame = hauls(zeros=0.3)
    frame.loc[frame.year == year, "catch"] = 0
    report = analyse(frame, formula, family)
    index = index_of(report)
    assert index.loc[str(year), ["index", "lower", "upper", "log_se", "cv"]].isna().all()
    assert index.records[str(year)] == (frame.year == year).sum()
    assert str(year) in finding(report, "period-all-zero").values["periods"]
    assert np.log(index["index"]).mean() == pytest.approx(0, abs=1e-12)
    assert_allclose(
        index["index"].dropna(), index_of(analyse(frame[frame.year != year], formula, family))["index"], rtol=2e-3
    )


def test_a_year_of_zeros_is_named_when_zeros_are_set_aside():
    frame = hauls(zeros=0.3)
    frame.loc[frame.year == 2004, "catch"] = 0
    report = analyse(frame, BASIC, "lognormal")
    assert list(index_of(report).index) == ["2001", "2002", "2003"]
    assert "2004" in finding(report, "period-all-zero").values["periods"]
    assert {"highest": 1, "highest_year": "2004"}.items() <= finding(report, "zeros").values.items()


def test_presence_is_one_in_a_year_without_zeros():
    frame = hauls(zeros=0.4)
    frame = frame[(frame.year != 2002) | (frame.catch > 0)]
    report = analyse(frame, "cpue ~ year", "delta-lognormal")
    logs = np.log((frame.catch / frame.effort)[frame.catch > 0]).groupby(frame.year).mean()
    assert_allclose(index_of(report)["index"], geometric((frame.catch > 0).groupby(frame.year).mean() * np.exp(logs)))
    assert index_of(report).log_se.between(0.01, 0.2).all()
    assert finding(report, "period-no-zeros").level == "note"
    assert "2002" in finding(report, "period-no-zeros").values["periods"]


def test_a_delta_model_of_a_logbook_without_zeros_is_its_positive_part():
    report = analyse(hauls(), BASIC, "delta-gamma")
    assert_same_index(report, analyse(hauls(), BASIC, "gamma"))
    assert "no-zeros" in codes_of(report)


@pytest.mark.parametrize(("column", "level"), [("vessel", "V1"), ("vessel", "V4"), ("month", 7), ("area", "A")])
@pytest.mark.parametrize("family", ["delta-lognormal", "poisson", "negative-binomial"])
def test_a_level_that_never_caught_anything_gives_the_limit(column, level, family):
    frame = hauls(zeros=0.3)
    frame.loc[frame[column] == level, "catch"] = 0
    report = analyse(frame, "year + vessel + month + area", family)
    never_caught = finding(report, "never-caught").values
    assert (never_caught["term"], never_caught["levels"]) == (column, (str(level),))
    assert_same_index(report, analyse(frame[frame[column] != level], "year + vessel + month + area", family))


def unlinked():
    frame = hauls(zeros=0.2)
    early = frame.vessel.isin(["V1", "V2"])
    return frame[(early == (frame.year == 2001)) & (frame.year < 2004)]


@pytest.mark.parametrize(("family", "formula"), [("lognormal", BASIC), ("auto", ""), *WITH_ZEROS[:3]])
def test_years_that_no_vessel_links_are_not_compared(family, formula):
    frame = unlinked()
    report = analyse(frame, formula, family)
    index = index_of(report)
    problem = finding(report, "periods-not-linked")
    assert np.isnan(index["index"]["2001"])
    assert index["index"]["2002"] * index["index"]["2003"] == pytest.approx(1)
    assert problem.level == "problem"
    assert problem.values["periods"] == ("2001",)
    assert problem.values["term"] == "vessel"
    assert report.findings[0] == problem


def test_the_linked_years_keep_the_trend_that_they_have_alone():
    frame = unlinked()
    for family in ("lognormal", "delta-lognormal"):
        alone = index_of(analyse(frame[frame.year > 2001], BASIC, family))["index"]
        assert_allclose(index_of(analyse(frame, BASIC, family))["index"].dropna(), alone, rtol=1e-6)


def test_years_that_only_a_random_effect_links_get_a_warning():
    report = analyse(unlinked(), "year + s(vessel, bs='re')", "lognormal")
    assert index_of(report)["index"].notna().all()
    assert "2001" in finding(report, "linked-by-assumption").values["periods"]


def test_a_year_that_is_left_blank_is_not_said_to_be_compared():
    report = analyse(unlinked(), "year + vessel + s(vessel, area, bs='re')", "lognormal")
    assert finding(report, "periods-not-linked").values["periods"] == ("2001",)
    assert "linked-by-assumption" not in codes_of(report)


def test_a_covariate_that_adds_up_from_year_and_vessel_leaves_no_index():
    frame = hauls()
    frame["age"] = frame.year - 1990 + frame.vessel.str[1].astype(int) * 2
    report = analyse(frame, "year + vessel + age", "lognormal")
    assert index_of(report)["index"].isna().all()
    assert "age" in finding(report, "periods-not-linked").values["terms"]


@pytest.mark.parametrize("term", ["warmth", "s(warmth, k=4)", "factor(warmth)", "poly(warmth, 2)"])
def test_a_covariate_with_one_value_a_year_is_dropped(term):
    frame = hauls()
    frame["warmth"] = frame.year.map({2001: 8.1, 2002: 9.4, 2003: 7.7, 2004: 8.8})
    report = analyse(frame, f"cpue ~ {term} + year + vessel", "lognormal")
    assert finding(report, "aliased").values["term"] == term
    assert_same_index(report, analyse(frame, BASIC, "lognormal"))


def test_a_column_that_repeats_another_is_dropped_and_not_halved():
    frame = hauls().assign(again=lambda frame: 2 * frame.depth, fleet=lambda frame: frame.vessel > "V3")
    report = analyse(frame, "year + vessel + fleet + depth + again", "lognormal")
    aliased = [each.values for each in report.findings if each.code == "aliased"]
    assert [(values["term"], values["others"]) for values in aliased] == [("fleet", ("vessel",)), ("again", ("depth",))]
    assert not any("levels" in values for values in aliased)  # each is dropped whole
    assert_same_index(report, analyse(frame, "year + vessel + depth", "lognormal"))


def test_a_missing_year_stays_a_gap():
    frame = hauls()
    report = analyse(frame[frame.year != 2003], BASIC, "lognormal", diagnostics="all")
    assert list(index_of(report).index) == ["2001", "2002", "2004"]
    assert "2003" not in set(report.tables["covariance"].frame.period)
    assert "2003" in finding(report, "period-gap").values["periods"]
    for layer in report.figures["index"].layers:
        if isinstance(layer, Line | Band):
            assert list(layer.x) == [2001, 2002, 2003, 2004]
            assert list(np.isnan(layer.y if isinstance(layer, Line) else layer.lower)) == [False, False, True, False]


@pytest.mark.parametrize(("year", "area"), [(2001, "A"), (2003, "A"), (2001, "C"), (2003, "B")])
def test_empty_cells_are_named_and_filled_additively(year, area):
    """Where the truth is additive and there is no noise, the rule recovers it whichever cell is empty."""
    frame = hauls()
    effects = frame.year.map({2001: 0.5, 2002: 0.2, 2003: -0.1, 2004: -0.6})
    frame["catch"] = frame.effort * np.exp(effects + frame.area.map({"A": 0, "B": 1, "C": 2}))
    report = analyse(frame[(frame.year != year) | (frame.area != area)], "cpue ~ year * area", "lognormal")
    assert_allclose(index_of(report)["index"], np.exp([0.5, 0.2, -0.1, -0.6]), rtol=1e-8)
    assert f"{year} × {area}" in finding(report, "empty-cells").values["cells"]


def test_a_grid_with_an_unseen_level(tmp_path):
    frame = hauls()
    grid = tmp_path / "grid.csv"
    grid.write_text("area,depth\nZ,100\n")
    with refused(file="grid.csv", term="area", levels=("Z",)):
        analyse(frame, "cpue ~ year + area", "lognormal", grid=str(grid))
    report = analyse(frame, "cpue ~ year + s(area, bs='re')", "gamma", grid=str(grid), scale="none")
    estimates = report.tables["coefficients"].frame.groupby("term").estimate
    without_area = estimates.get_group("(Intercept)").item() + estimates.get_group("year")
    assert_allclose(index_of(report)["index"], np.exp(without_area))


def test_one_vessel_is_dropped_with_a_note():
    steps = [{"step": "exclude", "column": "vessel", "values": ["V2", "V3", "V4", "V5", "V6"]}]
    for formula in (BASIC, "cpue ~ year * vessel", "year + s(vessel, bs='re')"):
        report = analyse(hauls(), formula, "lognormal", steps)
        assert finding(report, "single-level").level == "note"
        assert_same_index(report, analyse(hauls(), "cpue ~ year", "lognormal", steps))


def test_one_year_is_refused():
    with refused(period="2002", unit="year"):
        analyse(hauls(), steps=[{"step": "range", "column": "year", "lowest": 2002, "highest": 2002}])


def test_unusable_efforts_and_catches_are_set_aside_with_reason_and_row():
    frame = hauls()
    frame.loc[[3, 10, 20], "effort"] = [0, -2, np.nan]
    frame.loc[[30, 31], "catch"] = [-1, np.nan]
    report = analyse(frame, BASIC, "lognormal")
    aside = report.tables["set_aside"].frame
    reasons = {
        5: "effort is zero",
        12: "effort is negative",
        22: "effort is missing",
        32: "catch is negative",
        33: "catch is missing",
    }
    assert dict(zip(aside.row, aside.reason, strict=True)) == reasons
    assert statistics_of(report)["records"] == len(frame) - 5
    assert_same_index(report, analyse(frame.drop([3, 10, 20, 30, 31]), BASIC, "lognormal"))


@pytest.mark.parametrize(
    "family", ["lognormal", "gamma", "gaussian", "quasi-poisson", "tweedie", "delta-lognormal", "delta-gamma"]
)
@pytest.mark.parametrize("scale", ["mean", "none"])
def test_the_same_rates_at_ten_times_the_effort_give_the_same_index(family, scale):
    frame = hauls(zeros=0.2)
    tenfold = frame.assign(catch=frame.catch * 10, effort=frame.effort * 10)
    assert_same_index(analyse(frame, "", family, scale=scale), analyse(tenfold, "", family, scale=scale), 1e-4)


def test_the_offset_does_not_leak_into_predictions():
    frame = hauls()
    index = index_of(analyse(frame, "catch ~ year + offset(log(effort))", "quasi-poisson", scale="none"))
    totals = frame.groupby("year")[["catch", "effort"]].sum()
    assert_allclose(index["index"], totals.catch / totals.effort)
    assert_allclose(index["nominal"], totals.catch / totals.effort)


@pytest.mark.parametrize("term", ["size", "poly(size, 3)", "s(size)", "size:area", "te(size, effort)"])
def test_a_covariate_in_the_tens_of_millions_fits_as_a_small_one_does(term):
    frame = hauls()
    large, small = (frame.assign(size=(frame.depth + 5000) * factor) for factor in (1e4, 1e-2))
    assert_same_index(analyse(large, f"year + {term}", "gamma"), analyse(small, f"year + {term}", "gamma"), 1e-5)


def test_a_smooth_of_five_values_shrinks_its_basis():
    frame = hauls()
    report = analyse(frame.assign(depth=frame.depth // 80), "year + s(depth)", "lognormal")
    assert {"k": 10, "count": 5}.items() <= finding(report, "basis-shrunk").values.items()


def test_a_negative_binomial_converges_on_weights_that_span_seven_orders():
    frame, random = hauls(3000), np.random.default_rng(5)
    frame["catch"] = np.exp(random.normal(4 - ((frame.depth - 250) / 70) ** 2, 2.5)).round(2) + 0.01
    report = analyse(frame, "catch ~ year + poly(log(depth), 2) + offset(log(effort))", "negative-binomial")
    assert {"converged", "unit-matters"} <= set(codes_of(report))
    assert 0.05 < statistics_of(report)["theta"] < 0.5


def around(meridian):
    frame, random = hauls(), np.random.default_rng(2)
    east, north = random.uniform(-3, 3, len(frame)).round(2), random.uniform(-20, -15, len(frame)).round(2)
    frame["catch"] *= np.exp(np.sin(east) * (frame.year - 2000) / 4)
    return frame.assign(longitude=(meridian + east + 180) % 360 - 180, latitude=north)


@pytest.mark.parametrize("place", ["longitude, latitude", "easting, northing"])
def test_the_date_line_is_no_edge(place):
    formula = f"year + s({place}) + s({place}, by=year, k=8, id=1)"
    here, there = (
        analyse(around(meridian), formula, "lognormal", cell_size=1, diagnostics="all") for meridian in (10, 180)
    )
    assert_same_index(here, there, 1e-5)
    name = f"effect-{place.replace(', ', '-')}"
    (surface, _), (crossing, coast) = here.figures[name].layers, there.figures[name].layers
    assert isinstance(crossing, Raster)
    assert_allclose(crossing.x, surface.x + 170)
    assert_allclose(crossing.values, surface.values, atol=1e-4)
    assert isinstance(coast, Coast)
    land = pd.DataFrame(np.vstack(coast.rings), columns=["x", "y"]).query("-19 < y < -16")
    assert land.x.between(177, 180).any()  # Fiji lies on both sides
    assert land.x.between(180, 182).any()


def with_hauls(frame, year, vessel, catches):
    return pd.concat(
        [frame, frame.iloc[: len(catches)].assign(year=year, vessel=vessel, catch=catches)], ignore_index=True
    )


def test_a_year_fished_only_by_vessels_at_their_limits_does_not_disturb_the_others():
    frame = hauls(1500)
    frame["catch"] *= np.random.default_rng(1).random(len(frame)) < (2005 - frame.year) / 5
    frame = with_hauls(frame, 2001, "Lucky", [50.0] * 4)
    more = with_hauls(with_hauls(frame, 2005, "Lucky", [50.0] * 4), 2005, "Hopeless", [0.0] * 4)
    report = analyse(more, BASIC, "delta-lognormal")
    assert "2005" in finding(report, "period-without-estimate").values["periods"]
    assert_allclose(
        index_of(report)["index"].dropna(), index_of(analyse(frame, BASIC, "delta-lognormal"))["index"], rtol=0.02
    )


def test_a_year_whose_catches_are_all_explained_by_one_vessel_gets_a_warning():
    frame = with_hauls(with_hauls(hauls(zeros=0.5), 2001, "Lucky", [50.0] * 6), 2005, "Lucky", [50.0] * 6)
    assert "2005" in finding(analyse(frame, BASIC, "delta-lognormal"), "period-at-limit").values["periods"]
    report = analyse(with_hauls(frame, 2005, "V1", [0.0] * 6), BASIC, "delta-lognormal")
    assert "2005" in finding(report, "period-at-limit").values["periods"]
    assert "period-all-zero" not in codes_of(report)


@pytest.mark.parametrize("family", ["tweedie", "quasi-poisson", "negative-binomial"])
def test_one_empty_haul_does_not_link_two_fleets(family):
    frame = with_hauls(unlinked(), 2001, "V4", [0.0])
    report = analyse(frame, TOTAL, family)
    assert finding(report, "periods-not-linked").values["periods"] == ("2001",)
    assert_allclose(
        index_of(report)["index"].dropna(), index_of(analyse(unlinked(), TOTAL, family))["index"].dropna(), rtol=1e-3
    )
    assert "linked-by-assumption" in codes_of(analyse(frame, "year + s(vessel, area, bs='re')", family))


def test_an_interaction_without_its_main_effects_does_not_link_years():
    assert "periods-not-linked" in codes_of(analyse(unlinked(), "cpue ~ year:vessel", "lognormal"))


def test_clustered_errors_that_collapse_give_way_to_the_ordinary_ones():
    report = analyse(hauls(), "year * vessel", cluster="vessel")
    assert finding(report, "clusters-too-narrow").level == "warning"
    assert_same_index(report, analyse(hauls(), "year * vessel"))


def test_a_grid_far_from_the_records_is_a_problem(tmp_path):
    (grid := tmp_path / "grid.csv").write_text("depth\n-100\n-200\n300\n")
    assert finding(analyse(hauls(), "year * depth", grid=str(grid)), "grid-beyond-records").level == "problem"


def test_one_enormous_catch_is_pointed_out():
    frame = hauls()
    frame.loc[0, "catch"] = 1e12
    report = analyse(frame, TOTAL, "quasi-poisson")
    assert {"dominant-record", "wide-limits"} <= set(codes_of(report))
    assert "too uncertain" in report.summary


def test_a_fit_converges_with_a_stray_catch_at_a_depth_where_nothing_else_is_caught():
    frame, random = hauls(6000), np.random.default_rng(4)
    frame["depth"] = np.where(
        random.random(6000) < 0.9, random.gamma(4, 7, 6000), random.uniform(60, 900, 6000)
    ).round()
    probability = 1 / (1 + np.exp((frame.depth - 20) / 5 - frame.year.map({2001: 1, 2002: 0, 2003: 0, 2004: -1})))
    probability[frame.depth[frame.depth < 500].nlargest(2).index] = 1
    report = analyse(
        frame.assign(catch=1.0 * (random.random(6000) < probability)), "catch > 0 ~ year + s(depth)", "binomial"
    )
    assert finding(report, "converged").level == "ok"
    assert index_of(report)["index"]["2001"] > index_of(report)["index"]["2004"]
