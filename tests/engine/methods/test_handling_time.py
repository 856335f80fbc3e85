"""The handling time method, from a logbook to its report, and its simulation study."""

import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine import run_handling_study
from engine.examples import expeditions
from engine.geo.maps import SquareRaster
from engine.methods.handling_time import Study
from engine.methods.handling_time.estimators.registry import ESTIMATORS, LONGEST_HANDLING, SHORTEST_HANDLING
from engine.methods.handling_time.study.simulation import Scenario, simulate_season
from engine.progress import Cancelled, Progress
from engine.report import Raster
from tests.support.analyses import codes_of, finding, refused, run
from tests.support.whaling import simulate_whaling

SMALL = {"era": "1930s", "handling": 0.15, "variation": 0.2, "cells": 60, "replicates": 2}


def rows_named(warning):
    return [int(row) for row in re.findall(r"\d+", warning.values["places"])]


def whaling(handling=0.15, cells=200, year=1934):
    return expeditions.simulate({year: handling}, cells)["logbook"]


def analyse(frame, **settings):
    return run(frame, "handling-time", **settings)


@pytest.fixture(scope="module")
def report():
    return analyse(whaling(), diagnostics="all")


def test_the_exact_estimator_recovers_the_handling_time_the_cv_and_the_densities():
    season, truth = simulate_season(Scenario("1930s", 0.15, 0.2), 1000, np.random.default_rng(0))
    found = ESTIMATORS["exact"](season, SHORTEST_HANDLING, LONGEST_HANDLING, Progress())
    assert found.handling.estimate == pytest.approx(0.15, rel=0.03)
    assert found.cv == pytest.approx(0.2, abs=0.03)
    assert np.log(found.rates / truth).std() < 0.6 * np.log(season.raw_rates / truth).std()
    assert 0.93 < np.mean((found.lower_rates < truth) & (truth < found.upper_rates)) < 0.97


@pytest.mark.parametrize(("handling", "cv"), [(0.15, 0.2), (0.10, 0.4), (0.10, 0.2)])
def test_a_season_from_another_simulator_gives_its_handling_time_cv_and_densities(handling, cv):
    logbook, truth = simulate_whaling(1934, handling, cv, cells=1000, seed=1)
    tables = analyse(logbook).tables
    assert_allclose(tables["handling"].frame.handling_days, [handling], rtol=0.07)
    assert_allclose(tables["handling"].frame.cv, [cv], atol=0.05)
    cells = tables["cells"].frame.merge(truth, how="left")
    assert cells.density.notna().all()
    misses = np.log(cells[["catch_per_search_day", "catch_per_daylight_day"]].div(cells.density, axis=0))
    errors = np.sqrt((misses**2).mean())
    assert errors.catch_per_search_day <= 0.75 * errors.catch_per_daylight_day


def test_cells_hold_the_logbooks_catches_and_species_share_the_rate(report):
    frame = whaling()
    cells = report.tables["cells"].frame
    frame = frame.assign(
        south=np.floor(frame.Latitude),
        west=np.floor(frame.Longitude),
        start=frame.Date.map(lambda d: d.replace(day=1 if d.day <= 10 else 11 if d.day <= 20 else 21)),
    )
    keys = ["south", "west", "start"]
    catcher_days = frame.drop_duplicates(["Expedition", "Date"]).groupby(keys).Catchers.sum()
    total, blue = (cells[cells.species == name].set_index(keys) for name in ("all", "Blue"))
    assert set(cells.season) == {1934}
    assert_allclose(total.catch_per_catcher_day, frame.groupby(keys).Catch.sum() / catcher_days)
    assert_allclose(blue.catch, frame[frame.Species == "Blue"].groupby(keys).Catch.sum())
    assert_allclose(blue.catch_per_search_day / blue.catch, (total.catch_per_search_day / total.catch)[blue.index])
    assert (total.lower < total.catch_per_search_day).all()


