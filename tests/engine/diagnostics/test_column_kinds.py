"""Other columns are told apart by their headers and by their values."""

import numpy as np
import pandas as pd
import pytest

from engine.diagnostics.columns.headers import classify_header
from engine.diagnostics.columns.kinds import classify_columns
from engine.diagnostics.columns.sample import SAMPLE_SIZE, RecordSample
from engine.methods.base.data import ModelData
from tests.support.analyses import read

COUNT = 900
HEADERS = {
    "fishing": "espèce cible|métier|mesh size|hooks between floats|light sticks|bait (kg)|soak time|day/night|GRT|"
    "crew size|skipper|landing port|has_plotter|set type|licence class|largo red|tow speed",
    "outcome": "valeur|price per kg|boxes|cpue|kg/h|catch (lb)|number of fish|mean weight|discards (kg)|total catch|"
    "net weight|hooks with fish|empty hooks|hook rate|full pots|skipper estimate|target catch (kg)|main species",
    "species": "squid (kg)|bycatch kg|YFT_no|sharks|catch of Ling",
    "label": "row|ID|haul no|page|remarks|entered by|landing date|week|day of year|set time|port_lat",
    "unknown": "sst|wind speed|moon phase|code|substrate|days at sea|temp at gear|distance to port",
}


@pytest.mark.parametrize("kind", HEADERS)
def test_a_header_says_what_a_column_holds(kind):
    found = {header: classify_header(header, "catch (kg)", is_number=True) for header in HEADERS[kind].split("|")}
    assert found == dict.fromkeys(found, kind)


@pytest.fixture(scope="module")
def columns():
    dice = np.random.default_rng(1)
    dates = pd.Timestamp("2015-01-01") + pd.to_timedelta(np.sort(dice.integers(6 * 365, size=COUNT)), "D")
    vessels = dice.integers(9, size=COUNT)
    hours = dice.uniform(2, 6, COUNT).round(1)
    aim = dice.choice([101, 205, 340], COUNT)
    catch = (hours * dice.lognormal(3 + (aim == 205), 0.8) * (dice.random(COUNT) > 0.25)).round(1)
    other = (dice.lognormal(3, 1, COUNT) * (dice.random(COUNT) > 0.4)).round(1)
    frame = pd.DataFrame({"date": dates, "vessel": [f"V{each}" for each in vessels], "hours": hours, "catch": catch})
    frame = frame.assign(
        target=aim,
        mesh=dice.choice([80, 100], COUNT),
        power=200 + 35 * vessels,
        crew=(catch / 5).round(),
        gear=np.where(catch > 0, "A", ""),
        skipper=[f"S{each}" for each in vessels],
        aa=catch * dice.lognormal(1, 0.2, COUNT),
        bb=catch + other,
        cc=np.where(catch > 0, dice.choice(["x", "y"], COUNT), ""),
        dd=pd.cut(catch, [-1, 40, 150, np.inf], labels=["poor", "fair", "good"]),
        ee=other,
        ff=np.arange(COUNT),
        gg=hours * 60,
        ii=dates.year % 3,
        jj=dates.strftime("%b"),
        kk=7,
        ll=np.nan,
        oo=dice.normal(12, 2, COUNT).round(1),
        pp=dice.integers(1, 5, COUNT),
    )
    roles = {"catch": "catch", "effort": "hours", "vessel": "vessel"}
    data = ModelData.from_logbook(read(frame.to_csv(index=False), columns=roles))
    return {column.name: column for column in classify_columns(data.logbook, data.frame)}


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("fishing", "target mesh power"),
        ("outcome", "crew gear aa bb cc dd"),
        ("species", "ee"),
        ("label", "skipper ff gg ii jj kk"),
        ("unknown", "oo pp"),
    ],
)
def test_the_values_settle_what_a_header_does_not_say_or_says_wrongly(columns, kind, names):
    assert {name: columns[name].kind for name in names.split()} == dict.fromkeys(names.split(), kind)


def test_whole_numbers_with_few_values_are_codes_unless_they_are_measurements(columns):
    assert [columns[name].is_factor for name in ("target", "pp", "power", "oo")] == [True, True, False, False]


def test_the_sample_does_not_depend_on_the_order_of_the_rows():
    dice = np.random.default_rng(2)
    frame = pd.DataFrame({"catch": dice.random(2 * SAMPLE_SIZE), "effort": 1.0, "year": 2001.0})
    pd.testing.assert_frame_equal(RecordSample(frame).frame, RecordSample(frame[::-1]).frame)
