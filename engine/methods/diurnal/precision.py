"""How much of a catch rate is uncertain just because catches and durations are written in round numbers."""

import numpy as np
import pandas as pd

from engine.methods.diurnal.options import DiurnalOptions
from engine.report import Column, Table

_ROUND = (1000, 500, 250, 200, 100, 60, 50, 30, 25, 20, 15, 10, 5, 2, 1, 0.5, 0.25, 0.1, 0.05, 0.01, 0.001)


def precision_table(hauls: pd.DataFrame, options: DiurnalOptions) -> Table:
    """`hauls` are in the logbook's own units."""
    rows = []
    for name, values, given in (
        ("Catch", hauls["catch"], options.catch_unit),
        ("Duration", hauls["effort"], options.duration_unit),
    ):
        unit = given or _rounding(values.to_numpy())
        rows.append((name, unit, values.mean(), unit / 2 / values.mean()))
    rows.append(("Catch per hour", np.nan, np.nan, rows[0][3] + rows[1][3]))
    columns = {"quantity": Column("Quantity"), "unit": Column("Rounded to"), "mean": Column("Mean", 2)}
    columns |= {"uncertainty": Column("Uncertainty", 1, "Half the rounding over the mean", kind="percent")}
    return Table.of(
        "precision",
        "Recording precision",
        "The least uncertainty of one haul's catch rate.",
        columns,
        rows,
        discloses="summaries",
    )


def _rounding(values: np.ndarray) -> float:
    """The largest round number of which nine values in ten are multiples."""
    return next((unit for unit in _ROUND if np.mean(np.abs(values / unit - np.rint(values / unit)) < 1e-6) >= 0.9), 0.0)
