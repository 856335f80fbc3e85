"""Net catcher days, against counts by hand, statsmodels and a simulated truth."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

from engine import InputError
from engine.examples import whales
from engine.report import Labels, Line
from tests.support.analyses import assert_recovers, finding, index_of, refused, run, statistics_of

WHALES = whales.simulate(vessels=60)["logbook"]


def catcher_days(frame=WHALES, **settings):
    return run(frame, "net-catcher-days", **settings)


def with_vessel(*animals):
    """Each animal is a year, month, day and latitude."""
    added = pd.DataFrame(animals, columns=["Year", "Month", "Day", "Latitude"]).assign(Vessel="X", Longitude=10)
    return pd.concat([WHALES, added], ignore_index=True)


def boat_years_of(report, boat):
    return report.tables["boat_years"].frame.query("boat == @boat").set_index("year")


def test_undated_catches_count_their_expected_days_and_the_middle_catch_gives_the_position():
    frame = with_vessel(
        (1970, 6, 20, 64),
        (1970, 6, 3, 61),
        (1970, 6, 3, 62),
        (1970, 6, None, 63),
        (1970, 7, None, 65),
        (1970, 7, None, 66),
    )
    row = boat_years_of(catcher_days(frame, spatial_df=0), "X (1)").loc[1970]
    assert row.days == pytest.approx(2 + 28 / 30 + 31 * (1 - (30 / 31) ** 2))
    assert (row.animals, row.dated, row.latitude, row.used) == (6, 0.5, 63, "no")


def test_each_exclusion_is_counted_in_animals():
    twice = [(1970, 6, 1, 65), (1970, 6, 1, 65)]
    for animals, reason in (
        (
            [*twice, (1971, 6, 1, 65), (1971, 6, None, 65)],
            ["the boat has under two years"] * 2 + ["under 90% of the boat-year's catches have a day"] * 2,
        ),
        ([(1970, 6, 1, 65), (1971, 6, 1, 65)], ["the boat never caught two animals in a day"] * 2),
    ):
        report = catcher_days(with_vessel(*animals), spatial_df=0)
        aside = report.tables["set_aside"].frame
        account = report.tables["account"].frame.records
        assert list(aside[aside.vessel == "X"].sort_values("row").reason) == reason
        assert account.iloc[0] == len(WHALES) + len(animals) == len(aside) + account.iloc[-1]


@pytest.mark.parametrize(("df", "spatial"), [(0, ""), (1, "+ x * y")])
def test_the_model_matches_statsmodels(df, spatial):
    report = catcher_days(spatial_df=df, centre="69,19")
    rows = report.tables["boat_years"].frame.query("used == 'yes'").astype({"boat": str})
    north = np.radians(rows.latitude)
    east = np.radians(rows.longitude - 19)
    middle = np.radians(69)
    rows = rows.assign(
        x=np.cos(north) * np.sin(east), y=np.cos(middle) * np.sin(north) - np.sin(middle) * np.cos(north) * np.cos(east)
    )
    fit = smf.glm(
        f"I(animals - days) ~ C(year) + boat {spatial}", rows, family=sm.families.Poisson(), exposure=rows.days
    ).fit(scale="X2", tol=1e-12)
    assert_allclose(index_of(report).log_index[1:], fit.params.filter(like="C(year)"), atol=1e-6)
    assert_allclose(index_of(report).log_se[1:], fit.bse.filter(like="C(year)"), rtol=1e-5)
    assert statistics_of(report)["boats"] == rows.boat.nunique()


def test_it_recovers_a_fall_that_the_raw_index_hides():
    larger = whales.simulate(vessels=250)
    assert_recovers(catcher_days(larger["logbook"]), larger["truth"])


def test_a_row_of_several_animals_is_the_same_as_a_row_for_each():
    frame = WHALES.assign(Latitude=WHALES.Latitude.round(), Longitude=WHALES.Longitude.round())
    frame = frame.sort_values(["Vessel", "Year", "Month", "Day", "Latitude", "Longitude"])
    counted = frame.groupby(list(frame), dropna=False, sort=False).size().rename("Catch").reset_index()
    assert len(counted) < len(frame)
    assert_allclose(
        index_of(catcher_days(counted, spatial_df=2))["index"], index_of(catcher_days(frame, spatial_df=2))["index"]
    )


def test_each_span_is_analysed_as_if_alone():
    report = catcher_days(spans="1960-1969,1974-1983", spatial_df=1, centre="69,19")
    later = report.tables["index"].frame.query("series == '1974-1983'")
    assert_allclose(
        later.log_se, index_of(catcher_days(WHALES[WHALES.Year >= 1974], spatial_df=1, centre="69,19")).log_se
    )
    is_outside = report.tables["set_aside"].frame.reason == "year is in none of the spans"
    assert is_outside.sum() == WHALES.Year.between(1970, 1973).sum()


def test_the_df_with_the_lowest_adjusted_aic_is_used():
    report = catcher_days()
    table = report.tables["spatial_df"].frame
    dispersion = statistics_of(catcher_days(spatial_df=6))["dispersion"]
    assert_allclose(table.aic_change, (table.deviance - table.deviance[0]) / dispersion + 6 * table.df, atol=1e-6)
    assert_allclose(index_of(report)["index"], index_of(catcher_days(spatial_df=table.aic_change.argmin()))["index"])


def test_the_sensitivity_runs_and_maps():
    frame = WHALES[WHALES.Year < 1972]
    report = catcher_days(
        frame, spatial_df=2, area="66 to 80, 3 to 45", area_effect=True, area_alone=True, diagnostics="all"
    )
    runs = report.tables["sensitivity"].frame.pivot(index="period", columns="run", values="index")
    assert set(runs) == {"Base", "Without first years", "With learning", "With an area effect", "The area alone"}
    assert np.isnan(runs["Without first years"]["1960"])
    assert np.log(runs["Without first years"] / runs["Base"]).mean() == pytest.approx(0, abs=1e-9)
    assert report.tables["sensitivity_effects"].frame.p.between(0.01, 1).all()  # the simulation has neither effect
    assert report.tables["yearly"].frame.animals.sum() == len(frame)
    _, contours, labels, _ = report.figures["spatial-effect-all"].layers
    assert isinstance(contours, Line)
    assert isinstance(labels, Labels)
    assert np.corrcoef(labels.y, list(map(float, labels.texts)))[0, 1] > 0.8  # better in the north


def test_corrections_come_before_the_boat_periods():
    frame = WHALES.copy()
    vessel = frame.Vessel.value_counts().index[0]
    year, length = frame.loc[frame.Vessel == vessel, ["Year", "Length (m)"]].drop_duplicates().iloc[2]
    frame.loc[(frame.Vessel == vessel) & (frame.Year == year), "Length (m)"] *= 10
    right = index_of(catcher_days(spatial_df=0))["index"]
    assert not np.allclose(index_of(catcher_days(frame, spatial_df=0))["index"], right)
    report = catcher_days(frame, spatial_df=0, corrections=f"{vessel} in {year:.0f}: length={length}, Nobody: power=1")
    assert_allclose(index_of(report)["index"], right)
    assert finding(report, "correction-unmatched").values["vessels"] == ("Nobody",)


@pytest.mark.parametrize(
    ("frame", "values"),
    [
        (WHALES.drop(columns="Day"), {"needs": ("date or day",)}),
        (WHALES.assign(**{"Catch (kg)": 900}), {"header": "Catch (kg)"}),
    ],
)
def test_a_logbook_that_does_not_suit_is_refused(frame, values):
    with refused(**values):
        catcher_days(frame.head(500))


@pytest.mark.parametrize(
    ("frame", "settings", "cause"),
    [
        (WHALES, {"spans": "1960-1970,1970-1980"}, "overlap"),
        (WHALES, {"area_alone": True}, "special area"),
        (WHALES.drop(columns="Latitude"), {"spatial_df": 4}, "latitude"),
    ],
)
def test_settings_that_do_not_suit_are_refused(frame, settings, cause):
    with pytest.raises(InputError, match=cause):
        catcher_days(frame.head(500), **settings)


def test_a_year_without_days_is_not_lost_quietly():
    report = catcher_days(WHALES.assign(Day=WHALES.Day.where(WHALES.Year < 1983)), spatial_df=0)
    assert finding(report, "period-lost").values["periods"] == ("1983",)
