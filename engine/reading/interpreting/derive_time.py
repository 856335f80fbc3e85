"""Complete what a record says of when it was fished."""

import numpy as np

from engine.logbook.names import make_distinct_name
from engine.logbook.roles import ROLES_AND_PARTS, YEAR_FORMS
from engine.messages import tr
from engine.reading.interpreting.values import TableValues
from engine.reading.parsing.dates import build_dates, split_year_and_month
from engine.reading.parsing.times import extract_times_of_day
from engine.reading.questions import Question
from engine.report import Finding

# For each form of years that are counted from an origin, such as "since-1900", that origin.
_YEAR_ORIGINS = {form: int(form.removeprefix("since-")) for form in YEAR_FORMS if form != "decimal"}
_MIN_CALENDAR_YEAR = 1000
_MAX_CONTRADICTED_SHARE = 0.5
_DAY_ROUNDING_MARGIN = 0.01  # keeps a fraction that was rounded down from falling on the day before


def complete_calendar(values: TableValues) -> None:
    """Take from the date the year, month and time that no column gives, or else make the date from its parts."""
    if "year" in values and values.units["year"]:
        _split_decimal_years(values)
    for role in ("year_month", "date"):
        if role in values:
            years, months = split_year_and_month(values[role])
            values.columns.setdefault("year", years)
            values.columns.setdefault("month", months)
    _take_time_from_date(values, "date", "time")
    _take_time_from_date(values, "end_date", "end_time")
    _add_minutes(values, "time", "time_minutes")
    _add_minutes(values, "end_time", "end_time_minutes")
    if "date" in values.headers and "year" in values.headers:
        _check_dates_against_years(values)
    if "date" not in values and all(role in values for role in ("year", "month", "day")):
        values.columns["date"] = build_dates(values["year"], values["month"], values["day"])


def _take_time_from_date(values: TableValues, date_role: str, time_role: str) -> None:
    if date_role not in values.headers or time_role in values:
        return
    cells = values.cells[values.headers[date_role]]
    hours = extract_times_of_day(cells.values)
    if hours is not None:
        values.columns[time_role] = hours[cells.codes]


def _add_minutes(values: TableValues, time_role: str, minutes_role: str) -> None:
    if time_role not in values or minutes_role not in values:
        return
    minutes = values[minutes_role]
    is_out_of_range = (minutes < 0) | (minutes >= 60)
    values.list_unread(values.headers[minutes_role], is_out_of_range, "not from 0 to 59")
    values.columns[time_role] = values[time_role] + np.where(is_out_of_range, np.nan, minutes / 60)


def _check_dates_against_years(values: TableValues) -> None:
    """Warn if the dates are far from their years, as day numbers from another program's calendar are."""
    date_years, _ = split_year_and_month(values["date"])
    gaps = np.abs(date_years - values["year"])[values["year"] >= _MIN_CALENDAR_YEAR]
    if (gaps > 1).sum() <= _MAX_CONTRADICTED_SHARE * np.isfinite(gaps).sum():
        return
    message = tr(
        'The dates in "{date_header}" are read as around {year:.0f}, which "{year_header}" contradicts.',
        date_header=values.headers["date"],
        year=np.nanmedian(date_years),
        year_header=values.headers["year"],
    )
    advice = tr(
        "Its months may be wrong. Choose another date, or none{option:command line}.", option='--column "date="'
    )
    values.warn("date-and-year-differ", message, advice)


def _split_decimal_years(values: TableValues) -> None:
    """Keep the whole year. The fraction gives the date only if it is finer than any code for a month or a quarter."""
    header = values.headers["year"]
    decimal_years = values["year"]
    values.columns["year"] = np.floor(decimal_years)
    values.columns[make_distinct_name(header, [*ROLES_AND_PARTS, *values.columns])] = decimal_years

    fractions = np.round(decimal_years % 1, 6)
    is_finer_than_months = len(np.unique(fractions[np.isfinite(fractions)])) > 12
    has_calendar = any(role in values for role in ("date", "month", "year_month"))
    if is_finer_than_months and not has_calendar:
        values.columns["date"] = _convert_to_dates(values["year"], fractions)
    message = tr(
        'Column "{header}" has years with a fraction. Each record belongs to the year in which it falls.', header=header
    )
    values.note("decimal-year", message)

    form = values.units["year"]
    if form != "decimal":
        values.questions.append(_ask_for_origin(values, earliest=np.nanmin(decimal_years) - _YEAR_ORIGINS[form]))


def _convert_to_dates(years: np.ndarray, fractions: np.ndarray) -> np.ndarray:
    ones = np.ones(len(years))
    new_years_days = build_dates(years, ones, ones)
    year_lengths = np.where(years % 4 == 0, 366, 365)
    days = np.nan_to_num(np.floor(fractions * year_lengths + _DAY_ROUNDING_MARGIN)).clip(0, year_lengths - 1)
    return new_years_days + days.astype("timedelta64[D]")


def _ask_for_origin(values: TableValues, earliest: float) -> Question:
    """Ask from which year a column counts. `earliest` is its least value, as it is written."""
    header = values.headers["year"]
    options = {
        form: tr("Years since {origin}: that is in {year}", origin=origin, year=origin + int(earliest))
        for form, origin in _YEAR_ORIGINS.items()
    }
    message = tr(
        'Column "{header}" starts at {earliest:.1f}, and is taken to count years since {origin}.',
        header=header,
        earliest=earliest,
        origin=_YEAR_ORIGINS[values.units["year"]],
    )
    advice = tr(
        "That decides only what the years are called. Say which it is with {options:list or}.",
        options=[f"--unit year={form}" for form in _YEAR_ORIGINS],
    )
    return Question(
        setting="units",
        text=tr('Column "{header}" starts at {earliest:.1f}. What does it count?', header=header, earliest=earliest),
        options=options,
        answer=values.source.units.get("year", ""),
        column="year",
        warning=Finding("warning", "year-origin", message, advice),
    )