def test_the_paired_maps_share_a_scale_and_search_time_shows_more_contrast(report):
    assert {"map-all-1934", "map-Blue-1934", "map-Fin-1934"} < report.figures.keys()
    raw, searched = (layer for layer in report.figures["map-all-1934"].all_layers if isinstance(layer, Raster))
    assert (raw.centre, raw.reach) == (searched.centre, searched.reach)
    assert np.nanstd(searched.values) > 1.3 * np.nanstd(raw.values)


@pytest.mark.parametrize(("south", "west"), [([-61, -66], [90, -91]), ([70, 71], [90, -91]), ([10, 10], [179, -180])])
def test_a_square_is_drawn_where_it_lies(south, west):
    squares = SquareRaster.from_corners(np.array(south, float), np.array(west, float), 1)
    rows, columns = np.nonzero(squares.square_of_pixel == 0)
    expected = (179.5, 10.5) if west[0] == 179 else (90 - abs(south[0] + 0.5), 0)
    assert (squares.x[columns].mean(), squares.y[rows].mean()) == pytest.approx(expected, abs=0.3)
    assert (squares.square_of_pixel == 1).any()


def test_faulty_days_are_set_aside_whole_and_listed_and_change_nothing(report):
    good = whaling()
    faults = {
        "impossible": [{"Catch": 5000}, {"Catch": 90, "Date": "1935-01-16"}],
        "sun did not rise": [{"Date": "1935-06-21", "Latitude": -72}],
        "catchers is missing": [{"Catchers": None}, {"Species": "Blue"}],
        "differ in their number": [{"Catchers": 5}, {"Species": "Blue"}],
        "not a whole number above 0": [{"Catchers": 0}],
        "catch is missing": [{"Catch": None}, {"Species": "Blue"}],
        "negative": [{"Catch": -1}],
        "position is missing": [{"Longitude": None}],
        "north of latitude -50": [{"Latitude": -45}],
        "only sperm": [{"Species": "Sperm whale"}, {"Catch": 0}],
        "nothing was caught": [{"Catch": 0}],
    }
    usual = {"Date": "1935-01-15", "Latitude": -61.5, "Longitude": 170.5, "Catchers": 7, "Species": "Fin", "Catch": 9}
    added = pd.DataFrame([usual | {"Expedition": why} | row for why, rows in faults.items() for row in rows])
    found = analyse(pd.concat([good.astype({"Date": str}), added]))
    aside = found.tables["set_aside"].frame
    assert sorted(aside.row) == list(range(len(good) + 2, len(good) + len(added) + 2))
    assert all(why in reason for why, reason in zip(aside.expedition, aside.reason, strict=True))
    assert len(good) + 3 in rows_named(finding(found, "impossible-days"))
    pd.testing.assert_frame_equal(found.tables["handling"].frame, report.tables["handling"].frame)


def test_a_slip_that_is_possible_but_absurd_is_named_and_has_no_weight():
    frame = whaling()
    busy = frame.groupby(["Expedition", "Date"]).Catch.transform("sum") / frame.Catchers
    day = frame.loc[busy.idxmax()]
    same = pd.DataFrame([day.to_dict() | {"Expedition": "Slip", "Catchers": 30, "Catch": 1}])
    more = pd.DataFrame([day.to_dict() | {"Expedition": f"X{n}", "Catchers": 8, "Catch": 30} for n in range(3)])
    with_slip = analyse(pd.concat([frame, same, more]))
    without = analyse(pd.concat([frame, more]))
    assert len(frame) + 2 in rows_named(finding(with_slip, "unlikely-days"))
    for column in ("handling_days", "cv"):
        assert_allclose(with_slip.tables["handling"].frame[column], without.tables["handling"].frame[column], rtol=0.02)


