"""Tables that link: catches in one, trips or hauls in another."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from engine import Recipe
from engine.cli.commands import run_command
from engine.errors import InputError
from engine.messages import without_hints
from engine.progress import Progress
from engine.project import load_recipe, save_recipe
from engine.project.archive import open_project
from engine.reading import Source, read_logbook
from engine.reading.drafting.summary import summarize
from engine.reading.loading import read_all
from engine.reading.operations.kinds import RecordKind
from tests.support.analyses import finding
from tests.support.logbooks import (
    assert_accounted_for,
    catches,
    caught,
    fish,
    imported,
    landed,
    trips,
    warnings_of,
    written,
)

TRIPS = trips()
CATCHES = catches(TRIPS)
POLLACK = caught(TRIPS, CATCHES, "Pollack")
WANTED = {"species": "Pollack"}


def assert_is_pollack_by_trip(logbook):
    assert_allclose(logbook.records["catch"], POLLACK)
    assert_allclose(logbook.records["effort"], TRIPS["Hours"])
    assert_accounted_for(logbook)


@pytest.mark.parametrize("order", [("trips", "catches"), ("catches", "trips")])
def test_a_trip_without_a_catch_row_is_a_zero(tmp_path, order):
    tables = {"trips": TRIPS, "catches": CATCHES}
    whole = imported(tmp_path, WANTED, **{name: tables[name] for name in order})
    logbook = whole.require_logbook()
    assert_is_pollack_by_trip(logbook)
    assert list(logbook.records["vessel"]) == list(TRIPS["Boat"])
    assert not warnings_of(logbook)
    linked = finding(logbook, "tables-linked").values
    assert linked["zeros"] == len(TRIPS) - CATCHES["Trip no"].nunique()
    assert linked["parent_rows"] == len(TRIPS)
    summary = summarize(whole).values
    assert (summary["rows"], summary["count"]) == (len(CATCHES), len(TRIPS))
    assert whole.operations.record_kind is RecordKind.TRIP
    assert (summary["amount"], summary["species"], summary["unit"]) == ("kilograms", "Pollack", "hour")


def test_the_sheets_of_a_workbook_that_link_are_found_and_others_are_left(tmp_path):
    path = tmp_path / "log.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Note": ["Simulated"], "By": ["nobody"]}).to_excel(book, sheet_name="About", index=False)
        TRIPS.to_excel(book, sheet_name="Trips", index=False)
        CATCHES.to_excel(book, sheet_name="Catches", index=False)
    whole = read_all([Source(str(path), columns={"catch": "Weight (kg)"}, **WANTED)], Progress())
    assert {reading.sheet.name for reading in whole.readings} == {"Trips", "Catches"}
    assert_is_pollack_by_trip(whole.require_logbook())


def test_a_key_of_several_columns_is_found_where_numbers_recur(tmp_path):
    hauls = TRIPS.assign(Year=TRIPS["Date"].str[:4]).drop(columns="Trip no")
    hauls["Haul"] = hauls.groupby(["Year", "Boat"]).cumcount() + 1
    key = ("Year", "Boat", "Haul")
    rows = catches(hauls, key)
    whole = imported(tmp_path, WANTED, hauls=hauls, catches=rows)
    assert set(whole.linked.links[0].key) == set(key)
    assert_allclose(whole.require_logbook().records["catch"], caught(hauls, rows, "Pollack", key))


def test_catches_of_other_years_do_not_join_trips_that_have_the_same_numbers(tmp_path):
    every = TRIPS.assign(Year=TRIPS["Date"].str[:4])
    every["Trip no"] = every.groupby("Year").cumcount() + 1
    key = ("Year", "Trip no")
    rows = catches(every, key)
    late = every[every["Year"] == "2017"]
    logbook = imported(tmp_path, WANTED, trips=late, catches=rows).require_logbook()
    assert_allclose(logbook.records["catch"], caught(late, rows, "Pollack", key))
    assert "rows-not-linked" in warnings_of(logbook)
    assert_accounted_for(logbook)


def test_an_id_is_matched_with_the_column_that_refers_to_it_and_not_with_another_id(tmp_path):
    rows = CATCHES.rename(columns={"Trip no": "trip_id"})
    rows.insert(0, "id", np.arange(1, len(rows) + 1))
    whole = imported(tmp_path, WANTED, trips=TRIPS.rename(columns={"Trip no": "id"}), catches=rows)
    assert whole.linked.links[0].key == ("id=trip_id",)
    assert_is_pollack_by_trip(whole.require_logbook())


def test_keys_match_whatever_their_case_zeros_or_way_of_writing_dates(tmp_path):
    numbered = TRIPS.assign(**{"Trip no": TRIPS["Trip no"].map("{:04}".format)})
    assert_is_pollack_by_trip(imported(tmp_path, WANTED, trips=numbered, catches=CATCHES).require_logbook())
    rows = catches(TRIPS, ("Date", "Boat"))
    rows = rows.assign(Date=pd.to_datetime(rows["Date"]).dt.strftime("%d/%m/%Y"), Boat=rows["Boat"].str.upper())
    assert_is_pollack_by_trip(
        imported(tmp_path, WANTED, trips=TRIPS.drop(columns="Trip no"), catches=rows).require_logbook()
    )


def test_roles_come_from_three_tables_and_lengths_are_left_out(tmp_path):
    voyages = pd.DataFrame({"Voyage": np.arange(1, 41), "Boat": np.resize(["Alke", "Lomvi", "Teist"], 40)})
    hauls = TRIPS.drop(columns="Boat").rename(columns={"Trip no": "Haul id"}).assign(Voyage=np.arange(160) // 4 + 1)
    rows = CATCHES.rename(columns={"Trip no": "Haul id"})
    lengths = fish(rows[["Haul id", "Species"]])
    logbook = imported(tmp_path, WANTED, lengths=lengths, voyages=voyages, hauls=hauls, catches=rows).require_logbook()
    assert_is_pollack_by_trip(logbook)
    assert list(logbook.records["vessel"]) == list(hauls.merge(voyages)["Boat"])
    assert finding(logbook, "table-unused").level == "note"


def test_a_list_of_species_gives_the_codes_their_names(tmp_path):
    names = pd.DataFrame({"Species code": ["P1", "W2", "L3"], "Species name": ["Pollack", "Wrasse", "Ling"]})
    codes = CATCHES.assign(Species=CATCHES["Species"].map(dict(names.to_numpy()[:, ::-1])))
    codes = codes.rename(columns={"Species": "Species code"})
    for wanted in ("Pollack", "P1"):
        assert_is_pollack_by_trip(imported(tmp_path, {"species": wanted}, a=TRIPS, b=codes, c=names).require_logbook())


def test_a_trips_own_total_is_not_the_catch_nor_are_its_blanks_asked_about(tmp_path):
    totals = landed(TRIPS).rename(columns={"Catch (kg)": "Total catch"})
    totals.loc[::7, "Total catch"] = np.nan
    logbook = imported(tmp_path, WANTED, trips=totals, catches=CATCHES).require_logbook()
    assert_is_pollack_by_trip(logbook)
    assert not warnings_of(logbook)


def test_a_register_describes_the_records_and_adds_none(tmp_path):
    register = pd.DataFrame({"Boat": ["Alke", "Lomvi", "Teist", "Spare"], "Engine power (kW)": [90, 120, 75, 60]})
    logbook = imported(tmp_path, log=landed(TRIPS), register=register).require_logbook()
    assert_allclose(logbook.records["power"], TRIPS.merge(register, how="left")["Engine power (kW)"])
    assert "rows-not-linked" in warnings_of(logbook)
    assert_accounted_for(logbook)


def test_a_key_that_would_multiply_rows_is_refused_with_the_cause(tmp_path):
    twice = pd.concat([TRIPS, TRIPS.iloc[[4]].assign(Hours=50)])
    with pytest.raises(InputError) as refusal:
        imported(tmp_path, WANTED, trips=twice, catches=CATCHES).require_logbook()
    cause = refusal.value.values
    assert (cause["key"], cause["differing"]) == (("Trip no",), ("Hours",))
    assert (cause["first_row"], cause["second_row"]) == (6, 162)
    assert "--" not in without_hints(str(refusal.value))
    added = imported(tmp_path, WANTED | {"repeated_keys": "add"}, trips=twice, catches=CATCHES).require_logbook()
    assert_allclose(added.records["catch"], POLLACK)
    assert added.records["effort"].sum() == twice["Hours"].sum()
    aside = imported(tmp_path, WANTED | {"repeated_keys": "set-aside"}, trips=twice, catches=CATCHES).require_logbook()
    assert_allclose(aside.records["catch"], np.delete(POLLACK, 4))
    assert_accounted_for(aside)


def test_a_trip_that_is_typed_twice_counts_once(tmp_path):
    assert_is_pollack_by_trip(
        imported(tmp_path, WANTED, trips=pd.concat([TRIPS, TRIPS[:3]]), catches=CATCHES).require_logbook()
    )


def test_a_year_without_any_catch_row_is_warned_of(tmp_path):
    early = CATCHES[CATCHES["Trip no"].isin(TRIPS[TRIPS["Date"] < "2018"]["Trip no"])]
    logbook = imported(tmp_path, WANTED, a=TRIPS, b=early).require_logbook()
    assert finding(logbook, "years-without-catches").values["years"] == (2018,)


def test_a_role_that_the_zeros_would_lack_is_not_given(tmp_path):
    logbook = imported(tmp_path, WANTED, trips=TRIPS, catches=CATCHES.assign(Gear="line")).require_logbook()
    assert "gear" not in logbook
    assert_is_pollack_by_trip(logbook)


def test_tables_of_several_years_stack_and_then_link(tmp_path):
    early = TRIPS["Trip no"] <= 80
    is_early = CATCHES["Trip no"] <= 80
    tables = {"t1": TRIPS[early], "c1": CATCHES[is_early], "t2": TRIPS[~early], "c2": CATCHES[~is_early]}
    assert_is_pollack_by_trip(imported(tmp_path, WANTED, **tables).require_logbook())


def test_years_of_one_logbook_stack_though_their_trip_numbers_recur_and_their_columns_differ(tmp_path):
    early = landed(TRIPS[TRIPS["Date"] < "2017"])
    late = landed(TRIPS[TRIPS["Date"] >= "2017"]).drop(columns="Hours").assign(Wind=3, Swell=1, Bait="squid")
    whole = imported(tmp_path, early=early, late=late.assign(**{"Trip no": np.arange(1, len(late) + 1)}))
    assert not whole.linked.links
    assert len(whole.require_logbook()) == len(TRIPS)


def test_tables_that_share_nothing_are_refused_until_a_link_is_named(tmp_path):
    tables = {
        "trips": TRIPS.rename(columns={"Trip no": "Form"}),
        "catches": CATCHES.rename(columns={"Trip no": "Sheet"}),
    }
    with pytest.raises(InputError) as refusal:
        imported(tmp_path, WANTED, **tables)
    assert refusal.value.values["option"] == "--link HEADER"
    assert_is_pollack_by_trip(imported(tmp_path, WANTED | {"link": ("Form=Sheet",)}, **tables).require_logbook())


def test_catches_alone_are_warned_of(tmp_path):
    rows = catches(TRIPS, ("Trip no", "Date"))
    assert "catches-alone" in warnings_of(imported(tmp_path, WANTED, catches=rows).require_logbook())


def test_a_saved_project_keeps_its_link_and_takes_next_seasons_tables(tmp_path, capsys):
    early = TRIPS["Trip no"] <= 120
    is_early = CATCHES["Trip no"] <= 120
    files = written(tmp_path, t1=TRIPS[early], c1=CATCHES[is_early], t2=TRIPS[~early], c2=CATCHES[~is_early])
    project = str(tmp_path / "old.leadline")
    assert run_command(["fit", *files[:2], "--species", "Pollack", "--set", "diagnostics=none", "--out", project]) == 0
    sources = open_project(tmp_path / "old.leadline", tmp_path / "held", Progress()).recipe.sources
    assert [(source.guess, source.link) for source in sources] == [("none", ("Trip no",)), ("none", None)]
    whole = written(tmp_path, catches=CATCHES, trips=TRIPS)
    for options in (["--add", files[3], "--add", files[2]], ["--data", whole[0], "--data", whole[1]]):
        capsys.readouterr()
        assert run_command(["run", project, *options, "--out", str(tmp_path / "out")]) == 0
        assert "found no row" not in capsys.readouterr().err
        totals = pd.read_csv(tmp_path / "out" / "totals.csv")
        assert_allclose([totals["catch"].sum(), totals["effort"].sum()], [POLLACK.sum(), TRIPS["Hours"].sum()])


def test_a_confidential_report_of_linked_tables_names_no_boat(tmp_path):
    labelled = {
        "Trip no": lambda frame: frame["Trip no"].map(TRIPS.set_index("Trip no")["Boat"]) + frame["Trip no"].astype(str)
    }
    files = written(tmp_path, trips=TRIPS.assign(**labelled), catches=CATCHES.assign(**labelled))
    assert run_command(["fit", *files, "--species", "Pollack", "--confidential", "--out", str(tmp_path / "out")]) == 0
    text = "".join(path.read_text(encoding="utf-8") for path in (tmp_path / "out").rglob("*.csv"))
    assert "Pollack" in text
    assert not any(boat in text for boat in TRIPS["Boat"].unique())


@settings(max_examples=15)
@given(st.integers(0, 1000), st.booleans())
def test_linked_tables_in_any_order_give_what_pandas_does_and_the_same_once_saved(tmp_path_factory, seed, by_date):
    folder = tmp_path_factory.mktemp("linked")
    frame = trips(40, seed)
    key = ("Date", "Boat") if by_date else ("Trip no",)
    rows = catches(frame, key, seed).sample(frac=1, random_state=seed)
    frame = frame.sample(frac=1, random_state=seed + 1)
    whole = imported(folder, WANTED, trips=frame, catches=rows)
    assert_allclose(whole.require_logbook().records["catch"], caught(frame, rows, "Pollack", key))
    save_recipe(Recipe(whole.pin_sources()), folder / "r.toml")
    again = read_logbook(load_recipe(folder / "r.toml").sources, Progress())
    pd.testing.assert_frame_equal(again.records, whole.logbook.records)


def test_the_hauls_effort_holds_against_one_that_is_repeated_or_numbers_the_pots(tmp_path):
    minutes = CATCHES.merge(TRIPS[["Trip no", "Hours"]]).assign(Minutes=lambda rows: rows.pop("Hours") * 60)
    pots = CATCHES.assign(Pot=CATCHES.groupby("Trip no").cumcount() + 1)
    for rows in (minutes, pots):
        assert_is_pollack_by_trip(imported(tmp_path, WANTED, trips=TRIPS, catches=rows).require_logbook())


def test_a_trips_landing_is_not_put_on_its_last_day(tmp_path):
    days = TRIPS.assign(**{"Trip no": np.arange(160) // 4 + 1}).rename(columns={"Date": "Fishing date"})
    landings = (
        days.groupby("Trip no", as_index=False)["Fishing date"].max().rename(columns={"Fishing date": "Landing date"})
    )
    tables = {"days": days.drop(columns="Boat"), "landings": landings.assign(Catch=np.arange(40) % 9 + 5)}
    with pytest.raises(InputError) as refusal:
        imported(tmp_path, **tables).require_logbook()
    assert refusal.value.values["key"] == ("Trip no",)
    records = imported(tmp_path, {"repeated_keys": "add"}, **tables).require_logbook().records
    assert_allclose(records["effort"], days.groupby("Trip no")["Hours"].sum())


def test_catches_that_stop_within_the_last_year_are_warned_of(tmp_path):
    logbook = imported(tmp_path, WANTED, trips=TRIPS, catches=CATCHES[CATCHES["Trip no"] <= 135]).require_logbook()
    assert finding(logbook, "years-without-catches").values["trailing_rows"] >= len(TRIPS) - 135


def test_catch_tables_with_somewhat_different_columns_are_both_used(tmp_path):
    early = CATCHES[CATCHES["Trip no"] <= 80]
    late = CATCHES[CATCHES["Trip no"] > 80].assign(Price=2, Buyer="X")
    assert_is_pollack_by_trip(imported(tmp_path, WANTED, trips=TRIPS, early=early, late=late).require_logbook())
