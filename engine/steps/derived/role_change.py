"""Give a role to new values, and leave the logbook as it would be had the file held them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.geo.positions import wrap_longitude
from engine.logbook import ROLES, Logbook
from engine.logbook.logbook import RESERVED_NAMES
from engine.reading.parsing.dates import date_from_parts
from engine.report import Finding
from engine.wording import counted, quoted

_DATE_PARTS = ("year", "month", "day")
_OF_THE_SKY = ("moon", "moon_light", "day_length", "daylight")
# Columns that the reading or an earlier step may have made from a role, with settings that are no longer at hand.
_MADE_FROM = {
    "latitude": ("rectangle", "day_length", "daylight"),
    "longitude": ("rectangle", *_OF_THE_SKY),
    "rectangle": ("latitude", "longitude"),
    "date": _OF_THE_SKY,
    "time": ("daylight", "effort"),
    "vessel": ("boat",),
}


def give_role(logbook: Logbook, role: str, values: np.ndarray | pd.Categorical, header: str) -> Logbook:
    """Put `values` in a role, under this header and without a unit.

    The column that had the role stays under its own header, if that name is free. Findings about the role are dropped.
    """
    if ROLES[role].kind != "number":
        logbook.require_ungrouped(f"Computing the {role}")
    if role == "longitude":
        values = wrap_longitude(np.asarray(values), keep_180=True)
    changed = _keep_former_column(logbook, role, header).with_columns(**{role: values})
    derived = _derive_calendar(changed, role)
    changed = changed.with_columns(**derived)
    roles = {role, *derived}
    changed = replace(
        changed,
        headers={**changed.headers, role: header},
        units={name: unit for name, unit in changed.units.items() if name != role},
        findings=tuple(finding for finding in changed.findings if finding.subject not in roles),
    )
    if role in logbook:
        changed = changed.noting(*_check_stale_columns(changed, roles))
    return changed.noting(*_check_calendar(changed, role))


def _keep_former_column(logbook: Logbook, role: str, new_header: str) -> Logbook:
    header = logbook.headers.get(role, "")
    taken = {name.casefold() for name in (*logbook.records.columns, *ROLES, *RESERVED_NAMES, new_header, "")}
    if role not in logbook or role == "date" or header.casefold() in taken:  # only the role can hold dates
        return logbook
    units = {header: logbook.units[role]} if role in logbook.units else {}
    return replace(logbook.with_columns(**{header: logbook.records[role]}), units={**logbook.units, **units})


def _derive_calendar(logbook: Logbook, role: str) -> dict[str, np.ndarray]:
    """Work out the date from its parts, or the parts from the date, unless they have columns of their own."""
    records = logbook.records
    if role == "date":
        parts = [part for part in ("year", "month") if part not in logbook.headers]
        return {part: getattr(records["date"].dt, part).to_numpy(float) for part in parts}
    if role in _DATE_PARTS and "date" not in logbook.headers and all(part in logbook for part in _DATE_PARTS):
        return {"date": date_from_parts(*(records[part].to_numpy() for part in _DATE_PARTS))}
    return {}


def _check_calendar(logbook: Logbook, role: str) -> Iterator[Finding]:
    if "date" not in logbook:
        return
    records = logbook.records
    for part in (part for part in _DATE_PARTS if part in logbook and role in ("date", part)):
        gaps = (getattr(records["date"].dt, part) - records[part]).abs()
        if count := int((gaps > 0).sum()):
            yield Finding(
                "warning" if role == "date" else "note",
                "date-disagrees",
                f"In {counted(count, 'record')} the {part} is not that of the date. The index goes by the {part}.",
                f"To make them agree, compute the {part} as {part}(date).",
            )


def _check_stale_columns(logbook: Logbook, roles: set[str]) -> Iterator[Finding]:
    for role in sorted(roles):
        if stale := [name for name in _MADE_FROM.get(role, ()) if name in logbook and name not in logbook.headers]:
            yield Finding(
                "warning",
                "derived-earlier",
                f"What is in {quoted(stale)} was worked out from the {role} as it was before it was computed.",
                "If a step makes that, move the step below this one. Otherwise compute that anew as well.",
            )
