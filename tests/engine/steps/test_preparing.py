"""The steps that add columns or join records, which any analysis can use."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine import InputError
from engine.geo.region import Region
from engine.steps.derived.aggregate import Aggregate
from engine.steps.derived.boat_periods import BoatPeriods
from engine.steps.derived.join import Join
from engine.steps.derived.join_matching import KEY_ROLES
from engine.steps.derived.rectangles import Rectangles
from engine.steps.edits.corrections import Corrections
from engine.steps.filters.region import InRegion
from tests.support.analyses import analyse, finding, hauls, index_of, read

PLACES = read("year,catch,lat,lon\n2001,1,-17.2,179.5\n2001,1,-17.9,-179.5\n2001,1,60.5,4\n2001,1,,\n")


@pytest.mark.parametrize("text", ["-20 to -10, 170 to -170", "-20,175; -20,-175; -10,180"])
def test_an_area_can_cross_the_date_line(text):
    assert list(InRegion(text).apply(PLACES).records.longitude) == [179.5, -179.5]
    assert len(InRegion(text, "drop").apply(PLACES)) == 2
    assert list(InRegion(text, "mark").apply(PLACES).records.in_area.cat.codes) == [1, 1, 0, -1]
    assert list(Region.parse(str(Region.parse(text))).contains(PLACES.records)) == [True, True, False, False]


def test_an_area_that_cannot_be_read_shows_how_to_write_one():
    with pytest.raises(InputError, match="69 to 80, 3 to 45") as caught:
        InRegion("north of Iceland").apply(PLACES)
    assert caught.value.values["area"] == "north of Iceland"


def test_rectangles_are_named_for_their_south_west_corner():
    assert list(Rectangles().apply(PLACES).records.rectangle.dropna()) == ["17.5S 179E", "18S 180W", "60.5N 4E"]


def test_a_boat_period_ends_when_county_length_or_power_has_moved_from_its_start():
    history = ["A,20,100", "A,22,", "A,22.5,119", "A,22.6,119", "A,10,119", "A,22.6,95", ",22.6,95", "B,22.6,95"]
    rows = [f"{1960 + year},N-1,{state}" for year, state in enumerate(history)][::-1]
    boats = (
        BoatPeriods()
        .apply(read("\n".join(["year,vessel,county,length,power", *rows, "1990,N-2,B,22.6,95"])))
        .records.boat
    )
    assert [name[-2] for name in boats[:8]][::-1] == list("11122334")
    assert boats.iloc[8] == "N-2 (1)"
    assert BoatPeriods().apply(read("year,vessel,length\n1960,A,15.6\n1961,A,18.1\n")).records.boat.nunique() == 1


def test_corrections_from_a_table(tmp_path):
    (table := tmp_path / "fix.csv").write_text("Vessel,Year,Length,Power\nA,2002,21.5,\nB,,,300\n")
    logbook = read("year,vessel,length,power\n2001,A,20,100\n2002,A,215,100\n2001,B,18,30\n")
    assert Corrections(file=str(table)).apply(logbook).records[["length", "power"]].to_numpy().tolist() == [
        [20, 100],
        [21.5, 100],
        [18, 300],
    ]
    assert logbook.records.length[1] == 215


@pytest.mark.parametrize(
    "text",
    [
        "year,month,oni\n2001,1,-0.5\n2001,2,0.4\n2001,3,-99.9\n",
        " 2001 2001\n 2001  -0.50  0.40" + " -99.90" * 10 + "\n  -99.9\n ONI, from a centre\n",
        " 2000" + " 1.0" * 12 + "\n 2001 -0.5 0.4\n",
        "Year;Jan;Feb;Mar;Apr;May;Jun;Jul;Aug;Sep;Oct;Nov;Dec\n2001;-0,5;0,4" + ";" * 10 + "\n",
    ],
)
def test_a_monthly_series_joins_in_either_layout(tmp_path, text):
    (table := tmp_path / "oni.data").write_text(text)
    joined = Join(str(table), threshold=0.5).apply(read("year,month,catch\n2001,2,1\n2001,1,1\n2001,3,1\n2002,1,1\n"))
    assert_allclose(joined.records.oni, [0.4, -0.5, np.nan, np.nan])
    assert list(joined.records.oni_phase[:2]) == ["0", "-1"]
    assert finding(joined, "joined").values["count"] == 2
    assert list(joined.files.file) == ["log.csv", "oni.data"]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("vessel,crew\nV1,4\nV1,5\n", {"row": 3, "keys": ("vessel",)}),
        ("port,crew\nX,4\n", {"roles": KEY_ROLES}),
    ],
)
def test_a_table_that_cannot_be_joined_is_refused(tmp_path, text, values):
    (table := tmp_path / "more.csv").write_text(text)
    with pytest.raises(InputError) as caught:
        Join(str(table)).apply(read(hauls(20)))
    assert values.items() <= caught.value.values.items()


def test_a_week_that_spans_two_months_gives_two_rows_and_the_date_line_no_trouble():
    text = (
        "date,vessel,catch,lat,lon\n2021-01-29,A,1,0,179\n2021-01-29,A,2,2,-178\n"
        "2021-01-31,A,4,4,-178\n2021-02-01,A,8,0,170\n2021-01-28,A,-1,0,179\n"
    )
    weeks = Aggregate().apply(read(text))
    assert weeks.records[["catch", "effort", "latitude", "longitude"]].to_numpy().tolist() == [
        [7, 2, 2, -179],
        [8, 1, 0, 170],
    ]
    with pytest.raises(InputError) as caught:
        Aggregate("year", "days").apply(weeks)
    assert "purpose" in caught.value.values
    fewer = Aggregate("year", "sum").apply(weeks.set_aside([False, True], "test"))
    assert (fewer.count_used, list(fewer.set_aside([True], "last").set_aside_table().row)) == (3, [6, 5, 2, 3, 4])


def test_a_regression_on_added_up_records_accounts_for_each_haul():
    frame = hauls(zeros=0.6)
    report = analyse(frame, "year + vessel", "lognormal", [{"step": "aggregate", "span": "month", "effort": "sum"}])
    months = frame.groupby(["vessel", "year", "month"], as_index=False)[["catch", "effort"]].sum()
    assert_allclose(index_of(report).log_se, index_of(analyse(months, "year + vessel", "lognormal")).log_se)
    assert (
        len(report.tables["set_aside"].frame)
        == (frame.groupby(["vessel", "year", "month"]).catch.transform("sum") == 0).sum()
    )
