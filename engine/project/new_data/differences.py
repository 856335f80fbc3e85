"""How new records stand to the earlier ones: which they repeat, and whether they look like the same kind of thing."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from engine.logbook import ROLES, Logbook
from engine.logbook.units import conversion
from engine.report import Finding
from engine.wording import listed

_MARKS = ("date", "year", "month", "time", "vessel", "expedition", "fleet", "area", "species", "latitude", "longitude")
_SUSPECT = 5  # times the earlier median


def found_again(old: Logbook, new: Sequence[Logbook]) -> np.ndarray:
    """For each old record, whether a new one has its date, vessel and place. Its catch may have been corrected."""
    marks = [role for role in _MARKS if all(role in each for each in (old, *new))]
    if "year" not in marks or not {"vessel", "expedition", "latitude"} & set(marks):
        marks += ["catch"] * all("catch" in each for each in (old, *new))
    if not marks:
        return np.zeros(len(old), dtype=bool)
    return np.isin(_prints(old, marks), np.concatenate([_prints(each, marks) for each in new]))


def _prints(logbook: Logbook, marks: list[str]) -> np.ndarray:
    return np.asarray(pd.util.hash_pandas_object(logbook.records[marks], index=False))


def years_of(logbooks: Sequence[Logbook]) -> list[int]:
    return sorted({int(year) for each in logbooks if "year" in each for year in each.records["year"].dropna().unique()})


def span_of(logbooks: Sequence[Logbook]) -> str:
    """Such as ` of 2001 to 2004`, to follow a count of records."""
    years = years_of(logbooks)
    return f" of {listed(dict.fromkeys(years[:1] + years[-1:]), last='to')}" if years else ""


def on_differences(old: Logbook, new: Logbook, is_old_kept: bool) -> Iterator[Finding]:
    """What putting the two together does not say of itself."""
    for role in ("catch", "effort", "depth"):
        if role not in old or role not in new:
            continue
        was, now = old.units.get(role, ""), new.units.get(role, "")
        if was and now and was != now and not is_old_kept:
            message = f"The {role} is now in {now}, where it was in {was}."
            yield Finding("warning", "unit-changed", message, f"Limits in the cleaning steps are now read as {now}.")
        before, after = (each.records[role][each.records[role] > 0].median() for each in (old, new))
        after *= (conversion(now, was) if was and now else 1) or np.nan
        if after > _SUSPECT * before or before > _SUSPECT * after:
            message = f"A typical {role} in the new records is {after:,.4g}, against {before:,.4g} before."
            yield Finding("warning", "scale-changed", message, "Check that it is the same column, in the same unit.")
    if not is_old_kept:
        if lost := [ROLES[role].label.lower() for role in ROLES if role in old and role not in new]:
            message = f"The new records have no {listed(lost, last='or')}, which the earlier ones had."
            yield Finding("warning", "role-lost", message, "The model may not be the same as before.")
        if gained := [ROLES[role].label.lower() for role in ROLES if role in new and role not in old]:
            message = f"The new records also give the {listed(gained)}."
            yield Finding("note", "role-gained", message, "A model that is left to its defaults may use that.")
