"""List the groups of records that may share their luck: a trip, a day, a vessel's year, a place's year and the like."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.diagnostics.fitted_series import FittedSeries
from engine.geo.positions import find_cut_longitude, unwrap_longitude
from engine.index.parts import ModelPart
from engine.index.periods import Periods
from engine.logbook.grouping import factorize_sorted
from engine.messages import tr
from engine.models import FormulaCall, parse_formula
from engine.wording import plain_number

_SQUARE_SIZES = (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20)  # degrees
_MAX_SQUARES_ACROSS = 10
_MAX_BLANK_SHARE = 0.5
# A noise term gives each fleet or gear about the same say in the index, which suits only several that are all common.
_MIN_COMMON_LEVELS = 3
_MIN_COMMON_SHARE = 0.05


@dataclass(frozen=True)
class NoiseGrouping:
    """A grouping is a noise term that the records could have. `noun` completes "records of"."""

    call: FormulaCall
    noun: str
    place: str = ""  # if its groups are places in a period: `position`, or the column of areas

    @classmethod
    def parse(cls, groups: str, noun: str, place: str = "") -> "NoiseGrouping":
        (call,) = parse_formula(f"(1 | {groups})").noise
        return cls(call, noun, place)

    def codes(self, fitted: FittedSeries, part: ModelPart) -> np.ndarray:
        """Return the group of each record that a part fitted. The codes do not depend on the order of the records."""
        keys = []
        for group in self.call.groups:
            values = fitted.fitted_values(group.arguments[0].name, part)
            if group.function == "bin":
                keys.append(np.floor(values.to_numpy() / group.size))
            elif isinstance(values.dtype, pd.CategoricalDtype):
                keys.append(values.cat.codes.to_numpy())
            else:
                keys.append(values.to_numpy())
        return factorize_sorted(keys)


def list_groupings(records: pd.DataFrame, periods: Periods) -> list[NoiseGrouping]:
    """List the groupings that a logbook's columns allow."""
    if "year" not in records:
        return []
    period = "year" if periods.kind == "year" else "period"

    def has(name: str) -> bool:
        return name in records and records[name].nunique() > 1 and records[name].isna().mean() < _MAX_BLANK_SHARE

    groupings = []
    if has("vessel"):
        groupings.append(NoiseGrouping.parse("year:vessel", "the same vessel and year"))
    if has("trip") and records["trip"].duplicated().any():
        groupings.append(NoiseGrouping.parse(_identify_trips(records), "the same trip"))
    elif has("vessel"):  # its hauls of one month, or one day, stand in for a trip
        if has("month"):
            groupings.append(NoiseGrouping.parse("year:month:vessel", "the same vessel and month"))
        if has("date"):
            groupings.append(NoiseGrouping.parse("date:vessel", "the same vessel and day"))
    if has("date"):
        groupings.append(NoiseGrouping.parse("date", "the same day"))
    if has("month") and periods.kind != "month":
        groupings.append(NoiseGrouping.parse("year:month", "the same month"))
    groupings += _group_fleets(records, period)

    if has("latitude") and has("longitude"):
        size = plain_number(choose_square_size(records))
        squares = f"{period}:bin(latitude, {size}):bin(longitude, {size})"
        noun = tr("the same {size}° square and year", size=size)
        groupings.append(NoiseGrouping.parse(squares, noun, "position"))
    elif column := next(filter(has, ("area", "rectangle")), ""):
        noun = tr("the same {column} and year", column=column)
        groupings.append(NoiseGrouping.parse(f"{period}:{column}", noun, column))
    return groupings


def choose_square_size(records: pd.DataFrame) -> float:
    """Choose a round size, in degrees, that cuts the ground into about ten squares along its longer side."""
    positions = records[["longitude", "latitude"]].dropna()
    longitudes = positions["longitude"].to_numpy()
    longitudes = unwrap_longitude(longitudes, find_cut_longitude(longitudes))
    extent = max(np.ptp(np.quantile(values, [0.005, 0.995])) for values in (longitudes, positions["latitude"]))
    return min((size for size in _SQUARE_SIZES if size * _MAX_SQUARES_ACROSS >= extent), default=_SQUARE_SIZES[-1])


def _identify_trips(records: pd.DataFrame) -> str:
    """Write the columns that tell trips apart, since their numbers may start again for each vessel or year."""
    by_trip = records.groupby("trip", observed=True)
    columns = ["trip"]
    if "vessel" in records and (by_trip["vessel"].nunique() > 1).any():
        columns.insert(0, "vessel")
    if (by_trip["year"].nunique() > 1).mean() > _MAX_BLANK_SHARE:  # a few may just span New Year
        columns.insert(0, "year")
    return ":".join(columns)


def _group_fleets(records: pd.DataFrame, period: str) -> Iterator[NoiseGrouping]:
    for column in ("fleet", "gear"):
        if column in records:
            shares = records[column].value_counts(normalize=True, dropna=False)
            if (shares >= _MIN_COMMON_SHARE).sum() >= _MIN_COMMON_LEVELS:
                yield NoiseGrouping.parse(f"{period}:{column}", tr("the same {column} and year", column=column))
