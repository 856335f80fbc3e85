"""DATRAS, MEDITS and EFLALO, on small tables whose right catches are worked out by hand."""

import pytest
from numpy.testing import assert_allclose

from engine.progress import Progress
from engine.reading import Source, read_logbook
from tests.support.analyses import finding, read
from tests.support.logbooks import assert_accounted_for, warnings_of

HH = """RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,Month,Day,\
HaulDur,ShootLat,ShootLong,Depth,HaulVal,StdSpecRecCode,DataType
HH,1,XX,AAA,GOV,-9,1,2019,2,3,30,54.5,-9.0000,80,V,1,R
HH,1,XX,AAA,GOV,-9,2,2019,2,4,20,54.6,-8.7,-9,V,1,C
HH,1,XX,AAA,GOV,-9,3,2019,2,5,30,54.7,-8.6,70,I,1,R
HH,1,XX,AAA,GOV,-9,4,2019,2,6,30,54.8,-8.5,60,V,1,R
HH,1,XX,AAA,GOV,-9,1,2020,2,7,28,54.9,-8.4,65,V,1,R
"""
HL = """RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,SpecCode,Sex,\
TotalNo,CatIdentifier,SubFactor,CatCatchWgt,LngtClass,HLNoAtLngt
HL,1,XX,AAA,GOV,-9,1,2019,111,-9,20,1,4,900,20,2
HL,1,XX,AAA,GOV,-9,1,2019,111,-9,20,1,4,900,21,3
HL,1,XX,AAA,GOV,-9,1,2019,111,-9,1,2,1,700,50,1
HL,1,XX,AAA,GOV,-9,2,2019,111,-9,36,1,1,3000,22,36
HL,1,XX,AAA,GOV,-9,3,2019,111,-9,5,1,1,400,22,5
HL,1,XX,AAA,GOV,-9,4,2019,222,-9,9,1,1,100,10,9
HL,1,XX,AAA,GOV,-9,1,2020,111,-9,7,1,1,650,-9,-9
"""
NEW_NAMES = {
    "Ship": "Platform",
    "StNo": "StationName",
    "HaulNo": "HaulNumber",
    "HaulDur": "HaulDuration",
    "HaulVal": "HaulValidity",
    "SubFactor": "SubsamplingFactor",
    "HLNoAtLngt": "NumberAtLength",
    "TotalNo": "TotalNumber",
    "CatIdentifier": "SpeciesCategory",
}


def read_texts(folder, texts, **settings):
    for number, text in enumerate(texts):
        (folder / f"{number}.csv").write_text(text)
    return read_logbook([Source(str(folder / f"{number}.csv"), **settings) for number in range(len(texts))], Progress())


def renamed(text):
    for old, new in NEW_NAMES.items():
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize("texts", [(HH, HL), (renamed(HL), renamed(HH)), (HH + HL,)], ids=["two", "new", "exchange"])
def test_datras_numbers_are_raised_brought_back_from_an_hour_and_of_valid_hauls(tmp_path, texts):
    logbook = read_texts(tmp_path, texts, species="111")
    assert_allclose(logbook.records["catch"], [(2 + 3) * 4 + 1, 36 * 20 / 60, 0, 7])
    assert_allclose(logbook.records["effort"], [30, 20, 30, 28])
    assert_allclose(logbook.records[["longitude", "depth"]][:2], [[-9, 80], [-8.7, float("nan")]])
    assert logbook.units["effort"] == "minutes"
    assert not warnings_of(logbook)
    assert_accounted_for(logbook)


def test_a_datras_weight_counts_once_for_each_category(tmp_path):
    logbook = read_texts(tmp_path, (HH, HL), species="111", columns={"catch": "CatCatchWgt"})
    assert_allclose(logbook.records["catch"], [900 + 700, 3000 * 20 / 60, 0, 650])


def test_datras_lengths_alone_or_hauls_that_skip_species_are_warned_of(tmp_path):
    assert "standard-incomplete" in warnings_of(read(HL, species="111"))
    skipping = read_texts(tmp_path, (HH.replace("60,V,1", "60,V,0"), HL), species="111")
    assert finding(skipping, "species-not-recorded").values["count"] == 1


def test_medits_has_quadrants_packed_minutes_and_a_species_in_two_columns(tmp_path):
    hauls = """COUNTRY,AREA,VESSEL,YEAR,MONTH,DAY,HAUL_NUMBER,\
SHOOTING_QUADRANT,SHOOTING_LATITUDE,SHOOTING_LONGITUDE,HAUL_DURATION,VALIDITY,RECORDED_SPECIES
XXX,1,AAA,2019,6,1,1,7,3630.00,415.00,30,V,1
XXX,1,AAA,2019,6,2,2,1,3645.00,30.00,60,V,1
XXX,1,AAA,2019,6,3,3,1,3650.00,120.00,60,I,1
XXX,1,AAA,2020,6,1,1,7,3612.00,306.00,30,V,1
"""
    rows = """COUNTRY,AREA,VESSEL,YEAR,HAUL_NUMBER,GENUS,SPECIES,TOTAL_WEIGHT_IN_THE_HAUL,TOTAL_NUMBER_IN_THE_HAUL
XXX,1,AAA,2019,1,MULL,BAR,1500,30
XXX,1,AAA,2019,2,SERR,BAR,200,2
XXX,1,AAA,2019,3,MULL,BAR,999,9
XXX,1,AAA,2020,1,MULL,BAR,800,11
"""
    logbook = read_texts(tmp_path, (hauls, rows), species="MULLBAR")
    expected = [[1500, 30, 36.5, -4.25], [0, 60, 36.75, 0.5], [800, 30, 36.2, -3.1]]
    assert_allclose(logbook.records[["catch", "effort", "latitude", "longitude"]], expected)
    assert (logbook.units["catch"], logbook.units["effort"]) == ("g", "minutes")


def test_eflalo_has_the_day_first_and_shares_a_trips_days_among_its_events():
    text = """VE_REF,FT_REF,FT_DDAT,FT_DTIME,FT_LDAT,FT_LTIME,LE_CDAT,LE_GEAR,LE_RECT,LE_KG_PLE,LE_KG_SOL,LE_EURO_PLE
A1,10,01/05/2019,06:00:00,04/05/2019,06:00:00,02/05/2019,TBB,33F3,100,5,300
A1,10,01/05/2019,06:00:00,04/05/2019,06:00:00,02/05/2019,TBB,33F3,140,9,420
B2,11,03/06/2020,06:00:00,03/06/2020,18:00:00,03/06/2020,OTB,34F4,0,7,0
"""
    logbook = read(text, species="PLE")
    assert_allclose(logbook.records[["catch", "effort", "month"]], [[100, 1.5, 5], [140, 1.5, 5], [0, 0.5, 6]])
    assert (logbook.headers["vessel"], logbook.headers["trip"]) == ("VE_REF", "FT_REF")
