"""Workbooks written by other programs; `tests/workbooks/make.py` makes them."""

import pytest

from engine.progress import Progress
from engine.reading import Source, read_logbook
from tests.workbooks.make import HERE, ROWS


@pytest.mark.parametrize("kind", ["xls", "xlsb", "xlsm", "ods"])
@pytest.mark.parametrize("calendar", [1900, 1904])
def test_every_kind_of_workbook_gives_the_same_records_in_either_calendar(kind, calendar):
    records = read_logbook([Source(str(HERE / f"simulated-{calendar}.{kind}"))], Progress()).records
    expected = [[date, time.hour + time.minute / 60, *rest] for date, time, *rest in ROWS]
    assert records[["date", "time", "vessel", "effort", "catch"]].to_numpy().tolist() == expected
