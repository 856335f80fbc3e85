"""Work out how uncertain a catch rate is just because catches and durations are written in round numbers.

A value that is rounded to a unit u may be off by u / 2. The relative errors of a quotient add up, so, following
Hoydal and Lassen (1977), that of a catch per hour is

    (u_catch / 2) / mean catch + (u_duration / 2) / mean duration.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.methods.diurnal.options import DiurnalOptions
from engine.report import Column, Table

_ROUND_UNITS = (1000, 500, 250, 200, 100, 60, 50, 30, 25, 20, 15, 10, 5, 2, 1, 0.5, 0.25, 0.1, 0.05, 0.01, 0.001)
_MULTIPLE_TOLERANCE = 1e-6
_MIN_SHARE_OF_MULTIPLES = 0.9

_COLUMNS = {
    "quantity": Column("Quantity"),
    "unit": Column("Rounded to"),
    "mean": Column("Mean", 2),
    "uncertainty": Column("Uncertainty", 1, "Half the rounding over the mean", kind="percent"),
}


class _Precision(NamedTuple):
    quantity: str
    unit: float
    mean: float
    uncertainty: float


def precision_table(hauls: pd.DataFrame, options: DiurnalOptions) -> Table:
    """Tabulate the recording precision. `hauls` are in the logbook's own units."""
    catch = _measure_precision("Catch", hauls["catch"], options.catch_unit)
    duration = _measure_precision("Duration", hauls["effort"], options.duration_unit)
    rate = _Precision("Catch per hour", unit=np.nan, mean=np.nan, uncertainty=catch.uncertainty + duration.uncertainty)
    caption = "The least uncertainty of one haul's catch rate."
    rows = [catch, duration, rate]
    return Table.of("precision", "Recording precision", caption, _COLUMNS, rows, discloses="summaries")


def _measure_precision(quantity: str, values: pd.Series, stated_unit: float | None) -> _Precision:
    unit = stated_unit or _detect_rounding(values.to_numpy())
    mean = values.mean()
    return _Precision(quantity, unit=unit, mean=mean, uncertainty=unit / 2 / mean)


def _detect_rounding(values: np.ndarray) -> float:
    """Return the largest round number of which nine values in ten are multiples, or 0 if there is none."""
    for unit in _ROUND_UNITS:
        quotients = values / unit
        is_multiple = np.abs(quotients - np.rint(quotients)) < _MULTIPLE_TOLERANCE
        if is_multiple.mean() >= _MIN_SHARE_OF_MULTIPLES:
            return unit
    return 0.0
