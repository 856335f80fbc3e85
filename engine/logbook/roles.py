"""List the roles that a column can play."""

from dataclasses import dataclass
from typing import Literal

from engine.logbook.names import split_into_words
from engine.logbook.units import find_unit_among

RoleKind = Literal["number", "text", "date", "year", "month", "year-month", "day", "time", "latitude", "longitude"]

ANGLE_FORMS = ("degrees", "ddmm.mm", "ddmmss", "dd.mm")
YEAR_FORMS = ("decimal", "since-1900", "since-1970", "since-2000")
DATE_PARTS = ("year", "month", "day")
RATE = "rate"  # the unit of a catch that has already been divided by its effort


@dataclass(frozen=True)
class Role:
    """A role says what a column holds, and in which units or forms."""

    label: str
    kind: RoleKind
    units: tuple[str, ...] = ()
    forms: tuple[str, ...] = ()  # ways to write it, which a source gives in place of a unit
    part_of: str = ""  # the role that it helps to work out


ROLES = {
    "catch": Role("Catch", "number", units=("kg", "t", "lb", "g", "number", RATE)),
    "effort": Role("Effort", "number", units=("hours", "minutes", "days", "100 hooks", "hooks", "sets")),
    "date": Role("Date", "date"),
    "year": Role("Year", "year", forms=YEAR_FORMS),
    "month": Role("Month", "month"),
    "day": Role("Day of month", "day"),
    "time": Role("Time of day", "time", forms=("clock", "hh.mm")),
    "vessel": Role("Vessel", "text"),
    "trip": Role("Trip", "text"),
    "fleet": Role("Fleet", "text"),
    "gear": Role("Gear", "text"),
    "target": Role("Target", "text"),
    "area": Role("Area", "text"),
    "rectangle": Role("Rectangle", "text"),
    "species": Role("Species", "text"),
    "latitude": Role("Latitude", "latitude", forms=ANGLE_FORMS),
    "longitude": Role("Longitude", "longitude", forms=ANGLE_FORMS),
    "depth": Role("Depth", "number", units=("m", "fathoms", "ft")),
    "county": Role("County", "text"),
    "length": Role("Vessel length", "number", units=("m", "ft")),
    "power": Role("Engine power", "number", units=("hp", "kW")),
    "expedition": Role("Expedition", "text"),
    "catchers": Role("Catchers", "number"),
}

# Columns that go into another role's value.
PARTS = {
    "catch_unit": Role("Unit of the catch", "text", part_of="catch"),
    "effort_unit": Role("Unit of the effort", "text", part_of="effort"),
    "genus": Role("Genus", "text", part_of="species"),
    "year_month": Role("Year and month", "year-month", part_of="month"),
    "end_date": Role("End date", "date", part_of="effort"),
    "end_time": Role("End time", "time", part_of="effort"),
    "time_minutes": Role("Minutes of the time", "number", part_of="time"),
    "end_time_minutes": Role("Minutes of the end time", "number", part_of="end_time"),
    "latitude_minutes": Role("Minutes of latitude", "number", part_of="latitude"),
    "latitude_seconds": Role("Seconds of latitude", "number", part_of="latitude"),
    "north_south": Role("North or south", "text", part_of="latitude"),
    "longitude_minutes": Role("Minutes of longitude", "number", part_of="longitude"),
    "longitude_seconds": Role("Seconds of longitude", "number", part_of="longitude"),
    "east_west": Role("East or west", "text", part_of="longitude"),
}
ROLES_AND_PARTS = ROLES | PARTS

# No column may have these names: a model makes the first two, and pandas' `assign` cannot take the last.
RESERVED_NAMES = ("cpue", "period", "self")

# Recipes of format 1 may use these names for columns that have no role, and that need not hold text.
UNRESERVED_ROLES = ("trip", "target")

# For the catch and the effort, the part that gives each row's unit. Unlike the other parts, it stays in the records.
UNIT_COLUMNS = {"catch": "catch_unit", "effort": "effort_unit"}


def find_unit_in_header(header: str, role: str) -> str:
    """Find the unit that a header states, if it states one."""
    return find_unit_among(split_into_words(header), ROLES_AND_PARTS[role].units)
