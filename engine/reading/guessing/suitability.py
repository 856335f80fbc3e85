"""Tell whether a column's cells can be read as a role, and whether they show the role by themselves."""

import re
from datetime import time

import numpy as np

from engine.geo.grids import ICES
from engine.logbook.names import header_words
from engine.logbook.roles import ANY_ROLE, ROLES
from engine.logbook.texts import as_text
from engine.reading.formats.sheet import Cells
from engine.reading.guessing.known_names import NAMES, is_known_name
from engine.reading.parsing.angles import side_of
from engine.reading.parsing.columns import Candidates, is_no_value
from engine.reading.parsing.dates import year_form
from engine.reading.parsing.quantities import without_units
from engine.reading.parsing.times import parse_durations, time_form

# These stand for columns that the file does not have.
SHEET_NAME = "(name of the sheet)"  # where each year or vessel has a sheet of its own
ROW_COUNT = "(one for each row)"  # where each row is one fish
ELAPSED = "(hours from start to end)"  # as a factor of the effort
STAND_INS = (SHEET_NAME, ROW_COUNT, ELAPSED)

POSITION = ("latitude", "longitude")
TELLING = {
    "latitude": re.compile(r"[0-9].*[NS]|[NS] ?[0-9]+[°º.,].*"),
    "longitude": re.compile(r"[0-9].*[EW]|[EW] ?[0-9]+[°º.,].*"),
    "rectangle": ICES,
    "time": re.compile(r"[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?"),
}


def shows_role(sample: Cells, role: str, header: str) -> bool:
    """Tell whether the values alone show the role. Bare numbers do not count as dates: any code could pass for one."""
    values = [value for value in sample.values if not is_no_value(value)]
    if not values or set(header_words(header)) & set(NAMES[role].never.split()):
        return False
    if role == "date":
        return Candidates.parse(sample, "date").share_read() >= 0.8 > Candidates.parse(sample, "number").share_read()
    if role == "year":
        years = Candidates.parse(sample, "year").likeliest
        is_plausible = ((years >= 1900) & (years <= 2060)).all()
        return bool(is_plausible and (header == SHEET_NAME or 1 < len(years) <= len(sample.codes) / 3))
    matches = sum(bool(TELLING[role].fullmatch(as_text(value))) for value in values if isinstance(value, str | time))
    return matches >= max(0.9 * len(values), 3) and suits(sample, role, header)


def form_of(cells: Cells, role: str, header: str = "") -> str:
    """Find how a year, a time or an angle seems to be written. X and Y are never packed: they may be kilometres."""
    if ANY_ROLE[role].kind == "time":
        return time_form(cells.values)
    if role == "year":
        return year_form(cells.sample().values)
    if role not in POSITION:
        return ""
    sample = cells.sample()
    for form in ("degrees", "ddmm.mm", "ddmmss") if len(header) != 1 else ():
        needed = 0.6 if form == "degrees" else 0.95
        if Candidates.parse(sample, ROLES[role].kind, form=form).share_read() >= needed:
            return form
    return "degrees"


def suits(sample: Cells, role: str, header: str) -> bool:
    """Tell whether most of the cells can be read as the role."""
    kind = ANY_ROLE[role].kind
    whole = ANY_ROLE[role].part_of
    values = [value for value in sample.values if not is_no_value(value)]
    if not values:
        # NA is also Namibia.
        return (role == "catch" or (kind == "text" and bool(sample.values))) and is_known_name(header, role)
    if whole in (*POSITION, "time", "end_time"):
        if kind == "text":
            return bool(np.isfinite([side_of(as_text(value), whole) for value in values]).mean() >= 0.6)
        numbers = Candidates.parse(sample, "number").likeliest
        return bool(((numbers >= 0) & (numbers < 60))[sample.codes].mean() >= 0.9)
    if kind == "text":
        # `Swept area` holds measurements, not names.
        readings = Candidates.parse(sample, "number").readings.values()
        return is_known_name(header, role) or not any((numbers % 1 > 0).mean() > 0.3 for numbers in readings)
    if role == "effort" and np.isfinite(parse_durations(values)).mean() > 0.5:
        return True
    bare = without_units(sample, ANY_ROLE[role].units)[0]
    return Candidates.parse(bare, kind, form=form_of(sample, role, header)).share_read() >= 0.6
