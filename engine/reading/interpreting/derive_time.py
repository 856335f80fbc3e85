"""Complete what a record says of when it was fished, and for how long."""

import numpy as np

from engine.reading.interpreting.values import Values
from engine.reading.parsing.dates import as_datetimes, date_from_parts, parse_dates, year_and_month
from engine.reading.parsing.times import has_minutes_for_decimals, times_within
from engine.wording import counted


def complete_calendar(values: Values) -> None:
    """Take from the date the year, month and time that no column gives, or else the date from its parts."""
    columns = values.columns
    for role in ("year_month", "date"):
        if role in values:
            for part, numbers in zip(("year", "month"), year_and_month(values[role]), strict=True):
                columns.setdefault(part, numbers)
    for date, time in (("date", "time"), ("end_date", "end_time")):
        if date in values and time not in values:
            cells = values.cells[values.headers[date]]
            columns |= {} if (hours := times_within(cells.values)) is None else {time: hours[cells.codes]}
    if "date" not in values and all(part in values for part in ("year", "month", "day")):
        columns["date"] = date_from_parts(values["year"], values["month"], values["day"])


def complete_effort(values: Values) -> None:
    """Without a column of its own, effort is the time from start to end. With one, that time can show its unit."""
    if (
        "effort" in values
        and values.units["effort"] in ("", "hours")
        and has_minutes_for_decimals(values["effort"], 20)
    ):
        values.note(
            "effort-like-a-clock",
            f'No decimal in column "{values.headers["effort"]}" reaches .60, so 2.30 may mean 2 h 30 min.',
            "It is read as 2.3 hours. If it means hours and minutes, write it as 2:30.",
            is_warning=True,
        )
    if "time" not in values or "end_time" not in values:
        return
    hours, days = values["end_time"] - values["time"], _days_to_the_end(values)
    is_overnight = (hours < 0) & np.isnan(days)
    hours = np.round(hours + 24 * np.where(np.isnan(days), is_overnight, days), 9)
    if "effort" in values:
        ratios = values["effort"][hours > 0] / hours[hours > 0]
        for unit, ratio in (("hours", 1), ("minutes", 60)):
            if not values.units["effort"] and np.isclose(ratios, ratio, rtol=0.05).sum() > 0.8 * len(ratios) > 0:
                values.units["effort"] = unit
        return
    unit = "minutes" if values.source.units.get("effort") == "minutes" else "hours"
    values.columns["effort"], values.units["effort"] = hours * (60 if unit == "minutes" else 1), unit
    start, end = (
        values.headers.get(time) or values.headers[date] for time, date in (("time", "date"), ("end_time", "end_date"))
    )
    message = f'Effort is the time from "{start}" to "{end}", in {unit}.'
    usual = np.median(hours[(hours > 0) & ~is_overnight]) if ((hours > 0) & ~is_overnight).any() else 24
    if odd := int((is_overnight & (hours > max(16, 4 * usual))).sum()):
        message += (
            f" In {counted(odd, 'record')} the end is only just before the start, which gives nearly a whole day."
        )
    elif is_overnight.any():
        message += f" In {counted(is_overnight.sum(), 'record')} the end is taken to be past midnight."
    values.note("effort-from-times", message, "Check whether those times were swapped." * bool(odd), bool(odd))


def _days_to_the_end(values: Values) -> np.ndarray:
    """NaN where the end has no date."""
    if "date" not in values:
        return np.full(len(values["time"]), np.nan)
    if "end_date" in values:
        ends = [values["end_date"]]
    else:
        cells = values.cells[values.headers["end_time"]]
        ends = [as_datetimes(parse_dates(cells.values, order))[cells.codes] for order in ("day-first", "month-first")]
    first, *others = ((end - values["date"]) / np.timedelta64(1, "D") for end in ends)
    return np.where(np.isnan(first) | (np.abs(others[0]) < np.abs(first)), others[0], first) if others else first
