"""Define what an estimator is given, and what it returns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.methods.handling_time.estimators.profile import Peak

# These are the codes in `Estimate.open_sides`.
NO_UPPER_LIMIT = 1
NO_LOWER_LIMIT = -1


@dataclass(frozen=True, eq=False)
class Season:
    """A season has a row for each day on which an expedition caught something.

    Cells are numbered from 0 without gaps, and the rows are sorted by cell.
    """

    cell: np.ndarray
    daylight: np.ndarray  # in days
    catchers: np.ndarray
    catch: np.ndarray

    @cached_property
    def _first_rows(self) -> np.ndarray:
        """Return the first row of each cell."""
        return np.flatnonzero(np.diff(self.cell, prepend=-1))

    @cached_property
    def days_per_cell(self) -> np.ndarray:
        """Return the number of days in each cell."""
        return np.bincount(self.cell)

    @cached_property
    def raw_rates(self) -> np.ndarray:
        """Return each cell's catch per catcher and day of daylight, with no allowance for handling."""
        return self.total(self.catch) / self.total(self.catchers * self.daylight)

    def total(self, values: np.ndarray) -> np.ndarray:
        """Sum a value over the days of each cell."""
        return np.add.reduceat(values, self._first_rows)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Average a value over the days of each cell."""
        return self.total(values) / self.days_per_cell

    def longest_handling(self) -> np.ndarray:
        """Return, for each day, the handling time from which its catch is impossible.

        The busiest catcher took at least its share of the catch, and handled all but the last animal before sunset.
        """
        handled_by_sunset = np.ceil(self.catch / self.catchers) - 1
        return np.where(handled_by_sunset > 0, self.daylight / np.maximum(handled_by_sunset, 1), np.inf)

    def select(self, rows: np.ndarray) -> "Season":
        """Return the season of only these rows, with its cells numbered afresh."""
        _, cell = np.unique(self.cell[rows], return_inverse=True)
        return Season(cell=cell, daylight=self.daylight[rows], catchers=self.catchers[rows], catch=self.catch[rows])


@dataclass(frozen=True, eq=False)
class Estimate:
    """An estimate gives a season's handling time, and each cell's catch per day of searching, with 95% limits."""

    handling: Peak  # in days
    handling_log_sd: float  # the SD of the log of the handling time, from day to day
    cv: float  # of the rate, from day to day
    rates: np.ndarray
    lower_rates: np.ndarray  # NaN if the estimator gives no limits for cells
    upper_rates: np.ndarray
    open_sides: np.ndarray  # for each cell, the code of a limit that the catches do not set to its rate, or else 0
    cv_at_bound: bool
    converged: bool
    outliers: np.ndarray  # for each day, whether it is an outlier that the model cannot explain
