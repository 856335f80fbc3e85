"""Read dates and their parts. Every parser gives floats, and NaN for what it cannot read."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from engine.logbook.names import header_words
from engine.logbook.texts import as_text
from engine.reading.parsing.numbers import COMMA, parse_numbers
from engine.reading.parsing.times import TRAILING_CLOCK

DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
FIRST_YEAR, LAST_YEAR = 1800, 2199
_UNIX_DAY = date(1970, 1, 1).toordinal()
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
_FILLERS = {"de", "of", "st", "nd", "rd", "th", "er", "mon", "tue", "wed", "thu", "fri", "sat", "sun"}


def parse_dates(values: Sequence[object], reading: str = DAY_FIRST, starts_1904: bool = False) -> np.ndarray:
    """Days since 1970."""
    epoch = date(1904, 1, 1) if starts_1904 else date(1899, 12, 30)
    dates = (_date(value, reading, epoch) for value in values)
    return np.array(
        [d.toordinal() - _UNIX_DAY if d and FIRST_YEAR <= d.year <= LAST_YEAR else np.nan for d in dates], float
    )


def _date(value: object, reading: str, epoch: date) -> date | None:
    if isinstance(value, date):
        return value
    if isinstance(value, str) and re.fullmatch(r"[0-9]{5}([.,][0-9]+)?|[0-9]{7,8}", value):
        value = float(value.replace(",", "."))
    try:
        if isinstance(value, float):
            if 1e6 < value < 4e7 and value // 100 % 100 in (19, 20):  # no month is 19 or 20, so the year comes last
                return _date_from_text(f"{value // 1e6:.0f}/{value // 1e4 % 100:.0f}/{value % 1e4:.0f}", reading)
            if value >= 1e7:
                return date(int(value // 10_000), int(value // 100 % 100), int(value % 100))
            # Smaller serials are more likely years, days or months than dates before 1927.
            return epoch + timedelta(days=int(value)) if 10_000 <= value < 80_000 else None
        return _date_from_text(value, reading) if isinstance(value, str) else None
    except (ValueError, OverflowError):
        return None


def _date_from_text(text: str, reading: str) -> date:
    if ":" in (text := TRAILING_CLOCK.sub("", text)):
        raise ValueError(text)  # a time of day alone
    pieces = re.findall(r"[0-9]+|[^\W\d_]+", text)
    pieces = [piece for piece in pieces if piece.lower() not in _FILLERS and not piece.lower().endswith("day")]
    first, second, third = pieces[len(pieces) == 4 and pieces[0].isalpha() and pieces[1].isdecimal() :]  # a weekday
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif not first.isdigit() or (second.isdigit() and reading == MONTH_FIRST):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    if len(year) not in (2, 4):
        raise ValueError(text)
    return date(_with_century(int(year)), int(month) if month.isdigit() else _month_named(month), int(day))


def _with_century(year: int) -> int:
    """Two digits stand for 1950 to 2049."""
    return year if year >= 100 else year + (1900 if year >= 50 else 2000)


def _month_named(text: str) -> int:
    """1 to 12, or 0 unless the text begins the name of exactly one month."""
    word = "".join(header_words(text))
    found = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(word) >= 3 and len(found) == 1 else 0


def _whole_numbers(values: Sequence[object], lowest: int, highest: int) -> np.ndarray:
    """Whole numbers in range. No such column has fractions, so either decimal mark may be tried."""
    readings = [parse_numbers(values), parse_numbers(values, COMMA)]
    fits = [(numbers % 1 == 0) & (numbers >= lowest) & (numbers <= highest) for numbers in readings]
    return np.select(fits, readings, np.nan)


def parse_years(values: Sequence[object]) -> np.ndarray:
    """Calendar years; a season such as `2003/04` is named for its first. Without any, small numbers count years."""
    seasons = (
        re.fullmatch(r"([0-9]{4})\s*[-/–]\s*([0-9]{2}|[0-9]{4})", v) if isinstance(v, str) else None for v in values
    )
    values = [
        season[1] if season and (int(season[1]) + 1 - int(season[2])) % 100 == 0 else value
        for value, season in zip(values, seasons, strict=True)
    ]
    years = _whole_numbers(values, FIRST_YEAR, LAST_YEAR)
    short = _whole_numbers(values, 0, 99)
    if np.isfinite(years).any() or np.isnan(short).all():
        return years
    crosses_2000 = np.diff(np.unique(short[np.isfinite(short)])).max(initial=0) > 40
    return short + np.where(short >= 50, 1900, 2000) if crosses_2000 else short


def year_form(values: Sequence[object]) -> str:
    """Find whether years have a fraction, and whether they are then counted from some unstated year."""
    numbers = _with_either_mark(values)
    fractional = numbers[numbers % 1 > 0]
    count = np.isfinite(numbers).sum()
    if ((fractional >= FIRST_YEAR) & (fractional <= LAST_YEAR)).sum() > 0.3 * count:
        return "decimal"
    is_small = len(fractional) > 0.6 * count and fractional.min() >= 0 and fractional.max() < 130
    if not is_small or np.isfinite(parse_years(values)).sum() > 0.6 * count:
        return ""
    return "since-1970" if fractional.max() < 70 else "since-1900"


def parse_decimal_years(values: Sequence[object], form: str) -> np.ndarray:
    """Read years with their fractions. The form is `decimal`, or names the year that they count from."""
    origin = 0 if form == "decimal" else int(form.removeprefix("since-"))
    years = origin + _with_either_mark(values)
    return np.where((years >= FIRST_YEAR) & (years < LAST_YEAR + 1), years, np.nan)


def _with_either_mark(values: Sequence[object]) -> np.ndarray:
    """Read numbers that have no mark between thousands."""
    return parse_numbers([value.replace(",", ".") if isinstance(value, str) else value for value in values])


def parse_months(values: Sequence[object]) -> np.ndarray:
    return _whole_numbers(
        [float(_month_named(v)) if isinstance(v, str) and v[:1].isalpha() else v for v in values], 1, 12
    )


def parse_days(values: Sequence[object]) -> np.ndarray:
    return _whole_numbers(values, 1, 31)


def parse_year_months(values: Sequence[object]) -> np.ndarray:
    """Months since 1970, from `2020-03`, `3/2020`, `March 2020` and `202003`."""
    months = np.full(len(values), np.nan)
    for position, value in enumerate(values):
        text = as_text(value)
        pieces = [text[:4], text[4:]] if len(text) == 6 and text.isdecimal() else re.findall(r"[0-9]+|[^\W\d_]+", text)
        if len(pieces) == 2 and isinstance(value, str | float) and not (isinstance(value, float) and value % 1):
            year, month = pieces if len(pieces[0]) == 4 and pieces[0].isdecimal() else pieces[::-1]
            months[position] = (
                12 * (_whole_numbers([year], FIRST_YEAR, LAST_YEAR)[0] - 1970) + parse_months([month])[0] - 1
            )
    return months


def swapped_by_excel(values: Sequence[object]) -> np.ndarray | None:
    """The dates with day and month put back, if Excel seems to have read them in the wrong order.

    It then makes a date of every cell whose first two numbers can both be months, and leaves the others as text.
    """
    made = {position: value for position, value in enumerate(values) if isinstance(value, date)}
    if len(made) < 4 or any(value.day > 12 for value in made.values()):
        return None
    texts = [value if isinstance(value, str) else "" for value in values]
    first, second = parse_dates(texts, DAY_FIRST), parse_dates(texts, MONTH_FIRST)
    if np.isfinite(first + second).any() or np.isfinite(np.fmax(first, second)).sum() < 3:
        return None
    days = np.fmax(first, second)
    days[list(made)] = parse_dates([date(value.year, value.day, value.month) for value in made.values()])
    return days


def as_datetimes(days: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(days), np.datetime64("NaT", "s"), np.nan_to_num(days * 86_400).astype("datetime64[s]"))


def year_and_month(months: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From dates, or from months since 1970."""
    if months.dtype.kind == "M":
        months = np.where(np.isnat(months), np.nan, months.astype("datetime64[M]").astype(float))
    years = np.floor(months / 12)
    return 1970 + years, months - 12 * years + 1


def date_from_parts(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Blank for a day that the month does not have."""
    months = np.nan_to_num((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + np.nan_to_num(day - 1).astype("timedelta64[D]")
    exists = (year >= 1000) & np.isfinite(month + day) & (days.astype("datetime64[M]") == months)
    return as_datetimes(np.where(exists, days.astype(float), np.nan))
