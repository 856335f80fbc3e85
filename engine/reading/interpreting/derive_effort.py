"""Complete what a record says of how long it was fished, from the start and the end of the operation."""

import numpy as np

from engine.errors import InputError
from engine.messages import join_sentences, tr
from engine.reading.guessing.suitability import ELAPSED
from engine.reading.interpreting.values import TableValues
from engine.reading.parsing.dates import DAY_FIRST, MONTH_FIRST, as_datetimes, parse_dates
from engine.reading.parsing.times import has_minutes_for_decimals

_UNITS_PER_HOUR = {"hours": 1, "minutes": 60}
_MIN_EVIDENCE_OF_MINUTES = 20
_DURATION_TOLERANCE = 0.05  # relative; within it, an effort agrees with the time from start to end
_MIN_AGREEING_SHARE = 0.8
# An operation past midnight is suspect if it is longer both than these hours and than this many usual operations.
_MAX_OVERNIGHT_HOURS = 16
_MAX_OVERNIGHT_MULTIPLE = 4
# Access and Excel write a bare time of day with a date at the start of their calendar.
_FIRST_REAL_DATE = np.datetime64("1900-01-02")
_ONE_DAY = np.timedelta64(1, "D")


def complete_effort(values: TableValues) -> None:
    """Take the time from start to end as the effort. If the effort has a column, that time can show its unit."""
    _check_for_clock_notation(values)
    if "time" not in values or "end_time" not in values:
        if ELAPSED in values.cells:
            raise InputError(
                tr(
                    "The effort needs {column}, but {place} has no start and end time. Choose both.",
                    column=ELAPSED,
                    place=values.sheet.place,
                )
            )
        if values.source.infers and "effort" not in values and "date" in values and "end_date" in values:
            _use_days_as_effort(values)
        return

    hours, is_overnight = _compute_elapsed_hours(values)
    if ELAPSED in values.cells:
        # That column has stood in the effort as a factor of 1.
        values.columns["effort"] = values["effort"] * hours
        if ELAPSED in values:
            values.columns[ELAPSED] = hours
    elif "effort" in values:
        _infer_effort_unit(values, hours)
    else:
        _use_hours_as_effort(values, hours, is_overnight)


def _check_for_clock_notation(values: TableValues) -> None:
    """Warn if the decimals of an effort in hours look like minutes."""
    if "effort" not in values or values.units["effort"] not in ("", "hours"):
        return
    if has_minutes_for_decimals(values["effort"], _MIN_EVIDENCE_OF_MINUTES):
        message = tr(
            'No decimal in column "{header}" reaches .60, so 2.30 may mean 2 h 30 min.', header=values.headers["effort"]
        )
        advice = "It is read as 2.3 hours. If it means hours and minutes, write it as 2:30."
        values.warn("effort-like-a-clock", message, advice)


def _compute_elapsed_hours(values: TableValues) -> tuple[np.ndarray, np.ndarray]:
    """Compute the hours from start to end, and mark the undated ends that are taken to be past midnight."""
    clock_difference = values["end_time"] - values["time"]
    days = _count_days_to_end(values)
    is_overnight = (clock_difference < 0) & np.isnan(days)
    hours = np.round(clock_difference + 24 * np.where(np.isnan(days), is_overnight, days), 9)
    return hours, is_overnight


def _count_days_to_end(values: TableValues) -> np.ndarray:
    """Count the days from the date of the start to that of the end, which are NaN where the end has no date."""
    if "date" not in values:
        return np.full(len(values["time"]), np.nan)
    if "end_date" in values:
        return _count_days_between(values["date"], values["end_date"])
    # The cells of the end time may hold dates. Each is read in the order that brings it nearer to the start.
    cells = values.cells[values.headers["end_time"]]

    def count_days(order: str) -> np.ndarray:
        ends = as_datetimes(parse_dates(cells.values, order))[cells.codes]
        return _count_days_between(values["date"], ends)

    day_first = count_days(DAY_FIRST)
    month_first = count_days(MONTH_FIRST)
    return np.where(np.isnan(day_first) | (np.abs(month_first) < np.abs(day_first)), month_first, day_first)


def _count_days_between(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    real_ends = np.where(ends < _FIRST_REAL_DATE, np.datetime64("NaT"), ends)
    return (real_ends - starts) / _ONE_DAY


def _infer_effort_unit(values: TableValues, hours: np.ndarray) -> None:
    """Give an effort that states no unit the one in which it mostly equals the time from start to end."""
    if values.units["effort"]:
        return
    ratios = values["effort"][hours > 0] / hours[hours > 0]
    for unit, per_hour in _UNITS_PER_HOUR.items():
        agreeing_count = np.isclose(ratios, per_hour, rtol=_DURATION_TOLERANCE).sum()
        if agreeing_count > _MIN_AGREEING_SHARE * len(ratios):
            values.units["effort"] = unit
            return


def _use_hours_as_effort(values: TableValues, hours: np.ndarray, is_overnight: np.ndarray) -> None:
    unit = "minutes" if values.source.units.get("effort") == "minutes" else "hours"
    values.columns["effort"] = hours * _UNITS_PER_HOUR[unit]
    values.units["effort"] = unit
    message = tr(
        'Effort is the time from "{start_header}" to "{end_header}", in {unit}.',
        start_header=values.headers.get("time") or values.headers["date"],
        end_header=values.headers.get("end_time") or values.headers["end_date"],
        unit=unit,
    )
    if suspect_count := _count_suspect_overnights(hours, is_overnight):
        caveat = tr(
            "In {count:# record|# records} the end is only just before the start, which gives nearly a whole day.",
            count=suspect_count,
        )
        values.warn("effort-from-times", join_sentences(message, caveat), "Check whether those times were swapped.")
    elif is_overnight.any():
        caveat = tr("In {count:# record|# records} the end is taken to be past midnight.", count=is_overnight.sum())
        values.note("effort-from-times", join_sentences(message, caveat))
    else:
        values.note("effort-from-times", message)


def _count_suspect_overnights(hours: np.ndarray, is_overnight: np.ndarray) -> int:
    """Count the operations past midnight that are so long that their start and end may have been swapped."""
    is_ordinary = (hours > 0) & ~is_overnight
    usual_hours = np.median(hours[is_ordinary]) if is_ordinary.any() else 24
    max_hours = max(_MAX_OVERNIGHT_HOURS, _MAX_OVERNIGHT_MULTIPLE * usual_hours)
    return int((is_overnight & (hours > max_hours)).sum())


def _use_days_as_effort(values: TableValues) -> None:
    days = (values["end_date"] - values["date"]) / _ONE_DAY
    values.columns["effort"] = np.where(days >= 0, days + 1, np.nan)
    values.units["effort"] = "days"
    values.list_unread(values.headers["end_date"], days < 0, "before the start")
    message = tr(
        'Effort is the number of days from "{start_header}" to "{end_header}", both included.',
        start_header=values.headers.get("date", "the date"),
        end_header=values.headers["end_date"],
    )
    values.note("effort-from-times", message)
