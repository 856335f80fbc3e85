"""Logbooks laid out as offices and agencies keep them. The layouts are real; the numbers are made up."""

import gzip

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.progress import Progress
from engine.reading import Source, read_logbook
from engine.reading.formats import limits
from tests.support.analyses import finding, hauls, read, refused

BY_SPECIES = """date,vessel,haul,hours,species,catch
2020-01-14,A,1,2,Cod,10
2020-01-14,A,1,2,Haddock,5
2020-01-14,A,2,2,Haddock,7
2020-01-15,B,1,3,Saithe,1
2020-01-15,B,1,3,Cod,20
"""


@pytest.mark.parametrize(("species", "catches"), [("cod", [10, 0, 20]), ("Haddock", [5, 7, 0]), ("all", [15, 7, 21])])
def test_a_haul_without_the_species_is_a_zero_and_its_effort_counts_once(species, catches):
    logbook = read(BY_SPECIES, species=species)
    assert logbook.records[["catch", "effort"]].to_numpy().T.tolist() == [catches, [2, 2, 3]]
    assert (logbook.count_read, logbook.count_set_aside) == (5, 2)


def test_species_in_rows_are_never_mixed_without_a_warning():
    assert finding(read(BY_SPECIES), "species-not-chosen").level == "warning"
    with refused(species="Cdo"):
        read(BY_SPECIES, species="Cdo")


@pytest.mark.parametrize(("meaning", "catches"), [("zero", [4, 0, np.nan]), ("unknown", [4, np.nan, np.nan])])
def test_a_blank_catch_means_what_the_user_says_and_a_faulty_one_never_zero(meaning, catches):
    text = "year,cod,haddock\n2001,4,1\n2002,,2\n2003,#DIV/0!,3\n"
    logbook = read(text, columns={"catch": "cod"}, blank_catch=meaning)
    assert_allclose(logbook.records["catch"], catches)


def test_values_written_once_for_a_block_are_copied_down_but_never_the_catch():
    frame = hauls(60).sort_values(["vessel", "year"]).reset_index(drop=True)
    written = frame.astype(object).assign(vessel=frame.vessel.mask(frame.vessel.duplicated()))
    written.loc[1, "catch"] = None
    logbook = read(written)
    assert logbook.records["vessel"].tolist() == frame.vessel.tolist()
    assert np.isnan(logbook.records["catch"][1])
    assert finding(logbook, "filled-down").level == "warning"
    assert read(written, fill_down=()).records["vessel"].count() == 6


def test_effort_from_times_runs_past_midnight():
    logbook = read(
        "day,month,year,start time,end time,catch\n14,3,2020,845,1115,1\n14,3,2020,2230,130,2\n15,3,2020,5,50,3\n"
    )
    assert_allclose(logbook.records["effort"], [2.5, 3, 0.75])
    assert logbook.records["date"][2] == pd.Timestamp("2020-03-15")


def test_a_position_in_six_columns():
    text = "year,catch,Lat deg,Lat min,N/S,Lon deg,Lon min,E/W\n2001,1,47,22.95,N,60,23.4,W\n2002,1,0,30,S,179,45,E\n"
    assert_allclose(read(text).records[["latitude", "longitude"]], [[47.3825, -60.39], [-0.5, 179.75]])


@pytest.mark.parametrize(
    ("header", "centres"),
    [
        (
            "ICES rectangle",
            {"37F3": (54.25, 3.5), "45G0": (58.25, 10.5), "32D5": (51.75, -14.5), "40A2": (55.75, -41.5)},
        ),
        ("CWP grid", {"5206066": (-6.5, 66.5), "6330080": (-32.5, -82.5), "6410030": (12.5, -32.5)}),
    ],
)
def test_a_grid_code_gives_the_centre_of_its_cell(header, centres):
    logbook = read(pd.DataFrame({"year": 2001, "catch": 1, header: list(centres)}))
    assert_allclose(logbook.records[["latitude", "longitude"]], list(centres.values()))


def test_a_rectangle_that_excel_made_a_number_is_mended_only_if_it_can_be():
    logbook = read(
        "year,catch,rectangle\n2001,1,37F3\n2001,1,3600\n2001,1,400\n2001,1,38F1\n2001,1,39F1\n2001,1,40F1\n"
    )
    assert logbook.records["rectangle"][1] == "36E2"
    assert np.isnan(logbook.records["latitude"][2])
    warning = finding(logbook, "cells-not-read")
    assert (warning.level, warning.values["cell"]) == ("warning", "400")


@pytest.mark.parametrize(
    ("grid", "place"), [("south-west", (-7.5, -172.5)), ("nearest-zero", (-12.5, -177.5)), ("", (-10, -175))]
)
def test_gridded_positions_are_moved_only_as_the_user_says(grid, place):
    rows = [
        f"{year},{north},{east},3,5"
        for year in (1990, 1991)
        for north in ("10S", "05S", "00N", "05N")
        for east in ("175W", "170W", "175E")
    ]
    logbook = read("yy,lat_short,lon_short,hhooks,catch\n" + "\n".join(rows), grid=grid)
    assert_allclose(logbook.records.loc[0, ["latitude", "longitude"]].tolist(), place)
    assert finding(logbook, "gridded").level == ("note" if grid else "warning")


