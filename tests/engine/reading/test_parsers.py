"""What is written can be read back, and no text makes a parser fail in any way but its own."""

import tomllib
from contextlib import suppress
from datetime import date

import numpy as np
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from engine import Recipe
from engine.errors import InputError
from engine.reading.parsing.angles import parse_angles
from engine.reading.parsing.dates import (
    DAY_FIRST,
    MONTH_FIRST,
    parse_dates,
    parse_months,
    parse_year_months,
    parse_years,
)
from engine.reading.parsing.numbers import DECIMAL_COMMA, DECIMAL_POINT, parse_numbers
from engine.reading.parsing.times import parse_durations, parse_times
from engine.settings import describe
from engine.steps import STEPS
from tests.support.analyses import read

NEAR_MISSES = st.text("0123456789.,:/-+ °'eEhNSW²٣janMar", max_size=14)
DATE_FORMS = {
    DAY_FIRST: ["%d/%m/%Y", "%d.%m.%y", "%d-%b-%Y", "%A %d %B %Y", "%Y-%m-%dT14:05:00", "%Y%m%d"],
    MONTH_FIRST: ["%m/%d/%Y", "%m-%d-%y 2:05 PM", "%b %d, %Y", "%Y/%m/%d"],
}


@given(st.dates(date(1950, 1, 1), date(2049, 12, 31)))
def test_a_date_comes_back_from_every_spelling(day):
    for order, forms in DATE_FORMS.items():
        written = [*map(day.strftime, forms), float((day - date(1899, 12, 30)).days)]
        assert set(parse_dates(written, order)) == {(day - date(1970, 1, 1)).days}


@given(st.integers(1, 31), st.integers(1, 12), st.integers(1900, 2100))
def test_a_day_that_does_not_exist_never_rolls_into_the_next_month(day, month, year):
    parsed = parse_dates([f"{day}/{month}/{year}"])[0]
    try:
        assert parsed == (date(year, month, day) - date(1970, 1, 1)).days
    except ValueError:
        assert np.isnan(parsed)


@given(st.integers(-(10**12), 10**12), st.integers(0, 4), st.sampled_from(["", " ", "\u00a0", "'", "mark"]))
def test_a_number_comes_back_under_either_decimal_mark(digits, places, gap):
    value = digits / 10**places
    for reading, decimal, other in ((DECIMAL_POINT, ".", ","), (DECIMAL_COMMA, ",", ".")):
        written = f"{value:,.{places}f}".translate({ord(","): gap.replace("mark", other), ord("."): decimal})
        assert parse_numbers([written], reading)[0] == value


@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 59), st.sampled_from("EW"))
def test_a_position_comes_back_from_every_spelling(degrees, minutes, seconds, side):
    sign = "-" if side == "W" else ""
    decimal = minutes + seconds / 60
    truth = (degrees + decimal / 60) * (-1 if sign else 1)
    forms = {
        "degrees": [
            f"{degrees}°{minutes}'{seconds}\"{side}",
            f"{side} {degrees} {decimal:.6f}",
            f"{sign}{degrees}:{minutes}:{seconds}",
        ],
        "ddmm.mm": [f"{sign}{degrees}{decimal:09.6f}", f"{degrees:03}{decimal:09.6f}{side}"],
        "ddmmss": [f"{sign}{degrees}{minutes:02}{seconds:02}"],
    }
    for form, written in forms.items():
        assert parse_angles(written, DECIMAL_POINT, "longitude", form) == pytest.approx(truth, abs=1e-7)


@given(st.integers(0, 23), st.integers(0, 59))
def test_a_time_comes_back_from_every_spelling(hour, minute):
    written = [f"{hour}:{minute:02}", f"{hour:02}h{minute:02}", f"{hour % 12 or 12}:{minute:02} {'AP'[hour // 12]}M"]
    assert parse_times(written) == pytest.approx(hour + minute / 60)
    assert parse_times([f"{hour}{minute:02}", "845"])[0] == pytest.approx(hour + minute / 60)


@given(st.lists(NEAR_MISSES | st.text(max_size=8) | st.floats(allow_nan=False), max_size=30))
def test_any_cell_gives_a_number_in_range_or_none(cells):
    ranges = {parse_angles: 90, parse_months: 12, parse_years: 2199, parse_times: 24, parse_dates: 84_006}
    for parse in (*ranges, parse_numbers, parse_durations, parse_year_months):
        parsed = parse(cells)
        assert len(parsed) == len(cells)
        assert not (np.abs(parsed) > ranges.get(parse, np.finfo(float).max)).any()


@given(st.lists(st.lists(NEAR_MISSES, min_size=5, max_size=5), min_size=1, max_size=6))
def test_any_table_is_refused_or_accounted_for(rows):
    with suppress(InputError):
        logbook = read("date;time;latitude;hours;catch\n" + "\n".join(map(";".join, rows)), header_row=1, header_rows=1)
        filled_row_count = sum(any(map(str.strip, row)) for row in rows)
        assert logbook.count_read == len(logbook) + logbook.count_set_aside == filled_row_count


VALUES = st.recursive(
    st.booleans() | st.integers(-5, 3000) | st.floats() | NEAR_MISSES,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=3,
)


@given(st.data())
def test_any_value_in_a_recipe_is_refused_or_kept(data):
    for key, kind in STEPS.items():
        step = {"step": key, data.draw(st.sampled_from(list(describe(kind)))): data.draw(VALUES)}
        with suppress(InputError):
            recipe = Recipe.from_plain({"steps": [step]})
            assert Recipe.from_plain(tomllib.loads(tomli_w.dumps(recipe.to_plain()))) == recipe
