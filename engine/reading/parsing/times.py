"""Read times of day and durations, as hours. NaN stands for what cannot be read."""

import re
from collections.abc import Sequence
from datetime import datetime, time, timedelta

import numpy as np

from engine.reading.parsing.numbers import COMMA, parse_numbers

_CLOCK = r"([0-9]{1,2})[:h]([0-9]{2})(?::([0-9]{2}(?:\.[0-9]+)?))?\s*([ap]\.?m\.?)?"
TRAILING_CLOCK = re.compile(rf"(?:T|,?\s+){_CLOCK}\s*(?:Z|UTC|[-+][0-9:]{{2,5}})?$", re.I)
_ON_THE_HOUR = re.compile(r"([0-9]{1,2})\s*(?:h|([ap]\.?m\.?))", re.I)
_DURATION = re.compile(r"([0-9]{1,3})\s*(?::|h|hrs?|t)\s*([0-5]?[0-9])\s*(?::([0-5][0-9])|m|mn|min)?", re.I)


def _numbers(values: Sequence[object]) -> np.ndarray:
    """No time has thousands, so a comma is a decimal mark."""
    with_comma = np.array([isinstance(value, str) and "," in value for value in values], dtype=bool)
    return (
        np.where(with_comma, parse_numbers(values, COMMA), parse_numbers(values))
        if with_comma.any()
        else parse_numbers(values)
    )


def has_minutes_for_decimals(numbers: np.ndarray, least: int = 12) -> bool:
    """Whether 8.45 must mean 8 and 45 minutes: among enough fractions none reaches .6, nor are they just quarters."""
    sizes = np.unique(np.abs(numbers[np.isfinite(numbers)]))
    fractions = np.round(sizes % 1, 6)
    telling = fractions[~np.isin(fractions, (0, 0.25, 0.5))]
    return len(telling) >= least and fractions.max() < 0.6 and np.ptp(sizes) >= 2


def time_form(values: Sequence[object]) -> str:
    return "hh.mm" if has_minutes_for_decimals(_numbers(values)) else "clock"


def parse_times(values: Sequence[object], form: str = "clock") -> np.ndarray:
    """Hours after midnight. A column of bare numbers is all fractions of a day, all hours, or all like 845."""
    numbers = np.round(100 * _numbers(values), 6) if form == "hh.mm" else _numbers(values)
    known = numbers[np.isfinite(numbers)]
    if (known <= 1).all() and (known % 1 > 0).any():
        hours = numbers * 24
    elif form != "hh.mm" and np.count_nonzero(known > 24) <= 0.2 * len(known):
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
    if not isinstance(value, str):
        return np.nan
    if whole := _ON_THE_HOUR.fullmatch(value):
        value = f"{whole[1]}:00{whole[2] or ''}"
    match = re.fullmatch(_CLOCK, value, re.I) or TRAILING_CLOCK.search(value)
    if not match or int(match[2]) > 59:
        return np.nan
    hour = int(match[1]) % 12 + 12 * (match[4][0] in "pP") if match[4] else int(match[1])
    return hour + int(match[2]) / 60 + float(match[3] or 0) / 3600


def times_within(dates: Sequence[object]) -> np.ndarray | None:
    """The times of day that a column of dates carries, if it does. Excel gives midnight as a bare date."""
    hours = np.array(
        [v % 1 * 24 if isinstance(v, float) else _clock(v) if isinstance(v, str | datetime) else 0 for v in dates],
        float,
    )
    return np.round(hours * 3600) / 3600 if (hours > 0).any() else None


def parse_durations(values: Sequence[object]) -> np.ndarray:
    """From cells such as `2:30`, `2h30` and `2 h 30 min`."""

    def hours(value: object) -> float:
        if isinstance(value, time | timedelta):
            return _clock(value)
        match = _DURATION.fullmatch(value) if isinstance(value, str) else None
        return int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600 if match else np.nan

    return np.array([hours(value) for value in values], float)
