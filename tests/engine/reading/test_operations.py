"""Several rows for one fishing operation, and operations that only look alike."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.reading.drafting.summary import summarize
from tests.support.analyses import analyse, finding, read
from tests.support.logbooks import assert_accounted_for, catches, caught, fish, imported, landed, trips, warnings_of

TRIPS = trips()
FISH = fish(TRIPS)
WEIGHTS = FISH.groupby("Trip no")["Weight_g"].sum().to_numpy()
BY_SPECIES = catches(TRIPS, key=list(TRIPS))
LISTED = TRIPS[TRIPS["Trip no"].isin(BY_SPECIES["Trip no"])]
POLLACK = caught(LISTED, BY_SPECIES, "Pollack")


def assert_is_by_trip(logbook, catch=WEIGHTS, frame=TRIPS):
    assert_allclose(logbook.records["catch"], catch)
    assert_allclose(logbook.records["effort"], frame["Hours"])
    assert_accounted_for(logbook)


@pytest.mark.parametrize(
    "frame",
    [
        FISH,
        FISH.assign(Species="Pollack"),
        FISH.drop(columns="Trip no"),
        FISH.assign(ID=np.arange(len(FISH))),
        FISH.rename(columns={"Length_cm": "Grade"}),
        FISH.assign(Hours=FISH["Hours"].mask(FISH["Trip no"].duplicated())),
    ],
    ids=["plain", "one species", "no trip number", "row numbers", "grades", "effort written once"],
)
def test_a_row_for_each_fish_is_added_up_and_its_effort_counts_once(frame):
    logbook = read(frame)
    assert_is_by_trip(logbook)
    assert not warnings_of(logbook)


def test_the_sentence_says_what_was_understood(tmp_path):
    assert summarize(imported(tmp_path, log=FISH)) == (
        f"{len(FISH)} rows are 160 trips from 2015 to 2018 by 6 vessels; the rate is grams for each hour."
    )


def test_fish_can_be_counted_where_nothing_is_weighed():
    logbook = read(FISH.drop(columns="Weight_g"), columns={"catch": "(one for each row)"})
    assert_is_by_trip(logbook, FISH.groupby("Trip no").size())


def test_fish_of_several_species_are_all_added_up_with_a_warning_until_one_is_chosen():
    frame = FISH.assign(Species=np.resize(["Pollack", "Pollack", "Ling"], len(FISH)))
    logbook = read(frame)
    assert_is_by_trip(logbook)
    assert warnings_of(logbook) == ["species-not-chosen"]
    assert_is_by_trip(read(frame, species="Ling"), caught(TRIPS, frame, "Ling", column="Weight_g"))


def test_rows_that_repeat_an_effort_and_describe_no_fish_are_asked_about():
    bare = FISH.drop(columns=["Length_cm", "Trip no"])
    logbook = read(bare)
    assert len(logbook) == len(FISH)
    assert finding(logbook, "rows-repeated").values["option"] == "--rows add"
    assert_is_by_trip(read(bare, rows="add"))
    assert_is_by_trip(read(bare, haul=("Date", "Boat")))
    assert not warnings_of(read(bare, rows="single"))
    numbered = read(FISH.drop(columns="Length_cm").rename(columns={"Trip no": "Haul id"}))
    assert_is_by_trip(numbered)
    assert finding(numbered, "rows-repeated").values["option"] == "--rows single"


@pytest.mark.parametrize("header", ["Set no", "Start time", "Station", "Depth"])
def test_sets_of_one_day_with_the_same_effort_stay_apart_if_anything_tells_them_apart(header):
    sets = landed(TRIPS.loc[TRIPS.index.repeat(3)]).assign(
        **{header: np.resize([5, 9, 14], 480), "Size": np.arange(480) % 7}
    )
    logbook = read(sets)
    assert len(logbook) == len(sets)
    assert not warnings_of(logbook)


def test_hauls_of_one_trip_with_efforts_of_their_own_stay_apart():
    hauls = TRIPS.loc[TRIPS.index.repeat(4)].assign(Hours=np.random.default_rng(1).integers(2, 5, 640))
    logbook = read(landed(hauls))
    assert len(logbook) == 640
    assert not warnings_of(logbook)


@pytest.mark.parametrize("header", ["landing place", "Kampung"])
def test_choosing_a_species_never_merges_trips_that_a_column_tells_apart(header):
    random = np.random.default_rng(2)
    strata = pd.MultiIndex.from_product([range(2015, 2019), range(1, 13), list("ABC")], names=["year", "month", header])
    frame = strata.to_frame(index=False).assign(days=random.integers(1, 4, 144), catch=random.uniform(5, 50, 144))
    frame["species"] = random.choice(["Pollack", "Ling"], 144)
    logbook = read(frame, species="Pollack")
    assert_allclose(logbook.records["catch"], frame["catch"].where(frame["species"] == "Pollack", 0))


def test_columns_of_the_catch_do_not_split_a_trip():
    random = np.random.default_rng(8)
    frame = BY_SPECIES.assign(
        Family=BY_SPECIES["Species"].str[:2] + "idae",
        Buyer=random.choice(["north", "south", "east"], len(BY_SPECIES)),
        XQ=random.random(len(BY_SPECIES)),
        Price=random.integers(5, 50, len(BY_SPECIES)),
    )
    for layout in (frame, frame.drop(columns="Trip no")):
        assert_is_by_trip(read(layout, species="Pollack"), POLLACK, LISTED)


def test_a_key_of_the_rows_beside_a_hauls_number_does_not_split_it():
    frame = BY_SPECIES.rename(columns={"Trip no": "Haul"}).assign(HaulKey=np.arange(len(BY_SPECIES)))
    assert_is_by_trip(read(frame, species="Pollack"), POLLACK, LISTED)


def test_a_row_of_all_fish_is_not_added_to_the_species():
    sums = BY_SPECIES.groupby(list(TRIPS), as_index=False)["Weight (kg)"].sum()
    frame = pd.concat([BY_SPECIES, sums.assign(Species="All fish")]).sort_values("Trip no", kind="stable")
    assert_is_by_trip(read(frame, species="all"), sums["Weight (kg)"], LISTED)


def test_a_total_that_is_repeated_on_each_length_counts_once():
    frame = FISH.drop(columns="Weight_g").assign(Catch=WEIGHTS[FISH["Trip no"] - 1])
    logbook = read(frame)
    assert_is_by_trip(logbook)
    assert warnings_of(logbook) == ["catch-repeated"]


def test_a_trips_total_beside_each_species_gives_way_to_the_species_own_catch():
    frame = BY_SPECIES.assign(total_catch_kg=BY_SPECIES.groupby("Trip no")["Weight (kg)"].transform("sum"))
    frame = frame.loc[frame.index.repeat(2)].assign(Grade=np.resize(["A", "B"], 2 * len(frame)))
    frame["Weight (kg)"] *= np.resize([0.25, 0.75], len(frame))
    assert_is_by_trip(read(frame, species="Pollack"), POLLACK, LISTED)
    assert "catch-of-all-species" in warnings_of(read(frame, species="Pollack", columns={"catch": "total_catch_kg"}))


def test_the_days_of_a_whole_trip_on_each_of_its_records_are_warned_of():
    days = (
        landed(TRIPS.loc[TRIPS.index.repeat(2)])
        .rename(columns={"Hours": "Trip days"})
        .assign(Area=np.resize(["N", "S"], 320))
    )
    assert finding(read(days), "effort-of-the-trip").values["option"] == '--haul "Trip no"'
    assert read(days, haul=("Trip no",)).records["effort"].sum() == TRIPS["Hours"].sum()


def test_a_blank_that_counts_as_a_zero_is_not_said_to_be_unknown():
    frame = pd.concat([BY_SPECIES, TRIPS[~TRIPS["Trip no"].isin(LISTED["Trip no"])]]).sort_values(
        "Trip no", kind="stable"
    )
    logbook = read(frame, species="Pollack")
    assert_is_by_trip(logbook, caught(TRIPS, BY_SPECIES, "Pollack"))
    assert finding(logbook, "blank-catch").level == "note"
    assert not warnings_of(logbook)


def test_a_species_in_two_columns_is_put_together():
    names = {"Pollack": ("POLL", "VIR"), "Wrasse": ("LABR", "VIR"), "Ling": ("POLL", "MOL")}
    frame = BY_SPECIES.assign(Genus=BY_SPECIES["Species"].map(lambda name: names[name][0]))
    frame["Species"] = BY_SPECIES["Species"].map(lambda name: names[name][1])
    for spelling in ("POLL VIR", "pollvir"):
        assert_is_by_trip(read(frame, species=spelling), POLLACK, LISTED)
    assert finding(read(frame, species="VIR"), "species-ambiguous").values["genus_column"] == "Genus"
    with pytest.raises(InputError, match='"POLL VIR"'):
        read(frame, species="POLL VIRR")


def test_the_share_of_unusable_records_is_of_the_operations_and_not_of_their_rows(tmp_path):
    frame = FISH.assign(Hours=FISH["Hours"].mask(FISH["Trip no"] % 5 == 0))
    warning = finding(analyse(frame), "unusable-records")
    assert (warning.level, warning.values["count"], warning.values["share"]) == ("warning", 32, 0.2)


HAULS = BY_SPECIES.rename(columns={"Trip no": "Haul id"})


@pytest.mark.parametrize("header", ["Weight method", "Port of sale", "Days on ice", "Depth", "Line"])
@pytest.mark.parametrize("restarts", [False, True])
def test_a_column_that_differs_between_the_species_of_a_numbered_haul_does_not_split_it(header, restarts):
    frame = HAULS.assign(**{header: np.random.default_rng(3).integers(1, 4, len(HAULS))})
    logbook = read(frame.assign(**{"Haul id": 1}) if restarts else frame, species="Pollack")
    assert_is_by_trip(logbook, POLLACK, LISTED)


def test_a_depth_that_is_written_once_does_not_split_a_trip():
    depths = (BY_SPECIES["Trip no"] + 20).mask(BY_SPECIES["Trip no"].duplicated())
    logbook = read(BY_SPECIES.assign(Depth=depths), species="Pollack", fill_down=())
    assert_is_by_trip(logbook, POLLACK, LISTED)
    assert_allclose(logbook.records["depth"], LISTED["Trip no"] + 20)


@pytest.mark.parametrize("header", ["Bait size", "Leader length", "Moon age", "Angler age", "Length (cm)"])
def test_sets_of_one_day_are_not_merged_for_a_size_that_may_not_be_a_fishs(header):
    sets = landed(TRIPS.loc[TRIPS.index.repeat(2)]).drop(columns="Trip no").assign(**{header: np.arange(320) % 23})
    logbook = read(sets)
    assert len(logbook) == len(sets)
    assert warnings_of(logbook) == (["rows-repeated"] if "length" in header.lower() else [])


def test_grades_are_known_by_their_values_and_discards_among_them_are_warned_of():
    rows = landed(TRIPS.loc[TRIPS.index.repeat(2)])
    sums = rows.groupby("Trip no")["Catch (kg)"].sum()
    assert_is_by_trip(read(rows.assign(Product=np.resize(["Small", "Large"], 320))), sums)
    assert warnings_of(read(rows.assign(Status=np.resize(["Retained", "Discarded"], 320)))) == ["discards-included"]


def test_boxes_of_one_weight_are_all_counted():
    boxes = FISH.drop(columns=["Length_cm", "Weight_g"]).assign(Catch=20 + FISH["Trip no"] % 7)
    logbook = read(boxes.assign(**{"Box no": boxes.groupby("Trip no").cumcount() + 1}))
    assert_is_by_trip(logbook, boxes.groupby("Trip no")["Catch"].sum())


def test_a_key_of_the_users_that_merges_years_is_warned_of():
    assert "hauls-merged" in warnings_of(read(FISH, haul=("Boat", "Hours")))


def test_format_1_tells_hauls_apart_as_it_did_and_warns_where_that_merges_them():
    frame = pd.DataFrame(
        {"year": np.repeat(range(2001, 2021), 2), "landing place": np.resize(["A", "B"], 40), "days": 2}
    )
    frame = frame.assign(species=np.resize(["Pollack", "Ling", "Ling", "Pollack"], 40), catch=np.arange(40) + 1)
    logbook = read(frame, species="Pollack", guess="names")
    assert len(logbook) == 20
    assert "landing place" in finding(logbook, "hauls-in-doubt").values["columns"]
    assert len(read(frame, species="Pollack")) == 40


def test_a_further_number_that_is_written_once_does_not_split_a_numbered_haul():
    is_first = ~HAULS["Haul id"].duplicated()
    frame = HAULS.assign(**{"Birds in set no": np.where(is_first & (HAULS["Haul id"] % 4 == 0), 1, np.nan)})
    assert_is_by_trip(read(frame, species="Pollack", fill_down=()), POLLACK, LISTED)


def test_a_numbered_haul_whose_rows_differ_in_effort_is_told_of():
    slips = np.flatnonzero(HAULS["Haul id"].duplicated())[[0, 20, 40]]
    logbook = read(HAULS.assign(Hours=HAULS["Hours"].mask(HAULS.index.isin(slips), 30)), species="Pollack")
    assert len(logbook) == len(LISTED) + 3
    split = finding(logbook, "hauls-in-doubt").values
    assert (split["count"], split["column"]) == (3, "Haul id")
    assert "hauls-in-doubt" not in warnings_of(read(HAULS, species="Pollack"))


@pytest.mark.parametrize("respell", [str.upper, "{}.".format, "FV {}".format])
@pytest.mark.parametrize("frame", [FISH, FISH.drop(columns="Trip no")], ids=["numbered", "unnumbered"])
def test_a_name_that_is_typed_in_two_ways_does_not_split_an_operation(frame, respell):
    boats = frame["Boat"].mask(np.arange(len(frame)) % 9 == 0, frame["Boat"].map(respell))
    assert_is_by_trip(read(frame.assign(Boat=boats)))


def test_sister_ships_that_fish_alike_stay_apart():
    rows = FISH.drop(columns="Trip no")
    pair = pd.concat([rows.assign(Boat=rows["Boat"] + suffix) for suffix in (" I", " II")])
    assert_is_by_trip(read(pair), np.tile(WEIGHTS, 2), pd.concat([TRIPS, TRIPS]))


def test_rows_that_repeat_within_trips_draw_a_warning_only_if_adding_them_would_change_the_trend():
    trips = TRIPS.assign(Date=[f"{2015 + number % 4}-06-15" for number in range(len(TRIPS))])
    even = landed(trips.loc[trips.index.repeat(4)])
    assert finding(read(even), "rows-repeated").level == "note"
    growing = landed(trips.loc[trips.index.repeat(2 + np.arange(len(trips)) % 4)])
    assert finding(read(growing), "rows-repeated").level == "warning"
