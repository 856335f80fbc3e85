"""Read dates and their parts. Every parser gives floats, and NaN for what it cannot read."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from engine.logbook.names import split_into_words
from engine.logbook.texts import as_text
from engine.reading.parsing.numbers import DECIMAL_COMMA, DECIMAL_POINT, parse_numbers
from engine.reading.parsing.times import TRAILING_CLOCK

DAY_FIRST = "day-first"
MONTH_FIRST = "month-first"

_FIRST_YEAR = 1800
_LAST_YEAR = 2199
_CENTURY_PIVOT = 50  # two digits stand for 1950 to 2049
_MAX_GAP_BETWEEN_SHORT_YEARS = 40  # a wider one, as from 03 to 97, shows that the years cross 2000
_UNIX_EPOCH_ORDINAL = date(1970, 1, 1).toordinal()
_SECONDS_PER_DAY = 86_400
_EXCEL_1900_EPOCH = date(1899, 12, 30)
_EXCEL_1904_EPOCH = date(1904, 1, 1)
_MIN_SERIAL = 10_000  # smaller numbers are more likely years, days or months than dates before 1927
_MAX_SERIAL = 80_000
_MIN_DATES_TO_SHOW_A_SWAP = 4
_MIN_TEXTS_TO_SHOW_A_SWAP = 3
_MIN_SHARE_OF_DECIMAL_YEARS = 0.3
_MIN_SHARE_OF_ELAPSED_YEARS = 0.6  # more, since small fractions may be many other things
_MAX_YEARS_SINCE_1970 = 70
_MAX_YEARS_SINCE_1900 = 130

_SERIAL_OR_PACKED_DATE = re.compile(r"[0-9]{5}([.,][0-9]+)?|[0-9]{7,8}")
_NUMBER_OR_WORD = re.compile(r"[0-9]+|[^\W\d_]+")
_SEASON = re.compile(r"([0-9]{4})\s*[-/–]\s*([0-9]{2}|[0-9]{4})")
_MIN_MONTH_NAME_LENGTH = 3
_MONTH_NAMES = (
    "january janvier enero janeiro januar gennaio januari",
    "february fevrier febrero fevereiro februar febbraio februari",
    "march mars marzo marco marz maerz maret",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juin junio junho juni giugno",
    "july juillet julio julho juli luglio",
    "august aout agosto agustus",
    "september septembre septiembre setiembre setembro settembre",
    "october octobre octubre outubro oktober ottobre",
    "november novembre noviembre novembro nopember",
    "december decembre diciembre dezembro desember dicembre dezember",
)
_FILLER_WORDS = {"de", "of", "st", "nd", "rd", "th", "er", "mon", "tue", "wed", "thu", "fri", "sat", "sun"}


def parse_dates(values: Sequence[object], reading: str = DAY_FIRST, starts_1904: bool = False) -> np.ndarray:
    """Return days since 1970, from dates, text, Excel's serial numbers and packed numbers such as 20200314."""
    epoch = _EXCEL_1904_EPOCH if starts_1904 else _EXCEL_1900_EPOCH
    days: list[float] = []
    for value in values:
        parsed = _parse_date(value, reading, epoch)
        if parsed and _FIRST_YEAR <= parsed.year <= _LAST_YEAR:
            days.append(parsed.toordinal() - _UNIX_EPOCH_ORDINAL)
        else:
            days.append(np.nan)
    return np.array(days, float)


def parse_years(values: Sequence[object]) -> np.ndarray:
    """Return calendar years. A season such as `2003/04` is named for its first.

    In a column without any calendar year, numbers under 100 count years. They are given a century only if they seem to
    cross 2000.
    """
    values = [_reduce_season_to_year(value) for value in values]
    years = _parse_whole_numbers(values, _FIRST_YEAR, _LAST_YEAR)
    short_years = _parse_whole_numbers(values, 0, 99)
    if np.isfinite(years).any() or np.isnan(short_years).all():
        return years
    gaps = np.diff(np.unique(short_years[np.isfinite(short_years)]))
    if gaps.max(initial=0) > _MAX_GAP_BETWEEN_SHORT_YEARS:
        return short_years + np.where(short_years >= _CENTURY_PIVOT, 1900, 2000)
    return short_years


