"""Find numbers that seem to have been entered in another unit, or without their minus sign.

A group of records is suspected if its median, over the median of all the records, is near the ratio of two units that
are often confused. Medians are taken of the logs.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.geo.land import mark_inland
from engine.messages import tr

# What a value in the wrong unit is too large by, with the likely cause if one can be named. Smaller ratios, as of
# pounds or fathoms, cannot be told from real differences between vessels.
_CAUSES_BY_RATIO = {
    "catch": {1000: "kilograms among tonnes", 1 / 1000: "tonnes among kilograms"},
    "effort": {60: "minutes among hours", 1 / 60: "hours among minutes", 100: "", 1 / 100: "", 1000: "", 1 / 1000: ""},
}
_TOLERANCES = {"catch": 3.0, "effort": 1.5}  # the factor within which a group must come to such a ratio
_GROUPINGS = (("year",), ("fleet",), ("vessel",), ("vessel", "year"))
_MIN_GROUP_RECORDS = 8

_MIN_POSITIONS = 20
_MAX_SAMPLED_POSITIONS = 500
_MIN_SHARE_ON_LAND = 0.5  # of the positions as they are written
# Once the sign is changed, some positions may touch the coarse coastline, but hardly any may lie well inland.
_MAX_SHARE_ON_LAND = 0.2
_MAX_SHARE_INLAND = 0.02
_INLAND_KM = 5


@dataclass(frozen=True)
class UnitMistake:
    """The catch or the effort seems `ratio` times too large in some levels of a column, perhaps only in one year."""

    role: str
    ratio: float
    column: str
    levels: tuple[object, ...]
    year: int | None

    def mark_records(self, records: pd.DataFrame) -> pd.Series:
        is_affected = records[self.column].isin(self.levels)
        if self.year is not None:
            is_affected &= records["year"] == self.year
        return is_affected

    def describe(self) -> str:
        """Say how the numbers differ from the rest, and what the cause may be."""
        if self.ratio > 1:
            difference = tr(
                "There the {role} is about {ratio:.4g} times what it is elsewhere", role=self.role, ratio=self.ratio
            )
        else:
            difference = tr(
                "There the {role} is about 1/{divisor:.4g} of what it is elsewhere",
                role=self.role,
                divisor=1 / self.ratio,
            )
        if cause := _CAUSES_BY_RATIO[self.role][self.ratio]:
            return tr("{difference}: perhaps {cause}.", difference=difference, cause=cause)
        return tr("{difference}.", difference=difference)


def find_unit_mistakes(records: pd.DataFrame, role: str) -> Iterator[UnitMistake]:
    """Yield the suspected mistakes in the catch or the effort: by year, by fleet, by vessel, then by vessel and year.

    The records of each mistake are left out of the later groupings, so that they are not suspected again.
    """
    ratios = list(_CAUSES_BY_RATIO[role])
    logs = np.log(records[role].where(records[role] > 0))
    for keys in _GROUPINGS:
        if not set(keys) <= set(records.columns):
            continue
        groups = logs.groupby([records[key] for key in keys], observed=True)
        log_ratios = groups.median()[groups.count() >= _MIN_GROUP_RECORDS] - logs.median()
        distances = np.abs(log_ratios.to_numpy()[:, None] - np.log(ratios))  # groups by ratios
        for position, ratio in enumerate(ratios):
            is_nearest = distances.argmin(axis=1) == position
            is_within_tolerance = distances[:, position] < np.log(_TOLERANCES[role])
            suspects = log_ratios.index[is_nearest & is_within_tolerance]
            if not len(suspects):
                continue
            if len(keys) == 1:
                mistake = UnitMistake(role=role, ratio=ratio, column=keys[0], levels=tuple(suspects), year=None)
            else:  # one step can correct only one pair of a vessel and a year
                vessel, year = suspects[0]
                mistake = UnitMistake(role=role, ratio=ratio, column=keys[0], levels=(vessel,), year=int(year))
            yield mistake
            logs = logs.mask(mistake.mark_records(records))


def find_missing_minus_signs(records: pd.DataFrame) -> Iterator[str]:
    """Yield `longitude` or `latitude` if it is always positive, and a minus would move the fishery from land to sea."""
    if "latitude" not in records or "longitude" not in records:
        return
    positions = records[["longitude", "latitude"]].dropna()
    if len(positions) < _MIN_POSITIONS:
        return
    stride = len(positions) // _MAX_SAMPLED_POSITIONS + 1
    longitude, latitude = positions.iloc[::stride].to_numpy().T
    if mark_inland(longitude, latitude, 0).mean() <= _MIN_SHARE_ON_LAND:
        return
    if (records["longitude"].dropna() > 0).all() and _are_at_sea(-longitude, latitude):
        yield "longitude"
    if (records["latitude"].dropna() > 0).all() and _are_at_sea(longitude, -latitude):
        yield "latitude"


def _are_at_sea(longitude: np.ndarray, latitude: np.ndarray) -> bool:
    if mark_inland(longitude, latitude, _INLAND_KM).mean() >= _MAX_SHARE_INLAND:
        return False
    return bool(mark_inland(longitude, latitude, 0).mean() < _MAX_SHARE_ON_LAND)
