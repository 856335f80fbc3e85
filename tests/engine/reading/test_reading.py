"""Reading logbooks: roles, numbers, dates, and files that are not what they should be."""

import gzip
import io
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from engine import InputError
from tests.support.analyses import hauls, read, refused


def workbook(rows, title="2019"):
    book = Workbook()
    file = io.BytesIO()
    book.active.title = title
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def test_roles_and_units_are_guessed_from_headers_and_values():
    logbook = read("Fecha;Buque;Captura (kg);Horas;Vessel speed\n13/01/2020;Ana;12,5;2;3,4\n14/02/2021;Eva;7;1,5;3,1\n")
    assert logbook.headers == {"catch": "Captura (kg)", "effort": "Horas", "date": "Fecha", "vessel": "Buque"}
    assert logbook.units == {"catch": "kg", "effort": "hours"}
    assert logbook.records[["catch", "effort", "year", "month"]].to_numpy().tolist() == [
        [12.5, 2, 2020, 1],
        [7, 1.5, 2021, 2],
    ]


def test_a_workbook_keeps_the_row_numbers_that_excel_shows():
    rows = [
        [],
        ["Logbook of the north coast"],
        [],
        ["Date", "Boat", "Catch"],
        [datetime(2019, 3, 1), 7, 5],
        [],
        [datetime(2019, 3, 2), 8, "#DIV/0!"],
        [datetime(2019, 3, 2), 8, 4],
    ]
    logbook = read(workbook(rows), "log.xlsx")
    assert list(logbook.origins.row) == [5, 7, 8]
    assert list(logbook.records.vessel) == ["7", "8", "8"]
    assert logbook.unread[["sheet", "row", "cell"]].to_numpy().tolist() == [["2019", 7, "#DIV/0!"]]


def test_one_bad_cell_leaves_its_column_numeric_and_is_listed():
    logbook = read("year,catch\n2001,1.5\n2001,n/a\n2002,3\n2002,4\n")
    assert logbook.records.catch.isna().tolist() == [False, True, False, False]
    assert logbook.unread[["row", "column", "cell"]].to_numpy().tolist() == [[3, "catch", "n/a"]]


def test_a_column_that_cannot_take_the_role_that_it_names_is_pointed_out():
    logbook = read("year,catch,Depth\n2001,1,deep\n2002,2,shallow\n")
    assert [(finding.code, finding.values["example"]) for finding in logbook.findings] == [("role-not-given", "deep")]


def test_a_position_of_zero_is_pointed_out():
    assert [finding.code for finding in read("year,catch,lat,lon\n2001,1,0,0\n2002,2,0,5\n").findings] == [
        "position-zero"
    ]


def test_codes_stay_codes():
    records = read("year,catch,vessel,fleet,rectangle\n2001,1,007,NA,44E3\n2002,2,7,None,45E1\n").records
    assert records[["vessel", "fleet", "rectangle"]].to_numpy().tolist() == [
        ["007", "NA", "44E3"],
        ["7", "None", "45E1"],
    ]


def test_two_readings_are_a_question_and_never_a_guess():
    dates = "date,catch\n01/02/2020,1\n03/04/2021,2\n"
    numbers = "year;catch\n2001;1.234\n2002;1,234\n"
    with pytest.raises(InputError) as refusal:
        read(dates)
    assert refusal.value.values["meanings"] == ("1 February 2020", "2 January 2020")
    assert list(read(dates, readings={"date": "month-first"}).records.month) == [1, 3]
    with refused(options=('--reading "catch=decimal-point"', '--reading "catch=decimal-comma"')):
        read(numbers)
    assert list(read(numbers, readings={"catch": "decimal-comma"}).records.catch) == [1234, 1.234]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
def test_encodings_and_separators(encoding, separator):
    text = "année,navire,captures\r\n2001,Bélier,10\r\n2002,Étoile,20\r\n".replace(",", separator)
    assert list(read(gzip.compress(text.encode(encoding)), "log.csv.gz").records.vessel) == ["Bélier", "Étoile"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "log.csv is empty"),
        (b"year,catch\n", "no records below"),
        (bytes(range(256)) * 4, "log.csv"),
        (b"PK\x03\x04 cut short", "log.csv"),
        (gzip.compress(b"year,catch\n2001,1\n", mtime=0)[:-6], "damaged"),
    ],
)
def test_a_file_that_is_no_logbook_gets_a_message(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_role_for_a_column_that_is_not_there_names_the_nearest():
    with pytest.raises(InputError, match=r'"cach".*"catch"'):
        read(hauls(), columns={"catch": "cach"})


@given(st.lists(st.floats(0, 1e12, allow_subnormal=False), min_size=1, max_size=20))
def test_numbers_are_read_to_the_last_digit(values):
    text = "year,catch\n" + "".join(f"2001,{value!r}\n" for value in values)
    assert np.array_equal(read(text).records.catch, values)
