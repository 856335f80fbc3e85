"""Set aside values that lie far beyond the rest.

The deviation of a value y is d = log y - median(log y), with the median of its year. It is an outlier if |d| is over
some multiple of IQR(d) / 1.349, which estimates the standard deviation of normal values without being widened by the
outliers.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from engine.logbook import Logbook
from engine.messages import tr
from engine.report import Figure
from engine.settings import setting
from engine.steps.histogram import draw_histogram
from engine.steps.step import Step

_MIN_VALUES_IN_YEAR = 20  # a year with fewer values is judged against all the years
_NORMAL_IQR = 1.349  # the interquartile range of the standard normal distribution
_MIN_LOG_SD = 0.2  # where most values are alike, as with a standard tow, a slightly different one is no outlier
_SUGGESTED_SDS = 6
_MIN_SHARE_KEPT = 0.99  # by a step that is suggested


@dataclass(frozen=True)
class Outliers(Step):
    """Set aside values that are far from their year's median, on a log scale.

    Each year has its own median, so that a good or poor year is not cut for being so. Zeros are never outliers.
    """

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

    def apply(self, logbook: Logbook) -> Logbook:
        values = self._select_values(logbook)
        deviations, limit = self._measure_deviations(values, logbook)
        ratio = np.exp(limit)
        ratio_text = f"{ratio:,.0f}" if limit > 2 else f"{ratio:.1f}"
        if self.side != "low":
            reason = tr("{name} is over {ratio} times its year's median", name=values.name, ratio=ratio_text)
            logbook = logbook.set_aside(deviations > limit, reason)
        if self.side != "high":
            reason = tr("{name} is under 1/{ratio} of its year's median", name=values.name, ratio=ratio_text)
            logbook = logbook.set_aside(deviations[logbook.records.index] < -limit, reason)
        return logbook

    def _select_values(self, logbook: Logbook) -> pd.Series:
        return logbook.numbers(self.column) if self.column else logbook.rates()

    def _measure_deviations(self, values: pd.Series, logbook: Logbook) -> tuple[pd.Series, float]:
        """Return the log of each value over its year's median, and the limit on the size of that."""
        logs = np.log(values.where(values > 0))
        by_year = logs.groupby(logbook.records["year"] if "year" in logbook else np.zeros(len(logs)))
        has_enough = by_year.transform("count") >= _MIN_VALUES_IN_YEAR
        deviations = logs - by_year.transform("median").where(has_enough, logs.median())
        robust_sd = (deviations.quantile(0.75) - deviations.quantile(0.25)) / _NORMAL_IQR
        return deviations, self.beyond * max(np.nan_to_num(robust_sd), _MIN_LOG_SD)

    def figure(self, logbook: Logbook) -> Figure | None:
        values = self._select_values(logbook)
        deviations, limit = self._measure_deviations(values, logbook)
        limits = []
        if self.side != "low":
            limits.append(np.exp(limit))
        if self.side != "high":
            limits.append(np.exp(-limit))
        ratios = np.exp(deviations).rename(tr("{name} over its year's median", name=values.name))
        caption = "Zeros are not drawn. The dotted lines are the limits."
        return draw_histogram(ratios, limits, is_log=True, caption=caption)

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        if "effort" in logbook:
            step = cls(column="effort", beyond=_SUGGESTED_SDS, side="both")
            if step._keeps_nearly_all(logbook):
                yield step, "A few efforts are so far from the rest that they may be mistyped."
        if "catch" in logbook:
            step = cls(beyond=_SUGGESTED_SDS, side="high")
            if step._keeps_nearly_all(logbook):
                yield step, "A few catch rates are so far from the rest that they may be mistyped."

    def _keeps_nearly_all(self, logbook: Logbook) -> bool:
        return len(self.apply(logbook)) > _MIN_SHARE_KEPT * len(logbook)

    def summary(self) -> str:
        if not self.column:
            return "Drop outliers of the catch rate"
        return tr("Drop outliers of {column}", column=self.column)
