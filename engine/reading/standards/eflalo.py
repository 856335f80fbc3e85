"""EFLALO: European logbooks, with a row for each log event of a trip and a column of kilograms for each species.

Dates have the day first. The effort, where it is given, has already been shared among a trip's events.
"""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from engine.logbook.grouping import codes_by
from engine.logbook.logbook import Logbook
from engine.logbook.texts import as_texts
from engine.reading.parsing.dates import DAY_FIRST, parse_dates
from engine.reading.parsing.times import parse_times
from engine.reading.standards.standard import Standard, column_of
from engine.report import Finding


class Eflalo(Standard):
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
    misleading = "leeff leeffvms ftdtime ftltime ftyear lestime leetime"
    date_order = DAY_FIRST

    def adjust_table(self, logbook: Logbook) -> Logbook:
        """Without an effort, share each trip's days at sea equally among its events."""
        logbook = super().adjust_table(logbook)
        if "effort" in logbook and logbook.records["effort"].notna().any():
            return logbook
        days = _moments(logbook, "ftldat", "ftltime") - _moments(logbook, "ftddat", "ftdtime")
        if not (days > 0).any():
            return logbook
        trips = codes_by(logbook.records, (column_of(logbook, field) for field in ("veref", "ftref")))
        logbook = logbook.with_columns(effort=days / np.bincount(trips)[trips])
        message = f"{self.name}: the effort is a trip's time from departure to landing, shared equally among its rows."
        headers = {role: header for role, header in logbook.headers.items() if role != "effort"}
        logbook = replace(logbook, headers=headers, units={**logbook.units, "effort": "days"})
        return logbook.noting(Finding("note", "standard", message))


def _moments(logbook: Logbook, date_field: str, time_field: str) -> np.ndarray:
    """Read a date and a time of day as days since 1970."""
    date, time = column_of(logbook, date_field), column_of(logbook, time_field)
    if not date or not time:
        return np.full(len(logbook), np.nan)
    dates, times = as_texts(logbook.records[date]), as_texts(logbook.records[time])
    days = np.append(parse_dates(list(dates.categories), DAY_FIRST), np.nan)[dates.codes]
    hours = np.append(parse_times(list(times.categories), "clock"), np.nan)[times.codes]
    return days + hours / 24