def detect_year_form(values: Sequence[object]) -> str:
    """Find whether years have a fraction, and whether they are then counted from some unstated year.

    Returns `decimal`, `since-1970` or `since-1900`, or an empty string for whole years.
    """
    numbers = _parse_with_either_mark(values)
    number_count = np.isfinite(numbers).sum()
    fractional = numbers[numbers % 1 > 0]
    is_calendar_year = (fractional >= _FIRST_YEAR) & (fractional <= _LAST_YEAR)
    if is_calendar_year.sum() > _MIN_SHARE_OF_DECIMAL_YEARS * number_count:
        return "decimal"

    majority = _MIN_SHARE_OF_ELAPSED_YEARS * number_count
    are_small_fractions = (
        len(fractional) > majority and fractional.min() >= 0 and fractional.max() < _MAX_YEARS_SINCE_1900
    )
    # 2.003 may also be a whole year, written with a mark between its thousands.
    if not are_small_fractions or np.isfinite(parse_years(values)).sum() > majority:
        return ""
    return "since-1970" if fractional.max() < _MAX_YEARS_SINCE_1970 else "since-1900"


def parse_decimal_years(values: Sequence[object], form: str) -> np.ndarray:
    """Read years with their fractions. The form is `decimal`, or names the year that they count from."""
    origin = 0 if form == "decimal" else int(form.removeprefix("since-"))
    years = origin + _parse_with_either_mark(values)
    return np.where((years >= _FIRST_YEAR) & (years < _LAST_YEAR + 1), years, np.nan)


def parse_months(values: Sequence[object]) -> np.ndarray:
    """Return months from 1 to 12, from their numbers or their names."""
    numbered = [
        float(_parse_month_name(value)) if isinstance(value, str) and value[:1].isalpha() else value for value in values
    ]
    return _parse_whole_numbers(numbered, 1, 12)


def parse_days(values: Sequence[object]) -> np.ndarray:
    """Return days of the month, from 1 to 31."""
    return _parse_whole_numbers(values, 1, 31)


def parse_year_months(values: Sequence[object]) -> np.ndarray:
    """Return months since 1970, from `2020-03`, `3/2020`, `March 2020` and `202003`."""
    return np.array([_parse_year_month(value) for value in values], float)


def undo_excel_swap(values: Sequence[object]) -> np.ndarray | None:
    """Return days since 1970 with day and month put back, or None unless Excel seems to have swapped them.

    When Excel reads dates in the wrong order, it makes a date of every cell whose first two numbers can both be months,
    and leaves the others as text.
    """
    converted = {position: value for position, value in enumerate(values) if isinstance(value, date)}
    if len(converted) < _MIN_DATES_TO_SHOW_A_SWAP or any(value.day > 12 for value in converted.values()):
        return None
    texts = [value if isinstance(value, str) else "" for value in values]
    day_first = parse_dates(texts, DAY_FIRST)
    month_first = parse_dates(texts, MONTH_FIRST)
    has_ambiguous_text = np.isfinite(day_first + month_first).any()
    days = np.fmax(day_first, month_first)
    if has_ambiguous_text or np.isfinite(days).sum() < _MIN_TEXTS_TO_SHOW_A_SWAP:
        return None
    swapped_back = [date(value.year, month=value.day, day=value.month) for value in converted.values()]
    days[list(converted)] = parse_dates(swapped_back)
    return days


def as_datetimes(days: np.ndarray) -> np.ndarray:
    """Turn days since 1970 into `datetime64[s]`, and NaN into NaT."""
    datetimes = np.nan_to_num(days * _SECONDS_PER_DAY).astype("datetime64[s]")
    return np.where(np.isnan(days), np.datetime64("NaT", "s"), datetimes)