def test_an_electronic_logbook_in_latin_1_with_bars_and_negative_depths():
    text = (
        '"RC"|"STØRSTE_LENGDE"|"STARTTIDSPUNKT"|"START_LT"|"START_LG"|"STOPPTIDSPUNKT"|'
        '"VARIGHET"|"HAV_DYBDE_START"|"RUNDVEKT"\n'
        '"AB"|21,5|"2016-02-03 06:10:00"|70,125|19,5|"2016-02-03 08:40:00"|150|-120|9000\n'
        '"AB"|21,5|"2016-02-03 23:00:00"|70,25|19,625|"2016-02-04 00:10:00"|70|-95|400\n'
    )
    logbook = read(text.encode("latin-1"), "ers.psv")
    names = ["length", "latitude", "longitude", "effort", "depth", "catch"]
    assert logbook.records.loc[0, names].tolist() == [21.5, 70.125, 19.5, 150, 120, 9000]
    assert logbook.units["effort"] == "minutes"


def test_empty_columns_give_way_to_the_packed_positions_and_times_beside_them():
    text = (
        "date,start.time.logbook,stop.time.logbook,start.time,longitude,latitude,longitude.start,latitude.start\n"
        '2021-07-14,05:00:00,05:06:00,"        ",NA,NA,-6130.6,4615.3\n'
        '2021-07-15,06:00:00,06:03:00,"        ",NA,NA,-6045,4709\n'
    )
    assert_allclose(
        read(text).records[["latitude", "longitude", "effort"]], [[46.255, -61.51, 0.1], [47.15, -60.75, 0.05]]
    )


def test_files_are_stacked_whatever_the_order_spelling_and_unit_of_their_columns(tmp_path):
    (tmp_path / "a.csv").write_text("Year,Vessel,Catch (kg),Depth (m),Skipper\n2001,A,1500,100,x\n")
    (tmp_path / "b.csv").write_text("SKIPPER;depth_fm;captura (t);buque;año\ny;100;2,5;B;2002\n")
    logbook = read_logbook([Source(str(tmp_path / name)) for name in ("a.csv", "b.csv")], Progress())
    assert logbook.records[["year", "vessel", "Skipper"]].to_numpy().tolist() == [[2001, "A", "x"], [2002, "B", "y"]]
    assert_allclose(logbook.records[["catch", "depth"]], [[1500, 100], [2500, 182.88]])
    assert logbook.origins["file"].tolist() == ["a.csv", "b.csv"]


def test_a_sheet_for_each_year_is_read_whole_and_a_copy_is_not_counted_twice(tmp_path):
    frame = hauls(200)
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        for year, hauls_of_year in frame.groupby("year"):
            hauls_of_year.to_excel(book, sheet_name=str(year), index=False)
        hauls_of_year.to_excel(book, sheet_name="2004 (2)", index=False)
    logbook = read_logbook([Source(str(tmp_path / "log.xlsx"))], Progress())
    assert (len(logbook), round(logbook.records["catch"].sum(), 3)) == (200, round(frame.catch.sum(), 3))
    assert finding(logbook, "other-sheets").level == "warning"


@pytest.mark.parametrize(
    ("limit", "maximum", "pack", "named"),
    [
        ("MAX_ROWS", 100, bytes, {"max_rows": 100}),
        ("MAX_ROWS", 100, gzip.compress, {"max_rows": 100}),
        ("MAX_COLUMNS", 5, bytes, {"max_columns": 5}),
        ("MAX_BYTES", 15_000, gzip.compress, {"max_gigabytes": 15_000 / 1e9}),
    ],
)
def test_a_file_past_a_limit_is_refused(monkeypatch, limit, maximum, pack, named):
    monkeypatch.setattr(limits, limit, maximum)
    with pytest.raises(InputError) as refusal:
        read(pack(hauls().to_csv(index=False).encode()))
    assert named.items() <= refusal.value.values.items()


def test_a_stray_cell_far_outside_a_sheets_table_is_refused_before_it_fills_the_memory(tmp_path):
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        hauls(20).to_excel(book, index=False)
        book.sheets["Sheet1"]["XFD1048576"] = 1
    with pytest.raises(InputError) as refusal:
        read_logbook([Source(str(tmp_path / "log.xlsx"))], Progress())
    assert (refusal.value.values["last_row"], refusal.value.values["last_column"]) == (1_048_576, 16_384)


def test_a_column_of_row_numbers_taken_for_the_catch_is_pointed_out():
    frame = hauls().round().assign(EID=range(600))
    assert finding(read(frame, columns={"catch": "EID"}), "role-like-a-counter").level == "warning"
    assert not any(remark.level == "warning" for remark in read(frame.sort_values("catch")).findings)
