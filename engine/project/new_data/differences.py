"""Compare new records with the earlier ones: which they repeat, and whether they look like the same kind of thing."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from engine.logbook import ROLES, Logbook
from engine.logbook.units import find_conversion_factor
from engine.messages import tr
from engine.report import Finding

_IDENTIFYING_ROLES = (
    "date", "year", "month", "time", "vessel", "expedition", "fleet", "area", "species", "latitude", "longitude",
)  # fmt: skip
_MEASURED_ROLES = ("catch", "effort", "depth")
_MAX_MEDIAN_RATIO = 5  # between the new records and the earlier ones, either way round


def find_repeated_records(old: Logbook, new: Sequence[Logbook]) -> np.ndarray:
    """Mark each old record whose date, vessel and place a new one has.

    The catch may have been corrected, so it is compared only if the other columns say too little.
    """
    logbooks = (old, *new)
    keys = [role for role in _IDENTIFYING_ROLES if all(role in logbook for logbook in logbooks)]
    is_identified = "year" in keys and any(role in keys for role in ("vessel", "expedition", "latitude"))
    if not is_identified and all("catch" in logbook for logbook in logbooks):
        keys.append("catch")
    if not keys:
        return np.zeros(len(old), dtype=bool)
    new_hashes = np.concatenate([_hash_records(logbook, keys) for logbook in new])
    return np.isin(_hash_records(old, keys), new_hashes)


def _hash_records(logbook: Logbook, roles: list[str]) -> np.ndarray:
    return np.asarray(pd.util.hash_pandas_object(logbook.records[roles], index=False))


def list_years(logbooks: Sequence[Logbook]) -> list[int]:
    """List the years that have records in any of the logbooks, in order."""
    years: set[int] = set()
    for logbook in logbooks:
        if "year" in logbook:
            years.update(int(year) for year in logbook.records["year"].dropna().unique())
    return sorted(years)


def describe_years(logbooks: Sequence[Logbook]) -> str:
    """Name the span of the records' years, such as "2001 to 2004". It is blank if no record has a year."""
    years = list_years(logbooks)
    if not years:
        return ""
    if len(years) == 1:
        return str(years[0])
    return tr("{first} to {last}", first=years[0], last=years[-1])


def check_differences(old: Logbook, new: Logbook, keeps_earlier: bool) -> Iterator[Finding]:
    """Report changes of unit, scale and roles. If earlier records are kept, combining them reports units and roles."""
    for role in _MEASURED_ROLES:
        if role in old and role in new:
            if not keeps_earlier:
                yield from _check_unit(old, new, role)
            yield from _check_scale(old, new, role)
    if not keeps_earlier:
        yield from _check_roles(old, new)


def _check_unit(old: Logbook, new: Logbook, role: str) -> Iterator[Finding]:
    old_unit = old.units.get(role)
    new_unit = new.units.get(role)
    if old_unit and new_unit and old_unit != new_unit:
        message = tr(
            "The {role} is now in {new_unit}, where it was in {old_unit}.",
            role=role,
            new_unit=new_unit,
            old_unit=old_unit,
        )
        advice = tr("Limits in the cleaning steps are now read as {new_unit}.", new_unit=new_unit)
        yield Finding("warning", "unit-changed", message, advice)


def _check_scale(old: Logbook, new: Logbook, role: str) -> Iterator[Finding]:
    """Compare the typical values in the earlier unit, unless the new unit cannot be converted to it."""
    old_unit = old.units.get(role)
    new_unit = new.units.get(role)
    factor = find_conversion_factor(new_unit, old_unit) if old_unit and new_unit else 1
    if not factor:
        return
    before = _median_above_zero(old.records[role])
    after = _median_above_zero(new.records[role]) * factor
    if after > _MAX_MEDIAN_RATIO * before or before > _MAX_MEDIAN_RATIO * after:
        message = tr(
            "A typical {role} in the new records is {after:,.4g}, against {before:,.4g} before.",
            role=role,
            after=after,
            before=before,
        )
        yield Finding("warning", "scale-changed", message, "Check that it is the same column, in the same unit.")


def _median_above_zero(values: pd.Series) -> float:
    return values[values > 0].median()


def _check_roles(old: Logbook, new: Logbook) -> Iterator[Finding]:
    if lost := _label_roles_only_in(old, new):
        message = tr("The new records have no {roles:list or}, which the earlier ones had.", roles=lost)
        yield Finding("warning", "role-lost", message, "The model may not be the same as before.")
    if gained := _label_roles_only_in(new, old):
        message = tr("The new records also give the {roles:list}.", roles=gained)
        yield Finding("note", "role-gained", message, "A model that is left to its defaults may use that.")


def _label_roles_only_in(logbook: Logbook, other: Logbook) -> list[str]:
    return [ROLES[role].label.lower() for role in ROLES if role in logbook and role not in other]
