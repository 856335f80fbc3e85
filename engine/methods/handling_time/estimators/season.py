"""What an estimator is given, and what it hands back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.methods.handling_time.estimators.profile import Peak


@dataclass(frozen=True, eq=False)
class Season:
    """A row for each expedition's day with a catch.

    Cells are numbered from 0 without gaps, and the rows are in their order.
    """

    cell: np.ndarray
    daylight: np.ndarray  # in days
    catchers: np.ndarray
    catch: np.ndarray

    @cached_property
    def starts(self) -> np.ndarray:
        """The first row of each cell."""
        return np.flatnonzero(np.diff(self.cell, prepend=-1))

    @cached_property
    def days(self) -> np.ndarray:
        return np.bincount(self.cell)

    def total(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.starts)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return self.total(values) / self.days

    @cached_property
    def raw_rates(self) -> np.ndarray:
        """The catch per daylight day of each cell."""
        return self.total(self.catch) / self.total(self.catchers * self.daylight)

    def longest_handling(self) -> np.ndarray:
        """For each day, the handling time from which its catch is impossible."""
        earlier = np.ceil(self.catch / self.catchers) - 1  # of the busiest catcher
        return np.where(earlier > 0, self.daylight / np.maximum(earlier, 1), np.inf)

    def only(self, rows: np.ndarray) -> "Season":
        cell = np.unique(self.cell[rows], return_inverse=True)[1]
        return Season(cell, self.daylight[rows], self.catchers[rows], self.catch[rows])


@dataclass(frozen=True, eq=False)
class Estimate:
    """The handling time in days with its 95% limits, and for each cell the catch per day of searching."""

    handling: Peak
    spread: float  # of the log of the handling time, from day to day
    cv: float  # of the rate, from day to day
    rates: np.ndarray
    lower_rates: np.ndarray
    upper_rates: np.ndarray
    bounded: np.ndarray  # for each cell: -1 if the catches fix no lower limit to its rate, 1 if no upper one, else 0
    cv_at_bound: bool
    converged: bool
    strays: np.ndarray  # the days that the model cannot explain
