"""Faults that are planted in a simulated logbook are found, and a sound one is left alone."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.logbook.spelling import find_spelling_variants
from engine.progress import Progress
from engine.steps import STEPS
from engine.steps.edits.cell import CorrectCell
from engine.steps.suggestions import Suggestion, suggest_steps
from tests.support.analyses import analyse, finding, hauls, read, refused


def at_sea():
    random = np.random.default_rng(5)
    return hauls().assign(latitude=random.uniform(55, 57, 600).round(3), longitude=random.uniform(1, 5, 600).round(3))


def step(key, **settings):
    return STEPS[key].from_plain(settings)


def suggested(logbook):
    return suggest_steps(logbook, STEPS.values(), Progress())


def test_nothing_is_suggested_for_a_sound_logbook():
    assert suggested(read(at_sea())) == []


@pytest.mark.parametrize(
    ("fault", "key"),
    [
        ({"effort": 0}, "exclude"),
        ({"catch": -4}, "range"),
        ({"catch": 1e9}, "outliers"),
        ({"year": 1902}, "dates"),
        ({"latitude": 50.1, "longitude": 10.2}, "positions"),  # Bavaria
        ({"latitude": 40.1, "longitude": -30.2}, "positions"),  # the open Atlantic
    ],
)
def test_a_planted_fault_is_set_aside_and_nothing_else(fault, key):
    frame = at_sea()
    frame.loc[[7, 300], list(fault)] = list(fault.values())
    logbook = read(frame)
    first = suggested(logbook)[0]
    assert (first.step.key, first.effect) == (key, "2 set aside")
    assert first.step.apply(logbook).set_aside_table()["row"].tolist() == [9, 302]


@pytest.mark.parametrize(
    ("name", "factor", "rows"), [("catch", 1e-3, "vessel == 'V2'"), ("effort", 60, "year == 2003")]
)
def test_a_wrong_unit_is_suspected_and_put_right(name, factor, rows):
    frame = at_sea()
    truth = at_sea()
    frame.loc[frame.eval(rows), name] *= factor
    logbook = read(frame)
    first = suggested(logbook)[0].step
    assert_allclose(first.apply(logbook).records[name], truth[name])
    assert len(first.apply(logbook).changes_table()) == frame.eval(rows).sum()


@pytest.mark.parametrize(("quantity", "factor"), [("year", 0.5), ("month", 13), ("latitude", 2)])
def test_a_step_cannot_make_an_impossible_date_or_position(quantity, factor):
    with refused(step=1, column=quantity):
        analyse(at_sea(), steps=[{"step": "rescale", "quantity": quantity, "factor": factor}])


def test_spellings_are_offered_but_never_names_that_differ_by_a_number():
    counts = {
        "RUSSIE": 9,
        "Russie": 2,
        "Havfisk 1": 50,
        "Havfisk 2": 1,
        "Havfisk I": 7,
        "Havfisk II": 1,
        "Nordstjernen": 80,
        "Nordstjerenn": 1,
    }
    assert find_spelling_variants(counts) == {"Russie": "RUSSIE", "Nordstjerenn": "Nordstjernen"}


def test_a_suggested_spelling_joins_the_earlier_step_for_its_column():
    gears = step("spellings", column="gear", merges={"TRAWL": "Trawl"})
    fleets = step("spellings", column="fleet", merges={"RUSSIE": "Russie"})
    suggestion = Suggestion(step("spellings", column="fleet", merges={"NORWAY": "Norway"}), reason="", effect="")
    both = step("spellings", column="fleet", merges={"RUSSIE": "Russie", "NORWAY": "Norway"})
    assert suggestion.insert_into((gears, fleets), 2) == ((gears, both), 1)
    assert suggestion.insert_into((gears,), 1) == ((gears, suggestion.step), 1)


def test_the_core_fleet_is_that_of_a_pivot_table():
    frame = hauls(200)
    years = (pd.crosstab(frame.vessel, frame.year) >= 8).sum(axis=1)
    core = step("core-fleet", years=3, records=8)
    assert 0 < (years >= 3).sum() < 6
    assert set(core.apply(read(frame)).records["vessel"]) == set(years.index[years >= 3])
    (line,) = (layer for layer in core.figure(read(frame)).panels[0][0].layers if getattr(layer, "markers", False))
    assert line.y[2] == pytest.approx(100 * frame.catch[frame.vessel.map(years) >= 3].sum() / frame.catch.sum())


def test_thin_levels_are_set_aside_or_pooled():
    logbook = read("year,area,catch\n" + "2001,A,1\n" * 3 + "2001,B,1\n2001,C,1\n")
    assert len(step("thin-levels", column="area", fewest=2).apply(logbook)) == 3
    assert step("thin-levels", column="area", fewest=2, action="pool").apply(logbook).records["area"].nunique() == 2


def test_a_corrected_date_brings_its_year_and_month_along():
    logbook = read("date,catch\n2001-12-30,1\n2021-12-31,2\n")
    corrected = CorrectCell.from_cell(logbook, 1, "date").with_setting("value", "2002-01-05").apply(logbook)
    assert corrected.records.loc[1, ["year", "month"]].tolist() == [2002, 1]


def test_a_correction_never_strikes_another_record_once_the_rows_have_moved():
    correction = CorrectCell.from_cell(read("year,catch\n2001,1\n2001,9000\n"), 1, "catch").with_setting("value", "9")
    moved = correction.apply(read("year,catch\n2000,5\n2001,1\n2001,9000\n"))
    assert moved.records["catch"].tolist() == [5, 1, 9000]
    assert finding(moved, "cell-not-corrected").level == "warning"


def test_bands_seasons_and_units():
    logbook = read("year,month,depth (fm),catch\n2001,12,49.9,1\n2001,2,50,1\n2001,3,100,1\n")
    assert step("bands", column="depth", limits=["50", "100"]).apply(logbook).records["depth_band"].tolist() == [
        "under 50",
        "50 to 100",
        "100 and over",
    ]
    assert step("seasons").apply(logbook).records["season"].tolist() == ["Dec-Feb", "Dec-Feb", "Mar-May"]
    assert step("convert", column="depth", unit="m").apply(logbook).records["depth"][2] == pytest.approx(182.88)


def test_the_moon_is_new_at_solar_eclipses_and_full_at_lunar_ones():
    logbook = read("date,catch\n1999-08-11,1\n2017-08-21,1\n2018-07-27,1\n2000-01-21,1\n")
    records = step("moon").apply(logbook).records
    assert records["moon"].tolist() == ["new", "new", "full", "full"]
    assert_allclose(records["moon_light"], [0, 0, 1, 1], atol=0.01)


def test_daylight_at_the_equator_and_in_the_polar_seasons():
    rows = [
        "2020-03-20,12:00,0.1",
        "2020-03-20,18:30,0.1",
        "2020-03-20,23:00,0.1",
        "2020-06-21,00:00,75",
        "2020-12-21,00:00,75",
    ]
    records = (
        step("daylight").apply(read("date,time,latitude,longitude,catch\n" + ",20.3,1\n".join([*rows, ""]))).records
    )
    assert records["daylight"].tolist() == ["day", "twilight", "night", "day", "night"]
    assert_allclose(records["day_length"][2:], [12.1, 24, 0], atol=0.15)


def test_targeting_clusters_recover_what_each_vessel_was_after():
    frame = hauls().drop(columns="catch")
    random = np.random.default_rng(2)
    is_after_cod = frame.vessel.isin(["V1", "V2"])
    frame["cod"] = random.gamma(5, np.where(is_after_cod, 20, 1))
    frame["shrimp"] = random.gamma(5, np.where(is_after_cod, 1, 20))
    clusters = step("targeting", columns=["cod", "shrimp"], clusters=2).apply(read(frame)).records["targeting"]
    assert clusters.str.contains("cod").tolist() == is_after_cod.tolist()


def test_a_register_joins_by_vessel_and_lists_those_that_it_lacks(tmp_path):
    (register := tmp_path / "fleet.csv").write_text("Vessel,Length (m)\nétoile,21.5\nB,\nUnused,30\n")
    joined = step("join", file=str(register)).apply(read("year,vessel,catch\n2001,Etoile,1\n2001,B,1\n2001,C,1\n"))
    assert_allclose(joined.records["length"], [21.5, np.nan, np.nan])
    assert joined.changes_table()[["row", "was"]].to_numpy().tolist() == [[3, "B"], [4, "C"]]


def test_a_year_that_is_not_over_is_pointed_out_and_the_fleet_is_not_blamed_for_its_months():
    frame = hauls(1500).query("year < 2004 or month <= 4")
    frame = frame.assign(catch=frame.catch * np.where(frame.month <= 4, 0.3, 1))
    assert [suggestion.step for suggestion in suggested(read(frame))] == [
        step("exclude", column="year", values=["2004"])
    ]
    report = analyse(frame, "cpue ~ year + month", "lognormal", diagnostics="all")
    assert finding(report, "part-year").values["year"] == 2004
    assert "from 2001 to 2003" in report.summary
    assert finding(report, "influence").values.get("fall", 0) < 0.1  # the part year would make it over a half