def test_a_thin_season_is_blank_and_named(report):
    found = analyse(pd.concat([whaling(), whaling(year=1936).head(12)]), diagnostics="all")
    handling = found.tables["handling"].frame
    cells = found.tables["cells"].frame.query("season == 1936")
    assert handling.season.tolist() == [1934, 1936]
    assert handling.iloc[1][["handling_days", "lower", "upper", "cv"]].isna().all()
    assert cells.catch_per_search_day.isna().all()
    assert cells.catch_per_catcher_day.notna().all()
    assert finding(found, "season-too-thin").values["seasons"] == (1936,)
    alone = analyse(whaling().head(12), diagnostics="all")
    assert finding(alone, "season-too-thin").level == "problem"
    assert not any(character.isdigit() for character in alone.summary)  # it quotes no estimate


def test_an_estimate_at_a_bound_or_poorly_fixed_is_a_finding(report):
    bounded = analyse(whaling(), longest=0.06)
    assert finding(bounded, "handling-at-bound").level == "problem"
    assert bounded.tables["handling"].frame.remark.tolist() == ["at a bound"]
    assert {"handling-at-bound", "handling-not-fixed"} & set(codes_of(analyse(whaling(0.01, cells=60))))
    assert not {"handling-at-bound", "handling-not-fixed"} & set(codes_of(report))


def test_the_papers_estimators_come_with_a_warning_and_flag_cells_at_a_bound():
    lone = {"Expedition": "Lone", "Date": pd.Timestamp("1935-01-05"), "Latitude": -60.5, "Longitude": -170.5}
    frame = pd.concat([whaling(), pd.DataFrame([lone | {"Catchers": 7, "Species": "Fin", "Catch": 1}])])
    found = analyse(frame, estimator="compound")
    assert finding(found, "paper-estimator").level == "warning"
    assert set(found.tables["cells"].frame.query("west == -171").remark) == {"the catches set no lower limit"}
    assert found.tables["handling"].frame.handling_days[0] == pytest.approx(0.15, rel=0.15)


def test_cells_and_seasons_are_settings_and_the_north_needs_no_setting():
    frame = whaling()
    north = frame.assign(Latitude=-frame.Latitude, Date=frame.Date + pd.Timedelta(days=182)).drop(columns="Expedition")
    found = analyse(north, season_starts=1, cell_degrees=2, cell_span="month", estimator="gamma")
    cells = found.tables["cells"].frame
    assert found.tables["set_aside"].frame.empty
    assert (set(cells.season), set(cells.south % 2), set(cells.start.dt.day)) == ({1935}, {0}, {1})


def test_weights_are_refused():
    with refused(header="Catch"):
        analyse(whaling().assign(Catch=lambda frame: frame.Catch * 50.3))


def test_the_study_gives_the_same_result_on_any_executor_and_beside_any_other_setting():
    own = run_handling_study(SMALL | {"cores": 2}).tables
    with ThreadPoolExecutor(1) as executor:
        wider = run_handling_study(SMALL | {"variation": "all"}, executor).tables
    for name in ("study", "replicates"):
        same = wider[name].frame.query("setting == '1930s, h 0.15, CV 0.2'").reset_index(drop=True)
        pd.testing.assert_frame_equal(own[name].frame, same, check_exact=True)
    exact = own["replicates"].frame.query("estimator == 'exact'").handling_days
    assert exact.nunique() == 2
    assert own["study"].frame.bias[0] == pytest.approx(exact.mean() / 0.15 - 1)


def test_a_cancelled_study_takes_back_its_waiting_replicates():
    class Watched(ThreadPoolExecutor):
        def submit(self, *arguments):
            futures.append(super().submit(*arguments))
            return futures[-1]

    futures = []
    progress = Progress(lambda *_: progress.cancel())
    with Watched(1) as executor, pytest.raises(Cancelled):
        Study(cells=60).run(progress, executor)
    assert len(futures) == 1000
    assert sum(not future.cancelled() for future in futures) < 5
