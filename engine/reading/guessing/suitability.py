"""Tell whether a column's cells can be read as a role, and whether they show the role by themselves."""

import re
from datetime import time

import numpy as np

from engine.geo.grids import ICES_RECTANGLE
from engine.logbook.names import split_into_words
from engine.logbook.roles import ROLES, ROLES_AND_PARTS
from engine.logbook.texts import as_text
from engine.reading.formats.sheet import Cells
from engine.reading.guessing.known_names import KNOWN_NAMES, is_known_name
from engine.reading.parsing.angles import parse_hemisphere
from engine.reading.parsing.columns import ParsedColumn, is_missing_value
from engine.reading.parsing.dates import detect_year_form
from engine.reading.parsing.quantities import strip_units
from engine.reading.parsing.times import detect_time_form, parse_durations

# These stand for columns that the file does not have. Recipes save them, so they can never be reworded.
SHEET_NAME = "(name of the sheet)"  # where each year or vessel has a sheet of its own
ROW_COUNT = "(one for each row)"  # where each row is one fish
ELAPSED = "(hours from start to end)"  # as a factor of the effort
STAND_INS = (SHEET_NAME, ROW_COUNT, ELAPSED)

POSITION_ROLES = ("latitude", "longitude")
VESSEL_ATTRIBUTES = ("length", "power")
# Values of these shapes show their role, whatever the header.
VALUE_PATTERNS = {
    "latitude": re.compile(r"[0-9].*[NS]|[NS] ?[0-9]+[°º.,].*"),
    "longitude": re.compile(r"[0-9].*[EW]|[EW] ?[0-9]+[°º.,].*"),
    "rectangle": ICES_RECTANGLE,
    "time": re.compile(r"[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?"),
}

_MIN_SHARE_READABLE = 0.6  # for a column to suit a role
_MIN_SHARE_UNDER_60 = 0.9  # for it to suit minutes or seconds
_MAX_SHARE_FRACTIONAL = 0.3  # for it to suit a role whose values are names
_MIN_SHARE_OF_DATES = 0.8
_MIN_SHARE_MATCHING_PATTERN = 0.9
_MIN_VALUES_MATCHING_PATTERN = 3
_EARLIEST_LIKELY_YEAR = 1900
_LATEST_LIKELY_YEAR = 2060
_MIN_ROWS_PER_YEAR = 3
_MIN_SHARE_READABLE_BY_ANGLE_FORM = {"degrees": 0.6, "ddmm.mm": 0.95, "ddmmss": 0.95}  # in the order of trial


def shows_role(sample: Cells, role: str, header: str) -> bool:
    """Tell whether the values alone show the role, which is `date`, `year` or one of those in VALUE_PATTERNS."""
    values = _list_present_values(sample)
    is_excluded = not set(split_into_words(header)).isdisjoint(KNOWN_NAMES[role].excluded_by.split())
    if not values or is_excluded:
        return False
    if role == "date":
        return _shows_dates(sample)
    if role == "year":
        return _shows_years(sample, header)
    texts = [as_text(value) for value in values if isinstance(value, str | time)]
    match_count = sum(1 for text in texts if VALUE_PATTERNS[role].fullmatch(text))
    min_match_count = max(_MIN_SHARE_MATCHING_PATTERN * len(values), _MIN_VALUES_MATCHING_PATTERN)
    return match_count >= min_match_count and suits_role(sample, role, header)


def detect_form(cells: Cells, role: str, header: str = "") -> str:
    """Find how a year, a time or an angle seems to be written. Other roles have no forms, and give an empty string."""
    if ROLES_AND_PARTS[role].kind == "time":
        return detect_time_form(cells.values)
    if role == "year":
        return detect_year_form(cells.sample().values)
    if role in POSITION_ROLES:
        return _detect_angle_form(cells.sample(), role, header)
    return ""


def suits_role(sample: Cells, role: str, header: str) -> bool:
    """Tell whether most of the cells can be read as the role."""
    kind = ROLES_AND_PARTS[role].kind
    parent_role = ROLES_AND_PARTS[role].part_of
    values = _list_present_values(sample)
    if not values:
        # NA is also Namibia.
        may_look_empty = role == "catch" or (kind == "text" and bool(sample.values))
        return may_look_empty and is_known_name(header, role)
    if parent_role in (*POSITION_ROLES, "time", "end_time"):
        return _holds_hemispheres(values, parent_role) if kind == "text" else _holds_minutes_or_seconds(sample)
    if kind == "text":
        return is_known_name(header, role) or not _holds_measurements(sample)
    if role == "effort" and np.isfinite(parse_durations(values)).mean() > 0.5:
        return True
    bare_numbers, _, _ = strip_units(sample, ROLES_AND_PARTS[role].units)
    parsed = ParsedColumn.parse(bare_numbers, kind, form=detect_form(sample, role, header))
    return parsed.compute_share_readable() >= _MIN_SHARE_READABLE


def _list_present_values(sample: Cells) -> list[object]:
    return [value for value in sample.values if not is_missing_value(value)]


def _shows_dates(sample: Cells) -> bool:
    """Tell whether the cells are dates. Bare numbers do not count, since any code could pass for a date."""
    if ParsedColumn.parse(sample, "date").compute_share_readable() < _MIN_SHARE_OF_DATES:
        return False
    return ParsedColumn.parse(sample, "number").compute_share_readable() < _MIN_SHARE_OF_DATES


def _shows_years(sample: Cells, header: str) -> bool:
    """Tell whether the cells are likely years, and whether these recur as years do."""
    years = ParsedColumn.parse(sample, "year").likeliest_values
    if not ((years >= _EARLIEST_LIKELY_YEAR) & (years <= _LATEST_LIKELY_YEAR)).all():
        return False
    return header == SHEET_NAME or 1 < len(years) <= len(sample.codes) / _MIN_ROWS_PER_YEAR


def _detect_angle_form(sample: Cells, role: str, header: str) -> str:
    if len(header) == 1:  # X and Y are never taken to be packed, because they may be kilometres
        return "degrees"
    for form, min_share in _MIN_SHARE_READABLE_BY_ANGLE_FORM.items():
        if ParsedColumn.parse(sample, ROLES[role].kind, form=form).compute_share_readable() >= min_share:
            return form
    return "degrees"


def _holds_hemispheres(values: list[object], angle_role: str) -> bool:
    signs = [parse_hemisphere(as_text(value), angle_role) for value in values]
    return bool(np.isfinite(signs).mean() >= _MIN_SHARE_READABLE)


def _holds_minutes_or_seconds(sample: Cells) -> bool:
    numbers = ParsedColumn.parse(sample, "number").likeliest_values
    is_in_range = (numbers >= 0) & (numbers < 60)
    return bool(is_in_range[sample.codes].mean() >= _MIN_SHARE_UNDER_60)


def _holds_measurements(sample: Cells) -> bool:
    """Tell whether many values have a fraction, as those of `Swept area` do and the names of areas do not."""
    readings = ParsedColumn.parse(sample, "number").readings.values()
    return any((numbers % 1 > 0).mean() > _MAX_SHARE_FRACTIONAL for numbers in readings)
