"""Hold the records of one series, and estimate cheaply how a change to them would move the index.

The stand-in for the model is a multiplicative one, catch = effort x year x vessel x month x area x gear, fitted by
a few rounds of iterative proportional fitting. Only differences between two versions of its index are reported.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from engine.diagnostics.diagnostic import MethodFit
from engine.diagnostics.fitted_series import MATERIAL_LOG_CHANGE, FittedSeries, relative_change
from engine.logbook import Logbook
from engine.messages import tr

_FACTORS = ("gear", "target", "vessel", "month", "area")
_ROUNDS = 4
_MIN_YEAR_CATCHES = 4  # for a year to be named as the one that moves most
_CRITICAL_Z = 3


@dataclass(frozen=True)
class IndexShift:
    """An index shift is the largest change that a correction makes to the ratio of two years."""

    year: int
    against: int
    log_change: float

    @property
    def is_material(self) -> bool:
        return self.log_change > MATERIAL_LOG_CHANGE

    def describe(self) -> str:
        if not self.is_material:
            return "Allowing for that would change the index by under 10%, or by no more than chance does."
        return tr(
            "Allowing for that would raise the index of {year} by about {change:,.0%}, against that of {against}.",
            year=self.year,
            change=relative_change(self.log_change),
            against=self.against,
        )


@dataclass(frozen=True, eq=False)
class SeriesRecords:
    """Series records are the rows that were fitted, with all their columns, and with their effort as recorded."""

    frame: pd.DataFrame
    logbook: Logbook  # for its headers and units
    period: str = "year"
    first_month: int = 1
    breaks: tuple[str, ...] = ()  # the years in which the analysis starts a new series
    levels: Mapping[str, str] = field(default_factory=dict)  # by column, those that the series keeps to

    @classmethod
    def of(cls, fitted: FittedSeries, fit: MethodFit) -> "SeriesRecords":
        """Gather the records of one series of a fit."""
        frame = fitted.logbook_records
        if not frame.index.equals(fitted.records.index):
            frame = frame.loc[fitted.records.index]
        return cls(
            frame=frame,
            logbook=fit.logbook,
            period=fitted.periods.kind,
            first_month=getattr(fit.method, "first_month", 1),
            breaks=tuple(getattr(fit.method, "breaks", ())),
            levels=fitted.series.scope.levels,
        )

    def numbers(self, column: str) -> np.ndarray:
        return self.frame[column].to_numpy(float)

    def codes(self, column: str) -> np.ndarray:
        """Return a code from 1 for each of a column's values, and 0 for a blank."""
        return pd.factorize(self.frame[column])[0] + 1

    @property
    def catch(self) -> np.ndarray:
        return self.numbers("catch")

    @property
    def effort(self) -> np.ndarray:
        return self.numbers("effort")

    @cached_property
    def years(self) -> np.ndarray:
        """Return the distinct years, in order."""
        return np.sort(pd.unique(self.numbers("year"))).astype(int)

    @cached_property
    def year_codes(self) -> np.ndarray:
        """Return the position of each record's year among `years`."""
        return np.searchsorted(self.years, self.numbers("year"))

    def sum_by_year(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.year_codes, values, len(self.years))

    @cached_property
    def standard_effort(self) -> np.ndarray:
        """Return each record's effort, times the effects of all but its year."""
        factors = [self.codes(name) for name in _FACTORS if name in self.frame]
        standard = self.effort
        prior = max(self.catch.mean(), np.finfo(float).tiny)  # a level has one more average record, and so is never 0
        for codes in factors * _ROUNDS:
            expected = standard * (self.sum_by_year(self.catch) / self.sum_by_year(standard))[self.year_codes]
            ratios = (np.bincount(codes, self.catch) + prior) / (np.bincount(codes, expected) + prior)
            standard = standard * ratios[codes]
        return standard

    def shift_with_catch(self, corrected: np.ndarray) -> IndexShift:
        """Estimate how the index would change if the catches were these, up to a constant factor."""
        rates = [catch / self.standard_effort for catch in (corrected, self.catch)]
        totals = [self.sum_by_year(rate) for rate in rates]
        with np.errstate(divide="ignore", invalid="ignore"):
            influences = rates[0] / totals[0][self.year_codes] - rates[1] / totals[1][self.year_codes]
            return self.find_shift(np.log(totals[0] / totals[1]), self.sum_by_year(influences**2))

    def find_shift(self, log_changes: np.ndarray, variances: np.ndarray) -> IndexShift:
        """Find the two years between which the changes of the log index differ most, beyond chance."""
        is_judged = np.isfinite(log_changes + variances) & (self.sum_by_year(self.catch > 0) >= _MIN_YEAR_CATCHES)
        years = self.years[is_judged]
        if len(years) < 2:
            return IndexShift(int(self.years[0]), int(self.years[-1]), 0.0)
        gaps = np.subtract.outer(log_changes[is_judged], log_changes[is_judged])
        errors = np.sqrt(np.add.outer(variances[is_judged], variances[is_judged]))
        margins = gaps - np.maximum(_CRITICAL_Z * errors, MATERIAL_LOG_CHANGE)
        high, low = np.unravel_index(margins.argmax(), margins.shape)
        return IndexShift(int(years[high]), int(years[low]), float(gaps[high, low]) if margins.max() > 0 else 0.0)


def name_years(years: np.ndarray) -> list[str]:
    """Name some years, with those that follow one another as one span."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return [tr("{first} to {last}", first=run[0], last=run[-1]) if len(run) > 1 else str(run[0]) for run in runs]