def split_year_and_month(months: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split dates, or months since 1970, into calendar years and months from 1 to 12."""
    if months.dtype.kind == "M":  # datetime64
        months = np.where(np.isnat(months), np.nan, months.astype("datetime64[M]").astype(float))
    years_since_1970 = np.floor(months / 12)
    return 1970 + years_since_1970, months - 12 * years_since_1970 + 1


def build_dates(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Build dates from their parts. A day that the month does not have, or a year without its century, gives NaT."""
    months = np.nan_to_num((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + np.nan_to_num(day - 1).astype("timedelta64[D]")
    is_in_its_month = days.astype("datetime64[M]") == months
    exists = (year >= 1000) & np.isfinite(month + day) & is_in_its_month
    return as_datetimes(np.where(exists, days.astype(float), np.nan))


def _parse_date(value: object, reading: str, epoch: date) -> date | None:
    if isinstance(value, date):
        return value
    if isinstance(value, str) and _SERIAL_OR_PACKED_DATE.fullmatch(value):
        value = float(value.replace(",", "."))
    try:
        if isinstance(value, float):
            return _parse_numeric_date(value, reading, epoch)
        if isinstance(value, str):
            return _parse_written_date(value, reading)
    except (ValueError, OverflowError):
        return None
    return None


def _parse_numeric_date(number: float, reading: str, epoch: date) -> date | None:
    """Read ddmmyyyy, mmddyyyy, yyyymmdd or a serial. Raise ValueError for a date that does not exist."""
    # No month is 19 or 20, so these digits show that the year comes last.
    ends_with_year = 1e6 < number < 4e7 and number // 100 % 100 in (19, 20)
    if ends_with_year:
        return _parse_written_date(f"{number // 1e6:.0f}/{number // 1e4 % 100:.0f}/{number % 1e4:.0f}", reading)
    if number >= 1e7:
        return date(year=int(number // 10_000), month=int(number // 100 % 100), day=int(number % 100))
    if _MIN_SERIAL <= number < _MAX_SERIAL:
        return epoch + timedelta(days=int(number))
    return None


def _parse_written_date(text: str, reading: str) -> date:
    """Read a day, a month and a year, in any usual order. Raise ValueError for any other text."""
    text = TRAILING_CLOCK.sub("", text)
    if ":" in text:
        raise ValueError("a time of day is not a date")
    pieces = [piece for piece in _NUMBER_OR_WORD.findall(text) if not _is_filler(piece)]
    starts_with_weekday = len(pieces) == 4 and pieces[0].isalpha() and pieces[1].isdecimal()
    if starts_with_weekday:
        pieces = pieces[1:]
    if len(pieces) != 3:
        raise ValueError("a date has three parts")

    if len(pieces[0]) == 4 and pieces[0].isdigit():
        year, month, day = pieces
    elif not pieces[0].isdigit() or (pieces[1].isdigit() and reading == MONTH_FIRST):
        month, day, year = pieces
    else:
        day, month, year = pieces
    if len(year) not in (2, 4):
        raise ValueError("a year has two or four digits")
    month_number = int(month) if month.isdigit() else _parse_month_name(month)
    return date(_add_century(int(year)), month_number, int(day))


def _is_filler(word: str) -> bool:
    """Tell whether a word, such as `of`, `th` or `Monday`, adds nothing to a date."""
    word = word.lower()
    return word in _FILLER_WORDS or word.endswith("day")


def _add_century(year: int) -> int:
    if year >= 100:
        return year
    return year + (1900 if year >= _CENTURY_PIVOT else 2000)


def _parse_month_name(text: str) -> int:
    """Return 1 to 12 if the text begins the name of exactly one month, and otherwise 0."""
    word = "".join(split_into_words(text))
    if len(word) < _MIN_MONTH_NAME_LENGTH:
        return 0
    months = [
        month
        for month, names in enumerate(_MONTH_NAMES, start=1)
        if any(name.startswith(word) for name in names.split())
    ]
    return months[0] if len(months) == 1 else 0


def _reduce_season_to_year(value: object) -> object:
    """Turn `2003/04` and `2003-2004` into `2003`, and leave any other value as it is."""
    season = _SEASON.fullmatch(value) if isinstance(value, str) else None
    if season is None:
        return value
    first_year, second_year = season.groups()
    are_consecutive = (int(first_year) + 1) % 100 == int(second_year) % 100
    return first_year if are_consecutive else value


def _parse_year_month(value: object) -> float:
    is_whole_number = isinstance(value, float) and value.is_integer()
    if not isinstance(value, str) and not is_whole_number:
        return np.nan
    text = as_text(value)
    is_packed = len(text) == 6 and text.isdecimal()
    pieces = [text[:4], text[4:]] if is_packed else _NUMBER_OR_WORD.findall(text)
    if len(pieces) != 2:
        return np.nan
    if len(pieces[0]) == 4 and pieces[0].isdecimal():
        year_text, month_text = pieces
    else:
        month_text, year_text = pieces
    year = _parse_whole_numbers([year_text], _FIRST_YEAR, _LAST_YEAR)[0]
    month = parse_months([month_text])[0]
    return 12 * (year - 1970) + month - 1


def _parse_whole_numbers(values: Sequence[object], lowest: int, highest: int) -> np.ndarray:
    """Read whole numbers within a range. No such column has fractions, so either decimal mark may be tried."""
    readings = [parse_numbers(values, DECIMAL_POINT), parse_numbers(values, DECIMAL_COMMA)]
    is_valid = [(numbers % 1 == 0) & (numbers >= lowest) & (numbers <= highest) for numbers in readings]
    return np.select(is_valid, readings, np.nan)


def _parse_with_either_mark(values: Sequence[object]) -> np.ndarray:
    """Read numbers that have no mark between thousands, so that a point and a comma are both decimal marks."""
    return parse_numbers([value.replace(",", ".") if isinstance(value, str) else value for value in values])
