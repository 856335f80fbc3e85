"""Say which values a column can hold, given the role that it is named for."""

from typing import NamedTuple

import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.errors import InputError
from engine.geo.positions import COORDINATE_RANGES
from engine.logbook.roles import ROLES
from engine.messages import tr


class _Limits(NamedTuple):
    lowest: int
    highest: int
    is_whole: bool


_LIMITS = {
    "year": _Limits(0, 9999, is_whole=True),
    "month": _Limits(1, 12, is_whole=True),
    "day": _Limits(1, 31, is_whole=True),
    "time": _Limits(0, 24, is_whole=False),
    "latitude": _Limits(*COORDINATE_RANGES["latitude"], is_whole=False),
    "longitude": _Limits(*COORDINATE_RANGES["longitude"], is_whole=False),
}


def suits_role(name: str, values: pd.Series) -> bool:
    """Tell whether a column of this name may hold these values. A name that is no role's may hold any."""
    if name not in ROLES:
        return True
    if ROLES[name].kind == "text":
        return is_factor(values)
    if ROLES[name].kind == "date":
        return bool(values.dtype.kind == "M")
    return values.dtype == float and find_impossible(name, values).empty


def find_impossible(column: str, values: pd.Series) -> pd.Series:
    """Pick out the values that this column cannot hold, such as a month of 13. A blank is always possible."""
    if column not in _LIMITS:
        return values.iloc[:0]
    limits = _LIMITS[column]
    known = values.dropna()
    is_impossible = ~known.between(limits.lowest, limits.highest)
    if limits.is_whole:
        is_impossible |= known % 1 != 0
    return known[is_impossible]


def describe_possible(column: str) -> str:
    """Put the limits of a column into words, such as `a whole number from 1 to 12`."""
    lowest, highest, is_whole = _LIMITS[column]
    if is_whole:
        return tr("a whole number from {lowest} to {highest}", lowest=lowest, highest=highest)
    return tr("a number from {lowest} to {highest}", lowest=lowest, highest=highest)


def refuse_impossible(column: str, values: pd.Series) -> None:
    """Raise InputError if a step would put a value in a column that cannot hold it."""
    impossible = find_impossible(column, values)
    if len(impossible):
        raise InputError(
            tr(
                "It would give a {column} of {value:g}, which cannot be. Change the step, or switch it off.",
                column=column,
                value=impossible.iloc[0],
            )
        )
