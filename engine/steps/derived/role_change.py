"""Give a role to new values, and leave the logbook as it would be had the file held them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.geo.positions import wrap_longitude
from engine.logbook import ROLES, Logbook
from engine.logbook.roles import DATE_PARTS, RESERVED_NAMES
from engine.messages import tr
from engine.reading.parsing.dates import build_dates
from engine.report import Finding

_SKY_COLUMNS = ("moon", "moon_light", "day_length", "daylight")
# Columns that the reading or an earlier step may have made from a role, with settings that are no longer at hand.
_DERIVED_COLUMNS = {
    "latitude": ("rectangle", "day_length", "daylight"),
    "longitude": ("rectangle", *_SKY_COLUMNS),
    "rectangle": ("latitude", "longitude"),
    "date": _SKY_COLUMNS,
    "time": ("daylight", "effort"),
    "vessel": ("boat",),
}


def give_role(logbook: Logbook, role: str, values: np.ndarray | pd.Categorical, header: str) -> Logbook:
    """Put `values` in a role, under this header and without a unit.

    The column that had the role stays under its own header, if that name is free. Findings about the role are dropped.
    """
    if ROLES[role].kind != "number":
        logbook.require_ungrouped(tr("Computing the {role}", role=role))
    if role == "longitude":
        values = wrap_longitude(np.asarray(values), keep_180=True)
    changed = _keep_former_column(logbook, role, header).with_columns(**{role: values})
    derived = _derive_calendar(changed, role)
    changed = changed.with_columns(**derived)
    changed_roles = {role, *derived}
    changed = replace(
        changed,
        headers={**changed.headers, role: header},
        units={name: unit for name, unit in changed.units.items() if name != role},
        findings=tuple(finding for finding in changed.findings if finding.subject not in changed_roles),
    )
    if role in logbook:
        changed = changed.with_findings(*_check_stale_columns(changed, changed_roles))
    return changed.with_findings(*_check_calendar(changed, role))


def _keep_former_column(logbook: Logbook, role: str, new_header: str) -> Logbook:
    """Copy the column that has a role to a column under its header, with its unit, if that name is free."""
    if role not in logbook or role == "date":  # only the role can hold dates
        return logbook
    header = logbook.headers.get(role, "")
    taken = {name.casefold() for name in (*logbook.records.columns, *ROLES, *RESERVED_NAMES, new_header)}
    if not header or header.casefold() in taken:
        return logbook
    units = dict(logbook.units)
    if role in units:
        units[header] = units[role]
    return replace(logbook.with_columns(**{header: logbook.records[role]}), units=units)


def _derive_calendar(logbook: Logbook, role: str) -> dict[str, np.ndarray]:
    """Work out the date from its parts, or the parts from the date, unless they have columns of their own."""
    records = logbook.records
    if role == "date":
        parts = [part for part in ("year", "month") if part not in logbook.headers]
        return {part: getattr(records["date"].dt, part).to_numpy(float) for part in parts}
    if role in DATE_PARTS and "date" not in logbook.headers and all(part in logbook for part in DATE_PARTS):
        parts_as_numbers = [records[part].to_numpy() for part in DATE_PARTS]
        return {"date": build_dates(*parts_as_numbers)}
    return {}


def _check_calendar(logbook: Logbook, role: str) -> Iterator[Finding]:
    """Point out where the date and one of its parts disagree, now that one of the two has new values."""
    if "date" not in logbook:
        return
    records = logbook.records
    for part in DATE_PARTS:
        if part not in logbook or role not in ("date", part):
            continue
        differences = (getattr(records["date"].dt, part) - records[part]).abs()
        if count := int((differences > 0).sum()):
            message = tr(
                "In {count:# record|# records} the {part} is not that of the date. The index goes by the {part}.",
                count=count,
                part=part,
            )
            advice = tr("To make them agree, compute the {part} as {part}(date).", part=part)
            yield Finding("warning" if role == "date" else "note", "date-disagrees", message, advice)


def _check_stale_columns(logbook: Logbook, changed_roles: set[str]) -> Iterator[Finding]:
    """Warn of columns that were worked out from the former values of these roles."""
    for role in sorted(changed_roles):
        stale = [name for name in _DERIVED_COLUMNS.get(role, ()) if name in logbook and name not in logbook.headers]
        if stale:
            message = tr(
                "What is in {columns:quoted} was worked out from the {role} as it was before it was computed.",
                columns=stale,
                role=role,
            )
            advice = "If a step makes that, move the step below this one. Otherwise compute that anew as well."
            yield Finding("warning", "derived-earlier", message, advice)
