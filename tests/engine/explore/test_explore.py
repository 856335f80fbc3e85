"""The pictures of a logbook: their totals against pandas, and the records behind their marks."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.explore import VIEWS
from engine.explore.cleaning import report_effect_of_cleaning
from engine.steps.edits.convert import Convert
from engine.steps.filters.range import Range
from tests.support.analyses import hauls, read


@pytest.fixture(scope="module")
def frame():
    random = np.random.default_rng(3)
    frame = hauls().assign(
        latitude=random.uniform(-42, -39, 600), longitude=(random.uniform(178, 183, 600) + 180) % 360 - 180
    )
    frame.loc[::7, "catch"] = 0
    frame.loc[[5, 6], ["effort", "latitude"]] = np.nan
    return frame


@pytest.fixture(scope="module")
def logbook(frame):
    return read(frame)


def test_totals_by_year_are_those_of_a_pivot_table(frame, logbook):
    totals = VIEWS["Through time"](logbook, {}).table.frame
    years = frame.groupby("year")
    both = frame.dropna(subset="effort").groupby("year")
    assert_allclose(totals["rate"], both.catch.sum() / both.effort.sum())
    assert_allclose(totals[["catch", "effort"]], years[["catch", "effort"]].sum())
    assert_allclose(totals["zeros"], 100 * years.catch.agg(lambda catch: (catch == 0).mean()))
    assert totals["vessels"].tolist() == years.vessel.nunique().tolist()
    assert totals["records"].tolist() == years.size().tolist()


def rows_at(picture, x, y, panel=0):
    return set(picture.records_of(picture.marks[panel].group_at(x, y)).frame["Row"] - 2)


def test_a_mark_leads_to_its_own_records(frame, logbook):
    by_month = VIEWS["Through time"](logbook, {"period": "month"})
    assert rows_at(by_month, 2003 + 4 / 12, 0) == set(frame.query("year == 2003 and month == 5").index)
    vessels = VIEWS["Vessel by year"](logbook, {})
    assert rows_at(vessels, 2002, vessels.figure.y_names.index("V3")) == set(
        frame.query("year == 2002 and vessel == 'V3'").index
    )
    areas = VIEWS["Month by area"](logbook, {})
    assert rows_at(areas, 0, areas.figure.y_names.index("B")) == set(frame.query("month == 1 and area == 'B'").index)
    depths = VIEWS["Distributions"](logbook, {"column": "depth"})
    assert rows_at(depths, 205, 0) == set(frame[frame.depth.between(200, 210, inclusive="left")].index)


def test_a_map_crosses_the_date_line_and_counts_what_it_leaves_out(frame, logbook):
    picture = VIEWS["Maps"](logbook, {"size": "1"})
    last = frame[frame.year == frame.year.max()]
    assert rows_at(picture, 181.5, -40.5, panel=-1) == set(
        last.query("-179 <= longitude < -178 and -41 <= latitude < -40").index
    )
    assert picture.figure.panels[0][0].box[1] - picture.figure.panels[0][0].box[0] < 10
    assert picture.figure.caption.values == {"unplaced": 2}


@pytest.mark.parametrize("title", VIEWS)
@pytest.mark.parametrize("rows", [600, 1])
def test_every_option_of_a_view_accounts_for_its_records(frame, title, rows):
    logbook = read(frame[:rows])
    for option in VIEWS[title](logbook, {}).options:
        for value in option.choices:
            picture = VIEWS[title](logbook, {option.name: value})
            assert picture.table.frame["records"].sum() == (picture.groups >= 0).sum()
            assert len(picture.marks) == (sum(map(len, picture.figure.panels)) or 1)


def test_a_view_says_what_it_lacks():
    logbook = read("year,catch\n2001,1\n2002,2\n")
    lacking = {
        "Maps": {"role": "latitude"},
        "Month by area": {"role": "month"},
        "Vessel by year": {"example": "vessel"},
    }
    for title, values in lacking.items():
        with pytest.raises(InputError) as caught:
            VIEWS[title](logbook, {})
        assert caught.value.values == values


def test_the_effect_of_cleaning_on_the_nominal_rate():
    logbook = read("year,catch (kg),hours\n2001,10,1\n2001,30,1\n2002,10,1\n2002,990,1\n2003,999,1\n")
    steps = [Range(column="catch", highest=100)]
    figure, table = report_effect_of_cleaning(steps, [logbook, steps[0].apply(logbook)])
    assert table.frame[["set_aside", "left"]].to_numpy().tolist() == [[0, 5], [2, 3]]
    assert_allclose([line.y for line in figure.panels[0][1].layers], [[20, 500, 999], [20, 10, np.nan]])
    assert figure.caption.values == pytest.approx({"year": 2002, "fall": 0.98, "lost_years": 1})


def test_a_change_of_unit_is_no_effect_on_the_rate():
    logbook = read(pd.DataFrame({"year": [2001, 2002], "catch (kg)": [10, 30]}))
    step = Convert(column="catch", unit="t")
    figure, _ = report_effect_of_cleaning([step], [logbook, step.apply(logbook)])
    assert figure.caption.values == {"limit": 0.001}  # no year is named as having moved
