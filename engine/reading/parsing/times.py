"""Read times of day and durations, as hours. NaN stands for what cannot be read."""

import re
from collections.abc import Sequence
from datetime import datetime, time, timedelta

import numpy as np

from engine.reading.parsing.numbers import DECIMAL_COMMA, DECIMAL_POINT, parse_numbers

_CLOCK_PATTERN = (
    r"(?P<hour>[0-9]{1,2})[:h](?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2}(?:\.[0-9]+)?))?"
    r"\s*(?P<am_pm>[ap]\.?m\.?)?"
)
_CLOCK = re.compile(_CLOCK_PATTERN, re.I)
TRAILING_CLOCK = re.compile(rf"(?:T|,?\s+){_CLOCK_PATTERN}\s*(?:Z|UTC|[-+][0-9:]{{2,5}})?$", re.I)  # after a date
_ON_THE_HOUR = re.compile(r"(?P<hour>[0-9]{1,2})\s*(?:h|(?P<am_pm>[ap]\.?m\.?))", re.I)
_DURATION = re.compile(
    r"(?P<hours>[0-9]{1,3})\s*(?::|h|hrs?|t)\s*(?P<minutes>[0-5]?[0-9])\s*(?::(?P<seconds>[0-5][0-9])|m|mn|min)?", re.I
)

_ROUNDED_DECIMALS = 6  # enough to remove the error of floating-point arithmetic
_MAX_SHARE_OVER_24 = 0.2  # in a column of hours; with more, it holds times like 845


def has_minutes_for_decimals(numbers: np.ndarray, min_count: int = 12) -> bool:
    """Tell whether 8.45 must mean 8 and 45 minutes.

    It must if no fraction reaches .6, although the numbers span two whole units and enough distinct ones have a
    fraction other than a quarter or a half.
    """
    magnitudes = np.unique(np.abs(numbers[np.isfinite(numbers)]))
    fractions = np.round(magnitudes % 1, _ROUNDED_DECIMALS)
    informative = fractions[~np.isin(fractions, (0, 0.25, 0.5))]
    return len(informative) >= min_count and fractions.max() < 0.6 and np.ptp(magnitudes) >= 2


def detect_time_form(values: Sequence[object]) -> str:
    """Return `hh.mm` if the decimals of the times are minutes, and otherwise `clock`."""
    return "hh.mm" if has_minutes_for_decimals(_parse_bare_numbers(values)) else "clock"


def parse_times(values: Sequence[object], form: str = "clock") -> np.ndarray:
    """Return hours after midnight. A column of bare numbers is all fractions of a day, all hours, or all like 845."""
    numbers = _parse_bare_numbers(values)
    if form == "hh.mm":
        numbers = np.round(100 * numbers, _ROUNDED_DECIMALS)
    finite = numbers[np.isfinite(numbers)]
    are_fractions_of_a_day = (finite <= 1).all() and (finite % 1 > 0).any()
    if are_fractions_of_a_day:
        hours = numbers * 24
    elif form != "hh.mm" and np.count_nonzero(finite > 24) <= _MAX_SHARE_OVER_24 * len(finite):
        hours = numbers
    else:
        hours = _unpack_hours(numbers)
    hours = np.where(np.isnan(numbers), [_parse_clock(value) for value in values], hours)
    return np.where((hours >= 0) & (hours <= 24), hours % 24, np.nan)


def extract_times_of_day(dates: Sequence[object]) -> np.ndarray | None:
    """Return the times of day that a column of dates carries, to the second, or None if it carries none."""
    hours = np.array([_extract_time_of_day(value) for value in dates], float)
    if not (hours > 0).any():
        return None
    return np.round(hours * 3600) / 3600


def parse_durations(values: Sequence[object]) -> np.ndarray:
    """Return hours, from cells such as `2:30`, `2h30` and `2 h 30 min`. A bare number is not read."""
    return np.array([_parse_duration(value) for value in values], float)


def _parse_bare_numbers(values: Sequence[object]) -> np.ndarray:
    """Read numbers in which a comma is always a decimal mark, since no time has thousands."""
    numbers = parse_numbers(values, DECIMAL_POINT)
    has_comma = np.array([isinstance(value, str) and "," in value for value in values], dtype=bool)
    if has_comma.any():
        return np.where(has_comma, parse_numbers(values, DECIMAL_COMMA), numbers)
    return numbers


def _unpack_hours(numbers: np.ndarray) -> np.ndarray:
    """Turn 845 into 8.75."""
    minutes = numbers % 100
    is_valid = (minutes < 60) & (numbers % 1 == 0)
    return np.where(is_valid, numbers // 100 + minutes / 60, np.nan)


def _parse_clock(value: object) -> float:
    """Read the time in a cell that is not a bare number, such as `8:45`, `8h45`, `9 pm` or a date with its time."""
    if isinstance(value, datetime | time):
        return value.hour + value.minute / 60 + value.second / 3600
    if isinstance(value, timedelta):
        return value.total_seconds() / 3600
    if not isinstance(value, str):
        return np.nan
    if match := _ON_THE_HOUR.fullmatch(value):
        return _read_hour(match)
    match = _CLOCK.fullmatch(value) or TRAILING_CLOCK.search(value)
    if match is None or int(match["minute"]) > 59:
        return np.nan
    return _read_hour(match) + int(match["minute"]) / 60 + float(match["second"] or 0) / 3600


def _read_hour(clock: re.Match[str]) -> float:
    """Return the hour on the 24-hour clock."""
    hour = float(clock["hour"])
    if not clock["am_pm"]:
        return hour
    is_afternoon = clock["am_pm"][0] in "pP"
    return hour % 12 + 12 if is_afternoon else hour % 12


def _extract_time_of_day(value: object) -> float:
    if isinstance(value, float):  # a serial number, whose fraction is the time
        return value % 1 * 24
    if isinstance(value, str | datetime):
        return _parse_clock(value)
    return 0  # Excel gives midnight as a bare date


def _parse_duration(value: object) -> float:
    if isinstance(value, time | timedelta):
        return _parse_clock(value)
    match = _DURATION.fullmatch(value) if isinstance(value, str) else None
    if match is None:
        return np.nan
    return int(match["hours"]) + int(match["minutes"]) / 60 + int(match["seconds"] or 0) / 3600
