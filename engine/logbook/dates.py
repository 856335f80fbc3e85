"""Read dates, their parts, and times of day. Every parser gives floats, and NaN for what it cannot read."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

import numpy as np

from engine.logbook.numbers import COMMA, parse_numbers
from engine.logbook.roles import header_words

DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
FIRST_YEAR, LAST_YEAR = 1800, 2199
_UNIX_DAY = date(1970, 1, 1).toordinal()
_MONTH_NAMES = (
    "january janvier enero janeiro januar",
    "february fevrier febrero fevereiro februar",
    "march mars marzo marco",
    "april avril abril",
    "may mai mayo maio",
    "june juin junio junho juni",
    "july juillet julio julho juli",
    "august aout agosto",
    "september septembre septiembre setembro",
    "october octobre octubre outubro oktober",
    "november novembre noviembre novembro",
    "december decembre diciembre dezembro desember",
)
_CLOCK = r"([0-9]{1,2})[:h]([0-9]{2})(?::([0-9]{2}(?:\.[0-9]+)?))?\s*([ap]\.?m\.?)?"
_TRAILING_CLOCK = re.compile(rf"(?:T|,?\s+){_CLOCK}\s*(?:Z|UTC|[-+][0-9:]{{2,5}})?$", re.I)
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
    if isinstance(value, str) and re.fullmatch(r"[0-9]{5}([.,][0-9]+)?|[0-9]{8}", value):
        value = float(value.replace(",", "."))
    try:
        if isinstance(value, float):
            if value >= 1e7:
                return date(int(value // 10_000), int(value // 100 % 100), int(value % 100))
            # Smaller serials are more likely years, days or months than dates before 1927.
            return epoch + timedelta(days=int(value)) if 10_000 <= value < 80_000 else None
        return _date_from_text(value, reading) if isinstance(value, str) else None
    except (ValueError, OverflowError):
        return None


def _date_from_text(text: str, reading: str) -> date:
    pieces = re.findall(r"[0-9]+|[^\W\d_]+", _TRAILING_CLOCK.sub("", text))
    pieces = [piece for piece in pieces if piece.lower() not in _FILLERS and not piece.lower().endswith("day")]
    first, second, third = pieces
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


def parse_months(values: Sequence[object]) -> np.ndarray:
    return _whole_numbers(
        [float(_month_named(v)) if isinstance(v, str) and v[:1].isalpha() else v for v in values], 1, 12
    )


def parse_days(values: Sequence[object]) -> np.ndarray:
    return _whole_numbers(values, 1, 31)


def parse_times(values: Sequence[object]) -> np.ndarray:
    """Hours after midnight. A column of bare numbers is all fractions of a day, all hours, or all like 845."""
    numbers = parse_numbers(values)
    known = numbers[np.isfinite(numbers)]
    if (known <= 1).all() and (known % 1 > 0).any():
        hours = numbers * 24
    elif (known <= 24).all():
        hours = numbers
    else:
        hours = np.where((numbers % 100 < 60) & (numbers % 1 == 0), numbers // 100 + numbers % 100 / 60, np.nan)
    hours = np.where(np.isnan(numbers), [_clock(value) for value in values], hours)
    return np.where((hours >= 0) & (hours <= 24), hours % 24, np.nan)


def _clock(value: object) -> float:
    if isinstance(value, datetime | time):
        return value.hour + value.minute / 60 + value.second / 3600
    if isinstance(value, timedelta):
        return value.total_seconds() / 3600
    match = (re.fullmatch(_CLOCK, value, re.I) or _TRAILING_CLOCK.search(value)) if isinstance(value, str) else None
    if not match or int(match[2]) > 59:
        return np.nan
    hour = int(match[1]) % 12 + 12 * (match[4][0] in "pP") if match[4] else int(match[1])
    return hour + int(match[2]) / 60 + float(match[3] or 0) / 3600


def parse_durations(values: Sequence[object]) -> np.ndarray:
    """Hours, from cells such as `2:30` and `2h30`."""
    return np.array([np.nan if isinstance(v, datetime) or len(str(v)) > 20 else _clock(v) for v in values], float)
