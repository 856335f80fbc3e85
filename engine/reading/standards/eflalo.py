"""Read EFLALO: European logbooks with a row for each log event, and a column of kilograms for each species.

Dates have the day first. The effort, where it is given, has already been shared among a trip's events.
"""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from engine.logbook.grouping import factorize_columns
from engine.logbook.logbook import Logbook
from engine.logbook.texts import as_texts
from engine.messages import tr
from engine.reading.parsing.dates import DAY_FIRST, parse_dates
from engine.reading.parsing.times import parse_times
from engine.reading.standards.standard import Standard, find_column
from engine.report import Finding


class Eflalo(Standard):
    """Apply the rules of EFLALO for dates, and for an effort that is not given."""

    name = "EFLALO"
    signatures = (("veref", "ftref", "lecdat"),)
    roles: ClassVar = {
        "effort": "leeff",
        "effort_unit": "leunit",
        "date": "lecdat",
        "vessel": "veref",
        "trip": "ftref",
        "fleet": "veflt",
        "gear": "legear",
        "area": "lediv",
        "rectangle": "lerect",
        "length": "velen",
        "power": "vekw",
    }
    units: ClassVar = {"velen": "m", "vekw": "kW"}
    ignored_fields = "leeff leeffvms ftdtime ftltime ftyear lestime leetime"
    date_order = DAY_FIRST

    def adjust_table(self, logbook: Logbook) -> Logbook:
        """Share each trip's days at sea equally among its events, unless the table has an effort."""
        logbook = super().adjust_table(logbook)
        if "effort" in logbook and logbook.records["effort"].notna().any():
            return logbook
        departures = _read_moments(logbook, "ftddat", "ftdtime")
        landings = _read_moments(logbook, "ftldat", "ftltime")
        days_at_sea = landings - departures
        if not (days_at_sea > 0).any():
            return logbook
        trips = factorize_columns(logbook.records, (find_column(logbook, field) for field in ("veref", "ftref")))
        logbook = logbook.with_columns(effort=days_at_sea / np.bincount(trips)[trips])
        message = tr(
            "{standard}: the effort is a trip's time from departure to landing, shared equally among its rows.",
            standard=self.name,
        )
        headers = {role: header for role, header in logbook.headers.items() if role != "effort"}
        logbook = replace(logbook, headers=headers, units={**logbook.units, "effort": "days"})
        return logbook.with_findings(Finding("note", "standard", message))


def _read_moments(logbook: Logbook, date_field: str, time_field: str) -> np.ndarray:
    """Read a date and a time of day as days since 1970."""
    date_column = find_column(logbook, date_field)
    time_column = find_column(logbook, time_field)
    if not date_column or not time_column:
        return np.full(len(logbook), np.nan)
    dates = as_texts(logbook.records[date_column])
    times = as_texts(logbook.records[time_column])
    days = np.append(parse_dates(list(dates.categories), DAY_FIRST), np.nan)[dates.codes]
    hours = np.append(parse_times(list(times.categories), "clock"), np.nan)[times.codes]
    return days + hours / 24
