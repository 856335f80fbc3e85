"""Set aside values that lie far beyond the rest."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from engine.logbook import Logbook
from engine.report import Figure
from engine.settings import setting
from engine.steps.histogram import histogram
from engine.steps.step import Step

_FEW = 20  # a year with fewer values is judged against all the years


@dataclass(frozen=True)
class Outliers(Step):
    """Each year has its own middle, so that a good or poor year is not cut for being so. Zeros are never outliers."""

    key = "outliers"
    title = "Outliers"
    purpose = (
        "Set aside values that are far from their year's median, on a log scale. A very large catch may be real, and "
        "leaving real ones out lowers the good years: look at the records."
    )

    column: str = setting("", "Column", picks="number column", blank="the catch rate")
    beyond: float = setting(
        5.0,
        "Standard deviations",
        "Estimated from the middle half of the values, so that outliers do not widen it",
        above=1,
    )
    side: str = setting("both", "Too", choices={"both": "High or low", "high": "High", "low": "Low"})

    def _values(self, logbook: Logbook) -> pd.Series:
        return logbook.numbers(self.column) if self.column else logbook.rates()

    def _departures(self, logbook: Logbook) -> tuple[pd.Series, float]:
        """The log of each value over its year's median, and the limit on that."""
        values = self._values(logbook)
        logs = np.log(values.where(values > 0))
        years = logs.groupby(logbook.records["year"] if "year" in logbook else np.zeros(len(logs)))
        departures = logs - years.transform("median").where(years.transform("count") >= _FEW, logs.median())
        spread = (departures.quantile(0.75) - departures.quantile(0.25)) / 1.349
        # Where most values are alike, as with a standard tow, a slightly different one is no outlier.
        return departures, self.beyond * max(np.nan_to_num(spread), 0.2)

    def apply(self, logbook: Logbook) -> Logbook:
        (departures, limit), name = self._departures(logbook), self._values(logbook).name
        times = f"{np.exp(limit):,.0f}" if limit > 2 else f"{np.exp(limit):.1f}"
        if self.side != "low":
            logbook = logbook.set_aside(departures > limit, f"{name} is over {times} times its year's median")
        if self.side != "high":
            low = departures[logbook.records.index] < -limit
            logbook = logbook.set_aside(low, f"{name} is under 1/{times} of its year's median")
        return logbook

    def figure(self, logbook: Logbook) -> Figure | None:
        departures, limit = self._departures(logbook)
        limits = [np.exp(sign * limit) for sign, side in ((1, "low"), (-1, "high")) if self.side != side]
        ratios = np.exp(departures).rename(f"{self._values(logbook).name} over its year's median")
        return histogram(ratios, limits, is_log=True, caption="Zeros are not drawn. The dotted lines are the limits.")

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        for column in ("effort", ""):
            if (column or "catch") in logbook:
                step = cls(column=column, beyond=6, side="both" if column else "high")
                if len(step.apply(logbook)) > 0.99 * len(logbook):
                    yield step, f"A few {column or 'catch rate'}s are so far from the rest that they may be mistyped."

    def summary(self) -> str:
        return f"Drop outliers of {self.column or 'the catch rate'}"
