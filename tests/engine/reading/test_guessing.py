"""Roles from the words of headers and from the values, and catches and efforts that take some working out."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine import Recipe, run_recipe
from engine.progress import Progress
from engine.reading import read_logbook
from engine.reading.combination import Combination
from engine.reading.guessing.concepts import split_header
from tests.support.analyses import analyse, codes_of, finding, index_of, read, refused
from tests.support.logbooks import landed, trips, warnings_of, written

LOG = landed(trips()).drop(columns="Trip no")
CATCH = LOG["Catch (kg)"]
HOURS = LOG["Hours"]
DATES = pd.to_datetime(LOG["Date"])
RANDOM = np.random.default_rng(11)
NETS = RANDOM.integers(1, 9, len(LOG))


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("total_weight_kg", "total weight kg"),
        ("TripDays", "trip days"),
        ("hauldur", "haul dur"),
        ("MES_ARR", "mes arr"),
        ("HOOKnr", "hook nr"),
        ("Fanggewicht", "fang gewicht"),
        ("kg/hour", "kg per hour"),
    ],
)
def test_headers_split_into_words(header, words):
    assert split_header(header) == tuple(words.split())


@pytest.mark.parametrize(
    "headers",
    [
        ("landing_date", "BoatName", "TripDays", "total_weight_kg"),
        ("FECHA_ARR", "EMBARC", "HORAS_PESCA", "CAPTURA_KG"),
        ("Data", "Imbarcazione", "Ore di pesca", "Peso pescato (kg)"),
        ("Fangdatum", "Schiff", "Schleppdauer", "Fanggewicht"),
        ("Tanggal", "Nama kapal", "Lama melaut (jam)", "Berat tangkapan"),
        ("date_sortie", "code_navire", "nb_jours_peche", "poids_total"),
        ("Data", "Embarcação", "num_anzol", "peso_total"),
    ],
)
def test_roles_are_known_by_their_words_in_each_language(headers):
    logbook = read(LOG.set_axis(headers, axis=1))
    assert [logbook.headers[role] for role in ("date", "vessel", "effort", "catch")] == list(headers)
    assert not warnings_of(logbook)


@pytest.mark.parametrize("header", ["effort_no", "effort_id", "Hook spacing (m)", "hours_code"])
def test_an_identifier_or_a_size_is_never_the_effort(header):
    frame = LOG.rename(columns={"Hours": "hook_count"})
    frame.insert(0, header, RANDOM.integers(1, 5, len(LOG)))
    logbook = read(frame)
    assert logbook.headers["effort"] == "hook_count"
    assert not warnings_of(logbook)


def test_a_port_is_not_the_fishing_position():
    north, east = RANDOM.uniform(60, 62, (2, len(LOG)))
    frame = LOG.assign(port_lat=59.9, port_lon=5.3, DDLAT=north, DDLON=east - 58)
    assert_allclose(read(frame).records["latitude"], north)
    assert "latitude" not in read(frame.drop(columns=["DDLAT", "DDLON"]))


@pytest.mark.parametrize("guess", ["evidence", "names"])
def test_an_area_named_north_or_south_keeps_its_role_beside_a_latitude(guess):
    north = RANDOM.uniform(63, 65, len(LOG)).round(3)
    frame = LOG.assign(Latitude=north, Area=np.resize(["North", "South"], len(LOG)), Longitude=4.5)
    logbook = read(frame, guess=guess)
    assert_allclose(logbook.records["latitude"], north)
    assert list(logbook.records["area"]) == list(frame["Area"])


def test_the_trip_and_the_target_are_roles_but_a_way_of_fishing_is_no_vessel():
    frame = landed(trips()).assign(
        Boat=np.resize(["Boat", "Shore"], 160), **{"Target species": np.resize(["A", "B"], 160)}
    )
    logbook = read(frame)
    assert (logbook.headers["trip"], logbook.headers["target"]) == ("Trip no", "Target species")
    assert "vessel" not in logbook
    assert "species" not in logbook


def test_a_column_that_could_be_the_effort_vessel_or_month_is_named_with_its_option():
    frame = pd.DataFrame({"year": DATES.dt.year, "catch": CATCH, "QZ": HOURS, "XV": LOG["Boat"], "PD": DATES.dt.month})
    report = analyse(frame)
    for role, header in (("effort", "QZ"), ("vessel", "XV"), ("month", "PD")):
        assert finding(report, f"{role}-not-found").values["option"] == f'--column "{role}={header}"'
    assert not warnings_of(read(frame, columns={"effort": "QZ", "vessel": "", "month": "PD"}))


def test_two_plausible_columns_are_asked_about_unless_they_are_one_quantity():
    doubt = finding(read(LOG.assign(**{"Number caught": NETS})), "role-in-doubt")
    assert doubt.values["rivals"] == ("Number caught",)
    assert not warnings_of(read(LOG.assign(**{"Catch (t)": CATCH / 1000, "Minutes": HOURS * 60})))


def test_a_permit_that_nothing_rivals_is_taken_as_the_vessel_with_only_a_note():
    logbook = read(LOG.rename(columns={"Boat": "PERMIT.y"}))
    assert logbook.headers["vessel"] == "PERMIT.y"
    assert finding(logbook, "role-in-doubt").level == "note"


def test_a_missing_catch_is_refused_with_the_likeliest_columns():
    frame = LOG.drop(columns="Catch (kg)").assign(XA=RANDOM.lognormal(2, 1.2, 160), XB=RANDOM.lognormal(1, 1.2, 160))
    with refused(headers=("XA", "XB"), option='--column "catch=XA"'):
        analyse(frame)


def test_nets_times_hours_is_the_effort_unless_the_product_is_there():
    frame = LOG.assign(**{"Number of nets": NETS}).rename(columns={"Hours": "Soak hours"})
    logbook = read(frame)
    assert_allclose(logbook.records["effort"], NETS * HOURS)
    assert warnings_of(logbook) == ["role-in-doubt"]
    assert read(frame.assign(net_hours=NETS * HOURS)).headers["effort"] == "net_hours"
    assert not warnings_of(read(frame, columns={"effort": "Soak hours * Number of nets"}))


def test_totals_of_anglers_and_of_days_are_not_multiplied():
    frame = LOG.rename(columns={"Hours": "anglers"}).assign(days=HOURS * 2 + NETS % 2)
    assert "*" not in read(frame).headers["effort"]


def test_anglers_are_multiplied_by_the_time_from_start_to_stop():
    start = RANDOM.integers(300, 600, 160)
    stop = RANDOM.integers(700, 1100, 160)
    clock = {"STARTHH": start // 60, "STARTMM": start % 60, "STOPHH": stop // 60, "STOPMM": stop % 60}
    logbook = read(LOG.drop(columns="Hours").assign(Anglers=NETS, **clock))
    assert_allclose(logbook.records["effort"], NETS * (stop - start) / 60)


def test_a_catch_in_several_columns_is_added_up_in_one_unit():
    frame = LOG.drop(columns="Catch (kg)").assign(skj_free_t=CATCH, skj_raft_t=NETS / 7, yft_free_t=NETS * 3.5)
    assert_allclose(read(frame, species="skj").records["catch"], CATCH + NETS / 7)
    mixed = read(LOG.assign(**{"Frozen (t)": NETS}), columns={"catch": "Catch (kg) + Frozen (t)"})
    assert_allclose(mixed.records["catch"], CATCH + 1000 * NETS)
    with refused(unit="number", sum_unit="kg"):
        read(LOG.assign(**{"Frozen (number)": NETS}), columns={"catch": "Catch (kg) + Frozen (number)"})


def test_a_blank_in_one_column_of_a_sum_is_asked_about():
    frame = LOG.assign(Frozen=np.where(NETS > 4, NETS, np.nan))
    chosen = {"catch": "Catch (kg) + Frozen"}
    assert "blank-catch" in warnings_of(read(frame, columns=chosen))
    assert_allclose(read(frame, columns=chosen, blank_catch="zero").records["catch"], CATCH + frame["Frozen"].fillna(0))


def test_a_header_with_a_plus_in_it_is_not_split():
    headers = ["Age 1+", "Age 0", "a + b"]
    assert Combination.parse("a + b", headers).headers == ("a + b",)
    assert Combination.parse(str(Combination(("Age 1+", "Age 0"))), headers).headers == ("Age 1+", "Age 0")


def test_a_unit_in_its_own_column_is_converted_row_by_row():
    is_tonnes = NETS > 4
    frame = LOG.drop(columns="Catch (kg)").assign(Catch=CATCH.where(~is_tonnes, CATCH / 1000))
    logbook = read(frame.assign(CatchUnit=np.where(is_tonnes, "t", "KG")), units={"catch": "kg"})
    assert_allclose(logbook.records["catch"], CATCH)
    assert not warnings_of(logbook)


def test_days_among_hours_are_asked_about():
    is_days = NETS > 5
    frame = LOG.drop(columns="Hours").assign(Effort=HOURS, EffortUnits=np.where(is_days, "DAYS", "HOURS"))
    logbook = read(frame)
    assert finding(logbook, "units-mixed").values["column"] == "EffortUnits"
    assert_allclose(logbook.records["effort"], HOURS * np.where(is_days, 24, 1))
    assert_allclose(read(frame, mixed_units={"effort": "10h"}).records["effort"], HOURS * np.where(is_days, 10, 1))
    assert_allclose(read(frame, mixed_units={"effort": "hours"}).records["effort"], HOURS.mask(is_days))


def test_money_among_weights_is_set_aside_with_its_zeros():
    weights = LOG.rename(columns={"Catch (kg)": "Landings"}).assign(Measure="Weight (kg)")
    money = weights.assign(Measure="Value (francs)", Landings=(CATCH * 9).where(NETS > 2, 0))
    logbook = read(pd.concat([money, weights]))
    assert_allclose(logbook.records["catch"], CATCH)
    assert (logbook.units["catch"], logbook.count_set_aside) == ("kg", len(LOG))


def test_a_decimal_year_gives_the_year_and_the_month():
    decimal = DATES.dt.year + (DATES.dt.day_of_year - 0.5) / np.where(DATES.dt.is_leap_year, 366, 365)
    for frame, codes in ((LOG.assign(Date=decimal), []), (LOG.assign(Date=decimal - 1970), ["year-origin"])):
        logbook = read(frame.rename(columns={"Date": "time_year"}))
        assert_allclose(logbook.records[["year", "month"]], np.c_[DATES.dt.year, DATES.dt.month])
        assert warnings_of(logbook) == codes


def test_a_year_with_its_quarter_as_a_decimal_gives_no_month():
    logbook = read(LOG.drop(columns="Date").assign(Year=DATES.dt.year + DATES.dt.quarter / 10))
    assert_allclose(logbook.records["year"], DATES.dt.year)
    assert "month" not in logbook


def test_a_rate_is_not_divided_by_its_effort_again():
    expected = index_of(analyse(LOG))["index"]
    report = analyse(LOG.drop(columns="Catch (kg)").assign(**{"kg/hour": CATCH / HOURS}))
    assert_allclose(index_of(report)["index"], expected)
    assert "no-effort" not in codes_of(report)
    with_effort = read(LOG.assign(CPUE=CATCH / HOURS), columns={"catch": "CPUE", "effort": "Hours"})
    assert_allclose(with_effort.rates(), CATCH / HOURS)
    assert read(LOG.assign(CPUE=CATCH / HOURS)).headers["catch"] == "Catch (kg)"
    assert read(LOG.assign(CPUE=CATCH / HOURS).drop(columns="Hours")).headers["catch"] == "CPUE"


def test_the_days_from_sailing_to_return_are_the_effort():
    frame = LOG.drop(columns="Hours").assign(**{"Return date": (DATES + pd.to_timedelta(NETS, "D")).dt.date})
    assert_allclose(read(frame).records["effort"], NETS + 1)


def test_dates_and_times_as_databases_write_them_are_read():
    packed = read(LOG.assign(Date=DATES.dt.strftime("%m%d%Y").astype(int)))
    assert list(packed.records["date"]) == list(DATES)
    times = {
        "Time start": "1899-12-30 06:00:00",
        "Time end": [f"1899-12-30 {6 + hours:02.0f}:00:00" for hours in HOURS],
    }
    assert_allclose(read(LOG.drop(columns="Hours").assign(**times)).records["effort"], HOURS)
    days = LOG.assign(Year=DATES.dt.year, Date=(DATES - pd.Timestamp("1970-01-01")).dt.days)
    assert "date-and-year-differ" in warnings_of(read(days))


def test_records_marked_as_not_valid_are_warned_of():
    marked = read(LOG.assign(valid_set=np.where(NETS > 1, "Y", "N")))
    assert finding(marked, "marked-invalid").values["column"] == "valid_set"


def test_a_method_called_average_does_not_make_a_row_a_total():
    frame = LOG.assign(Method=np.where(NETS > 6, "average", "model"), Wind=5.0)
    frame.loc[frame.index[NETS > 6][0], "Wind"] = np.nan
    assert len(read(frame)) == len(LOG)


def test_a_wide_table_raises_no_warning_of_pandas():
    wide = pd.concat([LOG, pd.DataFrame(RANDOM.integers(0, 4, (160, 200))).add_prefix("KG_")], axis=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error", pd.errors.PerformanceWarning)
        assert len(index_of(analyse(wide))) == 4


def test_a_format_1_recipe_keeps_its_roles_and_is_told_what_it_misses(tmp_path):
    frame = LOG.rename(columns={"Boat": "EMBARC", "Hours": "TripDays"}).assign(target=NETS % 2, trip=NETS)
    (file,) = written(tmp_path, log=frame)
    plain = {
        "sources": [{"file": file}],
        "analyses": [{"formula": "cpue ~ year + target + trip", "diagnostics": "none"}],
    }
    old = Recipe.from_plain(plain | {"format": 1})
    for recipe in (old, Recipe.from_plain(old.to_plain())):
        logbook = read_logbook(recipe.sources, Progress())
        assert set(logbook.headers) == {"catch", "date"}
        assert logbook.is_number("trip")
    report = run_recipe(old)["Main"]
    assert finding(report, "effort-not-found").values["headers"] == ("TripDays",)
    assert finding(report, "vessel-not-found").values["headers"] == ("EMBARC",)


@pytest.mark.parametrize("other", ["Horse mackerel", "Mackerel quota", "Mackerel sampled", "Mackerel gutted"])
def test_a_species_takes_its_own_column_and_not_all_that_have_its_word(other):
    frame = LOG.rename(columns={"Catch (kg)": "Mackerel"}).assign(**{other: RANDOM.lognormal(2, 1, 160)})
    assert_allclose(read(frame, species="mackerel").records["catch"], CATCH)


def test_a_count_is_multiplied_by_what_each_has_and_minutes_are_added_to_their_hours():
    bare = LOG.drop(columns="Hours")
    assert_allclose(read(bare.assign(**{"Baskets": NETS, "Hooks per basket": HOURS})).records["effort"], NETS * HOURS)
    split = read(bare.assign(**{"Hours fished": HOURS, "Minutes fished": NETS * 6}))
    assert_allclose(split.records["effort"], HOURS + NETS / 10)


def test_a_usual_name_beats_a_constant_that_sounds_better():
    assert read(LOG.assign(depth_mean=5.2, depth=NETS * 30)).headers["depth"] == "depth"


def test_a_total_length_does_not_make_a_total_of_a_row_with_blanks():
    rows = np.arange(len(LOG))
    is_measured = rows % 4 == 0
    frame = LOG.assign(Measure=np.where(is_measured, "Total length TL", ""), Wind=np.where(is_measured, np.nan, 3))
    assert len(read(frame.assign(Cloud=np.where(rows % 20 == 0, np.nan, 5)))) == len(LOG)


def test_serial_numbers_are_neither_catches_nor_vessels():
    frame = LOG.drop(columns="Boat").rename(columns={"Catch (kg)": "kg/hour"})
    logbook = read(frame.assign(**{"Lab serial no": RANDOM.permutation(len(LOG)), "Seqno": np.arange(len(LOG)) % 20}))
    assert logbook.headers["catch"] == "kg/hour"
    assert not warnings_of(logbook)


@pytest.mark.parametrize("header", ["length", "Lengde"])
def test_a_length_is_the_vessels_if_it_is_steady_for_each(header):
    random = np.random.default_rng(2)
    metres = 12 + 3 * pd.factorize(LOG["Boat"])[0]
    roughly_written = metres + random.choice([0, 0.2, 0.5], len(LOG))
    assert_allclose(read(LOG.assign(**{header: roughly_written})).records["length"], roughly_written)

    of_fish = random.normal(30, 1.5, len(LOG)).round(1)
    of_fish_that_differ_by_boat = (metres**2 * random.lognormal(0, 0.15, len(LOG))).round()
    for lengths in (of_fish, of_fish_that_differ_by_boat):
        assert "length" not in read(LOG.assign(**{header: lengths})).headers


@pytest.mark.parametrize(("header", "role"), [("Vessel length", "length"), ("LOA", "length"), ("Power", "power")])
def test_a_header_that_only_a_vessel_can_have_keeps_its_role_however_it_varies(header, role):
    assert read(LOG.assign(**{header: 10 + NETS})).headers[role] == header


@pytest.mark.parametrize("year", ["Year", "Season"])
def test_dates_under_the_header_of_a_time_are_the_date_even_beside_a_year(year):
    logbook = read(LOG.rename(columns={"Date": "Start"}).assign(**{year: DATES.dt.year}))
    assert_allclose(logbook.records["month"], DATES.dt.month)
    assert not warnings_of(logbook)
