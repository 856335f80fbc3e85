"""Complete what a record says of when it was fished, and for how long."""

import numpy as np

from engine.errors import InputError
from engine.logbook.names import distinct_name
from engine.logbook.roles import ANY_ROLE, YEAR_FORMS
from engine.reading.guessing.suitability import ELAPSED
from engine.reading.interpreting.values import Values
from engine.reading.parsing.dates import as_datetimes, date_from_parts, parse_dates, year_and_month
from engine.reading.parsing.times import has_minutes_for_decimals, times_within
from engine.reading.questions import Question
from engine.report import Finding
from engine.wording import counted, listed


def complete_calendar(values: Values) -> None:
    """Take from the date the year, month and time that no column gives, or else the date from its parts."""
    columns = values.columns
    if "year" in values and values.units["year"]:
        _split_decimal_years(values)
    for role in ("year_month", "date"):
        if role in values:
            for part, numbers in zip(("year", "month"), year_and_month(values[role]), strict=True):
                columns.setdefault(part, numbers)
    for date, time in (("date", "time"), ("end_date", "end_time")):
        if date in values.headers and time not in values:
            cells = values.cells[values.headers[date]]
            columns |= {} if (hours := times_within(cells.values)) is None else {time: hours[cells.codes]}
    for time in ("time", "end_time"):
        if time in values and f"{time}_minutes" in values:
            minutes = values[f"{time}_minutes"]
            values.list_unread(values.headers[f"{time}_minutes"], (minutes < 0) | (minutes >= 60), "not from 0 to 59")
            columns[time] = values[time] + np.where((minutes >= 0) & (minutes < 60), minutes / 60, np.nan)
    if "date" in values.headers and "year" in values.headers:
        _compare_years(values)
    if "date" not in values and all(part in values for part in ("year", "month", "day")):
        columns["date"] = date_from_parts(values["year"], values["month"], values["day"])


def _compare_years(values: Values) -> None:
    """Warn if the dates are far from their years, as day numbers from another program's calendar are."""
    years = year_and_month(values["date"])[0]
    gaps = np.abs(years - values["year"])[values["year"] >= 1000]
    if (gaps > 1).sum() > 0.5 * np.isfinite(gaps).sum():
        date, year = values.headers["date"], values.headers["year"]
        message = f'The dates in "{date}" are read as around {np.nanmedian(years):.0f}, which "{year}" contradicts.'
        advice = 'Its months may be wrong. Choose another date, or none (on the command line, --column "date=").'
        values.note("date-and-year-differ", message, advice, is_warning=True)


def _split_decimal_years(values: Values) -> None:
    """Keep the whole year. The fraction gives the month only if it is finer than any code for a month or a quarter."""
    header, form, decimal = values.headers["year"], values.units["year"], values["year"]
    values.columns["year"] = np.floor(decimal)
    values.columns[distinct_name(header, [*ANY_ROLE, *values.columns])] = decimal
    fractions = np.round(decimal % 1, 6)
    distinct = np.unique(fractions[np.isfinite(fractions)])
    has_calendar = any(role in values for role in ("date", "month", "year_month"))
    if not has_calendar and len(distinct) > 12:
        first_days = date_from_parts(values["year"], np.ones(len(decimal)), np.ones(len(decimal)))
        lengths = np.where(values["year"] % 4 == 0, 366, 365)
        days = np.nan_to_num(np.floor(fractions * lengths + 0.01)).clip(0, lengths - 1)
        values.columns["date"] = first_days + days.astype("timedelta64[D]")
    message = f'Column "{header}" has years with a fraction. Each record belongs to the year in which it falls.'
    values.note("decimal-year", message)
    if form != "decimal":
        values.questions.append(_ask_for_origin(values, np.nanmin(decimal) - int(form.removeprefix("since-"))))


def _ask_for_origin(values: Values, earliest: float) -> Question:
    header, form = values.headers["year"], values.units["year"]
    origins = {each: int(each.removeprefix("since-")) for each in YEAR_FORMS[1:]}
    options = {each: f"Years since {origin}: that is in {origin + int(earliest)}" for each, origin in origins.items()}
    flags = listed((f"--unit year={each}" for each in origins), last="or")
    warning = Finding(
        "warning",
        "year-origin",
        f'Column "{header}" starts at {earliest:.1f}, and is taken to count years since {origins[form]}.',
        f"That decides only what the years are called. Say which it is with {flags}.",
    )
    text = f'Column "{header}" starts at {earliest:.1f}. What does it count?'
    return Question("units", text, options, values.source.units.get("year", ""), "year", warning=warning)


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
        if ELAPSED in values.cells:
            raise InputError(
                f"The effort needs {ELAPSED}, but {values.sheet.place} has no start and end time. Choose both."
            )
        if values.source.infers and "effort" not in values and "date" in values and "end_date" in values:
            _count_days(values)
        return
    hours, days = values["end_time"] - values["time"], _days_to_the_end(values)
    is_overnight = (hours < 0) & np.isnan(days)
    hours = np.round(hours + 24 * np.where(np.isnan(days), is_overnight, days), 9)
    if ELAPSED in values.cells:
        values.columns["effort"] = values["effort"] * hours
        if ELAPSED in values:
            values.columns[ELAPSED] = hours
        return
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


def _count_days(values: Values) -> None:
    days = (values["end_date"] - values["date"]) / np.timedelta64(1, "D")
    values.columns["effort"] = np.where(days >= 0, days + 1, np.nan)
    values.units["effort"] = "days"
    values.list_unread(values.headers["end_date"], days < 0, "before the start")
    start = values.headers.get("date", "the date")
    message = f'Effort is the number of days from "{start}" to "{values.headers["end_date"]}", both included.'
    values.note("effort-from-times", message)


def _days_to_the_end(values: Values) -> np.ndarray:
    """NaN where the end has no date."""
    if "date" not in values:
        return np.full(len(values["time"]), np.nan)
    if "end_date" in values:
        ends = [values["end_date"]]
    else:
        cells = values.cells[values.headers["end_time"]]
        ends = [as_datetimes(parse_dates(cells.values, order))[cells.codes] for order in ("day-first", "month-first")]
    # Access and Excel write a bare time of day with a date at the start of their calendar.
    ends = [np.where(end < np.datetime64("1900-01-02"), np.datetime64("NaT"), end) for end in ends]
    first, *others = ((end - values["date"]) / np.timedelta64(1, "D") for end in ends)
    return np.where(np.isnan(first) | (np.abs(others[0]) < np.abs(first)), others[0], first) if others else first
